//! What commands leave in VRAM.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Rig, xy};

const RED: u16 = 0x001F;
const WHITE: u16 = 0x7FFF;
/// GP0(E1h) for a 15-bit texture at (512, 0).
const DIRECT_PAGE: u32 = 0xE100_0108;

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 100, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    /// The top-left rule, stated as half planes.
    #[test]
    fn a_triangle_covers_the_pixels_inside_and_on_its_top_and_left_edges(
        corners in prop::array::uniform3((-200..400, -200..300)),
    ) {
        let mut rig = Rig::new();
        rig.gp0(&[0x2000_00FF]);
        rig.gp0(&corners.map(|(x, y)| xy(x, y)));
        let side = |a: (i32, i32), b: (i32, i32), p: (i32, i32)| (b.0 - a.0) * (p.1 - a.1) - (b.1 - a.1) * (p.0 - a.0);
        let [a, b, c] = corners;
        let edges = if side(a, b, c) > 0 { [(a, b), (b, c), (c, a)] } else { [(a, c), (c, b), (b, a)] };
        for (x, y) in (0..300).flat_map(|y| (0..400).map(move |x| (x, y))) {
            let inside = edges.iter().all(|&(from, to)| {
                let owns_edge = to.1 < from.1 || to.1 == from.1 && to.0 > from.0;
                side(from, to, (x, y)) + i32::from(owns_edge) > 0
            });
            prop_assert_eq!(rig.row(x as usize, y as usize) == [RED], inside, "at {}, {}", x, y);
        }
    }
}

#[test]
fn a_blended_quad_draws_its_diagonal_once() {
    let mut rig = Rig::new();
    rig.gp0(&[0xE100_0020, 0x2A00_0008, xy(0, 0), xy(9, 0), xy(0, 7), xy(9, 7)]);
    assert_eq!(rig.drawn_pixels(), 63);
    assert!(rig.gpu.vram().iter().all(|&pixel| pixel <= 1));
}

#[test]
fn primitives_past_the_size_limits_are_dropped() {
    for (words, drawn) in [
        (&[0x2000_00FF, xy(-1, 0), xy(1022, 0), xy(0, 20)][..], true),
        (&[0x2000_00FF, xy(-1, 0), xy(1023, 0), xy(0, 20)], false),
        (&[0x2000_00FF, xy(0, 0), xy(20, 0), xy(0, 511)], true),
        (&[0x2000_00FF, xy(0, 0), xy(20, 0), xy(0, 512)], false),
        (&[0x4000_00FF, xy(0, -100), xy(0, 400)], true),
        (&[0x4000_00FF, xy(0, -300), xy(0, 300)], false),
        (&[0x6000_00FF, xy(0, 0), xy(1023, 511)], true),
        (&[0x6000_00FF, xy(0, 0), xy(1024, 1)], false),
        (&[0x6000_00FF, xy(0, 0), xy(1, 512)], false),
    ] {
        let mut rig = Rig::new();
        rig.gp0(words);
        assert_eq!(rig.drawn_pixels() > 0, drawn, "{words:08X?}");
    }
}

#[test]
fn the_offset_moves_and_the_area_clips() {
    let mut rig = Rig::new();
    rig.gp0(&[0xE300_0000 | 5 << 10 | 4, 0xE400_0000 | 6 << 10 | 6, 0xE500_0000 | 2 << 11 | 0x7FF]);
    rig.gp0(&[0x7800_00FF, xy(0, 0)]);
    assert_eq!((rig.row(3, 6), rig.drawn_pixels()), ([0, RED, RED, RED, 0], 6));
}

#[test]
fn the_four_blend_modes() {
    for (mode, expected) in [[23, 23], [31, 31], [15, 0], [31, 23]].into_iter().enumerate() {
        let mut rig = Rig::new();
        rig.put(0, 0, &[31, 16]);
        rig.gp0(&[0xE100_0000 | (mode as u32) << 5, 0x6A00_0080, xy(0, 0), 0x6A00_00F8, xy(1, 0)]);
        assert_eq!(rig.row(0, 0), expected, "mode {mode}");
    }
}

