//! What a probe is shown. The times are those of psx-spx, "Load Timing" and "CPU Specifications".

use std::ops::ControlFlow;

use proptest::prelude::*;
use psxkit_console::bus;
use psxkit_console::cpu::{Access, Cpu, Needs, Probe, Spent, Step};
use psxkit_console::dma::Channel;
use psxkit_console::journal::{Activity, DmaBlock, GpuPacket, Part};
use psxkit_mips::encode::*;
use psxkit_mips::reg::*;

use crate::*;

const GPU_DMA: u32 = 0x1F80_10A0;
const OTC_DMA: u32 = 0x1F80_10E0;
const GP0: u32 = 0x1F80_1810;
const GP1: u32 = 0x1F80_1814;
const CDROM: u32 = 0x1F80_1800;
const RAM: u32 = DATA & 0xFF_FFFF;
/// Enables the GPU's and the ordering table's channels, and lets the GPU draw anywhere.
const SETUP: [(u32, u32); 3] = [(0x1F80_10F0, 0x0800_0800), (GP1, 0x0400_0002), (GP0, 0xE407_FFFF)];

#[derive(Default)]
struct Log {
    needs: Needs,
    steps: Vec<Step>,
    exceptions: Vec<u64>,
    activities: Vec<Activity>,
}

impl Probe for Log {
    fn needs(&self) -> Needs {
        self.needs
    }

    fn after(&mut self, step: &Step, _: &Cpu, _: &bus::Bus) -> ControlFlow<()> {
        self.steps.push(*step);
        ControlFlow::Continue(())
    }

    fn exception(&mut self, cycles: u64, _: &Cpu, _: &bus::Bus) {
        self.exceptions.push(cycles);
    }

    fn activity(&mut self, activity: &Activity, _: &Cpu, _: &bus::Bus) -> ControlFlow<()> {
        self.activities.push(activity.clone());
        ControlFlow::Continue(())
    }
}

impl Log {
    fn of(console: &mut Console, needs: Needs, cycles: u64) -> Self {
        let (mut log, end) = (Self { needs, ..Self::default() }, console.cycles() + cycles);
        while console.run_probed(end, &mut log) != Stop::Limit {}
        log
    }

    fn packets(&self) -> Vec<GpuPacket> {
        let packet = |each: &Activity| if let Activity::Gp0(packet) = each { Some(*packet) } else { None };
        self.activities.iter().filter_map(packet).collect()
    }

    fn blocks(&self) -> Vec<DmaBlock> {
        let block = |each: &Activity| if let Activity::Dma(block) = each { Some(*block) } else { None };
        self.activities.iter().filter_map(block).collect()
    }
}

/// Makes each store, and then reads RAM for ever.
fn storing(stores: &[(u32, u32)]) -> Console {
    let store = |&(address, value): &(u32, u32)| {
        let store = if address & !3 == CDROM { sb(V0, 0, A0) } else { sw(V0, 0, A0) };
        [li(A0, address), li(V0, value), [store, nop()]].concat()
    };
    let mut code: Vec<_> = SETUP.iter().chain(stores).flat_map(store).collect();
    code.extend([lw(V0, 0, ZERO), beq(ZERO, ZERO, -2), nop()]);
    console(&code)
}

fn sending_list(words: &[u32]) -> Console {
    let mut console = storing(&[(GPU_DMA, DATA), (GPU_DMA + 8, 0x0100_0401)]);
    console.bus.poke(DATA, &bytes(words)).unwrap();
    console
}

fn state(console: &Console) -> Vec<u8> {
    serde_json::to_vec(&(&console.cpu, console.bus.dma(), &console.bus.backplane, &console.bus.gpu)).unwrap()
}

