//! Names in text: the maps of PsyQ's linker and of GNU ld, the output of `nm`, and plain lists.

use std::collections::HashSet;
use std::ops::Range;

use super::overlay::{self, MAX_OVERLAYS};
use super::{Overlay, ROOT, Symbol, Table, text};
use crate::address;

const GNU_HEADING: &str = "Linker script and memory map";
/// What GNU ld may list at length before that.
const GNU_PREAMBLES: [&str; 3] =
    ["Archive member included", "Discarded input sections", "Allocating common symbols"];

pub fn is_plausible(head: &[u8]) -> bool {
    let text = psxkit_files::text::decode(head);
    GNU_PREAMBLES.iter().any(|heading| text.contains(heading)) || parse(head).is_some()
}

/// `None` if the file is no such text.
pub fn parse(file: &[u8]) -> Option<Table> {
    let text = psxkit_files::text::decode(file);
    match text.split_once(GNU_HEADING) {
        Some((_, body)) => Some(gnu(body)),
        None => list(&text),
    }
}

/// Whether a linker's symbol is an address, rather than a size or another constant.
pub fn is_place(symbol: &Symbol) -> bool {
    let is_pointer = symbol.address != address::physical(symbol.address);
    let is_size = symbol.name.starts_with('_') && symbol.name.ends_with("_size");
    !symbol.name.is_empty() && (is_pointer || !is_size && !address::in_kernel_ram(symbol.address))
}

/// Whether a name looks like a linker's mark for a section, which shares its address with a better name.
pub fn is_marker(name: &str) -> (bool, bool) {
    let ends = ["_obj", "_org", "_objend", "_orgend", "_start", "_end"];
    (name.starts_with('_') && ends.iter().any(|end| name[1..].ends_with(end)), name.starts_with("__"))
}

/// A 64-bit `nm` or `ld` extends the sign of an address.
fn hex(word: &str) -> Option<u32> {
    let digits = word.strip_prefix("0x").or(word.strip_prefix("0X")).unwrap_or(word);
    u64::from_str_radix(digits, 16).ok().map(|number| number as u32)
}

fn symbol(name: &str, address: u32, size: u32) -> Symbol {
    Symbol { name: text(name.as_bytes()), address, size }
}

fn table(overlays: Vec<Overlay>, mut symbols: Vec<(usize, Symbol)>, mut code: Vec<Range<u32>>) -> Table {
    // PsyQ lists each name twice: by the alphabet, and by address.
    let mut seen = HashSet::new();
    symbols.retain(|(layer, symbol)| {
        is_place(symbol) && seen.insert((*layer, symbol.address, symbol.name.clone()))
    });
    symbols.sort_by_key(|(_, symbol)| is_marker(&symbol.name));
    code.sort_by_key(|range| range.start);
    Table { code, ..Table::new(overlays, symbols) }
}

/// A name a line. It counts as a list if it has PsyQ's table of sections, or if most lines make sense.
fn list(text: &str) -> Option<Table> {
    let (mut symbols, mut code, mut has_sections, mut others) = (Vec::new(), Vec::new(), false, 0);
    for line in
        text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with(['#', ';', '/']))
    {
        let line = without_remark(line);
        let words: Vec<_> = line.split([' ', '\t', '=']).filter(|word| !word.is_empty()).take(7).collect();
        if let [start, stop, length, object, _group, name] = words[..]
            && [start, stop, length, object].iter().all(|word| word.len() == 8)
            && let [Some(start), Some(_), Some(length), Some(_)] = [start, stop, length, object].map(hex)
        {
            has_sections = true;
            code.extend(name.eq_ignore_ascii_case(".text").then(|| start..start.saturating_add(length)));
        } else if let Some(symbol) = entry(&words, line.contains('=')) {
            symbols.push((ROOT, symbol));
        } else {
            others += 1;
        }
    }
    (has_sections || !symbols.is_empty() && symbols.len() >= others).then(|| table(Vec::new(), symbols, code))
}

fn without_remark(line: &str) -> &str {
    let starts = [";", "//", "/*", " #", "\t#"].map(|mark| line.find(mark));
    &line[..starts.into_iter().flatten().min().unwrap_or(line.len())]
}

