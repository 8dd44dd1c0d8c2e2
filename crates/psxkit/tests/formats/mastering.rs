//! `disc build`.

use std::fs;

use serde_json::Value;

use super::Folder;

const HELLO: &[u8] = include_bytes!("../../../../examples/hello.exe");
const RAW: usize = 2352;

/// Every sort of node, with the sectors that mkpsxiso 2.20 gives it.
const PROJECT: &str = r#"<iso_project image_name="1.bin" cue_sheet="1.cue"><track type="data">
<identifiers volume="vol x" creation_date="1998010203040506+36"/><default_attributes xa_gid="258" xa_uid="772"/>
<directory_tree>
<file source="a.bin"/><file name="e"/><file name="a" source="y" hidden="1"/><file name="a.b" source="y" hidden="2"/>
<file name="a1" source="y"/>
<dir name="sub" srcdir="sub"><file name="x.dat"/><dir name="in"><file name="y" source="y"/></dir></dir>
<dir name="sub"><file name="z" source="SUB\X.DAT"/></dir>
<dummy sectors="3"/><dummy sectors="2" type="32"/><dummy sectors="4"/>
<dir name="hid" hidden="2"><file name="y"/></dir><dir name="hid3" hidden="3"><file name="y"/></dir><dir name="b"/>
<file name="m.xa" type="xa"/><file name="v.str" type="str"/><file name="o" source="a.bin" offs="100"/>
<file name="p" source="y"/><file name="t.da" type="da" trackid="02"/><dummy sectors="5"/>
</directory_tree></track>
<track type="audio" trackid="02" source="t.pcm"/><track type="audio" source="a.bin"><pregap duration="00:00:10"/></track>
</iso_project>"#;
const PLACES: [(&str, u64); 12] = [
    ("A.BIN", 23),
    ("E", 26),
    ("A", 27),
    ("A1", 29),
    ("SUB/X.DAT", 31),
    ("SUB/IN/Y", 33),
    ("SUB/Z", 34),
    ("M.XA", 49),
    ("V.STR", 52),
    ("P", 58),
    ("O", 100),
    ("T.DA", 253),
];

fn with_project() -> Folder {
    let folder = Folder::new();
    folder.write("p.xml", PROJECT);
    for (name, size) in
        [("a.bin", 5000), ("e", 0), ("y", 3), ("sub/x.dat", 10), ("v.str", 6144), ("t.pcm", 23_540)]
    {
        folder.write(name, vec![7; size]);
    }
    folder.write("m.xa", [&[1, 2, 0x64, 1, 1, 2, 0x64, 1][..], &[3; 2328]].concat().repeat(3));
    folder
}

fn project(tree: &str, rest: &str) -> String {
    format!(
        "<iso_project><track type='data'><directory_tree>\n{tree}</directory_tree></track>{rest}</iso_project>"
    )
}

#[track_caller]
fn file<'a>(list: &'a Value, path: &str) -> &'a Value {
    list["files"].as_array().unwrap().iter().find(|file| file["path"] == path).unwrap()
}

#[test]
fn a_project_is_laid_out_as_mkpsxiso_does() {
    let folder = with_project();
    folder.answer("disc build p.xml --lba p.txt --lba-header p.h");
    let (list, image) = (folder.answer("disc ls 1.cue"), folder.read("1.bin"));
    assert_eq!(PLACES.map(|(path, _)| (path, file(&list, path)["lba"].as_u64().unwrap())), PLACES);
    assert_eq!((list["files"].as_array().unwrap().len(), image.len()), (PLACES.len(), 277 * RAW));
    for (lba, subheader) in
        [(0, [0, 0, 0x20, 0]), (16, [0, 0, 9, 0]), (25, [0, 0, 0x89, 0]), (52, [0, 1, 0x48, 0])]
    {
        assert_eq!(image[lba * RAW + 16..][..4], subheader);
    }
    let (date, xa) = ([98, 1, 2, 3, 4, 5, 36], b"\x01\x02\x03\x04\x8D\x55XA");
    assert_eq!((&image[22 * RAW + 24 + 18..][..7], &image[22 * RAW + 24 + 34..][..8]), (&date[..], &xa[..]));
    let text = |name| String::from_utf8(folder.read(name)).unwrap();
    assert!(
        text("p.txt")
            .contains("      File |X.DAT         |1       |31     |00:02:31  |10         |sub/x.dat\n")
    );
    assert!(
        text("p.h").contains("#define LBA_M_XA          49\n")
            && text("p.h").contains("LBA_HID_Y         45\n")
    );

    if let Some(ended) = folder.outside("cd-info --no-device-info --no-cddb --iso9660 -c 1.cue") {
        assert!(ended.stdout.contains("00:05:28  000253 audio"), "{ended:?}");
        assert!(
            ended.stdout.lines().any(|line| line.contains("[LSN     33]") && line.ends_with(" y")),
            "{ended:?}"
        );
    }
    if folder.outside("bchunk 1.bin 1.cue part").is_some() {
        assert!(folder.read("part02.cdr").starts_with(&folder.read("t.pcm")));
    }
}

