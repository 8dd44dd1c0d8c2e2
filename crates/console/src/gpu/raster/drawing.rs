//! How the host draws. No choice here changes a pixel or a cycle.

use fearless_simd::Level;

/// The host instructions that draw triangles and rectangles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Instructions {
    /// One pixel at a time: the reference for all others.
    Scalar,
    /// The vectors that every such host has: SSE2 or NEON.
    Baseline,
    /// AVX2.
    Avx2,
    /// AVX-512, as on Ice Lake and Zen 4.
    Avx512,
}

impl Instructions {
    /// The fastest that this host has.
    pub fn best() -> Self {
        match Level::new() {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512(_) => Self::Avx512,
            #[cfg(target_arch = "x86_64")]
            Level::Avx2(_) => Self::Avx2,
            // The vector code reads texels by their byte addresses.
            _ if cfg!(target_endian = "big") => Self::Scalar,
            _ => Self::Baseline,
        }
    }

    /// All that this host has, slowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [Self::Scalar, Self::Baseline, Self::Avx2, Self::Avx512]
            .into_iter()
            .filter(|&set| set <= Self::best())
    }
}

impl Default for Instructions {
    fn default() -> Self {
        Self::best()
    }
}

/// Whether drawing has a thread of its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Threading {
    /// Never.
    Off,
    /// Once a program has drawn enough to pay for it, if the host has a second core.
    #[default]
    Auto,
    /// From the start, and for the smallest amounts of work: slower, and meant for tests.
    Always,
}

/// How the host draws. A clone of the GPU keeps it; a snapshot does not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Drawing {
    /// Instructions that the host lacks are replaced by the best that it has.
    pub instructions: Instructions,
    /// Whether drawing has a thread of its own.
    pub threading: Threading,
}
