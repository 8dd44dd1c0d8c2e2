//! Scenes whose VRAM was dumped on a console, in JaCzekanski/ps1-tests.

mod common;

use std::io::Cursor;

use psxkit_console::backplane::Backplane;
use psxkit_console::gpu::Gpu;
use psxkit_console::region::Region;

const RED: u32 = 0x00_00FF;
const GREEN: u32 = 0x00_FF00;

fn xy(x: u32, y: u32) -> u32 {
    y << 16 | x
}

/// Draws with GP0 `words`, and compares all of VRAM with the dump of a test.
fn assert_matches_dump(words: &[u32], name: &str) {
    let Some(png) = common::outside_file("JaCzekanski/ps1-tests", &format!("gpu/{name}/vram.png")) else {
        return;
    };
    let mut bp = Backplane::default();
    let mut gpu = Gpu::new(Region::Ntsc, &mut bp);
    gpu.dma_write(&[0xE407_FFFF], &mut bp);
    gpu.dma_write(words, &mut bp);

    let mut decoder = png::Decoder::new(Cursor::new(png));
    decoder.set_transformations(png::Transformations::normalize_to_color8());
    let mut reader = decoder.read_info().unwrap();
    let mut dump = vec![0; reader.output_buffer_size().unwrap()];
    let samples = reader.next_frame(&mut dump).unwrap().color_type.samples();
    let ours = gpu.vram_picture().rgb;
    assert_eq!(dump.len() / samples, ours.len() / 3);
    let wrong: Vec<_> = (dump.chunks(samples).zip(ours.chunks(3)).enumerate())
        .filter(|(_, (expected, actual))| expected[..3] != **actual)
        .map(|(index, pixels)| (index % 1024, index / 1024, pixels))
        .collect();
    assert!(wrong.is_empty(), "{} pixels differ: {:?}", wrong.len(), &wrong[..wrong.len().min(8)]);
}

/// Strips of every width from 0 to 255 show the precision of the slopes.
#[test]
fn interpolation() {
    let mut words = Vec::new();
    words.extend([0xA000_0000, xy(512, 0), xy(2, 1), 0x03E0_001F]);
    let strip =
        |x: u32, y: u32, width| [(0, 0), (width, 0), (0, 1), (width, 1)].map(|(dx, dy)| xy(x + dx, y + dy));
    for width in 0..256 {
        let [a, b, c, d] = strip(0, width, width);
        words.extend([0xE100_0000, 0x2C80_8080, a, 0, b, 0x0108_0001, c, 0, d, 1]);
        for (x, mode) in [(0, 0xE100_0000), (256, 0xE100_0200)] {
            let [a, b, c, d] = strip(x, 256 + width, width);
            words.extend([mode, 0x3800_0000 | RED, a, GREEN, b, RED, c, GREEN, d]);
        }
    }
    assert_matches_dump(&words, "uv-interpolation");
}

#[test]
fn flipping() {
    let mut words = Vec::new();
    words.extend([0x02FF_FFFF, 0, xy(1023, 256), 0x02FF_FFFF, xy(0, 256), xy(1023, 256)]);
    // The texture counts up from 0, but for its last texel, which stays white.
    words.extend([0xA000_0000, xy(640, 0), xy(256, 256)]);
    words.extend((0..0xFFFE).step_by(2).map(|texel| xy(texel, texel + 1)).chain([0x7FFF_FFFE]));
    let mode = |flips: u32| 0xE100_010A | flips << 12;
    for (flips, x, y, side) in [
        (0, 0, 0, 256),
        (1, 260, 0, 256),
        (2, 0, 260, 256),
        (3, 260, 260, 256),
        (0, 640, 260, 64),
        (3, 714, 260, 64),
    ] {
        words.extend([mode(flips), 0x6480_8080, xy(x, y), 0, xy(side, side)]);
    }
    for (flips, x) in [(0, 640), (3, 714)] {
        words.extend([mode(flips), 0x2C80_8080, xy(x, 334), 0, xy(x + 64, 334), mode(flips) << 16 | 64]);
        words.extend([xy(x, 398), 0x4000, xy(x + 64, 398), 0x4040]);
    }
    assert_matches_dump(&words, "texture-flip");
}
