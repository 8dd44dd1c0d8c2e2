//! The retail build, on each cart's pins.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use psxkit_card::{DeviceErrorKind, Frames, Reader};
use psxkit_console::sio0::{MemoryCard, Socket};
use psxkit_link::Quiet;
use psxkit_link::agent::{Cards, Place, Resident};
use psxkit_link::monitor::{Breakpoint, Monitor};
use psxkit_link::pins::{Cable, Pins};
use psxkit_program::Program;
use psxkit_target::run::Reason;
use psxkit_target::{Error, Event, Memory, Result, Target};
use psxkit_wire::{Faults, Wire};

use crate::bare_cart::BareCart;
use crate::bench::{example, fixture, image, on_virtual, run, try_run};

const CABLES: [Cable; 2] = [Cable::Xplorer, Cable::CommsLink];
const BASE: u32 = 0x8001_0000;

pub fn launch(mut cart: BareCart, place: Place, faults: Faults, program: &Program) -> Result<Monitor<Pins>> {
    let resident = Resident { kind: "cart", cable: cart.cable, place };
    resident.launch(faults.bus(Box::new(cart.clone())), program, &Quiet, |address, code| {
        cart.boot_into(address, code);
        Ok(())
    })
}

fn on_cart(cable: Cable, program: &Program) -> Monitor<Pins> {
    launch(BareCart::new(cable), Place::default(), Faults::default(), program).unwrap()
}

#[test]
fn programs_end_as_on_the_virtual_console() {
    let cases = ["b", "k", "e", "E", "v", "h", "B", "n", ""].map(|input| ("agent_cases", input));
    let kernel = ["kernel_tty", "kernel_files", "kernel_interrupts", "kernel_threads", "kernel_patches"];
    let all = cases.into_iter().chain(kernel.map(|name| (name, ""))).chain([("kernel_ends", "gtyped\n")]);
    for ((name, input), cable) in all.zip(CABLES.into_iter().cycle()) {
        let program = fixture(name);
        let [got, expected] = [&mut on_cart(cable, &program) as &mut dyn Target, &mut on_virtual(&program)]
            .map(|target| run(target, input, None))
            .map(|(reason, output)| (reason, output.escape_ascii().to_string()));
        assert_eq!(got, expected, "{name} {input} {cable:?}");
    }
}

#[test]
fn frames_and_pictures_work_wherever_the_agent_is() {
    let program = fixture("agent_cases");
    let mut console = on_virtual(&program);
    run(&mut console, "g", Some(3));
    for (cable, address) in [(Cable::Xplorer, 0xC000), (Cable::CommsLink, 0x801E_C000)] {
        let place = Place::at(address).unwrap();
        let mut agent = launch(BareCart::new(cable), place, Faults::default(), &program).unwrap();
        agent.track_display().unwrap();
        assert_eq!(run(&mut agent, "g", Some(3)).0, Reason::Frames);
        assert!(agent.screen().unwrap() == console.screen().unwrap(), "{cable:?}");
        for own in [address + 0x1000, address + 0x3800] {
            assert!(matches!(agent.write(own, &[0]), Err(Error::Unmapped { .. })), "{own:X}");
        }
    }
}

#[test]
fn a_program_that_does_not_fit_is_refused_with_a_place_that_does() {
    let refusal = |place, program: &Program| {
        let resident = Resident { kind: "cart", cable: Cable::Xplorer, place };
        let bus = Box::new(BareCart::new(Cable::Xplorer));
        resident.launch(bus, program, &Quiet, |_, _| panic!("it was uploaded")).err().unwrap().to_string()
    };
    let low = refusal(Place::default(), &image(0x8000_D000, &[0; 4]));
    assert!(low.contains("loads over") && low.contains("agent-at=801EC000"), "{low}");
    let stack = refusal(Place::at(0x801F_C000).unwrap(), &example("hello"));
    assert!(stack.contains("stack") && stack.contains("agent-at=8000C000"), "{stack}");
    let all = refusal(Place::default(), &image(0x8000_D000, &vec![0; 0x1F_0000]));
    assert!(all.contains("no place is free"), "{all}");
    for bad in ["agent-at=801E0000", "agent-at=8020C000", "agent-at=1F00C000", "agent-at=top"] {
        assert!(Place::take_from(&mut bad.parse().unwrap()).is_err(), "{bad}");
    }
}

