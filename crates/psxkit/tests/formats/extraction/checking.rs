//! `disc verify`.

use serde_json::{Value, json};

use super::{Folder, RAW, disc_of, mixed, noise};

/// The messages of an image's errors, which must decide the status.
#[track_caller]
fn errors(folder: &Folder, image: &str) -> String {
    let ended = folder.psxkit(&format!("disc verify {image} --json"));
    let report: Value = serde_json::from_str(&ended.stdout).unwrap();
    assert_eq!(ended.status, i32::from(report["errors"] != json!([])), "{ended:?}");
    report["errors"].as_array().unwrap().iter().map(|error| error["message"].as_str().unwrap()).collect()
}

#[test]
fn sound_discs_pass_and_have_the_hashes_of_their_tracks() {
    let samples =
        ["made/mixed.cue", "made/mixed.bin", "disc/isofs-m1.cue", "disc/isofs-m1.bin", "disc/videocd.nrg"];
    let Some(folder) = Folder::with_samples(&samples) else { return };
    assert_eq!(folder.answer("disc verify isofs-m1.cue")["warnings"], json!([]));
    folder.answer("disc verify videocd.nrg");
    let report = folder.answer("disc verify mixed.cue");
    assert!(report["warnings"].to_string().contains("nothing to boot"));
    assert_eq!(folder.psxkit("disc verify mixed.cue --strict").status, 1);
    let image = folder.read("mixed.bin");
    folder.write("1", &image[..234 * RAW]);
    folder.write("2", &image[234 * RAW..]);
    for (file, hashes) in [("mixed.bin", &report), ("1", &report["tracks"][0]), ("2", &report["tracks"][1])] {
        for name in ["md5", "sha1", "sha256"] {
            let Some(sum) = folder.outside(&format!("{name}sum {file}")) else { return };
            assert_eq!(hashes[name], sum.stdout.split(' ').next().unwrap());
        }
        // A gzip file ends with the CRC-32 and the size.
        let Some(_) = folder.outside(&format!("gzip -k1 {file}")) else { return };
        let packed = folder.read(&format!("{file}.gz"));
        let crc = u32::from_le_bytes(*packed[packed.len() - 8..].first_chunk().unwrap());
        assert_eq!(hashes["crc32"], format!("{crc:08x}"));
    }
}

#[test]
fn a_zero_form_2_edc_and_an_odd_last_ecc_are_no_damage() {
    let Some(folder) = mixed() else { return };
    folder.clear_form2_edc();
    folder.spoil("mixed.bin", 233, |sector| {
        *sector = psxkit_disc::Sector::mode2(233, Default::default(), &[]);
        sector.0[RAW - 1] ^= 1;
    });
    assert!(folder.answer("disc verify mixed.cue")["warnings"].to_string().contains("sector 233"));
}

#[test]
fn each_part_of_a_sector_is_checked() {
    let folder = disc_of(&[("A.DAT", &noise(5000))]);
    let (sound, lba) = (folder.read("d.bin"), folder.entry("d.bin", "A.DAT").lba + 1);
    let parts =
        [(3, "sync"), (14, "address"), (15, "mode"), (21, "EDC"), (999, "EDC"), (2073, "EDC"), (2300, "ECC")];
    for (offset, fault) in parts {
        folder.write("d.bin", &sound);
        folder.spoil("d.bin", lba, |sector| sector.0[offset] ^= 2);
        let errors = errors(&folder, "d.bin");
        assert!(
            errors.starts_with(&format!("sector {lba} of \"A.DAT\"")) && errors.contains(fault),
            "{errors}"
        );
    }
}

#[test]
fn the_file_system_must_agree_with_itself() {
    type Change = fn(&Folder);
    let changes: [(Change, &str); 7] = [
        (|folder| folder.edit_record("d.bin", "A", 17, &[9]), "big-endian copy in the record of \"A\""),
        (|folder| folder.edit("d.bin", 16, 0x54, &[9]), "in the volume descriptor"),
        (|folder| folder.edit("d.bin", 18, 12, &[99]), "sector 18 lacks or misplaces directory \"D\""),
        (|folder| folder.edit("d.bin", 20, 18, b"E"), "sector 20 lacks or misplaces directory \"D\""),
        (|folder| folder.redirect("d.bin", "A", 22, 1), "belongs both to the root directory and to \"A\""),
        (|folder| folder.redirect("d.bin", "A", folder.entry("d.bin", "D/B").lba + 1, 1), "belongs both to"),
        (|folder| folder.write("d.bin", &folder.read("d.bin")[..40 * RAW]), "it is cut short"),
    ];
    for (change, cause) in changes {
        let folder = disc_of(&[("A", b"a"), ("D/B", &noise(5000))]);
        change(&folder);
        let errors = errors(&folder, "d.bin");
        assert!(errors.contains(cause), "{errors}");
    }
}

#[test]
fn the_serial_the_region_and_the_program_are_read() {
    let mut program = [&b"PS-X EXE"[..], &[0; 4088]].concat();
    program[0x18..0x20].copy_from_slice([0x8001_0000_u32, 2048].map(u32::to_le_bytes).as_flattened());
    let configuration = b"BOOT = cdrom:\\SLES_012.34;1\r\nTCB = 4\r\nSTACK = 801FFF00\r\n";
    let folder = disc_of(&[("SYSTEM.CNF", configuration), ("SLES_012.34", &program)]);
    folder.edit("d.bin", 4, 0, b"          Licensed  by          Sony Computer Entertainment Euro pe   ");
    let report = folder.answer("disc verify d.bin --strict");
    let identity = ["boot", "serial", "region", "video", "licence"].map(|key| report[key].clone());
    assert_eq!(identity, ["SLES_012.34", "SLES-01234", "Europe", "PAL", "Europe"]);
    folder.edit("d.bin", 4, 60, b"Inc.");
    folder.edit("d.bin", folder.entry("d.bin", "SLES_012.34").lba, 0x1D, &[0x10]);
    let warnings = folder.answer("disc verify d.bin")["warnings"].to_string();
    assert!(warnings.contains("is cut short") && warnings.contains("licence is for Japan"), "{warnings}");
}
