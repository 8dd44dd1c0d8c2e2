//! `scan` and `unpack`, and `info` on the files that other commands handle.

use serde_json::{Value, json};

use super::Folder;

const EXAMPLE: &[u8] = include_bytes!("../../../../examples/hello.exe");

fn noise(size: usize) -> Vec<u8> {
    let step = |state: &u64| Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1));
    std::iter::successors(Some(size as u64), step)
        .skip(1)
        .take(size)
        .map(|state| (state >> 56) as u8)
        .collect()
}

/// A count, then entries with a name of 16 bytes, an offset and a size.
fn archive(members: &[(&str, &[u8])]) -> Vec<u8> {
    let (mut table, mut body) = ((members.len() as u32).to_le_bytes().to_vec(), Vec::new());
    for (name, bytes) in members {
        table.extend(format!("{name:\0<16}").bytes());
        table.extend(
            [4 + 24 * members.len() + body.len(), bytes.len()]
                .map(|word| (word as u32).to_le_bytes())
                .concat(),
        );
        body.extend(*bytes);
    }
    [table, body].concat()
}

/// RefPack with nothing but literals.
fn refpack(data: &[u8]) -> Vec<u8> {
    let (words, rest) = data.as_chunks::<4>();
    let runs = words.iter().flat_map(|word| [&[0xE0], &word[..]].concat()).collect::<Vec<_>>();
    [&[0x10, 0xFB], &(data.len() as u32).to_be_bytes()[1..], &runs, &[0xFC | rest.len() as u8], rest].concat()
}

fn column(answer: &Value, key: &str) -> Vec<Value> {
    answer["files"].as_array().unwrap().iter().map(|file| file[key].clone()).collect()
}

#[test]
fn names_stay_in_the_folder_and_replace_nothing_unasked() {
    let folder = Folder::new();
    let members = [("..\\..\\UP.BIN", &noise(100)[..]), ("/ROOT.BIN", &noise(200)), ("A.DAT", &noise(300))];
    folder.write("A.DAT", archive(&members));
    let info = folder.answer("info A.DAT");
    assert_eq!((&info["format"], &info["count"]), (&json!("ARCHIVE"), &json!(3)));
    assert_eq!(column(&folder.answer("unpack A.DAT --list"), "size"), [100, 200, 300]);
    folder.write("out/A.DAT", "mine");
    folder.refuse("unpack A.DAT -o out", "--force");
    assert!(!folder.path("out/ROOT.BIN").exists());
    let answer = folder.answer("unpack A.DAT -o out --force");
    assert_eq!(column(&answer, "path"), ["._/._/UP.BIN", "ROOT.BIN", "A.DAT"]);
    assert_eq!(folder.read("out/A.DAT"), noise(300));
    let spelled = format!("unpack A.DAT -o out --force --layout {}", answer["layout"].as_str().unwrap());
    assert_eq!(folder.answer(&spelled), answer);
    let listed = folder.answer("unpack A.DAT --list");
    assert_eq!(column(&listed, "path"), column(&answer, "file"));
    assert!(column(&listed, "file").iter().all(Value::is_null));
    folder.reject("unpack A.DAT -o . --force", "is being read");
    folder.refuse("convert A.DAT a.png", "psxkit unpack");
}

