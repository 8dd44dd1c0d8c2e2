//! The memory card readers: a module for each one's firmware, on one line, one card and one source of trouble.

mod board;
mod card;
mod datadeck;
mod dexdrive;
mod line;
mod memcarduino;
mod pocketstation;
mod ps3mca;
mod slots;
mod trouble;

use psxkit_files::text::printable;
use psxkit_wire::{Error, Options, Result, Serial};

use crate::options::{take_count, take_word};
use board::{Board, Firmware, Timing};
use line::Line;
use memcarduino::Host;

/// The readers that have a twin.
pub const KINDS: [&str; 5] = ["datadeck", "dexdrive", "memcarduino", "ps1cardlink", "ps3mca"];

/// The host's end of the wire to a reader, in a time of its own in which each byte takes as long as on a cable.
///
/// It takes the reader's options. Those of [`psxkit_wire::Faults`] are the caller's, who may take `seed` too.
/// No file changes before the wire is first used. For `ps3mca`, each write is one bulk transfer.
pub fn open(kind: &str, options: &mut Options) -> Result<Box<dyn Serial>> {
    Ok(Box::new(assemble(kind, options, Timing::Exact)?))
}

/// Like [`open`], for [`psxkit_wire::serve_serial`]: replies take no time, a client may be late, and a card's
/// file is up to date before a write is acknowledged.
pub fn open_to_serve(kind: &str, options: &mut Options) -> Result<Box<dyn Serial>> {
    let mut line = assemble(kind, options, Timing::Loose)?;
    line.save_at_once();
    Ok(Box::new(line))
}

fn assemble(kind: &str, options: &mut Options, timing: Timing) -> Result<Line> {
    type Start = fn(&mut Options, &mut Board) -> Result<Box<dyn Firmware>>;
    let (slots, start): (usize, Start) = match kind {
        "datadeck" => (2, datadeck::start),
        "dexdrive" => (1, dexdrive::start),
        "memcarduino" => (1, |options, board| memcarduino::start(Host::Uno, options, board)),
        "ps1cardlink" => (2, |options, board| memcarduino::start(Host::PlayStation, options, board)),
        "ps3mca" => (1, ps3mca::start),
        _ => {
            let (kind, kinds) = (printable(kind.as_bytes()), KINDS.join(", "));
            return Err(Error::Spec(format!("there is no card reader \"{kind}\"; choose from {kinds}")));
        }
    };
    let mut board = Board::take_from(options, slots, timing)?;
    let firmware = start(options, &mut board)?;
    Ok(Line::new(firmware, board))
}
