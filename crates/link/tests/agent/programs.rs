//! Programs come out the same through the agent as on the virtual console.

use std::fs;

use psxkit_mips::reg;
use psxkit_target::run::Reason;
use psxkit_target::{Event, Target};

use crate::bench::{example, fixture, image, on_agent, on_virtual, run, try_run};

/// Returns the output.
fn assert_same(name: &str, input: &str, expected: Reason) -> Vec<u8> {
    let program = fixture(name);
    let (reason, output) = run(&mut on_agent(&program), input, None);
    let shown = output.escape_ascii().to_string();
    assert_eq!(reason, expected, "{name} {input}: {shown}");
    let (reason, output) = run(&mut on_virtual(&program), input, None);
    assert_eq!((reason, output.escape_ascii().to_string()), (expected, shown), "{name} {input}");
    output
}

#[test]
fn every_byte_passes_raw() {
    let output = assert_same("agent_cases", "b", Reason::Exit(0));
    assert!(output.starts_with(&(0..=255).collect::<Vec<u8>>()));
    assert!(output.ends_with(b" long|\na\n\0\tno end"));
    assert_eq!(assert_same("kernel_ends", "gtyped\n", Reason::Exit(0)), b"typed\ntyped");
}

#[test]
fn every_way_out_gives_its_code() {
    assert_same("kernel_ends", "x", Reason::Exit(42));
    assert_same("kernel_ends", "_", Reason::Exit(43));
    assert_same("agent_cases", "k", Reason::Exit(77));
    assert_same("agent_cases", "e", Reason::Exit(-2));
    assert_eq!(assert_same("agent_cases", "E", Reason::Exit(200)), b"58534350 80777\n................");
    assert_eq!(assert_same("agent_cases", "v", Reason::Exit(5)), b"still heard\n");
    assert_same("agent_cases", "", Reason::Stuck);
}

#[test]
fn the_exit_port_works_while_the_data_breakpoint_counts_frames() {
    let program = fixture("agent_cases");
    assert_eq!(run(&mut on_agent(&program), "e", Some(100)).0, Reason::Exit(-2));
}

#[test]
fn a_program_starts_with_the_same_registers_and_may_return() {
    // jr ra; li v0, 9
    let mut program = image(0x8001_0000, [0x03E0_0008_u32, 0x2402_0009].map(u32::to_le_bytes).as_flattened());
    (program.gp, program.registers) = (0x1234, vec![(reg::A1, 7)]);
    let mut agent = on_agent(&program);
    let (mut got, expected) = (agent.registers().unwrap(), on_virtual(&program).registers().unwrap());
    got.general[reg::RA] = expected.general[reg::RA];
    assert_eq!((got.general, got.pc, got.status), (expected.general, expected.pc, expected.status));
    assert_eq!(run(&mut agent, "", None).0, Reason::Exit(9));
}

#[test]
fn faults_go_to_the_programs_handlers_first() {
    for handler in ["h", "H"] {
        assert_eq!(assert_same("agent_cases", handler, Reason::Exit(0)), b"handled 904\n");
    }
}

#[test]
fn a_crash_has_the_same_place_and_cause() {
    let crash = |target: &mut dyn Target, input| {
        assert_eq!(run(target, input, None).0, Reason::Crash);
        let Event::Crashed(crash) = target.next_event().unwrap() else { panic!("it ran on") };
        crash
    };
    for (name, input) in
        [("agent_cases", "B"), ("agent_cases", "m"), ("agent_cases", "n"), ("kernel_ends", "f")]
    {
        let [got, expected] =
            [crash(&mut on_agent(&fixture(name)), input), crash(&mut on_virtual(&fixture(name)), input)].map(
                |it| {
                    let code = it.cause.is_none().then_some(it.registers.cause & 0x7C);
                    (
                        it.registers.pc,
                        it.registers.general[reg::SP],
                        it.registers.general[reg::RA],
                        code,
                        it.cause,
                    )
                },
            );
        assert_eq!(got, expected, "{input}");
    }
    let cause = crash(&mut on_agent(&fixture("kernel_ends")), "s").cause.unwrap();
    assert!(cause.contains("SystemError('D', 123h)"), "{cause}");
}

#[test]
fn the_kernel_works_as_before() {
    for name in ["tty", "libc", "files", "interrupts", "threads", "patches"] {
        assert_same(&format!("kernel_{name}"), "", Reason::Exit(0));
    }
}

#[test]
fn host_files_are_managed_alike() {
    let program = fixture("pcdrv_manage");
    for target in [&mut on_agent(&program) as &mut dyn Target, &mut on_virtual(&program)] {
        let top = tempfile::tempdir().unwrap();
        let root = top.path().join("root");
        fs::create_dir(&root).unwrap();
        let (reason, output) = try_run(target, "", Some(&root), None).unwrap();
        assert_eq!(reason, Reason::Exit(0), "{}", output.escape_ascii());
        assert_eq!(fs::read(root.join("top.dat")).unwrap(), b"a");
        assert_eq!(fs::read(root.join("Saves/c.dat")).unwrap(), b"bb");
        assert_eq!(fs::read_dir(root.join("Saves")).unwrap().count(), 1);
        assert_eq!(fs::read_dir(top.path()).unwrap().count(), 1);
    }
}

#[test]
fn frames_are_counted_however_the_program_waits() {
    for input in ["i", "p", "s"] {
        let mut slot = crate::bench::board();
        let mut agent = crate::bench::attach(slot.clone());
        agent.load(&fixture("agent_cases")).unwrap();
        let start = psxkit_wire::Wire::now(&mut slot);
        let (reason, output) = run(&mut agent, input, Some(12));
        let fields = (psxkit_wire::Wire::now(&mut slot) - start).as_secs_f64() * 59.8;
        assert_eq!((reason, agent.elapsed().frames), (Reason::Frames, Some(12)), "{input}");
        assert!((10.5..13.0).contains(&fields), "{input}: {fields}");
        assert!(input != "p" || (11..=12).contains(&output.len()), "{output:?}");
    }
}

#[test]
fn pictures_are_the_same() {
    for (program, input) in [(fixture("agent_cases"), "g"), (fixture("agent_cases"), "G")] {
        let (mut agent, mut console) = (on_agent(&program), on_virtual(&program));
        agent.track_display().unwrap();
        run(&mut agent, input, Some(3));
        run(&mut console, input, Some(3));
        let screen = agent.screen().unwrap();
        assert!(screen == console.screen().unwrap() && screen.rgb.iter().any(|&level| level != 0), "{input}");
        assert!(input == "G" || agent.vram().unwrap() == console.vram().unwrap());
    }
}

#[test]
fn a_screenshot_that_was_not_announced_is_refused() {
    let error = on_agent(&example("hello")).screen().unwrap_err();
    assert!(error.to_string().contains("before the run"), "{error}");
}
