//! Symbols in reports, and `info`, `convert` and `disasm`, against GCC, binutils and GDB.

use std::process::Command;

use serde_json::Value;

use crate::Folder;

const CRASH_ELF: &[u8] = include_bytes!("../programs/elf_crash.elf");
const CRASH_EXE: &[u8] = include_bytes!("../programs/elf_crash.exe");
const CRASH_SOURCE: &str = include_str!("../../../../guest/tests/elf_crash.c");

pub const COMPILE: &str = "mipsel-linux-gnu-gcc -O2 -g -march=r3000 -mfp32 -mno-abicalls -fno-pic -G0 -static -nostdlib \
                       -ffreestanding -Wl,--build-id=none,-Map=game.map -T game.ld -o game.elf main.c 1.c 2.c";
pub const SCRIPT: &str =
    "ENTRY(start) SECTIONS { . = 0x80010000; .text : { *(.text .text.*) } .data : { *(.data .bss) }
    OVERLAY 0x80100000 : AT(0x80020000) { .one { *(.one) } .two { *(.two) } }
    /DISCARD/ : { *(.MIPS.abiflags .reginfo) } }";
/// Copies in the overlay that `PICK` names, and calls it.
const MAIN: &str = "extern int FROM[]; int PICK(volatile int *);
volatile int sink;
void start(void) {
    for (int i = 0; i < 32; i++) ((volatile int *)0x80100000)[i] = FROM[i];
    sink = PICK(&sink);
    for (;;);
}";
const ONE: &str = "static inline int peek(volatile int *p) {
    return *(volatile int *)(*p + 1);
}
__attribute__((section(\".one\"))) int first(volatile int *p) {
    return peek(p) + 3;
}";
const TWO: &str = "\n\n\n\n\n\n__attribute__((section(\".two\"))) int second(volatile int *p) {
    for (;;) *p += *(volatile short *)0x1F801110;
}";

impl Folder {
    /// What an outside program prints, if it is installed.
    pub fn tool(&self, line: &str, more: &[&str]) -> Option<String> {
        let mut words = line.split_whitespace();
        let name = words.next().unwrap();
        let Ok(output) = Command::new(name).current_dir(&self.0).args(words).args(more).output() else {
            println!("skipped: {name} is not installed");
            return None;
        };
        let complaint = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success() && !complaint.contains("arning"), "{line}: {complaint}");
        Some(String::from_utf8(output.stdout).unwrap())
    }

    fn build_overlays(&self, section: &str, function: &str, option: &str) -> Option<()> {
        for (name, text) in [("game.ld", SCRIPT), ("main.c", MAIN), ("1.c", ONE), ("2.c", TWO)] {
            self.write(name, text);
        }
        self.tool(&format!("{COMPILE} -DFROM=__load_start_{section} -DPICK={function} {option}"), &[])
            .map(drop)
    }
}

/// The program, set to load from a misaligned address.
fn crashing(file: &[u8]) -> Vec<u8> {
    let mut file = file.to_vec();
    let choice = file.windows(7).position(|bytes| bytes == b"FAULT=?").unwrap();
    file[choice + 6] = b'l';
    file
}

/// `elf_crash.c:N`, for the line that holds `code`.
fn place(code: &str) -> String {
    format!("elf_crash.c:{}", CRASH_SOURCE.lines().position(|line| line.contains(code)).unwrap() + 1)
}

#[test]
fn a_crash_has_lines_from_the_file_beside_the_program_on_every_target() {
    let folder = Folder::new();
    folder.write("GAME.EXE", crashing(CRASH_EXE));
    folder.write("game.elf", CRASH_ELF);
    for target in ["virtual", "deci:sim", "xplorer:sim"] {
        let ended = folder.psxkit(&format!("run GAME.EXE --timeout 60 --target {target}"));
        let frames = ended.stderr.lines().filter(|line| line.starts_with("  #"));
        let calls = ["0x80100001", "fault(kind)", "large(kind)", "depth ?", "depth ?", "recursive(choice"];
        let found = frames.zip(calls).filter(|(frame, code)| frame.ends_with(&place(code))).count();
        assert_eq!((ended.status, found), (139, calls.len()), "{target}: {}", ended.stderr);
    }
}

