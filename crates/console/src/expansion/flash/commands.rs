//! The three command sets. Times are in microseconds.

use serde::{Deserialize, Serialize};

use super::{Family, Flash, Load, Power, TIMED_OUT, microseconds};
use crate::scheduler::{Cycles, NEVER};

/// The set that most chips have. Only A0 to A14 count in its addresses.
mod jedec {
    pub const ADDRESS_LINES: usize = 0x7FFF;
    pub const FIRST: usize = 0x5555;
    pub const SECOND: usize = 0x2AAA;
    pub const KEYS: [(usize, u8); 2] = [(FIRST, 0xAA), (SECOND, 0x55)];
    pub const WRITE: u8 = 0xA0;
    pub const LEAVE_ID: u8 = 0xF0;
    pub const PREPARE_ERASE: u8 = 0x80;
    pub const ERASE_CHIP: u8 = 0x10;
    pub const ERASE_SECTOR: u8 = 0x30;
    pub const BYTE_TIME: u64 = 8;
    pub const PAGED_ERASE_TIME: u64 = 20_000;
    pub const SECTOR_ERASE_TIME: u64 = 300_000;
    pub const CHIP_ERASE_TIME: u64 = 1_500_000;
}

/// The SST28SF040's.
mod superflash {
    pub const WRITE: u8 = 0x10;
    pub const PREPARE_SECTOR: u8 = 0x20;
    pub const ERASE_SECTOR: u8 = 0xD0;
    pub const ERASE_CHIP: u8 = 0x30;
    pub const RESET: u8 = 0xFF;
    pub const SECTOR: usize = 256;
    pub const BYTE_TIME: u64 = 35;
    pub const SECTOR_TIME: u64 = 2000;
    pub const CHIP_TIME: u64 = 20_000;
    /// Six reads, of which A0 to A12 count. A seventh then says which way the protection goes.
    pub const PROTECTION: [usize; 6] = [0x1823, 0x1820, 0x1822, 0x0418, 0x041B, 0x0419];
    pub const ADDRESS_LINES: usize = 0x1FFF;
    pub const UNPROTECT: usize = 0x041A;
    pub const PROTECT: usize = 0x040A;
}

/// The CAT28F010's. The host times its pulses, so it is never busy.
mod twelve_volt {
    pub const WRITE: u8 = 0x40;
    pub const ERASE: u8 = 0x20;
}

const ENTER_ID: u8 = 0x90;
/// Just under the 10 µs that the documented wait starts with.
const ID_ACCESS_TIME: u64 = 9;

/// How far a command has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Step {
    Ready,
    /// This many keys of an unlock sequence have come, which may be the second sequence of an erase.
    Unlocking {
        keys: u8,
        erases: bool,
    },
    /// The first of a command's two writes has come.
    After(u8),
}

impl Flash {
    pub(super) fn command(&mut self, address: usize, byte: u8, now: Cycles, power: &mut Power) {
        if self.busy_until == NEVER && byte == jedec::LEAVE_ID {
            self.busy_until = now;
        }
        if now < self.busy_until {
            return;
        }
        let step = std::mem::replace(&mut self.step, Step::Ready);
        match self.model().family {
            Family::Paged { .. } | Family::Bytewise { .. } => self.jedec(step, address, byte, now, power),
            Family::SuperFlash => self.superflash(step, address, byte, now, power),
            Family::TwelveVolt => self.twelve_volt(step, address, byte, now, power),
        }
    }