#[test]
fn a_debugger_can_stop_a_program_and_watch_it() {
    for cable in CABLES {
        let program = fixture("agent_cases");
        let mut agent = on_cart(cable, &program);
        agent.send_input(b"i").unwrap();
        (0..3).for_each(|_| assert_eq!(agent.next_event().unwrap(), Event::Idle));
        let pc = agent.registers().unwrap().pc;
        assert!((pc - program.entry) < program.segments[0].data.len() as u32, "{cable:?} {pc:X}");

        // lui t0, 8002h; sw t0, 8(t0); jr ra; li v0, 9
        let code = [0x3C08_8002_u32, 0xAD08_0008, 0x03E0_0008, 0x2402_0009].map(u32::to_le_bytes);
        for (kind, address, pc) in
            [(Breakpoint::Execute, BASE + 8, BASE + 8), (Breakpoint::Write, 0x8002_0008, BASE + 4)]
        {
            agent.load(&image(BASE, code.as_flattened())).unwrap();
            agent.set_breakpoint(kind, address, !0).unwrap();
            let Event::Crashed(stop) = agent.next_event().unwrap() else { panic!("{kind:?} did not stop") };
            assert_eq!(stop.registers.pc, pc);
            agent.carry_on();
            assert_eq!(run(&mut agent, "", None).0, Reason::Exit(9));
        }
    }
}

#[test]
fn output_and_files_arrive_exact_on_a_bad_cable() {
    let program = fixture("agent_cases");
    let expected = run(&mut on_virtual(&program), "b", None);
    for (seed, cable) in (0..).zip(CABLES) {
        let faults = Faults { chance: 0.001, seed, ..Faults::default() };
        let mut agent = launch(BareCart::new(cable), Place::default(), faults, &program).unwrap();
        assert!(run(&mut agent, "b", None) == expected, "{cable:?}");
        let folder = tempfile::tempdir().unwrap();
        agent.load(&fixture("pcdrv_manage")).unwrap();
        assert_eq!(
            try_run(&mut agent, "", Some(folder.path()), None).unwrap().0,
            Reason::Exit(0),
            "{cable:?}"
        );
    }
}

#[test]
fn a_hopeless_cable_ends_in_an_error_within_seconds() {
    let gone = |after| Faults { vanish: Some(after), ..Faults::default() };
    for cable in CABLES {
        for faults in [Faults { chance: 0.3, ..Faults::default() }, gone(0), gone(3000)] {
            let mut cart = BareCart::new(cable);
            let start = cart.now();
            assert!(launch(cart.clone(), Place::default(), faults, &example("hello")).is_err());
            assert!(cart.now() - start < Duration::from_secs(10), "{cable:?} {faults:?}");
        }
    }
}

#[test]
fn a_good_cable_takes_few_round_trips() {
    let data: Vec<_> = (0..8 << 10).map(|at: usize| (at * 7) as u8).collect();
    for cable in CABLES {
        let mut cart = BareCart::new(cable);
        let mut agent = launch(cart.clone(), Place::default(), Faults::default(), &example("hello")).unwrap();
        let (mut back, mut start) = (vec![0; data.len()], cart.now());
        cart.round_trips.store(0, Relaxed);
        for is_read in [false, true] {
            if is_read { agent.read(BASE, &mut back) } else { agent.write(BASE, &data) }.unwrap();
            let (trips, time) = (cart.round_trips.swap(0, Relaxed), cart.now() - start);
            println!("{cable:?}, reading {is_read}: {trips} round trips, and {time:?} of the console's time");
            assert!(trips < data.len() / 8, "{cable:?}: {trips}");
            start += time;
        }
        assert!(back == data);
    }
}

#[test]
fn cards_are_read_and_written_through_the_agent() {
    let cart = BareCart::new(Cable::CommsLink);
    let image = std::array::from_fn(|at| (at / 128) as u8);
    cart.console.lock().unwrap().bus.sio0.set_card(Socket::ONE, Some(MemoryCard::new(&image)));
    let agent = launch(cart, Place::default(), Faults::default(), &example("hello")).unwrap();
    let mut cards = Cards::new(agent).unwrap();
    cards.select(1).unwrap();
    assert_eq!(cards.read(0x107).unwrap(), [7; 128]);
    let data = std::array::from_fn(|index| (2 * index) as u8 ^ 0xD8);
    for frame in [0x3FF, 0x140] {
        cards.write(frame, &data).unwrap();
        assert_eq!(cards.read(frame).unwrap(), data);
    }
    assert_eq!(cards.read(0x40).unwrap(), [0x40; 128]);
    assert_eq!(cards.write(0x400, &data).unwrap_err().kind, DeviceErrorKind::BadFrame);
    assert_eq!(cards.select(2).unwrap_err().kind, DeviceErrorKind::NoCard);
}
