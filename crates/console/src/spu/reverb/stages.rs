//! The reverb formula a stage at a time, each over a run of samples, which suits vector code.
//!
//! A run reads all that it needs, computes, and then writes. That gives the chip's result if no sample
//! of the run reads what another writes, and the taps of real presets lie hundreds of samples apart.

use super::{HISTORY, Reverb, Signal, TURNS, Taps, register};
use crate::spu::{saturate, scale};

/// The most turns of a side in a run.
const RUN: usize = 64;
/// Runs any shorter are slower than a sample at a time.
const SHORTEST_RUN: usize = 12;

/// A value for each turn of a run.
type Run = [i16; RUN];

/// A batch of the reverb's work.
pub struct Stages<'a> {
    pub reverb: &'a Reverb,
    pub area: &'a mut [i16],
    pub writes: bool,
    pub first_side: usize,
    pub samples: usize,
    pub taps: &'a [Taps; 2],
    /// Each side's filtered input, by turn.
    pub inputs: &'a [[i32; TURNS]; 2],
}

impl Stages<'_> {
    /// Gives `wet` each side's output in its turns. Returns `false`, with nothing done, if the taps lie too close.
    #[inline(always)]
    pub fn run(mut self, wet: &mut [Signal; 2]) -> bool {
        if self.samples < 2 * SHORTEST_RUN || self.area.len() < RUN {
            return false;
        }
        let length = if self.writes { self.longest_run() } else { RUN };
        if length < SHORTEST_RUN {
            return false;
        }
        for first in (0..self.samples.div_ceil(2)).step_by(length) {
            self.run_from(first, length, wet);
        }
        true
    }

    /// Where `tap` of `side` lies in the work area, in that side's `turn` of the batch.
    #[inline(always)]
    fn index(&self, side: usize, turn: usize, tap: usize) -> usize {
        // The cursor moves on after the right side.
        let mut index = self.reverb.cursor as usize + usize::from(side < self.first_side) + turn + tap;
        while index >= self.area.len() {
            index -= self.area.len();
        }
        index
    }

    /// The fewest turns after which any tap comes to a place that another has written.
    #[inline(always)]
    fn longest_run(&self) -> usize {
        let (mut written, mut read) = ([[0; 4]; 2], [[0; 8]; 2]);
        for (side, taps) in self.taps.iter().enumerate() {
            let Taps { reflections: [same, cross], combs: [a, b, c, d], all_passes: [first, second] } = *taps;
            // A reflection's last result lies just behind its result, so only that needs checking.
            let writes = [same[2], cross[2], first[1], second[1]];
            let reads = [same[0], cross[0], a, b, c, d, first[0], second[0]];
            for (to, tap) in written[side].iter_mut().zip(writes).chain(read[side].iter_mut().zip(reads)) {
                *to = self.index(side, 0, tap) as u32;
            }
        }
        let (written, size) = (written.as_flattened(), self.area.len() as u32);
        let behind = |write: u32, tap: u32| write.wrapping_sub(tap).min((write + size).wrapping_sub(tap));
        let mut longest = RUN as u32;
        for (n, &write) in written.iter().enumerate() {
            for &tap in read.as_flattened() {
                longest = longest.min(behind(write, tap));
            }
            for &other in &written[..n] {
                longest = longest.min(behind(write, other).min(behind(other, write)).saturating_sub(1));
            }
        }
        longest as usize
    }

    #[inline(always)]
    fn run_from(&mut self, first: usize, length: usize, wet: &mut [Signal; 2]) {
        let volume = |register: usize| self.reverb.registers[register] as i16;
        let turns = |side: usize| ((self.samples + 1 - (side ^ self.first_side)) / 2 - first).min(length);
        let turns = [turns(0), turns(1)];
        // By side, and then in the order of the taps.
        let (mut reflected, mut last, mut fed) = ([[0; RUN]; 4], [0; 4], [[0; RUN]; 4]);
        for (side, taps) in self.taps.iter().enumerate() {
            let (mut input, input_volume) = ([0; RUN], volume(register::INPUT_VOLUME + side));
            for (input, &sum) in input.iter_mut().zip(&self.inputs[side][first..]) {
                *input = scale(saturate(sum >> 15), input_volume);
            }
            for (n, [source, previous, _]) in taps.reflections.into_iter().enumerate() {
                let source = self.read(side, first, source);
                for turn in 0..RUN {
                    let echo = scale(source[turn], volume(register::WALL_VOLUME));
                    reflected[2 * side + n][turn] = saturate(input[turn] + echo);
                }
                last[2 * side + n] = self.area[self.index(side, first, previous)];
            }
            let mut output = self.combs(side, first);
            for (n, [delayed, _]) in taps.all_passes.into_iter().enumerate() {
                let (delayed, gain) = (self.read(side, first, delayed), volume(register::APF_VOLUME[n]));
                for turn in 0..RUN {
                    let value = saturate(i32::from(output[turn]) - scale(delayed[turn], gain));
                    fed[2 * side + n][turn] = value;
                    output[turn] = saturate(scale(value, gain) + i32::from(delayed[turn]));
                }
            }
            let wet = &mut wet[side][HISTORY + 2 * first + (side ^ self.first_side)..];
            wet.iter_mut().step_by(2).zip(&output[..turns[side]]).for_each(|(to, &sample)| *to = sample);
        }
        if !self.writes {
            return;
        }
        // Each reflection follows from the one before. The four are independent, and overlap in time.
        let iir = volume(register::IIR_VOLUME);
        for turn in 0..turns[self.first_side].min(RUN) {
            for (reflected, last) in reflected.iter_mut().zip(&mut last) {
                *last = super::reflect(reflected[turn], *last, iir);
                reflected[turn] = *last;
            }
        }
        for (side, taps) in self.taps.iter().enumerate() {
            for n in 0..2 {
                self.write(side, first, taps.reflections[n][2], &reflected[2 * side + n][..turns[side]]);
                self.write(side, first, taps.all_passes[n][1], &fed[2 * side + n][..turns[side]]);
            }
        }
    }

    #[inline(always)]
    fn combs(&self, side: usize, first: usize) -> Run {
        let (mut sums, mut output) = ([0; RUN], [0; RUN]);
        for (tap, register) in self.taps[side].combs.into_iter().zip(register::COMB_VOLUME) {
            let (echoes, volume) = (self.read(side, first, tap), self.reverb.registers[register] as i16);
            sums.iter_mut().zip(&echoes).for_each(|(sum, &echo)| *sum += scale(echo, volume));
        }
        output.iter_mut().zip(&sums).for_each(|(sample, &sum)| *sample = saturate(sum));
        output
    }

    #[inline(always)]
    fn read(&self, side: usize, turn: usize, tap: usize) -> Run {
        let to_end = &self.area[self.index(side, turn, tap)..];
        if let Some(run) = to_end.first_chunk() {
            return *run;
        }
        let mut run = [0; RUN];
        run[..to_end.len()].copy_from_slice(to_end);
        run[to_end.len()..].copy_from_slice(&self.area[..RUN - to_end.len()]);
        run
    }

    #[inline(always)]
    fn write(&mut self, side: usize, turn: usize, tap: usize, values: &[i16]) {
        let start = self.index(side, turn, tap);
        let (to_end, wrapped) = values.split_at(values.len().min(self.area.len() - start));
        self.area[start..][..to_end.len()].copy_from_slice(to_end);
        if !wrapped.is_empty() {
            self.area[..wrapped.len()].copy_from_slice(wrapped);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::spu::BATCH;
    use crate::spu::memory::Ram;
    use crate::spu::tests::properties::config;
    use crate::spu::vector::Vectors;

    proptest! {
        #![proptest_config(config(300))]

        /// The smaller areas have taps too close for any run, the larger ones allow the longest.
        #[test]
        fn runs_give_what_single_samples_give(
            registers: [u16; 32],
            units in prop_oneof![1..0x400u16, 0x400..0x4000u16],
            iir_at_its_fault in prop::bool::weighted(0.1),
            batches in prop::collection::vec((1..=BATCH, prop::bool::weighted(0.9)), 12),
        ) {
            let noise = |n: usize| (n.wrapping_mul(0x9E37_79B1).wrapping_mul(n) >> 9) as i16;
            let results = [Vectors(None), Vectors::default()].map(|vectors| {
                let mut reverb = Reverb { registers, output_volume: [0x7FFF, 0x8000], ..Reverb::default() };
                reverb.set_base(units.wrapping_neg());
                if iir_at_its_fault {
                    reverb.registers[register::IIR_VOLUME] = 0x8000;
                }
                let (mut ram, mut heard) = (Ram::default(), Vec::new());
                ram.iter_mut().rev().take(reverb.size()).enumerate().for_each(|(n, cell)| *cell = noise(n));
                for &(samples, writes) in &batches {
                    let input: Vec<_> = (0..=samples).map(|n| 2 * i32::from(noise(heard.len() + n))).collect();
                    let (mut left, mut right) = (vec![0; samples], vec![0; samples]);
                    let input = [&input[..samples], &input[1..]];
                    reverb.run(vectors, &mut ram, writes, heard.len() % 2, input, [&mut left, &mut right]);
                    heard.extend(left.into_iter().zip(right));
                }
                (ram, heard, reverb.cursor)
            });
            prop_assert!(results[0] == results[1]);
        }
    }
}
