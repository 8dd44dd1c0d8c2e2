//! Where in main RAM the bus's time goes: by symbol, and by page where there is none.

use std::cmp::Reverse;
use std::collections::HashMap;

use psxkit_trace::pa::{Kind, RamKind, Span};

use super::{Capture, Lookup, NARROWER};
use crate::model::{Cell, Format, Frame, LEADERS, Leader, Leaders, Names, Report, Table};

const ADDRESSES: usize = 1 << 24;
const PAGE: usize = 1 << 12;
const TABLE_BYTES: usize = 300_000;

struct Place<'a> {
    symbol: Option<&'a str>,
    /// The lowest that is used.
    address: u32,
    accesses: u64,
    cycles: [u64; RamKind::ALL.len()],
    /// In the video frame that is being added up.
    recent: u64,
}

impl Place<'_> {
    fn name(&self, demangle: fn(&str) -> String) -> String {
        let page = self.address as usize / PAGE * PAGE;
        let use_of_page = match page {
            ..0x1_0000 => " (kernel)",
            0x1F_8000..0x20_0000 | 0x7F_8000..0x80_0000 => " (usually the stack)",
            _ => "",
        };
        self.symbol.map_or_else(|| format!("{page:06X}-{:06X}{use_of_page}", page + PAGE - 1), demangle)
    }

    fn total(&self) -> u64 {
        self.cycles.iter().sum()
    }
}

pub struct Places<'a> {
    symbol: Lookup<'a>,
    demangle: fn(&str) -> String,
    places: Vec<Place<'a>>,
    /// For each word, its place plus one, once that is known. A symbol is looked up only once a word.
    of_word: Vec<u32>,
    of_page: Vec<u32>,
    of_symbol: HashMap<&'a str, u32>,
    frame_ends: Vec<u64>,
    /// The places that the current video frame uses.
    recent: Vec<usize>,
    /// The busiest places of each video frame before it.
    tops: Vec<Vec<(usize, u64)>>,
}

impl<'a> Places<'a> {
    pub fn new(capture: &Capture<'a>, frames: &[Frame]) -> Self {
        Self {
            symbol: capture.symbol,
            demangle: capture.demangle,
            places: Vec::new(),
            of_word: vec![0; ADDRESSES / 4],
            of_page: vec![0; ADDRESSES / PAGE],
            of_symbol: HashMap::new(),
            frame_ends: frames.iter().map(|frame| frame.start + frame.cycles).collect(),
            recent: Vec::new(),
            tops: Vec::new(),
        }
    }

    /// Accesses come in order. One without a strobe has no address to go by.
    pub fn add(&mut self, span: &Span<RamKind>) {
        if span.kind == RamKind::Unclassified {
            return;
        }
        while self.frame_ends.get(self.tops.len()).is_some_and(|&end| u64::from(span.start) >= end) {
            self.end_frame();
        }
        let index = self.index(span.address);
        let place = &mut self.places[index];
        if place.recent == 0 {
            self.recent.push(index);
        }
        place.address = place.address.min(span.address);
        place.accesses += 1;
        place.cycles[span.kind.index()] += u64::from(span.cycles);
        place.recent += u64::from(span.cycles);
    }

    fn index(&mut self, address: u32) -> usize {
        let known = &mut self.of_word[address as usize / 4];
        if *known == 0 {
            let symbol = (self.symbol)(address);
            let shared = match symbol {
                Some(symbol) => self.of_symbol.entry(symbol).or_default(),
                None => &mut self.of_page[address as usize / PAGE],
            };
            if *shared == 0 {
                self.places.push(Place { symbol, address, accesses: 0, cycles: [0; _], recent: 0 });
                *shared = self.places.len() as u32;
            }
            *known = *shared;
        }
        *known as usize - 1
    }

    fn end_frame(&mut self) {
        let used = self.recent.drain(..).map(|index| (index, std::mem::take(&mut self.places[index].recent)));
        let mut top: Vec<_> = used.collect();
        top.sort_by_key(|&(_, cycles)| Reverse(cycles));
        self.tops.push(top[..top.len().min(LEADERS)].to_vec());
    }

    fn leaders(&self, top: &[(usize, u64)], names: &mut Names) -> Vec<Leader> {
        top.iter()
            .take(LEADERS)
            .map(|&(index, cycles)| (names.index(&self.places[index].name(self.demangle)), cycles))
            .collect()
    }

    /// Adds the leaders of the whole and of each frame, and a table.
    pub fn finish(mut self, report: &mut Report) {
        self.end_frame();
        let mut ranked: Vec<_> = self.places.iter().map(Place::total).enumerate().collect();
        ranked.sort_by_key(|&(_, cycles)| Reverse(cycles));
        report.leaders = Leaders { title: "Places in RAM", top: self.leaders(&ranked, &mut report.names) };
        for (frame, top) in report.frames.iter_mut().zip(&self.tops) {
            frame.top = self.leaders(top, &mut report.names);
        }

        let is_used = |kind: &&RamKind| self.places.iter().any(|place| place.cycles[kind.index()] > 0);
        let kinds: Vec<_> = RamKind::ALL.iter().filter(is_used).collect();
        let mut columns = vec![("Place", Format::Code), ("Share", Format::Share), ("By kind", Format::Split)];
        columns.push(("Accesses", Format::Count));
        columns.extend(kinds.iter().map(|kind| (kind.name(), Format::Count)));
        columns.push(("Lowest address", Format::Address));
        let caption = "The main RAM bus's busy cycles in the whole report, by symbol (with --symbols) or else by \
                       4 KiB page. Burst reads of code are I-cache misses.";
        let mut table = Table::new("Places in RAM", caption, &columns, TABLE_BYTES);
        for &(index, total) in &ranked {
            let place = &self.places[index];
            table.push(|| {
                let mut row = vec![
                    Cell::text(&place.name(self.demangle)),
                    Cell::Number(total),
                    Cell::Split(place.cycles.to_vec()),
                ];
                row.push(Cell::Number(place.accesses));
                row.extend(kinds.iter().map(|kind| Cell::Number(place.cycles[kind.index()])));
                row.push(Cell::Number(place.address.into()));
                row
            });
        }
        report.tables.push(table.out_of(ranked.len(), NARROWER));
    }
}
