//! A saved console in which one value has been changed is refused, or it runs on.

use std::panic::catch_unwind;
use std::sync::Arc;

use psxkit_cd::{Disc, Lba, Sector, Toc, TrackMode};
use psxkit_console::Console;
use psxkit_console::cpu::Bus;
use psxkit_console::expansion::cart::{self, Board, Cart};
use psxkit_console::scheduler::Cycles;
use psxkit_console::sio0::{CARD_SIZE, MemoryCard, PadKind, Socket};
use psxkit_console::sio1::Flow;
use rmpv::ValueRef;

#[derive(Debug)]
struct Blank(Toc);

impl Disc for Blank {
    fn toc(&self) -> &Toc {
        &self.0
    }

    fn read_sector(&self, lba: Lba) -> psxkit_cd::Result<Sector> {
        Ok(Sector::with_header(lba, 2))
    }
}

/// Each is a port, its size, and what is written to it.
type Writes = &'static [(u32, u32, &'static [u32])];

const READ_THE_DISC: Writes =
    &[(0x1F80_1800, 1, &[1]), (0x1F80_1803, 1, &[0x1F]), (0x1F80_1800, 1, &[0]), (0x1F80_1801, 1, &[0x06])];
/// Leaves each chip in the middle of a job.
const START_JOBS: Writes = &[
    // The SPU: on with reverb, a voice, and a halfword in the FIFO.
    (0x1F80_1DAA, 2, &[0xC081]),
    (0x1F80_1C04, 2, &[0x1000]),
    (0x1F80_1D88, 2, &[1]),
    (0x1F80_1DA8, 2, &[1]),
    // A timer that interrupts at its target.
    (0x1F80_1128, 2, &[0x1000]),
    (0x1F80_1124, 2, &[0x58]),
    // The CD drive's buffer.
    (0x1F80_1803, 1, &[0x80]),
    // The GPU: the display, a drawing area, a textured triangle, a download, and half of an upload.
    (0x1F80_1814, 4, &[0x0300_0000]),
    (0x1F80_1810, 4, &[0xE403_FCFF, 0x2480_8080, 0, 0, 0x10, 0x10, 0x10_0000, 0x1000]),
    (0x1F80_1810, 4, &[0xC000_0000, 0, 0x2_0002, 0xA000_0000, 0, 0x2_0002, 1]),
    // The MDEC: one block and part of the next.
    (0x1F80_1820, 4, &[0x3800_0020, 0xFE00_0401, 0x0001_0401]),
    // Both serial ports, each with a byte on its way.
    (0x1F80_1048, 2, &[0x0D]),
    (0x1F80_104E, 2, &[0x88]),
    (0x1F80_104A, 2, &[0x1003]),
    (0x1F80_1040, 1, &[1, 0x42]),
    (0x1F80_1058, 2, &[0x4E]),
    (0x1F80_105E, 2, &[18]),
    (0x1F80_105A, 2, &[0x27]),
    (0x1F80_1050, 1, &[1]),
    // The cart's flash chip: the start of a page.
    (0x1F00_5555, 1, &[0xAA]),
    (0x1F00_2AAA, 1, &[0x55]),
    (0x1F00_5555, 1, &[0xA0, 1]),
    // DMA to the SPU.
    (0x1F80_10F0, 4, &[0x0888_8888]),
    (0x1F80_10C4, 4, &[0x4_0010]),
    (0x1F80_10C8, 4, &[0x0100_0201]),
];

fn write(console: &mut Console, writes: Writes) {
    for &(port, size, values) in writes {
        values.iter().for_each(|&value| _ = console.bus.store(port, size, value));
    }
}

fn run(console: &mut Console, cycles: Cycles) {
    let limit = console.cycles() + cycles;
    let reaches_it = (0..10_000).any(|_| {
        console.run(limit);
        console.cycles() >= limit
    });
    assert!(reaches_it, "time stands still");
}

fn insert_disc(console: &mut Console) {
    console.bus.cdrom.insert(Some(Arc::new(Blank(Toc::single(TrackMode::Mode2, 300)))));
}

