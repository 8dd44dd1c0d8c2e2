//! The kernel ROM, through the programs in `guest/tests/kernel_*.c`.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Output, Stdio};

use psxkit_console::Console;
use psxkit_console::rom::Rom;
use psxkit_console::sio0::{PadKind, Socket};
use psxkit_lab::{Options, VirtualConsole};
use psxkit_program::Program;
use psxkit_target::{Event, Target};
use tempfile::TempDir;

use crate::harness::binary;

fn exe(program: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/programs/kernel_{program}.exe"))
}

fn text(path: &Path) -> &str {
    path.to_str().unwrap()
}

fn run(program: &str, options: &[&str], input: &[u8]) -> Output {
    run_path(&exe(program), options, input)
}

fn run_path(path: &Path, options: &[&str], input: &[u8]) -> Output {
    let mut child = binary()
        .arg("run")
        .arg(path)
        .args(["--timeout", "60"])
        .args(options)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(input).unwrap();
    child.wait_with_output().unwrap()
}

/// Runs a program that checks itself. It must print only its summary, and make no unknown call.
fn passes(program: &str, options: &[&str]) {
    assert_passed(&run(program, options, b""), "");
}

fn assert_passed(output: &Output, first_lines: &str) {
    let (stdout, stderr) = (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    let checks = stdout
        .strip_prefix(first_lines)
        .and_then(|summary| summary.strip_suffix(" checks, 0 failed\n")?.parse::<u32>().ok());
    assert!(checks > Some(0), "{stdout}{stderr}");
    assert!(!stderr.contains("unknown kernel call"), "{stderr}");
    assert_eq!(output.status.code(), Some(0), "{stderr}");
}

/// The status and stderr of `kernel_ends.c` for one of its letters.
fn ending(letter: u8) -> (Option<i32>, String) {
    let output = run("ends", &[], &[letter]);
    (output.status.code(), String::from_utf8_lossy(&output.stderr).into_owned())
}

#[test]
fn c_library() {
    passes("libc", &[]);
}

#[test]
fn printf_and_gets_on_a_replaced_tty() {
    passes("tty", &[]);
}

#[test]
fn events_threads_and_control_blocks() {
    passes("events", &[]);
}

#[test]
fn interrupts_and_root_counters() {
    passes("interrupts", &[]);
}

#[test]
fn files_and_drivers() {
    passes("files", &[]);
}

#[test]
fn documented_patches() {
    passes("patches", &[]);
}

#[test]
fn pads() {
    passes("pad", &[]);
}

#[test]
fn gpu_calls() {
    passes("gpu", &[]);
}

#[test]
fn host_files_and_programs_loaded_from_them() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("in.txt"), "0123456789").unwrap();
    passes("pcdrv", &["--pcdrv", text(folder.path())]);
    assert_eq!(fs::read_to_string(folder.path().join("out.txt")).unwrap(), "hello host\n");
}

#[test]
fn stdout_is_exactly_what_the_program_prints() {
    assert_eq!(run("ends", &[], b"p").stdout, b"a\tb\r\n\xFF\0\n");
}

#[test]
fn gets_reads_stdin_and_echoes_it() {
    assert_eq!(run("ends", &[], b"gline\n").stdout, b"line\nline");
}

#[test]
fn both_exits_give_their_code() {
    assert_eq!(ending(b'x').0, Some(42));
    assert_eq!(ending(b'_').0, Some(43));
}

#[test]
fn an_unresolved_exception_is_a_crash_at_the_faulting_address() {
    let (status, stderr) = ending(b'f');
    assert_eq!(status, Some(139));
    assert!(stderr.contains("80010001"), "{stderr}");
}

#[test]
fn a_system_error_is_reported_with_its_code() {
    let (status, stderr) = ending(b's');
    assert_eq!(status, Some(139));
    assert!(stderr.contains("('D', 123h)"), "{stderr}");
}

#[test]
fn unknown_calls_are_named_and_return_zero() {
    let (status, stderr) = ending(b'u');
    assert_eq!(status, Some(0));
    for call in ["A(B5h)", "B(1234h)", "C(1Fh)"] {
        assert!(stderr.contains(call), "{stderr}");
    }
}

#[test]
fn a_wait_that_nothing_can_end_is_noticed() {
    let (status, stderr) = ending(b'w');
    assert_eq!(status, Some(124));
    assert!(stderr.contains("nothing can end"), "{stderr}");
}

/// Every run pays for the boot.
#[test]
fn the_shell_is_reached_within_60_000_instructions() {
    const SHELL: u32 = 0x8003_0000;
    let Options { region, ram, .. } = Options::default();
    let mut console = Console::new(region, ram, Rom::built_in(region));
    let count = (0..1_000_000).find(|_| {
        console.cpu.step(&mut console.bus);
        console.cpu.pc == SHELL
    });
    println!("{count:?} instructions");
    assert!(count.is_some_and(|count| count < 60_000));
}

