//! The disc that the `stream` workload boots from and reads. It is 4 MB, so it is made when needed.

use std::error::Error;
use std::fs::{self, File};
use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

use psxkit_disc::sector::{DATA_SIZE, FORM2_DATA_SIZE, Subheader, submode};
use psxkit_disc::{Lba, Sector};

/// From 00:04:00 and from 00:12:00, as `guest/bench/stream.c` expects. The drive reads a little past the end.
const DATA: Range<Lba> = 150..750;
const FILM: Range<Lba> = DATA.end..1700;
/// At double speed, stereo at 37,800 Hz takes every eighth sector.
const INTERLEAVE: Lba = 8;
const STEREO: u8 = 1;
const SOUND_GROUP: usize = 128;

/// Writes the image into `folder`, and returns the path of its CUE sheet.
pub fn write(program: &Path, folder: &Path) -> Result<PathBuf, Box<dyn Error>> {
    let files = folder.join("stream");
    fs::create_dir_all(&files)?;
    fs::copy(program, files.join("STREAM.EXE"))?;
    fs::write(files.join("SYSTEM.CNF"), "BOOT = cdrom:\\STREAM.EXE;1\r\n")?;
    let boot = psxkit_disc::open(&files)?;

    let mut seed = 1u32;
    let mut noise = std::iter::repeat_with(|| {
        seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        seed.to_be_bytes()[0]
    });
    let mut image = File::create(folder.join("stream.bin"))?;
    for lba in 0..FILM.end {
        let sector = if lba < DATA.start {
            boot.read_sector(lba)?
        } else if FILM.contains(&lba) && (lba - FILM.start) % INTERLEAVE == 0 {
            sound(lba, &mut noise)
        } else {
            let data: Vec<u8> = noise.by_ref().take(DATA_SIZE).collect();
            Sector::mode2(lba, Subheader { file: 1, channel: 1, submode: submode::DATA, coding: 0 }, &data)
        };
        image.write_all(&sector.0)?;
    }
    let cue = folder.join("stream.cue");
    fs::write(&cue, "FILE \"stream.bin\" BINARY\n  TRACK 01 MODE2/2352\n    INDEX 01 00:00:00\n")?;
    Ok(cue)
}

/// Noise through each of the four filters, quiet enough not to clip.
fn sound(lba: Lba, noise: impl Iterator<Item = u8>) -> Sector {
    let mut data: Vec<u8> = noise.take(FORM2_DATA_SIZE).collect();
    for group in data.chunks_exact_mut(SOUND_GROUP) {
        group[..16].copy_from_slice(&[0x04, 0x16, 0x28, 0x37].repeat(4));
    }
    let submode = submode::AUDIO | submode::FORM2 | submode::REAL_TIME;
    Sector::mode2(lba, Subheader { file: 1, channel: 1, submode, coding: STEREO }, &data)
}
