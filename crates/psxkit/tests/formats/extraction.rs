//! `disc ls`, `extract`, `verify` and `replace`.

mod checking;
mod hostile;
mod patching;

use psxkit_disc::Sector;
use psxkit_disc::iso9660::{Entry, Volume};
use psxkit_disc::sector::{Subheader, submode};
use serde_json::{Value, json};

use super::Folder;

const RAW: usize = 2352;

/// `mixed.cue` and what it was made of. SOURCES.md has its figures.
fn mixed() -> Option<Folder> {
    Folder::with_samples(&["made/mixed.cue", "made/mixed.bin", "made/v3-2336.str", "tim/8bit-64x64.tim"])
}

/// Bytes that differ from sector to sector.
fn noise(length: usize) -> Vec<u8> {
    (0..length).map(|index| (index % 251 + 1) as u8).collect()
}

/// Makes `d.bin`, of one track.
fn disc_of(files: &[(&str, &[u8])]) -> Folder {
    let folder = Folder::new();
    files.iter().for_each(|(name, bytes)| folder.write(&format!("in/{name}"), bytes));
    let disc = psxkit_disc::open(&folder.path("in")).unwrap();
    let sectors = (0..disc.toc().lead_out()).map(|lba| disc.read_sector(lba).unwrap().0);
    folder.write("d.bin", sectors.collect::<Vec<_>>().as_flattened());
    folder
}

/// The values of some keys in each row.
fn columns(rows: &Value, keys: &[&str]) -> Value {
    rows.as_array()
        .unwrap()
        .iter()
        .map(|row| keys.iter().map(|key| row[key].clone()).collect::<Value>())
        .collect()
}

impl Folder {
    fn entry(&self, image: &str, path: &str) -> Entry {
        Volume::open(&*psxkit_disc::open(&self.path(image)).unwrap()).unwrap().find(path).unwrap().unwrap()
    }

    /// Changes a sector of a BIN, and leaves its codes as they are.
    fn spoil(&self, bin: &str, lba: i32, change: impl FnOnce(&mut Sector)) {
        let mut image = self.read(bin);
        let bytes = &mut image.as_chunks_mut::<RAW>().0[lba as usize];
        let mut sector = Sector(*bytes);
        change(&mut sector);
        *bytes = sector.0;
        self.write(bin, image);
    }

    /// Changes the data of a sector, which stays sound.
    fn edit(&self, bin: &str, lba: i32, offset: usize, bytes: &[u8]) {
        self.spoil(bin, lba, |sector| {
            sector.payload_mut()[offset..][..bytes.len()].copy_from_slice(bytes);
            sector.mend(lba);
        });
    }

    fn edit_record(&self, bin: &str, path: &str, offset: usize, bytes: &[u8]) {
        let (lba, start) = self.entry(bin, path).record;
        self.edit(bin, lba, start + offset, bytes);
    }

    /// Points a record at other sectors.
    fn redirect(&self, bin: &str, path: &str, lba: i32, size: u32) {
        let fields = [lba.to_le_bytes(), lba.to_be_bytes(), size.to_le_bytes(), size.to_be_bytes()];
        self.edit_record(bin, path, 2, fields.as_flattened());
    }

    /// Clears the EDC of each Form 2 sector in the data track of `mixed.bin`.
    fn clear_form2_edc(&self) {
        let mut image = self.read("mixed.bin");
        for sector in image.chunks_mut(RAW).take(234).filter(|sector| sector[18] & submode::FORM2 != 0) {
            sector[RAW - 4..].fill(0);
        }
        self.write("mixed.bin", image);
    }
}

