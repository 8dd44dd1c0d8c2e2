//! The colour of each state. `web/style/theme.css` gives the names their values.
//!
//! Where it can, a thing keeps its colour from chart to chart: reads are blue, writes orange, and
//! the GPU green.

use psxkit_trace::pa::{GpuKind, Kind, RamKind, SubKind, VramKind};
use psxkit_trace::profile::{Cause, PRIMITIVES};
use serde::Serialize;

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Colour {
    Idle,
    Blue,
    Sky,
    Orange,
    Yellow,
    Red,
    Pink,
    Green,
    Lime,
    Purple,
    Lilac,
    Teal,
    Brown,
    Grey,
}

/// For each of [`PRIMITIVES`].
pub const PRIMITIVE_COLOURS: [Colour; PRIMITIVES.len()] = {
    use Colour::*;
    [Lime, Teal, Green, Purple, Yellow, Sky, Lilac, Brown, Pink, Orange, Blue]
};

pub trait Coloured {
    fn colour(self) -> Colour;
}

/// What a bus of a capture can be doing.
pub trait Activity: Kind + Coloured {}

impl<K: Kind + Coloured> Activity for K {}

impl Coloured for Cause {
    fn colour(self) -> Colour {
        match self {
            Self::Execute => Colour::Blue,
            Self::ICache => Colour::Red,
            Self::Ram => Colour::Orange,
            Self::Device => Colour::Yellow,
            Self::Gte => Colour::Purple,
            Self::Multiply => Colour::Pink,
            Self::Dma => Colour::Teal,
            Self::Idle => Colour::Idle,
        }
    }
}

impl Coloured for RamKind {
    fn colour(self) -> Colour {
        match self {
            Self::Idle => Colour::Idle,
            Self::Read => Colour::Blue,
            Self::BurstRead => Colour::Red,
            Self::Write => Colour::Orange,
            Self::GpuDmaRead => Colour::Green,
            Self::GpuDmaWrite => Colour::Lime,
            Self::SpuDmaRead => Colour::Purple,
            Self::SpuDmaWrite => Colour::Lilac,
            Self::CdDmaRead => Colour::Brown,
            Self::CdDmaWrite => Colour::Yellow,
            Self::PioDmaRead => Colour::Teal,
            Self::PioDmaWrite => Colour::Pink,
            Self::Unclassified => Colour::Grey,
        }
    }
}

impl Coloured for SubKind {
    fn colour(self) -> Colour {
        match self {
            Self::Idle => Colour::Idle,
            Self::PioRead => Colour::Teal,
            Self::PioWrite => Colour::Pink,
            Self::CdRead => Colour::Yellow,
            Self::CdWrite => Colour::Brown,
            Self::SpuRead => Colour::Lilac,
            Self::SpuWrite => Colour::Purple,
            Self::OtherRead => Colour::Blue,
            Self::OtherWrite => Colour::Orange,
            Self::Unclassified => Colour::Grey,
        }
    }
}

impl Coloured for VramKind {
    fn colour(self) -> Colour {
        match self {
            Self::Idle => Colour::Idle,
            Self::Read => Colour::Blue,
            Self::Write => Colour::Orange,
            Self::Unclassified => Colour::Grey,
        }
    }
}

impl Coloured for GpuKind {
    fn colour(self) -> Colour {
        match self {
            Self::Idle => Colour::Idle,
            Self::Triangle => Colour::Lime,
            Self::Quad => Colour::Green,
            Self::Line | Self::Polyline => Colour::Yellow,
            Self::Rectangle => Colour::Teal,
            Self::Fill => Colour::Red,
            Self::Copy => Colour::Pink,
            Self::Upload => Colour::Orange,
            Self::Download | Self::ReadBack => Colour::Blue,
            Self::Setting => Colour::Purple,
            Self::Gp1 => Colour::Lilac,
            Self::Link => Colour::Sky,
            Self::Nop => Colour::Brown,
            Self::Unclassified => Colour::Grey,
        }
    }
}