#[test]
fn a_file_from_another_build_is_passed_over_unless_it_is_named() {
    let folder = Folder::new();
    folder.write("game.exe", crashing(CRASH_EXE));
    folder.write("game.elf", include_bytes!("../programs/elf_load.elf"));
    folder.write("game.map", "80010004 stale\n");
    let report = folder.psxkit("run game.exe").stderr;
    assert!(report.matches("another build").count() == 2 && !report.contains("+0x"), "{report}");
    assert!(folder.psxkit("run game.exe --symbols game.map").stderr.contains(" stale+0x"));
    assert_eq!(folder.psxkit("run game.exe --symbols game.exe").status, 125);
}

#[test]
fn a_list_of_a_few_functions_is_taken_unless_its_entry_point_is_elsewhere() {
    let folder = Folder::new();
    folder.write("game.exe", crashing(CRASH_EXE));
    let large = psxkit::Program::from_bytes(CRASH_ELF).unwrap().symbol("large").unwrap();
    for (more, is_used) in [("", true), ("80010004 _start", false)] {
        folder.write("GAME.SYM", format!("{large:08X} large\n{more}"));
        assert_eq!(folder.psxkit("run game.exe").stderr.contains(" large+0x"), is_used);
    }
}

#[test]
fn a_disc_has_the_symbols_of_the_program_that_it_boots() {
    for name in ["game.elf", "psx.elf", "game/PSX.ELF"] {
        let folder = Folder::new();
        std::fs::create_dir(folder.path("game")).unwrap();
        folder.write("game/PSX.EXE", crashing(CRASH_EXE));
        folder.write(name, CRASH_ELF);
        let ended = folder.psxkit("run game/ --timeout 60");
        assert!(ended.stderr.contains(&place("fault(kind)")), "{name}: {ended:?}");
    }
}

#[test]
fn the_resident_overlay_gives_the_names_and_lines() {
    let folder = Folder::new();
    for option in ["-gdwarf-2", "-gdwarf-5 -gz"] {
        let Some(()) = folder.build_overlays("one", "first", option) else { return };
        let report = folder.psxkit("run game.elf").stderr;
        for part in [" first+0x", "/1.c:2\n", "in peek, inlined at ", "/1.c:5\n  #1 ", "/main.c:5"] {
            assert!(report.contains(part), "{part}: {report}");
        }
    }
    folder.build_overlays("two", "second", "");
    let ended = folder.psxkit("run game.elf --timeout 0.5");
    let trace = ended.stderr.split_once("backtrace:").unwrap().1;
    assert!([" second", "/2.c:8\n  #1 ", "/main.c:5"].iter().all(|part| trace.contains(part)), "{ended:?}");
    let unmet = folder.psxkit("run game.elf --frames 2 --until never").stderr;
    assert!(unmet.contains("/2.c:8\n  #1 "), "{unmet}");
    assert_eq!(folder.answer("disasm game.elf first")["instructions"][0]["label"], "first");

    let (elf, map) = (folder.answer("info game.elf"), folder.answer("info game.map"));
    assert_eq!((&map["format"], &map["overlays"]), (&"MAP".into(), &elf["overlays"]));
    assert_eq!(elf["overlays"][1]["name"], ".two");
    assert_eq!(
        folder.answer("disasm game.elf start --symbols game.map")["instructions"][0]["address"],
        elf["entry"]
    );
}

#[test]
fn overlays_that_are_linked_apart_are_told_apart_too() {
    let folder = Folder::new();
    let Some(()) = folder.build_overlays("one", "first", "") else { return };
    folder.answer("convert game.elf bare.exe");
    folder.write(
        "game.ld",
        "SECTIONS { . = 0x80100000; .text : { *(.one .two) } /DISCARD/ : { *(.MIPS.* .reginfo) } }",
    );
    for number in [1, 2] {
        let line =
            COMPILE.replace("game.elf main.c 1.c 2.c", &format!("{number}.elf {number}.c -e 0x80100000"));
        folder.tool(&line, &[]);
    }
    let report = folder.psxkit("run bare.exe --overlay-symbols 2.elf --overlay-symbols 1.elf").stderr;
    for part in [" first+0x", "/1.c:2\n", "in peek, inlined at ", "/1.c:5\n  #1 "] {
        assert!(report.contains(part), "{part}: {report}");
    }
    let report = folder.psxkit("run bare.exe --overlay-symbols 2.elf").stderr;
    assert!(report.contains("backtrace") && !report.contains("second"), "{report}");
    for (file, words) in [("game.elf", "overlays of its own"), ("game.map", "no ELF file")] {
        let ended = folder.psxkit(&format!("run bare.exe --overlay-symbols {file}"));
        assert!(ended.status == 125 && ended.stderr.contains(words), "{ended:?}");
    }
}

