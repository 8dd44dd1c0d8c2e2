//! XA-ADPCM's way to 44.1 kHz: seven samples for every six (psx-spx, "25-point Zigzag Interpolation").

use serde::{Deserialize, Serialize};

const INPUTS: u8 = 6;
const OUTPUTS: usize = 7;
const RING_SIZE: usize = 32;

/// A row for each input, newest first, and a column for each output. 8000h is 1.
const WEIGHTS: [[i32; OUTPUTS]; 29] = [
    [0, 0, 0, 0, -0x0001, 0x0002, -0x0005],
    [0, 0, 0, -0x0001, 0x0003, -0x0008, 0x0011],
    [0, 0, -0x0001, 0x0003, -0x0008, 0x0010, -0x0023],
    [0, -0x0002, 0x0003, -0x0008, 0x0011, -0x0023, 0x0046],
    [0, 0, -0x0002, 0x0006, -0x0010, 0x002B, -0x0017],
    [-0x0002, 0x0003, -0x0005, 0x0005, 0x000A, 0x001A, -0x0044],
    [0x000A, -0x0013, 0x001F, -0x001B, 0x006B, -0x00EB, 0x015B],
    [-0x0022, 0x003C, -0x004A, 0x00A6, -0x016D, 0x027B, -0x0347],
    [0x0041, -0x004B, 0x00B3, -0x01A8, 0x0350, -0x0548, 0x080E],
    [-0x0054, 0x00A2, -0x0192, 0x0372, -0x0623, 0x0AFA, -0x1249],
    [0x0034, -0x00E3, 0x02B1, -0x05BF, 0x0BCD, -0x16FA, 0x3C07],
    [0x0009, 0x0132, -0x039E, 0x09B8, -0x1780, 0x53E0, 0x53E0],
    [-0x010A, -0x0043, 0x04F8, -0x11B4, 0x6794, 0x3C07, -0x16FA],
    [0x0400, -0x0267, -0x05A6, 0x74BB, 0x234C, -0x1249, 0x0AFA],
    [-0x0A78, 0x0C9D, 0x7939, 0x0C9D, -0x0A78, 0x080E, -0x0548],
    [0x234C, 0x74BB, -0x05A6, -0x0267, 0x0400, -0x0347, 0x027B],
    [0x6794, -0x11B4, 0x04F8, -0x0043, -0x010A, 0x015B, -0x00EB],
    [-0x1780, 0x09B8, -0x039E, 0x0132, 0x0009, -0x0044, 0x001A],
    [0x0BCD, -0x05BF, 0x02B1, -0x00E3, 0x0034, -0x0017, 0x002B],
    [-0x0623, 0x0372, -0x0192, 0x00A2, -0x0054, 0x0046, -0x0023],
    [0x0350, -0x01A8, 0x00B3, -0x004B, 0x0041, -0x0023, 0x0010],
    [-0x016D, 0x00A6, -0x004A, 0x003C, -0x0022, 0x0011, -0x0008],
    [0x006B, -0x001B, 0x001F, -0x0013, 0x000A, -0x0005, 0x0002],
    [0x000A, 0x0005, -0x0005, 0x0003, -0x0001, 0, 0],
    [-0x0010, 0x0006, -0x0002, 0, 0, 0, 0],
    [0x0011, -0x0008, 0x0003, -0x0002, 0x0001, 0, 0],
    [-0x0008, 0x0003, -0x0001, 0, 0, 0, 0],
    [0x0003, -0x0001, 0, 0, 0, 0, 0],
    [-0x0001, 0, 0, 0, 0, 0, 0],
];

/// Each output's weights, oldest input first. The sizes are doubled.
static COLUMNS: [Split<[u16; RING_SIZE], [i16; RING_SIZE]>; OUTPUTS] = {
    let mut columns = [Split { sizes: [0; RING_SIZE], signs: [0; RING_SIZE] }; OUTPUTS];
    let mut i = 0;
    while i < WEIGHTS.len() * OUTPUTS {
        let (age, column) = (i / OUTPUTS, i % OUTPUTS);
        columns[column].sizes[RING_SIZE - 1 - age] = 2 * WEIGHTS[age][column].unsigned_abs() as u16;
        columns[column].signs[RING_SIZE - 1 - age] = WEIGHTS[age][column].signum() as i16;
        i += 1;
    }
    columns
};

