//! Video timing and the picture.

use super::{Rig, xy};
use crate::gpu::status::{FIELD, ODD_LINE};
use crate::interrupts::Irq;
use crate::region::Region;
use crate::scheduler::CYCLES_PER_SECOND;

const INTERLACED_480: u32 = 0x0800_0024;

fn run_to_picture(rig: &mut Rig) {
    for in_vblank in [false, true] {
        while rig.gpu.beam().in_vblank() == in_vblank {
            rig.run(100);
        }
    }
}

#[test]
fn refresh_rates_are_the_documented_ones() {
    for (region, mode, millihertz) in [
        (Region::Ntsc, 0x20, 59_940),
        (Region::Ntsc, 0x00, 59_826),
        (Region::Pal, 0x28, 50_000),
        (Region::Pal, 0x08, 49_761),
        (Region::Pal, 0x20, 59_393),
        (Region::Pal, 0x00, 59_280),
        (Region::Ntsc, 0x28, 50_460),
        (Region::Ntsc, 0x08, 50_219),
    ] {
        let mut rig = Rig::fresh(region);
        rig.gp1(0x0800_0000 | mode);
        rig.run(1000 * CYCLES_PER_SECOND);
        assert!(rig.gpu.frames().abs_diff(millihertz) <= 1, "{region:?} {mode:X}: {}", rig.gpu.frames());
    }
}

#[test]
fn frames_are_counted_whatever_the_range() {
    for (top, bottom, interrupts) in [(16, 256, true), (0, 0, true), (200, 100, true), (16, 1023, false)] {
        let mut rig = Rig::new();
        rig.gp1(0x0700_0000 | bottom << 10 | top);
        rig.run(CYCLES_PER_SECOND);
        assert!((59..=60).contains(&rig.gpu.frames()));
        assert_eq!(rig.bp.irq.status() == Irq::Vblank.bit(), interrupts);
    }
}

#[test]
fn the_odd_bit_changes_by_line_or_by_field() {
    let mut rig = Rig::new();
    assert_eq!(rig.status() & ODD_LINE, 0);
    run_to_picture(&mut rig);
    let first = rig.status();
    rig.run(2153);
    assert_eq!(rig.status() ^ first, ODD_LINE);

    rig.gp1(INTERLACED_480);
    let first = rig.status();
    rig.run(2153);
    assert_eq!(rig.status(), first);
    run_to_picture(&mut rig);
    assert_eq!(rig.status() ^ first, ODD_LINE | FIELD);
}

#[test]
fn interlaced_drawing_spares_the_field_on_the_screen() {
    for command in [0x0200_00FF, 0x6000_00FF] {
        let mut rig = Rig::new();
        rig.gp1(INTERLACED_480);
        for _ in 0..2 {
            run_to_picture(&mut rig);
            let shown = usize::from(rig.status() & ODD_LINE != 0);
            rig.gp0(&[0xE100_0400, 0x0200_0000, 0, xy(16, 2), 0xE100_0000, command, 0, xy(16, 2)]);
            assert_eq!([rig.row(0, shown), rig.row(0, 1 - shown)], [[0], [31]]);
        }
    }
}

#[test]
fn the_ranges_give_the_size() {
    for (mode, left, right, lines, size) in [
        (0x00, 590, 3150, 240, (256, 240)),
        (0x01, 600, 3160, 224, (320, 224)),
        (0x40, 539, 3227, 240, (384, 240)),
        (0x0A, 635, 3195, 288, (512, 288)),
        (0x27, 620, 3180, 240, (640, 480)),
        (0x07, 620, 3180, 240, (640, 240)),
    ] {
        let mut rig = Rig::new();
        rig.gp1(0x0800_0000 | mode);
        rig.gp1(0x0600_0000 | right << 12 | left);
        rig.gp1(0x0700_0010 | (16 + lines) << 10);
        let screen = rig.gpu.screen();
        assert_eq!((screen.width, screen.height), size);
    }
}

#[test]
fn the_screen_shows_15_or_24_bits_or_black() {
    let mut rig = Rig::new();
    rig.put(1023, 9, &[0x001F, 0x7C00, 0x1234]);
    rig.gp1(0x0500_0000 | 9 << 10 | 1023);
    assert_eq!(rig.gpu.screen().rgb[..6], [0; 6]);
    rig.gp1(0x0300_0000);
    assert_eq!(rig.gpu.screen().rgb[..6], [248, 0, 0, 0, 0, 248]);
    rig.gp1(0x0800_0010);
    assert_eq!(rig.gpu.screen().rgb[..6], [0x1F, 0, 0, 0x7C, 0x34, 0x12]);
    assert_eq!(rig.gpu.vram_picture().rgb[9 * 1024 * 3..][..3], [0, 0, 248]);
}
