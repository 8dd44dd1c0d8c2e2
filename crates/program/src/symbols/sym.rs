//! PsyQ's SYM files (psx-spx, "CDROM File PsyQ .SYM Files"): a run of chunks, each a value and a tag.

use std::collections::HashSet;

use super::declarations::{Declaration, Definition, Derivation};
use super::detail::{Detail, Place, Span};
use super::map::{is_marker, is_place};
use super::overlay::MAX_OVERLAYS;
use super::{Overlay, ROOT, Symbol, Table, lazy, text};

pub const SIGNATURE: &[u8] = b"MND\x01";
const HEADER_SIZE: usize = 8;

/// Equates and labels, global and local, all have one form.
const FIRST_NAME: u8 = 0x01;
const LAST_NAME: u8 = 0x7F;
const NEXT_LINE: u8 = 0x80;
const SKIP_LINES_8: u8 = 0x82;
const SKIP_LINES_16: u8 = 0x84;
const SET_LINE: u8 = 0x86;
const SET_FILE: u8 = 0x88;
const END_FILE: u8 = 0x8A;
const FUNCTION: u8 = 0x8C;
const END_FUNCTION: u8 = 0x8E;
const BLOCK: u8 = 0x90;
const END_BLOCK: u8 = 0x92;
const DEFINITION: u8 = 0x94;
const LONG_DEFINITION: u8 = 0x96;
// psx-spx lacks the rest. They are as PsyQ's DUMPSYM lists them, and as ghidra_psx_ldr reads them.
const REGISTER_WIDTHS: u8 = 0x08;
const OVERLAY: u8 = 0x98;
const SET_OVERLAY: u8 = 0x9A;
const FUNCTION_WITH_FLOATS: u8 = 0x9C;
const MANGLED_NAME: u8 = 0x9E;

/// A function's return register, and the mask and place of its saved registers.
const SAVED_SIZE: usize = 10;
/// The mask and place of its saved floating-point registers.
const FLOATS_SIZE: usize = 8;

/// Reads up to the first chunk that makes no sense.
pub fn parse(file: &[u8]) -> Table {
    let mut reader = Reader { rest: file.get(HEADER_SIZE..).unwrap_or_default(), ..Reader::default() };
    let mut warnings = Vec::new();
    while !reader.rest.is_empty() {
        let offset = file.len() - reader.rest.len();
        if reader.chunk().is_none() {
            warnings.push(format!("the SYM file is cut short or has an unknown chunk at offset {offset}"));
            break;
        }
    }
    let Reader { mut symbols, overlays, detail, .. } = reader;
    // A function or a variable is listed twice: with its size, and as a label.
    symbols.sort_by_key(|(_, symbol)| (symbol.size == 0, is_marker(&symbol.name)));
    let mut seen = HashSet::new();
    symbols.retain(|(layer, symbol)| seen.insert((*layer, symbol.address, symbol.name.clone())));

    // The linker marks both ends of every section.
    let marker = |name: &str| symbols.iter().find(|(_, symbol)| symbol.name == name).map(|(_, s)| s.address);
    let code =
        Vec::from_iter(marker("__text_org").zip(marker("__text_orgend")).map(|(start, end)| start..end));
    Table { code, warnings, detail: lazy(|| detail.finish()), ..Table::new(overlays, symbols) }
}

#[derive(Default)]
struct Reader<'a> {
    rest: &'a [u8],
    symbols: Vec<(usize, Symbol)>,
    overlays: Vec<Overlay>,
    detail: Detail,
    /// The index of the overlay that the chunks are about.
    overlay: Option<usize>,
    /// The index of the function that has not ended.
    function: Option<usize>,
    /// That function is an overlay's.
    skips_locals: bool,
    /// The current line, and where its code starts.
    line: Option<(u32, Place)>,
}

