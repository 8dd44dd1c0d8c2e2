//! The contract of `psxkit run`: every ending and its status, the streams, and the files written.

use std::fs;
use std::io::{Read, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use crate::assembly::*;
use crate::harness::{Ended, Folder, finish};
use psxkit_mips::encode::*;
use psxkit_mips::reg::*;
use serde_json::Value;

impl Folder {
    /// One with a `program` of these parts.
    fn assembled(parts: &[&[u32]]) -> Self {
        let folder = Self::new();
        folder.write("program", exe(parts));
        folder
    }

    fn start(&self, options: &[&str]) -> Child {
        let mut command = self.command("run program --report report");
        command
            .args(options)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap()
    }

    fn run(&self, options: &[&str]) -> Ended {
        finish(self.start(options))
    }

    /// The status and the reason, on which the process and its report must agree.
    fn ending(&self, options: &[&str]) -> (i32, String) {
        let (status, report) = (self.run(options).status, self.report());
        assert_eq!(report["status"], status);
        (status, report["reason"].as_str().unwrap().into())
    }

    fn report(&self) -> Value {
        serde_json::from_slice(&fs::read(self.path("report")).unwrap()).unwrap()
    }
}

fn png(path: &Path) -> (u32, u32, Vec<u8>) {
    let mut reader = png::Decoder::new(std::io::Cursor::new(fs::read(path).unwrap())).read_info().unwrap();
    let mut rgb = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut rgb).unwrap();
    (frame.width, frame.height, rgb)
}

fn printing_for_ever() -> Folder {
    Folder::assembled(&[&print("again\n"), &[j(ENTRY), nop()]])
}

#[test]
fn each_way_to_exit_gives_the_programs_code() {
    let by_port = [lui(T0, 0x1F80), addiu(T1, ZERO, 7), sh(T1, 0x2082, T0)];
    let by_break = [addiu(A0, ZERO, 7), brk(4 << 10)];
    let by_return = [jr(RA), addiu(V0, ZERO, 7)];
    let by_b_table = [vec![addiu(A0, ZERO, 7)], call(0xB0, 0x38)].concat();
    for code in [&by_port[..], &by_break, &by_return, &exit(7), &by_b_table] {
        assert_eq!(Folder::assembled(&[code, HANG]).ending(&[]), (7, "exit".into()), "{code:08X?}");
    }
}

#[test]
fn a_failure_never_becomes_a_success() {
    for (code, status) in [(0, 0), (256, 1), (0x1_0000, 1), (-1, 255), (258, 2)] {
        let folder = Folder::assembled(&[&exit(code as u32)]);
        assert_eq!(folder.run(&[]).status, status);
        assert_eq!(folder.report()["exit_code"], code);
    }
}

#[test]
fn stdout_has_the_programs_bytes_and_nothing_else() {
    let ran = Folder::assembled(&[&print("a\tb\r\n\x1B[1mno end"), &call(0xA0, 0xBF), &exit(0)]).run(&["-v"]);
    assert_eq!(ran.stdout, "a\tb\r\n\x1B[1mno end");
    assert!(ran.stderr.contains("unknown kernel call A(BFh)"), "{}", ran.stderr);
}

#[test]
fn until_and_fail_on_match_lines_and_the_unfinished_last_one() {
    let folder = Folder::assembled(&[&print("one\ntwo\n> "), POLL]);
    assert_eq!(folder.ending(&["--until", "^> $"]), (0, "until".into()));
    assert_eq!(folder.run(&["--until", "^one$", "--fail-on", "two"]).stdout, "one\n");
    assert_eq!(folder.ending(&["--until", ">", "--fail-on", "two"]), (1, "fail-on".into()));
    assert_eq!(folder.ending(&["--until", "three", "--frames", "3"]), (124, "until-unmet".into()));
    assert_eq!(Folder::assembled(&[&print("FAIL"), &exit(0)]).run(&["--fail-on", "FAIL"]).status, 1);
}

#[test]
fn a_line_that_straddles_two_frames_is_matched_whole() {
    let folder = Folder::assembled(&[&print("FAILURES: 0\n"), &[j(ENTRY), nop()]]);
    // The frames end at all places in the line, and the run's own end is one more.
    let ran = folder.run(&["--fail-on", "^FAIL[A-Z]*$", "--frames", "40"]);
    assert_eq!(folder.report()["frames"], 40, "{}", ran.stderr);
}

#[test]
fn a_program_is_not_stuck_before_its_script_has_worked_the_lid() {
    let folder = Folder::assembled(&[HANG]);
    fs::write(folder.path("script"), "20 eject").unwrap();
    assert_eq!(folder.ending(&["--input", "script"]), (124, "stuck".into()));
    assert!(folder.report()["frames"].as_u64().unwrap() > 20);
}

