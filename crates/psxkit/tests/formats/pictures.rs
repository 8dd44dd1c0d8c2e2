//! TIM, PXL and CLT files, against real ones and ImageMagick.

use psxkit_graphics::png::{self, Indexed, Png};
use psxkit_graphics::{Image, tim};
use serde_json::json;

use super::Folder;

/// A name, a width, a height, bits, the CLUT's width, and the bytes after the pixels; from `SOURCES.md`.
const SAMPLES: [(&str, usize, usize, usize, usize, usize); 15] = [
    ("4bit-ball", 16, 16, 4, 16, 0),
    ("4bit-font", 256, 96, 4, 16, 0),
    ("4bit-texture64", 64, 64, 4, 16, 0),
    ("4bit-size-too-small", 128, 32, 4, 16, 0),
    ("8bit-junk-flags-tiles", 256, 256, 8, 256, 0),
    ("8bit-stp", 128, 128, 8, 256, 0),
    ("16bit-stp-on-black", 128, 128, 16, 0, 0),
    ("16bit-stp-on-colour", 128, 128, 16, 0, 0),
    ("4bit-trailing-16", 64, 64, 4, 16, 16),
    ("8bit-64x64", 64, 64, 8, 256, 0),
    ("16bit-size-2-over", 64, 64, 16, 0, 4),
    ("24bit-size-2-over", 64, 64, 24, 0, 4),
    ("8bit-junk-flags", 64, 16, 8, 256, 0),
    ("4bit-junk-flags", 240, 48, 4, 16, 0),
    ("ferris", 128, 85, 4, 16, 0),
];

fn halves(bytes: &[u8]) -> Vec<u16> {
    bytes.as_chunks().0.iter().copied().map(u16::from_le_bytes).collect()
}

fn picture(folder: &Folder, name: &str) -> Image {
    png::read(&folder.read(name)).unwrap()
}

/// The red, green and blue bytes that ImageMagick finds in a file.
fn magick(folder: &Folder, name: &str) -> Option<Vec<u8>> {
    folder.outside(&format!("convert {name} -alpha off -depth 8 rgb:magick.rgb"))?;
    Some(folder.read("magick.rgb"))
}

#[test]
fn every_sample_has_its_figures_looks_as_in_imagemagick_and_comes_back_whole() {
    let Some(folder) = Folder::with_samples(&["tim"]) else { return };
    for (name, width, height, bits, colours, trailing) in SAMPLES {
        let info = folder.answer(&format!("info tim/{name}.tim"));
        let figures = ["format", "width", "height", "bpp", "trailing"].map(|key| info[key].clone());
        assert_eq!(json!(figures), json!(["TIM", width, height, bits, trailing]), "{name}");
        assert_eq!(info["clut"]["width"].as_u64().unwrap_or(0), colours as u64, "{name}");

        folder.answer(&format!("convert tim/{name}.tim a.png"));
        folder.answer("convert a.png b.tim");
        // The same bytes, but for the header's mistakes and the padding.
        let mut mended = folder.read(&format!("tim/{name}.tim"));
        mended.truncate(mended.len() - trailing);
        assert_eq!(tim::measure(&mended), Some(mended.len()), "{name}");
        let (flags, size) = (mended[4] & 15, 12 + width * height * bits / 8);
        let start = mended.len() - size;
        mended[4..8].copy_from_slice(&[flags, 0, 0, 0]);
        mended[start..start + 4].copy_from_slice(&(size as u32).to_le_bytes());
        assert!(folder.read("b.tim") == mended, "{name}");

        if let Some(expected) = magick(&folder, &format!("TIM:tim/{name}.tim")) {
            assert!(magick(&folder, "a.png").unwrap() == expected, "{name}");
        }
    }
}

