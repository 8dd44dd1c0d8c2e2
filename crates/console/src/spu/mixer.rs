//! Mixing a batch: a voice at a time, in passes over plain arrays.
//!
//! The chip does all of one sample before the next. The order shows only where a voice plays RAM that
//! the capture or the reverb writes, so a batch ends before any voice fetches such a block.

use super::memory::{self, BLOCK_UNITS, CAPTURE_END, CAPTURE_SAMPLES};
use super::registers::{CD_VOLUME, MODULATED, NOISY, REVERBERATED};
use super::vector::{LANES, Line};
use super::voice::Source;
use super::{BATCH, Batch, Spu, control, saturate, scale};

/// The voices that the last two capture buffers record. The first two record the CD.
const CAPTURED_VOICES: [usize; 2] = [1, 3];

/// A batch of sums for the left and the right side.
type Sums = [[i32; BATCH]; 2];

impl Spu {
    /// Mixes at least one sample and at most `wanted`. Returns whether that touched the IRQ address.
    pub(super) fn mix(&mut self, wanted: usize, cd: &mut impl FnMut() -> [i16; 2]) -> bool {
        let mut hit = self.apply_keys();
        // A work area that covers the capture buffers sees each sample as it is recorded.
        let overlaps = memory::halfword(self.reverb.base()) < CAPTURE_END && self.reverb_runs();
        let samples = if overlaps { 1 } else { self.samples_before_fetch(wanted.min(BATCH), None).max(1) };
        hit |= self.armed_address().is_some_and(|address| self.samples_before_access(address) < samples);

        let (mut dry, mut echo) = ([[0; BATCH]; 2], [[0; BATCH]; 2]);
        let mut captured = [[0; BATCH]; 4];
        let [cd_left, cd_right, voices @ ..] = &mut captured;
        hit |= self.mix_voices(samples, &mut dry, &mut echo, voices);
        for (left, right) in cd_left.iter_mut().zip(cd_right).take(samples) {
            [*left, *right] = cd();
        }
        self.mix_cd([&captured[0][..samples], &captured[1][..samples]], &mut dry, &mut echo);
        self.capture(&captured, samples);

        if self.reverb_runs() {
            let (input, mix) = (
                echo.each_ref().map(|side| &side[..samples]),
                dry.each_mut().map(|side| &mut side[..samples]),
            );
            let (writes, side) = (self.has(control::REVERB_WRITES), self.reverb_side());
            self.reverb.run(self.vectors, &mut self.ram, writes, side, input, mix);
        } else {
            self.reverb.skip(samples, self.reverb_side());
        }
        self.emit(&dry, samples);
        self.mixed += samples as u64;
        hit
    }

    /// How many samples, up to `limit`, surely pass before a voice fetches a block that the SPU itself
    /// writes, or the one that holds `address`.
    pub(super) fn samples_before_fetch(&self, limit: usize, address: Option<u16>) -> usize {
        let reverb_start =
            if self.has(control::REVERB_WRITES) { self.reverb.base().into() } else { u32::MAX };
        let watched = |block: u16| {
            memory::halfword(block) < CAPTURE_END
                || u32::from(block) + u32::from(BLOCK_UNITS) > reverb_start
                || address.map(memory::block_start) == Some(block)
        };
        let modulated = self.modulated();
        let voices = self.voices.iter().enumerate();
        voices.fold(limit, |limit, (n, voice)| {
            voice.samples_before(&self.ram, modulated >> n & 1 != 0, limit, watched).min(limit)
        })
    }

    /// How many samples pass before `address` is touched by anything but a voice's fetch.
    pub(super) fn samples_before_access(&self, address: u16) -> usize {
        if self.voices.iter().any(|voice| voice.dwells_on(address)) {
            return 0;
        }
        let target = memory::halfword(address);
        let capture = (target < CAPTURE_END && self.transfer.shows_capture())
            .then(|| memory::steps_to_unit(self.capture_cursor(), target % CAPTURE_SAMPLES, CAPTURE_SAMPLES));
        // Whether a unit that only reads can interrupt is unknown. Here it cannot.
        let reverb =
            self.has(control::REVERB_WRITES).then(|| self.reverb.samples_before(address, self.reverb_side()));
        capture.into_iter().chain(reverb.flatten()).min().unwrap_or(usize::MAX)
    }

    pub(super) fn capture_cursor(&self) -> usize {
        (self.mixed % CAPTURE_SAMPLES as u64) as usize
    }

    fn reverb_runs(&self) -> bool {
        self.has(control::REVERB_WRITES) || self.reverb.is_audible()
    }

    fn reverb_side(&self) -> usize {
        (self.mixed % 2) as usize
    }

    /// The first voice has none before it to be modulated by.
    fn modulated(&self) -> u32 {
        self.voice_bits(MODULATED) & !1
    }

    /// The chip looks at KON and KOFF once a sample. Returns whether a voice starts at the IRQ address.
    fn apply_keys(&mut self) -> bool {
        let (on, off) = (std::mem::take(&mut self.keyed_on), std::mem::take(&mut self.keyed_off));
        let enabled = self.has(control::ENABLE);
        let (irq_address, cache) = (self.armed_address(), self.vectors.0.map(|_| &mut self.cache));
        let mut source = Source { ram: &self.ram, irq_address, hit: false, cache };
        for (n, voice) in self.voices.iter_mut().enumerate() {
            if on >> n & 1 != 0 {
                voice.key_on(&mut source);
            } else if off >> n & 1 != 0 {
                voice.adsr.key_off();
            }
            if !enabled && !voice.adsr.is_off() {
                voice.silence();
            }
        }
        source.hit
    }

