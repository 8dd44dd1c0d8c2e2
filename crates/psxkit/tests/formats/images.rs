//! Disc images.

#[path = "../../../disc/tests/discs/made.rs"]
mod made;

use psxkit_mips::encode::*;
use psxkit_mips::reg::*;
use serde_json::json;

use crate::{Folder, assembly};

const MIXED: [&str; 2] = ["made/mixed.cue", "made/mixed.bin"];

/// Reads from 00:02:40, and prints the frame that GetlocP gives after each of six sectors: `@` for 40h.
fn position_printer() -> Vec<u8> {
    let (index, command, parameter, flags) = (0x1800, 0x1801, 0x1802, 0x1803);
    let store = |register: i16, value: i16| vec![addiu(T0, ZERO, value), sb(T0, register, S0)];
    let wait = [store(index, 1), vec![lbu(T0, flags, S0), nop(), andi(T0, T0, 7), beq(T0, ZERO, -4), nop()]]
        .concat();
    let acknowledge = store(flags, 0x1F);
    let send = |code: i16, parameters: &[i16]| {
        let parameters: Vec<_> = parameters.iter().flat_map(|&value| store(parameter, value)).collect();
        [store(index, 0), parameters, store(command, code), wait.clone()].concat()
    };
    let (setloc, read, getloc_p) = (send(0x02, &[0, 2, 0x40]), send(0x06, &[]), send(0x11, &[]));
    let start =
        [&[lui(S0, 0x1F80), sw(ZERO, 0x1074, S0)][..], &setloc, &acknowledge, &read, &acknowledge].concat();
    let frame = [lbu(A0, command, S0); 8];
    let step =
        [&wait[..], &acknowledge, &getloc_p, &frame, &acknowledge, &assembly::call(0xB0, 0x3D)].concat();
    assembly::exe(&[&start, &step.repeat(6), &assembly::exit(0)])
}

#[test]
fn every_format_boots_with_its_libcrypt_data() {
    let folder = Folder::new();
    folder.write("files/PSX.EXE", position_printer());
    folder.answer("disc convert files plain.cue");
    let run = |line: &str| folder.psxkit(&format!("run {line} --frames 600")).stdout;
    assert_eq!(run("plain.cue"), "@ABCDE");
    let sets = made::Made::new(&folder.read("plain.bin"), 42).sets();
    sets.iter().flatten().for_each(|(name, bytes)| folder.write(name, bytes));
    folder.answer("disc convert c.ccd within.chd");
    folder.answer("convert a.cue beside.chd --zstd");
    folder.answer("disc convert e.mds packed.bin.ecm");
    let others = ["within.chd", "beside.chd", "packed.bin.ecm", "packed.cue", "plain.cue --subchannel b.lsd"];
    for image in sets.iter().map(|set| set[0].0).chain(others) {
        assert_eq!(run(image), "@AACDE", "{image}");
    }
    for name in [
        "c.ccd",
        "e.mds",
        "g.nrg",
        "i.cdi",
        "j.pbp",
        "l.cdz",
        "m.chd",
        "packed.bin.ecm",
        "A.SBI",
        "b.lsd",
        "c.sub",
    ] {
        assert_eq!(folder.answer(&format!("info {name}"))["format"], name[name.len() - 3..].to_uppercase());
    }
    assert_eq!(folder.answer("info A.SBI")["wrong_checksums"], json!([42]));
}

#[test]
fn libcrypt_data_passes_through_every_command() {
    let folder = Folder::new();
    folder.write("files/PSX.EXE", position_printer());
    folder.answer("disc build files -o plain.cue");
    let made = made::Made::new(&folder.read("plain.bin"), 42);
    made.sets().iter().flatten().for_each(|(name, bytes)| folder.write(name, bytes));
    folder.write("two.pbp", made::pbp(&[made::Made::new(&made.bin[..2352], 0).psiso(0), made.psiso(0)]));
    for image in ["a.cue", "c.ccd", "two.pbp --disc-number 2 --subchannel b.lsd"] {
        assert_eq!(folder.answer(&format!("disc ls {image}"))["files"][0]["path"], "PSX.EXE");
        folder.answer(&format!("disc verify {image}"));
        folder.answer(&format!("disc extract {image} -o out --force"));
        for line in ["build out -o new.cue".into(), format!("replace {image} PSX.EXE out/PSX.EXE -o new.cue")]
        {
            folder.answer(&format!("disc {line}"));
            assert!(folder.read("new.bin") == made.bin, "{line}");
            assert_eq!(folder.read("new.sbi"), folder.read("A.SBI"), "{line}");
            std::fs::remove_file(folder.path("new.sbi")).unwrap();
        }
    }
    folder.write("out/MORE.DAT", [1; 5000]);
    folder.answer("disc build out -o longer.chd --zstd");
    assert_eq!(folder.psxkit("run longer.chd --frames 600").stdout, "@AACDE");
}