#[test]
fn the_samples_are_listed_with_their_figures() {
    let samples = ["made/mixed.cue", "made/mixed.bin", "disc/isofs-m1.cue", "disc/isofs-m1.bin"];
    let Some(folder) = Folder::with_samples(&samples) else { return };
    let listing = folder.answer("disc ls mixed.cue");
    let tracks = columns(&listing["tracks"], &["number", "mode", "start", "sectors", "pregap"]);
    assert_eq!(tracks, json!([[1, "mode2", 0, 234, 0], [2, "audio", 384, 75, 150]]));
    let files = columns(&listing["files"], &["path", "lba", "size", "kind"]);
    let files = files.as_array().unwrap();
    assert_eq!(files.len(), 56);
    // As cd-info lists them.
    for file in [
        json!(["A/B/C/PIC.TIM", 28, 4640, "data"]),
        json!(["EMPTY.DAT", 24, 0, "data"]),
        json!(["MOVIE.STR", 83, 266_240, "stream"]),
        json!(["VOICE.XA", 213, 10_240, "stream"]),
        json!(["TONE.DA", 384, 153_600, "audio"]),
    ] {
        assert!(files.contains(&file), "{file}");
    }
    assert_eq!((&listing["volume"]["name"], &listing["outside"]), (&json!("MIXED"), &json!([])));
    assert!(folder.psxkit("disc ls mixed.cue").stdout.contains("stream  3D55  2026-12-25 01:15  MOVIE.STR"));
    let files = columns(&folder.answer("disc ls isofs-m1.cue")["files"], &["path", "size"]);
    assert_eq!(files, json!([["COPYING", 17_992], ["DOC/README.TXT", 648]]));
}

#[test]
fn files_streams_and_audio_come_out() {
    let Some(folder) = mixed() else { return };
    folder.answer("disc extract mixed.cue -o out");
    assert_eq!(std::fs::read_dir(folder.path("out/MANY")).unwrap().count(), 50);
    assert_eq!(folder.read("out/A/B/C/PIC.TIM"), folder.read("8bit-64x64.tim"));
    assert!(folder.read("out/EMPTY.DAT").is_empty());
    // The encoder left placeholders for the codes.
    let (movie, source) = (folder.read("out/MOVIE.STR"), folder.read("v3-2336.str"));
    assert_eq!(movie.len(), 130 * 2336);
    assert!(
        movie.chunks(2336).zip(source.chunks(2336)).all(|(ours, theirs)| ours[8..2056] == theirs[8..2056])
    );
    let image = folder.read("mixed.bin");
    let mut wave = hound::WavReader::open(folder.path("out/TONE.DA.wav")).unwrap();
    assert_eq!((wave.spec().channels, wave.spec().sample_rate), (2, 44_100));
    assert!(
        wave.samples::<i16>()
            .flat_map(|sample| sample.unwrap().to_le_bytes())
            .eq(image[384 * RAW..].to_vec())
    );

    let chosen = folder.answer("disc extract mixed.cue *.str cdrom:\\a\\b -o some --sector-size 2352");
    assert_eq!(columns(&chosen["files"], &["file"]), json!([["A/B/C/PIC.TIM"], ["MOVIE.STR"]]));
    assert!(folder.read("some/MOVIE.STR") == image[83 * RAW..213 * RAW]);
    folder.refuse("disc extract mixed.cue pic.tim -o none", "did you mean \"A/B/C/PIC.TIM\"");
    assert!(!folder.path("none").exists());
}

#[test]
fn nothing_is_replaced_without_force_and_the_image_never() {
    let folder = disc_of(&[("A.TXT", b"a"), ("D.BIN", b"d")]);
    folder.write("out/D.BIN", "mine");
    folder.refuse("disc extract d.bin -o out", "--force");
    assert!(folder.read("out/D.BIN") == b"mine" && !folder.path("out/A.TXT").exists());
    folder.answer("disc extract d.bin -o out --force");
    assert_eq!(folder.read("out/D.BIN"), b"d");
    folder.write("here/D.BIN", folder.read("d.bin"));
    folder.reject("disc extract here/D.BIN -o here --force", "would replace");
}

#[test]
fn what_no_record_points_at_comes_out() {
    let Some(folder) = mixed() else { return };
    let picture = folder.read("8bit-64x64.tim");
    for (path, lba) in [("A/B/C/PIC.TIM", 24), ("VOICE.XA", 24), ("TONE.DA", 24)] {
        folder.redirect("mixed.bin", path, lba, 0);
    }
    folder.edit("mixed.bin", 4, 0, b"          Licensed  by          ");
    folder.spoil("mixed.bin", 300, |sector| sector.0[100] = 1);
    let outside = columns(&folder.answer("disc ls mixed.cue")["outside"], &["kind", "lba", "sectors"]);
    let expected = json!([
        ["licence", 0, 12],
        ["data", 28, 3],
        ["stream", 213, 5],
        ["pregap", 234, 150],
        ["audio", 384, 75]
    ]);
    assert_eq!(outside, expected);
    folder.answer("disc extract mixed.cue -o out");
    assert!(folder.read("out/.psxkit/lba-28.bin").starts_with(&picture));
    assert_eq!(folder.read("out/.psxkit/licence.dat").len(), 12 * 2336);
    assert!(folder.read("out/track02.wav")[44..] == folder.read("mixed.bin")[384 * RAW..]);
}

