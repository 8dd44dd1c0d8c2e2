//! The files that the manual's commands take for granted.

use std::fs;
use std::path::Path;

use super::{root, run_to_the_end, shell};
use crate::mcs;

/// Makes the rest from the files that [`Props::make`] writes.
const RECIPE: &str = r#"
for name in main tests title stage1; do cp game.elf $name.elf; done
mkdir -p out assets build/tests files/DATA textures
cp game.elf out/a.elf
for name in game.exe MAIN.EXE files/MAIN.EXE build/tests/game.exe MAIN.CPE game.cpe main.cpe; do psxkit convert game.elf $name; done
for name in photo title; do cp hero.png $name.png; done
for name in HERO.TIM WHEEL.TIM font.tim files/DATA/FONT.TIM textures/BODY.TIM; do psxkit convert hero.png $name; done
for name in engine title level1 level2 music clip; do cp jump.wav $name.wav; done
psxkit convert jump.wav SOUNDS.VH
psxkit convert clip.y4m INTRO.STR --audio clip.wav
cp INTRO.STR files
printf '%s\n' 'BOOT = cdrom:\MAIN.EXE;1' > files/SYSTEM.CNF
psxkit disc build files -o game.cue
psxkit disc convert game.cue game.chd
psxkit card import saves.gme 1.mcs 2.mcs 3.mcs
cp 1.mcs replay.mcs
cp 2.mcs ff7.mcs
for name in emulator.mcr second.mcr; do psxkit card format $name; done
for name in saves.mcr a.gme; do psxkit card convert saves.gme $name; done
psxkit cart dump -o firmware.rom --target datel:sim
psxkit cart dump -o cart.rom --target xplorer:sim
psxkit pa capture game.exe -o game.pad --target deci:sim
"#;

const TEXTS: &[(&str, &str)] = &[
    ("data.bin", "some data"),
    ("game.map", "80010000 main\n80010100 update\n"),
    ("game.cht", "[Infinite lives]\n80100000 0009\n"),
    ("fire.txt", "5-6 cross\n"),
    ("level1.txt", "5-6 start\n"),
    ("tests.toml", "[[test]]\nprogram = \"game.exe\"\noutput = \"level loaded\"\n"),
    (
        "iso.xml",
        r#"<iso_project image_name="project.bin" cue_sheet="project.cue"><track type="data"><directory_tree>
        <file name="PSX.EXE" source="game.exe"/></directory_tree></track></iso_project>"#,
    ),
];

/// Files that come with another.
const COMPANIONS: [(&str, &str); 4] = [
    ("game.cue", "game.bin"),
    ("SOUNDS.VH", "SOUNDS.VB"),
    ("tests.toml", "game.exe"),
    ("iso.xml", "game.exe"),
];

pub struct Props(tempfile::TempDir);

impl Props {
    pub fn make() -> Self {
        let props = Self(tempfile::tempdir().unwrap());
        let folder = props.0.path();
        copy(&root().join("examples"), &folder.join("examples"));
        copy(&root().join("crates/psxkit/tests/programs/elf_manual.elf"), &folder.join("game.elf"));
        let texts = TEXTS.iter().map(|&(name, text)| (name, text.into()));
        for (name, bytes) in texts.chain(binaries()) {
            fs::write(folder.join(name), bytes).unwrap();
        }
        run_to_the_end(shell(folder, "", RECIPE)).unwrap();
        props
    }

    /// Puts in `folder` what the command names and the folder lacks, but for its output.
    pub fn supply(&self, command: &str, folder: &Path) {
        let mut words: Vec<_> = command.split([' ', '=', ',']).collect();
        if words.starts_with(&["psxkit", "convert"]) {
            words.insert(3, "-o");
        }
        let inputs = words.windows(2).filter(|pair| pair[0] != "-o").map(|pair| pair[1]);
        for name in inputs.filter_map(|word| word.split('/').next()).filter(|name| !name.is_empty()) {
            let companions = COMPANIONS.iter().filter(|pair| pair.0 == name).map(|pair| pair.1);
            for name in companions.chain([name]) {
                if self.0.path().join(name).exists() && !folder.join(name).exists() {
                    copy(&self.0.path().join(name), &folder.join(name));
                }
            }
        }
    }
}

fn copy(from: &Path, to: &Path) {
    if from.is_file() {
        fs::copy(from, to).unwrap();
        return;
    }
    fs::create_dir(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        copy(&entry.path(), &to.join(entry.file_name()));
    }
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// Small files, laid out as psx-spx and the formats' standards have them.
fn binaries() -> Vec<(&'static str, Vec<u8>)> {
    let ram = |lives: u8| [vec![0; 1 << 20], vec![lives], vec![0; (1 << 20) - 1]].concat();
    let frame = [&b"FRAME\n"[..], &[100; 32 * 32 * 3 / 2]].concat();
    let sound: Vec<u8> =
        (0..22050_i32).flat_map(|index| ((index % 100 - 50) as i16 * 200).to_le_bytes()).collect();
    let size = sound.len() as u32;
    let wave_format = words(&[16, 0x0001_0001, 22050, 44100, 0x0010_0002]);
    let member =
        |name: &str, offset, size| [format!("{name:\0<16}").as_bytes(), &words(&[offset, size])].concat();
    let mut table = [words(&[0, 2]), member("A.DAT", 1, 2048), member("B.DAT", 2, 2048)].concat();
    table.resize(2048, 0);
    let archive = [table, vec![b'a'; 2048], vec![b'b'; 2048]].concat();
    // One flat, unlit triangle.
    let model = [0x41, 0, 1, 0x2C, 3, 0x44, 0, 0x1C, 1, 0, 0x2101_0304, 0x2100_00FF, 0x0001_0000, 2];
    vec![
        ("1.mcs", mcs("BASLUS-00001GT", "GT REPLAY", 1)),
        ("2.mcs", mcs("BASLUS-00002FF", "FF7", 1)),
        ("3.mcs", mcs("BASLUS-00003RR", "RACER", 1)),
        ("three.ram", ram(3)),
        ("two.ram", ram(2)),
        ("hero.png", picture()),
        ("clip.y4m", [b"YUV4MPEG2 W32 H32 F15:1\n".to_vec(), frame.repeat(5)].concat()),
        (
            "jump.wav",
            [&b"RIFF"[..], &words(&[size + 36]), b"WAVEfmt ", &wave_format, b"data", &words(&[size]), &sound]
                .concat(),
        ),
        (
            "song.mid",
            b"MThd\0\0\0\x06\0\0\0\x01\0\x60MTrk\0\0\0\x0C\0\x90\x3C\x40\x60\x80\x3C\0\0\xFF\x2F\0".to_vec(),
        ),
        ("LEVEL1.DAT", archive.clone()),
        ("BIG.BIN", archive),
        ("TITLE.LZ", b"\xFFliterals".to_vec()),
        ("CAR.TMD", [words(&model), words(&[0, 0, 100, 0, 100 << 16, 0])].concat()),
    ]
}

fn picture() -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut writer = png::Encoder::new(&mut bytes, 16, 16).write_header().unwrap();
    writer.write_image_data(&(0..=255).collect::<Vec<u8>>()).unwrap();
    writer.finish().unwrap();
    bytes
}
