//! Deflate and its wrappers.

use flate2::{Crc, Decompress, FlushDecompress, Status};

use super::stream::{BAD_CODE, Input, Output};
use crate::{Error, Result};

fn inflate(input: &mut Input, output: &mut Output, is_zlib: bool) -> Result<()> {
    let (mut state, mut buffer) = (Decompress::new(is_zlib), [0; 8192]);
    loop {
        let before = (state.total_in(), state.total_out());
        let status = state.decompress(input.rest(), &mut buffer, FlushDecompress::None);
        let (read, written) = (state.total_in() - before.0, state.total_out() - before.1);
        input.take(read as usize)?;
        output.extend(&buffer[..written as usize])?;
        match status {
            Ok(Status::StreamEnd) => return Ok(()),
            Ok(_) if read + written > 0 => {}
            Ok(_) => return Err(Error::Invalid("the data ends too soon")),
            Err(_) => return Err(BAD_CODE),
        }
    }
}

pub fn raw(input: &mut Input, output: &mut Output) -> Result<()> {
    inflate(input, output, false)
}

pub fn zlib(input: &mut Input, output: &mut Output) -> Result<()> {
    inflate(input, output, true)
}

/// One member. Gran Turismo 2 has footers of zeros, which flate2's own reader refuses.
pub fn gzip(input: &mut Input, output: &mut Output) -> Result<()> {
    const HEADER_CRC: u8 = 2;
    const EXTRA: u8 = 4;
    const NAME: u8 = 8;
    const COMMENT: u8 = 16;
    input.expect(b"\x1F\x8B\x08")?;
    let flags = input.take(7)?[0];
    if flags & EXTRA != 0 {
        input.little(2).and_then(|size| input.take(size))?;
    }
    for text in [NAME, COMMENT] {
        while flags & text != 0 && input.byte()? != 0 {}
    }
    input.take(if flags & HEADER_CRC != 0 { 2 } else { 0 })?;
    raw(input, output)?;
    let mut crc = Crc::new();
    crc.update(output.bytes());
    if ![0, crc.sum() as usize].contains(&input.little(4)?) {
        return Err(Error::Invalid("the CRC of the unpacked data is wrong"));
    }
    input.take(4).map(drop)
}
