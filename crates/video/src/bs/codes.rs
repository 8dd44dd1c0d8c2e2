//! The Huffman codes, which are MPEG-1's for intra blocks but for the escape
//! (psx-spx, "BS Compression DC Values" and "BS Compression AC Values").

use super::LEVEL_MASK;
use psxkit_media::mdec::END_OF_BLOCK;

/// A run of this many zeros is no code.
pub const LONGEST_PREFIX: u32 = 12;

/// A prefix, its length, and the MDEC codes that the bits after it choose from. A sign bit follows.
#[rustfmt::skip]
const AC_GROUPS: [(u32, u32, &[u16]); 14] = [
    (0b11, 2, &[0x0001]),
    (0b011, 3, &[0x0401]),
    (0b010, 3, &[0x0002, 0x0801]),
    (0b0011, 4, &[0x1001, 0x0C01]),
    (0b00101, 5, &[0x0003]),
    (0b00100, 5, &[0x3401, 0x0006, 0x3001, 0x2C01, 0x0C02, 0x0403, 0x0005, 0x2801]),
    (1, 4, &[0x1C01, 0x1801, 0x0402, 0x1401]),
    (1, 5, &[0x0802, 0x2401, 0x0004, 0x2001]),
    (1, 7, &[0x4001, 0x1402, 0x0007, 0x0803, 0x0404, 0x3C01, 0x3801, 0x1002]),
    (1, 8, &[0x000B, 0x2002, 0x1003, 0x000A, 0x0804, 0x1C02, 0x5401, 0x5001,
             0x0009, 0x4C01, 0x4801, 0x0405, 0x0C03, 0x0008, 0x1802, 0x4401]),
    (1, 9, &[0x2802, 0x2402, 0x1403, 0x0C04, 0x0805, 0x0407, 0x0406, 0x000F,
             0x000E, 0x000D, 0x000C, 0x6801, 0x6401, 0x6001, 0x5C01, 0x5801]),
    (1, 10, &[0x001F, 0x001E, 0x001D, 0x001C, 0x001B, 0x001A, 0x0019, 0x0018,
              0x0017, 0x0016, 0x0015, 0x0014, 0x0013, 0x0012, 0x0011, 0x0010]),
    (1, 11, &[0x0028, 0x0027, 0x0026, 0x0025, 0x0024, 0x0023, 0x0022, 0x0021,
              0x0020, 0x040E, 0x040D, 0x040C, 0x040B, 0x040A, 0x0409, 0x0408]),
    (1, 12, &[0x0412, 0x0411, 0x0410, 0x040F, 0x1803, 0x4002, 0x3C02, 0x3802,
              0x3402, 0x3002, 0x2C02, 0x7C01, 0x7801, 0x7401, 0x7001, 0x6C01]),
];
const END: (u32, u32) = (0b10, 2);
/// A whole MDEC code follows.
const ESCAPE: (u32, u32) = (1, 6);

/// The prefix and its length for a DC difference of each size in bits.
#[rustfmt::skip]
const CHROMA_DC: [(u32, u32); 9] =
    [(0b00, 2), (0b01, 2), (0b10, 2), (0b110, 3), (0b1110, 4), (0x1E, 5), (0x3E, 6), (0x7E, 7), (0xFE, 8)];
#[rustfmt::skip]
const LUMA_DC: [(u32, u32); 9] =
    [(0b100, 3), (0b00, 2), (0b01, 2), (0b101, 3), (0b110, 3), (0b1110, 4), (0x1E, 5), (0x3E, 6), (0x7E, 7)];
/// DC differences count in this many levels.
const DC_UNIT: i16 = 4;

/// Little-endian halfwords, each read from its top bit. Zeros follow the end.
pub struct Bits<'a> {
    halfwords: &'a [[u8; 2]],
    /// How many halfwords have gone into `window`.
    loaded: usize,
    /// The next bits, at the top; always more than 16 of them.
    window: u64,
    count: u32,
}

impl<'a> Bits<'a> {
    pub fn new(data: &'a [u8]) -> Self {
        let mut bits = Self { halfwords: data.as_chunks().0, loaded: 0, window: 0, count: 0 };
        bits.refill();
        bits
    }

    /// The next `length` bits, up to 16.
    pub fn peek(&self, length: u32) -> u32 {
        (self.window >> 32 >> (32 - length)) as u32
    }

    pub fn take(&mut self, length: u32) -> u32 {
        let value = self.peek(length);
        self.window <<= length;
        self.count -= length;
        self.refill();
        value
    }

    /// The byte offset of the halfword that is being read.
    pub fn offset(&self) -> usize {
        self.position() / 16 * 2
    }

    /// Whether the bits read, and `more`, are more than there are.
    pub fn is_past_end(&self, more: u32) -> bool {
        self.position() + more as usize > self.halfwords.len() * 16
    }

    pub fn dc_difference(&mut self, chroma: bool) -> Option<i16> {
        let prefixes = if chroma { CHROMA_DC } else { LUMA_DC };
        let size = prefixes.into_iter().position(|prefix| self.accept(prefix))? as u32;
        let value = self.take(size) as i16;
        // The lower half of the values stands for the negative differences.
        Some(DC_UNIT * if value < 1 << size >> 1 { value + 1 - (1 << size) } else { value })
    }

    pub fn ac_code(&mut self) -> Option<u16> {
        if self.accept(END) {
            return Some(END_OF_BLOCK);
        }
        if self.accept(ESCAPE) {
            return Some(self.take(16) as u16);
        }
        let (_, _, codes) = AC_GROUPS.iter().find(|&&(prefix, length, _)| self.accept((prefix, length)))?;
        let bits = self.take(codes.len().ilog2() + 1);
        let code = codes[bits as usize / 2];
        Some(if bits & 1 == 0 { code } else { code & !LEVEL_MASK | code.wrapping_neg() & LEVEL_MASK })
    }

    fn accept(&mut self, (prefix, length): (u32, u32)) -> bool {
        let found = self.peek(length) == prefix;
        if found {
            self.take(length);
        }
        found
    }

    fn position(&self) -> usize {
        self.loaded * 16 - self.count as usize
    }

    fn refill(&mut self) {
        while self.count <= 16 {
            let halfword = self.halfwords.get(self.loaded).copied().map_or(0, u16::from_le_bytes);
            self.window |= u64::from(halfword) << (48 - self.count);
            (self.loaded, self.count) = (self.loaded + 1, self.count + 16);
        }
    }
}
