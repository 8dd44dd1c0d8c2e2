//! The four registers at 1F801800h, in their four banks (psx-spx, "CDROM Controller I/O Ports").

use psxkit_cd::Lba;
use serde::{Deserialize, Serialize};

use super::audio::Path;
use super::protocol::{Command, Interrupt, Response};
use super::{Cdrom, timing};
use crate::backplane::Backplane;
use crate::interrupts::{Interrupts, Irq};
use crate::journal::Activity;
use crate::scheduler::{Cycles, NEVER};

const FIFO_SIZE: usize = 16;

/// HSTS.
mod status {
    pub const BANK: u8 = 0x03;
    pub const ADPCM_BUSY: u8 = 0x04;
    pub const PARAMETERS_EMPTY: u8 = 0x08;
    pub const PARAMETER_ROOM: u8 = 0x10;
    pub const RESULT_READY: u8 = 0x20;
    pub const DATA_REQUEST: u8 = 0x40;
    pub const BUSY: u8 = 0x80;
}

/// HINTSTS, HINTMSK and HCLRCTL.
mod flag {
    pub const RESPONSE: u8 = 0x07;
    pub const SOUND_MAP_EMPTY: u8 = 0x08;
    pub const SOUND_MAP_READY: u8 = 0x10;
    pub const ALL: u8 = 0x1F;
    pub const CLEAR_SOUND_MAP: u8 = 0x20;
    pub const CLEAR_PARAMETERS: u8 = 0x40;
    pub const RESET_DECODER: u8 = 0x80;
}

/// HCHPCTL.
mod request {
    pub const SOUND_MAP: u8 = 0x20;
    pub const WRITE: u8 = 0x40;
    pub const READ: u8 = 0x80;
}

/// A command that the microcontroller has yet to answer.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Order {
    pub code: u8,
    pub parameters: Vec<u8>,
    due: Cycles,
}

/// The mailboxes between the CPU and the microcontroller.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Host {
    bank: u8,
    parameters: Vec<u8>,
    order: Option<Order>,
    result: [u8; FIFO_SIZE],
    result_position: u8,
    result_left: u8,
    flags: u8,
    mask: u8,
    /// The level of the interrupt line.
    line: bool,
    /// No response comes before this.
    quiet_until: Cycles,
}

impl Default for Host {
    fn default() -> Self {
        Self {
            bank: 0,
            parameters: Vec::new(),
            order: None,
            result: [0; FIFO_SIZE],
            result_position: 0,
            result_left: 0,
            flags: 0,
            mask: flag::ALL,
            line: false,
            quiet_until: 0,
        }
    }
}

impl Host {
    /// When the waiting command is answered. That needs the last response to be acknowledged.
    pub fn command_due(&self) -> Cycles {
        self.order.as_ref().filter(|_| !self.awaits_acknowledgement()).map_or(NEVER, |order| order.due)
    }

    /// From when a response other than a command's first can be sent.
    pub fn free_at(&self) -> Cycles {
        let executing = self.command_due() <= self.quiet_until.saturating_add(timing::EXECUTION);
        if self.awaits_acknowledgement() || executing { NEVER } else { self.quiet_until }
    }

    /// Notes the time at which a response has become ready.
    pub fn catch_up(&mut self, now: Cycles) {
        self.quiet_until = self.quiet_until.max(now);
    }

    pub fn take_order(&mut self) -> Option<Order> {
        self.order.take()
    }

    pub fn respond(&mut self, response: &Response) {
        self.result = std::array::from_fn(|index| response.bytes.get(index).copied().unwrap_or(0));
        self.result_position = 0;
        self.result_left = response.bytes.len().min(FIFO_SIZE) as u8;
        self.flags |= response.interrupt as u8;
    }

    /// The response that has just been given. A report of playing is an INT1 too, but a longer one.
    pub fn last_response(&self, newest_sector: Option<Lba>, at: Cycles) -> Activity {
        let (interrupt, bytes) = (self.flags & flag::RESPONSE, &self.result[..self.result_left.into()]);
        let sector = newest_sector.filter(|_| interrupt == Interrupt::DataReady as u8 && bytes.len() == 1);
        Activity::CdResponse { interrupt, bytes: bytes.into(), sector, at }
    }

    pub fn drive_line(&mut self, interrupts: &mut Interrupts) {
        let line = self.flags & self.mask != 0;
        if line && !self.line {
            interrupts.raise(Irq::Cdrom);
        }
        self.line = line;
    }

    pub fn awaits_acknowledgement(&self) -> bool {
        self.flags & flag::RESPONSE != 0
    }

    /// Reading on past the end gives zeros, and after 16 bytes the result again.
    fn read_result(&mut self) -> u8 {
        let byte = self.result[usize::from(self.result_position) % FIFO_SIZE];
        self.result_position = self.result_position.wrapping_add(1);
        self.result_left = self.result_left.saturating_sub(1);
        byte
    }

