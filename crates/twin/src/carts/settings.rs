//! The options of a cart's twin, but for its files. `docs/twins.md` describes them.

use std::time::Duration;

use psxkit_console::expansion::Cart;
use psxkit_console::expansion::cart::{Board, Socket};
use psxkit_console::expansion::flash::{CHIPS, Flaws, Model};
use psxkit_wire::{Error, Options, Result};

use super::Kind;
use super::owner::Reset;
use super::port::Cable;
use crate::machine::cycles;
use crate::options::{take_choice, take_count, take_word};

/// In the order of `firmware.h`.
#[derive(Clone, Copy)]
pub enum Age {
    Old,
    Middle,
    New,
    /// An Xplorer with only the one command that all are said to have.
    Bare,
}

/// How far the console is when the PC finds it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    Boot,
    Menu,
    Game,
}

pub struct Settings {
    pub kind: Kind,
    pub board: Board,
    pub cable: Cable,
    pub age: Age,
    pub phase: Phase,
    /// In milliseconds; 0 for no limit.
    pub patience: u64,
    pub reset: Reset,
    /// The console boots from a good cart, which is then swapped for this one.
    pub is_swapped: bool,
    chips: (&'static Model, Socket),
    switch: bool,
    flaws: Flaws,
    cut: Option<u64>,
}

/// In each table the first is the default.
const BOARDS: [(&str, Board); 6] = [
    ("xplorer", Board::Xplorer),
    ("xplorer-fx", Board::XplorerFx),
    ("par2", Board::Par2),
    ("par1", Board::Par1),
    ("par3", Board::Par3),
    ("datel", Board::Par2),
];
const XPLORER_BOARDS: usize = 2;
const DATEL_CABLES: [(&str, Cable); 2] = [("commslink", Cable::CommsLink), ("fivewire", Cable::FiveWire)];
const AGES: [(&str, Age); 4] =
    [("new", Age::New), ("old", Age::Old), ("middle", Age::Middle), ("bare", Age::Bare)];
const PHASES: [(&str, Phase); 3] = [("menu", Phase::Menu), ("boot", Phase::Boot), ("game", Phase::Game)];
const USUAL_PATIENCE: u64 = 1000;

impl Settings {
    pub fn take(kind: Kind, options: &mut Options) -> Result<Self> {
        let (boards, ages, usual_phase) = match kind {
            Kind::Xplorer => (&BOARDS[..XPLORER_BOARDS], &AGES[..], Phase::Menu),
            Kind::Datel => (&BOARDS[XPLORER_BOARDS..], &AGES[..2], Phase::Boot),
            Kind::Caetla => (&BOARDS[..], &AGES[..1], Phase::Menu),
        };
        let board = take_choice(options, "board", boards)?;
        let chips = options.take_with("chips", |names| parse_chips(names, board))?;
        let hexadecimal = |value: &str| {
            let digits = value.strip_prefix("0x").or(value.strip_prefix("0X")).unwrap_or(value);
            usize::from_str_radix(digits, 16).map_err(|_| "write an offset into the flash, in hex")
        };
        let settings = Self {
            kind,
            board,
            cable: if board.is_xplorer() {
                Cable::Xplorer
            } else {
                take_choice(options, "port", &DATEL_CABLES)?
            },
            age: take_choice(options, "firmware", ages)?,
            phase: take_word(options, "phase", &PHASES)?.unwrap_or(usual_phase),
            patience: take_count(options, "patience")?.unwrap_or(USUAL_PATIENCE),
            reset: options.take_with("reset", parse_reset)?.unwrap_or(Reset::WhenStuck),
            is_swapped: options.take_switch("swap")?.unwrap_or(false),
            chips: chips.unwrap_or((board.usual_chip(), Socket::Absent)),
            switch: options.take_switch("switch")?.unwrap_or(true),
            flaws: Flaws {
                bad_cell: options.take_with("bad", hexadecimal)?,
                speedup: take_count(options, "speedup")?
                    .map_or(1, |times| times.try_into().unwrap_or(u32::MAX)),
            },
            cut: options.take_with("cut", |value| {
                value.parse().ok().filter(|&count| count > 0).ok_or("write a whole number, from 1")
            })?,
        };
        let size = settings.flash_size();
        if settings.flaws.bad_cell.is_some_and(|offset| offset >= size) {
            return Err(Error::Spec(format!(
                "the option bad is beyond the flash; give an offset below {size:X}"
            )));
        }
        Ok(settings)
    }

    pub fn flash_size(&self) -> usize {
        match self.chips {
            (first, Socket::Filled(second)) => first.size + second.size,
            (first, _) => first.size,
        }
    }

    /// The cart, with `image` in its chips.
    pub fn cart(&self, image: &[u8]) -> Cart {
        let mut cart = Cart::new(self.board, self.chips.0, self.chips.1, image);
        (cart.switch, cart.power.fails_in) = (self.switch, self.cut);
        let mut flaws = self.flaws;
        for chip in &mut cart.chips {
            chip.flaws = flaws;
            flaws.bad_cell = flaws.bad_cell.and_then(|offset| offset.checked_sub(chip.model().size));
        }
        cart
    }
}

fn parse_chips(names: &str, board: Board) -> std::result::Result<(&'static Model, Socket), String> {
    let find = |name: &str| {
        Model::named(name.trim()).ok_or_else(|| {
            let names: Vec<_> = CHIPS.iter().map(|model| model.name).collect();
            format!("write NAME, NAME+NAME or NAME+none, choosing from {}", names.join(", "))
        })
    };
    let (first, second) = match names.split_once('+') {
        None => (find(names)?, Socket::Absent),
        Some((first, second)) if second.trim().eq_ignore_ascii_case("none") => (find(first)?, Socket::Empty),
        Some((first, second)) => (find(first)?, Socket::Filled(find(second)?)),
    };
    if board.can_hold(first, second) {
        return Ok((first, second));
    }
    let kilobytes = board.capacity() >> 10;
    let pair =
        if board.has_two_sockets() { format!(", or two of up to {} KB", kilobytes / 2) } else { "".into() };
    Err(format!("this board takes one chip of up to {kilobytes} KB{pair}"))
}

fn parse_reset(value: &str) -> std::result::Result<Reset, &'static str> {
    match value.to_ascii_lowercase().as_str() {
        "idle" => Ok(Reset::WhenStuck),
        "never" => Ok(Reset::Never),
        number => match number.parse::<u32>() {
            Ok(milliseconds) => Ok(Reset::After(cycles(Duration::from_millis(milliseconds.into())))),
            Err(_) => Err("write idle, never or a number of milliseconds"),
        },
    }
}
