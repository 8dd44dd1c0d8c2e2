//! The tagged fields of a PAD file (psx-spx, "PA Capture File Format").

pub const FORMAT: u32 = 0x1_0001;
pub const WRITER: u32 = 0x1_0002;
/// Sony's viewer loads this into the same variable as [`COUNT`].
pub const EARLY_COUNT: u32 = 0x1_0007;
pub const LABEL: u32 = 0x1_000B;
pub const TRIGGER: u32 = 0x2_0001;
pub const AFTER_TRIGGER: [u32; 3] = [0x3_0001, 0x4_0001, 0x5_0001];
pub const COUNT: u32 = 0x5_0003;
pub const HAS_FRAMES: u32 = 0x5_0005;
pub const FRAMES: u32 = 0x5_0014;
pub const END: u32 = 0x1_FFFF;

pub const SIZE: usize = 4;

/// More tags than are documented, so that no walk is long.
const MOST_TAGS: usize = 64;

/// A tag and its value.
#[derive(Clone, Copy, Debug)]
pub struct Entry<'a> {
    pub tag: u32,
    /// Without a string's length.
    pub value: &'a [u8],
    /// The offset after the value.
    pub end: usize,
}

impl Entry<'_> {
    pub fn value_offset(&self) -> usize {
        self.end - self.value.len()
    }
}

pub fn word(file: &[u8], at: usize) -> Option<u32> {
    file.get(at..)?.first_chunk().copied().map(u32::from_le_bytes)
}

/// The entry at `at`, if it is whole and its length is documented. [`FRAMES`] has an empty value.
pub fn entry(file: &[u8], at: usize) -> Option<Entry<'_>> {
    let (tag, at) = (word(file, at)?, at + SIZE);
    let (start, length) = match tag {
        FORMAT | WRITER | LABEL => string(file, at)?,
        FRAMES | END => (at, 0),
        0x1_0004..=0x1_0007 | 0x1_000D | 0x5_0001..=0x5_0003 => (at, 4),
        0x1_0003 | 0x1_0008..=0x1_000A | 0x1_000E | 0x3_0001 | 0x5_0004..=0x5_0017 => (at, 2),
        _ => return None,
    };
    Some(Entry { tag, value: file.get(start..)?.get(..length)?, end: start + length })
}

/// Where a string of MFC's starts, and its length. All ones in a length means that a wider one follows.
fn string(file: &[u8], at: usize) -> Option<(usize, usize)> {
    match *file.get(at..)? {
        [0xFF, 0xFF, 0xFF, ..] => Some((at + 7, word(file, at + 3)? as usize)),
        [0xFF, low, high, ..] => Some((at + 3, u16::from_le_bytes([low, high]).into())),
        [length, ..] => Some((at + 1, length.into())),
        [] => None,
    }
}

/// The entries from `at` on, as far as the frames, the end marker or one of unknown length.
pub fn walk(file: &[u8], at: usize) -> impl Iterator<Item = Entry<'_>> {
    let next = |last: &Entry| entry(file, last.end).filter(|_| last.tag != FRAMES && last.tag != END);
    std::iter::successors(entry(file, at), next).take(MOST_TAGS)
}

pub fn find(file: &[u8], tag: u32, from: usize) -> Option<usize> {
    Some(from + memchr::memmem::find(file.get(from..)?, &tag.to_le_bytes())?)
}

pub fn put(file: &mut Vec<u8>, tag: u32, value: &[u8]) {
    file.extend(tag.to_le_bytes());
    file.extend(value);
}

/// Text is cut to what a length of one byte can say: the longer forms are not confirmed.
pub fn put_string(file: &mut Vec<u8>, tag: u32, text: &str) {
    let text = &text[..text.floor_char_boundary(0xFE)];
    put(file, tag, &[text.len() as u8]);
    file.extend(text.bytes());
}
