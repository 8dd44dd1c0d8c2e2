//! Byte pair encoding (psx-spx, "CDROM File Compression BPE").

use super::stream::{BAD_CODE, BAD_HEADER, Input, Output};
use crate::{Error, Result};

/// The two codes that a code stands for, unless it stands for itself.
pub struct Pairs {
    pub pairs: [Option<[u8; 2]>; 256],
    pending: Vec<u8>,
}

impl Pairs {
    pub fn new() -> Self {
        Self { pairs: [None; 256], pending: Vec::new() }
    }

    fn read(input: &mut Input) -> Result<Self> {
        const SKIP: usize = 0x7F;
        let (mut table, mut code) = (Self::new(), 0);
        while code < 256 {
            let mut count = input.little(1)?;
            if count > SKIP {
                (code, count) = (code + count - SKIP, 0);
            }
            if code == 256 {
                break;
            }
            for _ in 0..=count {
                let (first, pair) = (input.byte()?, table.pairs.get_mut(code).ok_or(BAD_CODE)?);
                if usize::from(first) != code {
                    *pair = Some([first, input.byte()?]);
                }
                code += 1;
            }
        }
        Ok(table)
    }

    pub fn expand(&mut self, code: u8, output: &mut Output) -> Result<()> {
        self.pending.push(code);
        while let Some(code) = self.pending.pop() {
            match self.pairs[usize::from(code)] {
                None => output.push(code)?,
                Some(_) if self.pending.len() > 256 => return Err(Error::Invalid("a pair holds itself")),
                Some([first, second]) => self.pending.extend([second, first]),
            }
        }
        Ok(())
    }
}

pub fn groove(input: &mut Input, output: &mut Output) -> Result<()> {
    input.expect(b"BPE_")?;
    let size = input.big(4)?.checked_sub(8).ok_or(BAD_HEADER)?;
    let input = &mut Input::new(input.take(size)?);
    while !input.is_empty() {
        let mut pairs = Pairs::read(input)?;
        let size = input.big(2)?;
        input.take(size)?.iter().try_for_each(|&code| pairs.expand(code, output))?;
    }
    Ok(())
}

pub fn dragoon(input: &mut Input, output: &mut Output) -> Result<()> {
    output.promise(input.little(4)?)?;
    input.expect(b"BPE\x1A")?;
    while let size @ 1.. = input.little(4)? {
        let (end, mut pairs) = (output.len().saturating_add(size), Pairs::read(input)?);
        while output.len() < end {
            pairs.expand(input.byte()?, output)?;
        }
        input.skip_to(input.position().next_multiple_of(4))?;
    }
    Ok(())
}
