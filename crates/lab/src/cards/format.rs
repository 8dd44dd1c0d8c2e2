//! Between a card's file and what the card holds (psx-spx, "Memory Card Data Format").

use std::ops::Range;

use psxkit_console::sio0::{CARD_SIZE, CardImage};

const FRAME_SIZE: usize = 128;
const MAGIC: &[u8] = b"MC";

/// The frames of block 0.
const HEADER: usize = 0;
const DIRECTORY: Range<usize> = 1..16;
const BROKEN_LIST: Range<usize> = 16..36;
const SPARE: Range<usize> = 36..63;
const WRITE_TEST: usize = 63;

/// A free block: its state, no size, and no next block.
const FREE_ENTRY: [u8; 10] = [0xA0, 0, 0, 0, 0, 0, 0, 0, 0xFF, 0xFF];
/// An entry of the broken list that names no frame.
const UNUSED_ENTRY: [u8; 10] = [0xFF, 0xFF, 0xFF, 0xFF, 0, 0, 0, 0, 0xFF, 0xFF];

/// The card in a file, or what is wrong with the file.
pub(super) fn decode(bytes: &[u8]) -> Result<Box<CardImage>, String> {
    const ADVICE: &str = "give a raw card image, or a new name for a blank card";
    let image: Box<CardImage> = Box::<[u8]>::from(bytes).try_into().map_err(|_| {
        format!("it is {} bytes long, and a raw memory card has {CARD_SIZE}; {ADVICE}", bytes.len())
    })?;
    // A card may be unformatted, or have lost its header.
    let is_erased = |fill| image.iter().all(|&byte| byte == fill);
    let has_directory = image.as_chunks::<FRAME_SIZE>().0[DIRECTORY]
        .iter()
        .any(|entry| matches!(entry, [0x51..=0x53 | 0xA0..=0xA3, 0, 0, 0, ..]) && checksum(entry) == 0);
    if image.starts_with(MAGIC) || has_directory || is_erased(0x00) || is_erased(0xFF) {
        Ok(image)
    } else {
        Err(format!("it has neither a memory card's header nor its directory; {ADVICE}"))
    }
}

/// The file for a card.
pub(super) fn encode(image: &CardImage) -> Vec<u8> {
    image.to_vec()
}

/// A freshly formatted card.
pub(super) fn blank() -> Box<CardImage> {
    let mut image = Box::new([0; CARD_SIZE]);
    let frames = image.as_chunks_mut().0;
    frames[HEADER] = frame(MAGIC);
    frames[DIRECTORY].fill(frame(&FREE_ENTRY));
    frames[BROKEN_LIST].fill(frame(&UNUSED_ENTRY));
    frames[SPARE].fill([0xFF; FRAME_SIZE]);
    frames[WRITE_TEST] = frame(MAGIC);
    image
}

/// A frame that begins with `start` and ends with its checksum.
fn frame(start: &[u8]) -> [u8; FRAME_SIZE] {
    let mut frame = [0; FRAME_SIZE];
    frame[..start.len()].copy_from_slice(start);
    frame[FRAME_SIZE - 1] = checksum(start);
    frame
}

fn checksum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| sum ^ byte)
}
