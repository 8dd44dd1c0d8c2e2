//! psxkit's own calls, against the rules of DOS.

use std::fs;
use std::time::{Duration, UNIX_EPOCH};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use psxkit_target::pcdrv::{Call, DosTime, HostFolder, Pcdrv, attribute};

use super::{BUFFER, Bench};

fn find(folder: &mut HostFolder, pattern: &str, attributes: u8) -> String {
    let mut names = Vec::new();
    let mut next = folder.find_first(pattern.as_bytes(), attributes).unwrap();
    while let Some(entry) = next {
        names.push(String::from_utf8(entry.name).unwrap());
        next = folder.find_next(entry.search).unwrap();
    }
    names.join(" ")
}

#[test]
fn wildcards_work_as_in_dos() {
    let mut bench = Bench::new();
    for name in ["b.TIM", "A.tim", "a1.tim", "a12.tim", "readme", "x.tar.gz"] {
        fs::write(bench.root.join(name), "").unwrap();
    }
    let folder = bench.server.folder().unwrap();
    for (pattern, expected) in [
        ("*.*", "A.tim a1.tim a12.tim b.TIM readme x.tar.gz"),
        ("*.tim", "A.tim a1.tim a12.tim b.TIM"),
        ("a?.TIM", "A.tim a1.tim"),
        ("*.", "readme"),
        ("??????.???", "A.tim a1.tim a12.tim b.TIM readme x.tar.gz"),
        ("*.gz", "x.tar.gz"),
        ("README", "readme"),
        ("read", ""),
        ("C:\\data/l*", "Level.bin"),
    ] {
        assert_eq!(find(folder, pattern, 0), expected, "{pattern}");
    }
    assert_eq!(find(folder, "d*", 0), "");
    assert_eq!(find(folder, "d*", attribute::DIRECTORY), "Data");
    assert!(folder.find_first(b"..\\*", 0).is_err());
}

#[test]
fn the_oldest_search_makes_room() {
    let mut bench = Bench::new();
    let folder = bench.server.folder().unwrap();
    let searches: Vec<_> =
        (0..33).map(|_| folder.find_first(b"data/*", 0).unwrap().unwrap().search).collect();
    assert!(folder.find_next(searches[0]).is_err());
    assert_eq!(folder.find_next(searches[1]).unwrap(), None);
}

#[test]
fn nothing_is_replaced_and_read_only_holds() {
    let mut bench = Bench::new();
    fs::write(bench.root.join("other"), "other").unwrap();
    assert!(bench.server.rename(b"other", b"DATA/LEVEL.BIN").is_err());
    assert_eq!(bench.named(Call::SetAttributes, "data/level.bin", 1), Some(0));
    for (call, mode) in [(Call::Create, 0), (Call::Open, 1), (Call::Unlink, 0)] {
        assert_eq!(bench.named(call, "data/level.bin", mode), None);
    }
    assert_eq!(bench.named(Call::RemoveDir, "data", 0), None);
    assert_eq!(bench.named(Call::Unlink, "data", 0), None);
    assert_eq!(bench.level_on_host(), "0123456789");

    bench.server.rename(b"other", b"OTHER").unwrap();
    assert_eq!(find(bench.server.folder().unwrap(), "o*", 0), "OTHER");
}

#[test]
fn the_current_directory_stays_and_needs_room() {
    let mut bench = Bench::new();
    assert_eq!(bench.named(Call::MakeDir, "data/new", 0), Some(0));
    assert_eq!(bench.named(Call::ChangeDir, "DATA\\NEW", 0), Some(0));
    assert_eq!(bench.named(Call::RemoveDir, ".", 0), None);
    assert!(bench.server.rename(b"\\data", b"\\moved").is_err());
    assert_eq!(bench.named(Call::ChangeDir, "../level.bin", 0), None);
    assert_eq!(bench.call(Call::CurrentDir, [BUFFER, 9, 0]), None);
    assert_eq!(bench.call(Call::CurrentDir, [BUFFER, 10, 0]), Some(9));
    assert_eq!(bench.buffer(10), b"\\Data\\new\0");
}

