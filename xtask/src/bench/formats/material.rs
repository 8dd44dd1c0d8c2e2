//! A 300 MB disc, made by the peers: 320 files of 512 KiB, and ten movies of 30 seconds.

use std::fmt::Write;
use std::fs::{self, File};
use std::io;

use super::super::Bench;
use crate::Result;
use crate::bench::random::Random;

const FOLDERS: usize = 16;
const FILES_IN_A_FOLDER: usize = 20;
const FILE_SIZE: usize = 512 << 10;
const WORDS: usize = 4096;
const MOVIES: usize = 10;

/// Leaves `d.xml`, its image `d.cue`, and `long.str`, which is the ten movies end to end.
pub fn make(bench: &Bench) -> Result<()> {
    bench.run(
        "ffmpeg -v error -f lavfi -i testsrc2=s=320x240:r=15:d=30 \
         -f lavfi -i aevalsrc=0.4*sin(2*PI*440*t)|0.4*sin(2*PI*(200+50*t)*t):s=37800:d=30 \
         -c:v rawvideo -pix_fmt yuv420p -c:a pcm_s16le movie.nut",
    )?;
    bench.run("psxavenc -q -t str -v v2 -s 320x240 -r 15 -x 2 movie.nut movie.str")?;
    bench.run("psxavenc -q -t strcd -v v2 -s 320x240 -r 15 -x 2 movie.nut raw.str")?;
    let mut long = File::create(bench.scratch.join("long.str"))?;
    for _ in 0..MOVIES {
        io::copy(&mut File::open(bench.scratch.join("raw.str"))?, &mut long)?;
    }

    let mut random = Random(1);
    let words: Vec<Vec<u8>> = (0..WORDS).map(|_| random.word()).collect();
    let mut tree = String::new();
    for folder in 0..FOLDERS {
        writeln!(tree, r#"<dir name="D{folder}">"#)?;
        for file in 0..FILES_IN_A_FOLDER {
            let mut bytes = Vec::new();
            while bytes.len() < FILE_SIZE {
                match file % 4 {
                    0 => bytes.extend(random.next().to_le_bytes()),
                    1 => bytes.resize(FILE_SIZE, 0),
                    _ => bytes.extend(&words[random.below(WORDS)]),
                }
            }
            fs::write(bench.scratch.join(format!("{folder}-{file}.dat")), &bytes[..FILE_SIZE])?;
            writeln!(tree, r#"<file name="F{file}.DAT" type="data" source="{folder}-{file}.dat"/>"#)?;
        }
        tree += "</dir>\n";
    }
    for movie in 0..MOVIES {
        writeln!(tree, r#"<file name="M{movie}.STR" type="mixed" source="movie.str"/>"#)?;
    }
    let project = format!(
        r#"<iso_project image_name="d.bin" cue_sheet="d.cue"><track type="data">
<identifiers system="PLAYSTATION" application="PLAYSTATION" volume="BENCH"/>
<directory_tree>{tree}</directory_tree></track></iso_project>"#
    );
    fs::write(bench.scratch.join("d.xml"), project)?;
    bench.run("mkpsxiso -y -q d.xml").map(drop)
}

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        (self.next() % limit as u64) as usize
    }

    /// Two to nine letters, and a space.
    fn word(&mut self) -> Vec<u8> {
        (0..2 + self.below(8)).map(|_| b'a' + self.below(26) as u8).chain([b' ']).collect()
    }
}
