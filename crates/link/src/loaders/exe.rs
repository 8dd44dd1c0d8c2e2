//! A program as the loaders take it: a PS-EXE's header and body.

use psxkit_program::address::physical;
use psxkit_program::{Format, Program, Segment};
use psxkit_target::Error;

use super::Attempt;
use crate::launch;

pub const HEADER_SIZE: usize = 0x800;
/// Offsets in the header.
pub const ENTRY: usize = 0x10;
pub const ADDRESS: usize = 0x18;
pub const LENGTH: usize = 0x1C;

pub struct Exe {
    pub header: Vec<u8>,
    pub body: Vec<u8>,
}

impl Exe {
    /// An EXE goes as its file has it. Any other program is made one, with its zeros in the body: whether a
    /// loader clears a BSS is unknown.
    pub fn new(program: &Program) -> Attempt<Self> {
        if let (HEADER_SIZE, Some(Segment { address, data, .. })) =
            (program.exe_header.len(), program.segments.first())
        {
            let mut header = program.exe_header.clone();
            for (offset, value) in [(ENTRY, program.entry), (ADDRESS, *address), (LENGTH, data.len() as u32)]
            {
                header[offset..][..4].copy_from_slice(&value.to_le_bytes());
            }
            return Ok(Self { header, body: data.clone() });
        }
        let mut program =
            if program.registers.is_empty() { program.clone() } else { with_trampoline(program) };
        for segment in &mut program.segments {
            (segment.data, segment.zeros) = (launch::contents(segment), 0);
        }
        let mut header = program.write(Format::Exe).map_err(|error| Error::Failed(error.to_string()))?.bytes;
        let body = header.split_off(HEADER_SIZE);
        Ok(Self { header, body })
    }

    pub fn field(&self, offset: usize) -> u32 {
        u32::from_le_bytes(self.header.as_chunks().0[offset / 4])
    }
}

/// The same program, entered through code behind its end that flushes the cache and sets its registers.
pub fn with_trampoline(program: &Program) -> Program {
    let ends = program.segments.iter().map(|segment| segment.address + segment.size() as u32);
    let address = ends.max_by_key(|&end| physical(end)).unwrap_or(program.entry).next_multiple_of(4);
    let mut whole =
        Program { entry: address, registers: Vec::new(), exe_header: Vec::new(), ..program.clone() };
    whole.segments.push(Segment { address, data: launch::trampoline(program, true), zeros: 0 });
    whole
}
