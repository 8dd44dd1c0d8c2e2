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
        let mut output = Vec::new();
        for frame in input {
            self.newest = self.newest.wrapping_add(1);
            self.ring[usize::from(self.newest) % RING_SIZE] = frame;
            self.step = self.step.wrapping_add(1) % INPUTS;
            if self.step != 0 {
                continue;
            }
            for column in 0..OUTPUTS {
                let frame = [0, 1].map(|side| self.interpolate(column, side));
                if half_rate {
                    output.push([0, 1].map(|side| frame[side].midpoint(self.previous_output[side])));
                }
                output.push(frame);
                self.previous_output = frame;
            }
        }
        output
    }

    fn interpolate(&self, column: usize, side: usize) -> i16 {
        let terms = (0..).zip(&WEIGHTS).map(|(age, weights)| {
            let frame = self.ring[usize::from(self.newest.wrapping_sub(age)) % RING_SIZE];
            i32::from(frame[side]) * weights[column] / 0x8000
        });
        terms.sum::<i32>().clamp(i16::MIN.into(), i16::MAX.into()) as i16
    }
}
