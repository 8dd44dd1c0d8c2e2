//! The file server, against psx-spx, "BIOS PC File Server".

#[path = "pcdrv/extension.rs"]
mod extension;
mod ram;

use std::fs;
use std::path::PathBuf;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use psxkit_target::pcdrv::{Call, Pcdrv};
use psxkit_target::{Memory, Registers};
use ram::{BASE, Ram, SIZE};
use tempfile::TempDir;

const BUFFER: u32 = BASE + 0x1000;

/// A server on `root/`, which holds `Data/Level.bin`. `secret` lies beside `root/`.
struct Bench {
    top: TempDir,
    root: PathBuf,
    server: Pcdrv,
    ram: Ram,
    notices: Vec<String>,
}

impl Bench {
    fn new() -> Bench {
        let top = TempDir::new().unwrap();
        let root = top.path().join("root");
        fs::create_dir_all(root.join("Data")).unwrap();
        fs::write(root.join("Data/Level.bin"), "0123456789").unwrap();
        fs::write(top.path().join("secret"), "secret").unwrap();
        Bench { server: Pcdrv::new(Some(&root)).unwrap(), top, root, ram: Ram::new(), notices: vec![] }
    }

    fn call(&mut self, call: Call, arguments: [u32; 3]) -> Option<u32> {
        let mut registers = Registers::default();
        registers.general[5..8].copy_from_slice(&arguments);
        let reply = self.server.serve(call, &registers, &mut self.ram).unwrap();
        self.notices.extend(reply.notice);
        assert!(reply.v0 == 0 || (reply.v0, reply.v1) == (u32::MAX, u32::MAX));
        (reply.v0 == 0).then_some(reply.v1)
    }

    fn named(&mut self, call: Call, name: &str, mode: u32) -> Option<u32> {
        self.ram.write(BASE + 100, format!("{name}\0").as_bytes()).unwrap();
        self.call(call, [BASE + 100, mode, 0])
    }

    fn level(&mut self, mode: u32) -> u32 {
        self.named(Call::Open, "Data/Level.bin", mode).unwrap()
    }

    fn level_on_host(&self) -> String {
        fs::read_to_string(self.root.join("Data/Level.bin")).unwrap()
    }

    fn buffer(&mut self, length: usize) -> &mut [u8] {
        &mut self.ram.bytes[(BUFFER - BASE) as usize..][..length]
    }

    fn assert_outside_is_untouched(&self) {
        assert_eq!(fs::read_dir(&self.top).unwrap().count(), 2);
        assert_eq!(fs::read(self.top.path().join("secret")).unwrap(), b"secret");
    }
}

#[test]
fn a_read_past_the_end_fills_with_zeros_in_one_transfer() {
    let mut bench = Bench::new();
    let file = bench.level(0);
    assert_eq!(bench.call(Call::Seek, [file, -4_i32 as u32, 2]), Some(6));
    bench.buffer(9).fill(b'x');
    bench.ram.transfers = 0;
    assert_eq!(bench.call(Call::Read, [file, 8, BUFFER]), Some(4));
    assert_eq!(bench.ram.transfers, 1);
    assert_eq!(bench.buffer(9), b"6789\0\0\0\0x");
    assert_eq!(bench.call(Call::Read, [file, 8, BUFFER]), Some(0));
    assert_eq!(bench.call(Call::Seek, [file, 0, 1]), Some(10));
}

#[test]
fn modes_are_kept_and_only_create_truncates() {
    let mut bench = Bench::new();
    bench.buffer(2).copy_from_slice(b"ab");
    let [reader, writer, both] = [0, 1, 2].map(|mode| bench.level(mode));
    assert_eq!(bench.call(Call::Write, [reader, 2, BUFFER]), None);
    assert_eq!(bench.call(Call::Read, [writer, 2, BUFFER]), None);
    assert_eq!(bench.call(Call::Write, [writer, 2, BUFFER]), Some(2));
    assert_eq!(bench.call(Call::Read, [both, 3, BUFFER]), Some(3));
    assert_eq!(bench.call(Call::Write, [both, 3, BUFFER]), Some(3));
    assert_eq!(bench.level_on_host(), "ab2ab26789");
    assert_eq!(bench.named(Call::Open, "new", 1), None);
    bench.named(Call::Create, "DATA\\LEVEL.BIN", 0).unwrap();
    assert_eq!(bench.level_on_host(), "");
}

