//! The reverb unit (psx-spx, "SPU Reverb Formula" and "Reverb Computation Order").
//!
//! It works on the left side in one sample and on the right in the next, so each runs at 22.05 kHz,
//! between two half-band filters.

mod stages;

use serde::{Deserialize, Serialize};

use super::memory::{self, HALFWORDS, Ram, UNIT};
use super::vector::{self, Vectors};
use super::{BATCH, saturate, scale};
use crate::block::Block;
use stages::Stages;

/// The registers from 1F801DC0h on. Of a pair, the left one is named and the right one follows.
mod register {
    pub const APF_DISTANCE: [usize; 2] = [0x00, 0x01];
    pub const IIR_VOLUME: usize = 0x02;
    pub const COMB_VOLUME: [usize; 4] = [0x03, 0x04, 0x05, 0x06];
    pub const WALL_VOLUME: usize = 0x07;
    pub const APF_VOLUME: [usize; 2] = [0x08, 0x09];
    pub const SAME: usize = 0x0A;
    pub const COMB: [usize; 4] = [0x0C, 0x0E, 0x14, 0x16];
    pub const SAME_SOURCE: usize = 0x10;
    pub const DIFFERENT: usize = 0x12;
    pub const DIFFERENT_SOURCE: usize = 0x18;
    pub const APF: [usize; 2] = [0x1A, 0x1C];
    pub const INPUT_VOLUME: usize = 0x1E;
}

/// The resampling filter's 39 taps, after a zero that makes its length suit vector code.
pub const FILTER: [i16; 40] = [
    0, -0x0001, 0, 0x0002, 0, -0x000A, 0, 0x0023, 0, -0x0067, 0, 0x010A, 0, -0x0268, 0, 0x0534, 0, -0x0B90,
    0, 0x2806, 0x4000, 0x2806, 0, -0x0B90, 0, 0x0534, 0, -0x0268, 0, 0x010A, 0, -0x0067, 0, 0x0023, 0,
    -0x000A, 0, 0x0002, 0, -0x0001,
];
const FILTER_CENTRE: usize = 20;
/// Samples before the current one that the filter covers.
const HISTORY: usize = FILTER.len() - 1;

/// How often a side is worked on in a batch.
pub const TURNS: usize = BATCH / 2;

/// What one side's filter is given: its history, and then a batch.
pub type Signal = [i16; HISTORY + BATCH];

/// Where one side reads and writes, in halfwords after the cursor.
struct Taps {
    /// Of the same-side and the cross reflection: the source, the last result, and the result.
    reflections: [[usize; 3]; 2],
    combs: [usize; 4],
    /// Of each all-pass filter: the delayed value, and the new one.
    all_passes: [[usize; 2]; 2],
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Reverb {
    pub registers: [u16; 32],
    pub output_volume: [u16; 2],
    /// mBASE.
    base: u16,
    /// The buffer address, in halfwords from the base.
    cursor: u32,
    /// What each side's two filters have last been given.
    inputs: [Block<i16, HISTORY>; 2],
    outputs: [Block<i16, HISTORY>; 2],
}

impl Reverb {
    pub fn base(&self) -> u16 {
        self.base
    }

    pub fn set_base(&mut self, base: u16) {
        (self.base, self.cursor) = (base, 0);
    }

    /// Whether the buffer can be heard, which it can even while the unit may not write to it.
    pub fn is_audible(&self) -> bool {
        self.output_volume != [0, 0]
    }

    /// How many samples pass before one that touches `address`, if the next works on `first_side`.
    pub fn samples_before(&self, address: u16, first_side: usize) -> Option<usize> {
        let target = memory::halfword(address.checked_sub(self.base)?);
        let size = self.size();
        let for_side = |side: usize| {
            // The cursor moves on after the right side.
            let cursor = self.cursor as usize + usize::from(side < first_side);
            let Taps { reflections, combs, all_passes } = self.taps(side);
            let taps = reflections.into_iter().flatten().chain(combs).chain(all_passes.into_iter().flatten());
            taps.map(move |tap| {
                2 * memory::steps_to_unit((cursor + tap) % size, target, size) + (side ^ first_side)
            })
        };
        (0..2).flat_map(for_side).min()
    }