#[test]
fn chdman_reads_ours_and_we_read_its() {
    let Some(folder) = Folder::with_samples(&MIXED) else { return };
    let mut bin = folder.read("mixed.bin");
    let form2 = bin.chunks_mut(2352).take(234).filter(|sector| sector[18] & 0x20 != 0);
    form2.for_each(|sector| sector[2348..].fill(0));
    folder.write("mixed.bin", &bin);
    folder.answer("disc convert mixed.cue packed.ecm");
    folder.answer("disc convert packed.ecm ours.chd");
    let Some(verified) = folder.outside("chdman verify -i ours.chd") else { return };
    assert!(verified.stdout.contains("Overall SHA1 verification successful"), "{verified:?}");
    folder.outside("chdman extractcd -i ours.chd -o back.cue -ob back.bin");
    assert!(folder.read("back.bin") == bin);
    for options in ["cdlz -hs 97920", "cdfl -hs 2448", "none", "lzma", "zlib", "huff", "flac"] {
        folder.outside(&format!("chdman createcd -f -np 1 -i mixed.cue -o its.chd -c {options}"));
        folder.answer("disc convert its.chd its.cue");
        assert!(folder.read("its.bin") == bin, "{options}");
    }
}

#[test]
fn gaps_that_no_file_holds_stay_so_in_a_chd() {
    let Some(folder) = Folder::with_samples(&MIXED) else { return };
    let bin = folder.read("mixed.bin");
    folder.write("a.bin", [&bin[..234 * 2352], &bin[384 * 2352..]].concat());
    let sheet = "FILE \"a.bin\" BINARY\nTRACK 01 MODE2/2352\nINDEX 01 00:00:00\n\
        TRACK 02 AUDIO\nPREGAP 00:02:00\nINDEX 01 00:03:09\n";
    folder.write("a.cue", sheet);
    folder.answer("disc convert a.cue ours.chd");
    assert_eq!(folder.answer("info ours.chd")["tracks"], folder.answer("info mixed.cue")["tracks"]);
    if folder.outside("chdman createcd -np 1 -c cdzl -i a.cue -o its.chd").is_some() {
        assert_eq!(folder.read("ours.chd")[0x40..0x68], folder.read("its.chd")[0x40..0x68], "both SHA-1s");
    }
    folder.answer("disc extract ours.chd -o out");
    folder.answer("disc build out -o built.cue");
    folder.answer("disc replace a.cue SYSTEM.CNF out/SYSTEM.CNF -o patched.cue");
    assert!(
        folder.read("built.bin") == folder.read("a.bin")
            && folder.read("patched.bin") == folder.read("a.bin")
    );
    // The gap moves with its track.
    folder.write("out/MORE.DAT", [1; 5000]);
    folder.answer("disc build out -o longer.cue --split");
    assert!(folder.read("longer (Track 2).bin") == bin[384 * 2352..]);
    assert!(String::from_utf8(folder.read("longer.cue")).unwrap().contains("PREGAP 00:02:00"));
}

#[test]
fn other_programs_read_our_cue_and_agree_on_the_iso() {
    let Some(folder) = Folder::with_samples(&["disc/videocd.nrg", "disc/isofs-m1.cue", "disc/isofs-m1.bin"])
    else {
        return;
    };
    let info = folder.answer("info videocd.nrg");
    assert_eq!(
        (&info["format"], &info["file_count"], &info["tracks"][4]["start"]),
        (&json!("NRG"), &json!(14), &json!(1501))
    );
    folder.answer("disc convert videocd.nrg video.cue");
    if let Some(listed) = folder.outside("cd-info --no-device-info --no-cddb --no-analyze -c video.cue") {
        assert!(["000826", "001501", "001726"].iter().all(|lba| listed.stdout.contains(lba)), "{listed:?}");
    }
    let ended = folder.psxkit("disc convert video.cue video.iso");
    assert!(ended.status == 0 && ended.stderr.contains("Form 2 sectors"), "{ended:?}");
    folder.answer("convert isofs-m1.cue ours.iso");
    if folder.outside("bchunk isofs-m1.bin isofs-m1.cue its").is_some() {
        assert!(folder.read("ours.iso") == folder.read("its01.iso"));
    }
    folder.reject("disc convert video.cue video.bin", "it is an input");
    folder.reject("disc convert video.cue video.nrg", "cue, bin, chd, ecm or iso");
    folder.reject("disc convert video.cue video.chd --split", "means nothing");
}

#[test]
fn a_sheet_without_its_files_is_described() {
    let Some(folder) = Folder::with_samples(&["cue"]) else { return };
    for (name, tracks) in
        [("libcue-99_tracks", 99), ("libcue-issue10", 8), ("240p-pce", 7), ("rcue-unicode", 1)]
    {
        let info = folder.answer(&format!("info cue/{name}.cue"));
        assert!(
            info["tracks"].as_array().unwrap().len() == tracks && info["missing_files"][0].is_string(),
            "{info}"
        );
    }
    folder.refuse("info cue/libcdio-bad-msf-1.cue", "is not a time");
    folder.refuse("disc convert cue/libcdio-cdda.cue out.chd", "is not in the same folder");
}
