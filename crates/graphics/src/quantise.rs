//! Choosing a palette, finding colours in one, and dithering.

use crate::Image;
use crate::colour::{self, BLACK, OPAQUE, STP, TRANSPARENT};

/// How far the STP bit parts two texels, in steps of a channel: more than any two colours.
const STP_DISTANCE: f32 = 64.0;
const MOST_ROUNDS: usize = 16;

/// Red, green, blue and the STP bit.
type Position = [f32; 4];

/// A texel, and how many pixels have it.
#[derive(Clone, Copy)]
struct Point {
    position: Position,
    weight: f64,
}

/// What gives the mean and the spread of some points.
#[derive(Clone, Copy, Default)]
struct Sums {
    weight: f64,
    positions: [f64; 4],
}

impl Sums {
    fn with(self, point: &Point) -> Self {
        let sum = |axis: usize| self.positions[axis] + f64::from(point.position[axis]) * point.weight;
        Self { weight: self.weight + point.weight, positions: std::array::from_fn(sum) }
    }

    fn without(self, part: Self) -> Self {
        let positions = std::array::from_fn(|axis| self.positions[axis] - part.positions[axis]);
        Self { weight: self.weight - part.weight, positions }
    }

    fn mean(self) -> Position {
        self.positions.map(|sum| (sum / self.weight) as f32)
    }

    /// The part of the points' squared lengths that their mean accounts for. The rest is error.
    fn explained(self) -> f64 {
        self.positions.iter().map(|sum| sum * sum).sum::<f64>() / self.weight
    }
}

/// Points that share an entry, in order along the axis where a cut removes the most error.
struct Cluster {
    points: Vec<Point>,
    sums: Sums,
    cut: usize,
    gain: f64,
}

impl Cluster {
    fn new(mut points: Vec<Point>) -> Self {
        let sums = points.iter().fold(Sums::default(), Sums::with);
        let sort = |points: &mut [Point], axis: usize| {
            points.sort_by(|a, b| a.position[axis].total_cmp(&b.position[axis]));
        };
        let (mut best_axis, mut cut, mut gain) = (0, 0, 0.0);
        for axis in 0..4 {
            sort(&mut points, axis);
            let mut lower = Sums::default();
            for (index, pair) in points.windows(2).enumerate() {
                lower = lower.with(&pair[0]);
                let removed = lower.explained() + sums.without(lower).explained() - sums.explained();
                if pair[0].position[axis] < pair[1].position[axis] && removed > gain {
                    (best_axis, cut, gain) = (axis, index + 1, removed);
                }
            }
        }
        sort(&mut points, best_axis);
        Self { points, sums, cut, gain }
    }
}

/// At most `size` texels that stand for `texels` with little squared error. Transparency is entry 0.
pub fn palette(texels: &[u16], size: usize) -> Vec<u16> {
    let mut counts = vec![0_u32; 1 << 16];
    texels.iter().for_each(|&texel| counts[usize::from(texel)] += 1);
    let black_has_stp = colour::mostly_stp(texels);
    let points = (1..=u16::MAX).filter(|&texel| counts[usize::from(texel)] > 0).map(|texel| {
        let [red, green, blue] = colour::channels(texel).map(f32::from);
        let stp = if texel == BLACK { black_has_stp } else { texel & STP != 0 };
        let position = [red, green, blue, if stp { STP_DISTANCE } else { 0.0 }];
        Point { position, weight: counts[usize::from(texel)].into() }
    });
    let points: Vec<_> = points.collect();
    let mut palette = if counts[usize::from(TRANSPARENT)] > 0 { vec![TRANSPARENT] } else { Vec::new() };
    if !points.is_empty() {
        let centres = refine(&points, divide(&points, size - palette.len()));
        palette.extend(centres.iter().map(|&[red, green, blue, stp]| {
            colour::visible([red, green, blue].map(|level| level as u8), stp > STP_DISTANCE / 2.0)
        }));
    }
    palette
}

fn divide(points: &[Point], count: usize) -> Vec<Position> {
    let mut clusters = vec![Cluster::new(points.to_vec())];
    while clusters.len() < count {
        let divisible = (0..clusters.len()).filter(|&index| clusters[index].cut > 0);
        let Some(best) = divisible.max_by(|&a, &b| clusters[a].gain.total_cmp(&clusters[b].gain)) else {
            break;
        };
        let Cluster { mut points, cut, .. } = clusters.remove(best);
        let upper = points.split_off(cut);
        clusters.splice(best..best, [Cluster::new(points), Cluster::new(upper)]);
    }
    clusters.iter().map(|cluster| cluster.sums.mean()).collect()
}

