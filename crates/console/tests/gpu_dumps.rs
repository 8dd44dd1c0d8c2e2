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

/// Each band of 16 rows has a palette in its first row, which something then paints over.
#[test]
fn palette_cache() {
    const CLEAR_CACHES: u32 = 0x0100_0000;
    let upload = |x, y, halfwords: Vec<u32>| {
        let header = [0xA000_0000, xy(x, y), xy(halfwords.len() as u32, 1)];
        header.into_iter().chain(halfwords.chunks(2).map(|pair| xy(pair[0], pair[1]))).collect::<Vec<_>>()
    };
    let palette = |x, y| upload(x, y, (0..256).collect());
    let strip = |y, v: u32, (clut_x, clut_y): (u32, u32)| {
        [0x6480_8080, xy(0, y), xy(v << 8, clut_y << 6 | (clut_x / 16)), xy(256, 1)]
    };
    let depth = |bits: u32| 0xE100_0400 | bits << 7;
    let whiten = |y| vec![0x02FF_FFFF, xy(0, y), xy(256, 1)];
    let mut bands = (20..).step_by(16);
    let mut band = || bands.next().unwrap();

    let mut words = [vec![depth(1)], palette(0, band())].concat();
    let textures: [fn(u32) -> u32; 3] = [|u| u, |u| 255 - u, |u| 8 * u * u];
    for (v, texel) in (1..).zip(textures) {
        let y = band();
        words.extend(upload(
            0,
            v,
            (0..128).map(|n| (texel(2 * n) | texel(2 * n + 1) << 8) & 0xFFFF).collect(),
        ));
        words.extend(palette(0, y).into_iter().chain([CLEAR_CACHES]).chain(strip(y, v, (0, y))));
    }
    // The depth of the first strip, the depths set before the second, its palette's X, and a cleared cache.
    for (first, then, clut_x, clears) in [
        (1, &[][..], 0, false),
        (1, &[], 0, true),
        (1, &[], 16, false),
        (0, &[1], 0, false),
        (1, &[0], 0, false),
        (2, &[0], 0, false),
        (3, &[1], 0, false),
        (0, &[1, 0], 0, false),
    ] {
        let y = band();
        words.extend(palette(0, y).into_iter().chain([depth(first)]).chain(strip(y + 2, 1, (0, y))));
        words.extend(if clears { vec![0x40FF_FFFF, xy(0, y), xy(256, y), CLEAR_CACHES] } else { whiten(y) });
        words.extend(then.iter().map(|&bits| depth(bits)).chain(strip(y + 4, 1, (clut_x, y))));
    }
    // This palette wraps round the right edge of VRAM.
    let y = band() + 32;
    words.extend(palette(960, y).into_iter().chain([depth(1)]).chain(strip(y + 2, 1, (960, y))));
    assert_matches_dump(&words, "clut-cache");
}