#[test]
fn each_cycle_goes_to_its_cause() {
    let body = [lw(V0, 0, A0), addu(V1, V0, V0), divu(V1, A0), mflo(V1), cop(2, 1), mfc(2, V1, 14)];
    let mut console = console(&[&body[..], &[lw(V0, 0, A1), addu(V1, V0, V0), j(START), nop()]].concat());
    console.cpu.set_status(1 << 30);
    console.cpu.set_register(A0, DATA);
    console.cpu.set_register(A1, GP1);
    let steps = Log::of(&mut console, Needs::STEPS, 300).steps;
    let (first, second, plain) = (&steps[..10], &steps[10..20], Spent { execute: 1, ..Spent::default() });
    let misses: Vec<_> =
        first.iter().filter(|step| step.spent.fetch > 0).map(|step| step.pc - START).collect();
    assert_eq!(misses, [0, 16, 32]);
    assert_eq!(second[0].spent, Spent { ram: 6, ..plain });
    assert_eq!(second[3].spent, Spent { multiplier: 36, ..plain });
    // RTPS takes 15 cycles, the first of which is that of the `mfc2`.
    assert_eq!(second[5].spent, Spent { gte: 14, ..plain });
    assert_eq!(second[6].spent, Spent { device: 4, ..plain });
}

#[test]
fn an_access_has_just_the_bytes_that_move() {
    let mut console =
        console(&[swl(V0, 1, A0), swr(V0, 7, A0), lb(V1, 1, A0), lwl(V1, 1, A0), lw(V1, 2, A0)]);
    console.cpu.set_register(A0, DATA);
    console.cpu.set_register(V0, 0x8899_AABB);
    let log = Log::of(&mut console, Needs::STEPS, 60);
    let access =
        |offset, size, value, is_store| Some(Access { address: DATA + offset, size, value, is_store });
    assert_eq!(
        log.steps[..5].iter().map(|step| step.access).collect::<Vec<_>>(),
        [
            access(0, 2, 0x8899, true),
            access(7, 1, 0xBB, true),
            access(1, 1, 0x88, false),
            access(0, 2, 0x8899, false),
            None
        ]
    );
    assert!(log.steps[4].raised && !log.steps[3].raised);
    assert_eq!(log.exceptions, [0]);
}

#[test]
fn dma_is_told_with_its_addresses_and_charged_to_the_load_that_waits() {
    let mut console = storing(&[(OTC_DMA, DATA + 4 * 99), (OTC_DMA + 4, 100), (OTC_DMA + 8, 0x1100_0002)]);
    let log = Log::of(&mut console, Needs::STEPS | Needs::DEVICES, 1000);
    let [block] = log.blocks()[..] else { panic!("{:?}", log.blocks()) };
    assert_eq!((block.channel, block.to_ram), (Channel::OrderingTable, true));
    assert!(block.addresses().eq((0..100).rev().map(|index| RAM + 4 * index)));
    let waited: u64 = log.steps.iter().map(|step| step.spent.dma).sum();
    assert!((95..=block.cycles).contains(&waited), "{waited} of {}", block.cycles);
}

#[test]
fn a_list_gives_every_node_and_every_packet_with_its_source() {
    // Node 0 leads down an empty table at words 29 to 20, and that to node 4.
    let mut list = vec![0; 30];
    list[..4].copy_from_slice(&[3 << 24 | (RAM + 4 * 29), 0x6000_00FF, 0x0002_0001, 0x0005_0006]);
    list[4..10].copy_from_slice(&[
        0x05FF_FFFF,
        0xE500_0803,
        0x2000_00FF,
        0x0000_0600,
        0x0000_0200,
        0x0008_0000,
    ]);
    (21..30).for_each(|index| list[index] = RAM + 4 * (index as u32 - 1));
    list[20] = RAM + 16;
    for needs in [Needs::DEVICES, Needs::DEVICES | Needs::INSTRUCTIONS] {
        let log = Log::of(&mut sending_list(&list), needs, 5000);
        let nodes: Vec<_> =
            log.blocks().iter().map(|block| ((block.address - RAM) / 4 - 1, block.words)).collect();
        let table = (20..30).rev().map(|index| (index, 0));
        assert_eq!(nodes, [(0, 3)].into_iter().chain(table).chain([(4, 5)]).collect::<Vec<_>>());
        let [area, tile, offset, wide] = log.packets()[..] else { panic!("{:?}", log.packets()) };
        assert_eq!((area.source, area.clip), (None, [0, 0, 1023, 511]));
        assert_eq!((tile.source, tile.words(), tile.pixels), (Some(RAM + 4), &list[1..4], 30));
        assert!(tile.end > tile.start && !tile.too_large && !tile.overran);
        assert_eq!((offset.source, offset.offset), (Some(RAM + 20), [3, 1]));
        assert_eq!((wide.source, wide.pixels, wide.too_large), (Some(RAM + 24), 0, true));
    }
}

