//! Damaged and malicious images.

use std::fs;

use super::{RAW, disc_of, mixed, noise};

#[test]
fn a_damaged_sector_is_named_with_its_file_and_the_rest_comes_out() {
    let Some(folder) = mixed() else { return };
    folder.spoil("mixed.bin", 90, |sector| sector.0[500] ^= 1);
    // This bit is Form 2's, in one copy of the subheader.
    folder.spoil("mixed.bin", 23, |sector| sector.0[18] ^= 0x20);
    folder.refuse("disc extract mixed.cue -o out", "sector 90 of \"MOVIE.STR\" is damaged: its EDC is wrong");
    assert_eq!(folder.read("out/A/B/C/PIC.TIM"), folder.read("8bit-64x64.tim"));
    assert_eq!((folder.read("out/MOVIE.STR").len(), folder.read("out/SYSTEM.CNF").len()), (130 * 2336, 57));
    folder.refuse("disc extract mixed.cue MOVIE.STR -o one", "sector 90 of");
    folder.answer("disc extract mixed.cue VOICE.XA -o other");
}

#[test]
fn names_stay_in_the_folder_and_off_the_terminal() {
    let names = ["AAAAAAAA.1", "AAAAAAAA.2", "AAAAAAAA.3", "AAAAAAAA.4", "AAAAAAAA.5", "UP/EVIL"];
    let folder = disc_of(&names.map(|name| (name, name.as_bytes())));
    for (name, hostile) in names.iter().zip(["../../EVIL", "/tmp/EVIL1", "\x1B[2J\\..\\EV", "aaaaaaaa.5"]) {
        folder.edit_record("d.bin", name, 33, hostile.as_bytes());
    }
    folder.edit_record("d.bin", "UP", 33, b"..");
    assert!(!folder.psxkit("disc ls d.bin").stdout.contains('\x1B'));
    let ended = folder.psxkit("disc extract d.bin -o deep/er/out");
    assert!(ended.status == 0 && !ended.stderr.contains('\x1B'), "{ended:?}");
    for above in ["deep", "deep/er"] {
        assert_eq!(fs::read_dir(folder.path(above)).unwrap().count(), 1);
    }
    let hosts = [".._.._EVIL", "_tmp_EVIL1", "_[2J_.._EV", "aaaaaaaa~2.5", "AAAAAAAA.5", "_/EVIL"];
    for (name, host) in names.iter().zip(hosts) {
        assert_eq!(folder.read(&format!("deep/er/out/{host}")), name.as_bytes());
    }
}

#[cfg(unix)]
#[test]
fn a_link_in_the_folder_leads_nowhere() {
    let folder = disc_of(&[("D/A", b"a")]);
    ["out", "elsewhere"].iter().for_each(|name| fs::create_dir(folder.path(name)).unwrap());
    std::os::unix::fs::symlink(folder.path("elsewhere"), folder.path("out/D")).unwrap();
    folder.refuse("disc extract d.bin -o out --force", "out/D");
    assert_eq!(fs::read_dir(folder.path("elsewhere")).unwrap().count(), 0);
}

#[test]
fn loops_and_absurd_sizes_are_errors_beside_the_good_files() {
    let folder = disc_of(&[("BIG", b"b"), ("GOOD", b"g"), ("LOOP/X", b"x"), ("WIDE/Y", b"y")]);
    folder.redirect("d.bin", "LOOP", 22, 2048);
    for path in ["BIG", "WIDE"] {
        folder.redirect("d.bin", path, folder.entry("d.bin", path).lba, u32::MAX);
    }
    for command in ["ls d.bin", "extract d.bin -o out", "verify d.bin"] {
        let ended = folder.psxkit(&format!("disc {command}"));
        let said = ended.stdout + &ended.stderr;
        let causes = [
            "\"LOOP\" leads to a directory that is also",
            "\"BIG\" (4294967295 bytes",
            "\"WIDE\" reaches past",
        ];
        assert!(ended.status == 1 && causes.iter().all(|cause| said.contains(cause)), "{said}");
    }
    assert!(
        folder.read("out/GOOD") == b"g"
            && folder.read("out/WIDE/Y") == b"y"
            && !folder.path("out/BIG").exists()
    );
}

#[test]
fn many_records_over_the_same_sectors_are_refused() {
    let names: Vec<_> = (0..120).map(|index| format!("F{index}")).collect();
    let folder = disc_of(&names.iter().map(|name| (name.as_str(), &b"f"[..])).collect::<Vec<_>>());
    let size = folder.read("d.bin").len() / RAW * 2048;
    names.iter().for_each(|name| folder.redirect("d.bin", name, 0, size as u32));
    folder.refuse("disc extract d.bin -o out", "many records point at the same sectors");
    assert!(!folder.path("out").exists());
}

#[test]
fn a_truncated_image_gives_its_whole_files_only() {
    let folder = disc_of(&[("A", &noise(5000)), ("B", &noise(50_000))]);
    let end = (folder.entry("d.bin", "B").lba as usize + 3) * RAW + 100;
    folder.write("d.bin", &folder.read("d.bin")[..end]);
    folder.refuse("disc extract d.bin -o out", "is the image complete?");
    assert!(folder.read("out/A") == noise(5000) && !folder.path("out/B").exists());
}