#[test]
fn threads_take_turns() {
    passes("threads", &[]);
}

#[test]
fn the_terminal_input_buffer() {
    passes("ring", &[]);
}

#[test]
fn the_font() {
    passes("font", &[]);
}

#[test]
fn pressed_buttons() {
    let folder = folder_of(&[("script", b"0- cross start port 2 up\n")]);
    passes("buttons", &["--pad", "2=digital", "--input", text(&folder.path().join("script"))]);
}

#[test]
fn the_pad_output_patch_starts_a_motor() {
    let socket = Socket::from_name("1").unwrap();
    for (letter, runs) in [(b"p", true), (b"-", false)] {
        let mut target = VirtualConsole::new(Options::default());
        target.console().bus.sio0.plug(socket, Some(PadKind::DualShock));
        target.load(&Program::parse(&fs::read(exe("rumble")).unwrap()).unwrap()).unwrap();
        target.send_input(letter).unwrap();
        assert!((0..100).any(|_| matches!(target.next_event().unwrap(), Event::Exited(0))));
        let console = target.console();
        assert_eq!(console.bus.sio0.rumble(socket, console.cycles()).small, runs);
    }
}

fn folder_of(files: &[(&str, &[u8])]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    folder
}

/// The disc that `kernel_disc.c` describes.
fn data_disc() -> TempDir {
    let data: Vec<u8> = (0..5000).map(|offset| (offset % 251) as u8).collect();
    let program = fs::read(exe("disc")).unwrap();
    let disc = folder_of(&[("DATA.BIN", &data), ("A/B/DEEP.TXT", b"deep"), ("PSX.EXE", &program)]);
    fs::create_dir(disc.path().join("MANY")).unwrap();
    for number in 0..100 {
        fs::write(disc.path().join(format!("MANY/F{number:02}.TXT")), number.to_string()).unwrap();
    }
    disc
}

#[test]
fn a_disc_is_read_by_its_own_program_and_by_a_loaded_one() {
    let disc = data_disc();
    assert_passed(&run_path(disc.path(), &[], b""), "");
    passes("disc", &["--disc", text(disc.path())]);
}

#[test]
fn directories_loose_names_and_a_second_cd_driver() {
    assert_passed(&run("disc_names", &["--disc", text(data_disc().path())], b"d"), "");
}

#[test]
fn disc_calls_fail_without_a_disc() {
    assert_passed(&run("disc_names", &[], b"n"), "");
}

/// What `kernel_boot.c` prints when this SYSTEM.CNF starts it, and how many times it started.
fn boot(settings: &[u8], options: &[&str]) -> (String, Option<i32>) {
    let program = fs::read(exe("boot")).unwrap();
    let disc = folder_of(&[("SYSTEM.CNF", settings), ("MAIN.EXE", &program), ("SUB/NEXT.EXE", &program)]);
    let output = run_path(disc.path(), options, b"");
    (String::from_utf8_lossy(&output.stdout).into_owned(), output.status.code())
}

#[test]
fn system_cnf_however_it_is_typed() {
    let tidy = "BOOT = cdrom:\\MAIN.EXE;1 two words\r\nTCB = 6\r\nEVENT = 1B\r\nSTACK = 801F0800\r\n";
    let sloppy =
        "\u{FEFF}stack=0x801f0800\n\nMy game\n\t tcb\t=6\nBoot=CDROM:main.exe  two words \nevent= 01b";
    let utf_16 = sloppy.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let expected = "events 27, threads 6, stack 801f0800, page 801f0, hooks 0 [two words]\n";
    for settings in [tidy.into(), sloppy.into(), utf_16] {
        let settings: Vec<u8> = settings;
        assert_eq!(boot(&settings, &[]), (expected.into(), Some(1)));
    }
}

const DEFAULTS: &str = "events 16, threads 4, stack 801fff00";

#[test]
fn load_exec_starts_a_second_program_on_its_own_stack() {
    let expected =
        format!("{DEFAULTS}, page 801ff, hooks 0 [chain]\n{DEFAULTS}, page 80180, hooks 0 [chain]\n");
    assert_eq!(boot(b"BOOT = cdrom:\\MAIN.EXE;1 chain", &[]), (expected, Some(2)));
}

#[test]
fn a_warm_boot_starts_the_disc_again() {
    let expected = format!("{DEFAULTS}, page 801ff, hooks 0 [reboot]\n").repeat(2);
    assert_eq!(boot(b"BOOT = cdrom:\\MAIN.EXE;1 reboot", &[]), (expected, Some(2)));
}

