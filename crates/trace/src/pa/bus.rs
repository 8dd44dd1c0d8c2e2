//! What the views of the buses share: cutting frames into spans, and adding these up.

use std::marker::PhantomData;
use std::ops::Range;

use super::Frame;

/// What a bus can be doing.
pub trait Kind: Copy + Eq + 'static {
    /// The name of the view.
    const BUS: &'static str;
    /// Idle comes first, and unclassified last.
    const ALL: &'static [Self];
    /// A few words for people.
    fn name(self) -> &'static str;
    /// Its place in [`Self::ALL`].
    fn index(self) -> usize;
    /// Its name in JSON.
    fn key(self) -> String {
        self.name().to_lowercase().replace([' ', '-'], "_")
    }
}

macro_rules! kinds {
    ($(#[$doc:meta])* $kind:ident, $bus:literal: $($(#[$note:meta])* $variant:ident = $name:literal,)*) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(u8)]
        #[allow(missing_docs, reason = "most names say it all")]
        pub enum $kind {
            Idle,
            $($(#[$note])* $variant,)*
            /// The documented lines do not tell.
            Unclassified,
        }

        impl $crate::pa::Kind for $kind {
            const BUS: &'static str = $bus;
            const ALL: &'static [Self] = &[Self::Idle, $(Self::$variant,)* Self::Unclassified];

            fn name(self) -> &'static str {
                ["idle", $($name,)* "unclassified"][self as usize]
            }

            #[inline]
            fn index(self) -> usize {
                self as usize
            }
        }
    };
}
pub(super) use kinds;

/// One access, or a stretch of like activity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span<K> {
    /// Its first frame.
    pub start: u32,
    /// At least 1.
    pub cycles: u32,
    /// Never idle.
    pub kind: K,
    /// The low 24 bits of its first address. On the VRAM bus, the first pixel's X.
    pub address: u32,
    /// The bytes that it writes to main RAM.
    pub bytes: u32,
}

impl<K> Span<K> {
    /// Its frames.
    pub fn range(&self) -> Range<u32> {
        self.start..self.start + self.cycles
    }
}

/// How a bus is read from its lines.
///
/// `sample` has no branches: on a busy bus they could not be predicted, and would take most of the time.
pub(super) trait Bus: Kind {
    /// Whether all frames of a span give the same clues.
    const IS_STEADY: bool;
    /// The clues in a frame, and whether its span goes on in the next. Idle frames give no clues.
    fn sample(frame: &Frame, next: &Frame) -> (u8, bool);
    /// What a span is, from the clues of all its frames together.
    fn classify(clues: u8) -> Self;
    /// A span's address and bytes.
    fn details(frames: &[Frame]) -> (u32, u32);
}

pub(super) fn spans<B: Bus>(frames: &[Frame]) -> impl Iterator<Item = Span<B>> {
    let kinds: [B; 256] = std::array::from_fn(|clues| B::classify(clues as u8));
    let mut at = 0;
    std::iter::from_fn(move || {
        at += frames[at..].iter().position(|frame| B::sample(frame, frame).0 != 0)?;
        let (start, mut clues, mut goes_on) = (at, 0, true);
        while goes_on {
            let clue;
            (clue, goes_on) = B::sample(&frames[at], frames.get(at + 1).unwrap_or(&Frame::IDLE));
            clues |= clue;
            at += 1;
        }
        let (address, bytes) = B::details(&frames[start..at]);
        Some(Span {
            start: start as u32,
            cycles: (at - start) as u32,
            kind: kinds[usize::from(clues)],
            address,
            bytes,
        })
    })
}

/// How much there was of one kind.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Total {
    /// Spans or packets. Zero for idle.
    pub count: u64,
    /// Their frames.
    pub cycles: u64,
}

/// A [`Total`] for each kind. The cycles add up to those of the capture.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Totals<K>(Vec<Total>, PhantomData<K>);

impl<K: Kind> Totals<K> {
    pub(super) fn new() -> Self {
        Self(vec![Total::default(); K::ALL.len()], PhantomData)
    }

    pub(super) fn add(&mut self, kind: K, count: u64, cycles: u64) {
        let total = &mut self.0[kind.index()];
        total.count += count;
        total.cycles += cycles;
    }

    pub(super) fn idle_for_the_rest(mut self, frames: usize) -> Self {
        self.0[0] = Total { count: 0, cycles: frames as u64 - self.busy() };
        self
    }

    /// The total of one kind.
    pub fn get(&self, kind: K) -> Total {
        self.0[kind.index()]
    }

    /// In the order of [`Kind::ALL`].
    pub fn iter(&self) -> impl Iterator<Item = (K, Total)> {
        K::ALL.iter().copied().zip(self.0.iter().copied())
    }

    /// The cycles that are not idle.
    pub fn busy(&self) -> u64 {
        self.0[1..].iter().map(|total| total.cycles).sum()
    }
}