#[test]
fn only_texels_with_bit_15_blend_and_zero_is_transparent() {
    let mut rig = Rig::new();
    rig.put(512, 0, &[0x8364, 0x0364, 0]);
    rig.put(0, 0, &[16; 3]);
    rig.gp0(&[DIRECT_PAGE, 0x6680_8080, xy(0, 0), 0, xy(3, 1)]);
    assert_eq!(rig.row(0, 0), [0x81AA, 0x0364, 16]);
}

#[test]
fn modulation_saturates_and_raw_textures_ignore_the_colour() {
    let mut rig = Rig::new();
    rig.put(512, 0, &[20 << 10 | 20 << 5 | 20]);
    rig.gp0(&[DIRECT_PAGE, 0x6CFF_8040, xy(0, 0), 0, 0x6DFF_8040, xy(1, 0), 0]);
    assert_eq!(rig.row(0, 0), [31 << 10 | 20 << 5 | 10, 20 << 10 | 20 << 5 | 20]);
}

#[test]
fn shaded_polygons_and_all_lines_are_dithered() {
    let corners = [xy(0, 0), xy(16, 0), xy(0, 16)];
    for (words, expected) in [
        (&[0x3000_0080, corners[0], 0x80, corners[1], 0x80, corners[2]][..], [15, 16, 15, 16]),
        (&[0x4000_0080, corners[0], corners[1]], [15, 16, 15, 16]),
        (&[0x2000_0080, corners[0], corners[1], corners[2]], [16; 4]),
        (&[0x7000_0080, corners[0]], [16; 4]),
    ] {
        let mut rig = Rig::new();
        rig.gp0(&[0xE100_0200]);
        rig.gp0(words);
        assert_eq!(rig.row(0, 0), expected, "{words:08X?}");
    }
}

#[test]
fn the_mask_governs_all_but_fills() {
    let protected = [0x8001, 0x8000 | RED];
    for (words, expected) in [
        (&[0x7000_00FF, xy(0, 0)][..], protected),
        (&[0x4000_00FF, xy(0, 0), xy(1, 0)], protected),
        (&[0xA000_0000, xy(0, 0), xy(2, 1), 0x001F_001F], protected),
        (&[0x8000_0000, xy(0, 100), xy(0, 0), xy(2, 1)], protected),
        (&[0x0200_00FF, xy(0, 0), xy(2, 1)], [RED, RED]),
    ] {
        let mut rig = Rig::new();
        rig.put(0, 0, &[0x8001, 1]);
        rig.put(0, 100, &[RED, RED]);
        rig.gp0(&[0xE600_0003]);
        rig.gp0(words);
        assert_eq!(rig.row(0, 0), expected, "{words:08X?}");
    }
}

#[test]
fn the_texture_window_replaces_coordinate_bits() {
    let mut rig = Rig::new();
    rig.put(512, 0, &std::array::from_fn::<_, 32, _>(|u| 100 + u as u16));
    rig.gp0(&[DIRECT_PAGE, 0xE200_0000 | 2 << 10 | 3, 0x6500_0000, xy(0, 0), 6, xy(4, 1)]);
    assert_eq!(rig.row(0, 0), [122, 123, 116, 117]);
}

/// As in the dump of `gpu/texture-flip`.
#[test]
fn a_mirrored_sprite_starts_at_the_odd_texel() {
    let mut rig = Rig::new();
    rig.put(512, 0, &[10, 11]);
    rig.put(512 + 254, 255, &[12, 13]);
    rig.gp0(&[DIRECT_PAGE | 0x3000, 0x6500_0000, xy(0, 0), 0, xy(4, 2)]);
    assert_eq!([rig.row(0, 0), rig.row(0, 1)], [[11, 10, 0, 0], [0, 0, 13, 12]]);
}

