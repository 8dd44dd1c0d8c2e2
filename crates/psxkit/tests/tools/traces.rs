//! `run --trace` and `--trace-writes`. What is expected follows from the programs' sources.

use psxkit::{Program, RunOptions, Session, Settings, Trace};
use psxkit_mips::encode::*;
use psxkit_mips::reg::*;

use crate::assembly::*;
use crate::symbols::{COMPILE, SCRIPT};
use crate::{Folder, crate_path};

impl Folder {
    /// With a file of the project's as `program`.
    fn with_program(path: &str) -> Self {
        let folder = Self::new();
        folder.write("program", std::fs::read(crate_path(path)).unwrap());
        folder
    }

    /// The lines of a run that ends well, without their frames and cycles.
    #[track_caller]
    fn trace(&self, options: &str) -> Vec<String> {
        let ended = self.psxkit(&format!("run {options}"));
        assert_eq!(ended.status, 0, "{ended:?}");
        ended
            .stderr
            .lines()
            .map(|line| line.split_whitespace().skip(2).collect::<Vec<_>>().join(" "))
            .collect()
    }
}

/// Each of `starts` begins a line, in that order.
#[track_caller]
fn assert_lines(lines: &[String], starts: &[&str]) {
    let mut rest = lines.iter();
    for start in starts {
        assert!(rest.any(|line| line.starts_with(start)), "no `{start}` in\n{}", lines.join("\n"));
    }
}

#[test]
fn kernel_calls_have_their_arguments_and_results() {
    let folder = Folder::with_program("../../examples/hostfile.exe");
    folder.write("message.txt", "aaaab\n");
    let lines = folder.trace("program --pcdrv . --trace kernel");
    let calls: Vec<_> =
        lines.iter().map(|line| line.split_once(") ").map_or(&**line, |(_, call)| call).to_owned()).collect();
    let opens = r#"open("pcdrv:message.txt", 0x1 <read>) = 2 from 8001"#;
    assert_lines(
        &calls,
        &[
            opens,
            "read(2, 0x801F",
            "putchar('a')",
            "kernel (the same 3 more times)",
            r"putchar('\n')",
            "close(2) = 2",
            "exit(0)",
        ],
    );
    assert!(calls[1].contains(", 256) = 6 from"), "{calls:?}");
    assert_eq!(calls.len(), 9, "the kernel's own calls are left out: {calls:?}");
}

#[test]
fn a_result_that_comes_after_other_lines_has_a_line_of_its_own() {
    let folder = Folder::new();
    folder.write("program", exe(&[&call(0xA0, 0x4D), &[addiu(A0, ZERO, 1), syscall(0)], &exit(0)]));
    let expected = [
        "kernel A(4Dh) GetGPUStatus() ... from 80010000",
        "io GPUSTAT -> ",
        "kernel ... A(4Dh) GetGPUStatus = 0x",
        "kernel SYS(01h) EnterCriticalSection() = ",
    ];
    assert_lines(&folder.trace("program --trace kernel,io"), &expected);
}

#[test]
fn the_drive_is_traced_as_registers_commands_and_a_writer() {
    let folder = Folder::with_program("tests/programs/cd_read.exe");
    std::fs::create_dir(folder.path("disc")).unwrap();
    let lines = folder.trace("program --disc disc --trace cd");
    let expected = [
        "cd Setmode 80 (double-speed)",
        "cd INT3 acknowledge",
        "cd Setloc 00 02 16 (sector 16)",
        "cd ReadN",
        "cd INT1 data ready 22 (motor-on, reading) sector 16",
        "cd INT1 data ready 22 (motor-on, reading) sector 17",
        "cd Pause",
        "cd INT2 complete 02",
    ];
    assert_lines(&lines, &expected);
    let lines = folder.trace("program --disc disc --trace io --trace-writes 80010000:0x8000");
    let expected = [
        "io CD_PARAMETER <- 80 by 8001",
        "io CD_COMMAND <- 0E (Setmode)",
        "io CD_HCLRCTL <- ",
        "io D3_CHCR <- 11000000 (start, burst, to RAM)",
        "io CD_RDDATA -> FF",
    ];
    assert_lines(&lines, &expected);
    let sector =
        "= 01 43 44 30 30 31 01 00 50 4C 41 59 53 54 41 54 ... (2048 bytes) by DMA 3 (CD), started by 8001";
    assert_eq!(lines.iter().filter(|line| line.contains(sector)).count(), 1);
}

#[test]
fn one_frames_packets_are_decoded_with_their_source() {
    let list = [
        store_word(0x8002_0000, 0x03FF_FFFF),
        store_word(0x8002_0004, 0x0200_00FF),
        store_word(0x8002_000C, 0x0002_0020),
    ];
    let setup = [store_word(0x1F80_10F0, 0x800), store_word(0x1F80_1814, 0x0400_0002)];
    // A frame has 565,000 cycles, and a lap 3.
    let next_frame = [lui(T0, 3), addiu(T0, T0, -1), bne(T0, ZERO, -2), nop()];
    let send = [store_word(0x1F80_10A0, 0x2_0000), store_word(0x1F80_10A8, 0x0100_0401)];
    let folder = Folder::new();
    folder.write("program", exe(&[&list.concat(), &setup.concat(), &next_frame, &send.concat(), POLL]));
    assert_eq!(folder.trace("program --frames 3 --trace gpu --trace-frames 0"), ["gpu GP1(04h) DMA to GP0"]);
    let lines = folder.trace("program --frames 3 --trace gpu --trace-frames 1-");
    assert_lines(
        &lines,
        &["gpu GP0(02h) fill 32x2 (0,0) #FF0000 [64 pixels, ", "gpu in this frame: 1 packets, 64 pixels"],
    );
    assert!(lines.len() == 2 && lines[0].ends_with("] from 80020004"), "{lines:?}");
    assert!(
        folder.psxkit("run program --frames 3 --trace gpu --trace-frames 3").stderr.contains("no frame 3")
    );
}

