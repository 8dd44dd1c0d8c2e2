//! What the console boots, and the options that choose it.

use psxkit_console::expansion::cart::Board;
use psxkit_wire::{Options, Result};

use crate::carts::firmware::{N00BROM, configure};
use crate::carts::settings::{Age, BOARDS, USUAL_PATIENCE, XPLORER_BOARDS};
use crate::options::{take_choice, take_count, take_word};

/// The flags of `unirom.h`.
const STARTS_DEBUGGING: u32 = 1 << 0;
const IS_NOISY: u32 = 1 << 1;
const ECHOES_ALL: u32 = 1 << 2;

/// In each table the first is the default.
const UNIROM_VERSIONS: [(&str, Age); 3] = [("3", Age::New), ("2", Age::Middle), ("1", Age::Old)];
const PSXSERIAL_KINDS: [(&str, Age); 2] = [("psxserial", Age::New), ("sioload", Age::Old)];
const N00BROM_KINDS: [(&str, Age); 3] =
    [("n00brom", Age::New), ("liteload", Age::Middle), ("old-liteload", Age::Old)];

/// Code of the caller's, which starts at each boot.
#[derive(Clone, Debug)]
pub enum Firmware {
    /// A PS-EXE, which starts as from a disc.
    Exe(Vec<u8>),
    /// An expansion ROM, which the kernel starts by its header.
    Rom(Vec<u8>),
}

impl Firmware {
    pub(super) fn into_image(self) -> Vec<u8> {
        match self {
            Self::Exe(exe) => [&include_bytes!("../../rom/starter.rom")[..], &exe].concat(),
            Self::Rom(image) => image,
        }
    }
}

/// A loader whose protocol the twins' own firmware speaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loader {
    /// Unirom, in protocol versions 1 to 3.
    Unirom,
    /// PSXSerial or sioload.
    PsxSerial,
    /// n00bROM or LITELOAD.
    N00brom,
}

impl Loader {
    /// Its image, and the cart that holds it.
    pub(super) fn take(self, options: &mut Options) -> Result<(Vec<u8>, Option<Board>)> {
        let mut flags = 0;
        let (image, age, board): (&[u8], _, _) = match self {
            Self::Unirom => {
                for (name, flag) in [("debug", STARTS_DEBUGGING), ("noise", IS_NOISY)] {
                    flags |= if options.take_switch(name)? == Some(true) { flag } else { 0 };
                }
                flags |= take_choice(options, "echo", &[("commands", 0), ("all", ECHOES_ALL)])?;
                let board = take_board(options, Some(Board::Xplorer))?;
                let image: &[u8] = if board.is_some_and(Board::is_xplorer) {
                    include_bytes!("../../rom/unirom-on-xplorer.rom")
                } else {
                    include_bytes!("../../rom/unirom-on-datel.rom")
                };
                (image, take_choice(options, "version", &UNIROM_VERSIONS)?, board)
            }
            Self::PsxSerial => (
                include_bytes!("../../rom/psxserial-on-datel.rom"),
                take_choice(options, "firmware", &PSXSERIAL_KINDS)?,
                take_board(options, None)?,
            ),
            Self::N00brom => (
                N00BROM,
                take_choice(options, "firmware", &N00BROM_KINDS)?,
                Some(take_choice(options, "board", &BOARDS[..XPLORER_BOARDS])?),
            ),
        };
        let patience = take_count(options, "patience")?.unwrap_or(USUAL_PATIENCE);
        Ok((configure(image, age, patience, board, flags), board))
    }
}

/// With none, the firmware is in a ROM that cannot be written.
pub(super) fn take_board(options: &mut Options, usual: Option<Board>) -> Result<Option<Board>> {
    let boards = BOARDS.iter().map(|&(name, board)| (name, Some(board)));
    let boards: Vec<_> = boards.chain([("none", None)]).collect();
    Ok(take_word(options, "board", &boards)?.unwrap_or(usual))
}
