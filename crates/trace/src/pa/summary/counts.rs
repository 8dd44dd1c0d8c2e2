//! Adds up what the buses' spans would give, without making them.
//!
//! No branch here depends on a frame. The loops over a block become vector code, which is why everything
//! is inlined into one function for each instruction set.

use std::marker::PhantomData;

use fearless_simd::{Level, dispatch};

use crate::pa::bus::Bus;
use crate::pa::{Field, Frame, RamKind, SignalSummary, SubKind, Totals, VramKind};

/// The frames that are counted in one go, in the first-level cache.
const BLOCK: usize = 512;

/// In a sample, above its clues: the span ends with this frame.
const ENDS: u32 = 1 << 8;

pub struct Counts {
    pub ram: Counter<RamKind>,
    pub sub: Counter<SubKind>,
    pub vram: Counter<VramKind>,
    pub signals: [SignalSummary; 5],
}

impl Counts {
    pub fn of(frames: &[Frame]) -> Self {
        let signals = Field::SIGNALS.map(|field| SignalSummary { name: field.name, edges: 0, high: 0 });
        let mut counts = Self { ram: Counter::new(), sub: Counter::new(), vram: Counter::new(), signals };
        dispatch!(Level::new(), _ => counts.add_all(frames));
        counts
    }

    #[inline(always)]
    fn add_all(&mut self, frames: &[Frame]) {
        let Some(last) = frames.last() else { return };
        // After the capture every bus is idle, and no signal changes.
        let beyond =
            Field::SIGNALS.iter().fold(Frame::IDLE, |frame, &field| frame.with(field, last.get(field)));
        let mut block = Block { words: [[0; BLOCK + 1]; 3], length: 0 };
        let mut samples = [[0; BLOCK]; 3];
        for (index, chunk) in frames.chunks(BLOCK).enumerate() {
            block.fill(chunk, frames.get((index + 1) * BLOCK).unwrap_or(&beyond));
            let [ram, sub, vram] = &mut samples;
            block.sample::<RamKind>(ram);
            block.sample::<SubKind>(sub);
            block.sample::<VramKind>(vram);
            for at in 0..block.len() {
                self.ram.add(ram[at]);
                self.sub.add(sub[at]);
                self.vram.add(vram[at]);
            }
            block.count_signals(&mut self.signals);
        }
    }
}

/// Frames and the one after them, with each word in an array of its own. The GPU's data is left out.
struct Block {
    words: [[u32; BLOCK + 1]; 3],
    length: usize,
}

impl Block {
    #[inline(always)]
    fn fill(&mut self, frames: &[Frame], next: &Frame) {
        self.length = frames.len();
        for (at, frame) in frames[..self.len()].iter().enumerate() {
            self.put(at, frame);
        }
        self.put(self.len(), next);
    }

    /// The `min` spares the loops their bounds checks.
    #[inline(always)]
    fn len(&self) -> usize {
        self.length.min(BLOCK)
    }

    #[inline(always)]
    fn put(&mut self, at: usize, frame: &Frame) {
        for (index, words) in self.words.iter_mut().enumerate() {
            words[at] = frame.word(index);
        }
    }

    #[inline(always)]
    fn frame(&self, at: usize) -> Frame {
        Frame::from_words([self.words[0][at], self.words[1][at], self.words[2][at], 0])
    }

    #[inline(always)]
    fn sample<B: Bus>(&self, samples: &mut [u32; BLOCK]) {
        for (at, sample) in samples.iter_mut().enumerate() {
            let (clues, goes_on) = B::sample(&self.frame(at), &self.frame(at + 1));
            *sample = u32::from(clues) | (u32::from(!goes_on) * ENDS);
        }
    }

    #[inline(always)]
    fn count_signals(&self, signals: &mut [SignalSummary; 5]) {
        // A block is short enough for both counts to share a word.
        let mut sums = [0u32; 5];
        for at in 0..self.len() {
            let (frame, next) = (self.frame(at), self.frame(at + 1));
            for (sum, field) in sums.iter_mut().zip(Field::SIGNALS) {
                *sum += (frame.get(field) ^ next.get(field)) << 16 | frame.get(field);
            }
        }
        for (signal, sum) in signals.iter_mut().zip(sums) {
            signal.edges += u64::from(sum >> 16);
            signal.high += u64::from(sum & 0xFFFF);
        }
    }
}

pub struct Counter<B> {
    /// For each sample, how often it came. Unless the bus is steady, with the clues of its span so far.
    frames: [u32; 2 * ENDS as usize],
    /// For a bus that is not steady: the lengths of the spans that ended with each sample.
    cycles: [u32; 2 * ENDS as usize],
    clues: u32,
    length: u32,
    bus: PhantomData<B>,
}

impl<B: Bus> Counter<B> {
    fn new() -> Self {
        Self { frames: [0; _], cycles: [0; _], clues: 0, length: 0, bus: PhantomData }
    }

    #[inline(always)]
    fn add(&mut self, sample: u32) {
        let sample = (if B::IS_STEADY { sample } else { sample | self.clues }) % (2 * ENDS);
        self.frames[sample as usize] += 1;
        if !B::IS_STEADY {
            let kept = (sample / ENDS).wrapping_sub(1);
            self.length += 1;
            self.cycles[sample as usize] += self.length & !kept;
            self.clues = sample & kept;
            self.length &= kept;
        }
    }

    pub fn totals(&self, frames: usize) -> Totals<B> {
        let mut totals = Totals::new();
        for clues in 1..=u8::MAX {
            let (going_on, ending) = (usize::from(clues), usize::from(clues) + ENDS as usize);
            let cycles =
                if B::IS_STEADY { self.frames[going_on] + self.frames[ending] } else { self.cycles[ending] };
            totals.add(B::classify(clues), self.frames[ending].into(), cycles.into());
        }
        totals.idle_for_the_rest(frames)
    }
}
