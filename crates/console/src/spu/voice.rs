//! One voice: its way through the ADPCM blocks, its pitch, and its envelope
//! (psx-spx, "SPU ADPCM Samples" and "SPU ADPCM Pitch").

use fearless_simd::Level;
use psxkit_media::adpcm::{BLOCK_SAMPLES, Decoder, flag};
use serde::{Deserialize, Serialize};

use super::cache::Cache;
use super::envelope::{Adsr, Volume};
use super::memory::{self, BLOCK_UNITS, Ram};
use super::vector::{self, Line};
use super::{Batch, gauss};

/// Bits of the pitch counter below the sample's index.
pub const FRACTION_BITS: u32 = 12;
/// The pitch counter at the end of a block.
const BLOCK_END: u32 = (BLOCK_SAMPLES as u32) << FRACTION_BITS;
const FASTEST_STEP: u16 = 0x4000;
/// Samples of the block before that interpolation still needs.
const HISTORY: usize = 3;

/// Sound RAM as voices read it during a batch.
pub struct Source<'a> {
    pub ram: &'a Ram,
    /// The IRQ address, if an interrupt can come.
    pub irq_address: Option<u16>,
    /// A voice has read that address.
    pub hit: bool,
    /// The scalar reference does without.
    pub cache: Option<&'a mut Cache>,
}

impl Source<'_> {
    #[inline(always)]
    fn decode(&mut self, address: u16, decoder: &mut Decoder, samples: &mut [i16]) {
        match &mut self.cache {
            Some(cache) => samples.copy_from_slice(cache.decode(self.ram, address, decoder)),
            None => samples.copy_from_slice(&decoder.block(&memory::block(self.ram, address))),
        }
    }
}

/// A place in a chain of ADPCM blocks.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Cursor {
    address: u16,
    flags: u8,
    repeat: u16,
    /// The program has chosen `repeat`, and no block's flag changes it until the next key-on.
    #[serde(default)]
    keeps_repeat: bool,
}

impl Cursor {
    fn next_address(&self) -> u16 {
        if self.flags & flag::LOOP_END != 0 { self.repeat } else { self.address.wrapping_add(BLOCK_UNITS) }
    }

    fn enter(&mut self, address: u16, ram: &Ram) {
        self.address = memory::block_start(address);
        self.flags = memory::block_flags(ram, address);
        if self.flags & flag::LOOP_START != 0 && !self.keeps_repeat {
            self.repeat = self.address;
        }
    }
}

/// The decoded sound around the pitch counter. It is all zero while the envelope is off: a key-on
/// clears it anyway, so a silent voice follows the blocks' flags and decodes nothing.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Wave {
    decoder: Decoder,
    samples: [i16; HISTORY + BLOCK_SAMPLES],
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Voice {
    pub volume: [Volume; 2],
    pub pitch: u16,
    pub start: u16,
    pub adsr: Adsr,
    /// This voice's bit of ENDX.
    pub ended: bool,
    cursor: Cursor,
    /// It has not left the block at which it was keyed on.
    #[serde(default)]
    in_first_block: bool,
    /// The pitch counter. Past [`BLOCK_END`], the next sample begins with a new block.
    counter: u32,
    wave: Wave,
}

impl Voice {
    pub fn repeat(&self) -> u16 {
        self.cursor.repeat
    }

    /// A write just after the key-on is still part of setting the voice up, and yields to the flags.
    pub fn set_repeat(&mut self, address: u16) {
        self.cursor.repeat = address;
        self.cursor.keeps_repeat |= !self.in_first_block;
    }

    pub fn key_on(&mut self, source: &mut Source) {
        (self.ended, self.counter, self.wave) = (false, 0, Wave::default());
        (self.in_first_block, self.cursor.keeps_repeat) = (true, false);
        self.adsr.key_on();
        self.fetch(self.start, source);
        self.decode(source);
    }

    pub fn silence(&mut self) {
        self.adsr.silence();
        self.wave = Wave::default();
    }

    /// Whether the next sample reads a block header at `address` without moving on to a new block.
    /// The chip reads the header again for every sample.
    pub fn dwells_on(&self, address: u16) -> bool {
        self.counter < BLOCK_END && self.cursor.address == address
    }

    /// How many samples, up to `limit`, surely pass before one that fetches a `watched` block.
    #[inline]
    pub fn samples_before(
        &self,
        ram: &Ram,
        modulated: bool,
        limit: usize,
        watched: impl Fn(u16) -> bool,
    ) -> usize {
        let step = if modulated { FASTEST_STEP.into() } else { self.step() };
        let reach = self.position() + step * limit.saturating_sub(1) as u32;
        let (mut cursor, mut boundary) = (self.cursor, BLOCK_END);
        while boundary <= reach {
            let next = memory::block_start(cursor.next_address());
            if watched(next) {
                return boundary.saturating_sub(self.position()).div_ceil(step.max(1)) as usize;
            }
            cursor.enter(next, ram);
            boundary += BLOCK_END;
        }
        limit
    }

    /// Fills `wave` with a batch of interpolated samples, and `levels` with their envelope.
    /// `modulator` is the output of the voice before, if that bends this one's pitch.
    pub fn run(
        &mut self,
        source: &mut Source,
        modulator: Option<&[i16]>,
        wave: &mut [i16],
        levels: &mut [i16],
    ) {
        let (pitch, step) = (self.pitch, self.step());
        let sounding = match modulator {
            Some(modulator) => self.resample(source, wave, |n| modulate(pitch, modulator[n])),
            None => self.resample(source, wave, |_| step),
        };
        self.run_envelope(levels, sounding);
    }

