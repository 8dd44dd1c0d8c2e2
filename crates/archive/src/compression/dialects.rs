//! The games' dialects of LZSS, with their headers (psx-spx, "CDROM File Compression").

use super::lzss::{Fill, Lzss, USUAL, Window};
use super::stream::{BAD_HEADER, Bits, Input, Output};
use crate::{Result, SECTOR, number};

/// A distance of 12 bits under a length of 4.
const PLAIN: Lzss = Lzss { length: (12, 4), window: Window::Back(0), ..USUAL };

pub fn lz5(input: &mut Input, output: &mut Output) -> Result<()> {
    Lzss { window: Window::Ring(0xFEE, Fill::Larc), ..USUAL }.decode(input, output)
}

pub fn alz1(input: &mut Input, output: &mut Output) -> Result<()> {
    input.skip(b"ALZ1");
    USUAL.decode(input, output)
}

/// Many files start with their size. Here the stream also starts with a literal, as packers' do.
pub fn is_ff7(head: &[u8], size: u64) -> bool {
    size >= 16
        && head.len() > 4
        && (size - 4..size + 4).contains(&number(&head[..4], false))
        && head[4] & 1 == 1
}

pub fn ff7(input: &mut Input, output: &mut Output) -> Result<()> {
    // Final Fantasy VIII counts up to 7 bytes that are not there.
    let (size, present) = (input.little(4)?, input.rest().len());
    USUAL.decode(
        &mut Input::new(input.take(if size < present + 8 { size.min(present) } else { size })?),
        output,
    )
}

pub fn biz(input: &mut Input, output: &mut Output) -> Result<()> {
    Lzss { window: Window::Ring(0xFEE, Fill::Byte(b' ')), ..USUAL }.decode(input, output)
}

pub fn scratch(input: &mut Input, output: &mut Output) -> Result<()> {
    Lzss { length: (8, 7), window: Window::Ring(0x1BE, Fill::Byte(0)), ..USUAL }.decode(input, output)
}

/// Two matches share one byte of lengths.
pub fn fa2(input: &mut Input, output: &mut Output) -> Result<()> {
    let (mut flags, mut spare) = (Bits::new(1, true), None);
    while output.wants(input) {
        if flags.bit(input)? {
            output.push(input.byte()?)?;
            continue;
        }
        let place = input.little(1)?;
        let length = match spare.take() {
            Some(length) => length,
            None => {
                let both = input.little(1)?;
                spare = Some(both & 0x0F);
                both >> 4
            }
        };
        Window::Ring(0xEF, Fill::Byte(0)).copy(output, 0x100, place, length + 2)?;
    }
    Ok(())
}

/// A stream after its packed and its unpacked size.
fn after_sizes(dialect: Lzss, input: &mut Input, output: &mut Output) -> Result<()> {
    let packed = input.little(4)?;
    output.promise(input.little(4)?)?;
    dialect.decode(&mut Input::new(input.take(packed)?), output)
}

pub fn zlatad(input: &mut Input, output: &mut Output) -> Result<()> {
    input.expect(b"00zLATAD")?;
    input.take(8)?;
    after_sizes(Lzss { window: Window::Ring(0, Fill::Byte(0)), ..PLAIN }, input, output)
}

pub fn vram_wad(input: &mut Input, output: &mut Output) -> Result<()> {
    input.expect(b"VRAM-WAD")?;
    after_sizes(Lzss { high_flag_first: true, big_endian: true, ..USUAL }, input, output)
}

/// The two games differ in the shortest match. Only the size that comes out tells which it is.
pub fn moto(input: &mut Input, output: &mut Output) -> Result<()> {
    input.expect(b"LZSS")?;
    let (size, start) = (input.little(4)?, input.clone());
    output.promise(size)?;
    let dialect = |shortest| Lzss { length: (10, 6), shortest, end: Some((0x3FF, 0)), ..PLAIN };
    if dialect(2).decode(input, output).is_ok() && output.is_full() {
        return Ok(());
    }
    *input = start;
    output.restart();
    dialect(3).decode(input, output)
}

pub fn dino(input: &mut Input, output: &mut Output) -> Result<()> {
    Lzss { shortest: 2, ..PLAIN }.decode(input, output)
}

pub fn lain(input: &mut Input, output: &mut Output) -> Result<()> {
    input.skip(b"napk");
    output.promise(input.little(4)?)?;
    Lzss { high_flag_first: true, literal: false, length: (8, 8), window: Window::Back(1), ..USUAL }
        .decode(input, output)
}

pub fn is_zoo(head: &[u8], size: u64) -> bool {
    let again = head.get(SECTOR as usize..).unwrap_or_default();
    size.is_multiple_of(SECTOR)
        && again.len() > 4
        && again[..4] == head[..4]
        && number(&head[..4], false) != 0
}

/// Each sector is a stream with an end mark.
pub fn zoo(input: &mut Input, output: &mut Output) -> Result<()> {
    let dialect = Lzss {
        high_flag_first: true,
        literal: false,
        big_endian: true,
        length: (11, 5),
        window: Window::Back(1),
        end: Some((0xFFFF, 0xFFFF)),
        ..USUAL
    };
    input.skip_to(SECTOR as usize)?;
    output.promise(input.little(4)?)?;
    while !output.is_full() {
        let size = SECTOR as usize - input.position() % SECTOR as usize;
        dialect.decode(&mut Input::new(input.take(size)?), output)?;
    }
    Ok(())
}

