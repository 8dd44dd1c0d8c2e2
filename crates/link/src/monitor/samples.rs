//! Sampling the PC. The agent keeps a small ring, and stops the program whenever that is full.

use psxkit_target::{Error, Result, Samples};

use super::protocol::{self as p, capability};
use super::session::malformed;
use super::{Channel, Frame, Monitor, State};

/// About a millisecond, and a prime, so that the ticks keep step with nothing in a program.
const PERIOD: u32 = 33_851;
/// The samples of more than four hours. No more are kept until they are taken.
const MOST_SAMPLES: usize = 16 << 20;

#[derive(Debug, Default)]
pub struct Sampling {
    pcs: Vec<u32>,
    /// The agent's count of ticks at the last look.
    ticks: u32,
    is_cut_short: bool,
}

impl<C: Channel> Monitor<C> {
    pub(super) fn start_sampling(&mut self) -> Result<()> {
        if self.sampling.is_none() {
            self.require(capability::SAMPLES, "sample the PC")?;
            self.session.request(p::ACK, &Frame::new(p::START_SAMPLING).longs(&[PERIOD]))?;
            // The agent may have turned interrupts on.
            self.registers = None;
            self.sampling = Some(Sampling::default());
        }
        Ok(())
    }

    /// Takes what is new in the ring of a stopped agent.
    pub(super) fn fetch_samples(&mut self) -> Result<()> {
        let Some(sampling) = &mut self.sampling else { return Ok(()) };
        let reply = self.session.request(p::VALUES, &Frame::new(p::GET_SAMPLES))?;
        let values: Vec<_> =
            (0..).map_while(|field| reply.longs_at(2 * field)).map(|[value]| value).collect();
        let [period, ticks, ref ring @ ..] = values[..] else { return Err(malformed(&reply)) };
        let new = ticks.wrapping_sub(sampling.ticks).min(ring.len() as u32);
        let pcs = (1..=new).rev().map(|age| ring[ticks.wrapping_sub(age) as usize % ring.len()]);
        sampling.pcs.extend(pcs.take(MOST_SAMPLES - sampling.pcs.len()));
        (sampling.ticks, sampling.is_cut_short) = (ticks, period == 0);
        Ok(())
    }

    pub(super) fn collect_samples(&mut self) -> Result<Samples> {
        // A program that has turned interrupts off cannot be stopped. What was fetched before still counts.
        if self.sampling.is_some() && (self.halt().is_ok() || self.state != State::Running) {
            self.fetch_samples()?;
        }
        let Some(sampling) = &mut self.sampling else {
            return Err(Error::Failed("the PC was not sampled; ask for that before the program runs".into()));
        };
        let pcs = std::mem::take(&mut sampling.pcs);
        Ok(Samples { pcs, period: PERIOD, is_cut_short: sampling.is_cut_short })
    }
}