#[test]
fn the_sectors_decide_what_is_a_stream() {
    let folder = disc_of(&[("LATE.DAT", &noise(200 * 2048)), ("PLAIN.DAT", &noise(4096))]);
    let lba = folder.entry("d.bin", "LATE.DAT").lba + 150;
    let audio = Sector::mode2(lba, Subheader::of_submode(submode::FORM2 | submode::AUDIO), &noise(2324));
    folder.spoil("d.bin", lba, |sector| *sector = audio.clone());
    folder.answer("disc extract d.bin -o out");
    assert_eq!(folder.read("out/LATE.DAT")[150 * 2336..][..2336], audio.0[16..]);
    // An ISO has no subheaders, whatever its records say.
    folder.edit_record("d.bin", "PLAIN.DAT", 48, &0x3D55_u16.to_be_bytes());
    assert_eq!(folder.entry("d.bin", "PLAIN.DAT").attributes, 0x3D55);
    folder.write(
        "d.iso",
        folder.read("d.bin").chunks(RAW).flat_map(|raw| raw[24..2072].to_vec()).collect::<Vec<_>>(),
    );
    folder.answer("disc extract d.iso PLAIN.DAT -o iso");
    assert_eq!(folder.read("iso/PLAIN.DAT"), noise(4096));
}

#[test]
fn a_file_of_several_extents_is_joined() {
    let folder = disc_of(&[("A.DAT", &noise(2048)), ("A0.DAT", b"between"), ("B.DAT", b"end")]);
    let (between, last) = (folder.entry("d.bin", "A0.DAT"), folder.entry("d.bin", "B.DAT"));
    folder.redirect("d.bin", "A0.DAT", last.lba, last.size);
    folder.edit_record("d.bin", "A.DAT", 25, &[0x80]);
    folder.edit("d.bin", between.record.0, between.record.1 + 32, b"\x07A.DAT;1");
    folder.answer("disc extract d.bin -o out");
    assert_eq!(folder.read("out/A.DAT"), [&noise(2048)[..], b"end"].concat());
}

#[test]
fn a_super_video_cd_gives_what_vcdxrip_gives() {
    let Some(folder) = Folder::with_samples(&["disc/videocd.nrg"]) else { return };
    let listing = folder.answer("disc ls videocd.nrg");
    assert_eq!(columns(&listing["tracks"], &["start"]), json!([[0], [826], [1051], [1276], [1501]]));
    assert_eq!(listing["files"].as_array().unwrap().len(), 14);
    folder.answer("disc extract videocd.nrg -o out");
    folder.outside("ffmpeg -v error -i out/MPEG2/AVSEQ01.MPG -f null -");
    if folder.outside("vcdxrip --nrg-file=videocd.nrg -o v.xml").is_some() {
        assert!(folder.read("out/MPEG2/AVSEQ04.MPG") == folder.read("avseq04.mpg"));
        assert!(folder.read("out/SEGMENT/ITEM0001.MPG") == folder.read("item0001.mpg"));
    }
}

#[test]
fn a_video_cd_gives_back_its_movie_without_the_margins() {
    let folder = Folder::new();
    let encode = "ffmpeg -v error -f lavfi -i testsrc2=d=0.3 -f lavfi -i sine=d=0.3 -target pal-vcd in.mpg";
    if folder.outside(encode).and_then(|_| folder.outside("vcdimager -t vcd2 in.mpg")).is_none() {
        return;
    }
    folder.answer("disc extract videocd.cue -o out");
    let packs = |name| {
        let bytes = folder.read(name);
        bytes.chunks(2324).filter(|pack| pack.starts_with(&[0, 0, 1, 0xBA])).collect::<Vec<_>>().concat()
    };
    assert!(folder.read("out/MPEGAV/AVSEQ01.DAT") == packs("in.mpg"));
    assert_eq!(folder.answer("disc verify videocd.cue")["warnings"], json!([]));
    folder.answer("disc build out -o again.cue");
    assert!(folder.read("again.bin") == folder.read("videocd.bin"));
    folder.write("out/MPEGAV/AVSEQ01.DAT", "another movie");
    folder.refuse("disc build out -o again.cue", "cannot be changed");
}