#[test]
fn dos_spellings_find_the_file() {
    let mut bench = Bench::new();
    for name in
        ["DATA\\LEVEL.BIN", "\\data//level.bin", "c:\\Data\\..\\data\\.\\LEVEL.bin", "pcdrv:data/level.bin"]
    {
        assert!(bench.named(Call::Open, name, 0).is_some(), "{name}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn an_exact_name_wins_and_an_ambiguous_one_is_refused() {
    let mut bench = Bench::new();
    fs::write(bench.root.join("Data/level.bin"), "abc").unwrap();
    let file = bench.named(Call::Open, "data/level.bin", 0).unwrap();
    assert_eq!(bench.call(Call::Seek, [file, 0, 2]), Some(3));
    assert_eq!(bench.named(Call::Create, "data/LEVEL.BIN", 0), None);
    assert!(bench.notices[0].contains(r#""Level.bin" or "level.bin""#));
}

#[test]
fn no_path_leaves_the_folder() {
    let mut bench = Bench::new();
    let absolute = bench.top.path().join("secret").display().to_string();
    for name in ["../secret", "data\\..\\..\\secret", "C:..\\secret", "/../new", &absolute, "", "..", "Data"]
    {
        assert_eq!(bench.named(Call::Open, name, 0), None, "{name}");
        assert_eq!(bench.named(Call::Create, name, 0), None, "{name}");
    }
    bench.assert_outside_is_untouched();
}

#[test]
#[cfg(unix)]
fn links_work_only_inside_and_pipes_do_not_block() {
    let mut bench = Bench::new();
    let absolute = bench.top.path().join("secret").display().to_string();
    let links = [("../secret", "file"), (&absolute, "absolute"), ("..", "up"), ("../new", "dangling")];
    for (to, name) in links.into_iter().chain([("loop", "loop"), ("Data", "inside")]) {
        std::os::unix::fs::symlink(to, bench.root.join(name)).unwrap();
    }
    assert!(std::process::Command::new("mkfifo").arg(bench.root.join("pipe")).status().unwrap().success());
    for name in ["FILE", "absolute", "up/secret", "UP/new", "dangling", "loop", "pipe", "pipe/x"] {
        assert_eq!(bench.named(Call::Open, name, 0), None, "{name}");
        assert_eq!(bench.named(Call::Create, name, 0), None, "{name}");
    }
    assert_eq!(bench.notices[0], r#"PCopen failed: "FILE": the path leads outside the folder"#);
    assert!(bench.named(Call::Open, "INSIDE/LEVEL.BIN", 0).is_some());
    bench.assert_outside_is_untouched();
}

#[test]
fn there_are_64_handles() {
    let mut bench = Bench::new();
    let files: Vec<_> = (0..64).map(|_| bench.level(0)).collect();
    assert_eq!(bench.named(Call::Create, "Data/Level.bin", 0), None);
    assert_eq!(bench.level_on_host(), "0123456789");
    assert_eq!(bench.call(Call::Init, [0; 3]), Some(0));
    assert_eq!(bench.call(Call::Close, [files[9], 0, 0]), Some(0));
    assert_eq!(bench.call(Call::Close, [files[9], 0, 0]), None);
    assert_eq!(bench.level(0), files[9]);
}

#[test]
fn bad_arguments_fail_and_change_nothing() {
    let mut bench = Bench::new();
    let file = bench.level(2);
    for call in [Call::Read, Call::Write] {
        for arguments in
            [[file, u32::MAX, BUFFER], [file, 4, 0], [file, SIZE as u32, BUFFER], [!0, 4, BUFFER]]
        {
            assert_eq!(bench.call(call, arguments), None);
        }
    }
    assert_eq!(bench.call(Call::Seek, [file, !0, 0]), None);
    assert_eq!(bench.call(Call::Seek, [file, 0, 3]), None);
    assert_eq!(bench.call(Call::Open, [0; 3]), None);
    assert_eq!(bench.named(Call::Open, &"./".repeat(600), 0), None);
    assert_eq!(bench.call(Call::Seek, [file, 0, 1]), Some(0));
    assert_eq!(bench.level_on_host(), "0123456789");
}

#[test]
fn a_name_may_end_at_the_last_byte_of_memory() {
    let mut bench = Bench::new();
    bench.ram.bytes[SIZE - 2] = b'a';
    assert!(bench.call(Call::Create, [BASE + SIZE as u32 - 2, 0, 0]).is_some());
}

#[test]
fn notices_are_escaped_and_limited() {
    let mut bench = Bench::new();
    for index in 0..100 {
        bench.named(Call::Open, &format!("\x1b{}", index / 2), 0);
    }
    assert_eq!(bench.notices.len(), 20);
    assert!(bench.notices[1].contains(r#""\x1b1""#));
}

#[test]
fn with_no_folder_calls_fail_and_the_flag_is_named_once() {
    let mut bench = Bench::new();
    assert!(Pcdrv::new(Some(&bench.root.join("absent"))).unwrap_err().to_string().contains("--pcdrv"));
    bench.server = Pcdrv::new(None).unwrap();
    for code in 0x101..=0x107 {
        assert_eq!(bench.call(Call::from_code(code).unwrap(), [0; 3]), None);
    }
    assert!(matches!(&bench.notices[..], [only] if only.contains("--pcdrv DIR")));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 32, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn no_name_creates_a_file_outside(
        names in prop::collection::vec(r"(C:|pcdrv:)?[/\\]?((data|root|\.\.|\.|secret|a:)[/\\]){0,2}(secret|new)", 40),
    ) {
        let mut bench = Bench::new();
        for name in names {
            bench.named(Call::Create, &name, 0);
        }
        bench.assert_outside_is_untouched();
    }
}
