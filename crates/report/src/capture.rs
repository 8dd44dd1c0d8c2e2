//! The report of a Performance Analyzer capture.

mod coverage;
mod packets;
mod places;

use std::collections::HashMap;
use std::ops::Range;

use psxkit_files::text::grouped;
use psxkit_trace::pa::{
    self, CLOCK, Field, GpuKind, Kind, Pad, RamKind, Span, SubKind, ram, sub, vram, waves,
};

use crate::colours::{Activity, Colour};
use crate::model::{
    Cell, Format, Frame, Lane, Meter, Names, Report, Source, State, Table, Track, capitalised, tidy,
};
use crate::runs::Runs;
use places::Places;

const LANE_BYTES: usize = 2_400_000;
/// Far more than the analyzer's memory holds. Only noise on VBLNK gives as many.
const MOST_FRAMES: usize = 1_000;
/// For each of the rows of addresses and data.
const MOST_LABELS: usize = 20_000;
const NARROWER: &str = "--start and --end choose a shorter stretch";

/// The symbol that covers an address on the bus.
pub type Lookup<'a> = &'a dyn Fn(u32) -> Option<&'a str>;

/// What to report on.
pub struct Capture<'a> {
    /// The file's name.
    pub name: &'a str,
    /// The whole capture. Times count from its start, and the buses are decoded from there.
    pub pad: &'a Pad<'a>,
    /// The cycles to show. They must be there.
    pub range: Range<u32>,
    /// Names for addresses in main RAM.
    pub symbol: Lookup<'a>,
    /// Makes a symbol readable.
    pub demangle: fn(&str) -> String,
}

/// The page for a capture.
pub fn capture(capture: &Capture) -> String {
    let Capture { pad, range, .. } = capture;
    let cycles = range.len() as u64;
    let mut facts = vec!["Performance Analyzer capture".to_owned(), pad.version().to_owned()];
    facts.extend([
        format!("{:.3} ms", cycles as f64 * 1e3 / CLOCK as f64),
        format!("{} cycles", grouped(cycles)),
    ]);
    if range.len() < pad.frames.len() {
        facts.push(format!(
            "from cycle {} of {}",
            grouped(range.start.into()),
            grouped(pad.frames.len() as u64)
        ));
    }
    facts.extend(pad.label().filter(|label| !label.is_empty()).map(|label| tidy(&label)));
    let mut report = Report {
        title: tidy(capture.name),
        facts,
        notes: pad.warnings.iter().map(|warning| capitalised(warning)).collect(),
        source: Source::Capture,
        clock: CLOCK,
        start: range.start.into(),
        end: range.end.into(),
        ..Report::default()
    };
    let selected = capture.selected();
    let (lanes, table) = std::thread::scope(|scope| {
        let signals = scope.spawn(|| signals(selected));
        capture.add_frames(&mut report);
        capture.add_buses(&mut report);
        packets::add(capture, &mut report);
        signals.join().expect("counting edges does not panic")
    });
    report.lanes.extend(lanes);
    report.tables.push(table);
    capture.add_labels(&mut report);
    Lane::fit(&mut report.lanes, LANE_BYTES);
    crate::page::render(&report)
}

fn states<K: Activity>() -> Vec<State> {
    K::ALL.iter().map(|&kind| State::new(kind.name(), kind.colour())).collect()
}

