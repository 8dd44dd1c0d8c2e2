//! The sound processing unit (psx-spx, "Sound Processing Unit (SPU)").
//!
//! It is never ticked. `Spu::sync` mixes the samples that are due, in batches whose size changes no
//! result, and must come before each access. An event is booked only while an interrupt can come: no
//! later than the first sample that could raise it.

mod cache;
mod envelope;
mod gauss;
mod memory;
mod mixer;
mod noise;
mod registers;
mod reverb;
#[cfg(test)]
mod tests;
mod transfer;
mod vector;
mod voice;

use serde::{Deserialize, Serialize};

use crate::backplane::Backplane;
use crate::interrupts::Irq;
use crate::scheduler::{CYCLES_PER_SECOND, Cycles, Event, NEVER};
use cache::Cache;
use envelope::Volume;
use memory::Ram;
use noise::Noise;
use reverb::Reverb;
use transfer::Transfer;
use vector::Vectors;
use voice::Voice;

/// Stereo samples in a second.
pub const SAMPLE_RATE: u32 = 44_100;
/// CPU cycles in a sample.
pub const CYCLES_PER_SAMPLE: Cycles = CYCLES_PER_SECOND / SAMPLE_RATE as Cycles;

const VOICES: usize = 24;
/// The most samples that are mixed together.
const BATCH: usize = 256;
/// How many samples ahead the voices are followed in search of an interrupt.
const IRQ_LOOKAHEAD: usize = 256;

/// A value for each sample of a batch.
type Batch = [i16; BATCH];

/// Bits of SPUCNT.
mod control {
    pub const CD_ENABLE: u16 = 1 << 0;
    pub const CD_REVERB: u16 = 1 << 2;
    pub const MODE_SHIFT: u16 = 4;
    /// The bits that take effect, and show in SPUSTAT, from the next sample.
    pub const DELAYED: u16 = 0x3F;
    pub const IRQ_ENABLE: u16 = 1 << 6;
    pub const REVERB_WRITES: u16 = 1 << 7;
    pub const NOISE_SHIFT: u16 = 8;
    pub const UNMUTE: u16 = 1 << 14;
    pub const ENABLE: u16 = 1 << 15;
}

/// The SPU and its RAM.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Spu {
    ram: Ram,
    voices: [Voice; VOICES],
    main_volume: [Volume; 2],
    noise: Noise,
    reverb: Reverb,
    transfer: Transfer,
    /// What was last written to 1F801D80h..1F801DBFh.
    latches: [u16; 32],
    /// 1F801E60h..1F801E7Fh, which keep what is written and do nothing.
    spare: [u16; 16],
    /// SPUCNT.
    control: u16,
    /// SPUCNT as SPUSTAT shows it until `control_applies_at`.
    earlier_control: u16,
    control_applies_at: Cycles,
    /// The voices that are keyed on and off in the next sample.
    keyed_on: u32,
    keyed_off: u32,
    irq_flag: bool,
    /// Samples mixed since power-on.
    mixed: u64,
    #[serde(skip)]
    listening: bool,
    #[serde(skip)]
    output: Vec<[i16; 2]>,
    #[serde(skip)]
    vectors: Vectors,
    #[serde(skip)]
    cache: Cache,
}

impl Spu {
    /// Chooses between the host's vector code, which is the default, and the scalar reference. The sound
    /// is the same. A snapshot does not keep the choice.
    pub fn set_vectorized(&mut self, vectorized: bool) {
        self.vectors = if vectorized { Vectors::default() } else { Vectors(None) };
    }

    /// Whether the samples mixed from now on are kept for [`Self::take_samples`]. A program cannot tell.
    pub fn set_listening(&mut self, listening: bool) {
        self.listening = listening;
    }

    /// Appends the samples kept since the last call, left before right. `Bus::sync_spu` brings them up to now.
    pub fn take_samples(&mut self, samples: &mut Vec<[i16; 2]>) {
        samples.append(&mut self.output);
    }

    /// Mixes every sample that is due. `cd` gives the CD drive's sound, and is called once for each.
    #[inline]
    pub(crate) fn sync(&mut self, backplane: &mut Backplane, mut cd: impl FnMut() -> [i16; 2]) {
        let now = backplane.clock.now();
        let (due, mut hit) = (now / CYCLES_PER_SAMPLE, self.transfer.irq_at <= now);
        while self.mixed < due {
            hit |= self.mix((due - self.mixed).min(BATCH as u64) as usize, &mut cd);
        }
        if hit {
            (self.irq_flag, self.transfer.irq_at) = (true, NEVER);
            backplane.irq.raise(Irq::Spu);
            backplane.clock.schedule(Event::Spu, NEVER);
            backplane.clock.end_slice();
        }
    }

    /// Books the next moment at which an interrupt could come. The SPU must have caught up.
    pub(crate) fn book(&self, backplane: &mut Backplane) {
        let moment = self.armed_address().map_or(NEVER, |address| {
            let limit = if self.keyed_on == 0 { IRQ_LOOKAHEAD } else { 0 };
            let quiet =
                self.samples_before_fetch(limit, Some(address)).min(self.samples_before_access(address));
            self.transfer.irq_at.min((self.mixed + quiet as u64 + 1) * CYCLES_PER_SAMPLE)
        });
        backplane.clock.schedule(Event::Spu, moment);
    }

    /// The IRQ address, if touching it would interrupt.
    fn armed_address(&self) -> Option<u16> {
        (self.has(control::ENABLE | control::IRQ_ENABLE) && !self.irq_flag)
            .then(|| self.latch(registers::IRQ_ADDRESS))
    }

    fn has(&self, control_bits: u16) -> bool {
        self.control & control_bits == control_bits
    }
}

/// A sample at a volume, of which 8000h would be full.
#[inline(always)]
fn scale(sample: i16, volume: i16) -> i32 {
    (i32::from(sample) * i32::from(volume)) >> 15
}

#[inline(always)]
fn saturate(value: i32) -> i16 {
    value.clamp(i16::MIN.into(), i16::MAX.into()) as i16
}