/// Moves each centre to the mean of the points nearest to it, and ends on colours that the GPU has.
fn refine(points: &[Point], mut centres: Vec<Position>) -> Vec<Position> {
    for round in 0..MOST_ROUNDS {
        let mut sums = vec![Sums::default(); centres.len()];
        for point in points {
            // The bits of floats that are not negative are in the order of their values.
            let distance = |centre: &Position| {
                (0..4).map(|axis| (centre[axis] - point.position[axis]).powi(2)).sum::<f32>().to_bits()
            };
            let nearest = (0..centres.len()).min_by_key(|&index| distance(&centres[index])).unwrap_or(0);
            sums[nearest] = sums[nearest].with(point);
        }
        for (centre, sums) in centres.iter_mut().zip(sums) {
            let mean = if sums.weight > 0.0 { sums.mean() } else { *centre };
            *centre = if round < MOST_ROUNDS - 3 { mean } else { mean.map(f32::round) };
        }
    }
    centres
}

/// For each pixel, the entry of `palette` that is nearest to its texel.
///
/// `keep_stp` puts the STP bit before the colour; otherwise it only settles ties.
pub fn indices(image: &Image, texels: &[u16], palette: &[u16], dither: bool, keep_stp: bool) -> Vec<u8> {
    let distance = |wanted: u16, entry: u16| {
        let pairs = colour::channels(wanted).into_iter().zip(colour::channels(entry));
        let squares: u32 = pairs.map(|(a, b)| u32::from(a.abs_diff(b)).pow(2)).sum();
        let stp_differs =
            (wanted ^ entry) & STP != 0 && colour::has_colour(wanted) && colour::has_colour(entry);
        ((wanted == TRANSPARENT) != (entry == TRANSPARENT), keep_stp && stp_differs, squares, stp_differs)
    };
    let mut known = vec![None; 1 << 16];
    let mut nearest = |texel: u16| {
        let search = || (0..palette.len()).min_by_key(|&index| distance(texel, palette[index])).unwrap_or(0);
        *known[usize::from(texel)].get_or_insert_with(|| search() as u8)
    };
    let dithered = dither.then(|| diffuse(image, texels, |texel| palette[usize::from(nearest(texel))]));
    dithered.as_deref().unwrap_or(texels).iter().map(|&texel| nearest(texel)).collect()
}

/// Floyd-Steinberg dithering, to and fro. `available` gives what must stand for a texel.
pub fn diffuse(image: &Image, texels: &[u16], mut available: impl FnMut(u16) -> u16) -> Vec<u16> {
    let (width, black_has_stp) = (image.width as usize, colour::mostly_stp(texels));
    let mut result = texels.to_vec();
    // In sixteenths, with a spare column on either side.
    let mut errors = vec![[0_i32; 3]; width + 2];
    for y in 0..image.height as usize {
        let mut below = vec![[0; 3]; width + 2];
        for step in 0..width {
            let (x, ahead, behind) = if y % 2 == 0 {
                (step, step + 2, step)
            } else {
                (width - 1 - step, width - 1 - step, width + 1 - step)
            };
            let (pixel, texel) = (image.pixels[y * width + x], &mut result[y * width + x]);
            if *texel == TRANSPARENT {
                continue;
            }
            let wanted = [0, 1, 2]
                .map(|channel| (i32::from(pixel[channel]) + errors[x + 1][channel] / 16).clamp(0, 255));
            let stp = if *texel == BLACK { black_has_stp } else { *texel & STP != 0 };
            *texel = available(colour::visible(wanted.map(|level| ((level * 31 + 127) / 255) as u8), stp));
            let shown = colour::rgba(*texel, OPAQUE);
            for channel in 0..3 {
                let error = wanted[channel] - i32::from(shown[channel]);
                errors[ahead][channel] += 7 * error;
                below[behind][channel] += 3 * error;
                below[x + 1][channel] += 5 * error;
                below[ahead][channel] += error;
            }
        }
        errors = below;
    }
    result
}
