//! Numbers in the headers of images. What lies beyond the end reads as zero.

/// `length` bytes at `offset`, with the lowest first.
pub fn little(bytes: &[u8], offset: usize, length: usize) -> u64 {
    field(bytes, offset, length).rev().fold(0, |value, byte| value << 8 | u64::from(byte))
}

/// `length` bytes at `offset`, with the highest first.
pub fn big(bytes: &[u8], offset: usize, length: usize) -> u64 {
    field(bytes, offset, length).fold(0, |value, byte| value << 8 | u64::from(byte))
}

/// A 32-bit field that can be negative.
pub fn signed(value: u64) -> i64 {
    (value as i32).into()
}

fn field(bytes: &[u8], offset: usize, length: usize) -> impl DoubleEndedIterator<Item = u8> {
    (0..length).map(move |index| bytes.get(offset.saturating_add(index)).copied().unwrap_or(0))
}