    fn jedec(&mut self, step: Step, address: usize, byte: u8, now: Cycles, power: &mut Power) {
        use jedec::*;
        let (keys, erases) = match step {
            Step::Ready => (0, false),
            Step::Unlocking { keys, erases } => (keys, erases),
            Step::After(_) => return self.write_byte(address, byte, now, power),
        };
        let (family, size, line) = (self.model().family, self.model().size, address & ADDRESS_LINES);
        match (KEYS.get(usize::from(keys)), family, erases, line, byte) {
            (Some(&key), ..) if key == (line, byte) => self.step = Step::Unlocking { keys: keys + 1, erases },
            (_, Family::Bytewise { .. }, _, _, LEAVE_ID) | (None, _, false, FIRST, LEAVE_ID) => {
                self.show_id(false, now)
            }
            (None, _, false, FIRST, ENTER_ID) => self.show_id(true, now),
            (None, _, false, FIRST, PREPARE_ERASE) => self.step = Step::Unlocking { keys: 0, erases: true },
            (None, Family::Paged { load_time, .. }, false, FIRST, WRITE) => {
                let ends_at = now + microseconds(load_time);
                self.load = Some(Load { bytes: Vec::new(), address: None, ends_at });
            }
            (None, _, false, FIRST, WRITE) => self.step = Step::After(WRITE),
            (None, Family::Paged { .. }, true, FIRST, ERASE_CHIP) => {
                self.erase(0, size, now, PAGED_ERASE_TIME, power)
            }
            (None, _, true, FIRST, ERASE_CHIP) => self.erase(0, size, now, CHIP_ERASE_TIME, power),
            (None, Family::Bytewise { sector }, true, _, ERASE_SECTOR) => {
                self.erase(address, sector, now, SECTOR_ERASE_TIME, power)
            }
            _ => {}
        }
    }

    /// The chip tries until the byte reads back right. If it cannot, only a reset ends that.
    fn write_byte(&mut self, address: usize, byte: u8, now: Cycles, power: &mut Power) {
        self.program(address, byte, now, jedec::BYTE_TIME, power);
        if self.answer(address, false) != byte {
            self.busy_until = NEVER;
            self.status |= TIMED_OUT;
        }
    }

    fn superflash(&mut self, step: Step, address: usize, byte: u8, now: Cycles, power: &mut Power) {
        use superflash::*;
        match (step, byte) {
            (_, RESET) => self.show_id(false, now),
            (Step::Ready, ENTER_ID) => self.show_id(true, now),
            (Step::Ready, WRITE | PREPARE_SECTOR | ERASE_CHIP) if !self.is_protected => {
                self.show_id(false, now);
                self.step = Step::After(byte);
            }
            (Step::After(WRITE), _) => self.program(address, byte, now, BYTE_TIME, power),
            (Step::After(PREPARE_SECTOR), ERASE_SECTOR) => {
                self.erase(address, SECTOR, now, SECTOR_TIME, power)
            }
            (Step::After(ERASE_CHIP), ERASE_CHIP) => self.erase(0, self.model().size, now, CHIP_TIME, power),
            _ => {}
        }
    }

    pub(super) fn follow_protection(&mut self, address: usize) {
        use superflash::*;
        let line = address & ADDRESS_LINES;
        let expected = PROTECTION.get(self.protection_reads);
        if expected.is_none() && matches!(line, PROTECT | UNPROTECT) {
            self.is_protected = line == PROTECT;
        }
        self.protection_reads =
            if expected == Some(&line) { self.protection_reads + 1 } else { (line == PROTECTION[0]).into() };
    }

    /// Each byte of a page meant for another chip is a command to this one, and some of them spoil it.
    fn twelve_volt(&mut self, step: Step, address: usize, byte: u8, now: Cycles, power: &mut Power) {
        use twelve_volt::*;
        self.show_id(step == Step::Ready && byte == ENTER_ID, now);
        match (step, byte) {
            (Step::Ready, WRITE | ERASE) => self.step = Step::After(byte),
            (Step::After(WRITE), _) => self.program(address, byte, now, 0, power),
            (Step::After(ERASE), ERASE) => self.erase(0, self.model().size, now, 0, power),
            _ => {}
        }
    }

    fn show_id(&mut self, shows_id: bool, now: Cycles) {
        if self.shows_id == shows_id {
            return;
        }
        (self.shows_id, self.switches_at) = (shows_id, now + microseconds(ID_ACCESS_TIME));
        if let Family::Paged { id_time, .. } = self.model().family {
            self.busy_until = now + microseconds(id_time);
        }
    }
}