#[test]
fn frames_last_as_long_as_in_each_video_standard() {
    let folder = Folder::assembled(&[HANG]);
    // psx-spx, "GPU Timings": the non-interlaced rates.
    for (region, hertz) in [("ntsc", 59.826), ("PAL", 49.761)] {
        let cycles = |frames: u64| {
            assert_eq!(
                folder.ending(&["--frames", &frames.to_string(), "--region", region]),
                (0, "frames".into())
            );
            assert_eq!(folder.report()["frames"], frames);
            folder.report()["cycles"].as_f64().unwrap()
        };
        let measured = 33_868_800.0 * 10.0 / (cycles(12) - cycles(2));
        assert!((measured / hertz - 1.0).abs() < 0.001, "{region} runs at {measured} Hz");
    }
}

#[test]
fn a_stuck_program_and_a_timeout_give_124() {
    let stuck = Folder::assembled(&[HANG]);
    assert_eq!(stuck.ending(&[]), (124, "stuck".into()));
    assert!(stuck.run(&[]).stderr.contains("8001000"));
    assert_eq!(Folder::assembled(&[POLL]).ending(&["--timeout", "0.05"]), (124, "timeout".into()));
}

#[test]
fn wild_jumps_are_crashes() {
    for target in [0, 0x1F80_1070, 0x8001_0002, 0x8080_0000] {
        assert_eq!(
            Folder::assembled(&[&li(T0, target), &[jr(T0), nop()]]).ending(&[]),
            (139, "crash".into())
        );
    }
}

#[test]
fn an_endless_dma_list_does_not_outlast_the_timeout() {
    let writes = [
        (0x8002_0000, 0x02_0000),
        (0x1F80_10F0, 0x800),
        (0x1F80_1814, 0x0400_0002),
        (0x1F80_10A0, 0x02_0000),
    ];
    let set_up: Vec<_> = writes.into_iter().flat_map(|(address, word)| store_word(address, word)).collect();
    let folder = Folder::assembled(&[&set_up, &store_word(0x1F80_10A8, 0x0100_0401), POLL]);
    assert_eq!(folder.ending(&["--timeout", "0.1"]), (124, "timeout".into()));
}

#[test]
fn stdin_feeds_the_tty_and_its_end_leaves_a_reader_stuck() {
    let echo = Folder::assembled(&[&call(0xB0, 0x3C), &[mov(A0, V0)], &call(0xB0, 0x3D), &[j(ENTRY), nop()]]);
    let mut child = echo.start(&[]);
    child.stdin.take().unwrap().write_all(b"typed\n").unwrap();
    let ran = finish(child);
    assert_eq!((ran.stdout.as_str(), ran.status), ("typed\n", 124));
    assert!(ran.stderr.contains("waits for TTY input"), "{}", ran.stderr);
}

#[test]
fn pictures_and_ram_are_written_even_after_a_crash() {
    let (gp0, gp1) = (0x1F80_1810, 0x1F80_1814);
    let fill = [store_word(gp0, 0x0208_80FF), store_word(gp0, 0), store_word(gp0, 0x0010_0010)].concat();
    let show =
        [store_word(gp1, 0x0800_0001), store_word(gp1, 0x06C6_0260), store_word(gp1, 0x0300_0000)].concat();
    let folder = Folder::assembled(&[&fill, &show, &store_word(0x8010_0000, 0x0403_0201), &[brk(0)]]);
    let ran = folder.run(&["--screenshot", "s.png", "--vram", "v.png", "--ram-dump", "ram", "--ram", "8"]);
    assert_eq!(ran.status, 139);

    let (screen, vram) = (png(&folder.path("s.png")), png(&folder.path("v.png")));
    assert_eq!((screen.0, screen.1, &screen.2[..3]), (320, 240, &[0xF8, 0x80, 0x08][..]));
    assert_eq!((vram.0, vram.1, &vram.2[45..51]), (1024, 512, &[0xF8, 0x80, 0x08, 0, 0, 0][..]));
    let ram = fs::read(folder.path("ram")).unwrap();
    assert_eq!((ram.len(), &ram[0x10_0000..][..4]), (8 << 20, &[1, 2, 3, 4][..]));
}

#[test]
fn an_output_that_cannot_be_written_or_would_replace_an_input_stops_the_run_first() {
    let folder = Folder::assembled(&[&print("ran"), &exit(0)]);
    let program = fs::read(folder.path("program")).unwrap();
    for (output, status, why) in [
        ("missing/out", 125, "folder does not exist"),
        ("./program", 2, "reads that file"),
        (".", 125, "is a folder"),
    ] {
        let ran = folder.run(&["--ram-dump", output]);
        assert_eq!((ran.status, ran.stdout.as_str()), (status, ""));
        assert!(ran.stderr.contains(why), "{}", ran.stderr);
        assert_eq!(folder.report()["reason"], "error");
    }
    assert_eq!(fs::read(folder.path("program")).unwrap(), program);
}