#[test]
fn a_node_overruns_the_fifo_only_with_more_than_it_holds() {
    // The first tile is taken out at once, and the others wait for it.
    for (tiles, overruns) in [(6, false), (7, true)] {
        let mut list = vec![(3 * tiles) << 24 | 0xFF_FFFF];
        (0..tiles).for_each(|_| list.extend([0x6000_00FF, 0, 0x0080_0080]));
        let packets = Log::of(&mut sending_list(&list), Needs::DEVICES, 5000).packets();
        assert_eq!(packets.iter().any(|packet| packet.overran), overruns, "{tiles}");
    }
}

#[test]
fn polylines_uploads_and_textures_come_in_whole_pieces() {
    let polyline = [0x5800_0001, 0, 2, 9, 3, 0x0004_0009, 0x5555_5555];
    let (upload, sprite) = ([0xA000_0000, 0x100, 0x0001_0002, 7], [0x7C80_8080, 0x0100_0100, 0]);
    let stores: Vec<_> = polyline.iter().chain(&upload).chain(&sprite).map(|&word| (GP0, word)).collect();
    let packets = Log::of(&mut storing(&stores), Needs::DEVICES, 5000).packets();
    let seen: Vec<_> =
        packets[1..].iter().map(|packet| (packet.part, packet.words(), packet.pixels)).collect();
    let expected: [(Part, &[u32], u32); 5] = [
        (Part::Command, &polyline[..4], 10),
        (Part::Segment, &[0x5800_0002, 9, 3, 0x0004_0009], 5),
        (Part::Command, &upload[..3], 0),
        (Part::Pixels, &[], 2),
        (Part::Command, &sprite, 256),
    ];
    assert_eq!(seen, expected);
    // A line of the cache holds 16 texels of 4 bits.
    assert_eq!(packets[5].texture_misses, 16);
}

#[test]
fn the_drive_is_heard_both_ways() {
    let mut console =
        storing(&[(CDROM, 1), (CDROM + 3, 0x1F), (CDROM, 0), (CDROM + 2, 0x20), (CDROM + 1, 0x19)]);
    let log = Log::of(&mut console, Needs::DEVICES, 200_000);
    let [
        ..,
        Activity::CdCommand { code: 0x19, parameters, at: asked },
        Activity::CdResponse { interrupt: 3, bytes, sector: None, at },
    ] = &log.activities[..]
    else {
        panic!("{:?}", log.activities)
    };
    assert_eq!((&parameters[..], bytes.len(), at > asked), (&[0x20][..], 4, true));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 6,
        rng_seed: proptest::test_runner::RngSeed::Fixed(8),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_steps_of_any_code_add_up_and_change_nothing(code in random_code::program()) {
        let mut watched = console(&code);
        random_code::registers().for_each(|(register, value)| watched.cpu.set_register(register, value));
        let (mut plain, start) = (watched.clone(), watched.cycles());
        let log = Log::of(&mut watched, Needs::STEPS | Needs::DEVICES, 20_000);
        while plain.run(start + 20_000) != Stop::Limit {}
        prop_assert_eq!((plain.cycles(), plain.cpu.settled_registers()), (watched.cycles(), watched.cpu.settled_registers()));
        let counted: u64 = log.steps.iter().map(|step| step.spent.total()).chain(log.exceptions).sum();
        prop_assert_eq!(counted, watched.cycles() - start);
    }

    #[test]
    fn the_journal_leaves_no_trace_in_a_snapshot(mut words in prop::collection::vec(any::<u32>(), 200)) {
        words.iter_mut().for_each(|word| *word &= 0xFF1F_001F);
        words[0] = 199 << 24 | 0xFF_FFFF;
        let [mut watched, mut plain] = [(); 2].map(|()| sending_list(&words));
        let log = Log::of(&mut watched, Needs::DEVICES, 5000);
        Log::of(&mut plain, Needs::default(), 5000);
        prop_assert!(log.packets().len() > 1 && state(&watched) == state(&plain));
    }
}
