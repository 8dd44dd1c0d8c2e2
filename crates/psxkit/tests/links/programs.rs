//! A program does the same on a board as on the virtual console.

use std::collections::BTreeSet;
use std::path::Path;

use psxkit_mips::encode::*;
use psxkit_mips::reg::*;

use crate::assembly::{self, exe};
use crate::{Folder, Server, root};

/// Runs each example with `options` on the virtual console, and with each of `targets`.
pub fn assert_examples_match(options: &str, targets: &[&str]) {
    let names = |folder: &Path| -> Vec<_> {
        folder.read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
    };
    let mut examples = names(&root().join("examples"));
    // The player needs a disc, and has its own test.
    examples.retain(|name| name.ends_with(".exe") && name != "player.exe");
    assert!(examples.len() >= 3);
    for example in examples {
        let outcome = |target| {
            let desk = Folder::with_hello();
            desk.copy(&format!("examples/{example}"));
            desk.copy("examples/files/message.txt");
            let ran = desk.psxkit(&format!("run {example} --pcdrv . {options} {target}"));
            let files = names(desk.0.path()).into_iter().map(|name| (desk.get(&name), name));
            (ran, files.collect::<BTreeSet<_>>())
        };
        let expected = outcome("--target virtual");
        assert_eq!(expected.0.status, 0);
        for target in targets {
            let (ran, files) = outcome(target);
            assert_eq!(ran, expected.0, "{example} {target}");
            assert!(files == expected.1, "{example} leaves other files with {target}");
        }
    }
}

#[test]
fn every_example_gives_the_same_output_files_and_status_on_each_target() {
    let server = Server::start();
    assert_examples_match("--vram vram.png --timeout 120", &["--target deci:sim", &server.target]);
}

fn cpe(address: u32, code: &[u32]) -> Vec<u8> {
    let code: Vec<_> = code.iter().flat_map(|word| word.to_le_bytes()).collect();
    let (address, size) = (address.to_le_bytes(), (code.len() as u32).to_le_bytes());
    [b"CPE\x01\x01", &address[..], &size, &code, b"\x03\x90\x00", &address, b"\x00"].concat()
}

#[test]
fn exit_codes_crashes_and_input_come_through_the_agent_in_every_format() {
    let desk = Folder::with_hello();
    desk.copy("crates/psxkit/tests/programs/elf_load.elf");
    desk.write("crash.exe", exe(&[&assembly::store_word(0x8002_0001, 0)]));
    desk.write("exit.cpe", cpe(0x8070_0000, &assembly::exit(7)));
    let echo = [assembly::call(0xB0, 0x3C), vec![addu(A0, V0, ZERO)], assembly::call(0xA0, 0x06)].concat();
    desk.write("echo.exe", exe(&[&echo]));

    assert_eq!(desk.psxkit("run exit.cpe --ram 8 --target deci:sim").status, 7);
    assert_eq!(desk.typing("run echo.exe --timeout 60 --target deci:sim", b"*").status, 42);
    assert_eq!(desk.psxkit("run elf_load.elf --target deci:sim"), desk.psxkit("run elf_load.elf"));
    let [expected, crash] =
        ["virtual", "deci:sim"].map(|target| desk.psxkit(&format!("run crash.exe --target {target}")));
    assert_eq!((crash.status, crash.stderr.lines().next()), (139, expected.stderr.lines().next()));
}

#[test]
fn every_quirk_of_the_stub_is_coped_with() {
    let desk = Folder::with_hello();
    desk.write("string.txt", [b'x'; 40]);
    let quirks = [
        "one-command=off",
        "late-read=until-reset",
        "post=off",
        "busy=1500",
        "disconnect=4",
        "board=h2000,mode=cd",
    ];
    for quirk in quirks {
        assert_eq!(desk.ok(&format!("run hello.exe --target deci:sim,{quirk}")), "Hello, PlayStation!\n");
    }
    let server = Server::with("deci,string=on");
    desk.fails(&format!("run hello.exe {}", server.target), 125, &["string=FILE"]);
    assert_eq!(
        desk.ok(&format!("run hello.exe {},string=string.txt", server.target)),
        "Hello, PlayStation!\n"
    );
}

