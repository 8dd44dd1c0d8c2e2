//! From the counts of instructions to those of lines and functions.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use psxkit_console::bus::Bus;
use psxkit_mips::reg::{RA, T2};
use psxkit_mips::{Instruction, Op, encode};
use psxkit_program::address::{KSEG0, in_kernel, physical};
use psxkit_program::{Line, Overlay, Symbols};
use psxkit_trace::coverage::{Coverage, Function};

use super::counts::Counts;
use crate::overlays::word_of;

/// How far a function of unknown size reaches, when nothing follows it sooner.
const LONGEST_FUNCTION: u32 = 16 << 10;

/// The root or an overlay.
struct Layer<'a> {
    /// With that overlay in memory.
    symbols: &'a Symbols,
    overlay: Option<&'a Overlay>,
    counts: &'a Counts,
    bus: &'a Bus,
}

struct Found<'a> {
    name: String,
    overlay: Option<&'a Overlay>,
    address: u32,
    line: Option<Line<'a>>,
    calls: u64,
}

/// `symbols` have no overlay in memory. `counts` are the root's, and then each overlay's.
pub fn build(symbols: &Symbols, counts: &[Counts], bus: &Bus) -> Coverage {
    let overlays: Vec<_> = [None].into_iter().chain(symbols.overlays().map(Some)).collect();
    let view =
        |overlay: &Option<&Overlay>| overlay.map_or_else(|| symbols.clone(), |own| symbols.with_overlay(own));
    let views: Vec<_> = overlays.iter().map(view).collect();
    let (mut coverage, mut functions) = (Coverage::default(), Vec::new());
    for ((symbols, overlay), counts) in views.iter().zip(overlays).zip(counts) {
        let layer = Layer { symbols, overlay, counts, bus };
        for ((file, number), runs) in layer.lines() {
            *coverage.files.entry(file.into()).or_default().lines.entry(number).or_default() += runs;
        }
        functions.extend(layer.functions());
    }
    tell_apart(&mut functions, |function| function.overlay.map(|overlay| overlay.name.clone()));
    tell_apart(&mut functions, |function| Some(format!("{:08X}", KSEG0 | function.address)));
    for Found { name, line, calls, .. } in functions {
        let Some(Line { file, number }) = line else {
            coverage.unplaced.insert(name, Function { line: 0, calls });
            continue;
        };
        coverage
            .files
            .entry(file.into())
            .or_default()
            .functions
            .insert(name, Function { line: number, calls });
    }
    coverage
}

/// Adds `@` and a mark to each name that a file has more than once.
fn tell_apart(functions: &mut [Found], mark: impl Fn(&Found) -> Option<String>) {
    let key = |function: &Found| (function.name.clone(), function.line.map(|line| line.file.to_owned()));
    let mut seen = BTreeSet::new();
    let shared: BTreeSet<_> = functions.iter().map(key).filter(|key| !seen.insert(key.clone())).collect();
    for function in functions.iter_mut().filter(|function| shared.contains(&key(function))) {
        let suffix = mark(function).map(|mark| format!("@{mark}"));
        function.name.extend(suffix);
    }
}

fn physical_range(range: &Range<u32>) -> Range<u32> {
    physical(range.start)..physical(range.start).saturating_add(range.len() as u32)
}

impl<'a> Layer<'a> {
    fn is_own(&self, overlay: Option<&Overlay>) -> bool {
        overlay.map(std::ptr::from_ref) == self.overlay.map(std::ptr::from_ref)
    }

    /// A line has run as often as the busiest of its instructions.
    fn lines(&self) -> BTreeMap<(&'a str, u32), u64> {
        let mut lines = BTreeMap::new();
        for (range, line, _) in self.symbols.lines().filter(|&(_, _, overlay)| self.is_own(overlay)) {
            let runs = lines.entry((line.file, line.number)).or_default();
            *runs =
                self.counts.within(physical_range(&range)).map(|(_, count)| count.runs).fold(*runs, u64::max);
        }
        lines
    }

    fn functions(&self) -> Vec<Found<'a>> {
        let starts = self.starts();
        let ends = starts.keys().copied().skip(1).chain([u32::MAX]);
        let found = starts.iter().zip(ends).filter_map(|((&address, (name, size)), next)| {
            let unsized_end = next.min(address.saturating_add(LONGEST_FUNCTION));
            let range = address..if *size > 0 { address.saturating_add(*size) } else { unsized_end };
            let line = self.symbols.line(address);
            let calls = self.calls(&range);
            let is_code = calls > 0 || line.is_some() || self.looks_like_code(&range, *size > 0);
            is_code.then(|| Found { name: name.clone(), overlay: self.overlay, address, line, calls })
        });
        found.collect()
    }

    /// The name and size of all that may be a function, by physical address. What is called and has no
    /// symbol is named after its address.
    fn starts(&self) -> BTreeMap<u32, (String, u32)> {
        let mut starts = BTreeMap::new();
        let mut sized_end = 0;
        for (symbol, _) in self.symbols.iter().filter(|&(_, overlay)| self.is_own(overlay)) {
            let address = physical(symbol.address);
            // The best name for an address comes first, and a function wins over the labels inside it.
            let is_best = address >= sized_end && !starts.contains_key(&address);
            if is_best && address.is_multiple_of(4) && self.symbols.lookup(address).is_some() {
                starts.insert(address, (symbol.name.clone(), symbol.size));
                sized_end = address.saturating_add(symbol.size);
            }
        }
        for (address, _) in self.counts.iter().filter(|(_, count)| count.is_called) {
            let earlier = starts.range(..=address).next_back();
            let is_named = earlier.is_some_and(|(start, (_, size))| address - start < (*size).max(1));
            if !is_named && !in_kernel(address) {
                starts.insert(address, (format!("func_{:08X}", KSEG0 | address), 0));
            }
        }
        starts
    }

    /// The runs of the first instruction, less those that a loop inside has brought about.
    fn calls(&self, range: &Range<u32>) -> u64 {
        let first = self.counts.within(range.start..range.start.saturating_add(4)).next();
        let Some((_, first)) = first else { return 0 };
        let loops = self.counts.within(range.clone()).filter(|(_, count)| count.target == range.start);
        first.runs.saturating_sub(loops.map(|(_, count)| count.jumps).sum()).max(1)
    }

    /// Tells a function that never ran from a variable: symbols seldom say which they are.
    fn looks_like_code(&self, range: &Range<u32>, is_sized: bool) -> bool {
        let code = self.symbols.code();
        let in_code = code.iter().any(|section| physical_range(section).contains(&range.start));
        let word = |address| match self.overlay {
            Some(overlay) => word_of(overlay, address),
            None => self.bus.peek(address, 4).filter(|_| in_code || code.is_empty()),
        };
        if self.overlay.is_some_and(|overlay| overlay.bytes.len() < overlay.size as usize) {
            // Its bytes are unknown, and a SYM file gives sizes to functions alone.
            return is_sized;
        }
        let words = range.clone().step_by(4).map_while(word).map(Instruction);
        // A stub for a kernel call jumps through `t2`.
        let leaves = |word: Instruction| [encode::jr(RA), encode::jr(T2)].contains(&word.0);
        let mut valid = words.take_while(|word| word.op() != Op::Reserved);
        valid.any(|word| leaves(word) || in_code && is_sized && word.op().has_delay_slot())
    }
}
