//! A frame of the monitor protocol, and psxkit's seal on one.

use std::fmt;

use super::protocol::{self, SEALED};

/// The first word of every frame.
pub const SYNC: u16 = 0x55AA;
/// A longer payload, in words, is noise.
pub const MAX_PAYLOAD: usize = 4112;
/// The sync word, TYPE and LEN.
pub const HEADER_WORDS: usize = 3;
/// The checksum after the payload.
pub const CHECKSUM_WORDS: usize = 2;

/// One message, in either direction.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    /// TYPE.
    pub kind: u16,
    /// Its fields, with the low word of each first.
    pub payload: Vec<u16>,
}

impl Frame {
    /// A frame with no payload yet.
    pub fn new(kind: u16) -> Self {
        Self { kind, payload: Vec::new() }
    }

    /// Adds a 16-bit field.
    pub fn short(mut self, value: u16) -> Self {
        self.payload.push(value);
        self
    }

    /// Adds 32-bit fields.
    pub fn longs(mut self, values: &[u32]) -> Self {
        self.payload.extend(values.iter().flat_map(|&value| halves(value)));
        self
    }

    /// Adds a 32-bit count and that many bytes, padded to a word.
    pub fn counted(mut self, bytes: &[u8]) -> Self {
        self = self.longs(&[bytes.len() as u32]);
        let word = |pair: &[u8]| u16::from_le_bytes([pair[0], pair.get(1).copied().unwrap_or(0)]);
        self.payload.extend(bytes.chunks(2).map(word));
        self
    }

    /// The 32-bit fields from word `index` on.
    pub fn longs_at<const N: usize>(&self, index: usize) -> Option<[u32; N]> {
        let words = self.payload.get(index..index + 2 * N)?;
        Some(std::array::from_fn(|field| u32::from(words[2 * field]) | u32::from(words[2 * field + 1]) << 16))
    }

    /// The bytes that follow the count at word `index`.
    pub fn counted_at(&self, index: usize) -> Option<Vec<u8>> {
        let [count] = self.longs_at(index)?;
        let words = self.payload[index + 2..].iter();
        let bytes: Vec<_> = words.flat_map(|word| word.to_le_bytes()).take(count as usize).collect();
        (bytes.len() == count as usize).then_some(bytes)
    }

    /// The frame as it is sent, from the sync word to the checksum.
    pub fn encode(&self) -> Vec<u16> {
        let mut words = [&[SYNC, self.kind, self.payload.len() as u16], &self.payload[..]].concat();
        words.extend(halves(checksum(&words[1..])));
        words
    }

    /// The frame that is exactly these words, if it is whole. Checksum 0, "unchecked", is not accepted.
    pub fn decode(words: &[u16]) -> Option<Self> {
        let [SYNC, kind, length, payload @ .., _, _] = words else { return None };
        let frame = Self { kind: *kind, payload: payload.to_vec() };
        (usize::from(*length) <= MAX_PAYLOAD && frame.encode() == words).then_some(frame)
    }

    /// Adds a tag, which the reply repeats, and a hash: the checksum cannot tell 0000h from FFFFh,
    /// which is what a bus reads when nothing drives it.
    pub fn seal(&self, tag: u16) -> Self {
        let sealed = Self { kind: self.kind | SEALED, payload: self.payload.clone() }.short(tag);
        let hash = sealed.hash();
        sealed.longs(&[hash])
    }

    /// The frame and the tag that were sealed, if the seal holds.
    pub fn unseal(&self) -> Option<(Self, u16)> {
        let [payload @ .., tag, _, _] = &self.payload[..] else { return None };
        let frame = Self { kind: self.kind & !SEALED, payload: payload.to_vec() };
        (frame.seal(*tag) == *self).then_some((frame, *tag))
    }

    /// FNV-1a, a word at a time.
    fn hash(&self) -> u32 {
        const BASIS: u32 = 0x811C_9DC5;
        const PRIME: u32 = 0x0100_0193;
        let words = [&self.kind].into_iter().chain(&self.payload);
        words.fold(BASIS, |hash, &word| (hash ^ u32::from(word)).wrapping_mul(PRIME))
    }
}

fn halves(value: u32) -> [u16; 2] {
    [value as u16, (value >> 16) as u16]
}

/// Fletcher's sums, which wrap at 32 bits and are reduced only at the end.
fn checksum(words: &[u16]) -> u32 {
    const MODULUS: u32 = 65535;
    let (mut first, mut second) = (0_u32, 0_u32);
    for &word in words {
        first = first.wrapping_add(word.into());
        second = second.wrapping_add(first);
    }
    match (second % MODULUS) << 16 | (first % MODULUS) {
        0 => u32::MAX,
        sum => sum,
    }
}

impl fmt::Display for Frame {
    /// Its name and first fields, as in `READ 80010000 00000004`.
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        const FIELDS_SHOWN: usize = 4;
        if let Some((frame, tag)) = self.unseal() {
            return write!(out, "{frame} #{tag}");
        }
        let Some((name, shorts)) = protocol::describe(self.kind) else {
            return write!(out, "TYPE {:04X}h, {} words", self.kind, self.payload.len());
        };
        write!(out, "{name}")?;
        self.payload.iter().take(shorts).try_for_each(|short| write!(out, " {short:04X}"))?;
        let longs = (0..FIELDS_SHOWN).map_while(|field| self.longs_at(shorts + 2 * field));
        longs.into_iter().try_for_each(|[long]| write!(out, " {long:08X}"))?;
        match self.payload.len() > shorts + 2 * FIELDS_SHOWN {
            true => write!(out, " ... ({} words)", self.payload.len()),
            false => Ok(()),
        }
    }
}
