//! The totals of all five views.

use std::thread;

use super::bus::{BLOCK, Counter};
use super::{Field, Frame, GpuKind, RamKind, SignalSummary, SubKind, Totals, VramKind, gpu, waves};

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
            let helper = thread::Builder::new().spawn_scoped(scope, || (packets(frames), signals(frames)));
            let (ram, sub, vram) = buses(frames);
            let helped = helper.ok().and_then(|helper| helper.join().ok());
            let (gpu, signals) = helped.unwrap_or_else(|| (packets(frames), signals(frames)));
            Self { frames: frames.len(), ram, sub, vram, gpu, signals }
        })
    }
}

/// Blocks of frames, each with their successors. That of the last frame is `beyond`.
fn blocks<'a>(frames: &'a [Frame], beyond: &'a Frame) -> impl Iterator<Item = (&'a [Frame], &'a [Frame])> {
    let (most, last) = frames.split_at(frames.len().saturating_sub(1));
    most.chunks(BLOCK).zip(frames[last.len()..].chunks(BLOCK)).chain([(last, std::slice::from_ref(beyond))])
}

fn buses(frames: &[Frame]) -> (Totals<RamKind>, Totals<SubKind>, Totals<VramKind>) {
    let (mut ram, mut sub, mut vram) = (Counter::new(), Counter::new(), Counter::new());
    for (block, nexts) in blocks(frames, &Frame::IDLE) {
        ram.add(block, nexts);
        sub.add(block, nexts);
        vram.add(block, nexts);
    }
    (ram.totals(frames.len()), sub.totals(frames.len()), vram.totals(frames.len()))
}

fn packets(frames: &[Frame]) -> Totals<GpuKind> {
    let mut totals = Totals::new();
    gpu::packets(frames).for_each(|packet| totals.add(packet.kind, 1, packet.length.into()));
    totals.idle_for_the_rest(frames.len())
}

fn signals(frames: &[Frame]) -> [SignalSummary; 5] {
    let mut signals = Field::SIGNALS.map(|field| SignalSummary { name: field.name, edges: 0, high: 0 });
    for (block, nexts) in blocks(frames, frames.last().unwrap_or(&Frame::IDLE)) {
        waves::count(&mut signals, block, nexts);
    }
    signals
}
