//! The commands that a PocketStation adds to a card's (psx-spx, "Pocketstation BU Command Summary").
//!
//! It runs no programs, its clock stands still, and its memory is a pattern: each word holds its own address.

use super::card::FLOATING;

const SET_FUNCTION_VALUE: u8 = 0x50;
const GET_VERSION: u8 = 0x58;
const PREPARE_EXECUTION: u8 = 0x59;
pub(super) const GET_STATUS: u8 = 0x5A;
pub(super) const CALL_TO_GET: u8 = 0x5B;
pub(super) const CALL_TO_SET: u8 = 0x5C;
const NOTIFY_DOWNLOAD: u8 = 0x5D;
const SWAP_FLAGS: u8 = 0x5E;
const SWAP_FIRST_FLAG: u8 = 0x5F;

pub(super) const CLOCK_FUNCTION: u8 = 0;
pub(super) const MEMORY_FUNCTION: u8 = 1;

pub(super) const CLOCK_SIZE: usize = 8;
pub(super) const STATUS_SIZE: usize = 0x12;
/// An address and a length.
pub(super) const MEMORY_PARAMETERS: usize = 5;
pub(super) const LARGEST_BLOCK: u8 = 0x80;
pub(super) const BIOS_ADDRESS: u32 = 0x0400_0000;

/// The example in psx-spx, "Pocketstation I/O Map".
const SERIAL_NUMBER: u32 = 0x426C_6BE7;
/// Friday the first of January 1999, at midnight.
const FIRST_TIME: [u8; CLOCK_SIZE] = [0x01, 0x01, 0x99, 0x19, 0x00, 0x00, 0x00, 0x06];
/// The directory index of the menu, which is what runs.
const MENU: [u8; 2] = [0, 0];

pub(super) struct PocketStation {
    /// Day, month, year, century, second, minute, hour and weekday, in BCD.
    clock: [u8; CLOCK_SIZE],
    /// Bits 0, 1, 3 and 2 of ComFlags.
    flags: [u8; 4],
}

impl Default for PocketStation {
    fn default() -> Self {
        Self { clock: FIRST_TIME, flags: [0; 4] }
    }
}

impl PocketStation {
    /// The replies to the bytes after `command`, if it is one of the PocketStation's own.
    pub fn command(&mut self, command: u8, sent: &[u8]) -> Option<Vec<u8>> {
        // The first byte is swapped for the length of the rest.
        let arguments = sent.get(1..).unwrap_or_default();
        let data = match command {
            SET_FUNCTION_VALUE => Vec::new(),
            GET_VERSION => vec![1, 1],
            PREPARE_EXECUTION => [&MENU[..], &[0; 4]].concat(),
            GET_STATUS => [&MENU[..], &self.flags, &SERIAL_NUMBER.to_le_bytes(), &self.clock].concat(),
            NOTIFY_DOWNLOAD => vec![0; 3],
            SWAP_FLAGS => swap_flags(&mut self.flags[1..], arguments),
            SWAP_FIRST_FLAG => swap_flags(&mut self.flags[..1], arguments),
            CALL_TO_GET | CALL_TO_SET => return Some(self.call(command == CALL_TO_SET, sent)),
            _ => return None,
        };
        Some([vec![data.len() as u8], data].concat())
    }

    fn call(&mut self, is_setting: bool, sent: &[u8]) -> Vec<u8> {
        let (parameters, mut data) = match *sent {
            [CLOCK_FUNCTION, ..] => (0, self.clock.to_vec()),
            [MEMORY_FUNCTION, _, a, b, c, d, length, ..] => {
                let start = u32::from_le_bytes([a, b, c, d]);
                let offsets = 0..u32::from(length.min(LARGEST_BLOCK));
                (MEMORY_PARAMETERS, offsets.map(|offset| memory(start.wrapping_add(offset))).collect())
            }
            [MEMORY_FUNCTION, ..] => (MEMORY_PARAMETERS, Vec::new()),
            _ => return Vec::new(),
        };
        let head = [vec![FLOATING, parameters as u8], vec![0; parameters], vec![data.len() as u8]].concat();
        if is_setting {
            data.fill(0);
            if let ([CLOCK_FUNCTION, ..], Some(time)) = (sent, sent.get(head.len()..head.len() + CLOCK_SIZE))
            {
                self.clock.copy_from_slice(time);
            }
        }
        [head, data].concat()
    }
}

fn swap_flags(flags: &mut [u8], new: &[u8]) -> Vec<u8> {
    let old = flags.to_vec();
    flags.iter_mut().zip(new).for_each(|(flag, new)| *flag = new & 1);
    old
}

fn memory(address: u32) -> u8 {
    (address & !3).to_le_bytes()[address as usize % 4]
}
