//! Lines, inlined calls and stack frames from DWARF 2 to 5.
//!
//! DWARF knows only addresses, so it cannot say which overlay it means. The functions that it describes
//! are matched with the symbol table, which can.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::ops::Range;

use gimli::{AttributeValue, CfaRule, LittleEndian, Register, RegisterRule, UnwindSection};
use psxkit_mips::reg::{FP, RA};

use super::detail::{Detail, Place, Span};
use super::{FrameRule, Layer, ROOT, text};

type Slice<'a> = gimli::EndianSlice<'a, LittleEndian>;
type Unit<'a> = gimli::UnitRef<'a, Slice<'a>>;
type Entry<'a> = gimli::DebuggingInformationEntry<Slice<'a>>;
type Load<'a, 'file> = &'a dyn Fn(&str) -> Result<Cow<'file, [u8]>, String>;

/// Twice the instructions that fit in 8 MB. Entries may share their lists, so the file's size is no bound.
const MAX_SPANS: usize = 4 << 20;
/// How many references are followed from a copy of a function to its declaration.
const MAX_HOPS: usize = 4;

/// Reads all that is sound. `load` gives a section by name, and `code` is the root's, sorted.
pub fn read(load: Load, layers: &[Layer], code: &[Range<u32>]) -> Detail {
    let mut reader = Reader { layers, code, detail: Detail::default(), budget: MAX_SPANS };
    let problem = reader.read_units(load).and(reader.read_frames(load)).err();
    reader.detail.warning = problem.map(|problem| format!("some DWARF cannot be read: {problem}"));
    reader.detail.finish()
}

struct Reader<'a> {
    layers: &'a [Layer],
    code: &'a [Range<u32>],
    detail: Detail,
    budget: usize,
}

/// What is known of the compilation unit that is being read.
#[derive(Default)]
struct Known {
    /// The start and the layer of each of its functions that is in an overlay.
    functions: HashMap<u32, usize>,
    /// The index of each file that has been named.
    files: HashMap<u64, usize>,
}

impl Reader<'_> {
    fn read_units(&mut self, load: Load) -> Result<(), String> {
        let sections = gimli::DwarfSections::load(|id| load(id.name()))?;
        let mut dwarf = sections.borrow(|bytes| Slice::new(bytes, LittleEndian));
        dwarf.populate_abbreviations_cache(gimli::AbbreviationsCacheStrategy::Duplicates);
        let (mut headers, mut units, mut result) = (dwarf.units(), Vec::new(), Ok(()));
        while let Some(header) = headers.next().transpose() {
            match header.and_then(|header| dwarf.unit(header)) {
                Ok(unit) => units.push(unit),
                Err(error) => result = Err(error),
            }
        }
        let units: Vec<_> = units.iter().map(|unit| unit.unit_ref(&dwarf)).collect();
        let mut programs = HashSet::new();
        for &unit in &units {
            let mut known = Known::default();
            result = result.and(self.read_functions(unit, &units, &mut known));
            if unit.line_program.as_ref().is_some_and(|program| programs.insert(program.header().offset().0))
            {
                result = result.and(self.read_lines(unit, &mut known));
            }
        }
        result.map_err(|error| error.to_string())
    }

    fn read_functions<'a>(
        &mut self,
        unit: Unit<'a>,
        units: &[Unit<'a>],
        known: &mut Known,
    ) -> gimli::Result<()> {
        let mut entries = unit.unit.entries();
        let mut layer = None;
        while let Some(entry) = entries.next_dfs()? {
            let is_inlined = entry.tag() == gimli::DW_TAG_inlined_subroutine;
            if !is_inlined && entry.tag() != gimli::DW_TAG_subprogram {
                continue;
            }
            let mut ranges = unit.die_ranges(entry)?;
            while let Some(range) = ranges.next()?.filter(|_| self.afford()) {
                let range = range.begin as u32..range.end as u32;
                if !is_inlined {
                    let name =
                        name(unit, units, entry, &[gimli::DW_AT_linkage_name, gimli::DW_AT_name], MAX_HOPS);
                    // A copy that the optimiser has made is called `name.constprop.0` or the like.
                    let is_named = |symbol: &super::Symbol| symbol.name.split('.').next() == name.as_deref();
                    layer = self.layer(range.start, |_, layer| layer.names.at(range.start).any(is_named));
                    known.functions.extend(layer.filter(|&layer| layer != ROOT).map(|at| (range.start, at)));
                } else if let Some(layer) = layer {
                    let name = name(unit, units, entry, &[gimli::DW_AT_name], MAX_HOPS).unwrap_or_default();
                    let number = |attribute| match entry.attr_value(attribute) {
                        Some(AttributeValue::FileIndex(index)) => index,
                        value => value.and_then(|value| value.udata_value()).unwrap_or(0),
                    };
                    let file = self.file(unit, number(gimli::DW_AT_call_file), known);
                    let call = Place { file, number: number(gimli::DW_AT_call_line) as u32 };
                    let value = (self.detail.intern(name), call);
                    self.detail.inlined.push(Span { layer, range, value });
                }
            }
        }
        Ok(())
    }

    fn read_lines(&mut self, unit: Unit, known: &mut Known) -> gimli::Result<()> {
        let Some(program) = unit.line_program.clone() else { return Ok(()) };
        let mut rows = program.rows();
        let mut sequence = Vec::new();
        while let Some((_, row)) = rows.next_row()?.filter(|_| self.afford()) {
            let number = row.line().map_or(0, |line| line.get() as u32);
            sequence.push((
                row.address() as u32,
                Place { file: self.file(unit, row.file_index(), known), number },
            ));
            if !row.end_sequence() {
                continue;
            }
            let of_function = sequence.iter().find_map(|(address, _)| known.functions.get(address).copied());
            if let Some(layer) = self.layer(sequence[0].0, |index, _| Some(index) == of_function) {
                let spans =
                    sequence.windows(2).map(|row| Span { layer, range: row[0].0..row[1].0, value: row[0].1 });
                self.detail.lines.extend(spans);
            }
            sequence.clear();
        }
        Ok(())
    }

    fn read_frames(&mut self, load: Load) -> Result<(), String> {
        let bytes = load(".debug_frame")?;
        let mut section = gimli::DebugFrame::new(&bytes, LittleEndian);
        section.set_address_size(4);
        self.read_frame_entries(&section).map_err(|error| error.to_string())
    }

    fn read_frame_entries(&mut self, section: &gimli::DebugFrame<Slice>) -> gimli::Result<()> {
        let (bases, mut context) = (gimli::BaseAddresses::default(), gimli::UnwindContext::new());
        let mut entries = section.entries(&bases);
        while let Some(entry) = entries.next()? {
            let gimli::CieOrFde::Fde(entry) = entry else { continue };
            let entry = entry.parse(gimli::DebugFrame::cie_from_offset)?;
            let (start, size) = (entry.initial_address() as u32, entry.len() as u32);
            let fits = |_, layer: &Layer| layer.names.at(start).any(|symbol| symbol.size == size);
            let Some(layer) = self.layer(start, fits) else { continue };
            let mut rows = entry.rows(section, &bases, &mut context)?;
            while let Some(row) = rows.next_row()?.filter(|_| self.afford()) {
                let range = row.start_address() as u32..row.end_address() as u32;
                self.detail.frames.extend(frame_rule(row).map(|value| Span { layer, range, value }));
            }
        }
        Ok(())
    }

    fn afford(&mut self) -> bool {
        self.budget = self.budget.saturating_sub(1);
        self.budget != 0
    }

    /// The layer of the code at `address`; among overlays, the only one that `fits`.
    /// Code that the linker has dropped keeps its DWARF, at an address in no layer.
    fn layer(&self, address: u32, fits: impl Fn(usize, &Layer) -> bool) -> Option<usize> {
        let before = self.code.partition_point(|range| range.start <= address);
        if address != 0 && self.code[..before].last().is_some_and(|range| range.contains(&address)) {
            return Some(ROOT);
        }
        let mut fitting = self.layers.iter().enumerate().filter(|&(index, layer)| {
            layer.overlay.as_ref().is_some_and(|overlay| overlay.covers(address)) && fits(index, layer)
        });
        fitting.next().filter(|_| fitting.next().is_none()).map(|(index, _)| index)
    }

    fn file(&mut self, unit: Unit, index: u64, known: &mut Known) -> usize {
        *known
            .files
            .entry(index)
            .or_insert_with(|| self.detail.intern(path(unit, index).unwrap_or("?".into())))
    }
}

