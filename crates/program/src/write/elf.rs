//! An ELF executable, with the sections and symbols that a debugger needs.

use std::ops::Range;

use super::{dwarf, put_words};
use crate::address::{in_ram, physical};
use crate::elf::{GP_SYMBOL, STACK_SYMBOL};
use crate::{Image, Program, Symbol};

const HEADER_SIZE: u32 = 52;
const SEGMENT_SIZE: u32 = 32;
const SECTION_SIZE: u32 = 40;
const SYMBOL_SIZE: u32 = 16;
/// 32 bits, little-endian, version 1.
const IDENTITY: &[u8; 16] = b"\x7FELF\x01\x01\x01\0\0\0\0\0\0\0\0\0";
const EXECUTABLE: u32 = 2;
const MIPS: u32 = 8;
const MIPS_I_O32: u32 = 0x1000;
const LOAD: u32 = 1;
const READ_WRITE_EXECUTE: u32 = 7;

const PROGBITS: u32 = 1;
const SYMTAB: u32 = 2;
const STRTAB: u32 = 3;
const NOBITS: u32 = 8;
const MIPS_DWARF: u32 = 0x7000_001E;
const DATA_FLAGS: u32 = 3;
const CODE_FLAGS: u32 = 6;

const GLOBAL: u32 = 0x10;
const OBJECT: u32 = 1;
const FUNCTION: u32 = 2;
const ABSOLUTE: u32 = 0xFFF1;

/// Keeps the number of sections within its 16-bit field.
const MAX_PIECES: usize = 8 << 10;

#[derive(Default)]
struct Section {
    name: String,
    kind: u32,
    flags: u32,
    address: u32,
    offset: u32,
    size: u32,
}

/// The file so far.
struct Writer {
    file: Vec<u8>,
    sections: Vec<Section>,
}

pub fn write(program: &Program, image: &Image) -> Result<Vec<u8>, String> {
    let (pieces, code) = (image.pieces(), program.symbols.code());
    if pieces.len() + code.len() > MAX_PIECES {
        return Err(format!("it has over {MAX_PIECES} separate pieces; convert it to PS-EXE first"));
    }
    let headers_size = HEADER_SIZE + SEGMENT_SIZE * pieces.len() as u32;
    let mut writer = Writer { file: vec![0; headers_size as usize], sections: vec![Section::default()] };
    let mut segments = Vec::new();
    for piece in pieces {
        let (offset, address, stored) = (writer.file.len() as u32, piece.address, piece.data.len() as u32);
        let size = piece.size() as u32;
        put_words(&mut segments, &[LOAD, offset, address, address, stored, size, READ_WRITE_EXECUTE, 1]);
        writer.add_contents(address, &piece.data, code);
        writer.add_bss(address + stored, piece.zeros);
    }

    let symbols = program.symbols.iter().filter(|(_, overlay)| overlay.is_none()).map(|(symbol, _)| symbol);
    let symbols: Vec<_> = symbols.collect();
    // PsyQ programs clear their own variables, so only the symbols tell where those are.
    if let Some(last) = pieces.iter().rfind(|piece| in_ram(piece.address, 1)) {
        let end = last.address + last.size() as u32;
        let variables = symbols.iter().filter(|symbol| in_ram(symbol.address, symbol.size.into()));
        let reach = variables.map(|symbol| physical(symbol.address) + symbol.size.max(4)).max();
        writer.add_bss(end, reach.unwrap_or(0).saturating_sub(physical(end)));
    }
    writer.add_symbols(program, image, &symbols);
    for (name, bytes) in dwarf::sections(&program.symbols, &symbols) {
        writer.add(name, MIPS_DWARF, 0, 0, &bytes);
    }
    Ok(writer.finish(program.entry, &segments))
}

/// Adds `text` to a table of strings, and returns its offset.
fn add_string(table: &mut Vec<u8>, text: &str) -> u32 {
    let offset = table.len() as u32;
    dwarf::put_string(table, text);
    offset
}

impl Writer {
    fn add(&mut self, name: &str, kind: u32, flags: u32, address: u32, bytes: &[u8]) {
        let is_taken = self.sections.iter().any(|section| section.name == name);
        let name = if is_taken { format!("{name}.{address:08x}") } else { name.into() };
        let (offset, size) = (self.file.len() as u32, bytes.len() as u32);
        self.sections.push(Section { name, kind, flags, address, offset, size });
        self.file.extend(bytes);
    }