#[test]
fn imagemagick_reads_what_is_encoded_and_its_own_quantiser_is_no_closer() {
    let folder = Folder::new();
    let Some(_) = folder.outside("convert rose: -crop 68x46+0+0 +repage PNG24:rose.png") else { return };
    let source = picture(&folder, "rose.png").rgb();
    let error = |rgb: Vec<u8>| {
        assert_eq!(rgb.len(), source.len());
        rgb.iter().zip(&source).map(|(a, b)| u64::from(a.abs_diff(*b)).pow(2)).sum::<u64>()
    };
    let encoded = |options: &str| {
        folder.answer(&format!("convert rose.png a.tim{options}"));
        magick(&folder, "a.tim").unwrap()
    };
    assert_eq!(error(encoded(" --bpp 24")), 0);
    assert!(encoded("").iter().zip(&source).all(|(a, b)| a >> 3 == b >> 3));
    for (bits, colours) in [(4, 16), (8, 256)] {
        folder.outside(&format!("convert rose.png +dither -colors {colours} PNG24:theirs.png"));
        let theirs =
            picture(&folder, "theirs.png").rgb().iter().map(|level| level & !7 | level >> 5).collect();
        assert!(error(encoded(&format!(" --bpp {bits}"))) <= error(theirs), "{bits} bits");
    }
}

#[test]
fn opaque_black_and_transparency_stay_apart() {
    let folder = Folder::new();
    let image =
        Image { width: 4, height: 1, pixels: vec![[0, 0, 0, 255], [0; 4], [132, 0, 255, 255], [0; 4]] };
    folder.write("a.png", png::write(&image).unwrap());
    folder.answer("convert a.png a.tim");
    assert_eq!(halves(&folder.read("a.tim")), [0x10, 0, 2, 0, 20, 0, 640, 0, 4, 1, 0x8000, 0, 0x7C10, 0]);
    for options in ["", " --bpp 4", " --bpp 8"] {
        folder.answer(&format!("convert a.png a.tim{options}"));
        folder.answer("convert a.tim b.png");
        assert_eq!(picture(&folder, "b.png"), image);
    }
    folder.answer("convert a.png a.tim --transparent black --stp all --at 3,4");
    assert_eq!(halves(&folder.read("a.tim"))[6..], [3, 4, 4, 1, 0, 0, 0xFC10, 0]);
}

#[test]
fn a_palette_keeps_its_order_and_its_indices() {
    let folder = Folder::new();
    let palette = vec![[255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 255], [255, 0, 0, 255]];
    let indices = vec![2, 3, 0, 2];
    let pixels = indices.iter().map(|&index| palette[usize::from(index)]).collect();
    let indexed = Some(Indexed { palette, indices: indices.clone() });
    folder.write(
        "a.png",
        Png { image: Image { width: 4, height: 1, pixels }, indexed, note: None }.write().unwrap(),
    );
    folder.answer("convert a.png a.tim --clut-at 16,500");
    let file = halves(&folder.read("a.tim"));
    assert_eq!(file[2..15], [8, 0, 44, 0, 16, 500, 16, 1, 0x001F, 0x03E0, 0x7C00, 0x001F, 0]);
    assert_eq!(file[32], 0x2032);
    folder.answer("convert a.tim b.png");
    assert_eq!(Png::read(&folder.read("b.png")).unwrap().indexed.unwrap().indices, indices);
}

#[test]
fn each_row_of_a_clut_is_a_palette_and_all_outlive_an_editor() {
    let Some(folder) = Folder::with_samples(&["made/4bit-4-cluts.tim", "tim/4bit-texture64.tim"]) else {
        return;
    };
    let info = folder.answer("info 4bit-4-cluts.tim");
    assert_eq!(json!([info["width"], info["clut"]["height"], info["palettes"]]), json!([64, 4, 4]));
    let files = folder.answer("convert 4bit-4-cluts.tim a.png --clut all")["written"].clone();
    assert_eq!(files, json!(["a-clut0.png", "a-clut1.png", "a-clut2.png", "a-clut3.png"]));
    folder.answer("convert 4bit-texture64.tim plain.png");
    let plain = picture(&folder, "plain.png");
    assert_eq!(picture(&folder, "a-clut0.png"), plain);
    let reds: Vec<_> = plain.pixels.iter().flat_map(|pixel| [pixel[0], 0, 0]).collect();
    assert_eq!(picture(&folder, "a-clut2.png").rgb(), reds);
    folder.answer("convert a-clut2.png b.tim");
    assert_eq!(folder.read("b.tim"), folder.read("4bit-4-cluts.tim"));
    folder.refuse("convert 4bit-4-cluts.tim c.png --clut 4", "from 0 to 3");

    for kind in ["PNG8", "PNG32"] {
        let Some(_) = folder.outside(&format!("convert a-clut0.png -flop {kind}:flopped.png")) else {
            return;
        };
        folder.answer("convert flopped.png c.tim");
        folder.answer("convert c.tim c.png --clut 1");
        folder.outside("convert a-clut1.png -flop expected.png");
        assert_eq!(picture(&folder, "c.png"), picture(&folder, "expected.png"), "{kind}");
    }
}

