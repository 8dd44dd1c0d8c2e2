//! When each frame is shown. A movie stores no rate: the drive's speed paces it
//! (psx-spx, "CDROM File Video Streaming Framerate").

use psxkit_audio::xa;
use psxkit_cd::address::SECTORS_PER_SECOND;

use super::{Movie, Video};
use crate::Rate;

/// Sectors of sound and of other streams put a frame's start off by up to this many.
const JITTER: u64 = 2;

/// A video at a steady rate.
#[derive(Clone, Debug, PartialEq)]
pub struct Timing {
    /// The rate. For a video whose own varies, it is one that all of those fit into.
    pub rate: Rate,
    /// Whether its own varies.
    pub varies: bool,
    /// For how many frames at that rate each of its own is shown.
    pub repeats: Vec<u32>,
}

impl Timing {
    /// How long the video lasts.
    pub fn seconds(&self) -> f64 {
        self.repeats.iter().map(|&repeats| f64::from(repeats)).sum::<f64>() / self.rate.per_second()
    }
}

impl Movie {
    /// The drive's speed, 1 or 2, at which the sound comes as fast as it plays. `None` if there is none.
    pub fn speed(&self) -> Option<usize> {
        let speed = |sound: &xa::Stream| {
            [1, 2].into_iter().find(|&speed| sound.stride == Some(xa::stride(sound.id.coding, speed) as u64))
        };
        self.sounds.iter().find_map(speed)
    }

    /// The timing of one of its videos, from the start of the movie's sound or of the video.
    pub fn timing(&self, video: &Video, speed: usize) -> Timing {
        let per_second = SECTORS_PER_SECOND as u64 * speed as u64;
        let first = video.arrivals[0].0;
        let mut timing = of_arrivals(&video.arrivals, self.sectors - first, per_second);
        // A sound that starts within its own spacing of the video starts with it.
        let starts = self.sounds.iter().map(|sound| sound.first + sound.stride.unwrap_or(self.sectors));
        let lead = starts.min().map_or(0, |start| first.saturating_sub(start));
        timing.repeats[0] += (lead as f64 / per_second as f64 * timing.rate.per_second()) as u32;
        timing
    }
}

/// `arrivals` has each frame's first sector and number, and `length` counts sectors from the first.
fn of_arrivals(arrivals: &[(u64, u32)], length: u64, per_second: u64) -> Timing {
    let gap = |pair: &[(u64, u32)]| pair[1].0.saturating_sub(pair[0].0).max(1);
    let follows = |pair: &&[(u64, u32)]| pair[1].1 == pair[0].1.wrapping_add(1);
    let mut gaps: Vec<_> = arrivals.windows(2).filter(follows).map(gap).collect();
    if gaps.is_empty() {
        gaps.extend(arrivals.windows(2).map(gap));
    }
    if gaps.is_empty() {
        gaps.push(length.max(1));
    }
    gaps.sort_unstable();
    let median = gaps[gaps.len() / 2];
    let usual: Vec<_> = gaps.iter().copied().filter(|gap| gap.abs_diff(median) <= JITTER).collect();
    let varies = usual.len() * 10 < gaps.len() * 9;

    if varies {
        // The longest tick that every frame starts on, give or take a sector.
        let offsets = || arrivals.iter().map(|&(sector, _)| sector.saturating_sub(arrivals[0].0));
        let fits = |&tick: &u64| offsets().all(|offset| (offset + 1) % tick <= 2);
        let tick = (3..=(gaps[0] + 1).min(per_second)).rev().find(fits).unwrap_or(1);
        let (mut repeats, mut shown) = (Vec::new(), 0);
        for offset in offsets().skip(1) {
            let ticks = ((offset + tick / 2) / tick).saturating_sub(shown).max(1);
            repeats.push(ticks as u32);
            shown += ticks;
        }
        repeats.push(repeats.last().copied().unwrap_or(1));
        return Timing { rate: Rate::new(per_second, tick), varies, repeats };
    }

    // Each break in the run of usual gaps leaves another end with its jitter.
    let runs = arrivals.len().saturating_sub(usual.len()).max(1);
    let rate = round_rate(usual.len() as u64, usual.iter().sum(), per_second, runs);
    let period = per_second as f64 / rate.per_second();
    let repeats = arrivals.windows(2).map(|pair| match gap(pair) {
        gap if gap.abs_diff(median) <= JITTER && follows(&pair) => 1,
        gap => (gap as f64 / period).round().max(1.0) as u32,
    });
    Timing { rate, varies, repeats: repeats.chain([1]).collect() }
}

/// The likeliest rate at which so many frames take about so many sectors.
fn round_rate(frames: u64, sectors: u64, per_second: u64, runs: usize) -> Rate {
    let exact = Rate::new(frames * per_second, sectors);
    let whole_sectors = Rate::new(per_second, (sectors + frames / 2) / frames);
    let whole_frames = Rate::new((exact.per_second().round() as u64).max(1), 1);
    let ntsc = [15_000, 24_000, 30_000].map(|frames| Rate::new(frames, 1001));
    let error = |rate: &Rate| ((frames * per_second) as f64 / rate.per_second() - sectors as f64).abs();
    let slack = JITTER as f64 * (runs as f64).sqrt();
    let plain = [whole_sectors, whole_frames].into_iter().min_by(|a, b| error(a).total_cmp(&error(b)));
    let nearest = Rate::new(((exact.per_second() * 1000.0).round() as u64).max(1), 1000);
    plain.into_iter().chain(ntsc).find(|rate| error(rate) <= slack).unwrap_or(nearest)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn timing(sectors: &[u64]) -> Timing {
        of_arrivals(&sectors.iter().copied().zip(1..).collect::<Vec<_>>(), 10, 150)
    }

    #[test]
    fn steady_rates_are_found_through_the_jitter_of_sound() {
        for (frames, seconds) in [(15, 1), (30, 1), (24, 1), (25, 2), (20, 1), (30_000, 1001), (60, 1)] {
            let starts = (0..3000).map(|n| n * 150 * seconds / frames).map(|at| at + u64::from(at % 8 == 0));
            let expected = Timing { rate: Rate::new(frames, seconds), varies: false, repeats: vec![1; 3000] };
            assert_eq!(timing(&starts.collect::<Vec<_>>()), expected);
        }
    }

    /// Alice in Cyber Land mixes 30, 15, 10 and 7.5 frames a second.
    #[test]
    fn a_varying_rate_becomes_repeats_of_a_common_one() {
        let expected = Timing { rate: Rate::new(30, 1), varies: true, repeats: vec![2, 2, 3, 4, 1, 3, 3] };
        assert_eq!(timing(&[1, 10, 20, 35, 55, 60, 75]), expected);
    }

    #[test]
    fn a_lost_frame_is_covered_by_the_one_before() {
        let timing = of_arrivals(&[(0, 1), (10, 2), (30, 4), (40, 5)], 50, 150);
        assert_eq!((timing.rate, timing.repeats), (Rate::USUAL, vec![1, 2, 1, 1]));
    }
}
