//! CPE: a list of commands for a debugger (psx-spx, "CDROM File PsyQ .CPE Files").

use psxkit_mips::reg::{GP, SP};

use crate::{Error, Format, Program, Segment, address};

pub const SIGNATURE: &[u8] = b"CPE\x01";

pub const END: u8 = 0;
pub const LOAD: u8 = 1;
const RUN_ADDRESS: u8 = 2;
pub const SET_32_BITS: u8 = 3;
const SET_16_BITS: u8 = 4;
const SET_8_BITS: u8 = 5;
const SET_24_BITS: u8 = 6;
const SELECT_WORKSPACE: u8 = 7;
pub const SELECT_UNIT: u8 = 8;

/// The only documented register. Reading the number as a byte offset into a block of words that starts
/// with r0 to r31 is a guess.
pub const REGISTER_PC: u32 = 0x90;

/// Linkers write a record for each function and variable. This many that do not join are not a program.
const MAX_SEGMENTS: usize = 1 << 18;

struct Reader<'a> {
    file: &'a [u8],
    offset: usize,
}

impl<'a> Reader<'a> {
    fn bytes(&mut self, count: usize) -> Result<&'a [u8], Error> {
        let bytes = self.file[self.offset..].get(..count).ok_or(Error::Truncated {
            format: Format::Cpe,
            part: "its next record",
            size: self.file.len(),
            needed: self.offset as u64 + count as u64,
        })?;
        self.offset += count;
        Ok(bytes)
    }

    /// A little-endian number of up to four bytes.
    fn number(&mut self, size: usize) -> Result<u32, Error> {
        Ok(self.bytes(size)?.iter().rev().fold(0, |value, &byte| value << 8 | u32::from(byte)))
    }
}

/// The registers that the records have set so far.
#[derive(Default)]
struct Settings {
    pc: Option<u32>,
    general: [Option<u32>; 32],
    unknown: Option<u32>,
}

impl Settings {
    fn read(&mut self, reader: &mut Reader, size: usize) -> Result<(), Error> {
        let (register, value) = (reader.number(2)?, reader.number(size)?);
        match self.general.get_mut(register as usize / 4) {
            Some(general) if register % 4 == 0 => *general = Some(value),
            _ if register == REGISTER_PC => self.pc = Some(value),
            _ => self.unknown = Some(register),
        }
        Ok(())
    }
}

pub fn parse(file: &[u8]) -> Result<Program, Error> {
    let mut reader = Reader { file, offset: SIGNATURE.len() };
    let mut segments = Vec::new();
    let mut settings = Settings::default();
    let mut run_address = None;
    loop {
        let offset = reader.offset;
        match reader.bytes(1)?[0] {
            END => break,
            LOAD => load(&mut reader, &mut segments)?,
            RUN_ADDRESS => run_address = Some(reader.number(4)?),
            SET_32_BITS => settings.read(&mut reader, 4)?,
            SET_24_BITS => settings.read(&mut reader, 3)?,
            SET_16_BITS => settings.read(&mut reader, 2)?,
            SET_8_BITS => settings.read(&mut reader, 1)?,
            // The PS1 is one unit with one address space, so there is nothing to select.
            SELECT_WORKSPACE => _ = reader.bytes(4)?,
            SELECT_UNIT => _ = reader.bytes(1)?,
            kind => return Err(damaged(format!("unknown record type {kind:02X}h at offset {offset}"))),
        }
    }

    let entry = settings.pc.or(run_address).ok_or_else(|| damaged("it sets no entry point".into()))?;
    let mut program = Program::new(Format::Cpe, entry);
    program.segments = segments;
    program.gp = settings.general[GP].take().unwrap_or(0);
    program.stack = settings.general[SP].take().filter(|&stack| stack != 0);
    program.registers = (1..32).filter_map(|number| Some((number, settings.general[number]?))).collect();
    if let Some(register) = settings.unknown {
        program.warnings.push(format!("the file sets an unknown register, {register:04X}h; ignoring that"));
    }
    Ok(program)
}

/// Reads a load record, and joins it to the last segment if it follows on.
fn load(reader: &mut Reader, segments: &mut Vec<Segment>) -> Result<(), Error> {
    let (address, size) = (reader.number(4)?, reader.number(4)?);
    let data = reader.bytes(size as usize)?;
    if data.is_empty() {
        return Ok(());
    }
    if !address::is_loadable(address, size.into()) {
        return Err(Error::OutsideRam { format: Format::Cpe, address, size: size.into() });
    }
    match segments.last_mut() {
        Some(last) if u64::from(last.address) + last.size() == address.into() => last.data.extend(data),
        _ => segments.push(Segment { address, data: data.to_vec(), zeros: 0 }),
    }
    if segments.len() > MAX_SEGMENTS {
        return Err(damaged(format!("it loads more than {MAX_SEGMENTS} separate pieces")));
    }
    Ok(())
}

fn damaged(problem: String) -> Error {
    Error::Damaged { format: Format::Cpe, problem }
}
