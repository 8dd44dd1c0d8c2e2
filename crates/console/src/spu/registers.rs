//! The 16-bit registers, by their offset from 1F801C00h (psx-spx, "SPU I/O Port Summary").

use super::transfer::Mode;
use super::voice::Voice;
use super::{CYCLES_PER_SAMPLE, Spu, control, memory::CAPTURE_SAMPLES};
use crate::backplane::Backplane;
use crate::scheduler::{Cycles, NEVER};

/// Bytes of registers for each voice, and the offsets among them.
pub const VOICE_STRIDE: u32 = 0x10;
pub const VOLUME_LEFT: u32 = 0x0;
pub const VOLUME_RIGHT: u32 = 0x2;
pub const PITCH: u32 = 0x4;
pub const START: u32 = 0x6;
pub const ADSR_LOW: u32 = 0x8;
pub const ADSR_HIGH: u32 = 0xA;
pub const ENVELOPE: u32 = 0xC;

/// Each of these is a pair: left and right, or voices 0 to 15 and 16 to 23.
pub const MAIN_VOLUME: u32 = 0x180;
pub const REVERB_VOLUME: u32 = 0x184;
pub const KEY_ON: u32 = 0x188;
pub const KEY_OFF: u32 = 0x18C;
pub const MODULATED: u32 = 0x190;
pub const NOISY: u32 = 0x194;
pub const REVERBERATED: u32 = 0x198;
pub const ENDED: u32 = 0x19C;
pub const CD_VOLUME: u32 = 0x1B0;
pub const MAIN_LEVEL: u32 = 0x1B8;

pub const REVERB_BASE: u32 = 0x1A2;
pub const IRQ_ADDRESS: u32 = 0x1A4;
pub const TRANSFER_ADDRESS: u32 = 0x1A6;
pub const FIFO: u32 = 0x1A8;
pub const CONTROL: u32 = 0x1AA;
pub const TRANSFER_CONTROL: u32 = 0x1AC;
pub const STATUS: u32 = 0x1AE;

/// The starts of the blocks of registers.
pub const REVERB: u32 = 0x1C0;
pub const VOICE_LEVELS: u32 = 0x200;
const SPARE: u32 = 0x260;
const UNUSED: u32 = 0x280;

/// Bits of SPUSTAT.
pub const IRQ_FLAG: u16 = 1 << 6;
pub const SECOND_HALF: u16 = 1 << 11;

impl Spu {
    /// Reads a register. The SPU must have caught up.
    pub(crate) fn read(&self, offset: u32, now: Cycles) -> u16 {
        let (offset, side) = (offset & !1, side(offset));
        match offset {
            ..MAIN_VOLUME => read_voice(&self.voices[(offset / VOICE_STRIDE) as usize], offset),
            REVERB_BASE => self.reverb.base(),
            CONTROL => self.control,
            TRANSFER_CONTROL => self.transfer.control,
            STATUS => self.status(now),
            REVERB..VOICE_LEVELS => self.reverb.registers[index(offset, REVERB)],
            VOICE_LEVELS..SPARE => self.voices[index(offset, VOICE_LEVELS) / 2].volume[side].level() as u16,
            SPARE..UNUSED => self.spare[index(offset, SPARE)],
            UNUSED.. => 0,
            _ => match offset & !2 {
                MAIN_VOLUME => self.main_volume[side].register(),
                REVERB_VOLUME => self.reverb.output_volume[side],
                MAIN_LEVEL => self.main_volume[side].level() as u16,
                ENDED => {
                    let voices = self.voices.iter().skip(16 * side).take(16);
                    voices.rev().fold(0, |bits, voice| bits << 1 | u16::from(voice.ended))
                }
                _ => self.latch(offset),
            },
        }
    }

