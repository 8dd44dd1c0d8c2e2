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

use board::BANK;

/// The most that any cart holds.
pub const LARGEST: usize = 4 * BANK;
/// An erased byte.
const BLANK: u8 = 0xFF;
const EXPANSION_1: u32 = 0x1F00_0000;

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
