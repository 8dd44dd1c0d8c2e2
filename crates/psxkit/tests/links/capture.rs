//! `pa capture` on the twin, against what the virtual console itself tells of the same program.

use std::collections::BTreeMap;
use std::ops::{ControlFlow, Range};

use psxkit_console::bus::Bus;
use psxkit_console::cpu::{Cpu, Needs, Probe, Step};
use psxkit_console::dma::Channel;
use psxkit_console::journal::{Activity, Part};
use psxkit_lab::{Observer, VirtualConsole};
use psxkit_mips::encode::*;
use psxkit_mips::reg::*;
use psxkit_target::{Event, Target};
use psxkit_trace::pa::{self, Field, GpuKind, Kind, Pad, RamKind, SubKind, Summary, VramKind};

use crate::assembly::{HANG, exe, store_word};
use crate::{Folder, Server};

/// The test program's code and data, which neither the kernel nor the stub touches.
const OWN_RAM: Range<u32> = 0x1_0000..0x2_0000;
const DATA: u32 = 0x1_8000;
const GP0: u32 = 0x1F80_1810;
const GP1: u32 = 0x1F80_1814;

/// A DMA transfer, and the wait for its end.
fn dma(channel: u32, address: u32, counts: u32, control: u32) -> Vec<u32> {
    let base = 0x1F80_1080 + 0x10 * channel;
    let wait = [lw(T1, 0, T0), lui(T2, 0x100), and(T1, T1, T2), bne(T1, ZERO, -4), nop()];
    [store_word(base, address), store_word(base + 4, counts), store_word(base + 8, control), wait.into()]
        .concat()
}

fn send(port: u32, words: &[u32]) -> Vec<u32> {
    words.iter().flat_map(|&word| store_word(port, word)).collect()
}

/// Uses every bus in every way, with interrupts off, and then keeps off them all.
fn workout() -> Vec<u8> {
    let ram = [
        &li(S0, 0x8000_0000 | DATA)[..],
        &[addiu(S1, ZERO, 100), lw(T1, 0x400, S0), sb(S1, 0x401, S0), sh(S1, 0x406, S0), sw(S1, 0x408, S0)],
        &[addiu(S1, S1, -1), bne(S1, ZERO, -6), swl(S1, 0x40E, S0)],
    ];
    let sub_bus = [
        &[lui(S1, 0xBF80), sh(ZERO, 0x1D80, S1), lhu(T1, 0x1DAE, S1), lhu(T1, 0x1DAA, S1)][..],
        &[sb(ZERO, 0x1800, S1), lbu(T1, 0x1800, S1), lui(S1, 0xBF00), lbu(T1, 0x1234, S1), nop()],
    ];
    // An ordering table of eight, whose fourth entry leads through a node with two primitives.
    let node = [0x0900_0000 | (DATA + 8), 0x2000_00FF, 0, 90, 70 << 16, 0xE100_0008];
    let node = [&node[..], &[0x6480_8080, 100 << 16 | 200, 0, 16 << 16 | 16]].concat();
    let list = node.into_iter().zip((DATA + 0x100..).step_by(4)).flat_map(|(word, at)| store_word(at, word));
    exe(&[
        &ram.concat(),
        &sub_bus.concat(),
        &store_word(0x1F80_10F0, 0x0FED_CBA9),
        &dma(6, DATA + 28, 8, 0x1100_0002),
        &list.collect::<Vec<_>>(),
        &store_word(DATA + 12, DATA + 0x100),
        &send(GP1, &[0x0000_0000, 0x0400_0002]),
        &send(GP0, &[0xE300_0000, 0xE403_BD3F, 0x0200_FF00, 0, 32 << 16 | 64]),
        &dma(2, DATA + 28, 0, 0x0100_0401),
        &send(GP0, &[0xA000_0000, 512, 8 << 16 | 8]),
        &dma(2, DATA + 0x200, 2 << 16 | 16, 0x0100_0201),
        &send(GP0, &[0x8000_0000, 0, 640, 8 << 16 | 8, 0xC000_0000, 0, 4 << 16 | 8]),
        &send(GP1, &[0x0400_0003]),
        &dma(2, DATA + 0x300, 1 << 16 | 16, 0x0100_0200),
        &dma(4, DATA + 0x200, 12, 0x1100_0001),
        &dma(3, DATA + 0x500, 5, 0x1100_0000),
        HANG,
    ])
}

/// What the console tells an observer, sorted as the analyzer's lines allow.
#[derive(Debug, Default, PartialEq)]
struct Counts {
    /// Accesses to the program's own RAM. An instruction fetch is a read, of one word or more.
    ram: BTreeMap<&'static str, u64>,
    bytes_written: u64,
    dma_cycles: u64,
    packets: Vec<Vec<u32>>,
    links: u64,
    vram_cycles: u64,
    last_line: u32,
}

impl Counts {
    fn add(&mut self, kind: RamKind, count: u32, bytes: u32) {
        *self.ram.entry(kind.name()).or_default() += u64::from(count);
        self.bytes_written += u64::from(bytes);
    }