impl Capture<'_> {
    fn selected(&self) -> &[pa::Frame] {
        &self.pad.frames[self.range.start as usize..self.range.end as usize]
    }

    /// The part of `cycles` that is shown, if any.
    fn clip(&self, cycles: Range<u32>) -> Option<Range<u32>> {
        let part = cycles.start.max(self.range.start)..cycles.end.min(self.range.end);
        (!part.is_empty()).then_some(part)
    }

    fn clipped<K>(&self, spans: impl Iterator<Item = Span<K>>) -> impl Iterator<Item = Span<K>> {
        spans.take_while(|span| span.start < self.range.end).filter_map(|span| {
            let part = self.clip(span.range())?;
            Some(Span { start: part.start, cycles: part.end - part.start, ..span })
        })
    }

    fn place(&self, runs: &mut Runs, state: usize, cycles: Range<u32>) {
        runs.place(state, (cycles.start - self.range.start).into(), (cycles.end - self.range.start).into());
    }

    fn add_frames(&self, report: &mut Report) {
        let all = waves::video_frames(self.pad.frames);
        let shown = all.iter().enumerate().filter_map(|(number, whole)| {
            let part = self.clip(whole.clone())?;
            let (start, cycles) = (part.start.into(), part.len() as u64);
            let is_whole = part == *whole && number > 0 && number + 1 < all.len();
            let budget = if is_whole { cycles } else { 0 };
            Some(Frame { number: number as u64, start, cycles, budget, ..Frame::default() })
        });
        report.frames = shown.take(MOST_FRAMES + 1).collect();
        if report.frames.len() > MOST_FRAMES {
            report.frames.clear();
            report
                .notes
                .push("VBLNK changes too often to mark video frames, so there are none to pick.".into());
        }
    }

    fn add_buses(&self, report: &mut Report) {
        let frames = self.pad.frames;
        let columns = [("Bus", Format::Text), ("Activity", Format::Text), ("Accesses", Format::Count)];
        let columns = [&columns[..], &[("Cycles", Format::Count), ("Time", Format::Duration)]].concat();
        let caption = "The whole report. What the documented lines do not explain is unclassified.";
        let mut totals = Table::new("Bus totals", caption, &columns, usize::MAX);

        let mut places = Places::new(self, &report.frames);
        let accesses = self.clipped(ram::spans(frames)).inspect(|span| places.add(span));
        self.add_bus(accesses, report, &mut totals);
        self.add_bus(self.clipped(sub::spans(frames)), report, &mut totals);
        self.add_bus(self.clipped(vram::spans(frames)), report, &mut totals);
        places.finish(report);
        report.tables.push(totals);
    }

    fn add_bus<K: Activity>(
        &self,
        spans: impl Iterator<Item = Span<K>>,
        report: &mut Report,
        totals: &mut Table,
    ) {
        let (mut runs, mut counts) = (Runs::default(), vec![0; K::ALL.len()]);
        let mut cycles = counts.clone();
        for span in spans {
            self.place(&mut runs, span.kind.index(), span.range());
            counts[span.kind.index()] += 1;
            cycles[span.kind.index()] += u64::from(span.cycles);
        }
        runs.fill(0, self.range.len() as u64);
        cycles[0] = self.range.len() as u64 - cycles.iter().sum::<u64>();

        let lengths: Vec<_> = report.frames.iter().map(|frame| frame.cycles).collect();
        let mut frames = report.frames.iter_mut();
        runs.tally(lengths.into_iter(), |amounts| {
            let frame = frames.next().expect("there is a frame for each length");
            frame.work = frame.work.max(frame.cycles - amounts[0]);
            frame.meters.push(amounts[..K::ALL.len()].to_vec());
        });

        let (name, states) = (capitalised(K::BUS), states::<K>());
        for index in (0..states.len()).filter(|&index| counts[index] > 0) {
            let numbers = [counts[index], cycles[index], cycles[index]].map(Cell::Number);
            totals.push(|| {
                [&name, &states[index].name].map(|text| Cell::text(text)).into_iter().chain(numbers).collect()
            });
        }
        report.lanes.push(Lane::new(&name, states.clone(), runs));
        report.meters.push(Meter { name, states, cycles });
    }

    /// Rows that show each address and each word for the GPU, where there are few enough.
    fn add_labels(&self, report: &mut Report) {
        let (frames, unnamed) = (self.pad.frames, report.names.index(""));
        let label =
            |start: u32, cycles: u32, value: u32| (start.into(), cycles.into(), unnamed, value.into());
        let accesses = self.clipped(ram::spans(frames)).filter(|span| span.kind != RamKind::Unclassified);
        let accesses = few(accesses.map(|span| label(span.start, span.cycles, span.address)));
        let devices =
            few(self.clipped(sub::spans(frames)).map(|span| label(span.start, span.cycles, span.address)));
        let words = self.selected().iter().zip(self.range.clone());
        let words = words.filter(|(frame, _)| frame.is(Field::GPU_BUS) && frame.ends_cycle());
        let words = few(words.map(|(frame, at)| label(at, 1, frame.get(Field::GPU_DATA))));

        let accesses = accesses.map(|spans| self.with_symbols(spans, &mut report.names));
        report.lacks_addresses = accesses.is_none();
        let rows = [
            ("RAM address", RamKind::BUS, accesses),
            ("Sub bus address", SubKind::BUS, devices),
            ("GPU data", GpuKind::BUS, words),
        ];
        for (name, bus, spans) in rows {
            let place =
                1 + report.lanes.iter().take_while(|lane| !lane.name.eq_ignore_ascii_case(bus)).count();
            let spans = spans.filter(|spans| !spans.is_empty());
            report.tracks.extend(spans.map(|spans| Track {
                name: name.into(),
                place,
                rows: vec![spans],
                idle: Vec::new(),
            }));
        }
    }

    fn with_symbols(&self, mut spans: Vec<crate::model::Span>, names: &mut Names) -> Vec<crate::model::Span> {
        let mut known = HashMap::new();
        for (_, _, name, address) in &mut spans {
            if let Some(symbol) = (self.symbol)(*address as u32) {
                *name = *known.entry(symbol).or_insert_with(|| names.index(&(self.demangle)(symbol)));
            }
        }
        spans
    }
}

fn signals(frames: &[pa::Frame]) -> (Vec<Lane>, Table) {
    let mut lanes = Vec::new();
    let columns = [("Signal", Format::Code), ("Edges", Format::Count), ("Cycles high", Format::Count)];
    let caption = "Levels are as captured. A signal with an asterisk is active when low.";
    let mut table = Table::new("Signals", caption, &columns, usize::MAX);
    for field in Field::SIGNALS {
        let (mut runs, mut stretches, mut high) = (Runs::default(), 0u64, 0);
        for stretch in frames.chunk_by(|a, b| a.is(field) == b.is(field)) {
            let level = stretch[0].is(field);
            runs.push(level.into(), stretch.len() as u64);
            stretches += 1;
            high += u64::from(level) * stretch.len() as u64;
        }
        let name = format!("{}{}", field.name, if field == Field::VBLNK { "" } else { "*" });
        table.push(|| vec![Cell::text(&name), Cell::Number(stretches.saturating_sub(1)), Cell::Number(high)]);
        let states = vec![State::new("Low", Colour::Idle), State::new("High", Colour::Blue)];
        lanes.push(Lane { is_signal: true, ..Lane::new(&name, states, runs) });
    }
    (lanes, table)
}

fn few<T>(items: impl Iterator<Item = T>) -> Option<Vec<T>> {
    Some(items.take(MOST_LABELS + 1).collect::<Vec<_>>()).filter(|items| items.len() <= MOST_LABELS)
}
