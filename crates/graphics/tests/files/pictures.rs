//! TIM and PNG.

use proptest::collection::vec;
use proptest::prelude::*;
use psxkit_graphics::png::{self, Indexed, Png};
use psxkit_graphics::tim::{self, Container, Depth, Encoded, Encoding, File, Stp, Tim, View};
use psxkit_graphics::{Area, Block, Image};

use super::{bytes, seeded};

const RED: [u8; 4] = [255, 0, 0, 255];
const GREEN: [u8; 4] = [0, 255, 0, 255];
const BLUE: [u8; 4] = [0, 0, 255, 255];

fn block(width: u16, data: &[u16]) -> Block {
    Block { area: Area { x: 320, y: 256, width, height: data.len() as u16 / width }, data: data.into() }
}

fn tim(depth: Depth, clut: Option<Block>, pixels: Block) -> Tim {
    let clut = clut.map(|clut| Block { area: Area { x: 32, y: 100, ..clut.area }, ..clut });
    Tim { depth, clut, pixels, manual_ids: false }
}

fn row(pixels: &[[u8; 4]]) -> Png {
    Image { width: pixels.len() as u32, height: 1, pixels: pixels.into() }.into()
}

fn read(file: &[u8]) -> Tim {
    File::read(file, None, false).unwrap().tims.remove(0)
}

fn shown(tim: &Tim) -> Png {
    tim.to_png(&View::default()).unwrap()
}

fn encoded(png: &Png) -> Tim {
    Encoding::default().encode(png, Container::Tim).unwrap().tim
}

fn at_depth(depth: Depth) -> Encoding<'static> {
    Encoding { depth: Some(depth), ..Encoding::default() }
}

/// Red, green and blue with the STP bit, and a second palette.
fn two_palettes() -> Tim {
    let mut colours = [0; 32];
    colours[1..4].copy_from_slice(&[0x801F, 0x83E0, 0xFC00]);
    colours[17..20].copy_from_slice(&[1, 2, 3]);
    tim(Depth::Four, Some(block(16, &colours)), block(1, &[0x1321]))
}

#[test]
fn sizes_that_games_get_wrong_do_not_matter() {
    // Right, 2 over, counted in halfwords, 8 under, and without the header.
    for size in [140, 142, 76, 132, 128] {
        let file = [bytes(&[0x10, 2, size, 512 << 16, 0x8_0008]), vec![0x1F; 128]].concat();
        assert_eq!((tim::measure(&file), read(&file).pixels.data.len()), (Some(148), 64), "{size}");
    }
    // A CLUT of three colours: as it is, padded, and with a wrong size.
    for (size, padding) in [(18, 0), (20, 2), (15, 0)] {
        let clut =
            [bytes(&[0x10, 8, size, 0, 0x1_0003]), vec![0x1F, 0, 0, 0, 0, 0], vec![0; padding]].concat();
        let file = [clut, bytes(&[14, 0, 0x1_0001]), vec![0x10, 0x0F]].concat();
        assert_eq!(shown(&read(&file)).image.pixels, [RED, [0; 4], [0; 4], RED], "{size}");
    }
    assert_eq!(read(&bytes(&[0x10, 5, 16, 0, 0x1_0002, 0])).depth, Depth::Eight);
    let absurd = File::read(&bytes(&[0x10, 2, 12, 0, !0]), None, true).unwrap_err();
    assert!(absurd.to_string().contains("65535x65535"));
}

#[test]
fn a_file_of_colours_alone_shows_them() {
    let clut = bytes(&[0x10, 8, 20, 0, 0x2_0002, 0x03E0_001F, 0x7C00_0000]);
    let whole = [clut.clone(), bytes(&[12, 0, 0])].concat();
    assert_eq!(tim::measure(&whole), Some(whole.len()));
    for file in [&clut, &whole] {
        let png = shown(&read(file));
        assert_eq!(png.image, Image { width: 2, height: 2, pixels: vec![RED, GREEN, [0; 4], BLUE] });
        assert_eq!(encoded(&png).write(Container::Tim).unwrap(), whole);
    }
    assert!(read(&bytes(&[0x10, 2, 12, 0, 0])).to_png(&View::default()).is_err());
}

