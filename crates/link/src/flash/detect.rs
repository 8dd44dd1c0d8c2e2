//! Finding the board and its chips (psx-spx, "Board and Chip Detection").

use psxkit_target::Result;

use super::board::{BANK, Board, Layout, Place};
use super::chips::{Found, Id, Method};
use super::stub::Stub;

const ENTER_ID: u8 = 0x90;
const EXIT_ID: u8 = 0xF0;
/// What the 28-series chips take in place of `EXIT_ID`: reset, twice.
const RESET_28: [u8; 2] = [0xFF, 0xFF];
/// How many bytes are compared to tell two areas apart.
const SAMPLE: usize = 0x400;
const FIRST: Place = Place::fixed(0);
/// A PAR3's last four ports.
const PAR3_PORTS: Place = Place::fixed(0x6_0020);
const PAR3_PORTS_SIZE: usize = 0x20;

/// Whether these are a PAR3's ports: two that read FFh, its bank switch, and one that reads FCh.
/// An Xplorer's repeat every 8 bytes, and an older Datel drives only bit 0 of a status port.
fn is_par3(ports: &[u8]) -> bool {
    ports[..0x10].iter().all(|&byte| byte == 0xFF) && ports[0x18..].iter().all(|byte| byte & !1 == 0xFC)
}

/// `pins` is the kind of cart whose port the stub talks through, if it uses the cart's.
pub(super) fn layout(stub: &mut Stub, pins: Option<Board>) -> Result<Layout> {
    let par3 = Layout::new(Board::Par3, [Found::Unasked]);
    if is_par3(&stub.read_all(PAR3_PORTS, PAR3_PORTS_SIZE)?) {
        return Ok(par3);
    }
    let first = identify(stub, FIRST)?;
    // In ID mode a chip reads alike throughout, while a Datel has ports in its second 128 KB.
    stub.command(FIRST, ENTER_ID)?;
    let is_flat = are_same(stub, FIRST, Place::fixed(BANK))?;
    leave_id_mode(stub, FIRST, first)?;
    let board = match pins {
        Some(Board::Datel) if is_flat && first != Found::Mute => return Ok(par3),
        Some(board) => board,
        None if is_flat => Board::Xplorer,
        None => Board::Datel,
    };
    let half = board.reach() / 2;
    let second = match first {
        Found::Known(chip) if chip.size == half && !matches!(chip.method, Method::Refused(_)) => {
            second_chip(stub, board.place(half))?
        }
        _ => None,
    };
    Ok(Layout::new(board, [first].into_iter().chain(second)))
}

/// Ends whatever a chip was left doing: an erase, ID mode, or a write that failed.
pub(super) fn settle(stub: &mut Stub, chip: Place) -> Result<()> {
    stub.command(chip, EXIT_ID)?;
    stub.await_idle(chip)
}

fn identify(stub: &mut Stub, chip: Place) -> Result<Found> {
    settle(stub, chip)?;
    let contents = stub.sum(chip, SAMPLE)?;
    stub.command(chip, ENTER_ID)?;
    let id = stub.read_all(chip, 4)?;
    let found = match Found::by_id(Id(id[0], id[1])) {
        // A ROM's first bytes are no ID, unless a cut left a 28-series chip in ID mode.
        found @ Found::Known(known) if matches!(known.method, Method::Refused(_)) => found,
        _ if stub.sum(chip, SAMPLE)? == contents => Found::Mute,
        found => found,
    };
    leave_id_mode(stub, chip, found)?;
    Ok(found)
}

fn leave_id_mode(stub: &mut Stub, chip: Place, found: Found) -> Result<()> {
    match found {
        // Any other chip, if its write protection is off, would take these bytes as data.
        Found::Known(known) if matches!(known.method, Method::Refused(_)) => {
            RESET_28.iter().try_for_each(|&byte| stub.poke(chip, byte))
        }
        _ => stub.command(chip, EXIT_ID),
    }
}

/// The upper window holds a mirror of the first chip, open bus, or a second chip.
fn second_chip(stub: &mut Stub, second: Place) -> Result<Option<Found>> {
    let combinations = [
        [(FIRST, ENTER_ID), (second, ENTER_ID)],
        [(FIRST, EXIT_ID), (second, ENTER_ID)],
        [(second, EXIT_ID), (FIRST, ENTER_ID)],
        [(second, EXIT_ID), (FIRST, EXIT_ID)],
    ];
    let mut is_mirror = true;
    for commands in combinations {
        commands.iter().try_for_each(|&(chip, code)| stub.command(chip, code))?;
        is_mirror &= are_same(stub, FIRST, second)?;
    }
    if is_mirror {
        return Ok(None);
    }
    Ok(match identify(stub, second)? {
        Found::Mute => None,
        // Open bus may change from one read to the next, and so seem to answer.
        Found::Unknown(_) if !are_same(stub, second, second)? => None,
        found => Some(found),
    })
}

fn are_same(stub: &mut Stub, a: Place, b: Place) -> Result<bool> {
    Ok(stub.sum(a, SAMPLE)? == stub.sum(b, SAMPLE)?)
}