/// Flags, literals and matches lie apart. Version 0 spends the last flag of each word on a stop bit.
pub fn ulz(input: &mut Input, output: &mut Output) -> Result<()> {
    let (mut literals, mut matches) = (input.clone(), input.clone());
    let is_later = input.skip(b"Ulz\x1A");
    let (size, version, width);
    if is_later {
        (size, version) = (input.little(3)?, input.byte()?);
        literals.take(input.little(3)?)?;
        width = input.byte()?;
        matches.take(input.little(4)?)?;
    } else {
        input.expect(b"ULZ\x1A\0\0")?;
        (version, width) = (input.byte()?, input.byte()?);
        literals.take(input.little(4)?)?;
        matches.take(input.little(4)?)?;
        size = input.little(4)?;
    }
    if !matches!((version, width), (0 | 2, 1..16)) {
        return Err(BAD_HEADER);
    }
    output.promise(size)?;
    let (mut flags, mut count) = (Bits::new(4, is_later), 0);
    while !output.is_full() {
        let is_literal = flags.bit(input)?;
        count += 1;
        if version == 0 && count % 32 == 0 {
            continue;
        } else if is_literal {
            output.push(literals.byte()?)?;
        } else {
            let word = matches.little(2)?;
            let length = (word >> width) + if is_later { 3 } else { 2 };
            Window::Back(1).copy(output, 0, word & ((1 << width) - 1), length)?;
        }
    }
    input.skip_to(input.position().max(literals.position()).max(matches.position()))
}

/// One chunk.
pub fn slz(input: &mut Input, output: &mut Output) -> Result<()> {
    const FILL: usize = 0x0F;
    if !input.skip(b"SLZ") {
        input.expect(b"01Z")?;
    }
    let (method, packed) = (input.byte()?, input.little(4)?);
    output.promise(input.little(4)?)?;
    let _next_chunk = input.take(4)?;
    let input = &mut Input::new(input.take(packed)?);
    match method {
        0 => return output.extend(input.rest()),
        1 => return Lzss { end: Some((0xFFF, 0)), ..PLAIN }.decode(input, output),
        2 => {}
        _ => return Err(BAD_HEADER),
    }
    let mut flags = Bits::new(1, false);
    while !output.is_full() {
        if flags.bit(input)? {
            output.push(input.byte()?)?;
            continue;
        }
        let word = input.little(2)?;
        match (word >> 12, word >> 8 & 0x0F) {
            (FILL, 0) => output.fill(input.byte()?, (word & 0xFF) + 0x13)?,
            (FILL, count) => output.fill(word as u8, count + 3)?,
            (length, _) => output.copy(word & 0xFFF, length + 3)?,
        }
    }
    Ok(())
}

pub fn gundam(input: &mut Input, output: &mut Output) -> Result<()> {
    input.expect(b"lzs\0")?;
    input.skip_to(0x22)?;
    let start = 0x20 + input.little(2)?;
    output.promise(input.little(4)?)?;
    let (flags @ (8 | 16 | 32), width @ 2..8) = (input.little(2)?, input.little(2)?) else {
        return Err(BAD_HEADER);
    };
    input.skip_to(start)?;
    Lzss { flag_bytes: flags / 8, big_endian: true, length: (0, width), ..PLAIN }.decode(input, output)
}

pub const GT_ZIP: &[u8] = b"@(#)GT-ZIP\0\0";

pub fn gt_zip(input: &mut Input, output: &mut Output) -> Result<()> {
    if input.skip(GT_ZIP) {
        output.promise(input.little(4)?)?;
    }
    let mut flags = Bits::new(1, false);
    while output.wants(input) {
        if !flags.bit(input)? {
            output.push(input.byte()?)?;
            continue;
        }
        let (length, near) = (input.big(1)? + 3, input.big(1)?);
        let place = if near < 0x80 { near } else { (near - 0x80) << 8 | input.big(1)? };
        Window::Back(1).copy(output, 0, place, length)?;
    }
    Ok(())
}

/// Each word has 30 flags, and two bits that divide its matches.
pub fn pck(input: &mut Input, output: &mut Output) -> Result<()> {
    output.promise(input.little(4)? & 0xFF_FFFF)?;
    while !output.is_full() {
        let flags = input.big(4)?;
        let width = 14 - (flags & 3);
        for flag in (2..32).rev().map(|place| flags >> place & 1) {
            if output.is_full() {
                break;
            } else if flag == 0 {
                output.push(input.byte()?)?;
            } else {
                let word = input.big(2)?;
                Window::Back(1).copy(output, 0, word & ((1 << width) - 1), (word >> width) + 3)?;
            }
        }
    }
    Ok(())
}

/// Long matches go in steps. The last code that the header counts may be missing.
pub fn bzz(input: &mut Input, output: &mut Output) -> Result<()> {
    let method = input.big(1)?;
    let (step, width) = (method >> 3 & 3, !method & 7);
    let mask = (1 << width) - 1;
    let linear = if mask / 2 > 7 { 0x13 } else { mask / 2 };
    let (codes, mut flags) = (input.big(3)?, Bits::new(1, false));
    let mut code = || {
        if flags.bit(input)? {
            return output.push(input.byte()?);
        }
        let word = input.big(2)?;
        let length = (word & mask).min(linear) + ((word & mask).saturating_sub(linear) << step) + 3;
        output.copy(word >> width, length)
    };
    (0..codes).try_for_each(|_| code())?;
    code().or(Ok(()))
}
