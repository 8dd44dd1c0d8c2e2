//! The monitor protocol on a serial line: with a model of the plain monitor, and with the agent on its twin.

use std::sync::Arc;
use std::time::Duration;

use psxkit_link::agent::{Handover, Place, SharedSerial};
use psxkit_link::monitor::{ByteStream, Channel, Frame, Monitor, Received};
use psxkit_link::remote::Remote;
use psxkit_link::{Link, Quiet};
use psxkit_program::{Program, Segment};
use psxkit_target::debug::{Access, Halt, Motion, Point, Watchpoint};
use psxkit_target::run::Reason;
use psxkit_target::{Event, Target};
use psxkit_twin::{Setup, Twin};
use psxkit_wire::{Faults, Random, Serial, Spec, Wire};

use crate::bench::{fixture, run};
use crate::model::{Model, frame};

const BASE: u32 = 0x8001_0000;
const LZ4: u16 = 1;
const PIPELINE: u16 = 8;

fn remote(wire: Box<dyn Serial>, fastest: u32) -> (Remote, SharedSerial) {
    let wire = SharedSerial::new(wire);
    let config = Handover { kind: "monitor", place: Place::default(), fastest, observer: Arc::new(Quiet) };
    (Remote::on_serial(wire.clone(), config), wire)
}

fn twin(name: &str) -> Box<dyn Serial> {
    let mut spec: Spec = name.parse().unwrap();
    let Ok(Twin::Serial(wire)) = Twin::new(&spec.kind, &mut spec.options, Setup::default()) else { panic!() };
    wire
}

fn program(address: u32, data: Vec<u8>) -> Program {
    let segments = vec![Segment { address, data, zeros: 0 }];
    Program { entry: BASE, gp: 0, stack: None, segments, ..fixture("kernel_ends") }
}

/// Code, and then noise.
fn image(seed: u64, noise: usize) -> Vec<u8> {
    let mut random = Random::new(seed);
    let code = fixture("kernel_libc").segments.remove(0).data;
    code.into_iter().chain((0..noise).map(|_| random.number() as u8)).collect()
}

fn assert_loaded(target: &mut dyn Target, program: &Program) {
    let Segment { address, data, .. } = &program.segments[0];
    let mut found = vec![0; data.len()];
    target.read(*address, &mut found).unwrap();
    assert!(found == *data);
}

fn stopped(word: u32) -> Vec<u8> {
    frame(0x81, &[&[1, 0][..], &BASE.to_le_bytes(), &word.to_le_bytes(), &[0; 4]].concat())
}

/// The model has no CPU, so the agent never starts.
#[test]
fn cards_on_a_plain_monitor_fail_soon_and_with_advice_that_applies() {
    let model = Model::new(0);
    let error = Box::new(remote(Box::new(model.clone()), 115_200).0).into_reader().err().unwrap().to_string();
    assert!(error.contains("cannot reach cards without it") && !error.contains("agent="), "{error}");
    assert!(model.state().now < Duration::from_secs(6));
}

#[test]
fn a_run_on_a_plain_monitor_is_these_bytes() {
    let model = Model::new(0);
    model.state().registers[4] = 7;
    model.state().script.push_back([b"h\xAAi\0\0there", &stopped(0x0004_000D)[..]].concat());
    let (mut remote, _) = remote(Box::new(model.clone()), 115_200);
    remote.load(&program(BASE, vec![1, 2, 3])).unwrap();
    assert_eq!(run(&mut remote, "", None), (Reason::Exit(7), b"h\xAAithere".to_vec()));
    remote.close().unwrap();
    let expected = [
        "00 AA55 0100 0000 01000200",
        "00 AA55 0300 0600 00000180 03000000 01020300 11825A84",
        "00 AA55 0900 0600 00000180 00000000 00FF1F80 30FF9AFE",
        "00 AA55 0400 0000 04000800",
    ];
    let heard: String = model.state().heard.iter().map(|byte| format!("{byte:02X}")).collect();
    assert_eq!(heard, expected.concat().replace(' ', ""));
}

#[test]
fn a_damaged_stop_is_worked_out_from_the_registers() {
    for place in 1..stopped(0).len() {
        let model = Model::new(0);
        let mut stop = stopped(0x0004_000D);
        stop[place] ^= 0x10;
        model.state().script.push_back(stop);
        for (register, value) in [(4, 7), (36, 9 << 2), (37, BASE)] {
            model.state().registers[register] = value;
        }
        let (mut remote, _) = remote(Box::new(model), 115_200);
        remote.load(&program(BASE, 0x0004_000D_u32.to_le_bytes().into())).unwrap();
        assert!((0..20).any(|_| remote.next_event().unwrap() == Event::Exited(7)), "{place}");
    }
}

/// `sb v0, 13(a0)`. The monitor's PROTOCOL.md: "any word whose low 6 bits are 0Dh counts as a break".
const ENDS_AS_A_BREAK: u32 = 0xA082_000D;

