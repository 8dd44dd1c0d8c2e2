//! Reading and writing a cheat cart's flash, through a stub in the console's RAM. See `docs/flashing.md`.

mod board;
mod cart;
mod chips;
mod condition;
mod detect;
pub mod header;
mod line;
mod plan;
mod stub;

pub use board::{Board, Layout, Socket};
pub use cart::{Cart, Failure, Unreached, Written};
pub use chips::{CHIPS, Chip, Found, Id, Method};
pub use condition::Condition;
use psxkit_target::{Memory, Result};

pub(crate) use board::BANK;
pub(crate) use condition::SMALLEST_PAGE;

use crate::cpu::EXPANSION_1;

/// The most that any cart holds.
pub const LARGEST: usize = 4 * BANK;
/// An erased byte.
pub(crate) const BLANK: u8 = 0xFF;

/// A way to a cart's flash: the stub, or a firmware's own commands.
pub trait Programmer {
    /// The cart's memory map.
    fn board(&mut self) -> Result<Board>;

    /// Reads the place of the boot header.
    fn header(&mut self) -> Result<Vec<u8>>;

    /// Reads all of the flash that it can reach, with a check.
    fn read(&mut self) -> Result<Vec<u8>>;

    /// Refuses a cart that cannot be programmed, and an image of a size that does not fit.
    fn check_fit(&mut self, size: usize) -> Result<()>;

    /// Writes `image` over `old`, which is what `read` gave, and verifies all. What lies beyond the image is kept.
    fn write(&mut self, old: &[u8], image: &[u8]) -> std::result::Result<Written, Failure>;
}

impl Programmer for Cart<'_> {
    fn board(&mut self) -> Result<Board> {
        Ok(self.layout().board)
    }

    fn header(&mut self) -> Result<Vec<u8>> {
        Cart::header(self)
    }

    fn read(&mut self) -> Result<Vec<u8>> {
        Cart::read(self)
    }

    fn check_fit(&mut self, size: usize) -> Result<()> {
        Cart::check_fit(self, size)
    }

    fn write(&mut self, old: &[u8], image: &[u8]) -> std::result::Result<Written, Failure> {
        Cart::write(self, old, image)
    }
}

/// Reads up to `size` bytes of the flash that needs no bank switching, with the firmware's own memory read.
pub fn read_by_firmware(memory: &mut dyn Memory, board: Board, size: usize) -> Result<Vec<u8>> {
    let mut rom = vec![0; size.min(2 * BANK)];
    for (offset, bank) in (0..).step_by(BANK).zip(rom.chunks_mut(BANK)) {
        memory.read(EXPANSION_1 + board.place(offset).offset as u32, bank)?;
    }
    Ok(without_mirrors(rom))
}

/// A small chip appears several times in a large window.
fn without_mirrors(mut rom: Vec<u8>) -> Vec<u8> {
    while rom.len() > BANK && rom[..rom.len() / 2] == rom[rom.len() / 2..] {
        rom.truncate(rom.len() / 2);
    }
    rom
}

fn is_blank(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte == BLANK)
}