    /// Lets samples pass while the unit neither writes nor is heard.
    pub fn skip(&mut self, samples: usize, first_side: usize) {
        self.move_cursor(samples, first_side);
        self.inputs.iter_mut().chain(&mut self.outputs).for_each(|history| history.fill(0));
    }

    fn move_cursor(&mut self, samples: usize, first_side: usize) {
        self.cursor = ((self.cursor as usize + (samples + first_side) / 2) % self.size()) as u32;
    }

    /// Takes a batch of each side's `input`, and adds the reverberation to `mix`.
    pub fn run(
        &mut self,
        vectors: Vectors,
        ram: &mut Ram,
        writes: bool,
        first_side: usize,
        input: [&[i32]; 2],
        mix: [&mut [i32]; 2],
    ) {
        let samples = input[0].len();
        let (mut dry, mut wet) = ([[0; HISTORY + BATCH]; 2], [[0; HISTORY + BATCH]; 2]);
        for side in 0..2 {
            dry[side][..HISTORY].copy_from_slice(&*self.inputs[side]);
            wet[side][..HISTORY].copy_from_slice(&*self.outputs[side]);
            dry[side][HISTORY..].iter_mut().zip(input[side]).for_each(|(to, &from)| *to = saturate(from));
        }
        // A side has every other sample for its turn, from this one on.
        let first_turn = |side: usize| side ^ first_side;
        let filtered = |signal: &Signal, side| filter_turns(vectors, signal, first_turn(side), samples);
        let inputs = [0, 1].map(|side| filtered(&dry[side], side));
        let taps = [self.taps(0), self.taps(1)];
        let area = &mut ram[memory::halfword(self.base)..];
        self.cursor %= area.len() as u32;
        let stages = Stages { reverb: self, area, writes, first_side, samples, taps: &taps, inputs: &inputs };
        if vectors.0.is_none()
            || !vectors.run(
                #[inline(always)]
                || stages.run(&mut wet),
            )
        {
            let mut cursor = self.cursor as usize;
            for n in 0..samples {
                let side = (first_side + n) % 2;
                let input = saturate(inputs[side][n / 2] >> 15);
                wet[side][HISTORY + n] =
                    self.reverberate(Ring { area, cursor, writes }, &taps[side], side, input);
                cursor = if cursor + side == area.len() { 0 } else { cursor + side };
            }
        }
        self.move_cursor(samples, first_side);
        for (side, mix) in mix.into_iter().enumerate() {
            // Every other sample of `wet` is zero, so the gain is doubled; and between the side's
            // turns, only the centre tap meets a sample.
            let (sums, mut output) = (filtered(&wet[side], side), [0; BATCH]);
            output.copy_from_slice(&wet[side][FILTER_CENTRE..][..BATCH]);
            let (turn, volume) = (first_turn(side) % 2, self.output_volume[side] as i16);
            vectors.run(
                #[inline(always)]
                || {
                    for (pair, &sum) in
                        output.as_chunks_mut().0.iter_mut().zip(&sums).take(samples.div_ceil(2))
                    {
                        let ([even, odd], sample) = (*pair, saturate(sum >> 14));
                        *pair = [if turn == 0 { sample } else { even }, if turn == 0 { odd } else { sample }];
                    }
                    mix.iter_mut().zip(&output).for_each(|(sum, &sample)| *sum += scale(sample, volume));
                },
            );
            self.inputs[side].copy_from_slice(&dry[side][samples..][..HISTORY]);
            self.outputs[side].copy_from_slice(&wet[side][samples..][..HISTORY]);
        }
    }