fn heard(model: &Model, kind: u16, payload: &[u8]) -> bool {
    let wanted = frame(kind, payload);
    std::mem::take(&mut model.state().heard).windows(wanted.len()).any(|bytes| bytes == wanted)
}

#[test]
fn a_hardware_stop_that_a_plain_monitor_takes_for_a_break_is_put_right_and_disarmed() {
    let watch = Point::Watch(Watchpoint { address: 0x8010_0000, length: 4, access: Access::Write });
    for (point, word, kind) in [
        (Point::Hardware(BASE), ENDS_AS_A_BREAK, 0),
        (Point::Hardware(BASE), 0x0004_000D, 0),
        (watch, ENDS_AS_A_BREAK, 3),
    ] {
        let model = Model::new(0);
        model.state().registers[37] = BASE;
        model.state().script.extend([stopped(word), stopped(word)]);
        let (mut remote, _) = remote(Box::new(model.clone()), 115_200);
        remote.load(&program(BASE, word.to_le_bytes().into())).unwrap();
        let debuggee = remote.debuggee().unwrap();
        assert!(heard(&model, 7, &[0, 0]), "the breakpoint at the entry would stop it again");
        debuggee.insert(point).unwrap();
        debuggee.resume(Motion::Continue).unwrap();
        model.state().heard.clear();
        assert_eq!(remote.next_event().unwrap(), Event::Halted(Halt::At(point)));
        assert!(heard(&model, 7, &[kind, 0]));
    }
}

/// PROTOCOL.md: "a break in a delay slot is not recognised as a software break".
#[test]
fn a_break_in_a_delay_slot_is_found_behind_a_plain_monitors_hardware_stop() {
    let model = Model::new(0);
    model.state().script.push_back(stopped(0));
    for (register, value) in [(4, 7), (36, 1 << 31 | 9 << 2), (37, BASE)] {
        model.state().registers[register] = value;
    }
    let (mut remote, _) = remote(Box::new(model), 115_200);
    // jr ra; break 4, 0
    remote.load(&program(BASE, [0x03E0_0008_u32, 0x0004_000D].map(u32::to_le_bytes).concat())).unwrap();
    assert_eq!(remote.next_event().unwrap(), Event::Exited(7));
}

#[test]
fn uploads_to_a_plain_monitor_arrive_exact_at_one_damaged_byte_in_5000() {
    for seed in 0..12 {
        let (model, data) = (Model::new([0, LZ4, PIPELINE][seed as usize % 3]), image(seed, 30_000));
        let wire = Faults { chance: 0.0002, seed, ..Faults::default() }.serial(Box::new(model.clone()));
        remote(wire, 518_400).0.load(&program(BASE, data.clone())).unwrap();
        assert!(model.state().ram[0x1_0000..][..data.len()] == data, "{seed}");
    }
}

#[test]
fn capabilities_are_used_only_when_they_are_there() {
    let data = image(0, 0).repeat(2);
    let [raw, packed, pipelined] = [0, LZ4, PIPELINE].map(|capabilities| {
        let model = Model::new(capabilities);
        remote(Box::new(model.clone()), 115_200).0.load(&program(BASE, data.clone())).unwrap();
        let state = model.state();
        assert!(state.ram[0x1_0000..][..data.len()] == data);
        (state.heard.len(), state.most_unread)
    });
    assert!(packed.0 < raw.0 / 2);
    assert_eq!([raw.1, packed.1, pipelined.1], [0, 0, 1]);
}

#[test]
fn the_rate_goes_as_high_as_the_cable_holds_and_comes_back() {
    for (cable, top) in [(!0, 518_400), (230_400, 230_400), (115_200, 115_200)] {
        let (model, data) = (Model::new(0), image(0, 20_000));
        model.state().fastest = cable;
        remote(Box::new(model.clone()), 1_036_800).0.load(&program(BASE, data.clone())).unwrap();
        let state = model.state();
        assert!(state.ram[0x1_0000..][..data.len()] == data);
        assert_eq!((state.top_rate, state.rate), (top, 115_200));
        let set_baud = b"\0\xAA\x55\x0D\0\x01\0\x09\0\x17\0\x32\0\0\xAA\x55\x01\0\0\0\x01\0\x02\0";
        assert!(state.heard.windows(set_baud.len()).any(|bytes| bytes == set_baud));
    }
}

/// Hides the agent's extensions.
struct Plain(ByteStream);

impl Channel for Plain {
    fn wire(&mut self) -> &mut dyn Wire {
        self.0.wire()
    }

    fn send(&mut self, frame: &Frame) -> psxkit_wire::Result<bool> {
        self.0.send(frame)
    }

    fn knock(&mut self, zeros: usize) -> psxkit_wire::Result<()> {
        self.0.knock(zeros)
    }

    fn receive(&mut self, briefly: bool) -> psxkit_wire::Result<Received> {
        let mut received = self.0.receive(briefly)?;
        if let Received::Frame(Frame { kind: 0x80 | 0x43, payload }) = &mut received {
            payload[1] &= 0x1F;
        }
        Ok(received)
    }

