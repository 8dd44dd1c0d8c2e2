//! A memory card's own exchanges (psx-spx, "Memory Card Read/Write Commands"). A reply is as long as its request.

use psxkit_card::{FRAME_SIZE, Frame};

/// The card's last byte of a good exchange.
pub const END_GOOD: u8 = b'G';

const MEMORY_CARD: u8 = 0x81;
const READ_SIZE: usize = 140;
const WRITE_SIZE: usize = 138;
/// Where a read's reply repeats the address. The frame and its checksum follow.
const CONFIRMED_ADDRESS: usize = 8;

pub fn xor(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| sum ^ byte)
}

/// The check byte of a frame.
pub fn card_checksum(frame: u16, data: &[u8]) -> u8 {
    xor(&frame.to_be_bytes()) ^ xor(data)
}

fn request(command: u8, frame: u16, payload: &[u8], size: usize) -> Vec<u8> {
    let mut request = [&[MEMORY_CARD, command, 0, 0][..], &frame.to_be_bytes(), payload].concat();
    request.resize(size, 0);
    request
}

pub fn read_request(frame: u16) -> Vec<u8> {
    request(b'R', frame, &[], READ_SIZE)
}

pub fn write_request(frame: u16, data: &Frame) -> Vec<u8> {
    request(b'W', frame, &[&data[..], &[card_checksum(frame, data)]].concat(), WRITE_SIZE)
}

/// The data in the reply to a read, if its address and its checksum are right.
pub fn data_of(reply: &[u8], frame: u16) -> Option<Frame> {
    let checked = reply.get(CONFIRMED_ADDRESS..READ_SIZE - 1).filter(|checked| xor(checked) == 0)?;
    checked.strip_prefix(&frame.to_be_bytes())?[..FRAME_SIZE].try_into().ok()
}
