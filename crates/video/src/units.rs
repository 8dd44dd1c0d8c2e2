//! Sizes and frame rates, and how people type them.

use std::fmt;
use std::str::FromStr;

/// A picture's size in pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs, reason = "each is what it says")]
pub struct Size {
    pub width: u16,
    pub height: u16,
}

impl Size {
    /// The longest side of a BS picture: the width of VRAM.
    pub const LONGEST: u16 = 1024;

    /// A size.
    pub const fn new(width: u16, height: u16) -> Self {
        Self { width, height }
    }

    /// How many macroblocks cover it.
    pub fn macroblocks(self) -> usize {
        psxkit_media::mdec::macroblocks(self.width, self.height)
    }

    /// Whether a BS picture can have this size.
    pub fn is_valid(self) -> bool {
        [self.width, self.height].iter().all(|side| (1..=Self::LONGEST).contains(side))
    }

    /// The size of its chroma planes.
    pub(crate) fn halved(self) -> Self {
        Self::new(self.width.div_ceil(2), self.height.div_ceil(2))
    }

    pub(crate) fn sides(self) -> (usize, usize) {
        (self.width.into(), self.height.into())
    }

    pub(crate) fn area(self) -> usize {
        usize::from(self.width) * usize::from(self.height)
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.width, self.height)
    }
}

impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let size = text.split_once(['x', 'X', '×', ',']).and_then(|(width, height)| {
            Some(Self::new(width.trim().parse().ok()?, height.trim().parse().ok()?))
        });
        size.filter(|size| size.is_valid())
            .ok_or_else(|| format!("give a size such as 320x240, with sides from 1 to {}", Self::LONGEST))
    }
}

/// Frames in a second, as a fraction in its lowest terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rate {
    pub(crate) frames: u64,
    pub(crate) seconds: u64,
}

impl Rate {
    /// What most movies have.
    pub const USUAL: Self = Self { frames: 15, seconds: 1 };

    /// So many frames in so many seconds. Neither is zero.
    pub fn new(frames: u64, seconds: u64) -> Self {
        let (mut divisor, mut rest) = (frames, seconds);
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        Self { frames: frames / divisor, seconds: seconds / divisor }
    }

    /// As a number.
    pub fn per_second(self) -> f64 {
        self.frames as f64 / self.seconds as f64
    }

    /// Reads `30000/1001` or `30000:1001`.
    pub(crate) fn from_fraction(text: &str) -> Option<Self> {
        let (frames, seconds) = text.split_once(['/', ':'])?;
        let part = |text: &str| text.trim().parse::<u32>().ok().filter(|&part| part != 0).map(u64::from);
        Some(Self::new(part(frames)?, part(seconds)?))
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", (self.per_second() * 1000.0).round() / 1000.0)
    }
}

impl FromStr for Rate {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let decimal = || {
            let rate = text.trim().parse::<f64>().ok().filter(|rate| (0.5..=100.0).contains(rate))?;
            // 29.97 and its kin are short for NTSC's rates.
            let ntsc = [15_000, 24_000, 30_000, 60_000].map(|frames| Self::new(frames, 1001));
            let ntsc = ntsc.into_iter().find(|ntsc| (ntsc.per_second() - rate).abs() < 0.005);
            Some(ntsc.unwrap_or_else(|| Self::new((rate * 1000.0).round() as u64, 1000)))
        };
        let rate = Self::from_fraction(text).or_else(decimal);
        rate.filter(|rate| (1.0..=75.0).contains(&rate.per_second()))
            .ok_or_else(|| "give a rate from 1 to 75, such as 15, 12.5 or 30000/1001".into())
    }
}