#[test]
fn wrong_usage_gives_2() {
    let folder = Folder::assembled(&[&exit(0)]);
    for options in [["--until", "("], ["--ram", "4"], ["--timeout", "soon"], ["--frames", "-1"]] {
        assert_eq!(folder.run(&options).status, 2, "{options:?}");
    }
}

#[test]
fn json_puts_the_output_in_one_document() {
    let document: Value =
        serde_json::from_str(&Folder::assembled(&[&print("hi\n"), &exit(3)]).run(&["--json"]).stdout)
            .unwrap();
    assert_eq!((&document["tty"], &document["status"]), (&"hi\n".into(), &3.into()));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = printing_for_ever();
    let mut child = folder.start(&[]);
    child.stdout.take().unwrap().read_exact(&mut [0; 6]).unwrap();
    let ran = finish(child);
    assert_eq!((ran.status, ran.stderr.as_str()), (141, ""));
}

#[cfg(unix)]
#[test]
fn a_pipe_that_nobody_reads_does_not_outlast_the_timeout() {
    let folder = Folder::assembled(&[&[
        lui(T0, 0x1F80),
        addiu(T1, ZERO, b'x'.into()),
        beq(ZERO, ZERO, -1),
        sb(T1, 0x2080, T0),
    ]]);
    let mut child = folder.start(&["--timeout", "0.2"]);
    assert_eq!(child.wait().unwrap().code(), Some(124));
}

#[cfg(unix)]
#[test]
fn ctrl_c_still_writes_the_files() {
    let folder = printing_for_ever();
    let mut child = folder.start(&["--screenshot", "s.png"]);
    child.stdout.as_mut().unwrap().read_exact(&mut [0; 6]).unwrap();
    assert!(
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
    assert_eq!(finish(child).status, 130);
    assert_eq!(folder.report()["reason"], "interrupted");
    assert!(folder.path("s.png").exists());
}

#[test]
fn another_rom_loads_the_program_and_has_its_tty_and_exit_captured() {
    let folder = Folder::assembled(&[&print("through a ROM\n"), &exit(9)]);
    let kernel = Path::new(env!("CARGO_MANIFEST_DIR")).join("../console/rom/kernel.rom");
    let ran = folder.run(&["--bios", kernel.to_str().unwrap()]);
    assert_eq!((ran.stdout.as_str(), ran.status), ("through a ROM\n", 9));
    let ran = folder.run(&["--bios", "program"]);
    assert!(ran.status == 125 && ran.stderr.contains("PS-EXE program, not a BIOS ROM"), "{}", ran.stderr);
}

#[test]
fn stdin_reaches_getchar_in_another_rom_whose_tty_is_off() {
    let turn_tty_off = [vec![mov(A0, ZERO)], call(0xC0, 0x1B)].concat();
    let folder = Folder::assembled(&[&turn_tty_off, &call(0xB0, 0x3C), &[mov(A0, V0)], &call(0xA0, 0x06)]);
    let kernel = Path::new(env!("CARGO_MANIFEST_DIR")).join("../console/rom/kernel.rom");
    let mut child = folder.start(&["--bios", kernel.to_str().unwrap(), "--timeout", "20"]);
    child.stdin.take().unwrap().write_all(b"*").unwrap();
    assert_eq!(finish(child).status, i32::from(b'*'));
}

#[test]
fn the_settings_file_gives_defaults_and_the_command_line_wins() {
    let folder = Folder::assembled(&[HANG]);
    let frozen = include_str!("../fixtures/settings-v1.toml");
    let as_notepad_saves_it = format!("\u{FEFF}{}", frozen.replace('\n', "\r\n"));
    for file in
        [frozen.into(), as_notepad_saves_it.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()]
    {
        fs::write(folder.path("psxkit.toml"), file).unwrap();
        assert_eq!((folder.run(&[]).status, &folder.report()["frames"]), (0, &3.into()));
        assert_eq!(folder.path("ram.bin").metadata().unwrap().len(), 8 << 20);
        assert_eq!((folder.run(&["--frames", "1"]).status, &folder.report()["frames"]), (0, &1.into()));
    }
}

#[test]
fn a_mistake_in_the_settings_file_is_named() {
    let folder = Folder::assembled(&[&exit(0)]);
    let cases = [
        ("[run]\nframs = 3", "`frams`"),
        ("[run]\nram = 4", "'4'"),
        ("\n[run", "line 2"),
        ("version = 2", "update"),
    ];
    for (file, named) in cases {
        fs::write(folder.path("psxkit.toml"), file).unwrap();
        let ran = folder.run(&[]);
        assert!(
            ran.status == 2 && ran.stderr.contains("psxkit.toml") && ran.stderr.contains(named),
            "{}",
            ran.stderr
        );
    }
}