/// Values with their signs apart. Each product is rounded towards zero, which in this form takes one
/// vector instruction for many.
#[derive(Clone, Copy, Default)]
struct Split<Sizes, Signs> {
    sizes: Sizes,
    signs: Signs,
}

type Side = Split<Vec<u16>, Vec<i16>>;

impl Side {
    fn new(frames: &[[i16; 2]], side: usize) -> Self {
        Self {
            sizes: frames.iter().map(|frame| frame[side].unsigned_abs()).collect(),
            signs: frames.iter().map(|frame| frame[side].signum()).collect(),
        }
    }

    /// An output for the ring's worth of inputs before `end`.
    #[inline]
    fn interpolate(&self, end: usize, column: usize) -> i16 {
        let (sizes, signs) =
            (&self.sizes[end - RING_SIZE..][..RING_SIZE], &self.signs[end - RING_SIZE..][..RING_SIZE]);
        let (weights, mut sum) = (&COLUMNS[column], 0);
        for n in 0..RING_SIZE {
            let size = ((u32::from(sizes[n]) * u32::from(weights.sizes[n])) >> 16) as i16;
            sum += i32::from(size.wrapping_mul(signs[n]).wrapping_mul(weights.signs[n]));
        }
        sum.clamp(i16::MIN.into(), i16::MAX.into()) as i16
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Resampler {
    ring: [[i16; 2]; RING_SIZE],
    newest: u8,
    /// Inputs since the last outputs.
    step: u8,
    previous_output: [i16; 2],
}

impl Resampler {
    /// At half rate the same filter gives 22.05 kHz, and a midpoint goes before each of its samples. That
    /// is a guess, which has the documented shape: a zigzag of half the pitch over some fifty samples.
    pub fn resample(&mut self, input: impl Iterator<Item = [i16; 2]>, half_rate: bool) -> Vec<[i16; 2]> {
        let mut frames = self.ring.to_vec();
        frames.rotate_left((usize::from(self.newest) + 1) % RING_SIZE);
        frames.extend(input);
        let (left, right) = (Side::new(&frames, 0), Side::new(&frames, 1));
        let mut output = Vec::with_capacity(frames.len() * 5 / 2);
        for (end, &frame) in (1..).zip(&frames).skip(RING_SIZE) {
            self.newest = self.newest.wrapping_add(1);
            self.ring[usize::from(self.newest) % RING_SIZE] = frame;
            self.step = self.step.wrapping_add(1) % INPUTS;
            if self.step != 0 {
                continue;
            }
            for column in 0..OUTPUTS {
                let frame = [left.interpolate(end, column), right.interpolate(end, column)];
                if half_rate {
                    output.push([0, 1].map(|side| frame[side].midpoint(self.previous_output[side])));
                }
                output.push(frame);
                self.previous_output = frame;
            }
        }
        output
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sectors_of_any_length_follow_the_documented_sum() {
        let noise = |n: usize| (n.wrapping_mul(0x9E37_79B1).wrapping_mul(n) >> 9) as i16;
        let input: Vec<_> =
            (0..1200).map(|n| [noise(n), if noise(n) < 0 { i16::MIN } else { i16::MAX }]).collect();
        let documented = |newest: usize, column: usize, side: usize| {
            let terms = input[..=newest].iter().rev().zip(&WEIGHTS);
            let sum: i32 =
                terms.map(|(frame, weights)| i32::from(frame[side]) * weights[column] / 0x8000).sum();
            sum.clamp(-0x8000, 0x7FFF) as i16
        };
        let groups = (5..input.len()).step_by(6);
        let expected: Vec<_> = groups
            .flat_map(|newest| {
                (0..OUTPUTS).map(move |column| [0, 1].map(|side| documented(newest, column, side)))
            })
            .collect();
        for length in [1, 7, 100, 1200] {
            let mut resampler = Resampler::default();
            let pieces =
                input.chunks(length).flat_map(|piece| resampler.resample(piece.iter().copied(), false));
            assert_eq!(pieces.collect::<Vec<_>>(), expected);
        }
    }
}
