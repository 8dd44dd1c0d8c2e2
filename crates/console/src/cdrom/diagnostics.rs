//! Command 19h, as firmware vC3 of a PU-23 board has it (psx-spx, "CDROM - Test Commands").

use psxkit_cd::Msf;
use psxkit_cd::address::to_bcd;

use super::Cdrom;
use super::command::Outcome;
use super::protocol::Failure;
use crate::region::Region;
use crate::scheduler::Cycles;

/// Year, month, day and version.
const FIRMWARE: [u8; 4] = [0x99, 0x02, 0x01, 0xC3];
/// One chip is the servo amplifier, the signal processor and the decoder.
const CHIP: &[u8] = b"CXD2940Q";

mod function {
    pub const MOTOR_ON: u8 = 0x00;
    pub const MOTOR_OFF: u8 = 0x03;
    pub const START_SCEX: u8 = 0x04;
    pub const SCEX_COUNTERS: u8 = 0x05;
    pub const SWEEP_AND_STOP: u8 = 0x15;
    pub const VERSION: u8 = 0x20;
    pub const SWITCHES: u8 = 0x21;
    pub const REGION: u8 = 0x22;
    pub const SERVO_CHIP: u8 = 0x23;
    pub const DECODER_CHIP: u8 = 0x25;
    pub const SERVO_SEND: u8 = 0x50;
    pub const SERVO_ASK: u8 = 0x51;
    pub const READ_MEMORY: u8 = 0x60;
    pub const READ_DECODER: u8 = 0x71;
    pub const WRITE_DECODER: u8 = 0x72;
    pub const READ_DECODER_MANY: u8 = 0x73;
    pub const WRITE_DECODER_MANY: u8 = 0x74;
    pub const TRANSFER_INFO: u8 = 0x75;
    pub const PREPARE_TRANSFER: u8 = 0x76;

    /// These jerk the lens or overspeed the motor, which leaves no trace in the status.
    pub fn is_mechanical(function: u8) -> bool {
        matches!(function, 0x01 | 0x02 | 0x10..=0x1A)
    }
}

/// What the decoder's registers usually read as. Those after them read as C0h.
const DECODER_REGISTERS: [u8; 21] = [
    0x04, 0xDC, 0x00, 0x00, 0x00, 0x80, 0xC0, 0x02, 0x8A, 0xC0, 0x00, 0xC0, 0x00, 0x00, 0x00, 0x00, 0xC0,
    0xE0, 0x71, 0x00, 0xFF,
];

impl Cdrom {
    pub(super) fn diagnose(&mut self, function: u8, parameters: &[u8], now: Cycles) -> Outcome {
        use function::*;
        let status = self.status(now);
        let decoder = |index: u8| DECODER_REGISTERS.get(usize::from(index % 32)).copied().unwrap_or(0xC0);
        match (function, parameters) {
            (MOTOR_ON | START_SCEX, []) => {
                if function == START_SCEX {
                    // The string is only in the lead-in. Games look for it elsewhere to find a modchip.
                    self.licence_seen = self.has_data_disc() && self.mechanism.next <= 0;
                }
                if self.loaded {
                    self.mechanism.spin_up(now);
                }
            }
            (MOTOR_OFF | SWEEP_AND_STOP, []) if self.mechanism.is_spinning(now) => self.mechanism.stop(now),
            (MOTOR_OFF, []) => {}
            (_, []) if is_mechanical(function) => {}
            (SCEX_COUNTERS, []) => return Ok(vec![self.licence_seen.into(); 2]),
            (VERSION, []) => return Ok(FIRMWARE.into()),
            (SWITCHES, []) => {
                let at_home = !self.mechanism.is_spinning(now);
                return Ok(vec![u8::from(at_home) | u8::from(self.lid_open) << 1]);
            }
            (REGION, []) if self.region == Region::Pal => return Ok(b"for Europe".into()),
            (REGION, []) => return Ok(b"for U/C".into()),
            (SERVO_CHIP..=DECODER_CHIP, []) => return Ok(CHIP.into()),
            (SERVO_SEND, [_, ..]) | (WRITE_DECODER, [_, _]) => {}
            (WRITE_DECODER_MANY, [_, _, ..]) | (PREPARE_TRANSFER, [_, _, _, _]) => {}
            (SERVO_ASK, [_, ..]) => return Ok(vec![status, 0, 0]),
            (READ_MEMORY, &[low, high]) => return Ok(vec![self.peek(u16::from_le_bytes([low, high]), now)]),
            (READ_DECODER, &[index]) => return Ok(vec![decoder(index)]),
            (READ_DECODER_MANY, &[index, count]) => {
                return Ok((0..count).map(|n| decoder(index.wrapping_add(n))).collect());
            }
            (TRANSFER_INFO, []) => return Ok(vec![0x00, 0xC0, 0x00, 0x00]),
            (..0x30, [_, ..])
            | (SERVO_SEND | SERVO_ASK | READ_MEMORY | READ_DECODER..=PREPARE_TRANSFER, _) => {
                return Err(Failure::ParameterCount);
            }
            _ => return Err(Failure::BadParameter),
        }
        Ok(vec![status])
    }

    /// The variables in the microcontroller's RAM whose meaning is known. The rest reads as zero.
    fn peek(&self, address: u16, now: Cycles) -> u8 {
        let mut ram = [0; 0x300];
        let mut put = |address: usize, bytes: &[u8]| ram[address..][..bytes.len()].copy_from_slice(bytes);
        for copy in [0x050, 0x200, 0x210] {
            put(copy, &self.mechanism.position);
        }
        put(0x05D, &Msf::from_lba(self.mechanism.next).bcd());
        put(0x06E, &self.filter);
        put(0x0BB, &[self.mode, self.status(now)]);
        put(0x1D8, &[self.licence_seen.into(); 2]);
        put(0x1ED, &Msf::from_lba(self.target).bcd());
        put(0x220, &self.mechanism.header.unwrap_or_default());
        if let Some(toc) = self.disc.as_ref().map(|disc| disc.toc()) {
            for track in toc.tracks() {
                put(0x0FE + 2 * usize::from(track.number), &Msf::from_lba(track.start).bcd()[..2]);
            }
            put(0x1C6, &[toc.first().number, toc.last().number].map(to_bcd));
            put(0x1C8, &Msf::from_lba(toc.lead_out()).bcd());
        }
        if self.has_data_disc() {
            put(0x1D0, &self.licence());
        }
        let address = usize::from(address) % 0x400;
        ram[if address < ram.len() { address } else { address - 0x100 }]
    }
}
