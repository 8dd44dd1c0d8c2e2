//! Rob Northen's ProPack (psx-spx, "CDROM File Compression RNC").

use crc::{CRC_16_ARC, Crc};

use super::stream::{BAD_HEADER, Bits, Input, Output};
use crate::{Error, Result};

static CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_ARC);

pub fn decode(input: &mut Input, output: &mut Output) -> Result<()> {
    input.expect(b"RNC")?;
    let method = input.byte()?;
    let (size, packed_size) = (input.big(4)?, input.big(4)?);
    let (crc, packed_crc) = (input.big(2)?, input.big(2)?);
    let _leeway_and_chunks = input.take(2)?;
    output.promise(size)?;
    let packed = input.take(packed_size)?;
    if usize::from(CRC.checksum(packed)) != packed_crc {
        return Err(Error::Invalid("the CRC of the packed data is wrong"));
    }
    let (input, mut bits) = match method {
        1 => (&mut Input::new(packed), Bits::new(2, false)),
        2 => (&mut Input::new(packed), Bits::new(1, true)),
        _ => return Err(BAD_HEADER),
    };
    let (_is_locked, has_key) = (bits.bit(input)?, bits.bit(input)?);
    while !output.is_full() {
        if method == 1 {
            huffman_chunk(input, &mut bits, output)
        } else {
            fixed_code(input, &mut bits, output)
        }?;
    }
    match usize::from(CRC.checksum(output.bytes())) == crc {
        true => Ok(()),
        false if has_key => Err(Error::Invalid("it is encrypted with a key")),
        false => Err(Error::Invalid("the CRC of the unpacked data is wrong")),
    }
}

/// A symbol of method 1 is the number of bits in a value.
struct Tree {
    counts: [usize; 15],
    symbols: Vec<u8>,
}

impl Tree {
    fn read(input: &mut Input, bits: &mut Bits) -> Result<Self> {
        let (mut counts, mut leaves) = ([0; 15], Vec::new());
        for symbol in 0..bits.number(input, 5)? as u8 {
            if let Some(index) = bits.number(input, 4)?.checked_sub(1) {
                counts[index] += 1;
                leaves.push((index, symbol));
            }
        }
        leaves.sort_unstable();
        Ok(Self { counts, symbols: leaves.into_iter().map(|(_, symbol)| symbol).collect() })
    }

    fn value(&self, input: &mut Input, bits: &mut Bits) -> Result<usize> {
        match usize::from(bits.symbol(input, &self.counts, &self.symbols)?).checked_sub(1) {
            None => Ok(0),
            Some(below_top) => Ok(1 << below_top | bits.number(input, below_top)?),
        }
    }
}

fn huffman_chunk(input: &mut Input, bits: &mut Bits, output: &mut Output) -> Result<()> {
    let (literals, distances, lengths) =
        (Tree::read(input, bits)?, Tree::read(input, bits)?, Tree::read(input, bits)?);
    for later_runs in (0..bits.number(input, 16)?).rev() {
        let count = literals.value(input, bits)?;
        output.extend(input.take(count)?)?;
        if later_runs > 0 {
            output.copy(distances.value(input, bits)? + 1, lengths.value(input, bits)? + 2)?;
        }
    }
    Ok(())
}

/// One code of method 2.
fn fixed_code(input: &mut Input, bits: &mut Bits, output: &mut Output) -> Result<()> {
    const RUN_OF_LITERALS: usize = 9;
    let length = if !bits.bit(input)? {
        return output.push(input.byte()?);
    } else if !bits.bit(input)? {
        let first = bits.number(input, 1)?;
        let length = if bits.bit(input)? { 6 + 2 * first + bits.number(input, 1)? } else { 4 + first };
        if length == RUN_OF_LITERALS {
            let count = bits.number(input, 4)? * 4 + 12;
            return output.extend(input.take(count)?);
        }
        length
    } else if !bits.bit(input)? {
        return output.copy(input.little(1)? + 1, 2);
    } else if !bits.bit(input)? {
        3
    } else {
        match input.little(1)? {
            // The end of a chunk, and whether another follows.
            0 => return bits.bit(input).map(drop),
            length => length + 8,
        }
    };
    let page = distance_page(input, bits)?;
    output.copy((page << 8 | input.little(1)?) + 1, length)
}

fn distance_page(input: &mut Input, bits: &mut Bits) -> Result<usize> {
    let mut bit = || bits.number(input, 1);
    if bit()? == 0 {
        return Ok(0);
    }
    Ok(match (bit()?, bit()?) {
        (1, 0) => 1,
        (_, 0) => 2 + bit()?,
        (first, _) => {
            let page = 4 | first << 1 | bit()?;
            if bit()? == 1 { page } else { page << 1 | bit()? }
        }
    })
}
