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

/// The saved registers are at the first word of the target information that points into SRAM. Its place and its
/// byte order are unknown: the CPU's own is tried first, and then that of the command buffers.
pub fn register_pointer(info: &[u8]) -> Option<u32> {
    let words = |first: usize| info.get(first..).unwrap_or_default().as_chunks().0.iter().copied();
    let places = || words(0).chain(words(2));
    let mut candidates = places().map(u32::from_le_bytes).chain(places().map(u32::from_be_bytes));
    candidates.find(|&word| word.is_multiple_of(4) && map::in_sram(word, SAVED_SIZE))
}

/// The saved registers start with r0 to r31, a word each.
pub fn saved_register(number: usize) -> usize {
    number * size_of::<u32>()
}

#[cfg(test)]
mod tests {
    use super::register_pointer;

    #[test]
    fn the_pointer_is_found_at_any_port_word_and_in_either_byte_order() {
        const POINTER: u32 = 0x1FA6_807C;
        for offset in (0..=20).step_by(2) {
            for bytes in [POINTER.to_le_bytes(), POINTER.to_be_bytes()] {
                let mut info = [0; 24];
                info[offset..][..4].copy_from_slice(&bytes);
                assert_eq!(register_pointer(&info), Some(POINTER), "{info:02X?}");
            }
        }
        assert_eq!(register_pointer(&[0x1F; 24]), None);
    }
}