#[test]
fn compressed_files_and_members_are_expanded() {
    let folder = Folder::new();
    folder.write("MAIN.QFS", refpack(EXAMPLE));
    let info = folder.answer("info MAIN.QFS");
    assert_eq!(
        (&info["format"], &info["size"], &info["content"]),
        (&json!("REFPACK"), &json!(EXAMPLE.len()), &json!("EXE"))
    );
    folder.answer("unpack MAIN.QFS -o one");
    assert_eq!(folder.read("one/MAIN.exe"), EXAMPLE);

    let damaged = b"RNC\x02\0\0\0\x09\0\0\0\x02\0\0\0\0\0\x01ab";
    folder.write("A.DAT", archive(&[("MAIN.EXE", &refpack(EXAMPLE)), ("BAD.RNC", damaged)]));
    folder.refuse("unpack A.DAT -o two --depth 1", "BAD.RNC is left packed: as RNC, the CRC");
    assert_eq!((folder.read("two/MAIN.EXE"), folder.read("two/BAD.RNC")), (EXAMPLE.into(), damaged.into()));

    folder.write("T.LZ", b"\x03ab\xEE\xF2");
    for from in ["lz5", "lzss:ring=0xFEE"] {
        folder.answer(&format!("unpack T.LZ -o three --force --from {from}"));
        assert_eq!(folder.read("three/T.txt"), b"abababa");
    }
    folder.write("NOISE", noise(50_000));
    folder.refuse("unpack NOISE --list", "no archive layout or compressor");
    assert_eq!(folder.psxkit("unpack NOISE --list --from zip").status, 2);
}

#[test]
fn scan_finds_each_kind_at_any_offset_and_in_compressed_data() {
    let samples = [
        "tim/ferris.tim",
        "vag/click.vag",
        "vab/sizes-from-slot0.vab",
        "made/v2-2352.str",
        "made/v3-2336.str",
        "made/v3dc-2048.str",
    ];
    let Some(folder) = Folder::with_samples(&samples) else { return };
    let mut files = samples.map(|sample| folder.read(&sample[sample.find('/').unwrap() + 1..])).to_vec();
    files.push(EXAMPLE.into());
    let (mut dump, mut offsets) = (noise(1001), Vec::new());
    for file in &files {
        offsets.push(dump.len());
        dump.extend([&file[..], &noise(3001 + offsets.len())].concat());
    }
    let packed_at = dump.len();
    folder.write("dump", [dump, refpack(&[&[0; 7], &files[0][..]].concat()), noise(1 << 20)].concat());
    files.push(files[0].clone());
    offsets.push(7);

    let answer = folder.answer("scan dump -o out");
    assert_eq!(column(&answer, "format"), ["TIM", "VAG", "VAB", "STR", "STR", "STR", "EXE", "TIM"]);
    assert_eq!(column(&answer, "offset"), offsets);
    assert_eq!(answer["files"][7]["within"], json!([{ "compressor": "REFPACK", "offset": packed_at }]));
    for (path, file) in column(&answer, "file").iter().zip(&files) {
        assert!(folder.read(&format!("out/{}", path.as_str().unwrap())) == *file, "{path}");
    }
    assert_eq!(folder.answer("info out/contact-sheet.png")["width"], 1352);
    folder.refuse("scan dump -o out", "--force");
}

#[test]
fn an_archive_with_a_movie_at_a_whole_sector_is_no_movie() {
    let Some(folder) = Folder::with_samples(&["made/v3dc-2048.str"]) else { return };
    let (movie, text) = (folder.read("v3dc-2048.str"), [b'x'; 2048 - 4 - 3 * 24]);
    folder.write("all", archive(&[("README", &text), ("MOVIE.STR", &movie), ("END", &noise(99))]));
    folder.write("late", [noise(2048), movie].concat());
    assert_eq!(folder.answer("info all")["format"], "ARCHIVE");
    assert_eq!(folder.answer("info late")["format"], "STR");
}

#[test]
fn members_with_no_name_get_the_extension_of_their_content() {
    let samples = ["made/v3-2336.str", "made/v2-2352.str", "made/4bit-stereo-37800-2352.xa", "vag/click.vag"];
    let Some(folder) = Folder::with_samples(&samples) else { return };
    folder.answer("convert click.vag click.wav");
    let sep = b"pQES\0\0\0\0\0\x30\x07\xA1\x20\x04\x02\0\0\0\x08\0\x90\x3C\x40\x30\xFF\x2F\0";
    folder.write("music", sep);
    let names = ["v3-2336.str", "v2-2352.str", "4bit-stereo-37800-2352.xa", "click.wav", "music"];
    let members = names.map(|name| folder.read(name));
    let sizes = members.each_ref().map(|member| (member.len() as u32).to_le_bytes());
    folder.write("all", [sizes.concat(), members.concat()].concat());
    let answer = folder.answer("unpack all --list --layout count=5,table=0,size=0:4");
    assert_eq!(column(&answer, "path"), ["000.str", "001.str", "002.xa", "003.wav", "004.sep"]);
}