/// psx-spx, "EXP1 Expansion ROM Header"
#[test]
fn an_expansion_rom_is_called_before_and_after_the_shell() {
    const ID: &str = "Licensed by Sony Computer Entertainment Inc.";
    let mut rom = vec![0; 0x200];
    for (header, entry, mark) in [(0x80, 0x100, 1), (0x00, 0x180, 2)] {
        // lui t0, 8010h; lw t1, (t0); nop; sll t1, 4; ori t1, mark; jr ra; sw t1, (t0)
        let code: [u32; 7] =
            [0x3C08_8010, 0x8D09_0000, 0, 0x0009_4900, 0x3529_0000 | mark, 0x03E0_0008, 0xAD09_0000];
        rom[entry..][..28].copy_from_slice(code.map(u32::to_le_bytes).as_flattened());
        rom[header..][..4].copy_from_slice(&(0x1F00_0000 + entry as u32).to_le_bytes());
        rom[header + 4..][..ID.len()].copy_from_slice(ID.as_bytes());
    }
    rom[0x30..][..4].copy_from_slice(b" Hi\n");
    let folder = folder_of(&[("rom", &rom)]);
    let (printed, _) = boot(b"BOOT = cdrom:MAIN.EXE", &["--cart", text(&folder.path().join("rom"))]);
    assert_eq!(printed, format!("{ID} Hi\n{DEFAULTS}, page 801ff, hooks 12 []\n"));
}

#[test]
fn a_carts_menu_takes_the_shells_place_unless_its_switch_is_off() {
    let rom = Path::new(env!("CARGO_MANIFEST_DIR")).join("../twin/rom/xplorer.rom");
    let with_cart = |more: &[&str]| boot(b"BOOT = cdrom:MAIN.EXE", &[&["--cart", text(&rom)], more].concat());
    assert_eq!(with_cart(&[]), (String::new(), Some(124)));
    let (printed, status) = with_cart(&["--cart-switch", "off"]);
    assert!(printed.contains(DEFAULTS) && status == Some(1), "{printed}");
    assert_eq!(run("libc", &["--cart", text(&rom)], b"").stdout, run("libc", &[], b"").stdout);
}

#[test]
fn a_rom_that_is_empty_or_too_big_for_its_cart_is_refused() {
    let folder = folder_of(&[("empty", &[]), ("big", &vec![0; 129 << 10])]);
    for (name, problem) in [("empty", "it is empty"), ("big", "it has 129 KB, and that board takes 128 KB")] {
        let output = run("libc", &["--cart", text(&folder.path().join(name)), "--cart-board", "par1"], b"");
        assert_eq!(output.status.code(), Some(125));
        assert!(String::from_utf8_lossy(&output.stderr).contains(problem), "{output:?}");
    }
}

/// psx-spx, "Memory Card Data Format"
fn directory_frame(state: u32, blocks: u32, next: u16, name: &str) -> Vec<u8> {
    let size = blocks * 0x2000;
    let mut frame =
        [&state.to_le_bytes()[..], &size.to_le_bytes(), &next.to_le_bytes(), name.as_bytes()].concat();
    frame.resize(127, 0);
    frame.push(frame.iter().fold(0, |sum, byte| sum ^ byte));
    frame
}

#[test]
fn a_card_file_is_saved_in_the_documented_format_and_loaded_in_a_second_run() {
    let folder = tempfile::tempdir().unwrap();
    let [first, second] = ["1.mcr", "2.mcr"].map(|name| folder.path().join(name));
    let options = ["--card", text(&first), "--card", text(&second)];
    assert_passed(&run("card", &options, b""), "saved\n");

    let card = fs::read(&first).unwrap();
    let frames: Vec<_> = card.chunks(128).collect();
    assert_eq!(frames[1], directory_frame(0x51, 3, 2, "BASLUS-00000SAVE"));
    assert_eq!(frames[2], directory_frame(0x51, 1, 0xFFFF, "NEW"));
    assert_eq!(frames[3], directory_frame(0x52, 0, 3, ""));
    assert_eq!(frames[4], directory_frame(0x53, 0, 0xFFFF, ""));
    assert_eq!(frames[5], directory_frame(0xA0, 0, 0xFFFF, ""));
    let data: Vec<u8> = (0..512).map(|offset| (offset % 251) as u8).collect();
    assert_eq!([&card[0x3F00..0x4000], &card[0x6000..0x6100]].concat(), data);
    let other = fs::read(&second).unwrap();
    assert_eq!(other[0x80..0x100], directory_frame(0xA1, 15, 1, "WHOLE"));
    assert_eq!(other[0x780..0x800], directory_frame(0xA3, 0, 0xFFFF, ""));

    assert_passed(&run("card", &options, b""), "loaded\n");
}

#[test]
fn card_calls_and_events() {
    let folder = tempfile::tempdir().unwrap();
    passes("card_events", &["--card", text(&folder.path().join("1.mcr"))]);
}

#[test]
fn deleted_files_broken_sectors_and_a_program_on_a_card() {
    let folder = tempfile::tempdir().unwrap();
    passes("card_repair", &["--card", text(&folder.path().join("1.mcr"))]);
}
