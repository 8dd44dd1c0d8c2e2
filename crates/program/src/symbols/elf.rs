//! An ELF file's symbol table and sections.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::Read;

use object::elf;
use object::read::elf::{FileHeader, SectionHeader};

use super::overlay::{self, MAX_OVERLAYS};
use super::{MAX_NAME_LENGTH, Overlay, ROOT, Symbol, Table, dwarf, lazy, no_symbols, text};
use crate::elf::{Header, LE, STACK_SYMBOL, Sections};
use crate::identify::foreign_elf;
use crate::{Error, MAX_FILE_SIZE, address};

/// Where GNU ld's own script says that sections start and end.
const GNU_MARKERS: [&[u8]; 6] = [b"_ftext", b"_fdata", b"_fbss", b"_etext", b"_edata", b"_end"];

pub fn parse(file: Vec<u8>) -> Result<Table, Error> {
    if let Some(foreign) = foreign_elf(&file) {
        return Err(foreign.into());
    }
    let table = read(&file).map_err(|error| no_symbols(format!("this ELF file is damaged ({error})")))?;
    let (layers, code) = (table.layers.clone(), table.code.clone());
    let detail = lazy(move || dwarf::read(&|name| debug_section(&file, name), &layers, &code));
    Ok(Table { detail, ..table })
}

fn sections(file: &[u8]) -> object::Result<Sections<'_>> {
    Header::parse(file)?.sections(LE, file)
}

fn read(file: &[u8]) -> object::Result<Table> {
    let sections = sections(file)?;
    let stored: Vec<_> = sections
        .enumerate()
        .filter(|(_, section)| section.sh_type(LE) == elf::SHT_PROGBITS)
        .filter(|(_, section)| section.sh_flags(LE).contains(elf::SHF_ALLOC) && section.sh_size(LE) != 0)
        .collect();
    let ranges = stored.iter().map(|(_, s)| s.sh_addr(LE)..s.sh_addr(LE).saturating_add(s.sh_size(LE)));
    let ranges: Vec<_> = ranges.collect();

    // Sections and names may share bytes, so a small file could otherwise ask for a great many copies.
    let mut budget = 2 * file.len();
    let mut afford = |size: usize| budget.checked_sub(size).map(|left| budget = left).is_some();
    let (mut overlays, mut layers, mut code) = (Vec::new(), HashMap::new(), Vec::new());
    for (((index, section), shared), range) in stored.into_iter().zip(overlay::shared(&ranges)).zip(ranges) {
        let bytes = section.data(LE, file).unwrap_or_default();
        if shared && overlays.len() < MAX_OVERLAYS && afford(bytes.len()) {
            let name = text(sections.section_name(LE, section).unwrap_or_default());
            overlays.push(Overlay {
                name,
                address: range.start,
                size: section.sh_size(LE),
                bytes: bytes.into(),
            });
            layers.insert(index.0, overlays.len());
        } else if section.sh_flags(LE).contains(elf::SHF_EXECINSTR) {
            code.push(range);
        }
    }
    code.sort_by_key(|range| range.start);

    let table = sections.symbols(LE, file, elf::SHT_SYMTAB)?;
    let strings =
        if table.is_empty() { &[] } else { sections.section(table.string_section())?.data(LE, file)? };
    let mut symbols = Vec::new();
    for symbol in table.iter() {
        let name = strings.get(symbol.st_name.get(LE) as usize..).unwrap_or_default();
        let name = &name[..name.iter().take(MAX_NAME_LENGTH).take_while(|&&byte| byte != 0).count()];
        if !afford(name.len()) {
            break;
        }
        let address = symbol.st_value.get(LE);
        let section = symbol.st_shndx.get(LE);
        let is_place = [elf::STT_NOTYPE, elf::STT_FUNC, elf::STT_OBJECT].contains(&symbol.st_type());
        // An absolute symbol is a size or a constant, unless it looks like a pointer into the program.
        let is_constant = section == elf::SHN_ABS
            && (address == address::physical(address) || name == STACK_SYMBOL.as_bytes());
        if is_place && !is_constant && section != elf::SHN_UNDEF && !name.is_empty() {
            // The linker's markers share their addresses with the code that follows them.
            let is_marker = name.starts_with(b"__") || GNU_MARKERS.contains(&name);
            let rank = (symbol.st_type() != elf::STT_FUNC, is_marker);
            let layer = layers.get(&usize::from(section.0)).copied().unwrap_or(ROOT);
            symbols.push((rank, (layer, Symbol { name: text(name), address, size: symbol.st_size.get(LE) })));
        }
    }
    symbols.sort_by_key(|(rank, _)| *rank);
    Ok(Table { code, ..Table::new(overlays, symbols.into_iter().map(|(_, symbol)| symbol)) })
}

/// All that the file has in main RAM, from its first byte to its last.
pub fn as_overlay(name: String, file: &[u8]) -> Option<Overlay> {
    let sections = sections(file).ok()?;
    let mut parts: Vec<_> = sections
        .iter()
        .filter(|section| [elf::SHT_PROGBITS, elf::SHT_NOBITS].contains(&section.sh_type(LE)))
        .filter(|section| section.sh_flags(LE).contains(elf::SHF_ALLOC) && section.sh_size(LE) != 0)
        .filter(|section| address::in_ram(section.sh_addr(LE), section.sh_size(LE).into()))
        .collect();
    parts.sort_by_key(|section| address::physical(section.sh_addr(LE)));
    let address = parts.first()?.sh_addr(LE);
    let mut overlay = Overlay { name, address, size: 0, bytes: Vec::new() };
    for section in parts {
        let offset = address::physical(section.sh_addr(LE)) - address::physical(address);
        if offset < overlay.size {
            return None;
        }
        overlay.size = offset + section.sh_size(LE);
        if let bytes @ [_, ..] = section.data(LE, file).ok()? {
            overlay.bytes.resize(offset as usize, 0);
            overlay.bytes.extend(bytes);
        }
    }
    Some(overlay).filter(|overlay| !overlay.bytes.is_empty())
}

/// The contents of a section, which are empty if there is none. `gcc -gz` compresses them.
fn debug_section<'a>(file: &'a [u8], name: &str) -> Result<Cow<'a, [u8]>, String> {
    let sections = sections(file).map_err(|error| error.to_string())?;
    let Some((_, section)) = sections.section_by_name(LE, name.as_bytes()) else { return Ok(Cow::default()) };
    let bytes = section.data(LE, file).map_err(|error| error.to_string())?;
    let Some((header, ..)) = section.compression(LE, file).map_err(|error| error.to_string())? else {
        return Ok(bytes.into());
    };
    if header.ch_type.get(LE) != elf::ELFCOMPRESS_ZLIB {
        return Err("it is compressed, but not with zlib".into());
    }
    let mut plain = Vec::new();
    let packed = flate2::read::ZlibDecoder::new(bytes.get(size_of_val(header)..).unwrap_or_default());
    packed.take(MAX_FILE_SIZE).read_to_end(&mut plain).map_err(|error| error.to_string())?;
    Ok(plain.into())
}
