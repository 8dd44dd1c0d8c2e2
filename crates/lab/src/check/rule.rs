//! The kinds of fault, and their names.

/// A kind of fault that the checker looks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rule {
    /// A value that was never written decides something.
    Uninitialised,
    /// A register is read in the delay of a load into it.
    LoadDelay,
    /// The instruction cache holds other code than RAM.
    StaleCode,
    /// A null pointer is followed.
    NullPointer,
    /// An address is past the RAM that is fitted.
    PastRam,
    /// A stack runs into data or code.
    StackOverflow,
    /// A heap block is overrun, used when free, or freed wrongly.
    Heap,
    /// A buffer changes while DMA moves it.
    DmaBuffer,
    /// A list for the GPU has no end.
    OtLoop,
    /// The GPU is sent more than its FIFO holds.
    GpuFifo,
    /// A primitive is too large for the GPU to draw.
    LargePrimitive,
}

impl Rule {
    /// Every rule.
    pub const ALL: [Self; 11] = [
        Self::Uninitialised,
        Self::LoadDelay,
        Self::StaleCode,
        Self::NullPointer,
        Self::PastRam,
        Self::StackOverflow,
        Self::Heap,
        Self::DmaBuffer,
        Self::OtLoop,
        Self::GpuFifo,
        Self::LargePrimitive,
    ];

    /// Its name in options and reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Uninitialised => "uninitialised",
            Self::LoadDelay => "load-delay",
            Self::StaleCode => "stale-code",
            Self::NullPointer => "null-pointer",
            Self::PastRam => "past-ram",
            Self::StackOverflow => "stack-overflow",
            Self::Heap => "heap",
            Self::DmaBuffer => "dma-buffer",
            Self::OtLoop => "ot-loop",
            Self::GpuFifo => "gpu-fifo",
            Self::LargePrimitive => "large-primitive",
        }
    }

    /// The rule of a name, in any case, with `_` for `-`, and in American spelling too.
    pub fn from_name(name: &str) -> Option<Self> {
        let name = name.trim().to_ascii_lowercase().replace('_', "-").replace("ized", "ised");
        Self::ALL.into_iter().find(|rule| rule.name() == name)
    }
}
