//! Bit streams with the highest bit first, and CHD's Huffman codes.

/// Reads zeros beyond the end; see [`Reader::is_overrun`].
pub struct Reader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> Reader<'a> {
    /// So many bits of [`Self::peek`] are real.
    pub const WINDOW: u32 = 56;

    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// The next bits, from the top down.
    #[inline]
    pub fn peek(&self) -> u64 {
        let start = self.position / 8;
        let word = match self.bytes.get(start..start + 8).and_then(<[u8]>::first_chunk) {
            Some(bytes) => u64::from_be_bytes(*bytes),
            None => crate::fields::big(self.bytes, start, 8),
        };
        word << (self.position % 8)
    }

    #[inline]
    pub fn skip(&mut self, count: u32) {
        self.position += count as usize;
    }

    /// Up to [`Self::WINDOW`] bits.
    #[inline]
    pub fn read(&mut self, count: u32) -> u64 {
        let value = self.peek() >> 1 >> (63 - count);
        self.skip(count);
        value
    }

    pub fn read_signed(&mut self, count: u32) -> i32 {
        let value = if count == 0 { 0 } else { self.peek().cast_signed() >> (64 - count) };
        self.skip(count);
        value as i32
    }

    /// The number of zeros before the next one.
    pub fn read_unary(&mut self) -> u32 {
        let mut count = 0;
        loop {
            let zeros = self.peek().leading_zeros().min(Self::WINDOW);
            count += zeros;
            self.skip(zeros);
            if zeros < Self::WINDOW || self.is_overrun() {
                self.skip(1);
                return count;
            }
        }
    }

    /// Goes on to the start of a byte, and gives its offset.
    pub fn align(&mut self) -> usize {
        self.position = self.position.next_multiple_of(8);
        self.position / 8
    }

    pub fn is_overrun(&self) -> bool {
        self.position > 8 * self.bytes.len()
    }
}

#[derive(Default)]
pub struct Writer {
    bytes: Vec<u8>,
    pending: u64,
    count: u32,
}

impl Writer {
    /// The low `count` bits of `value`, up to 32.
    #[inline]
    pub fn write(&mut self, value: u32, count: u32) {
        self.pending = self.pending << count | u64::from(value) & ((1 << count) - 1);
        self.count += count;
        if self.count >= 32 {
            self.count -= 32;
            self.bytes.extend_from_slice(&((self.pending >> self.count) as u32).to_be_bytes());
        }
    }

    /// Pads the last byte with zeros.
    pub fn finish(mut self) -> Vec<u8> {
        let last = ((self.pending << (32 - self.count)) as u32).to_be_bytes();
        self.bytes.extend_from_slice(&last[..self.count.div_ceil(8) as usize]);
        self.bytes
    }
}

/// The code of each symbol, from their lengths. The longest codes have the lowest values.
pub fn codes(lengths: &[u8]) -> Option<Vec<u32>> {
    let (mut codes, mut next) = (vec![0; lengths.len()], 0u32);
    for length in (1..=*lengths.iter().max()?).rev() {
        for (code, _) in codes.iter_mut().zip(lengths).filter(|(_, own)| **own == length) {
            (*code, next) = (next, next + 1);
        }
        if u64::from(next) > 1 << length {
            return None;
        }
        next = next.div_ceil(2);
    }
    Some(codes)
}

pub struct Huffman {
    /// Symbols and their lengths, by the next `longest` bits.
    table: Vec<(u8, u8)>,
    longest: u8,
}

impl Huffman {
    pub fn new(lengths: &[u8]) -> Option<Self> {
        let longest = lengths.iter().copied().max().filter(|&longest| longest <= 16)?;
        let mut table = vec![(0, longest); 1 << longest];
        for ((symbol, &length), code) in (0..=255).zip(lengths).zip(codes(lengths)?) {
            if length > 0 {
                let spare = longest - length;
                table[(code as usize) << spare..][..1 << spare].fill((symbol, length));
            }
        }
        Some(Self { table, longest })
    }

    pub fn read(&self, bits: &mut Reader) -> u8 {
        let (symbol, length) = self.table[(bits.peek() >> 1 >> (63 - self.longest)) as usize];
        bits.skip(length.into());
        symbol
    }
}

/// The `huff` codec: a small tree, which codes the lengths of a large one, which codes the bytes.
pub fn unpack_huffman(packed: &[u8], block: &mut [u8]) -> Option<()> {
    const LONGEST: u64 = 7;
    let (bits, mut small) = (&mut Reader::new(packed), [0; 24]);
    small[0] = bits.read(3) as u8;
    for length in &mut small[bits.read(3) as usize + 1..] {
        match bits.read(3) {
            LONGEST => break,
            value => *length = value as u8,
        }
    }
    let (small, mut large) = (Huffman::new(&small)?, Vec::new());
    while large.len() < 256 {
        match small.read(bits).checked_sub(1) {
            Some(length) => large.push(length),
            None => {
                let short = bits.read(3);
                let count = 2 + short + if short == LONGEST { bits.read(8) } else { 0 };
                large.resize(large.len() + count as usize, large.last().copied().unwrap_or(0));
            }
        }
    }
    let large = Huffman::new(&large[..256])?;
    block.fill_with(|| large.read(bits));
    (!bits.is_overrun()).then_some(())
}