#[test]
fn lines_are_those_of_addr2line_before_and_after_conversion() {
    let folder = Folder::new();
    folder.write("game.exe", CRASH_EXE);
    folder.write("game.elf", CRASH_ELF);
    folder.answer("convert game.exe copy.elf");
    let listing = folder.answer("disasm game.exe");
    let rows: Vec<_> =
        listing["instructions"].as_array().unwrap().iter().filter(|row| row["line"].is_u64()).collect();
    assert!(rows.len() > 100);
    let addresses: Vec<_> =
        rows.iter().map(|row| format!("{:x}", row["address"].as_u64().unwrap())).collect();
    let name = |row: &Value| row["file"].as_str().unwrap().rsplit('/').next().unwrap().to_owned();
    let ours: Vec<_> = rows.iter().map(|row| format!("{}:{}", name(row), row["line"])).collect();
    for file in ["game.elf", "copy.elf"] {
        let line = format!("mipsel-linux-gnu-addr2line -s -e {file} {}", addresses.join(" "));
        let Some(theirs) = folder.tool(&line, &[]) else { return };
        assert_eq!(
            theirs.lines().map(|line| line.split(' ').next().unwrap()).collect::<Vec<_>>(),
            ours,
            "{file}"
        );
    }
    let command = format!("info line {}", place("fault(kind)"));
    let Some(said) = folder.tool("gdb-multiarch -batch -nx copy.elf -ex", &[&command]) else { return };
    assert!(said.contains("starts at address 0x8001") && said.contains("<large+"), "{said}");
}

#[test]
fn a_program_runs_the_same_through_every_format() {
    let folder = Folder::new();
    folder.write("0.exe", include_bytes!("../../../../examples/hello.exe"));
    for (from, to, format) in
        [("0.exe", "1.CPE", "CPE"), ("1.CPE", "2.elf", "ELF"), ("2.elf", "3.ps-exe", "PS-EXE")]
    {
        folder.answer(&format!("convert {from} {to}"));
        assert_eq!(folder.answer(&format!("info {to}"))["format"], format);
        assert_eq!(folder.psxkit(&format!("run {to}")).stdout.trim_end(), "Hello, PlayStation!");
    }
    folder.write("notes", "hello\n");
    folder.reject("convert 0.exe 0.exe", "another name");
    folder.reject("convert 0.exe out.png", "exe, cpe, elf");
    folder.refuse("info notes", "a text file");
    folder.refuse("disasm 0.exe 80100000", "loads nothing");
    assert!(!folder.path("out.png").exists());
}

#[test]
fn a_listing_names_kernel_calls_gte_commands_and_variables() {
    use psxkit_mips::encode::syscall;
    let code: [(u32, &str); 12] = [
        (0x0C00_4009, "; A(3Fh) printf"),
        (0x3C02_8002, "lui v0, 0x8002"),
        (0x4A18_0001, "rtps sf"),
        (0x3C02_8002, "lui v0, 0x8002"),
        (0x8C42_FFFC, "; score"),
        (0x8C42_FFFC, "lw v0, -4(v0)"),
        (0x2404_0001, "addiu a0, zero, 1"),
        (syscall(0), "; SYS(01h) EnterCriticalSection"),
        (0x8F82_FFF8, "; score"),
        (0x240A_00A0, "addiu t2, zero, 160"),
        (0x0140_0008, "; A(3Fh) printf"),
        (0x2409_003F, "addiu t1, zero, 63"),
    ];
    let header = b"CPE\x01\x03\x90\0\0\0\x01\x80\x01\0\0\x01\x80\x30\0\0\0";
    let body = code.iter().flat_map(|(word, _)| word.to_le_bytes());
    let folder = Folder::new();
    folder.write("a.cpe", header.iter().copied().chain(body).chain([0]).collect::<Vec<_>>());
    folder.write("a.map", "80010000 start\n8001FFFC score\n80020004 _gp\n");
    let listing = folder.psxkit("disasm a.cpe").stdout;
    let rows = listing.strip_prefix("start:\n").unwrap().lines();
    assert_eq!(rows.zip(code).filter(|(row, (_, end))| row.ends_with(end)).count(), code.len(), "{listing}");
}