#[test]
fn a_snapshot_keeps_the_directory_searches_and_renamed_files() {
    let mut bench = Bench::new();
    fs::write(bench.root.join("Data/Map.bin"), "").unwrap();
    let file = bench.level(0);
    bench.call(Call::Seek, [file, 8, 0]);
    bench.server.rename(b"data", b"Stage").unwrap();
    bench.named(Call::ChangeDir, "stage", 0);
    let search = bench.server.folder().unwrap().find_first(b"*", 0).unwrap().unwrap().search;

    let handles = bench.server.handles();
    bench.server = Pcdrv::new(Some(&bench.root)).unwrap();
    bench.server.reopen(&handles).unwrap();
    assert_eq!(bench.call(Call::Read, [file, 2, BUFFER]), Some(2));
    assert_eq!(bench.buffer(2), b"89");
    let folder = bench.server.folder().unwrap();
    assert_eq!(folder.current_dir(), b"\\Stage");
    assert_eq!(folder.find_next(search).unwrap().unwrap().name, b"Map.bin");
}

#[test]
fn times_are_those_of_the_calendar() {
    // The seconds are from `date -u -d '2000-02-29 23:59:58' +%s`.
    let leap_day = (DosTime(0x285D_BF7D), UNIX_EPOCH + Duration::from_secs(951_868_798));
    assert_eq!((leap_day.1.into(), leap_day.0.to_system().unwrap()), leap_day);
    assert_eq!(DosTime::from(UNIX_EPOCH), DosTime(0x0021_0000));
    assert_eq!(DosTime::from(UNIX_EPOCH + Duration::from_secs(1 << 33)), DosTime(0xFF9F_BF7D));

    let mut bench = Bench::new();
    let file = bench.level(0);
    for invalid in [0, 0x2A5D_0000, 0x0021_C000, 0x01A1_0000] {
        assert_eq!(bench.call(Call::SetTime, [file, invalid, 0]), None, "{invalid:X}");
    }
    assert_eq!(bench.call(Call::SetTime, [file, leap_day.0.0, 0]), Some(0));
    assert_eq!(fs::metadata(bench.root.join("Data/Level.bin")).unwrap().modified().unwrap(), leap_day.1);
}

#[cfg(unix)]
#[test]
fn links_do_not_lead_out_and_are_not_moved() {
    use std::os::unix::fs::symlink;
    let mut bench = Bench::new();
    symlink("..", bench.root.join("up")).unwrap();
    symlink("../secret", bench.root.join("peek")).unwrap();
    symlink("../Data/Level.bin", bench.root.join("Data/alias")).unwrap();
    for name in ["up", "up/secret", "up/new", "peek"] {
        for call in [
            Call::MakeDir,
            Call::RemoveDir,
            Call::ChangeDir,
            Call::Unlink,
            Call::Attributes,
            Call::SetAttributes,
        ] {
            assert_eq!(bench.named(call, name, 1), None, "{call:?} {name}");
        }
        assert!(bench.server.rename(name.as_bytes(), b"new").is_err(), "{name}");
        assert!(bench.server.rename(b"data/level.bin", name.as_bytes()).is_err(), "{name}");
    }
    assert!(bench.server.rename(b"data/alias", b"alias").is_err());
    let folder = bench.server.folder().unwrap();
    assert!(folder.find_first(b"up/*", 0).is_err());
    assert_eq!(find(folder, "*", attribute::DIRECTORY), "Data");
    bench.assert_outside_is_untouched();
    assert!(!fs::metadata(bench.top.path().join("secret")).unwrap().permissions().readonly());
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 32, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn no_run_of_calls_reaches_outside(
        steps in prop::collection::vec(
            (0..6_usize, prop::array::uniform2(r"(C:)?[/\\]?((data|root|new|\.\.)[/\\]){0,2}(secret|new|data|\.\.)")),
            40,
        ),
    ) {
        let mut bench = Bench::new();
        let calls = [Call::MakeDir, Call::RemoveDir, Call::ChangeDir, Call::Unlink, Call::Create];
        for (call, [name, other]) in steps {
            match calls.get(call) {
                Some(&call) => _ = bench.named(call, &name, 0),
                None => _ = bench.server.rename(name.as_bytes(), other.as_bytes()),
            }
        }
        bench.assert_outside_is_untouched();
        prop_assert!(bench.root.is_dir());
    }
}