fn entry(words: &[&str], assigns: bool) -> Option<Symbol> {
    let address = |word: &str| hex(word).filter(|_| word.len() >= 8);
    let is_kind = |word: &str| matches!(word.as_bytes(), [letter] if letter.is_ascii_alphabetic());
    let (name, address, size) = match *words {
        // `name = 0x80010000;`, as in a linker script.
        [name, at, ..] if assigns => (name, address(at)?, 0),
        // `nm -P`, which PSn00bSDK runs for its maps. A path may follow the size, or stand in its place.
        [name, kind, at, ref rest @ ..] if is_kind(kind) && address(name).is_none() => {
            (name, address(at)?, rest.first().and_then(|size| hex(size)).unwrap_or(0))
        }
        [at, kind, name, ..] if is_kind(kind) => (name, address(at)?, 0),
        [at, size, kind, name, ..] if is_kind(kind) => (name, address(at)?, hex(size)?),
        // The list that Ghidra's ImportSymbolsScript takes.
        [name, at] | [name, at, "f" | "l"] if address(name).is_none() => (name, address(at)?, 0),
        // Four digits after an address are a cheat code.
        [at, name] if name.len() != 4 || hex(name).is_none() => (name, address(at)?, 0),
        _ => return None,
    };
    // no$psx marks data with names such as `.byt:0010`.
    let is_name = !name.starts_with(|first: char| first.is_ascii_digit() || first == '.');
    is_name.then(|| symbol(name, address, size))
}

/// Output sections start at the margin and input sections one space in. A long name has a line to itself.
fn gnu(body: &str) -> Table {
    let (mut names, mut ranges, mut symbols) = (Vec::new(), Vec::new(), Vec::<(usize, Symbol)>::new());
    let mut heading = None;
    // The end of the input section, and the index of its latest symbol.
    let (mut end, mut latest) = (0, None::<usize>);
    let number = |word: Option<&str>| word.filter(|word| word.starts_with("0x")).and_then(hex);
    for line in body.lines() {
        let mut words = line.split_whitespace().peekable();
        if let Some(name) = words.next_if(|word| !word.starts_with("0x")) {
            heading = Some((name, line.starts_with(name)));
        }
        let Some(address) = number(words.next()) else { continue };
        match (heading.take(), number(words.peek().copied())) {
            (Some((name, true)), Some(size)) => {
                names.push(name);
                // Sections that are not loaded all lie at 0.
                ranges.push(if address == 0 { 0..0 } else { address..address.saturating_add(size) });
            }
            (Some((name, false)), Some(size)) => {
                (end, latest) = (address.saturating_add(size), None);
                // The map lists no static function, but -ffunction-sections gives its name away.
                let function = name.strip_prefix(".text.").map(|name| name.trim_start_matches("startup."));
                if let Some(function) = function.filter(|&name| size != 0 && name != "startup") {
                    latest = Some(symbols.len());
                    symbols.push((ranges.len(), symbol(function, address, size)));
                }
            }
            (_, None) => {
                let rest = words.collect::<Vec<_>>().join(" ");
                if let Some((name, _)) = rest.split_once(" = ") {
                    let name = name.rsplit('(').next().unwrap_or(name);
                    symbols.extend((name != ".").then(|| (ranges.len(), symbol(name, address, 0))));
                } else if address < end && !rest.starts_with("ASSERT") {
                    if let Some(index) = latest.replace(symbols.len()) {
                        let before = &mut symbols[index].1;
                        before.size = address.saturating_sub(before.address);
                    }
                    symbols.push((ranges.len(), symbol(&rest, address, end - address)));
                }
            }
            (None, Some(_)) => {}
        }
    }

    let (mut overlays, mut layers, mut code) = (Vec::new(), vec![ROOT], Vec::new());
    for ((name, shared), range) in names.into_iter().zip(overlay::shared(&ranges)).zip(ranges) {
        if shared && overlays.len() < MAX_OVERLAYS {
            let (address, size) = (range.start, range.end - range.start);
            overlays.push(Overlay { name: text(name.as_bytes()), address, size, bytes: Vec::new() });
            layers.push(overlays.len());
        } else {
            code.extend((name == ".text").then_some(range));
            layers.push(ROOT);
        }
    }
    symbols.iter_mut().for_each(|(section, _)| *section = layers[*section]);
    // Of a function's two entries, the one with its size stays.
    symbols.sort_by_key(|(_, symbol)| symbol.size == 0);
    table(overlays, symbols, code)
}
