//! The market that a console was built for.

use serde::{Deserialize, Serialize};

/// Selects the video crystal, the video mode at boot, and what the ROM and the drive report.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Region {
    /// North America: 60 Hz.
    #[default]
    Ntsc,
    /// Europe: 50 Hz.
    Pal,
}
