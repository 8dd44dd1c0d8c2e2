//! Programs back into files.

mod dwarf;
mod elf;

use psxkit_mips::reg::{GP, SP};

use crate::address::{in_ram, physical};
use crate::{Error, Format, Image, Program, cpe, exe};

/// A program in a format.
#[derive(Clone, Debug)]
pub struct Written {
    /// The file.
    pub bytes: Vec<u8>,
    /// What the format could not hold.
    pub losses: Vec<&'static str>,
}

impl Program {
    /// A file that loads the same bytes and starts the same way. Only ELF holds symbols and lines.
    pub fn write(&self, format: Format) -> Result<Written, Error> {
        let image = Image::new(&self.segments);
        let bytes = match format {
            Format::Exe => write_exe(self, &image),
            Format::Cpe => Ok(write_cpe(self, &image)),
            Format::Elf => elf::write(self, &image),
        };
        let mut losses = Vec::new();
        if format != Format::Cpe && !self.registers.is_empty() {
            losses.push("the first values of registers other than pc, gp and sp");
        }
        if format == Format::Elf && self.symbols.overlays().next().is_some() {
            losses.push("the symbols of overlays");
        }
        if format == Format::Elf && self.symbols.format() == Some(crate::SymbolFormat::Elf) {
            losses.push("all DWARF but the lines; give a debugger the linker's own ELF file");
        }
        Ok(Written { bytes: bytes.map_err(|problem| Error::Unwritable { format, problem })?, losses })
    }
}

fn put_words(file: &mut Vec<u8>, words: &[u32]) {
    file.extend(words.iter().flat_map(|word| word.to_le_bytes()));
}

/// One image from the first byte to the last, with zeros in the gaps. Zeros at the end become the BSS.
fn write_exe(program: &Program, image: &Image) -> Result<Vec<u8>, String> {
    let pieces = image.pieces();
    if let Some(stray) = pieces.iter().find(|piece| !in_ram(piece.address, piece.size())) {
        let address = stray.address;
        return Err(format!("it loads bytes at {address:08X}h, outside main RAM; convert it to CPE or ELF"));
    }
    let start = pieces.first().map_or(program.entry, |piece| piece.address) & !3;
    let offset = |address: u32| (physical(address) - physical(start)) as usize;
    let mut body = Vec::new();
    for piece in pieces.iter().filter(|piece| !piece.data.is_empty()) {
        body.resize(offset(piece.address), 0);
        body.extend(&piece.data);
    }
    // The kernel clears whole words, and loads whole sectors.
    let stored = body.len().next_multiple_of(4);
    let size = pieces.last().map_or(0, |last| offset(last.address) + last.size() as usize);
    let bss_size = size.next_multiple_of(4).saturating_sub(stored) as u32;
    let bss = if bss_size == 0 { 0 } else { start + stored as u32 };
    body.resize(stored.next_multiple_of(exe::SECTOR_SIZE), 0);
    if !in_ram(start, body.len() as u64) {
        return Err("its last sector would pass the end of RAM; convert it to CPE or ELF".into());
    }

    let mut file = b"PS-X EXE\0\0\0\0\0\0\0\0".to_vec();
    let stack = program.stack.unwrap_or(0);
    put_words(&mut file, &[program.entry, program.gp, start, body.len() as u32, 0, 0, bss, bss_size, stack]);
    file.resize(exe::HEADER_SIZE, 0);
    file.extend(body);
    Ok(file)
}

fn write_cpe(program: &Program, image: &Image) -> Vec<u8> {
    let mut file = [cpe::SIGNATURE, &[cpe::SELECT_UNIT, 0]].concat();
    let pointers =
        [(GP, program.gp), (SP, program.stack.unwrap_or(0))].into_iter().filter(|&(_, value)| value != 0);
    let general = pointers.chain(program.registers.iter().copied());
    let general = general.map(|(number, value)| (4 * number as u16, value));
    for (register, value) in [(cpe::REGISTER_PC as u16, program.entry)].into_iter().chain(general) {
        file.push(cpe::SET_32_BITS);
        file.extend(register.to_le_bytes());
        put_words(&mut file, &[value]);
    }
    for piece in image.pieces() {
        file.push(cpe::LOAD);
        put_words(&mut file, &[piece.address, piece.size() as u32]);
        file.extend(&piece.data);
        file.resize(file.len() + piece.zeros as usize, 0);
    }
    file.push(cpe::END);
    file
}
