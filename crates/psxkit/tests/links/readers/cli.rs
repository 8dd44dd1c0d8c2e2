//! The binary, on twins in its own process and in another.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use psxkit_link::readers::Kind;
use serde_json::{Value, json};

use super::bench::image;

/// A folder that holds `card.mcr`.
struct Desk(tempfile::TempDir);

impl Desk {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("card.mcr"), image(1).as_bytes()).unwrap();
        Self(folder)
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_psxkit"));
        command.current_dir(&self.0).env("XDG_DATA_HOME", self.0.path()).env_remove("PSXKIT_TARGET");
        command.args(line.split(' '));
        command
    }

    /// Its stdout if it succeeds, and its stderr if not.
    fn run(&self, line: &str) -> Result<String, String> {
        let output = self.command(line).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        if output.status.success() { Ok(text(output.stdout)) } else { Err(text(output.stderr)) }
    }

    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{line} --json")).unwrap()).unwrap()
    }

    fn file(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }
}

struct Server(Child);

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
        let (desk, word) = (Desk::new(), kind.word());
        let mut sim = desk.command(&format!("sim {word},card=card.mcr --pty"));
        let mut server = Server(sim.stdout(Stdio::piped()).spawn().unwrap());
        let pty = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();

        desk.run(&format!("card read -o read.mcr --target {word}:{pty}")).unwrap();
        assert!(desk.file("read.mcr") == image(1).as_bytes(), "{word}");
        let mut changed = desk.file("read.mcr");
        changed[0x1_0000..0x1_0200].fill(0xA3);
        fs::write(desk.0.path().join("new.mcr"), &changed).unwrap();
        desk.run(&format!("card write new.mcr --yes --target {word}:{pty}")).unwrap();
        assert!(desk.file("card.mcr") == changed, "{word}");
    };
    std::thread::scope(|scope| Kind::ALL.map(|kind| scope.spawn(move || round_trip(kind))).map(drop));
}

#[test]
fn a_log_of_a_bad_line_replays() {
    for word in Kind::ALL.map(Kind::word) {
        let desk = Desk::new();
        let target = format!("{word}:sim,card=card.mcr,fail=0.05,faults=0.0005");
        desk.run(&format!("card read -o first.mcr --record wire.log --target {target}")).unwrap();
        desk.run(&format!("card read -o second.mcr --target {word}:replay:wire.log")).unwrap();
        assert!(desk.file("second.mcr") == image(1).as_bytes(), "{word}");
    }
}

#[test]
fn a_whole_read_keeps_to_the_data_decks_budget() {
    // The twin's line goes dead after this many bytes.
    let target = format!("datadeck:sim,card=card.mcr,vanish={}", 1024 * 135 * 102 / 100);
    Desk::new().run(&format!("card read -o read.mcr --target {target}")).unwrap();
}

#[test]
fn probe_names_the_reader_and_its_cards() {
    let desk = Desk::new();
    let text = desk.run("probe --target datadeck:sim,card2=none").unwrap();
    let lines = [
        "Data Deck",
        "  rate: 38400 baud",
        "  slot 1: a card with 0 of 15 blocks in use",
        "  slot 2: no card",
    ];
    assert_eq!(text.lines().collect::<Vec<_>>(), lines);

    let found = desk.json("probe --target memcarduino:sim,firmware=old,card=zeroed");
    assert_eq!([&found["baud"], &found["firmware"]], [&json!(38400), &json!("0.4")]);
    assert_eq!(found["slots"][0]["formatted"], false);
    assert_eq!(desk.json("probe --selftest --target dexdrive:sim")["passed"], true);
    assert!(desk.run("probe --selftest --target dexdrive:sim,bad=9").is_err());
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
    let desk = Desk::new();
    for (line, reason) in cases {
        let error = desk.run(line).expect_err(line);
        assert!(error.contains(reason), "{line}: {error}");
    }
}

#[test]
fn a_pocketstation_gives_its_bios_and_takes_the_time() {
    let desk = Desk::new();
    for seed in 0..4 {
        let target = format!("--target memcarduino:sim,pocketstation=on,fail=0.05,faults=0.002,seed={seed}");
        desk.run(&format!("card pocketstation bios -o bios.bin {target}")).unwrap();
        // Each word of the twin's BIOS holds its own address.
        let words = (0x0400_0000u32..0x0400_4000).step_by(4);
        assert!(desk.file("bios.bin") == words.flat_map(u32::to_le_bytes).collect::<Vec<_>>());

        let set = desk.json(&format!("card pocketstation time 2004-02-29T23:59:58 {target}"));
        assert_eq!(set["clock"], "2004-02-29 23:59:58");
        assert_eq!(desk.json(&format!("card pocketstation info {target}"))["running_slot"], 0);
    }
}