    /// Returns whether a voice fetched from the IRQ address.
    fn mix_voices(
        &mut self,
        samples: usize,
        dry: &mut Sums,
        echo: &mut Sums,
        captured: &mut [Batch; 2],
    ) -> bool {
        let (modulated, noisy) = (self.modulated(), self.voice_bits(NOISY));
        let all_if = |condition: bool| if condition && self.has(control::UNMUTE) { u32::MAX } else { 0 };
        let heard = all_if(self.listening);
        let echoed = all_if(self.reverb_runs()) & self.voice_bits(REVERBERATED);
        let needed = CAPTURED_VOICES.iter().fold(heard | echoed | modulated >> 1, |bits, n| bits | 1 << n);

        let [noise, wave, levels, output] = &mut [[0; BATCH]; 4];
        let volumes = &mut [[0; BATCH]; 2];
        let line: &mut Line = &mut [0; _];
        self.noise.run(self.control >> control::NOISE_SHIFT, &mut noise[..samples]);
        let (irq_address, cache) = (self.armed_address(), self.vectors.0.map(|_| &mut self.cache));
        let mut source = Source { ram: &self.ram, irq_address, hit: false, cache };
        // Whether `output` is that of the voice before.
        let mut follows_output = false;
        for (n, voice) in self.voices.iter_mut().enumerate() {
            let has = |bits: u32| bits >> n & 1 != 0;
            if !has(modulated) && (voice.adsr.is_off() || !has(needed)) {
                voice.skip(&mut source, &mut levels[..samples]);
                voice.volume.iter_mut().for_each(|volume| volume.skip(&mut levels[..samples]));
                follows_output = false;
                continue;
            }
            if has(modulated) && !follows_output {
                output.fill(0);
            }
            match self.vectors.0 {
                Some(level) if !has(modulated) => {
                    voice.run_vectors(level, &mut source, line, wave, &mut levels[..samples]);
                }
                _ => {
                    let modulator = has(modulated).then_some(&output[..samples]);
                    voice.run(&mut source, modulator, &mut wave[..samples], &mut levels[..samples]);
                }
            }
            for (volume, levels) in voice.volume.iter_mut().zip(&mut *volumes) {
                volume.run(&mut levels[..samples]);
            }
            let sound = if has(noisy) { &*noise } else { &*wave };
            let shape = Shape { levels, volumes, heard: has(heard), echoed: has(echoed) };
            self.vectors.run(
                #[inline(always)]
                || shape.apply(samples, sound, output, dry, echo),
            );
            follows_output = true;
            if let Some(buffer) = CAPTURED_VOICES.iter().position(|&captured| captured == n) {
                captured[buffer] = *output;
            }
        }
        source.hit
    }

    fn mix_cd(&self, cd: [&[i16]; 2], dry: &mut Sums, echo: &mut Sums) {
        if !self.has(control::CD_ENABLE) {
            return;
        }
        for (side, register) in [CD_VOLUME, CD_VOLUME + 2].into_iter().enumerate() {
            let levels = [self.latch(register) as i16; BATCH];
            accumulate(&mut dry[side], cd[side], &levels);
            if self.has(control::CD_REVERB) {
                accumulate(&mut echo[side], cd[side], &levels);
            }
        }
    }

    fn capture(&mut self, captured: &[Batch; 4], samples: usize) {
        let cursor = self.capture_cursor();
        for (buffer, batch) in self.ram.chunks_exact_mut(CAPTURE_SAMPLES).zip(captured) {
            let (to_end, wrapped) = batch[..samples].split_at(samples.min(CAPTURE_SAMPLES - cursor));
            buffer[cursor..][..to_end.len()].copy_from_slice(to_end);
            buffer[..wrapped.len()].copy_from_slice(wrapped);
        }
    }

    /// Applies the main volume, and keeps the result for the host.
    fn emit(&mut self, sums: &Sums, samples: usize) {
        let mut levels = [[0; BATCH]; 2];
        for (volume, levels) in self.main_volume.iter_mut().zip(&mut levels) {
            volume.run(&mut levels[..samples]);
        }
        if self.listening {
            let mut frames = [[0; 2]; BATCH];
            self.vectors.run(
                #[inline(always)]
                || {
                    for (n, frame) in frames.iter_mut().enumerate().take(samples) {
                        *frame = [
                            saturate(scale(saturate(sums[0][n]), levels[0][n])),
                            saturate(scale(saturate(sums[1][n]), levels[1][n])),
                        ];
                    }
                },
            );
            self.output.extend_from_slice(&frames[..samples]);
        }
    }
}

/// What becomes of a voice's sound.
struct Shape<'a> {
    /// The envelope.
    levels: &'a Batch,
    volumes: &'a [Batch; 2],
    heard: bool,
    echoed: bool,
}

impl Shape<'_> {
    /// Gives `output` the sound under its envelope, and adds that to the sums.
    #[inline(always)]
    fn apply(self, samples: usize, sound: &Batch, output: &mut Batch, dry: &mut Sums, echo: &mut Sums) {
        let (heard, echoed) = (-i32::from(self.heard), -i32::from(self.echoed));
        for n in 0..samples.next_multiple_of(LANES).min(BATCH) {
            let sample = saturate(scale(sound[n], self.levels[n]));
            let (left, right) = (scale(sample, self.volumes[0][n]), scale(sample, self.volumes[1][n]));
            output[n] = sample;
            dry[0][n] += left & heard;
            dry[1][n] += right & heard;
            echo[0][n] += left & echoed;
            echo[1][n] += right & echoed;
        }
    }
}

fn accumulate(sums: &mut [i32], samples: &[i16], levels: &[i16]) {
    for ((sum, &sample), &level) in sums.iter_mut().zip(samples).zip(levels) {
        *sum += scale(sample, level);
    }
}
