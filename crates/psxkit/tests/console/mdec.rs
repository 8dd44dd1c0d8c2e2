//! A program that decodes a frame of an STR movie on the console.

use std::fs;
use std::io::Write;

use psxkit_media::mdec::{Picture, Tables, macroblocks};
use psxkit_video::bs;
use psxkit_video::movie::{Demuxer, Layout};

const SECTOR_BYTES: usize = 2352;

/// The first frame's pixels by row, as the program decodes them.
fn play(movie: &[u8], width: usize, height: usize) -> Vec<[u8; 3]> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("MOVIE.STR"), movie).unwrap();
    let outcome = crate::harness::run_bytes(
        &crate::harness::fixture("mdec_frame.exe"),
        &["--pcdrv", folder.path().to_str().unwrap()],
    );
    assert_eq!((outcome.status, &*outcome.stdout, &*outcome.stderr), (0, "", ""));
    let strips = fs::read(folder.path().join("FRAME.RGB")).unwrap();
    let pixel = |x: usize, y: usize| strips.as_chunks().0[(x / 16 * height + y) * 16 + x % 16];
    (0..width * height).map(|n| pixel(n % width, n / width)).collect()
}

#[test]
fn flat_blocks_land_in_their_places_with_their_colours() {
    // Each macroblock's Cr, Cb and four luminances. They run down the columns.
    let macroblocks: [[i32; 6]; 4] = [
        [0, 0, -128, 127, -40, 40],
        [60, -30, 0, 10, 20, 30],
        [-70, -50, 5, -5, 50, -50],
        [20, 90, -60, -30, 0, 30],
    ];
    let blocks = macroblocks.as_flattened().iter().map(|sample| format!("{:010b}10", (sample * 4) & 0x3FF));
    let bits = blocks.collect::<String>() + "0111111111000000";
    let body = (0..bits.len()).step_by(16).map(|at| u16::from_str_radix(&bits[at..at + 16], 2).unwrap());
    let headers = [0x160, 0x8001, 0, 1, 1, 0, 0, 0, 32, 32, 0, 0, 0, 0, 0, 0, 0x20, 0x3800, 1, 2];
    let mut sector = vec![0; 24];
    sector.extend(headers.into_iter().chain(body).flat_map(u16::to_le_bytes));
    sector.resize(SECTOR_BYTES, 0);

    for (n, pixel) in play(&sector, 32, 32).into_iter().enumerate() {
        let (x, y) = (n % 32, n / 32);
        let samples = macroblocks[x / 16 * 2 + y / 16].map(f64::from);
        let (cr, cb, luma) = (samples[0], samples[1], samples[2 + y / 8 % 2 * 2 + x / 8 % 2] + 128.0);
        let expected = [luma + 1.402 * cr, luma - 0.3437 * cb - 0.7143 * cr, luma + 1.772 * cb];
        let is_close =
            |channel: usize| (f64::from(pixel[channel]) - expected[channel].clamp(0.0, 255.0)).abs() < 1.0;
        assert!((0..3).all(is_close), "{pixel:?} at {x},{y}, not {expected:?}");
    }
}

/// The video crate's own tests compare its pictures with ffmpeg's.
#[test]
fn an_encoders_frame_is_the_same_on_the_console_as_on_the_host() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../../shared/data/formats/made/v2-2352.str");
    let Ok(movie) = fs::read(path) else {
        writeln!(std::io::stderr(), "skipped: {path} is absent").ok();
        return;
    };
    let mut demuxer = Demuxer::new(Layout::Raw);
    let frame = movie.chunks(SECTOR_BYTES).find_map(|sector| demuxer.push(sector).next()).unwrap();
    let codes = bs::decode(&frame.data, macroblocks(320, 240)).unwrap();
    let picture = Picture::decode(&codes, 320, 240, &Tables::STANDARD).unwrap();
    assert!(picture.pixels().eq(play(&movie, 320, 240)));
}