#[test]
fn a_folder_gives_the_same_disc_each_time_and_others_read_it() {
    let folder = Folder::new();
    let names: Vec<_> = (0..90).map(|n| format!("MANY/F{n}.DAT")).collect();
    names.iter().for_each(|name| folder.write(&format!("in/{name}"), name));
    folder.write("in/psx.exe", HELLO);
    folder.write("in/a long name.text", "");
    let warnings = folder.answer("disc build in -o in/game.cue")["discs"][0]["warnings"].to_string();
    assert!(warnings.contains("MANY") && warnings.contains("unlike \\\"A LONG NAME.TEXT"), "{warnings}");
    let first = folder.read("in/game.bin");
    folder.answer("disc build in -o in/game.cue");
    assert!(first == folder.read("in/game.bin"));
    assert_eq!(folder.psxkit("run in/game.cue").status, 0);

    folder.answer("disc build in -o game.iso --label MINE");
    if folder.outside("xorriso -osirrox on -indev game.iso -extract / out").is_some() {
        assert!(names.iter().all(|name| folder.read(&format!("out/{name}")) == name.as_bytes()));
    }
    assert_eq!(&folder.read("game.iso")[16 * 2048 + 40..][..5], b"MINE ");
}

#[test]
fn a_program_becomes_a_disc_that_boots_it() {
    let folder = Folder::new();
    folder.write("my-long-game.exe", HELLO);
    let expected = folder.psxkit("run my-long-game.exe").stdout;
    assert!(!expected.is_empty());
    folder.answer("convert my-long-game.exe b.cpe");
    folder.answer("convert my-long-game.exe SLES_123.45.elf");
    for (source, name) in
        [("my-long-game.exe", "MY_LONG_.EXE"), ("b.cpe", "B.EXE"), ("SLES_123.45.elf", "SLES_123.EXE")]
    {
        let built = &folder.answer(&format!("disc build {source} -o game.cue"))["discs"][0];
        assert_eq!((&file(built, name)["lba"], &built["warnings"]), (&24.into(), &Value::Array(Vec::new())));
        assert_eq!(folder.psxkit("run game.cue").stdout, expected);
    }
    folder.reject("disc build b.cpe", "-o game.cue");
    folder.reject("disc build b.cpe -o game.zip", ".cue, .bin");
    folder.refuse("disc build game.cue -o again.cue", "disc convert");

    let mut dated = folder.command("disc build b.cpe -o dated.iso");
    assert!(dated.env("SOURCE_DATE_EPOCH", "1000000000").output().unwrap().status.success());
    assert_eq!(&folder.read("dated.iso")[16 * 2048 + 0x32D..][..14], b"20010909014640");
}

#[test]
fn licence_data_comes_from_the_users_file_in_any_form() {
    let folder = Folder::new();
    folder.write("a.exe", HELLO);
    folder.answer("disc build a.exe -o bare.cue");
    assert!(folder.read("bare.bin")[..16 * RAW].chunks(RAW).all(|sector| sector[24..2348] == [0; 2324]));
    let data: Vec<_> = (0..12).map(|n| [b"Licensed".repeat(255), vec![n; 8]].concat()).collect();
    folder.write("2048.dat", data.concat());
    folder.answer("disc build a.exe -o first.cue --license 2048.dat");
    let image = folder.read("first.bin");
    assert!(image.chunks(RAW).zip(&data).all(|(sector, data)| sector[24..2072] == **data));
    let without_codes = data.iter().map(|data| [&[0, 0, 8, 0, 0, 0, 8, 0][..], data, &[0; 280]].concat());
    folder.write("2336.dat", Vec::from_iter(without_codes).concat());
    folder.write("2352.dat", &image[..16 * RAW]);
    for licence in ["2336.dat", "2352.dat", "first.cue"] {
        folder.answer(&format!("disc build a.exe -o next.cue --license {licence}"));
        assert!(folder.read("next.bin") == image, "{licence}");
    }
    folder.refuse("disc build a.exe -o next.cue --license a.exe", "no licence file");
}

