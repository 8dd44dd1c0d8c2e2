//! The Huffman codes, which are MPEG-1's for intra blocks but for the escape
//! (psx-spx, "BS Compression DC Values" and "BS Compression AC Values").

use std::sync::LazyLock;

use super::{LEVEL_BITS, LEVEL_MASK};
use psxkit_media::mdec::END_OF_BLOCK;

/// A run of this many zeros is no code.
pub const LONGEST_PREFIX: usize = 12;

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
pub const END: (u32, u32) = (0b10, 2);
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
pub const DC_UNIT: i16 = 4;

const ESCAPED_BITS: u32 = ESCAPE.1 + 16;

/// The codes of up to this many bits are in one table. The longer ones all start with `LONG_ZEROS`.
const SHORT_BITS: u32 = 11;
const LONG_ZEROS: u32 = 7;
const LONG_BITS: u32 = 17;
/// No level from here up has a code of its own.
const LEVELS: usize = 41;

/// What some bits start with. A length of zero means that they are not in the table.
#[derive(Clone, Copy, Default)]
struct Entry {
    code: u16,
    length: u16,
}

/// The AC codes, arranged for look-up in each direction.
pub struct AcTables {
    short: [Entry; 1 << SHORT_BITS],
    long: [Entry; 1 << (LONG_BITS - LONG_ZEROS)],
    /// By level and run: the bits for a positive level, and their number.
    by_value: [[(u8, u8); 64]; LEVELS + 1],
}

pub static AC: LazyLock<AcTables> = LazyLock::new(|| {
    let mut tables = AcTables {
        short: [Entry::default(); _],
        long: [Entry::default(); _],
        by_value: [[(0, ESCAPED_BITS as u8); _]; _],
    };
    tables.add(END.0, END.1, END_OF_BLOCK);
    for (prefix, prefix_length, codes) in AC_GROUPS {
        let choice_bits = codes.len().ilog2();
        for (choice, &code) in (0..).zip(codes) {
            let (bits, length) = ((prefix << choice_bits | choice) << 1, prefix_length + choice_bits + 1);
            tables.add(bits, length, code);
            tables.add(bits | 1, length, code & !LEVEL_MASK | code.wrapping_neg() & LEVEL_MASK);
            tables.by_value[usize::from(code & LEVEL_MASK)][usize::from(code >> LEVEL_BITS)] =
                (bits as u8, length as u8);
        }
    }
    tables
});

impl AcTables {
    fn add(&mut self, bits: u32, length: u32, code: u16) {
        let (table, spare) = match length <= SHORT_BITS {
            true => (&mut self.short[..], SHORT_BITS - length),
            false => (&mut self.long[..], LONG_BITS - length),
        };
        table[(bits << spare) as usize..][..1 << spare].fill(Entry { code, length: length as u16 });
    }

    /// The MDEC code at the top of `window`, and the number of its bits.
    #[inline(always)]
    pub fn read(&self, window: u64) -> Option<(u16, u32)> {
        let mut entry = self.short[(window >> (64 - SHORT_BITS)) as usize];
        if entry.length == 0 {
            if window >> (64 - ESCAPE.1) == ESCAPE.0.into() {
                return Some(((window >> (64 - ESCAPED_BITS)) as u16, ESCAPED_BITS));
            }
            entry =
                *self.long.get((window >> (64 - LONG_BITS)) as usize).filter(|entry| entry.length != 0)?;
        }
        Some((entry.code, entry.length.into()))
    }

    /// How many bits a level of this magnitude takes, after `run` zeros.
    #[inline(always)]
    pub fn length(&self, run: usize, magnitude: usize) -> u8 {
        self.by_value[magnitude.min(LEVELS)][run % 64].1
    }

    /// The bits for an MDEC code, and their number.
    pub fn write(&self, code: u16) -> (u32, u32) {
        let level = super::level(code);
        let magnitude = usize::from(level.unsigned_abs()).min(LEVELS);
        match self.by_value[magnitude][usize::from(code >> LEVEL_BITS)] {
            (0, _) => (ESCAPE.0 << 16 | u32::from(code), ESCAPED_BITS),
            (bits, length) => (u32::from(bits) | u32::from(level < 0), length.into()),
        }
    }
}

/// The DC difference at the top of `window`, in levels, and the number of its bits.
#[inline(always)]
pub fn read_dc(window: u64, chroma: bool) -> Option<(i16, u32)> {
    const SIZES: [[u8; 256]; 2] = [dc_sizes(LUMA_DC), dc_sizes(CHROMA_DC)];
    let size = SIZES[usize::from(chroma)][(window >> 56) as usize];
    let (_, length) = *if chroma { &CHROMA_DC } else { &LUMA_DC }.get(usize::from(size))?;
    let value = (window << length >> 32 >> (32 - size)) as i16;
    // The lower half of the values stands for the negative differences.
    let difference = if value < 1 << size >> 1 { value + 1 - (1 << size) } else { value };
    Some((DC_UNIT * difference, length + u32::from(size)))
}

/// The size that each byte's prefix stands for; 255 if it has none.
const fn dc_sizes(prefixes: [(u32, u32); 9]) -> [u8; 256] {
    let (mut sizes, mut n) = ([u8::MAX; 256], 0);
    while n < 256 * prefixes.len() {
        let (byte, size) = (n % 256, n / 256);
        if byte as u32 >> (8 - prefixes[size].1) == prefixes[size].0 {
            sizes[byte] = size as u8;
        }
        n += 1;
    }
    sizes
}

/// The bits for a DC difference of up to 255 [`DC_UNIT`]s, and their number.
pub fn write_dc(units: i16, chroma: bool) -> (u32, u32) {
    let size = u16::BITS - units.unsigned_abs().leading_zeros();
    let (prefix, length) = if chroma { CHROMA_DC } else { LUMA_DC }[size as usize];
    let value = if units < 0 { units + (1 << size) - 1 } else { units };
    (prefix << size | value as u32, length + size)
}