    fn of_console(file: &[u8], frames: usize) -> Self {
        let mut console = VirtualConsole::new(Default::default());
        console.load(&psxkit_program::Program::parse(file).unwrap()).unwrap();
        console.observe(Self::default());
        for _ in 0..frames {
            while console.next_event().unwrap() != Event::Frame {}
        }
        Self { last_line: 0, ..std::mem::take(console.observer::<Self>().unwrap()) }
    }

    fn of_capture(pad: &Pad) -> Self {
        let mut counts = Self::default();
        for span in pa::ram::spans(pad.frames).filter(|span| OWN_RAM.contains(&span.address)) {
            counts.add(
                if span.kind == RamKind::BurstRead { RamKind::Read } else { span.kind },
                1,
                span.bytes,
            );
            if !matches!(span.kind, RamKind::Read | RamKind::BurstRead | RamKind::Write) {
                counts.dma_cycles += u64::from(span.cycles);
            }
        }
        for packet in pa::gpu::packets(pad.frames) {
            match packet.kind {
                GpuKind::Link => counts.links += 1,
                GpuKind::ReadBack => {}
                GpuKind::Upload => counts.packets.push(packet.words()[..3].into()),
                _ => counts.packets.push(packet.words().into()),
            }
        }
        counts.vram_cycles = pa::vram::spans(pad.frames).map(|span| u64::from(span.cycles)).sum();
        counts
    }
}

impl Observer for Counts {}

impl Probe for Counts {
    fn needs(&self) -> Needs {
        Needs::STEPS | Needs::DEVICES
    }

    fn after(&mut self, step: &Step, _: &Cpu, _: &Bus) -> ControlFlow<()> {
        let is_own = |address: u32| OWN_RAM.contains(&(address & 0x1FFF_FFFF));
        // The code goes through each line of the cache once, and some of those fetches hide behind DMA.
        let is_new_line = step.pc / 16 > self.last_line && is_own(step.pc);
        if is_new_line {
            self.last_line = step.pc / 16;
            self.add(RamKind::Read, 1, 0);
        }
        match step.access.filter(|access| is_own(access.address)) {
            Some(access) if access.is_store => self.add(RamKind::Write, 1, access.size),
            Some(_) => self.add(RamKind::Read, 1, 0),
            None => {}
        }
        ControlFlow::Continue(())
    }

    fn activity(&mut self, activity: &Activity, _: &Cpu, _: &Bus) -> ControlFlow<()> {
        match activity {
            Activity::Dma(block) => {
                let [read, write] = match block.channel {
                    Channel::Gpu => [RamKind::GpuDmaRead, RamKind::GpuDmaWrite],
                    Channel::Spu => [RamKind::SpuDmaRead, RamKind::SpuDmaWrite],
                    Channel::Cdrom => [RamKind::CdDmaRead, RamKind::CdDmaWrite],
                    _ => [RamKind::Read, RamKind::Write],
                };
                let words = block.words + u32::from(block.is_node);
                if block.to_ram {
                    self.add(write, words, 4 * words)
                } else {
                    self.add(read, words, 0)
                }
                self.dma_cycles += if read == RamKind::Read { 0 } else { block.cycles };
                self.vram_cycles +=
                    if block.to_ram && write == RamKind::GpuDmaWrite { block.cycles } else { 0 };
                self.links += u64::from(block.is_node);
            }
            Activity::Gp0(packet) => {
                self.packets.extend((packet.part == Part::Command).then(|| packet.words().into()));
                self.vram_cycles += if packet.pixels > 0 { packet.end - packet.start } else { 0 };
            }
            Activity::Gp1 { word, .. } => self.packets.push(vec![*word]),
            _ => {}
        }
        ControlFlow::Continue(())
    }
}

#[test]
fn a_capture_has_the_consoles_own_counts() {
    let folder = Folder::with_hello();
    folder.write("workout.exe", workout());
    let expected = Counts::of_console(&workout(), 1);
    assert_eq!((expected.ram.len(), expected.links, expected.packets.len()), (6, 9, 12), "{expected:?}");
    // The second wraps around the end of the analyzer's memory.
    for options in ["agent=off", "pa-start=4194000"] {
        let target = format!("--target deci:sim,pa-frames=300000,{options}");
        assert_eq!(folder.answer(&format!("pa capture workout.exe -o a.pad {target}"))["frames"], 300_000);
        let file = folder.get("a.pad").unwrap();
        let pad = Pad::parse(&file).unwrap();
        assert_eq!(Counts::of_capture(&pad), expected, "{options}");

        let Summary { ram, sub, vram, gpu, .. } = Summary::of(pad.frames);
        let on_sub_bus =
            [SubKind::SpuRead, SubKind::SpuWrite, SubKind::CdRead, SubKind::CdWrite, SubKind::PioRead];
        assert_eq!(on_sub_bus.map(|kind| sub.get(kind).count), [2, 1 + 12, 1 + 5, 1, 1]);
        assert!(vram.get(VramKind::Read).cycles > 0 && ram.get(RamKind::BurstRead).count > 20);
        let unclassified = [
            ram.get(RamKind::Unclassified),
            sub.get(SubKind::Unclassified),
            vram.get(VramKind::Unclassified),
            gpu.get(GpuKind::Unclassified),
        ];
        assert_eq!(unclassified.map(|total| total.count), [0; 4]);
    }
}

