//! Where each board shows its flash (psx-spx, "Datel I/O" and "Xplorer Memory and I/O Map").

use std::fmt;
use std::ops::Range;

use super::chips::Found;

/// Every board maps flash in pieces of this size.
pub(crate) const BANK: usize = 0x2_0000;
/// Where the second chip, or the upper part of a large one, appears.
const UPPER_WINDOW: usize = 0x4_0000;
/// In an Xplorer's latch, the flash's A17 within the upper window. The bit below it would map SRAM.
const LATCH_A17: u8 = 1 << 5;

/// A family of carts with one memory map.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Board {
    /// Xplorer, Xploder and X-Terminator.
    Xplorer,
    /// Action Replay, GameShark and their clones, up to the PAR2.
    Datel,
    /// Datel's later board, whose bank switching is unknown.
    Par3,
}

/// An address in expansion region 1, and the mapping under which it is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Place {
    pub offset: usize,
    /// What an Xplorer's latch must hold.
    pub latch: Option<u8>,
}

impl Place {
    pub const fn fixed(offset: usize) -> Self {
        Self { offset, latch: None }
    }
}

impl Board {
    /// A word for scripts.
    pub fn name(self) -> &'static str {
        match self {
            Board::Xplorer => "xplorer",
            Board::Datel => "datel",
            Board::Par3 => "par3",
        }
    }

    /// The most flash that can be reached.
    pub(super) fn reach(self) -> usize {
        match self {
            Board::Xplorer => 4 * BANK,
            Board::Datel | Board::Par3 => 2 * BANK,
        }
    }

    /// Where a byte of the ROM image appears.
    pub(super) fn place(self, offset: usize) -> Place {
        let upper = UPPER_WINDOW + offset % BANK;
        match (self, offset / BANK) {
            (Board::Datel, 1) => Place::fixed(upper),
            (Board::Xplorer, 2) => Place { offset: upper, latch: Some(0) },
            (Board::Xplorer, 3) => Place { offset: upper, latch: Some(LATCH_A17) },
            _ => Place::fixed(offset),
        }
    }
}

impl fmt::Display for Board {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Board::Xplorer => "Xplorer",
            Board::Datel => "Datel PAR1 or PAR2",
            Board::Par3 => "Datel PAR3",
        })
    }
}

/// One chip of a cart.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Socket {
    /// What it is.
    pub chip: Found,
    /// Its part of the ROM image. For a chip of unknown size, all that it might hold.
    pub range: Range<usize>,
}

/// A cart's board and chips.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    /// Its memory map.
    pub board: Board,
    /// One or two, in the order of the image.
    pub sockets: Vec<Socket>,
}

impl Layout {
    pub(super) fn new(board: Board, chips: impl IntoIterator<Item = Found>) -> Self {
        let mut start = 0;
        let socket = |chip| {
            let size = if let Found::Known(chip) = chip { chip.size } else { board.reach() };
            let range = start..board.reach().min(start + size);
            start = range.end;
            Socket { chip, range }
        };
        Self { board, sockets: chips.into_iter().map(socket).collect() }
    }

    /// The bytes of flash that can be reached.
    pub fn size(&self) -> usize {
        self.sockets.last().map_or(0, |socket| socket.range.end)
    }

    /// Whether [`Layout::size`] comes from the chips' IDs, or is only a limit.
    pub fn is_size_known(&self) -> bool {
        self.sockets.iter().all(|socket| matches!(socket.chip, Found::Known(_)))
    }
}
