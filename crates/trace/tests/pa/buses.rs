//! Bus cycles from levels.

use proptest::prelude::*;
use psxkit_trace::pa::{Frame, Kind, RamKind, Span, SubKind, Summary, Totals, VramKind, gpu, ram, sub, vram};

use super::{Bits, END, GPU, NO_WRITE, RAM, STROBE, config, frame};

const SUB: Bits = (2, 0x01);
const SUB_READ: Bits = (1, 0x80);
const PIO: Bits = (4, 0x04);
const SPU: Bits = (7, 0x20);
const CD: Bits = (8, 0x40);

fn rows<K>(spans: impl Iterator<Item = Span<K>>) -> Vec<(u32, u32, K, u32, u32)> {
    spans.map(|span| (span.start, span.cycles, span.kind, span.address, span.bytes)).collect()
}

#[test]
fn ram_accesses_end_at_the_boundary() {
    let frames = [
        frame(&[], 0x123, 0),
        frame(&[STROBE, RAM, NO_WRITE], 0x1000, 0),
        frame(&[STROBE, RAM, NO_WRITE, (3, 0x02)], 0x1000, 0),
        frame(&[STROBE, RAM, NO_WRITE, END], 0x1000, 0),
        // The write enables of two lanes fall only with the column.
        frame(&[STROBE, RAM, NO_WRITE], 0x2002, 0),
        frame(&[STROBE, RAM, (3, 0x18), END], 0x2002, 0),
        frame(&[RAM], 0, 0),
        frame(&[RAM], 0, 0),
        frame(&[STROBE, RAM, NO_WRITE], 0x3000, 0),
        frame(&[STROBE, RAM, NO_WRITE], 0x3004, 0),
        frame(&[STROBE, SPU, END], 0x80_1C00, 0),
        frame(&[STROBE], 0x40, 0),
    ];
    let expected = [
        (1, 3, RamKind::Read, 0x1000, 0),
        (4, 2, RamKind::Write, 0x2002, 2),
        (6, 2, RamKind::Unclassified, 0, 0),
        (8, 2, RamKind::BurstRead, 0x3000, 0),
        (11, 1, RamKind::Unclassified, 0x40, 0),
    ];
    assert_eq!(rows(ram::spans(&frames)), expected);
    assert_eq!(Summary::of(&frames).ram.get(RamKind::Idle).cycles, 2);
    assert_eq!(ram::cycles_by_address(&frames), [(0x1000, 3), (0x2000, 2), (0x3000, 2)]);
}

#[test]
fn the_selected_device_is_the_other_end_of_dma() {
    let kind = |bits: &[Bits]| {
        ram::spans(&[frame(&[&[STROBE, RAM, END], bits].concat(), 0, 0)]).next().unwrap().kind
    };
    for (device, name) in [(GPU, "GPU"), (SPU, "SPU"), (CD, "CD"), (PIO, "PIO")] {
        assert_eq!(kind(&[device, NO_WRITE]).name(), format!("{name} DMA read"));
        assert_eq!(kind(&[device]).name(), format!("{name} DMA write"));
    }
    assert_eq!(kind(&[SPU, CD]), RamKind::Unclassified);
}

#[test]
fn the_sub_bus_has_a_device_and_a_direction() {
    let kind = |bits: &[Bits]| sub::spans(&[frame(bits, 0, 0)]).next().map(|span| span.kind);
    for (device, name) in [(PIO, "PIO"), (CD, "CD"), (SPU, "SPU"), (SUB, "other")] {
        assert_eq!(kind(&[device, SUB_READ]).unwrap().name(), format!("{name} read"));
        assert_eq!(kind(&[device, SUB]).unwrap().name(), format!("{name} write"));
    }
    assert_eq!((kind(&[PIO, CD]), kind(&[SUB_READ])), (Some(SubKind::Unclassified), None));

    let frames = [&[CD][..], &[CD, END], &[CD], &[SPU]].map(|bits| frame(bits, 0x80_1800, 0));
    let spans: Vec<_> = sub::spans(&frames).map(|span| (span.range(), span.address)).collect();
    assert_eq!(spans, [(0..2, 0x80_1800), (2..3, 0x80_1800), (3..4, 0x80_1800)]);
}

#[test]
fn vram_has_a_direction_and_a_column() {
    let frames = [
        frame(&[(2, 0x08), (9, 10), (10, 40), (11, 0x44)], 0, 0),
        frame(&[(2, 0x08), (9, 11), (11, 0x44), END], 0, 0),
        frame(&[(2, 0x10), (9, 10), (10, 40)], 0, 0),
        frame(&[(11, 0x08)], 0, 0),
        frame(&[(11, 0x50)], 0, 0),
    ];
    let expected =
        [(0, 2, VramKind::Read, 20, 0), (2, 1, VramKind::Write, 40, 0), (3, 1, VramKind::Unclassified, 0, 0)];
    assert_eq!(rows(vram::spans(&frames)), expected);
}

fn assert_sums<K: Kind>(totals: &Totals<K>, spans: impl Iterator<Item = (K, u32)>, frames: usize) {
    let mut sums = vec![(0, 0); K::ALL.len()];
    sums[0].1 = frames as u64;
    for (kind, cycles) in spans {
        sums[kind.index()].0 += 1;
        sums[kind.index()].1 += u64::from(cycles);
        sums[0].1 -= u64::from(cycles);
    }
    assert_eq!(
        totals.iter().map(|(_, total)| (total.count, total.cycles)).collect::<Vec<_>>(),
        sums,
        "{}",
        K::BUS
    );
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn the_totals_are_those_of_the_spans(runs in prop::collection::vec((any::<[u8; 16]>(), 1..30_usize), 0..200)) {
        let frames: Vec<_> = runs.into_iter().flat_map(|(bytes, length)| vec![Frame(bytes); length]).collect();
        let summary = Summary::of(&frames);
        assert_sums(&summary.ram, ram::spans(&frames).map(|span| (span.kind, span.cycles)), frames.len());
        assert_sums(&summary.sub, sub::spans(&frames).map(|span| (span.kind, span.cycles)), frames.len());
        assert_sums(&summary.vram, vram::spans(&frames).map(|span| (span.kind, span.cycles)), frames.len());
        assert_sums(&summary.gpu, gpu::packets(&frames).map(|packet| (packet.kind, packet.length)), frames.len());
        let words = frames.iter().filter(|frame| frame.0[7] & 0x40 != 0 && frame.0[3] & 6 == 6).count();
        prop_assert_eq!(summary.gpu.busy(), words as u64);
    }
}