#[test]
fn pxl_and_clt_files_are_the_halves_of_a_tim() {
    let Some(folder) = Folder::with_samples(&["tim/8bit-stp.tim"]) else { return };
    let whole = folder.read("8bit-stp.tim");
    assert_eq!(folder.answer("convert 8bit-stp.tim A.PXL")["written"], json!(["A.PXL", "A.CLT"]));
    assert!(folder.read("A.CLT") == [&[0x11, 0, 0, 0, 2, 0, 0, 0], &whole[8..532]].concat());
    assert!(folder.read("A.PXL") == [&[0x12, 0, 0, 0, 1, 0, 0, 0], &whole[532..]].concat());
    for (name, format, other_id) in [("A.CLT", "CLT", 0x12), ("A.PXL", "PXL", 0x11)] {
        folder.write("manual.bin", [&[other_id], &folder.read(name)[1..]].concat());
        for name in [name, "manual.bin"] {
            assert_eq!(folder.answer(&format!("info {name}"))["format"], format);
            folder.answer(&format!("convert {name} half.png"));
            folder.answer(&format!("convert half.png half --to {format}"));
            assert!(folder.read("half") == folder.read(name), "{name} as {format}");
        }
    }
    folder.answer("convert A.PXL b.tim");
    assert!(folder.read("b.tim") == whole);
    folder.write("A.CLT", "mine");
    assert!(folder.psxkit("convert 8bit-stp.tim A.PXL").stderr.contains("A.CLT is left as it is"));
    assert_eq!(folder.read("A.CLT"), b"mine");
}

#[test]
fn tims_end_to_end_each_give_a_picture() {
    let Some(folder) = Folder::with_samples(&["tim/4bit-ball.tim", "tim/16bit-size-2-over.tim"]) else {
        return;
    };
    folder.write("both.tim", [folder.read("16bit-size-2-over.tim"), folder.read("4bit-ball.tim")].concat());
    assert_eq!(folder.answer("info both.tim")["pictures"][1]["bpp"], 4);
    assert_eq!(folder.answer("convert both.tim a.png")["written"], json!(["a.png", "a-2.png"]));
    assert_eq!([picture(&folder, "a.png").width, picture(&folder, "a-2.png").width], [64, 16]);
}

#[test]
fn bad_requests_and_files_are_refused_and_leave_nothing() {
    let Some(folder) = Folder::with_samples(&["tim/64x64-original.png", "tim/8bit-64x64.tim"]) else {
        return;
    };
    let encode =
        |options: &str, cause| folder.refuse(&format!("convert 64x64-original.png out.tim {options}"), cause);
    encode("--at 1000,0", "at most 960,448");
    encode("--bpp 8 --clut-at 8,480", "try --clut-at 0,480");
    encode("--bpp 8 --clut-at 784,480", "at most 768,511");
    encode("--bpp 4 --clut-at 640,10", "overlaps");
    encode("--clut-at 0,480", "no CLUT");
    encode("--palette missing.clt", "missing.clt");
    assert_eq!(folder.psxkit("convert 64x64-original.png out.tim --bpp 5").status, 2);
    folder.write("short.png", &folder.read("64x64-original.png")[..900]);
    folder.refuse("convert short.png out.tim", "no whole PNG");
    folder.write("short.tim", &folder.read("8bit-64x64.tim")[..2048]);
    folder.refuse("convert short.tim out.png", "23 of the 64 rows");
    assert!(!folder.path("out.tim").exists() && !folder.path("out.png").exists());
    folder.answer("convert short.tim out.png --partial");
    assert_eq!(picture(&folder, "out.png").height, 23);
}