#[test]
fn without_the_agent_a_program_runs_unheard_and_halt_load_leaves_it_unstarted() {
    let (desk, server) = (Folder::with_hello(), Server::start());
    let target = &server.target;
    desk.write("mark.exe", exe(&[&assembly::store_word(0x1F80_0010, 0x4B52_414D), &assembly::exit(9)]));
    for (option, mark) in [("halt=on", "00000000"), ("agent=off", "4d41524b")] {
        assert_eq!(desk.answer(&format!("run mark.exe {target},{option}"))["reason"], "detached");
        assert_eq!(desk.answer(&format!("mem read 1F800010 4 {target},recover=off"))["hex"], mark);
    }
    desk.fails(&format!("run mark.exe {target},agent=off"), 0, &["no output, file calls, exit status"]);
    desk.fails(&format!("run mark.exe --until x {target},agent=off"), 125, &["--until needs psxkit's agent"]);
}

#[test]
fn a_patch_in_sram_runs_before_the_program() {
    let desk = Folder::with_hello();
    desk.write(
        "patch.cpe",
        cpe(0x1FA0_8000, &[assembly::store_word(0x1F80_0020, 33), vec![jr(RA), nop()]].concat()),
    );
    desk.write("main.exe", exe(&[&[lui(T0, 0x1F80), lw(V0, 0x20, T0), jr(RA), nop()]]));
    assert_eq!(desk.psxkit("run main.exe --target deci:sim,board=h2000").status, 0);
    assert_eq!(desk.psxkit("run main.exe --target deci:sim,board=h2000,patch=patch.cpe").status, 33);
}

#[test]
fn the_stubs_own_file_commands_are_served_on_request() {
    let desk = Folder::with_hello();
    /// `break 0, CODE`
    const fn pcdrv(code: u32) -> u32 {
        code << 6 | 0x0D
    }
    let name = assembly::store_word(0x8002_0000, u32::from_le_bytes(*b"OUT\0"));
    let create = [&li(A1, 0x8002_0000)[..], &[addiu(A2, ZERO, 0), pcdrv(0x102)]].concat();
    let write = [&li(A3, 0x8002_0000)[..], &[addu(A1, V1, ZERO), addiu(A2, ZERO, 3), pcdrv(0x106)]].concat();
    desk.write("write.exe", exe(&[&name, &create, &write, &assembly::exit(0)]));
    desk.fails(
        "run write.exe --pcdrv . --timeout 2 --target deci:sim,files=on,host-files=on",
        124,
        &["guess"],
    );
    assert_eq!(desk.get("OUT").unwrap(), b"OUT");
}

#[test]
fn a_twin_takes_a_disc() {
    let desk = Folder::with_hello();
    desk.write("disc/PSX.EXE", desk.get("hello.exe").unwrap());
    assert_eq!(desk.ok("run disc --region pal --target deci:sim"), "Hello, PlayStation!\n");
}

#[test]
fn what_only_the_virtual_console_has_is_refused_by_name() {
    let desk = Folder::with_hello();
    let options = [
        "--audio a.wav",
        "--video a.gif",
        "--card a.mcd",
        "--pad 1=mouse",
        "--bios b",
        "--ram 2",
        "--snapshot s",
        "--cpu interpreter",
        "--window",
    ];
    for option in options {
        let name = option.split(' ').next().unwrap();
        desk.fails(
            &format!("run hello.exe {option} --target deci:sim"),
            125,
            &[name, "only on the virtual console"],
        );
    }
    assert_eq!(desk.get("a.mcd"), None);
    desk.fails("run hello.exe --region pal --target deci:replay:log", 2, &["--region", "`sim` wire"]);
    desk.fails("run hello.exe --record log", 2, &["no wire"]);
    desk.fails("run hello.exe --record hello.exe --target deci:sim", 2, &["another name"]);
    desk.fails("run hello.exe --target deci:sim,verfy=off", 2, &["verfy", "verify"]);
    desk.fails("run hello.exe --target zork:sim", 2, &["virtual, deci"]);
}