#[test]
fn scan_searches_a_disc_once_also_outside_its_tree_and_pages_its_sheet() {
    let samples = ["made/mixed.cue", "made/mixed.bin", "tim/4bit-ball.tim"];
    let Some(folder) = Folder::with_samples(&samples) else { return };
    let answer = folder.answer("scan mixed.cue -o out");
    let mut sources = column(&answer, "path");
    sources.sort_by_key(Value::to_string);
    assert_eq!(sources, ["A/B/C/PIC.TIM", "MOVIE.STR"]);
    let movie = answer["files"].as_array().unwrap().iter().find(|file| file["format"] == "STR").unwrap();
    assert_eq!(movie["lba"], 83);
    assert_eq!(folder.answer(&format!("info out/{}", movie["file"].as_str().unwrap()))["frames"], 13);
    assert_eq!(column(&folder.answer("scan . -o out --force"), "format").len(), 3);

    let (ball, mut image) = (folder.read("4bit-ball.tim"), folder.read("mixed.bin"));
    image[230 * 2352 + 24 + 5..][..ball.len()].copy_from_slice(&ball);
    folder.write("mixed.bin", image);
    assert!(column(&folder.answer("scan mixed.cue"), "lba").contains(&json!(230)));

    folder.write("many", ball.repeat(49));
    assert_eq!(
        folder.answer("scan many -o pages")["sheets"],
        json!(["pages/contact-sheet.png", "pages/contact-sheet-2.png"])
    );
}

#[test]
fn info_knows_the_files_of_other_commands() {
    let folder = Folder::new();
    let (mut card, mut block) = (psxkit::Card::new(), b"SC\x11\x01Title".to_vec());
    block.resize(8192, 0);
    let save = psxkit::Save::new("BASLUS-00001", block).unwrap();
    card.import(&save).unwrap();
    card.write(folder.path("card.gme")).unwrap();
    save.write(folder.path("save.mcs")).unwrap();
    folder.write("list", "[Lives]\r\n80012345 0063\r\n80012347 0001\r\n");
    folder.write(
        "cart",
        [&[0xFF; 0x80][..], b"\0\x01\0\x1FLicensed by Sony Computer Entertainment Inc.", &[0; 999]].concat(),
    );
    folder.write(
        "bios",
        [&[0xFF; 0x100][..], b"\x04\x12\x95\x19\x03\0\0\0Sony Computer Entertainment Inc.\0"].concat(),
    );
    folder.write("hello.exe", EXAMPLE);
    folder.psxkit("run hello.exe --frames 1 --snapshot snapshot");
    folder.psxkit("probe --target unirom:sim --record log");
    for (file, format, key, value, command) in [
        ("card.gme", "CARD", "free_blocks", json!(14), "card convert"),
        ("save.mcs", "SAVE", "title", json!("Title"), "card convert"),
        ("list", "CHEATS", "code_count", json!(2), "cheat convert"),
        ("cart", "CART", "pre_boot", json!(0x1F00_0100), "cart decrypt"),
        ("bios", "BIOS", "date", json!("1995-12-04"), "--bios"),
        ("snapshot", "SNAPSHOT", "ram_size", json!(2 << 20), "psxkit run"),
        ("log", "LOG", "wire", json!("serial"), "replay:"),
    ] {
        let info = folder.answer(&format!("info {file}"));
        assert_eq!((&info["format"], &info[key]), (&json!(format), &value), "{file}");
        folder.refuse(&format!("convert {file} out.png"), command);
    }
}