    /// The result stays readable: PSn00bSDK acknowledges first and reads after.
    fn acknowledge(&mut self, flags: u8, now: Cycles) {
        let was_waiting = self.awaits_acknowledgement();
        self.flags &= !flags;
        if was_waiting && !self.awaits_acknowledgement() {
            self.quiet_until = now + timing::BETWEEN_INTERRUPTS;
            if let Some(order) = &mut self.order {
                order.due = order.due.max(now + timing::EXECUTION);
            }
        }
    }
}

impl Cdrom {
    /// Reads the register at `offset` from 1F801800h.
    pub fn read(&mut self, offset: u32, backplane: &Backplane) -> u8 {
        match offset % 4 {
            0 => self.host_status(backplane.clock.now()),
            1 => self.host.read_result(),
            2 => self.buffer.read(),
            _ if self.host.bank & 1 == 0 => self.host.mask | !flag::ALL,
            _ => self.host.flags | !flag::ALL,
        }
    }

    /// Writes the register at `offset` from 1F801800h.
    pub fn write(&mut self, offset: u32, value: u8, backplane: &mut Backplane) {
        let now = backplane.clock.now();
        match (offset % 4, self.host.bank) {
            (0, _) => self.host.bank = value & status::BANK,
            (1, 0) => {
                let parameters = &self.host.parameters;
                let command = || Activity::CdCommand { code: value, parameters: parameters.clone(), at: now };
                backplane.journal.note(command);
                self.write_command(value, now);
            }
            (2, 0) if self.host.parameters.len() < FIFO_SIZE => self.host.parameters.push(value),
            (2, 0) => {}
            (_, 0) => self.write_request(value, now),
            (1, 1) => self.audio.write_sound_map(value, now),
            (2, 1) => self.host.mask = value & flag::ALL,
            (_, 1) => self.write_clear(value, now),
            (1, 2) => self.audio.sound_map.coding = value,
            (2, 2) => self.audio.set_volume(Path::LeftToLeft, value),
            (_, 2) => self.audio.set_volume(Path::LeftToRight, value),
            (1, _) => self.audio.set_volume(Path::RightToRight, value),
            (2, _) => self.audio.set_volume(Path::RightToLeft, value),
            (_, _) => self.audio.write_control(value),
        }
        self.settle(backplane);
    }

    fn host_status(&self, now: Cycles) -> u8 {
        let host = &self.host;
        let parameters =
            host.parameters.len() + host.order.as_ref().map_or(0, |order| order.parameters.len());
        let bits = [
            (status::ADPCM_BUSY, self.audio.is_decoding(now)),
            (status::PARAMETERS_EMPTY, parameters == 0),
            (status::PARAMETER_ROOM, parameters < FIFO_SIZE),
            (status::RESULT_READY, host.result_left != 0),
            (status::DATA_REQUEST, self.buffer.has_data() || self.audio.sound_map.wants_data()),
            (status::BUSY, host.order.is_some()),
        ];
        bits.into_iter().filter(|&(_, set)| set).fold(host.bank, |status, (bit, _)| status | bit)
    }

    /// A command that is still waiting is lost.
    fn write_command(&mut self, code: u8, now: Cycles) {
        let parameters = std::mem::take(&mut self.host.parameters);
        let due = now + timing::first_response(Command::decode(code), parameters.len(), self.status(now));
        self.host.order = Some(Order { code, parameters, due });
    }

    fn write_request(&mut self, value: u8, now: Cycles) {
        self.buffer.request(value & request::READ != 0);
        self.audio.sound_map.request(value & request::SOUND_MAP != 0, value & request::WRITE != 0, now);
    }

    fn write_clear(&mut self, value: u8, now: Cycles) {
        let value = if value & flag::RESET_DECODER != 0 { u8::MAX } else { value };
        self.host.acknowledge(value & flag::ALL, now);
        if value & flag::CLEAR_SOUND_MAP != 0 {
            self.audio.stop();
        }
        if value & flag::CLEAR_PARAMETERS != 0 {
            self.host.parameters.clear();
        }
        if value & flag::RESET_DECODER != 0 {
            self.host.result_left = 0;
            self.write_request(0, now);
        }
    }

    pub(super) fn sound_map_due(&self) -> Cycles {
        let map = &self.audio.sound_map;
        map.ready_at.unwrap_or(NEVER).min(map.empty_at.unwrap_or(NEVER))
    }

    pub(super) fn advance_sound_map(&mut self, now: Cycles) {
        let map = &mut self.audio.sound_map;
        if map.ready_at.take_if(|due| *due <= now).is_some() {
            self.host.flags |= flag::SOUND_MAP_READY;
        }
        if map.empty_at.take_if(|due| *due <= now).is_some() {
            self.host.flags |= flag::SOUND_MAP_EMPTY;
        }
    }
}