fn string<'a>(unit: Unit<'a>, value: AttributeValue<Slice<'a>>) -> Option<String> {
    unit.attr_string(value).ok().map(|string| text(string.slice()))
}

/// The first of `attributes` that the function has, or that the entries which it refers to have.
fn name<'a>(
    unit: Unit<'a>,
    units: &[Unit<'a>],
    entry: &Entry<'a>,
    attributes: &[gimli::DwAt],
    hops: usize,
) -> Option<String> {
    if let Some(value) = attributes.iter().find_map(|&attribute| entry.attr_value(attribute)) {
        return string(unit, value);
    }
    let origin =
        entry.attr_value(gimli::DW_AT_abstract_origin).or(entry.attr_value(gimli::DW_AT_specification));
    let (unit, offset) = match origin? {
        AttributeValue::UnitRef(offset) => (unit, offset),
        // Link-time optimisation refers to other units.
        AttributeValue::DebugInfoRef(offset) => {
            let unit = *units[..units.partition_point(|unit| unit.header.offset().0 <= offset.0)].last()?;
            (unit, offset.to_unit_offset(&unit.header)?)
        }
        _ => return None,
    };
    name(unit, units, &unit.unit.entry(offset).ok()?, attributes, hops.checked_sub(1)?)
}

/// A file's whole path, which may be that of another system.
fn path(unit: Unit, index: u64) -> Option<String> {
    let header = unit.unit.line_program.as_ref()?.header();
    let file = header.file(index)?;
    let own_folder = file.directory(header).filter(|_| file.directory_index() != 0);
    let folders =
        [own_folder.and_then(|folder| string(unit, folder)), unit.comp_dir.map(|dir| text(dir.slice()))];
    let mut path = string(unit, file.path_name())?;
    for folder in folders.into_iter().flatten().filter(|folder| !folder.is_empty() && folder != ".") {
        if !matches!(path.as_bytes(), [b'/' | b'\\', ..] | [_, b':', ..]) {
            path = format!("{}/{path}", folder.trim_end_matches(['/', '\\']));
        }
    }
    Some(path)
}

fn frame_rule(row: &gimli::UnwindTableRow<usize>) -> Option<FrameRule> {
    let &CfaRule::RegisterAndOffset { register, offset } = row.cfa() else { return None };
    let slot = |number: usize| match row.register(Register(number as u16)) {
        None | Some(RegisterRule::SameValue) => Some(None),
        Some(RegisterRule::Offset(offset)) => Some(Some(offset as u32)),
        Some(_) => None,
    };
    Some(FrameRule { base: register.0.into(), size: offset as u32, ra: slot(RA)?, fp: slot(FP)? })
}