#[test]
fn palettes_lie_side_by_side_or_folded() {
    let colours: Vec<u16> = (0..256).collect();
    let wide = tim(Depth::Four, Some(block(256, &colours)), block(1, &[0xFFFF]));
    assert_eq!(wide.palette_count(Depth::Four), 16);
    assert_eq!(wide.to_png(&View { palette: 1, ..View::default() }).unwrap().image.pixels[0], RED);
    let folded = tim(Depth::Eight, Some(block(16, &colours)), block(1, &[0x1F1F]));
    assert_eq!((folded.palette_count(Depth::Eight), shown(&folded).image.pixels[0]), (1, RED));
}

#[test]
fn a_note_of_version_1_still_reads() {
    let note = r#"{"clut":null,"depth":"mixed","manual_ids":false,"palette":null,
        "pixels":{"height":1,"width":4,"x":7,"y":9},"shown":"sixteen",
        "stp":{"bits":"9","mixed":[31],"opposite":[992],"usual":true},"version":1}"#;
    let png = |note: &str| Png { note: Some(note.into()), ..row(&[RED, RED, GREEN, BLUE]) };
    let file = encoded(&png(note)).write(Container::Tim).unwrap();
    assert_eq!(file, bytes(&[0x10, 4, 20, 0x9_0007, 0x1_0004, 0x001F_801F, 0xFC00_03E0]));
    let later = Encoding::default().encode(&png(&note.replace("n\":1", "n\":2")), Container::Tim).unwrap();
    assert!(later.tim.depth == Depth::Sixteen && later.warnings[0].contains("later"));
}

#[test]
fn stp_follows_colours_through_an_edit() {
    let note = shown(&tim(Depth::Sixteen, None, block(4, &[0x001F, 0x001F, 0x83E0, 0x8000]))).note;
    let edited = Png { note, ..row(&[GREEN, RED, [0; 4], BLUE, GREEN]) };
    assert_eq!(encoded(&edited).pixels, block(5, &[0x83E0, 0x001F, 0, 0x7C00, 0x83E0]));
}

#[test]
fn edits_leave_the_other_palettes_their_meaning() {
    let original = two_palettes();
    let mut recoloured = shown(&original);
    recoloured.indexed.as_mut().unwrap().palette[2] = [255; 4];
    let mut expected = original.clone();
    expected.clut.as_mut().unwrap().data[2] = 0xFFFF;
    assert_eq!(encoded(&recoloured), expected);

    let indexed = Some(Indexed { palette: vec![BLUE, RED, GREEN], indices: vec![1, 2, 0, 1] });
    assert_eq!(encoded(&Png { indexed, ..shown(&original) }), original);

    let painted = encoded(&Png { note: shown(&original).note, ..row(&[RED, GREEN, BLUE, [255; 4]]) });
    let mut expected = Tim { pixels: block(1, &[0xF321]), ..original };
    expected.clut.as_mut().unwrap().data[15] = 0xFFFF;
    assert_eq!(painted, expected);
}

#[test]
fn opacity_goes_to_the_nearest_of_three() {
    let png = row(&[[255, 0, 0, 63], [255, 0, 0, 64], [255, 0, 0, 191], [255, 0, 0, 192], [7, 7, 7, 255]]);
    let texels =
        |stp| Encoding { stp, ..Encoding::default() }.encode(&png, Container::Tim).unwrap().tim.pixels.data;
    assert_eq!(texels(None), [0, 0x801F, 0x801F, 0x001F, 0x8000]);
    assert_eq!(texels(Some(Stp::None)), [0, 0x001F, 0x001F, 0x001F, 0x8000]);
    let png = two_palettes().to_png(&View { stp_as_alpha: true, ..View::default() }).unwrap();
    assert_eq!(png.image.pixels[0], [255, 0, 0, 128]);
}

