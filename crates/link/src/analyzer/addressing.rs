//! What the read address counts. psx-spx says frames, but its 26 bits span the memory in bytes.
//!
//! So the board is asked: an address that is 16 higher gives the same trace either one frame later, or 16.

use super::readout::{CHUNK, FRAME_WORDS};
use super::{Analyzer, Attempt, CAPACITY, FRAME_SIZE};

/// A whole frame in either unit.
const STEP: u32 = FRAME_SIZE as u32;
/// A chunk and the start of the next, so that no change of the trace lies only at the edge of a window.
const WINDOW: u32 = CHUNK + 2 * STEP;

/// What the read address counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Bytes,
    Frames,
}

impl Unit {
    /// The address of a frame.
    pub fn address(self, frame: u32) -> u32 {
        match self {
            Unit::Bytes => frame * FRAME_SIZE as u32,
            Unit::Frames => frame,
        }
    }
}

impl Analyzer {
    /// Finds the unit where the trace of `frames` from `first` changes. One that never does cannot tell.
    pub(super) fn find_unit(&mut self, first: u32, frames: u32) -> Attempt<Unit> {
        // One chunk from address 0 is the same in both.
        if first != 0 || frames > CHUNK {
            let before_wrap = frames.min(CAPACITY - first);
            let stretches = [first..first + before_wrap, 0..frames - before_wrap];
            for frame in stretches.into_iter().flat_map(|stretch| stretch.step_by(CHUNK as usize)) {
                self.observer.progress("reading the trace", 0, frames as usize * FRAME_SIZE);
                let frame = frame.saturating_sub(1).min(CAPACITY - WINDOW) / STEP * STEP;
                for address in [Unit::Frames, Unit::Bytes].map(|unit| unit.address(frame)) {
                    // Noise in a steady trace can look like a change, but hardly twice.
                    if let Some(unit) = self.unit_at(address)?
                        && self.unit_at(address)? == Some(unit)
                    {
                        self.bus.remark(format_args!("analyzer: the read address counts {unit:?}"));
                        return Ok(unit);
                    }
                }
            }
        }
        Ok(Unit::Bytes)
    }

    fn unit_at(&mut self, address: u32) -> Attempt<Option<Unit>> {
        let here = self.read_chunk(address, WINDOW, None)?;
        if here.starts_with(&here[FRAME_WORDS..]) {
            return Ok(None);
        }
        let later = self.read_chunk(address + STEP, WINDOW - STEP, None)?;
        let fits = |frames: u32| here[frames as usize * FRAME_WORDS..].starts_with(&later);
        Ok(match (fits(1), fits(STEP)) {
            (true, false) => Some(Unit::Bytes),
            (false, true) => Some(Unit::Frames),
            _ => None,
        })
    }
}
