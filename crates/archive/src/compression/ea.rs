//! Electronic Arts' four methods (psx-spx, "CDROM File Compression EA Methods").

use super::bpe::Pairs;
use super::stream::{BAD_CODE, BAD_HEADER, Bits, Input, Output};
use crate::Result;

/// Bits of the first byte.
const EXTRA_FIELD: u8 = 0x01;
const WIDE_SIZES: u8 = 0x80;
const SIGNATURE: &[u8] = b"\xFB";

/// Reads the header of one of `methods`, and gives that method.
fn header(input: &mut Input, output: &mut Output, methods: &[u8], extra: Option<usize>) -> Result<u8> {
    let first = input.byte()?;
    let (method, width) = (first & !(EXTRA_FIELD | WIDE_SIZES), if first & WIDE_SIZES == 0 { 3 } else { 4 });
    input.expect(SIGNATURE)?;
    if first & EXTRA_FIELD != 0 {
        input.take(extra.unwrap_or(width))?;
    }
    output.promise(input.big(width)?)?;
    if methods.contains(&method) { Ok(method) } else { Err(BAD_HEADER) }
}

pub fn refpack(input: &mut Input, output: &mut Output) -> Result<()> {
    header(input, output, &[0x10], None)?;
    loop {
        let first = input.big(1)?;
        let (literals, length, distance) = match first {
            0x00..0x80 => (first & 3, (first >> 2 & 7) + 3, (first & 0x60) << 3 | input.big(1)?),
            0x80..0xC0 => input.big(2).map(|next| (next >> 14, (first & 0x3F) + 4, next & 0x3FFF))?,
            0xC0..0xE0 => {
                let next = input.big(3)?;
                (first & 3, ((first & 0x0C) << 6 | next & 0xFF) + 5, (first & 0x10) << 12 | next >> 8)
            }
            0xE0..0xFC => ((first & 0x1F) * 4 + 4, 0, 0),
            _ => return output.extend(input.take(first & 3)?),
        };
        output.extend(input.take(literals)?)?;
        if length > 0 {
            output.copy(distance + 1, length)?;
        }
    }
}

/// A number whose width is told by the zeros before it.
fn variable(input: &mut Input, bits: &mut Bits) -> Result<usize> {
    for width in 2..32 {
        if bits.bit(input)? {
            return Ok(bits.number(input, width)? + (1 << width) - 4);
        }
    }
    Err(BAD_CODE)
}

pub fn huffman(input: &mut Input, output: &mut Output) -> Result<()> {
    const LONGEST_CODE: usize = 16;
    let method = header(input, output, &[0x30, 0x32, 0x34], None)?;
    let (escape, bits) = (input.byte()?, &mut Bits::new(1, true));

    let (mut counts, mut free_codes) = (Vec::new(), 1usize);
    while free_codes > 0 {
        let count = variable(input, bits)?;
        counts.push(count);
        free_codes =
            (free_codes * 2).checked_sub(count).filter(|_| counts.len() <= LONGEST_CODE).ok_or(BAD_CODE)?;
    }
    // Each symbol is given by how many unused ones lie between it and the one before.
    let (mut unused, mut place, mut symbols) = (Vec::from_iter(0..=u8::MAX), 0, Vec::new());
    for _ in 0..counts.iter().sum() {
        place = (place + variable(input, bits)?).checked_rem(unused.len()).ok_or(BAD_CODE)?;
        symbols.push(unused.remove(place));
    }
    // Only the escape can end the data. Without this, chance marks would decode for megabytes.
    if !symbols.contains(&escape) {
        return Err(BAD_CODE);
    }

    loop {
        match bits.symbol(input, &counts, &symbols)? {
            byte if byte != escape => output.push(byte)?,
            _ => match variable(input, bits)? {
                0 if bits.bit(input)? => break,
                0 => output.push(bits.number(input, 8)? as u8)?,
                repeats => output.copy(1, repeats)?,
            },
        }
    }
    // 32h holds differences, and 34h the differences of those.
    for _ in 0..(method - 0x30) / 2 {
        let mut sum = 0u8;
        for byte in output.bytes() {
            sum = sum.wrapping_add(*byte);
            *byte = sum;
        }
    }
    Ok(())
}

pub fn byte_pairs(input: &mut Input, output: &mut Output) -> Result<()> {
    header(input, output, &[0x46], Some(5))?;
    let (escape, mut table) = (input.byte()?, Pairs::new());
    for _ in 0..input.byte()? {
        let (code, first, second) = (input.byte()?, input.byte()?, input.byte()?);
        table.pairs[usize::from(code)] = (first != code).then_some([first, second]);
    }
    loop {
        match input.byte()? {
            code if code != escape => table.expand(code, output)?,
            _ => match input.byte()? {
                0 => return Ok(()),
                byte => output.push(byte)?,
            },
        }
    }
}

pub fn runs(input: &mut Input, output: &mut Output) -> Result<()> {
    if input.skip(b"\x4A\x31") {
        output.promise(input.big(2)?)?;
    } else {
        header(input, output, &[0x4A], None)?;
    }
    let mut filler = 0;
    while !output.is_full() {
        let code = input.big(1)?;
        let count = code & 0x3F;
        match code >> 6 {
            0 => output.extend(input.take(count)?)?,
            1 => {
                filler = input.byte()?;
                output.fill(filler, count)?;
            }
            2 => output.fill(filler, count)?,
            // One upper nibble, then the lower nibble of each byte. psx-spx is unsure of an even count.
            _ => {
                let packed = input.take(count / 2 + 1)?;
                let nibbles = packed.iter().flat_map(|byte| [byte >> 4, byte & 0x0F]);
                nibbles.skip(1).take(count).try_for_each(|low| output.push(packed[0] & 0xF0 | low))?;
            }
        }
    }
    Ok(())
}