#[test]
fn rows_are_filled_to_a_halfword() {
    let png = row(&[RED, GREEN, BLUE]);
    let Encoded { tim, warnings } = at_depth(Depth::Four).encode(&png, Container::Tim).unwrap();
    assert!(shown(&tim).image.pixels == [RED, GREEN, BLUE, [0; 4]] && warnings[0].contains("from 3 to 4"));
    let tim = at_depth(Depth::TwentyFour).encode(&png, Container::Tim).unwrap().tim;
    assert_eq!(tim.pixels.data, [0x00FF, 0, 0x00FF, 0, 0x00FF]);
    assert_eq!(shown(&tim).image, png.image);
}

#[test]
fn a_given_palette_is_kept() {
    let clut = two_palettes().clut.unwrap();
    let encoding = Encoding { palette: Some((&clut, 0)), ..Encoding::default() };
    let png = row(&[BLUE, [200, 30, 0, 255], [0; 4], GREEN]);
    let Encoded { tim, warnings } = encoding.encode(&png, Container::Tim).unwrap();
    assert_eq!((tim.clut.as_ref(), &tim.pixels.data[..]), (Some(&clut), &[0x2013][..]));
    assert!(warnings[0].contains("lacks 1"));
}

#[test]
fn dithering_keeps_the_mean() {
    let grey: Png = Image { width: 32, height: 32, pixels: vec![[100, 100, 100, 255]; 1024] }.into();
    let clut = block(2, &[0x8000, 0x7FFF]);
    for palette in [None, Some((&clut, 0))] {
        let encoding = Encoding { palette, dither: true, ..Encoding::default() };
        let image = shown(&encoding.encode(&grey, Container::Tim).unwrap().tim).image;
        let mean = image.pixels.iter().map(|pixel| f64::from(pixel[1])).sum::<f64>() / 1024.0;
        assert!((mean - 100.0).abs() < if palette.is_some() { 3.0 } else { 0.5 }, "{mean}");
    }
}

#[test]
fn a_texture_should_stay_in_its_page_and_must_fit_in_vram() {
    let warnings = |depth, at| {
        Encoding { at: Some(at), ..at_depth(depth) }
            .encode(&row(&[RED; 200]), Container::Tim)
            .unwrap()
            .warnings
    };
    assert!(warnings(Depth::Four, (654, 0)).is_empty() && warnings(Depth::Sixteen, (696, 0)).is_empty());
    assert!(warnings(Depth::Four, (655, 0))[0].contains("at 640,0 it would not"));
    assert_eq!(encoded(&row(&[RED; 640])).pixels.area.x, 384);
    let refusal = Encoding::default().encode(&row(&[RED; 1025]), Container::Tim).unwrap_err();
    assert!(refusal.to_string().contains("1024x512"));
}

#[test]
fn pngs_of_other_kinds_read_and_huge_ones_do_not() {
    use ::png::{BitDepth, ColorType, Encoder};
    let file = |size, colour, depth, samples: Option<&[u8]>| {
        let mut bytes = Vec::new();
        let mut encoder = Encoder::new(&mut bytes, size, size);
        encoder.set_color(colour);
        encoder.set_depth(depth);
        encoder.set_palette(&[255, 0, 0, 0, 0, 255][..]);
        let mut writer = encoder.write_header().unwrap();
        samples.inspect(|samples| writer.write_image_data(samples).unwrap());
        drop(writer);
        png::read(&bytes).map(|image| image.pixels)
    };
    assert_eq!(
        file(2, ColorType::Indexed, BitDepth::One, Some(&[0x80, 0x40])).unwrap(),
        [BLUE, RED, RED, BLUE]
    );
    assert_eq!(
        file(1, ColorType::Rgb, BitDepth::Sixteen, Some(&[1, 0, 2, 0, 3, 0])).unwrap(),
        [[1, 2, 3, 255]]
    );
    assert!(
        file(50_000, ColorType::Rgb, BitDepth::Eight, None).unwrap_err().to_string().contains("4096x4096")
    );
}

