//! The binary, on twins in its own process and in another.

#[cfg(unix)]
use std::io::{BufRead, BufReader};
#[cfg(unix)]
use std::process::{Child, Stdio};

use psxkit_link::readers::Kind;
use serde_json::json;

use super::bench::image;
use crate::Folder;

/// A folder that holds `card.mcr`.
fn with_card() -> Folder {
    let folder = Folder::new();
    folder.write("card.mcr", image(1).as_bytes());
    folder
}

#[cfg(unix)]
struct Server(Child);

#[cfg(unix)]
impl Drop for Server {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

#[test]
#[cfg(unix)]
fn each_reader_is_read_and_written_on_a_pty() {
    let round_trip = |kind: Kind| {
        let (desk, word) = (with_card(), kind.word());
        let mut sim = desk.command(&format!("sim {word},card=card.mcr --pty"));
        let mut server = Server(sim.stdout(Stdio::piped()).spawn().unwrap());
        let pty = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();

        desk.ok(&format!("card read -o read.mcr --target {word}:{pty}"));
        assert!(desk.read("read.mcr") == image(1).as_bytes(), "{word}");
        let mut changed = desk.read("read.mcr");
        changed[0x1_0000..0x1_0200].fill(0xA3);
        desk.write("new.mcr", &changed);
        desk.ok(&format!("card write new.mcr --yes --target {word}:{pty}"));
        assert!(desk.read("card.mcr") == changed, "{word}");
        if word == "memcarduino" {
            assert_eq!(desk.answer(&format!("probe {pty}"))["baud"], 115_200);
        }
    };
    std::thread::scope(|scope| Kind::ALL.map(|kind| scope.spawn(move || round_trip(kind))).map(drop));
}

#[test]
fn a_log_of_a_bad_line_replays() {
    for word in Kind::ALL.map(Kind::word) {
        let desk = with_card();
        let target = format!("{word}:sim,card=card.mcr,fail=0.05,faults=0.0005");
        desk.ok(&format!("card read -o first.mcr --record wire.log --target {target}"));
        desk.ok(&format!("card read -o second.mcr --target {word}:replay:wire.log"));
        assert!(desk.read("second.mcr") == image(1).as_bytes(), "{word}");
    }
}

#[test]
fn a_whole_read_keeps_to_the_data_decks_budget() {
    // The twin's line goes dead after this many bytes.
    let target = format!("datadeck:sim,card=card.mcr,vanish={}", 1024 * 135 * 102 / 100);
    with_card().ok(&format!("card read -o read.mcr --target {target}"));
}

#[test]
fn probe_names_the_reader_and_its_cards() {
    let desk = with_card();
    let text = desk.ok("probe --target datadeck:sim,card2=none");
    let lines = [
        "Data Deck",
        "  rate: 38400 baud",
        "  slot 1: a card with 0 of 15 blocks in use",
        "  slot 2: no card",
    ];
    assert_eq!(text.lines().collect::<Vec<_>>(), lines);

    let found = desk.answer("probe --target memcarduino:sim,firmware=old,card=zeroed");
    assert_eq!([&found["baud"], &found["firmware"]], [&json!(38400), &json!("0.4")]);
    assert_eq!(found["slots"][0]["formatted"], false);
    assert_eq!(desk.answer("probe --selftest --target dexdrive:sim")["passed"], true);
    assert!(desk.psxkit("probe --selftest --target dexdrive:sim,bad=9").status == 1);
}

#[test]
fn wrong_targets_are_explained() {
    let cases = [
        ("mem read 80010000 4 -o out --target dexdrive:sim", "is a memory card reader"),
        ("reset --target ps3mca:sim", "is a memory card reader"),
        ("probe --target datadeck", "datadeck:/dev/ttyUSB0"),
        ("probe --target dexdrive:sim,baud=9600", "runs at 38400"),
        ("probe --target dexdrive:sim,model=n64", "Nintendo 64"),
        ("probe --target datadeck:sim,speed=1", "no option"),
        ("probe --target ps1cardlink:sim,vanish=0", "PS1CardLink is running"),
        ("card ls --slot 2 --target dexdrive:sim", "slot"),
        ("card ls --target datadeck:sim,card=none", "--slot 2"),
        ("card read -o card.mcr --record card.mcr --target datadeck:sim", "--record"),
        ("card pocketstation info --target dexdrive:sim", "use a MemCARDuino"),
        ("card pocketstation info --target memcarduino:sim", "does not answer as a PocketStation"),
        ("card pocketstation info --target memcarduino:sim,pocketstation=on,firmware=old", "older than 0.8"),
        ("card pocketstation time 1999-02-30 --target memcarduino:sim", "1999-01-23"),
        ("card pocketstation info", "not a card reader"),
    ];
    let desk = with_card();
    for (line, reason) in cases {
        let ended = desk.psxkit(line);
        assert!(ended.status != 0 && ended.stderr.contains(reason), "{line}: {ended:?}");
    }
}

#[test]
fn a_pocketstation_gives_its_bios_and_takes_the_time() {
    let desk = with_card();
    for seed in 0..4 {
        let target = format!("--target memcarduino:sim,pocketstation=on,fail=0.05,faults=0.002,seed={seed}");
        desk.ok(&format!("card pocketstation bios -o bios.bin {target}"));
        // Each word of the twin's BIOS holds its own address.
        let words = (0x0400_0000u32..0x0400_4000).step_by(4);
        assert!(desk.read("bios.bin") == words.flat_map(u32::to_le_bytes).collect::<Vec<_>>());

        let set = desk.answer(&format!("card pocketstation time 2004-02-29T23:59:58 {target}"));
        assert_eq!(set["clock"], "2004-02-29 23:59:58");
        assert_eq!(desk.answer(&format!("card pocketstation info {target}"))["running_slot"], 0);
    }
}
