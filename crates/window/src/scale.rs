//! Sharp scaling: pixels stay flat, and only a window pixel that straddles two of them is a mixture.

use psxkit_console::gpu::Picture;

use crate::view::Area;

/// The weight of a whole pixel.
const WHOLE: u32 = 256;
const RED_AND_BLUE: u32 = 0xFF_00FF;
const GREEN: u32 = 0x00_FF00;

/// The source of one window pixel, along one axis.
#[derive(Clone, Copy)]
struct Tap {
    first: usize,
    second: usize,
    /// The share of the second, out of [`WHOLE`].
    weight: u32,
}

fn taps(source: u32, scaled: u32) -> impl Iterator<Item = Tap> {
    let (source, scaled) = (u64::from(source), u64::from(scaled));
    (0..scaled).map(move |place| {
        let first = place * source / scaled;
        let overhang = ((place + 1) * source).saturating_sub((first + 1) * scaled);
        let weight = (overhang * u64::from(WHOLE) / source) as u32;
        Tap { first: first as usize, second: (first + u64::from(weight > 0)) as usize, weight }
    })
}

fn mix(first: u32, second: u32, weight: u32) -> u32 {
    let part = |mask| (((first & mask) * (WHOLE - weight) + (second & mask) * weight) / WHOLE) & mask;
    part(RED_AND_BLUE) | part(GREEN)
}

/// Draws `picture` into `area` of a black `canvas`, which has rows of `width` pixels as 00RRGGBBh.
pub fn draw(picture: &Picture, area: Area, canvas: &mut [u32], width: u32) {
    canvas.fill(0);
    if area.size.contains(&0) {
        return;
    }
    let columns: Vec<_> = taps(picture.width, area.size[0]).collect();
    let mut widened = Vec::with_capacity(columns.len() * picture.height as usize);
    for row in picture.rgb.as_chunks::<3>().0.chunks_exact(picture.width as usize) {
        let pixel = |x: usize| u32::from_be_bytes([0, row[x][0], row[x][1], row[x][2]]);
        widened.extend(columns.iter().map(|tap| mix(pixel(tap.first), pixel(tap.second), tap.weight)));
    }
    let row = |y: usize| &widened[y * columns.len()..][..columns.len()];
    let lines = canvas.chunks_exact_mut(width as usize).skip(area.start[1] as usize);
    for (line, tap) in lines.zip(taps(picture.height, area.size[1])) {
        let line = &mut line[area.start[0] as usize..][..columns.len()];
        line.copy_from_slice(row(tap.first));
        if tap.weight > 0 {
            line.iter_mut()
                .zip(row(tap.second))
                .for_each(|(pixel, &below)| *pixel = mix(*pixel, below, tap.weight));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RED: u32 = 0xFF_0000;
    const BLUE: u32 = 0x00_00FF;
    const PURPLE: u32 = 0x7F_007F;

    fn red_then_blue(
        [width, height]: [u32; 2],
        start: [u32; 2],
        size: [u32; 2],
        window: [u32; 2],
    ) -> Vec<u32> {
        let mut canvas = vec![GREEN; (window[0] * window[1]) as usize];
        let picture = Picture { width, height, rgb: vec![255, 0, 0, 0, 0, 255] };
        draw(&picture, Area { start, size }, &mut canvas, window[0]);
        canvas
    }

    #[test]
    fn a_whole_factor_mixes_nothing_and_the_rest_is_black() {
        let canvas = red_then_blue([2, 1], [1, 1], [4, 1], [6, 2]);
        assert_eq!(canvas, [0, 0, 0, 0, 0, 0, 0, RED, RED, BLUE, BLUE, 0]);
    }

    #[test]
    fn only_the_pixel_on_a_boundary_is_mixed() {
        assert_eq!(red_then_blue([2, 1], [0, 0], [5, 1], [5, 1]), [RED, RED, PURPLE, BLUE, BLUE]);
        assert_eq!(red_then_blue([1, 2], [0, 0], [1, 5], [1, 5]), [RED, RED, PURPLE, BLUE, BLUE]);
    }

    #[test]
    fn a_tiny_window_works() {
        assert_eq!(red_then_blue([2, 1], [0, 0], [1, 1], [1, 1]), [PURPLE]);
        assert_eq!(red_then_blue([2, 1], [1, 0], [0, 1], [1, 1]), [0]);
    }
}
