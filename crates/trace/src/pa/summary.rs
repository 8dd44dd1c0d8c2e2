//! The totals of all five views.

mod counts;

use std::thread;

use counts::Counts;

use super::{Frame, GpuKind, RamKind, SignalSummary, SubKind, Totals, VramKind, gpu};

/// What a capture holds, in sum.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "a field for each view")]
pub struct Summary {
    pub frames: usize,
    pub ram: Totals<RamKind>,
    pub sub: Totals<SubKind>,
    pub vram: Totals<VramKind>,
    /// A packet's cycles are its words: the frames in which the GPU takes one.
    pub gpu: Totals<GpuKind>,
    pub signals: [SignalSummary; 5],
}

impl Summary {
    /// Decodes every view, on two threads if it can have them.
    pub fn of(frames: &[Frame]) -> Self {
        thread::scope(|scope| {
            let helper = thread::Builder::new().spawn_scoped(scope, || packets(frames));
            let Counts { ram, sub, vram, signals } = Counts::of(frames);
            let gpu = helper.ok().and_then(|helper| helper.join().ok()).unwrap_or_else(|| packets(frames));
            let frames = frames.len();
            Self {
                frames,
                ram: ram.totals(frames),
                sub: sub.totals(frames),
                vram: vram.totals(frames),
                gpu,
                signals,
            }
        })
    }
}

fn packets(frames: &[Frame]) -> Totals<GpuKind> {
    let mut totals = Totals::new();
    gpu::packets(frames).for_each(|packet| totals.add(packet.kind, 1, packet.length.into()));
    totals.idle_for_the_rest(frames.len())
}
