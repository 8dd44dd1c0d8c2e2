//! The decoder's sound: CD-DA and XA-ADPCM, through the volume matrix to the SPU.

use std::collections::VecDeque;

use psxkit_cd::Sector;
use psxkit_media::xa::{self, Coding, Decoder};
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::resample::Resampler;
use crate::scheduler::{CYCLES_PER_SECOND, Cycles};

/// Room for three of the longest ADPCM sectors. If the SPU takes nothing, the oldest samples go.
const QUEUE_LIMIT: usize = 3 * 9408;
/// Silence before a stream, so that a sector that is handled a little late leaves no gap.
const LEAD_IN_SAMPLES: usize = 64;

/// A volume that changes nothing.
const UNITY: u8 = 0x80;
/// ADPCTL.
const MUTE_ADPCM: u8 = 0x01;
const APPLY_VOLUMES: u8 = 0x20;

/// ATV0 to ATV3.
#[derive(Clone, Copy)]
pub enum Path {
    LeftToLeft,
    LeftToRight,
    RightToRight,
    RightToLeft,
}

/// ADPCM that the CPU supplies in place of the disc (psx-spx, "Sound Map Flowchart").
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct SoundMap {
    pub coding: u8,
    enabled: bool,
    writing: bool,
    data: ByteBuf,
    /// When to raise BFWRDY and BFEMPT.
    pub ready_at: Option<Cycles>,
    pub empty_at: Option<Cycles>,
}

impl SoundMap {
    pub fn request(&mut self, enabled: bool, writing: bool, now: Cycles) {
        if enabled != self.enabled {
            *self =
                Self { coding: self.coding, enabled, ready_at: enabled.then_some(now), ..Self::default() };
        }
        self.writing = writing;
    }

    pub fn wants_data(&self) -> bool {
        self.enabled && self.writing
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Audio {
    queue: VecDeque<[i16; 2]>,
    /// What Mute and Demute have set.
    pub muted: bool,
    adpcm_muted: bool,
    playing_adpcm: bool,
    volumes: [u8; 4],
    written_volumes: [u8; 4],
    decoder: Decoder,
    resampler: Resampler,
    decoding_until: Cycles,
    pub sound_map: SoundMap,
}

impl Default for Audio {
    fn default() -> Self {
        let stereo = [UNITY, 0, UNITY, 0];
        Self {
            queue: VecDeque::new(),
            muted: false,
            adpcm_muted: false,
            playing_adpcm: false,
            volumes: stereo,
            written_volumes: stereo,
            decoder: Decoder::default(),
            resampler: Resampler::default(),
            decoding_until: 0,
            sound_map: SoundMap::default(),
        }
    }
}

impl Audio {
    #[inline]
    pub fn take_sample(&mut self) -> [i16; 2] {
        let Some([left, right]) = self.queue.pop_front() else { return [0; 2] };
        if self.muted || self.adpcm_muted && self.playing_adpcm {
            return [0; 2];
        }
        let through = |sample: i16, path: Path| i32::from(sample) * i32::from(self.volumes[path as usize]);
        [
            through(left, Path::LeftToLeft) + through(right, Path::RightToLeft),
            through(left, Path::LeftToRight) + through(right, Path::RightToRight),
        ]
        .map(|sum| (sum >> UNITY.ilog2()).clamp(i16::MIN.into(), i16::MAX.into()) as i16)
    }

    pub fn set_volume(&mut self, path: Path, volume: u8) {
        self.written_volumes[path as usize] = volume;
    }

    pub fn write_control(&mut self, value: u8) {
        self.adpcm_muted = value & MUTE_ADPCM != 0;
        if value & APPLY_VOLUMES != 0 {
            self.volumes = self.written_volumes;
        }
    }

    pub fn is_decoding(&self, now: Cycles) -> bool {
        now < self.decoding_until
    }

    /// What comes next does not follow from what came before.
    pub fn begin_stream(&mut self) {
        (self.decoder, self.resampler) = Default::default();
    }

    /// Cuts ADPCM short.
    pub fn stop(&mut self) {
        if self.playing_adpcm {
            self.queue.clear();
        }
        self.decoding_until = 0;
        self.sound_map.data.clear();
        self.sound_map.empty_at = None;
    }

    /// Returns each channel's peak. The sound is faint while `scanning`.
    pub fn play_cdda(&mut self, sector: &Sector, double_speed: bool, scanning: bool) -> [u16; 2] {
        let frames = sector.0.as_chunks::<4>().0.iter();
        let frames = frames.map(|&[a, b, c, d]| [i16::from_le_bytes([a, b]), i16::from_le_bytes([c, d])]);
        let peaks = [0, 1].map(|side| frames.clone().map(|frame| frame[side].saturating_abs() as u16).max());
        let divisor = if scanning { 4 } else { 1 };
        self.playing_adpcm = false;
        self.enqueue(
            frames.step_by(if double_speed { 2 } else { 1 }).map(|frame| frame.map(|s| s / divisor)),
        );
        peaks.map(Option::unwrap_or_default)
    }

    /// One sector can wait while another plays. Any that come faster than that are lost.
    pub fn play_adpcm(&mut self, coding: u8, payload: &[u8], now: Cycles) {
        let Some(data) = payload.first_chunk() else { return };
        let coding = Coding(coding);
        let duration = coding.frames() as Cycles * CYCLES_PER_SECOND / Cycles::from(coding.sample_rate());
        if self.decoding_until > now + duration {
            return;
        }
        self.decoding_until = self.decoding_until.max(now) + duration;
        let samples = self.decoder.decode(coding, data);
        let frames = samples.chunks_exact(coding.channels()).map(|frame| [frame[0], frame[frame.len() - 1]]);
        let output = self.resampler.resample(frames, coding.sample_rate() == xa::HALF_RATE);
        self.playing_adpcm = true;
        self.enqueue(output.into_iter());
    }

    /// Writes WRDATA.
    pub fn write_sound_map(&mut self, byte: u8, now: Cycles) {
        if !self.sound_map.wants_data() {
            return;
        }
        self.sound_map.data.push(byte);
        if self.sound_map.data.len() >= xa::SECTOR_DATA_SIZE {
            let (data, starts_at) = (std::mem::take(&mut self.sound_map.data), self.decoding_until.max(now));
            self.play_adpcm(self.sound_map.coding, &data, now);
            self.sound_map.ready_at = Some(starts_at);
            self.sound_map.empty_at = Some(self.decoding_until);
        }
    }

    fn enqueue(&mut self, frames: impl Iterator<Item = [i16; 2]>) {
        if self.queue.is_empty() {
            self.queue.resize(LEAD_IN_SAMPLES, [0; 2]);
        }
        self.queue.extend(frames);
        self.queue.drain(..self.queue.len().saturating_sub(QUEUE_LIMIT));
    }
}
