//! All that the driver assumes where the documents are silent. `docs/hardware.md` lists the same.
//!
//! The payloads of the host file commands are guesses throughout: see [`super::files`].

use std::time::Duration;

use super::map;
use super::protocol::SAVED_PC;

/// 8001h is taken as the first port word of a 6-byte buffer: command 01h for unit 80h.
pub const GO: [u8; 6] = [0x01, 0x80, 0, 0, 0, 0];

/// The stub may start the program without a result for [`GO`]. It is given this long to send one.
pub const GO_PATIENCE: Duration = Duration::from_millis(200);

/// The "flag 80h" of command 22h is taken to be byte 2 of its buffer.
pub const ALTERNATE_FLAG: u16 = 0x8000;

/// How much of the saved registers is touched: no more than is known to be there.
pub const SAVED_SIZE: usize = SAVED_PC + size_of::<u32>();

/// What ends a line that is typed at the ROM monitor.
pub const ENTER: u8 = b'\r';

/// A command with a reply of a fixed size has that size in its length field.
pub fn fixed_length(reply_size: usize) -> u16 {
    reply_size as u16
}

/// Command 05h has the length to send in its length field, and the length to receive as its parameter.
pub fn exchange_parameter(receive: u16) -> u16 {
    receive
}

/// The saved registers are at the first little-endian word of the target information that points into SRAM.
pub fn register_pointer(info: &[u8]) -> Option<u32> {
    info.as_chunks()
        .0
        .iter()
        .map(|&word| u32::from_le_bytes(word))
        .find(|&word| map::in_sram(word, SAVED_SIZE))
}

/// The saved registers start with r0 to r31, a word each.
pub fn saved_register(number: usize) -> usize {
    number * size_of::<u32>()
}
