//! The buffer between the console's clock and the sound card's.
//!
//! The two never agree exactly, so the buffer is read a little faster when it is over its usual
//! level, and slower when under.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};

/// The console's samples in a second.
pub const RATE: u32 = 44_100;
/// The usual level: 50 ms.
const LEVEL: usize = RATE as usize / 20;
/// With more than this, the oldest sound is dropped.
const CAPACITY: usize = 3 * LEVEL;
/// The largest change of speed: a twelfth of a semitone.
const LARGEST_BEND: f64 = 0.005;
/// The level is averaged over half a second, because sound comes a frame at a time.
const SMOOTHING: f64 = 2.0 / RATE as f64;
/// What is left of the last sample after each sample of silence. A sudden drop would click.
const FADE: f64 = 0.99;

#[derive(Default)]
pub struct Queue(Mutex<Buffer>);

#[derive(Default)]
struct Buffer {
    samples: VecDeque<[i16; 2]>,
    /// Once it has run dry, it fills to its level before it plays again.
    playing: bool,
    /// The average excess over [`LEVEL`], as a fraction of it.
    excess: f64,
    /// The place between the first two samples.
    phase: f64,
    last: [f64; 2],
}

impl Queue {
    pub fn push(&self, samples: &[[i16; 2]]) {
        let queued = &mut self.0.lock().unwrap_or_else(PoisonError::into_inner).samples;
        queued.extend(samples);
        if queued.len() > CAPACITY {
            queued.drain(..queued.len() - LEVEL);
        }
    }

    /// The next `count` samples, for a device that plays `rate` in a second.
    pub fn take(&self, count: usize, rate: u32) -> Vec<[i16; 2]> {
        let mut buffer = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        buffer.playing |= buffer.samples.len() >= LEVEL;
        (0..count).map(|_| buffer.next(f64::from(RATE) / f64::from(rate))).collect()
    }
}

impl Buffer {
    fn next(&mut self, step: f64) -> [i16; 2] {
        self.playing &= self.samples.len() >= 2;
        if self.playing {
            let [from, to] = [0, 1].map(|index| self.samples[index].map(f64::from));
            self.last = [0, 1].map(|side| from[side] + (to[side] - from[side]) * self.phase);
            self.excess += (self.samples.len() as f64 / LEVEL as f64 - 1.0 - self.excess) * SMOOTHING;
            self.phase += step * (1.0 + LARGEST_BEND * (2.0 * self.excess).clamp(-1.0, 1.0));
            self.samples.drain(..(self.phase as usize).min(self.samples.len()));
            self.phase = self.phase.fract();
        } else {
            self.last = self.last.map(|level| (level * FADE).trunc());
        }
        self.last.map(|level| level.round() as i16)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TONE: [i16; 2] = [1000, -2000];

    fn level(queue: &Queue) -> usize {
        queue.0.lock().unwrap().samples.len()
    }

    #[test]
    fn clocks_that_differ_cause_no_gap_and_no_loss() {
        // A 50th of a second from a console that is 0.2% slow or fast, for a minute.
        for (frame, rate) in [(880, 44_100), (884, 44_100), (884, 48_000)] {
            let queue = Queue::default();
            queue.push(&[TONE; LEVEL]);
            for _ in 0..3000 {
                let before = level(&queue);
                queue.push(&vec![TONE; frame]);
                assert_eq!(level(&queue), before + frame);
                assert!(queue.take(rate as usize / 50, rate).iter().all(|&sample| sample == TONE));
            }
        }
    }

    #[test]
    fn it_fades_out_when_dry_and_waits_to_refill() {
        let queue = Queue::default();
        queue.push(&[TONE; LEVEL]);
        let heard = queue.take(2 * LEVEL, RATE);
        assert!(heard.windows(2).all(|pair| pair[0][0].abs_diff(pair[1][0]) <= 11));
        assert_eq!((heard[0], heard[2 * LEVEL - 1]), (TONE, [0, 0]));
        queue.push(&[TONE; LEVEL / 2]);
        assert_eq!(queue.take(1, RATE), [[0, 0]]);
    }

    #[test]
    fn it_is_bounded_when_nothing_reads() {
        let queue = Queue::default();
        (0..100).for_each(|_| queue.push(&[TONE; 735]));
        assert!(level(&queue) <= CAPACITY);
    }
}