    /// [`Self::run`] in vector code, for a voice that sounds at its own pitch. `levels` is as long as the batch.
    pub fn run_vectors(
        &mut self,
        level: Level,
        source: &mut Source,
        line: &mut Line,
        wave: &mut Batch,
        levels: &mut [i16],
    ) {
        let (counter, mut end) = (self.position(), HISTORY + BLOCK_SAMPLES);
        line[..end].copy_from_slice(&self.wave.samples);
        let sounding = self.travel(source, levels.len(), |voice, source| {
            source.decode(voice.cursor.address, &mut voice.wave.decoder, &mut line[end..][..BLOCK_SAMPLES]);
            end += BLOCK_SAMPLES;
        });
        self.run_envelope(levels, sounding);
        vector::interpolate(level, line, counter, self.step(), levels.len(), wave);
        if !self.adsr.is_off() {
            self.wave.samples.copy_from_slice(&line[end - HISTORY - BLOCK_SAMPLES..end]);
        }
    }

    /// Lets a batch pass at the voice's own pitch, when nothing needs its sound. `scratch` is as long
    /// as the batch.
    #[inline]
    pub fn skip(&mut self, source: &mut Source, scratch: &mut [i16]) {
        let sounding = self.travel(source, scratch.len(), Self::decode);
        if !self.adsr.is_off() {
            self.run_envelope(scratch, sounding);
        }
    }

    /// Moves the counter on by `samples` steps, and calls `entered` in each new block.
    /// Returns the sample from which a block's flags mute the voice, if any do.
    #[inline(always)]
    fn travel(
        &mut self,
        source: &mut Source,
        samples: usize,
        mut entered: impl FnMut(&mut Self, &mut Source),
    ) -> Option<usize> {
        let (step, mut sounding) = (self.step(), None);
        // The counter as the last sample finds it, and how far that is from the first.
        let distance = step * (samples as u32 - 1);
        let mut last = self.position() + distance;
        while last >= BLOCK_END {
            last -= BLOCK_END;
            if self.next_block(source) && !self.adsr.is_off() {
                sounding.get_or_insert(distance.saturating_sub(last).div_ceil(step.max(1)) as usize);
            }
            entered(self, source);
        }
        self.counter = last + step;
        sounding
    }

    /// Returns the sample from which a block's flags mute the voice, if any do.
    #[inline(always)]
    fn resample(
        &mut self,
        source: &mut Source,
        wave: &mut [i16],
        step: impl Fn(usize) -> u32,
    ) -> Option<usize> {
        let (mut counter, mut sounding) = (self.position(), None);
        for (n, sample) in wave.iter_mut().enumerate() {
            while counter >= BLOCK_END {
                counter -= BLOCK_END;
                if self.next_block(source) {
                    sounding.get_or_insert(n);
                }
                self.decode(source);
            }
            let index = (counter >> FRACTION_BITS) as usize;
            let around = std::array::from_fn(|tap| self.wave.samples[index + tap]);
            *sample = gauss::interpolate(around, (counter >> (FRACTION_BITS - 8)) as u8);
            counter += step(n);
        }
        self.counter = counter;
        sounding
    }

    fn run_envelope(&mut self, levels: &mut [i16], sounding: Option<usize>) {
        let (before, after) = levels.split_at_mut(sounding.unwrap_or(levels.len()));
        self.adsr.run(before);
        after.fill(0);
        if sounding.is_some() || self.adsr.is_off() {
            self.silence();
        }
    }

    /// Returns whether the block that is left mutes the voice.
    #[inline(always)]
    fn next_block(&mut self, source: &mut Source) -> bool {
        let flags = self.cursor.flags;
        self.ended |= flags & flag::LOOP_END != 0;
        self.in_first_block = false;
        self.fetch(self.cursor.next_address(), source);
        flags & (flag::LOOP_END | flag::REPEAT) == flag::LOOP_END
    }

    #[inline]
    fn fetch(&mut self, address: u16, source: &mut Source) {
        self.cursor.enter(address, source.ram);
        source.hit |= source.irq_address.map(memory::block_start) == Some(self.cursor.address);
    }

    /// Decodes the block that has been fetched.
    #[inline]
    fn decode(&mut self, source: &mut Source) {
        if !self.adsr.is_off() {
            let Wave { decoder, samples } = &mut self.wave;
            samples.copy_within(BLOCK_SAMPLES.., 0);
            source.decode(self.cursor.address, decoder, &mut samples[HISTORY..]);
        }
    }

    /// The pitch counter, held to what a step can reach, whatever a snapshot says.
    fn position(&self) -> u32 {
        self.counter.min(BLOCK_END + u32::from(FASTEST_STEP))
    }

    fn step(&self) -> u32 {
        self.pitch.min(FASTEST_STEP).into()
    }
}

/// The step under pitch modulation. The chip takes the pitch as signed, and the product as unsigned.
fn modulate(pitch: u16, modulator: i16) -> u32 {
    let step = (i32::from(pitch as i16) * (i32::from(modulator) + 0x8000)) >> 15;
    (step as u16).min(FASTEST_STEP).into()
}
