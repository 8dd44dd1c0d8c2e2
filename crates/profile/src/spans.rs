//! A timeline of bounded size.

use psxkit_trace::profile::{Span, Track};

/// When there are this many spans, the shorter half goes. A call outlasts those within it, so what is
/// left still nests.
const MOST_SPANS: usize = 80_000;
/// A chip's pauses of up to this many cycles are not shown.
const SHORTEST_PAUSE: u64 = 64;

#[derive(Default)]
pub struct Spans {
    kept: Vec<Span>,
    /// Spans no longer than this are left out.
    pub too_short: u64,
}

impl Spans {
    #[inline]
    pub fn add(&mut self, span: Span) {
        if span.cycles > self.too_short {
            self.kept.push(span);
            if self.kept.len() >= MOST_SPANS {
                self.thin_out();
            }
        }
    }

    #[cold]
    fn thin_out(&mut self) {
        self.too_short = self.kept.select_nth_unstable_by_key(MOST_SPANS / 2, |span| span.cycles).1.cycles;
        self.kept.retain(|span| span.cycles > self.too_short);
    }

    /// Adds work of a chip to its `open` span, or closes that and opens another.
    #[inline]
    pub fn extend(&mut self, open: &mut Option<Span>, span: Span) {
        match open {
            Some(open) if span.start <= open.start + open.cycles + SHORTEST_PAUSE => {
                open.cycles = open.cycles.max((span.start + span.cycles).saturating_sub(open.start));
            }
            _ => open.replace(span).into_iter().for_each(|closed| self.add(closed)),
        }
    }

    /// Those up to `end`, in order.
    pub fn finish(mut self, end: u64) -> Vec<Span> {
        self.kept.retain(|span| span.start < end);
        self.kept.iter_mut().for_each(|span| span.cycles = span.cycles.min(end - span.start));
        self.kept.sort_unstable_by_key(|span| match span.track {
            Track::Call { depth, .. } => (0, span.start, depth),
            Track::Gpu => (1, span.start, 0),
            Track::Dma(channel) => (2 + channel, span.start, 0),
        });
        self.kept
    }
}