    fn discard(&mut self) -> psxkit_wire::Result<()> {
        self.0.discard()
    }

    fn send_text(&mut self, _bytes: &[u8]) -> psxkit_wire::Result<usize> {
        Ok(0)
    }

    fn is_stream(&self) -> bool {
        true
    }

    fn line_time(&mut self) -> Duration {
        self.0.line_time()
    }
}

#[test]
fn the_agent_is_a_plain_monitor_too() {
    let mut monitor = Monitor::attach(Plain(ByteStream::new(twin("monitor"))), "monitor").unwrap();
    let packed = program(BASE, image(0, 0));
    monitor.load(&packed).unwrap();
    assert_loaded(&mut monitor, &packed);
    let hello = Program::parse(include_bytes!("../../../../examples/hello.exe")).unwrap();
    monitor.load(&hello).unwrap();
    assert_eq!(monitor.registers().unwrap().pc, hello.entry);
    assert_eq!(run(&mut monitor, "", None), (Reason::Exit(0), b"Hello, PlayStation!\n".to_vec()));
}

#[test]
fn uploads_to_the_agent_arrive_exact_on_a_bad_line_and_over_its_own_image() {
    for (seed, address) in [(1, BASE + 1), (2, 0x801D_E002)] {
        let (mut remote, _) = remote(twin(&format!("monitor,faults=0.0002,seed={seed}")), 1_036_800);
        for program in [program(address, image(seed, 9_001)), program(address + 8, image(seed, 9_500))] {
            remote.load(&program).unwrap();
            assert_loaded(&mut remote, &program);
        }
    }
}

/// The program as a linker would make it if the function in its middle had `words` more.
fn grown(program: &Program, words: u32) -> Program {
    const LUI: u32 = 0x0F;
    let Segment { address, data, .. } = &program.segments[0];
    let mut code = Vec::from_iter(data.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)));
    let returns = Vec::from_iter((0..code.len()).filter(|&index| code[index] == 0x03E0_0008));
    let place = returns.get(returns.len() / 8).copied().unwrap_or(0);
    let moves = |target: u32| (address + 4 * place as u32..0x8010_0000).contains(&target);
    let mut uppers = [None; 32];
    for word in &mut code {
        let (operation, base, result) =
            (*word >> 26, (*word >> 21 & 31) as usize, (*word >> 16 & 31) as usize);
        let lower = *word as i16 as u32;
        match (operation, uppers[base]) {
            (2 | 3, _) if moves(0x8000_0000 | *word << 6 >> 4) => *word += words,
            _ if moves(*word) => *word += 4 * words,
            (LUI, _) => uppers[result] = Some(*word << 16),
            (9 | 0x20..=0x2B, Some(upper)) if moves(upper.wrapping_add(lower)) => {
                *word = *word & !0xFFFF | lower.wrapping_add(4 * words) & 0xFFFF;
                uppers[result] = None;
            }
            _ => {}
        }
    }
    code.splice(place..place, (0..words).map(|index| 0x2419_0000 + 77 * index));
    self::program(*address, code.into_iter().flat_map(u32::to_le_bytes).collect())
}

/// nops sends the file raw, header and padding too, so its line time is at least that of those bytes.
/// `PSXKIT_EXES` may name more files, as `PATH` does.
#[test]
fn a_first_upload_takes_at_most_60_percent_of_raw_and_one_after_an_edit_10() {
    let own = concat!(env!("CARGO_MANIFEST_DIR"), "/../psxkit/tests/programs/kernel_libc.exe");
    let more = std::env::var_os("PSXKIT_EXES");
    for path in more.iter().flat_map(std::env::split_paths).chain([own.into()]) {
        let file = std::fs::read(&path).unwrap();
        let (first, raw) = (Program::parse(&file).unwrap(), file.len() as f64 / 11_520.0);
        let (mut remote, mut wire) = remote(twin("monitor"), 115_200);
        let mut share_of = |program: &Program, remote: &mut Remote| {
            let start = wire.now();
            remote.load(program).unwrap();
            (wire.now() - start).as_secs_f64() / raw
        };
        let whole = share_of(&first, &mut remote);
        // The run changes its own data.
        remote.count_frames().unwrap();
        _ = (0..60).find(|_| matches!(remote.next_event().unwrap(), Event::Exited(_)));
        if remote.registers().is_err() {
            println!("{}: {:.1}%, and then it cannot be stopped", path.display(), 100.0 * whole);
            continue;
        }
        let second = grown(&first, 11);
        let edit = share_of(&second, &mut remote);
        assert_loaded(&mut remote, &second);
        println!("{}: {} bytes, {:.1}% and {:.1}%", path.display(), file.len(), 100.0 * whole, 100.0 * edit);
        // Restarting the kernel takes the same time for a small file.
        assert!(whole <= 0.6 && edit * raw <= (0.1 * raw).max(0.5));
    }
}