    #[inline(always)]
    fn reverberate(&self, mut ring: Ring, taps: &Taps, side: usize, input: i16) -> i16 {
        let volume = |register: usize| self.registers[register] as i16;
        let (input, iir) =
            (scale(input, volume(register::INPUT_VOLUME + side)), volume(register::IIR_VOLUME));
        for [source, last, result] in taps.reflections {
            let incoming = saturate(input + scale(ring.read(source), volume(register::WALL_VOLUME)));
            ring.write(result, reflect(incoming, ring.read(last), iir));
        }
        let echoes = (0..4).map(|n| scale(ring.read(taps.combs[n]), volume(register::COMB_VOLUME[n])));
        let mut output = saturate(echoes.sum());
        let delayed = taps.all_passes.map(|[delayed, _]| ring.read(delayed));
        for (n, delayed) in delayed.into_iter().enumerate() {
            let gain = volume(register::APF_VOLUME[n]);
            let fed = saturate(i32::from(output) - scale(delayed, gain));
            ring.write(taps.all_passes[n][1], fed);
            output = saturate(scale(fed, gain) + i32::from(delayed));
        }
        output
    }

    fn taps(&self, side: usize) -> Taps {
        let size = self.size() as i32;
        let at = |register: usize| i32::from(self.registers[register]) * UNIT as i32;
        let wrap = |tap: i32| if (0..size).contains(&tap) { tap } else { tap.rem_euclid(size) } as usize;
        let reflection = |source, result| [at(source), at(result) - 1, at(result)].map(wrap);
        Taps {
            reflections: [
                reflection(register::SAME_SOURCE + side, register::SAME + side),
                reflection(register::DIFFERENT_SOURCE + (side ^ 1), register::DIFFERENT + side),
            ],
            combs: register::COMB.map(|comb| wrap(at(comb + side))),
            all_passes: [0, 1].map(|n| {
                let result = at(register::APF[n] + side);
                [result - at(register::APF_DISTANCE[n]), result].map(wrap)
            }),
        }
    }

    fn size(&self) -> usize {
        HALFWORDS - memory::halfword(self.base)
    }
}

/// The work area, as seen from the cursor.
struct Ring<'a> {
    area: &'a mut [i16],
    cursor: usize,
    writes: bool,
}

impl Ring<'_> {
    #[inline(always)]
    fn index(&self, tap: usize) -> usize {
        let index = self.cursor + tap;
        if index < self.area.len() { index } else { index - self.area.len() }
    }

    #[inline(always)]
    fn read(&self, tap: usize) -> i16 {
        self.area[self.index(tap)]
    }

    #[inline(always)]
    fn write(&mut self, tap: usize, value: i16) {
        if self.writes {
            self.area[self.index(tap)] = value;
        }
    }
}

/// A reflection's next result.
#[inline(always)]
fn reflect(incoming: i16, last: i16, iir: i16) -> i16 {
    let value = (((i32::from(incoming) - i32::from(last)) * i32::from(iir)) >> 15) + i32::from(last);
    // A fault of the chip: the lowest volume negates the whole result.
    saturate(if iir == i16::MIN { -value } else { value })
}

/// The filter at every other one of a batch's `samples`, from `first` on.
fn filter_turns(vectors: Vectors, signal: &Signal, first: usize, samples: usize) -> [i32; TURNS] {
    let (mut sums, turns) = ([0; TURNS], (first..samples).step_by(2));
    match vectors.0 {
        Some(level) => vector::filter(level, signal, first, turns.len(), &mut sums),
        None => sums.iter_mut().zip(turns).for_each(|(sum, n)| *sum = filter(&signal[n..])),
    }
    sums
}

/// The filter over the first 40 of `samples`. Its taps' sizes sum to less than 10000h, so this fits.
#[inline(always)]
fn filter(samples: &[i16]) -> i32 {
    samples[..FILTER.len()]
        .iter()
        .zip(&FILTER)
        .map(|(&sample, &tap)| i32::from(sample) * i32::from(tap))
        .sum()
}