    /// Writes a register. The SPU must have caught up.
    pub(crate) fn write(&mut self, offset: u32, value: u16, backplane: &mut Backplane) {
        let (offset, side, now) = (offset & !1, side(offset), backplane.clock.now());
        if (MAIN_VOLUME..REVERB).contains(&offset) {
            self.latches[index(offset, MAIN_VOLUME)] = value;
        }
        match offset {
            ..MAIN_VOLUME => write_voice(&mut self.voices[(offset / VOICE_STRIDE) as usize], offset, value),
            REVERB_BASE => self.reverb.set_base(value),
            TRANSFER_ADDRESS => self.transfer.set_address(value),
            FIFO => {
                self.push_fifo(value);
                self.drain_fifo(now);
            }
            CONTROL => self.write_control(value, now),
            TRANSFER_CONTROL => self.transfer.control = value,
            REVERB..VOICE_LEVELS => self.reverb.registers[index(offset, REVERB)] = value,
            VOICE_LEVELS..SPARE => {
                self.voices[index(offset, VOICE_LEVELS) / 2].volume[side].set_level(value as i16)
            }
            SPARE..UNUSED => self.spare[index(offset, SPARE)] = value,
            _ => match offset & !2 {
                MAIN_VOLUME => self.main_volume[side].write(value),
                REVERB_VOLUME => self.reverb.output_volume[side] = value,
                MAIN_LEVEL => self.main_volume[side].set_level(value as i16),
                KEY_ON => self.keyed_on |= u32::from(value) << (16 * side),
                KEY_OFF => self.keyed_off |= u32::from(value) << (16 * side),
                _ => {}
            },
        }
        self.book(backplane);
    }

    /// What was last written to a register from [`MAIN_VOLUME`] up to [`REVERB`].
    pub(super) fn latch(&self, offset: u32) -> u16 {
        self.latches[index(offset, MAIN_VOLUME)]
    }

    /// A pair of such registers that has a bit for each voice.
    pub(super) fn voice_bits(&self, offset: u32) -> u32 {
        u32::from(self.latch(offset)) | u32::from(self.latch(offset + 2) & 0xFF) << 16
    }

    fn write_control(&mut self, value: u16, now: Cycles) {
        let old_mode = Mode::of(self.control);
        if (value ^ self.control) & control::DELAYED != 0 {
            self.earlier_control = self.applied_control(now);
            self.control_applies_at = (now / CYCLES_PER_SAMPLE + 1) * CYCLES_PER_SAMPLE;
        }
        self.control = value;
        self.irq_flag &= value & control::IRQ_ENABLE != 0;
        if self.armed_address().is_none() {
            self.transfer.irq_at = NEVER;
        }
        if Mode::of(value) == Mode::DmaRead && old_mode != Mode::DmaRead {
            self.begin_dma_read();
        }
        self.drain_fifo(now);
    }

    fn applied_control(&self, now: Cycles) -> u16 {
        if now < self.control_applies_at { self.earlier_control } else { self.control }
    }

    fn status(&self, now: Cycles) -> u16 {
        let applied = self.applied_control(now);
        let second_half = self.transfer.shows_capture() && self.capture_cursor() >= CAPTURE_SAMPLES / 2;
        applied & control::DELAYED
            | self.transfer_status(Mode::of(applied), now)
            | if self.irq_flag { IRQ_FLAG } else { 0 }
            | if second_half { SECOND_HALF } else { 0 }
    }
}

/// Which of a pair a register is.
fn side(offset: u32) -> usize {
    (offset / 2 % 2) as usize
}

fn index(offset: u32, first: u32) -> usize {
    (offset - first) as usize / 2
}

fn read_voice(voice: &Voice, offset: u32) -> u16 {
    match offset % VOICE_STRIDE {
        VOLUME_LEFT | VOLUME_RIGHT => voice.volume[side(offset)].register(),
        PITCH => voice.pitch,
        START => voice.start,
        ADSR_LOW => voice.adsr.low,
        ADSR_HIGH => voice.adsr.high,
        ENVELOPE => voice.adsr.level() as u16,
        _ => voice.repeat(),
    }
}

fn write_voice(voice: &mut Voice, offset: u32, value: u16) {
    match offset % VOICE_STRIDE {
        VOLUME_LEFT | VOLUME_RIGHT => voice.volume[side(offset)].write(value),
        PITCH => voice.pitch = value,
        START => voice.start = value,
        ADSR_LOW => voice.adsr.low = value,
        ADSR_HIGH => voice.adsr.high = value,
        ENVELOPE => voice.adsr.set_level(value as i16),
        _ => voice.set_repeat(value),
    }
}
