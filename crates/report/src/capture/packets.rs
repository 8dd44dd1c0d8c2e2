//! A capture's GPU packets: a lane, a list, counts for each frame, and the overdraw that they make.

use std::collections::BTreeMap;
use std::ops::Range;

use psxkit_trace::pa::{GpuKind, GpuPacket, Kind, gpu};

use super::coverage::Coverage;
use super::{Capture, NARROWER, states};
use crate::model::{Cell, Column, Format, Lane, Report, Table, capitalised};
use crate::runs::Runs;

const TABLE_BYTES: usize = 2_400_000;

/// What each frame counts.
const FIGURES: [(&str, &[GpuKind]); 8] = [
    ("Triangles", &[GpuKind::Triangle]),
    ("Quads", &[GpuKind::Quad]),
    ("Lines", &[GpuKind::Line, GpuKind::Polyline]),
    ("Rectangles", &[GpuKind::Rectangle]),
    ("Fills", &[GpuKind::Fill]),
    ("Copies", &[GpuKind::Copy]),
    ("Uploads", &[GpuKind::Upload]),
    ("Ordering-table links", &[GpuKind::Link]),
];

pub fn add(capture: &Capture, report: &mut Report) {
    let columns = [
        ("Cycle", Format::Time),
        ("Kind", Format::Text),
        ("Packet", Format::Code),
        ("Words", Format::Count),
        ("Cycles", Format::Count),
        ("From RAM", Format::Address),
    ];
    let caption =
        "In the order sent, without the ordering table's links. A cycle's number leads to the timeline.";
    let mut list = Table::new("GPU packets", caption, &columns, TABLE_BYTES);
    let (mut runs, mut listed) = (Runs::default(), 0);
    let mut by_name = BTreeMap::<_, [u64; 3]>::new();
    let mut by_frame = vec![[0; GpuKind::ALL.len()]; report.frames.len()];
    let (mapped, when) = busiest_frame(capture, report);
    let mut coverage = Coverage::default();

    for packet in gpu::packets(capture.pad.frames) {
        if packet.start < mapped.end {
            coverage.follow(&packet, packet.start >= mapped.start);
        }
        let Some(part) = capture.clip(packet.start..packet.start + packet.cycles) else { continue };
        let frame = report.frames.partition_point(|frame| frame.start + frame.cycles <= part.start.into());
        if let Some(counts) = by_frame.get_mut(frame) {
            counts[packet.kind.index()] += 1;
        }
        let [count, words, cycles] = by_name.entry(packet.name()).or_default();
        (*count, *words, *cycles) =
            (*count + 1, *words + u64::from(packet.length), *cycles + part.len() as u64);
        if packet.kind != GpuKind::Link {
            listed += 1;
            list.push(|| row(&packet, part.start));
        }
        capture.place(&mut runs, packet.kind.index(), part);
    }

    runs.fill(0, capture.range.len() as u64);
    report.lanes.push(Lane::new(GpuKind::BUS, states::<GpuKind>(), runs));
    report.figures = FIGURES.iter().map(|(name, _)| Column::new(name, Format::Count)).collect();
    for (frame, counts) in report.frames.iter_mut().zip(by_frame) {
        let sum = |kinds: &[GpuKind]| Cell::Number(kinds.iter().map(|kind| counts[kind.index()]).sum());
        frame.figures = FIGURES.iter().map(|(_, kinds)| sum(kinds)).collect();
    }
    report.tables.extend([list.out_of(listed, NARROWER), kind_table(by_name)]);
    report.overdraw = coverage.map(&when);
}

fn row(packet: &GpuPacket, start: u32) -> Vec<Cell> {
    vec![
        Cell::Number(start.into()),
        Cell::Text(capitalised(packet.name())),
        Cell::Text(packet.to_string()),
        Cell::Number(packet.length.into()),
        Cell::Number(packet.cycles.into()),
        packet.source.map_or(Cell::Empty, |address| Cell::Number(address.into())),
    ]
}

fn kind_table(by_name: BTreeMap<&str, [u64; 3]>) -> Table {
    let columns = [
        ("Kind", Format::Text),
        ("Packets", Format::Count),
        ("Words", Format::Count),
        ("Cycles", Format::Count),
    ];
    let caption =
        "The whole report. Cycles are those spent on sending, from a packet's first word to its last.";
    let mut table = Table::new("Packet kinds", caption, &columns, usize::MAX);
    for (name, numbers) in by_name {
        table.push(|| {
            std::iter::once(Cell::Text(capitalised(name))).chain(numbers.map(Cell::Number)).collect()
        });
    }
    table
}

/// The cycles of the video frame in which VRAM is busiest, and words for them.
fn busiest_frame(capture: &Capture, report: &Report) -> (Range<u32>, String) {
    let vram_cycles = |meters: &[Vec<u64>]| meters.last().map(|cycles| cycles[1..].iter().sum::<u64>());
    // A whole frame wins over a part, which would show half a picture.
    let busiest = report.frames.iter().max_by_key(|frame| {
        let cycles = vram_cycles(&frame.meters);
        (frame.budget > 0 && cycles > Some(0), cycles)
    });
    match busiest {
        Some(frame) => (
            frame.start as u32..(frame.start + frame.cycles) as u32,
            format!("by the packets of frame {}", frame.number),
        ),
        None => (capture.range.clone(), "by these packets".to_owned()),
    }
}