impl<'a> Reader<'a> {
    fn chunk(&mut self) -> Option<()> {
        let value = self.number(4)?;
        match self.number(1)? as u8 {
            REGISTER_WIDTHS => _ = self.number(1)?,
            MANGLED_NAME => _ = (self.string()?, self.string()?),
            FIRST_NAME..=LAST_NAME => {
                let name = self.string()?;
                self.add(name, value, 0);
            }
            tag @ (NEXT_LINE | SKIP_LINES_8 | SKIP_LINES_16 | SET_LINE) => {
                let current = self.line.map_or(0, |(_, place)| place.number);
                let number = match tag {
                    NEXT_LINE => current.wrapping_add(1),
                    SKIP_LINES_8 => current.wrapping_add(self.number(1)?),
                    SKIP_LINES_16 => current.wrapping_add(self.number(2)?),
                    _ => self.number(4)?,
                };
                self.move_to(value, self.line.map(|(_, place)| Place { number, ..place }));
            }
            SET_FILE => {
                let (number, path) = (self.number(4)?, self.string()?);
                let file = self.detail.intern(text(path));
                self.move_to(value, Some(Place { file, number }));
            }
            END_FILE => self.move_to(value, None),
            tag @ (FUNCTION | FUNCTION_WITH_FLOATS) => {
                let size = if tag == FUNCTION { SAVED_SIZE } else { SAVED_SIZE + FLOATS_SIZE };
                let (register, frame_size) = (self.number(2)?, self.number(4)?);
                let (_saved, _line, _path) = (self.bytes(size)?, self.number(4)?, self.string()?);
                let name = self.string()?;
                self.function = self.add(name, value, 0);
                self.skips_locals = self.layer(value) != ROOT;
                self.declare(Declaration::Function { address: value, register, frame_size });
            }
            END_FUNCTION => {
                self.declare(Declaration::EndFunction);
                self.skips_locals = false;
                let _line = self.number(4)?;
                if let Some(index) = self.function.take() {
                    let function = &mut self.symbols[index].1;
                    function.size = value.saturating_sub(function.address);
                }
            }
            tag @ (BLOCK | END_BLOCK) => {
                let _line = self.number(4)?;
                self.declare(if tag == BLOCK {
                    Declaration::Block(value)
                } else {
                    Declaration::EndBlock(value)
                });
            }
            tag @ (DEFINITION | LONG_DEFINITION) => self.definition(value, tag == LONG_DEFINITION)?,
            OVERLAY => {
                let (size, id) = (self.number(4)?, self.number(4)?);
                if self.overlays.len() < MAX_OVERLAYS {
                    // The linker puts an overlay's number in its first word.
                    let bytes = id.to_le_bytes().into();
                    self.overlays.push(Overlay { name: id.to_string(), address: value, size, bytes });
                }
            }
            SET_OVERLAY => {
                self.overlay = self.overlays.iter().position(|overlay| overlay.bytes == value.to_le_bytes());
            }
            _ => return None,
        }
        Some(())
    }

    fn declare(&mut self, declaration: Declaration) {
        if !self.skips_locals {
            self.detail.declarations.push(declaration);
        }
    }

    fn definition(&mut self, value: u32, is_long: bool) -> Option<()> {
        let (class, kind, size) = (self.number(2)?, self.number(2)?, self.number(4)?);
        let mut definition = Definition { class, kind, value, size, ..Definition::default() };
        if is_long {
            definition.lengths = (0..self.number(2)?).map(|_| self.number(4)).collect::<Option<_>>()?;
            definition.tag = text(self.string()?);
        }
        let name = self.string()?;
        definition.name = text(name);
        if definition.has_address() {
            // A pointer or a function has the size of its target.
            let is_sized = matches!(definition.derivations().next(), None | Some(Derivation::Array));
            if self.add(name, value, if is_sized { size } else { 0 }).is_none() || self.layer(value) != ROOT {
                return Some(());
            }
        }
        self.declare(Declaration::Definition(definition));
        Some(())
    }

    fn layer(&self, address: u32) -> usize {
        self.overlay.filter(|&index| self.overlays[index].covers(address)).map_or(ROOT, |index| index + 1)
    }

    /// Returns the symbol's index, unless it is only a number.
    fn add(&mut self, name: &[u8], address: u32, size: u32) -> Option<usize> {
        let symbol = Some(Symbol { name: text(name), address, size }).filter(is_place)?;
        self.symbols.push((self.layer(address), symbol));
        Some(self.symbols.len() - 1)
    }

    /// Ends the current line at `address`, and starts the next.
    fn move_to(&mut self, address: u32, next: Option<Place>) {
        if let Some((start, value)) = std::mem::replace(&mut self.line, next.map(|place| (address, place))) {
            self.detail.lines.push(Span { layer: self.layer(start), range: start..address, value });
        }
    }

    fn bytes(&mut self, count: usize) -> Option<&'a [u8]> {
        self.rest.split_off(..count)
    }

    /// A little-endian number of up to four bytes.
    fn number(&mut self, size: usize) -> Option<u32> {
        let mut bytes = [0; 4];
        bytes[..size].copy_from_slice(self.bytes(size)?);
        Some(u32::from_le_bytes(bytes))
    }

    fn string(&mut self) -> Option<&'a [u8]> {
        let length = self.number(1)?;
        self.bytes(length as usize)
    }
}