fn busy_console() -> Console {
    const ENABLE_THE_GTE: [u32; 3] = [0x3C01_4000, 0x4081_6000, 0];
    const MFLO_AND_MFC2: [u32; 2] = [0x0000_4012, 0x4808_0000];
    const BRANCH_TO_ITSELF: [u32; 2] = [0x1000_FFFF, 0];
    let mut console = super::console(&[&ENABLE_THE_GTE[..], &MFLO_AND_MFC2, &BRANCH_TO_ITSELF].concat());
    insert_disc(&mut console);
    let bus = &mut console.bus;
    bus.sio0.plug(Socket::ONE, Some(PadKind::DualShock));
    bus.sio0.set_card(Socket::ONE, Some(MemoryCard::new(&[0; CARD_SIZE])));
    bus.sio1.join(Some(Flow::Unchecked), &mut bus.backplane);
    let board = Board::Xplorer;
    bus.expansion.cart = Some(Box::new(Cart::new(board, board.usual_chip(), cart::Socket::Absent, &[])));
    for _ in 0..3 {
        write(&mut console, READ_THE_DISC);
        run(&mut console, 30_000_000);
    }
    write(&mut console, START_JOBS);
    console
}

fn use_every_chip(mut console: Console) {
    insert_disc(&mut console);
    const END_THE_UPLOAD: Writes = &[(0x1F80_1810, 4, &[0])];
    for writes in [&[], END_THE_UPLOAD, START_JOBS, READ_THE_DISC] {
        write(&mut console, writes);
        for port in (0x1040..0x1130).chain(0x1800..0x1828).chain(0x1C00..0x1C10).chain(0x1D80..0x1DC0) {
            let _ = console.bus.load(0x1F80_0000 + port, 1);
        }
        run(&mut console, 20_000);
    }
    console.cpu.jump_to(super::START);
    run(&mut console, 600_000);
    console.bus.gpu.screen();
}

/// Each value with its name and the way to it. An array's first item stands for all.
fn places(value: &ValueRef, name: String, way: Vec<usize>, found: &mut Vec<(String, Vec<usize>)>) {
    let mut enter = |index, key: &str, inner| {
        places(inner, format!("{name}.{key}"), [&way[..], &[index]].concat(), found);
    };
    match value {
        ValueRef::Map(fields) => {
            fields.iter().enumerate().for_each(|(index, (key, inner))| enter(index, &key.to_string(), inner));
        }
        ValueRef::Array(items) => items.iter().take(1).for_each(|item| enter(0, "0", item)),
        _ => {}
    }
    found.push((name.replace('"', ""), way));
}

fn follow<'a, 'b>(value: &'a mut ValueRef<'b>, way: &[usize]) -> &'a mut ValueRef<'b> {
    way.iter().fold(value, |value, &index| match value {
        ValueRef::Map(fields) => &mut fields[index].1,
        ValueRef::Array(items) => &mut items[index],
        _ => unreachable!(),
    })
}

/// The ends of every type of number, and lists that are too short or too long.
fn extremes(value: &ValueRef) -> Vec<ValueRef<'static>> {
    let signed = [0, 0xFF, 0xFFFF, i32::MIN.into(), u32::MAX.into(), 1_i64 << 50];
    match value {
        ValueRef::Integer(_) => signed.map(ValueRef::from).into_iter().chain([u64::MAX.into()]).collect(),
        ValueRef::Array(_) => [0, 5000].map(|length| ValueRef::Array(vec![0.into(); length])).into(),
        ValueRef::Binary(_) => vec![ValueRef::Binary(&[]), ValueRef::Binary(&[0; 5001])],
        _ => Vec::new(),
    }
}

#[test]
fn no_value_makes_a_chip_panic_or_hang() {
    let good = rmp_serde::to_vec_named(&busy_console()).unwrap();
    let open = |bytes: &[u8]| rmp_serde::from_slice(bytes).ok().filter(Console::keeps_time);
    use_every_chip(open(&good).unwrap());
    let mut tree = rmpv::decode::read_value_ref(&mut &good[..]).unwrap();
    let (mut all, mut bytes, mut failures) = (Vec::new(), Vec::new(), Vec::new());
    places(&tree, String::new(), Vec::new(), &mut all);
    assert!(all.len() > 300);
    for (name, way) in all {
        let old = follow(&mut tree, &way).clone();
        for new in extremes(&old) {
            let change = format!("{name} = {:.24}", new.to_string());
            *follow(&mut tree, &way) = new;
            bytes.clear();
            rmpv::encode::write_value_ref(&mut bytes, &tree).unwrap();
            if catch_unwind(|| open(&bytes).map(use_every_chip)).is_err() {
                failures.push(change);
            }
        }
        *follow(&mut tree, &way) = old;
    }
    assert!(failures.is_empty(), "{failures:#?}");
}