#[test]
fn sound_of_any_kind_becomes_a_track() {
    let folder = Folder::new();
    let tone = "ffmpeg -v error -f lavfi -i sine=440:d=1:r=44100 -ac 2";
    if folder
        .outside(&format!("{tone} a.wav -ac 2 -f s16le a.pcm -ac 2 a.flac -ac 2 a.mp3 -ar 22050 slow.wav"))
        .is_none()
    {
        return;
    }
    let track = |name: &str| {
        folder.write("p.xml", project("", &format!("<track type='audio' source='{name}'/>")));
        folder.answer("disc build p.xml");
        let samples = folder.read("p.bin")[(23 + 150) * RAW..].as_chunks().0.to_vec();
        Vec::from_iter(samples.into_iter().map(|sample| f64::from(i16::from_le_bytes(sample))))
    };
    let exact = track("a.pcm");
    assert!(exact.len() == 2 * 44_100 && track("a.wav") == exact && track("a.flac") == exact);
    for name in ["a.mp3", "slow.wav"] {
        let near = track(name);
        let product = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let likeness = product(&near, &exact) / (product(&near, &near) * product(&exact, &exact)).sqrt();
        assert!(near.len() == exact.len() && likeness > 0.99, "{name}: {likeness}");
    }
}

#[test]
fn a_faulty_project_is_refused_at_its_line_and_nothing_is_written() {
    let folder = with_project();
    for (tree, cause) in [
        ("<file name='gone'/>", "line 2: there is no gone"),
        ("<file name='y'/><file name='Y'/>", "has Y already"),
        ("<file name='a/b' source='y'/>", "slash"),
        ("<file name='y' type='movie'/>", "must be data, mixed"),
        ("<file name='y' type='xa'/>", "not whole sectors"),
        ("<file name='y' type='da' trackid='9'/>", "no audio <track>"),
        ("<file name='y' type='da' source='p.xml'/>", "not WAV, FLAC or MP3"),
        ("<file name='y' offs='22'/>", "at sector 22"),
        ("<file name='y' source='${PROJECT_SOURCE_DIR}/y'/>", "--define PROJECT_SOURCE_DIR="),
        ("<dummy sectors='-1'/>", "no whole number"),
        ("<dummy sectors='4000000000'/>", "100 minutes"),
        ("<file name='y'>", "line 2: <file> is not closed"),
        (&("<dir name='d'>".repeat(8) + &"</dir>".repeat(8)), "8 levels"),
        (&"<dir>".repeat(100_000), "32 deep"),
    ] {
        folder.write("bad.xml", project(tree, ""));
        folder.refuse("disc build bad.xml", cause);
        assert!(!folder.path("bad.bin").exists());
    }
    folder.reject("disc build p.xml -o a.bin", "it is an input");
    folder.write("odd.xml", project("<file name='y' tipe='xa'/>", ""));
    assert!(folder.psxkit("disc build odd.xml").stderr.contains("<file> has no attribute tipe"));
}

#[test]
fn a_project_reaches_no_further_than_it_is_allowed() {
    let (folder, outside) = (Folder::new(), Folder::new());
    let far = outside.path("").display().to_string();
    outside.write("secret", "x");
    folder.write("assets/near", "x");
    folder.write(".ssh/key", "x");
    let naming = |source: &str| {
        folder.write("build/p.xml", project(&format!("<file name='f' source='{source}'/>"), ""))
    };
    for source in ["../assets/near", "assets/near"] {
        naming(source);
        folder.answer("disc build build/p.xml");
    }
    #[cfg(unix)]
    std::os::unix::fs::symlink(outside.path("secret"), folder.path("build/link")).unwrap();
    for source in
        [&format!("{far}secret"), "../.ssh/key", "link"].into_iter().take(if cfg!(unix) { 3 } else { 2 })
    {
        naming(source);
        folder.refuse("disc build build/p.xml", "--allow");
    }
    naming(&format!("{far}secret"));
    folder.answer(&format!("disc build build/p.xml --allow {far}"));
    for (image, cause) in [(&*format!("{far}x.bin"), "--allow"), ("Makefile", "may only write")] {
        folder.write(
            "p.xml",
            project("", "").replace("<iso_project>", &format!("<iso_project image_name='{image}'>")),
        );
        folder.refuse("disc build p.xml", cause);
    }
    assert_eq!(fs::read_dir(outside.path("")).unwrap().count(), 1);
}

