//! How promptly a reader answers, so that a lost reply costs little more time than a good one.

use std::collections::BTreeMap;
use std::time::Duration;

/// Waits of one length that must have ended well, before that length is shortened.
const ENOUGH_SAMPLES: u32 = 64;
/// Added to twice the longest wait that was needed. A USB adaptor holds bytes back for 16 ms.
const MARGIN: Duration = Duration::from_millis(20);

/// For each wait that the documents call for: how many have ended well, and the longest that was needed.
#[derive(Default)]
pub struct Pace(BTreeMap<Duration, (u32, Duration)>);

impl Pace {
    pub fn note(&mut self, wait: Duration, needed: Duration) {
        let (samples, longest) = self.0.entry(wait).or_default();
        (*samples, *longest) = (samples.saturating_add(1), needed.max(*longest));
    }

    /// As much of `wait` as this reader is likely to need.
    pub fn shorten(&self, wait: Duration) -> Duration {
        match self.0.get(&wait) {
            Some(&(ENOUGH_SAMPLES.., longest)) => wait.min(2 * longest + MARGIN),
            _ => wait,
        }
    }
}
