//! Telling that a capture is complete, though no document says which of the four states means that.
//!
//! Once it is triggered, a capture fills the whole memory in 124 ms. So a state that lasts much longer is
//! either the wait for a trigger or the end, and the end is what follows another state.

use std::time::Duration;

use super::{Analyzer, Attempt, Fault, Pointers};

/// How long a state must last to be taken for the end.
const SETTLING: Duration = Duration::from_millis(500);
/// The same if the pointers are equal, as they may also be before any frame.
const LONG_SETTLING: Duration = Duration::from_secs(2);
/// The state that repeats the command to start. Straight after that, it is not the end.
const STARTED: u8 = 1;

/// The wait for one capture.
#[derive(Clone, Debug)]
pub struct Completion {
    timeout: Duration,
    done_state: Option<u8>,
    started_at: Duration,
    state: u8,
    changed_at: Option<Duration>,
}

impl Completion {
    /// Begins the wait, straight after [`Analyzer::start`]. `done_state` is the last state, if that is known.
    pub fn begin(analyzer: &mut Analyzer, timeout: Duration, done_state: Option<u8>) -> Attempt<Self> {
        let state = analyzer.state()?;
        Ok(Self { timeout, done_state, started_at: analyzer.now(), state, changed_at: None })
    }

    /// Looks at the state once. Returns the pointers if the capture is complete.
    pub fn poll(&mut self, analyzer: &mut Analyzer) -> Attempt<Option<Pointers>> {
        let (state, now) = (analyzer.state()?, analyzer.now());
        if state != self.state {
            analyzer.bus.remark(format_args!("analyzer: state {state}"));
            (self.state, self.changed_at) = (state, Some(now));
        }
        if let Some(pointers) = self.outcome(analyzer, now)? {
            return Ok(Some(pointers));
        }
        // A state that has come in time may still settle.
        let is_in_time = |at: &Duration| at.saturating_sub(self.started_at) <= self.timeout;
        let settling = match self.changed_at.filter(is_in_time) {
            Some(at) => at + LONG_SETTLING,
            None => self.started_at + SETTLING,
        };
        if !is_in_time(&now) && now > settling {
            return Err(Fault::Unfinished { seconds: self.timeout.as_secs_f64(), state });
        }
        Ok(None)
    }

    fn outcome(&self, analyzer: &mut Analyzer, now: Duration) -> Attempt<Option<Pointers>> {
        if let Some(done) = self.done_state {
            return (self.state == done).then(|| analyzer.pointers()).transpose();
        }
        let steady_for = now.saturating_sub(self.changed_at.unwrap_or(self.started_at));
        if steady_for < SETTLING || self.changed_at.is_none() && self.state == STARTED {
            return Ok(None);
        }
        let pointers = analyzer.pointers()?;
        // An analyzer that has never run has equal pointers too, and a state of zero.
        let may_be_full = self.state != STARTED && (self.changed_at.is_some() || self.state != 0);
        if pointers.capture == pointers.end && !(may_be_full && steady_for >= LONG_SETTLING) {
            return Ok(None);
        }
        if self.changed_at.is_none() {
            analyzer.observer.notice(&format!(
                "the analyzer's state was {} throughout, so these may be an earlier capture's frames",
                self.state
            ));
        }
        Ok(Some(pointers))
    }
}
