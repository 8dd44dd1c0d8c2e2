//! The noise generator that all voices share (psx-spx, "SPU Noise Generator").

use serde::{Deserialize, Serialize};

/// The bits of the level whose parity is shifted in.
const TAPS: u16 = 1 << 15 | 1 << 12 | 1 << 11 | 1 << 10;
const LONGEST_PERIOD: i32 = 0x2_0000;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Noise {
    level: u16,
    timer: i32,
}

impl Noise {
    /// Gives each sample of a batch its level. `frequency` has four bits of shift above two of step.
    pub fn run(&mut self, frequency: u16, levels: &mut [i16]) {
        let (period, step) = (LONGEST_PERIOD >> (frequency >> 2 & 15), 4 + i32::from(frequency & 3));
        let whole_batch = step * levels.len() as i32;
        if self.timer >= whole_batch {
            self.timer -= whole_batch;
            return levels.fill(self.level as i16);
        }
        for level in levels {
            self.timer = self.timer.wrapping_sub(step);
            if self.timer < 0 {
                self.level = self.level << 1 | !(self.level & TAPS).count_ones() as u16 & 1;
                self.timer += period;
            }
            if self.timer < 0 {
                self.timer += period;
            }
            *level = self.level as i16;
        }
    }
}