    /// Cuts `bytes` into code and data. If nothing tells them apart, all of it may be code.
    fn add_contents(&mut self, address: u32, bytes: &[u8], code: &[Range<u32>]) {
        let offset = |at: u32| (physical(at).saturating_sub(physical(address)) as usize).min(bytes.len());
        let mut code: Vec<_> = code.iter().map(|range| offset(range.start)..offset(range.end)).collect();
        if code.is_empty() {
            code.push(0..bytes.len());
        }
        let mut done = 0;
        let parts = code.iter().flat_map(|range| [(range.start, false), (range.end, true)]);
        for (end, is_code) in parts.chain([(bytes.len(), false)]) {
            if end > done {
                let (name, flags) = if is_code { (".text", CODE_FLAGS) } else { (".data", DATA_FLAGS) };
                self.add(name, PROGBITS, flags, address + done as u32, &bytes[done..end]);
                done = end;
            }
        }
    }

    fn add_bss(&mut self, address: u32, size: u32) {
        if size != 0 {
            self.add(".bss", NOBITS, DATA_FLAGS, address, &[]);
            self.sections.last_mut().into_iter().for_each(|section| section.size = size);
        }
    }

    fn add_symbols(&mut self, program: &Program, image: &Image, symbols: &[&Symbol]) {
        let called = image.call_targets();
        let (mut table, mut strings) = (vec![0; SYMBOL_SIZE as usize], vec![0]);
        let mut add = |name: &str, address, size, kind: u32, section: u32| {
            put_words(
                &mut table,
                &[add_string(&mut strings, name), address, size, GLOBAL | kind | section << 16],
            );
        };
        for symbol in symbols.iter().filter(|symbol| symbol.name != GP_SYMBOL || program.gp == 0) {
            let holds = |section: &Section| {
                physical(symbol.address).wrapping_sub(physical(section.address)) < section.size
            };
            let section = self.sections.iter().position(holds);
            let is_called = called.contains(&physical(symbol.address));
            let is_marker = program.symbols.lookup(symbol.address) != Some((&symbol.name, 0));
            let kind = match section.map(|index| self.sections[index].flags) {
                // Built without `-g`, a function is a label like any other.
                Some(CODE_FLAGS) if is_called && !is_marker => FUNCTION,
                _ if symbol.size == 0 => 0,
                Some(CODE_FLAGS) => FUNCTION,
                _ => OBJECT,
            };
            add(
                &symbol.name,
                symbol.address,
                symbol.size,
                kind,
                section.map_or(ABSOLUTE, |index| index as u32),
            );
        }
        for (name, value) in [(GP_SYMBOL, program.gp), (STACK_SYMBOL, program.stack.unwrap_or(0))] {
            if value != 0 {
                add(name, value, 0, 0, ABSOLUTE);
            }
        }
        if table.len() > SYMBOL_SIZE as usize {
            self.align();
            self.add(".symtab", SYMTAB, 0, 0, &table);
            self.add(".strtab", STRTAB, 0, 0, &strings);
        }
    }

    fn align(&mut self) {
        self.file.resize(self.file.len().next_multiple_of(4), 0);
    }

    fn finish(mut self, entry: u32, segments: &[u8]) -> Vec<u8> {
        const NAMES: &str = ".shstrtab";
        let mut strings = Vec::new();
        let names = self.sections.iter().map(|section| section.name.as_str()).chain([NAMES]);
        let names: Vec<_> = names.map(|name| add_string(&mut strings, name)).collect();
        self.add(NAMES, STRTAB, 0, 0, &strings);
        self.align();

        let (table, count) = (self.file.len() as u32, self.sections.len() as u32);
        for ((index, section), name) in (0..).zip(&self.sections).zip(names) {
            let Section { kind, flags, address, offset, size, .. } = *section;
            put_words(&mut self.file, &[name, kind, flags, address, offset, size]);
            // The symbols' strings come next, and only the null symbol is local.
            let links = if kind == SYMTAB { [index + 1, 1, 4, SYMBOL_SIZE] } else { [0, 0, index.min(1), 0] };
            put_words(&mut self.file, &links);
        }

        let pair = |low: u32, high: u32| low | high << 16;
        let mut headers = IDENTITY.to_vec();
        put_words(&mut headers, &[pair(EXECUTABLE, MIPS), 1, entry, HEADER_SIZE, table, MIPS_I_O32]);
        let loads = segments.len() as u32 / SEGMENT_SIZE;
        put_words(
            &mut headers,
            &[pair(HEADER_SIZE, SEGMENT_SIZE), pair(loads, SECTION_SIZE), pair(count, count - 1)],
        );
        headers.extend(segments);
        self.file[..headers.len()].copy_from_slice(&headers);
        self.file
    }
}