/// The cases of `gpu/clut-cache`: whether a palette that was painted over is read again.
#[test]
fn the_palette_cache_reloads_only_when_it_must() {
    let (bits4, bits8) = (0xE100_0008, 0xE100_0088);
    for (before, between, expected) in
        [(bits8, 0, 7), (bits8, bits4, 7), (bits4, bits8, WHITE), (bits8, 0x0100_0000, WHITE)]
    {
        let mut rig = Rig::new();
        rig.put(512, 0, &[1]);
        rig.put(0, 100, &[0, 7]);
        let dot = |x| [0x6D00_0000, xy(x, 0), 100 << 22];
        rig.gp0(&[before]);
        rig.gp0(&dot(0));
        rig.gp0(&[0x02FF_FFFF, xy(0, 100), xy(256, 1), between]);
        rig.gp0(&dot(1));
        assert_eq!(rig.row(0, 0), [7, expected], "{before:08X} then {between:08X}");
    }
}

#[test]
fn the_texture_cache_is_stale_until_it_is_cleared() {
    let mut rig = Rig::new();
    rig.put(512, 0, &[7]);
    rig.gp0(&[DIRECT_PAGE, 0x6D00_0000, xy(0, 0), 0, 0x68FF_FFFF, xy(512, 0)]);
    rig.gp0(&[0x6D00_0000, xy(1, 0), 0, 0x0100_0000, 0x6D00_0000, xy(2, 0), 0]);
    assert_eq!(rig.row(0, 0), [7, 7, WHITE]);
}

#[test]
fn a_polyline_is_drawn_as_it_comes() {
    let mut rig = Rig::new();
    rig.gp0(&[0x5800_00FF, xy(0, 0), 0xFF, xy(4, 0), 0xFF, xy(4, 3)]);
    assert_eq!(rig.drawn_pixels(), 8);
    rig.gp0(&[0x5ABC_5DEF, 0x6800_00FF, xy(9, 9)]);
    assert_eq!(rig.drawn_pixels(), 9);
}

#[test]
fn fills_round_to_16_pixels_and_wrap() {
    let mut rig = Rig::new();
    rig.gp0(&[0x0200_00FF, xy(0, 0), xy(0x400, 5), 0x0200_00FF, xy(0, 0), xy(16, 512)]);
    assert_eq!(rig.drawn_pixels(), 0);
    rig.gp0(&[0x0200_00FF, xy(1023, 511), xy(17, 2)]);
    assert_eq!((rig.row(15, 0), rig.row(1007, 511), rig.drawn_pixels()), ([RED, 0], [0, RED], 64));
}

#[test]
fn transfers_wrap_and_pad_odd_sizes() {
    let mut rig = Rig::new();
    let data = [0x0002_0001, 0x0004_0003, 0x0006_0005, 0x0008_0007, 0xFFFF_0009];
    rig.gp0(&[0xA000_0000, xy(1023, 511), xy(3, 3)]);
    rig.gp0(&data);
    assert_eq!((rig.row(1023, 511), rig.row(1023, 1), rig.drawn_pixels()), ([1, 2, 3], [7, 8, 9], 9));
    rig.gp0(&[0xC000_0000, xy(1023, 511), xy(3, 3)]);
    assert_eq!([(); 4].map(|()| rig.read()), data[..4]);
    assert_eq!(rig.read() as u16, 9);
}

/// As in the dump of `gpu/vram-to-vram-overlap`.
#[test]
fn an_overlapping_copy_smears_down_but_not_across() {
    let mut rig = Rig::new();
    rig.put(0, 0, &[1, 2, 3]);
    rig.gp0(&[0x8000_0000, xy(0, 0), xy(1, 0), xy(3, 1), 0x8000_0000, xy(0, 0), xy(0, 1), xy(4, 2)]);
    assert_eq!([0, 1, 2].map(|y| rig.row(0, y)), [[1, 1, 2, 3]; 3]);
}

#[test]
fn rows_from_512_mirror_unless_the_second_bank_is_on() {
    let mut rig = Rig::new();
    rig.put(0, 512, &[1]);
    rig.gp1(0x0900_0001);
    rig.put(1, 512, &[2]);
    assert_eq!(rig.row(0, 0), [1, 0]);
}
