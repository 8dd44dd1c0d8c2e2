//! The waveforms of single lines.

use std::ops::Range;

use super::{Field, Frame};

/// What one of [`Field::SIGNALS`] did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SignalSummary {
    /// As in Sony's viewer, without its asterisk.
    pub name: &'static str,
    /// Changes of level.
    pub edges: u64,
    /// Frames in which it is high.
    pub high: u64,
}

/// The frames in which a field differs from the frame before.
pub fn edges(frames: &[Frame], field: Field) -> impl Iterator<Item = u32> {
    let pairs = frames.array_windows().zip(1..);
    pairs.filter(move |([before, frame], _)| before.get(field) != frame.get(field)).map(|(_, at)| at)
}

/// The capture, cut wherever a vertical blank begins. The first and last video frames are partial.
pub fn video_frames(frames: &[Frame]) -> Vec<Range<u32>> {
    let blanks = edges(frames, Field::VBLNK).filter(|&at| frames[at as usize].is(Field::VBLNK));
    let ends = blanks.chain((!frames.is_empty()).then_some(frames.len() as u32));
    ends.scan(0, |start, end| Some(std::mem::replace(start, end)..end)).collect()
}
