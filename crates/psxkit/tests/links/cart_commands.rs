//! `probe`, `mem`, `reset`, `card` and `run` with no agent, on the cheat carts' twins.

use psxkit::{Session, Settings};
use psxkit_mips::encode::{jr, li, nop, sw};
use psxkit_mips::reg::{GP, RA, SP, T0};

use crate::assembly::exe;
use crate::{Folder, Server, noise};

const TWINS: [&str; 9] = [
    "xplorer:sim",
    "xplorer:sim,firmware=old",
    "xplorer:sim,firmware=bare",
    "xplorer:sim,phase=game",
    "datel:sim",
    "datel:sim,port=fivewire",
    "caetla:sim",
    "caetla:sim,phase=game",
    "caetla:sim,board=datel",
];
const ADDRESS: u32 = 0x8010_0001;

#[test]
fn the_self_test_passes_on_each_twin() {
    let folder = Folder::with_hello();
    for twin in TWINS {
        assert_eq!(folder.answer(&format!("probe --selftest --target {twin}"))["passed"], true, "{twin}");
    }
}

#[test]
fn a_probe_tells_the_age_and_the_phase() {
    let found = Folder::with_hello().answer("probe --target xplorer:sim,firmware=old,phase=game");
    assert!(found["firmware"].as_str().unwrap().starts_with("old") && found["phase"] == "game", "{found}");
    let trace = Folder::with_hello().psxkit("probe -vv --target xplorer:sim").stderr;
    assert!(trace.contains("5757h GetStateGameOrMenu"), "{trace}");
}

#[test]
fn under_faults_a_transfer_ends_right_or_in_an_error() {
    for twin in ["xplorer:sim", "datel:sim", "caetla:sim", "caetla:sim,board=datel"] {
        let mut successes = 0;
        for seed in 0..6 {
            let (target, data) = (format!("{twin},faults=0.001,seed={seed}"), noise(seed, 3000));
            let mut session = Session::new(&Settings::new().target(&target)).unwrap();
            match session.write_memory(ADDRESS, &data).and_then(|()| session.read_memory(ADDRESS, data.len()))
            {
                Ok(found) => {
                    assert!(found == data, "{target}");
                    successes += 1;
                }
                Err(error) => eprintln!("{target}: {error}"),
            }
        }
        // A Comms Link can neither read a byte back nor show Caetla's lost ones. About one run in two
        // has a damaged address or length, which no retry can undo.
        let least = if twin.contains("board=datel") { 1 } else { 5 };
        assert!(successes >= least, "{twin}: {successes}");
    }
}

#[test]
fn a_cart_that_vanishes_is_an_error() {
    for kind in ["xplorer", "datel", "caetla"] {
        let line = format!("mem read 80100000 4096 -o out --target {kind}:sim,vanish=900,wait=1");
        let folder = Folder::with_hello();
        folder.fails(&line, 1, &["cart"]);
        assert_eq!(folder.get("out"), None);
    }
}

#[test]
fn cards_are_listed_by_the_firmware_or_by_the_agent() {
    let folder = Folder::with_hello();
    for twin in ["xplorer:sim", "xplorer:sim,firmware=old", "datel:sim", "caetla:sim"] {
        assert_eq!(
            folder.answer(&format!("card ls --target {twin}"))["saves"],
            serde_json::json!([]),
            "{twin}"
        );
        folder.fails(&format!("card ls --target {twin},card=none"), 1, &["no card"]);
    }
}

#[test]
fn with_no_agent_a_program_is_started_and_only_caetla_hears_it() {
    let folder = Folder::with_hello();
    for kind in ["xplorer", "datel"] {
        folder.fails(&format!("run hello.exe --target {kind}:sim,agent=off"), 0, &["the program is started"]);
    }
    for twin in ["caetla:sim", "caetla:sim,board=datel"] {
        let line = format!("run hello.exe --until Station! --timeout 20 --target {twin},agent=off");
        assert!(folder.ok(&line).starts_with("Hello, PlayStation!"));
    }
}

#[test]
fn with_no_agent_a_program_gets_the_gp_and_sp_of_its_header() {
    const GP_FIELD: usize = 0x14;
    const STACK_FIELD: usize = 0x30;
    let (folder, gp, stack) =
        (Folder::with_hello(), 0x8001_8765_u32.to_le_bytes(), 0x8015_0000_u32.to_le_bytes());
    let mut program = exe(&[&li(T0, 0x8010_0000), &[sw(GP, 0, T0), sw(SP, 4, T0), jr(RA), nop()]]);
    program[GP_FIELD..][..4].copy_from_slice(&gp);
    program[STACK_FIELD..][..4].copy_from_slice(&stack);
    folder.write("tell.exe", &program);
    for twin in ["xplorer", "xplorer,firmware=bare", "xplorer,phase=game", "datel"] {
        let server = Server::with(twin);
        folder.ok(&format!("run tell.exe {},agent=off", server.target));
        folder.ok(&format!("mem read 80100000 8 -o out {}", server.target));
        assert_eq!(folder.get("out").unwrap(), [gp, stack].concat(), "{twin}");
    }
}