/// Few colours, so that they occur with and without the STP bit.
fn texel() -> impl Strategy<Value = u16> {
    prop_oneof![any::<u16>(), any::<u16>().prop_map(|texel| texel & 0x8003)]
}

fn any_tim() -> impl Strategy<Value = Tim> {
    let sized = |width: u16, height: u16| {
        vec(texel(), usize::from(width * height)).prop_map(move |data| block(width, &data))
    };
    let clut = (prop::sample::select(&[5_u16, 16, 48, 256][..]), 1..3_u16)
        .prop_flat_map(move |(width, height)| sized(width, height));
    let pixels = (1..4_u16, 1..5_u16).prop_flat_map(move |(width, height)| sized(3 * width, height));
    let depth = prop::sample::select(
        &[Depth::Four, Depth::Eight, Depth::Sixteen, Depth::TwentyFour, Depth::Mixed][..],
    );
    (depth, prop::option::of(clut), pixels).prop_map(|(depth, clut, pixels)| tim(depth, clut, pixels))
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn any_tim_comes_back_from_any_view(tim in any_tim(), bits in 0..32_usize, palette in 0..32_usize, stp_as_alpha: bool) {
        let file = tim.write(Container::Tim).unwrap();
        prop_assert_eq!(&read(&file), &tim);
        prop_assert!(tim::measure(&file).is_some_and(|length| file.len() - length < 4));
        let depth = Depth::of_bits(bits);
        let palette = palette % tim.palette_count(depth.unwrap_or(tim.depth)).max(1);
        let png = tim.to_png(&View { depth, palette, stp_as_alpha }).unwrap();
        prop_assert_eq!(encoded(&Png::read(&png.write().unwrap()).unwrap()), tim);
    }

    #[test]
    fn any_picture_goes_with_any_note(tim in any_tim(), other in any_tim(), bits in 0..32_usize, dither: bool) {
        let png = Png { note: shown(&tim).note, ..shown(&other) };
        let encoding = Encoding { depth: Depth::of_bits(bits), dither, ..Encoding::default() };
        let Encoded { tim: result, warnings } = encoding.encode(&png, Container::Tim).unwrap();
        let coarse = |image: &Image| image.rgb().iter().map(|level| level >> 3).collect::<Vec<_>>();
        if warnings.is_empty() && !dither {
            prop_assert_eq!(coarse(&shown(&result).image), coarse(&png.image));
        }
    }

    #[test]
    fn quantising_keeps_transparency(pixels in vec(any::<[u8; 4]>(), 64), dither: bool) {
        let encoding = Encoding { dither, ..at_depth(Depth::Four) };
        let result = shown(&encoding.encode(&row(&pixels), Container::Tim).unwrap().tim).image;
        prop_assert!(pixels.iter().zip(result.pixels).all(|(was, is)| (was[3] < 64) == (is[3] == 0)));
    }

    #[test]
    fn damage_is_refused_or_read(tim in any_tim(), changes in vec((0..64_usize, any::<u8>()), 0..4), cut in 0..40_usize) {
        let mut file = tim.write(Container::Tim).unwrap();
        file.truncate(file.len().saturating_sub(cut));
        for (place, value) in changes {
            file.get_mut(place).into_iter().for_each(|byte| *byte = value);
        }
        let read = File::read(&file, None, false);
        prop_assert!(tim::measure(&file).is_none() || read.is_ok());
        for tim in read.map_or(Vec::new(), |file| file.tims) {
            _ = Encoding::default().recode(tim, 0, Container::Tim);
        }
    }

    #[test]
    fn noise_after_the_id_is_no_tim(flags in 0..16_u32, noise in vec(any::<u8>(), 2048)) {
        prop_assert_eq!(tim::measure(&[bytes(&[0x10, flags]), noise].concat()), None);
    }
}