#[test]
fn a_writer_is_named_with_its_callers_and_its_overlay() {
    let folder = Folder::new();
    let main = "extern int __load_start_two[]; void second(void); volatile short before, score[2], after;
        int start(void) {
            for (int i = 0; i < 32; i++) ((volatile int *)0x80100000)[i] = __load_start_two[i];
            before = after = 1;
            second();
            return 0;
        }";
    let one = "__attribute__((section(\".one\"))) int first(int n) { return n * n * n + n / 3; }";
    let two = "extern volatile short score[2];
        __attribute__((section(\".two\"))) void second(void) {
            score[1] = 5;
            *(volatile char *)((int)score + 0x20200002) = 6;
        }";
    [("game.ld", SCRIPT), ("main.c", main), ("1.c", one), ("2.c", two)]
        .iter()
        .for_each(|(name, text)| folder.write(name, text));
    let Some(_) = folder.tool(COMPILE, &[]) else { return };
    let lines = folder.trace("game.elf --trace-writes score");
    let has = |line: &str, parts: &[&str]| parts.iter().all(|part| line.contains(part));
    assert!(
        has(
            &lines[0],
            &["score+0x2 = 0005 (was 0000) by 801000", " second+", "2.c:3 < 8001", " start+", "main.c:5"]
        ),
        "{lines:?}"
    );
    assert!(
        lines.len() == 2 && has(&lines[1], &["write A021", "= 06 (was 05)"]),
        "through a mirror: {lines:?}"
    );
}

#[test]
fn the_host_and_cheats_are_writers_too() {
    let folder = Folder::with_program("../../examples/hostfile.exe");
    folder.write("message.txt", "ABCDEFG");
    let lines = folder.trace("program --pcdrv . --trace-writes 801FFD00:512");
    assert!(
        lines.iter().any(|line| line.contains("= 41 42 43 44 45 46 47 ") && line.contains("by the host")),
        "{lines:?}"
    );
    folder.write("program", exe(&[&store_word(0x8002_0000, 7), POLL]));
    folder.write("cheats.txt", "\"Lives\"\n80020000 0063\n");
    let lines = folder.trace("program --frames 3 --cheats cheats.txt --trace-writes 80020000");
    let cheat = "write 80020000 = 63 by a cheat";
    assert_eq!(lines, [cheat, "write 80020000 = 00000007 (was 00000063) by 80010010", cheat]);
}

#[test]
fn observers_change_nothing_and_a_file_gets_the_same_lines() {
    let folder = Folder::with_program("../../examples/cube.exe");
    let all = "--trace kernel,io,cd,gpu --trace-writes 801FFE00:256 --coverage a.lcov";
    let run = |options: &str, name| {
        folder.psxkit(&format!("run program --frames 3 {options} --snapshot {name} --json"))
    };
    let (plain, printed) = (run("--cpu interpreter", "a"), run(all, "b"));
    let filed = run(&format!("{all} --trace-file log"), "c");
    assert_eq!(plain.stdout, printed.stdout);
    let later = |name: &str| {
        let ended = folder.psxkit(&format!("run {name} --frames 2 --ram-dump ram --vram vram.png --json"));
        (ended.stdout, folder.read("ram"), folder.read("vram.png"))
    };
    assert!(later("a") == later("b"));
    let log = String::from_utf8(folder.read("log")).unwrap();
    assert!(log.contains(" quad ") && printed.stderr == log + &filed.stderr);
}

#[test]
fn the_library_keeps_the_lines_and_can_start_before_the_load() {
    let mut session = Session::new(&Settings::new()).unwrap();
    let program = Program::open(crate_path("tests/programs/elf_crash.elf")).unwrap();
    session.start_trace(&Trace::new().writes(program.symbol("choice").unwrap(), 8).kernel()).unwrap();
    session.load(&program).unwrap();
    session.run(&RunOptions::new().frames(60)).unwrap();
    let text = session.end_trace().unwrap();
    assert!(
        text.contains(r#"("before\n") from "#) && text.contains(" main+") && !text.contains("write"),
        "{text}"
    );
}

#[test]
fn what_cannot_be_traced_is_refused() {
    let folder = Folder::with_program("../../examples/hello.exe");
    for (options, status, cause) in [
        ("--trace kernel --target deci:sim", 125, "--trace works only on the virtual console"),
        (
            "--trace-writes 80020000 --target deci:sim",
            125,
            "--trace-writes works only on the virtual console",
        ),
        ("--coverage a --target xplorer:sim", 125, "--coverage works only on the virtual console"),
        ("--trace-writes score", 2, "give --symbols"),
        ("--trace-writes BFC00000", 125, "not all in RAM"),
        ("--trace-writes 801FFFFF:2", 125, "not all in RAM"),
        ("--trace-writes 80020000:0", 125, "check the address and the length"),
        ("--trace-writes 80020000:many", 2, "a number of bytes"),
        ("--trace-file log", 2, "nothing is traced"),
        ("--trace cd --trace-file program", 2, "this command reads that file"),
        ("--coverage a --ram-dump a.functions", 2, "may write that file too"),
        ("--trace cd --trace-frames 5-4", 2, "a rising range"),
        ("--trace disc", 2, "kernel, io, cd, gpu"),
    ] {
        let ended = folder.psxkit(&format!("run program {options}"));
        assert!(
            ended.status == status && ended.stderr.contains(cause) && ended.stdout.is_empty(),
            "{options}: {ended:?}"
        );
    }
}