#[test]
fn each_project_in_a_file_gets_its_image() {
    let folder = Folder::new();
    let disc = |name: &str| {
        project("", "").replace("<iso_project>", &format!("<ISO_Project Image_Name='{name}.bin'>"))
    };
    folder.write("two.xml", disc("one") + &disc("two"));
    folder.answer("disc build two.xml");
    assert_eq!(["one.bin", "two.bin"].map(|name| folder.read(name).len()), [23 * RAW; 2]);
    folder.refuse("disc build two.xml -o x.cue", "several discs");
}

/// They come without their files, so each source that is asked for is made up.
#[test]
fn real_projects_build_unchanged() {
    let Some(folder) = Folder::with_samples(&["xml", "made/mixed.bin"]) else { return };
    let mut wave = psxkit_audio::wav::Writer::new(std::io::Cursor::new(Vec::new()), 44_100, 2).unwrap();
    wave.write(&[1; 100]).unwrap();
    let wave = wave.finish().unwrap().into_inner();
    for entry in fs::read_dir(folder.path("xml")).unwrap().map(Result::unwrap).collect::<Vec<_>>() {
        let text = fs::read_to_string(entry.path()).unwrap().replace("${PROJECT_SOURCE_DIR}", "src");
        for source in text.split("source=\"").skip(1).map(|rest| rest.split('"').next().unwrap()) {
            if source != "data" {
                folder.write(source, if source.ends_with(".wav") { wave.clone() } else { vec![0; 2336] });
            }
        }
        let name = entry.file_name().into_string().unwrap();
        let line =
            format!("disc build xml/{name} --license mixed.bin -D PROJECT_SOURCE_DIR=src -D CD_IMAGE_NAME=x");
        let built = &folder.answer(&line)["discs"][0];
        assert_eq!(built["files"][0]["lba"], 23, "{name}");
        let outline = &folder.answer(&format!("info xml/{name}"))["images"][0];
        assert_eq!(outline["track_count"], built["track_count"], "{name}");
        assert_eq!(outline["file_count"], built["files"].as_array().unwrap().len(), "{name}");
        assert!(!built["warnings"].to_string().contains("ignored"), "{name}: {built}");
    }
}

#[test]
fn a_stream_counts_2048_bytes_a_sector() {
    let Some(folder) = Folder::with_samples(&["made/v3-2336.str"]) else { return };
    assert_eq!(file(&folder.answer("disc build . -o d.cue")["discs"][0], "V3-2336.STR")["size"], 266_240);
    folder.answer("disc extract d.cue -o out");
    assert_eq!(folder.read("out/V3-2336.STR").len(), 130 * 2336);
}

#[test]
fn other_programs_discs_return_exactly_and_take_edits() {
    let Some(folder) = Folder::with_samples(&["disc", "made/mixed.bin", "made/mixed.cue"]) else { return };
    let video = psxkit_disc::open(&folder.path("disc/videocd.nrg")).unwrap();
    let sectors = (0..video.toc().lead_out()).flat_map(|lba| video.read_sector(lba).unwrap().0);
    folder.write("video.bin", Vec::from_iter(sectors));
    for (image, sectors, edited) in [
        ("mixed.cue", "mixed.bin", "SYSTEM.CNF"),
        ("disc/isofs-m1.cue", "disc/isofs-m1.bin", "COPYING"),
        ("disc/videocd.nrg", "video.bin", "SVCD/INFO.SVD"),
    ] {
        _ = fs::remove_dir_all(folder.path("out"));
        _ = fs::remove_dir_all(folder.path("again"));
        folder.answer(&format!("disc extract {image} -o out"));
        folder.answer("disc build out -o new.cue");
        assert!(folder.read("new.bin") == folder.read(sectors), "{image}");

        for name in [edited, "NEW/FILE.TXT"] {
            folder.write(&format!("out/{name}"), name.repeat(60_000));
        }
        folder.answer("disc build out -o new.cue");
        folder.answer("disc extract new.cue -o again");
        assert!(
            [edited, "NEW/FILE.TXT"]
                .iter()
                .all(|name| folder.read(&format!("again/{name}")) == name.repeat(60_000).as_bytes())
        );
        if let Some(ended) = folder.outside("cd-info --no-device-info --no-cddb --iso9660 -c new.cue") {
            assert!(
                ended.stdout.lines().any(|line| line.contains(" 720000 ") && line.ends_with("file.txt")),
                "{ended:?}"
            );
        }
    }
}