#[test]
fn a_real_program_sends_the_same_packets_and_frames_keep_time() {
    let folder = Folder::with_hello();
    folder.copy("examples/cube.exe");
    folder.ok("pa capture cube.exe -o cube.pad --target deci:sim,pa-frames=2400000");
    let file = folder.get("cube.pad").unwrap();
    let pad = Pad::parse(&file).unwrap();
    let packets = Counts::of_capture(&pad).packets;
    let expected = Counts::of_console(&folder.get("cube.exe").unwrap(), 6).packets;
    assert!(packets.len() > 20 && expected.starts_with(&packets), "{packets:08X?}");
    // psx-spx, "GPU Timings": 59.826 frames a second without interlace
    let blanks: Vec<_> = pa::waves::edges(pad.frames, Field::VBLNK).collect();
    let period = blanks[blanks.len() - 1] - blanks[blanks.len() - 3];
    assert!(period.abs_diff(566_120) < 200, "{blanks:?}");
}

#[test]
fn a_served_board_is_captured_as_it_runs() {
    let (folder, server) = (Folder::with_hello(), Server::with("deci,pa-frames=700000"));
    folder.copy("examples/cube.exe");
    folder.ok(&format!("run cube.exe {},agent=off", server.target));
    folder.ok(&format!("pa capture -o a.pad --delay 0.1 --done-state 2 {}", server.target));
    let file = folder.get("a.pad").unwrap();
    let gpu = Summary::of(Pad::parse(&file).unwrap().frames).gpu;
    assert!(gpu.get(GpuKind::Quad).count + gpu.get(GpuKind::Triangle).count > 0);
}

#[test]
fn a_trigger_is_kept_in_the_file_and_taken_from_there() {
    let folder = Folder::with_hello();
    let trigger_of = |options: &str| {
        folder.ok(&format!("pa capture --cycles 9 --target deci:sim,pa-frames=99 {options}"));
        let file = folder.get(options.rsplit(' ').next().unwrap()).unwrap();
        let pad = Pad::parse(&file).unwrap();
        assert_eq!(pad.frames.len(), 9);
        pad.label().unwrap()
    };
    let expected = "trigger 8000,0000,0000,0000,0000,0000,0000,0000,0000,00FF";
    assert_eq!(trigger_of("--trigger 10=ff,1=0x8000 -o a.pad"), expected);
    assert_eq!(trigger_of("--trigger-file a.pad -o b.pad"), expected);
    folder.write("banks.txt", b"\xEF\xBB\xBF# Mine\r\n\r\n1 = 8000h\r\n10=FF ; last\r\n");
    assert_eq!(trigger_of("--trigger-file banks.txt -o c.pad"), expected);
    folder.write("other.pad", Pad::new(&[pa::Frame::IDLE]).with_label("[Sampled on ]").to_bytes());
    folder.fails("pa capture --trigger-file other.pad -o d.pad --target deci:sim", 1, &["ten raw values"]);
}

#[test]
fn a_failure_names_its_cause_and_leaves_no_file() {
    let folder = Folder::with_hello();
    let cases = [
        ("hello.exe --target deci:sim,board=h2000", 1, "only a DTL-H2700"),
        ("--target deci:sim,board=none", 1, "no Performance Analyzer"),
        ("--target xplorer:sim", 1, "Performance Analyzer"),
        ("--target virtual", 1, "deci:sim"),
        ("--target deci:sim,pa-frames=9000,vanish=20000", 1, "stopped answering"),
        ("--target deci:sim,pa-frames=9 --done-state 3 --timeout 0.1", 1, "--done-state 2"),
        ("hello.exe --after Goodbye --target deci:sim", 1, "(exit)"),
        ("--trigger 1,2,3", 2, "3 values are not ten"),
    ];
    for (options, status, words) in cases {
        folder.fails(&format!("pa capture -o a.pad {options}"), status, &[words]);
        assert_eq!(folder.get("a.pad"), None);
    }
    folder.fails("pa capture hello.exe -o hello.exe", 2, &["another name"]);
}

#[cfg(unix)]
#[test]
fn ctrl_c_cancels_the_capture() {
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};

    let folder = Folder::with_hello();
    let line = "pa capture -o a.pad --done-state 3 --timeout 100000 --target deci:sim,pa-frames=9 -vv";
    let mut child = folder.command(line).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.any(|line| line.contains("analyzer: start")));
    assert!(
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
    assert_eq!(lines.filter(|line| line.contains("analyzer: cancel")).count(), 1);
    assert_eq!((child.wait().unwrap().code(), folder.get("a.pad")), (Some(130), None));
}
