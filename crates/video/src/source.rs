//! Pictures from other programs, and fitting them to the MDEC's planes.

use crate::planes::MIDDLE;
use crate::{Planes, Size};

/// One component of a picture.
#[derive(Clone, Debug)]
pub(crate) struct Plane {
    pub size: Size,
    pub samples: Vec<u8>,
}

/// A picture of any size: Y, Cb and Cr, with chroma at any resolution.
#[derive(Clone, Debug)]
pub struct Source {
    pub(crate) planes: [Plane; 3],
    /// Whether black is 16 and white 235, as on television.
    pub(crate) limited: bool,
}

impl Source {
    /// From red, green, blue and alpha by row. What is transparent becomes black.
    pub fn from_rgba(size: Size, pixels: &[[u8; 4]]) -> Self {
        assert_eq!(pixels.len(), size.area());
        // The inverse of the MDEC's conversion, which is JPEG's.
        let planes = [
            ([0.299, 0.587, 0.114], 0),
            ([-0.168_736, -0.331_264, 0.5], MIDDLE),
            ([0.5, -0.418_688, -0.081_312], MIDDLE),
        ];
        let planes = planes.map(|([red, green, blue], offset): ([f32; 3], u8)| {
            let samples = pixels.iter().map(|pixel| {
                let [r, g, b, alpha] = pixel.map(f32::from);
                round((red * r + green * g + blue * b) * (alpha / 255.0) + f32::from(offset))
            });
            Plane { size, samples: samples.collect() }
        });
        Self { planes, limited: false }
    }

    /// Its size in pixels.
    pub fn size(&self) -> Size {
        self.planes[0].size
    }

    /// The picture, stretched to `size`. Its edges are repeated into the padding, where they cost least.
    pub fn fit(&self, size: Size) -> Planes {
        let mut planes = Planes::new(size);
        for (index, plane) in self.planes.iter().enumerate() {
            let fitted = match index {
                0 => plane.resized(size),
                // The MDEC gives four pixels the same chroma, so their mean is the best that they can have.
                _ if plane.size == self.size() => plane.resized(size).halved(),
                _ => plane.resized(size.halved()),
            };
            let levels: [u8; 256] = std::array::from_fn(|sample| match (self.limited, index) {
                (false, _) => sample as u8,
                (true, 0) => round((sample as f32 - 16.0) * 255.0 / 219.0),
                (true, _) => round((sample as f32 - 128.0) * 255.0 / 224.0 + 128.0),
            });
            let ((start, stride), (width, height)) = (planes.plane(index), fitted.size.sides());
            let rows = height.next_multiple_of(if index == 0 { 16 } else { 8 });
            for (y, row) in planes.samples[start..].chunks_mut(stride).take(rows).enumerate() {
                let from = &fitted.samples[y.min(height - 1) * width..][..width];
                row.iter_mut().zip(from).for_each(|(to, &from)| *to = levels[usize::from(from)]);
                let edge = row[width - 1];
                row[width..].fill(edge);
            }
        }
        planes
    }
}

fn round(value: f32) -> u8 {
    (value + 0.5) as u8
}

impl Plane {
    fn halved(&self) -> Self {
        let ((width, height), size) = (self.size.sides(), self.size.halved());
        let at = |x: usize, y: usize| u16::from(self.samples[y.min(height - 1) * width + x.min(width - 1)]);
        let mut samples = Vec::with_capacity(size.area());
        for y in (0..height).step_by(2) {
            let sums =
                (0..width).step_by(2).map(|x| at(x, y) + at(x + 1, y) + at(x, y + 1) + at(x + 1, y + 1));
            samples.extend(sums.map(|sum| (f32::from(sum) / 4.0).round_ties_even() as u8));
        }
        Self { size, samples }
    }

    fn resized(&self, size: Size) -> Self {
        if size == self.size {
            return self.clone();
        }
        let ((old_width, old_height), (width, height)) = (self.size.sides(), size.sides());
        let (across, mut line) = (filters(old_width, width), vec![0.0; old_width]);
        let mut samples = Vec::with_capacity(size.area());
        for (first, weights) in filters(old_height, height) {
            line.fill(0.0);
            for (row, weight) in self.samples[first * old_width..].chunks(old_width).zip(weights) {
                line.iter_mut().zip(row).for_each(|(sum, &sample)| *sum += weight * f32::from(sample));
            }
            samples.extend(across.iter().map(|(first, weights)| {
                round(line[*first..].iter().zip(weights).map(|(sample, weight)| sample * weight).sum())
            }));
        }
        Self { size, samples }
    }
}

/// For each new sample, the first old one that it draws on and the weights from there: Catmull and Rom's
/// cubic, which is widened when shrinking so that fine detail does not alias.
fn filters(old: usize, new: usize) -> Vec<(usize, Vec<f32>)> {
    let ratio = old as f32 / new as f32;
    let widening = ratio.max(1.0);
    let cubic = |x: f32| match x {
        ..1.0 => (1.5 * x - 2.5) * x * x + 1.0,
        ..2.0 => ((2.5 - 0.5 * x) * x - 4.0) * x + 2.0,
        _ => 0.0,
    };
    let filter = |n: usize| {
        let centre = (n as f32 + 0.5) * ratio - 0.5;
        let first = (centre - 2.0 * widening).ceil() as usize;
        let taps = first..=((centre + 2.0 * widening) as usize).min(old - 1);
        let weights: Vec<_> = taps.map(|tap| cubic((tap as f32 - centre).abs() / widening)).collect();
        let sum: f32 = weights.iter().sum();
        (first, weights.iter().map(|weight| weight / sum).collect())
    };
    (0..new).map(filter).collect()
}
