//! The options of a cart's twin, but for its files. `docs/twins.md` describes them.

use std::time::Duration;

use psxkit_console::expansion::cart::Board;
use psxkit_wire::{Options, Result};

use super::Kind;
use super::fitting::Fitting;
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
    pub fitting: Fitting,
}

/// In each table the first is the default.
pub const BOARDS: [(&str, Board); 6] = [
    ("xplorer", Board::Xplorer),
    ("xplorer-fx", Board::XplorerFx),
    ("par2", Board::Par2),
    ("par1", Board::Par1),
    ("par3", Board::Par3),
    ("datel", Board::Par2),
];
pub const XPLORER_BOARDS: usize = 2;
const DATEL_CABLES: [(&str, Cable); 2] = [("commslink", Cable::CommsLink), ("fivewire", Cable::FiveWire)];
const AGES: [(&str, Age); 4] =
    [("new", Age::New), ("old", Age::Old), ("middle", Age::Middle), ("bare", Age::Bare)];
const PHASES: [(&str, Phase); 3] = [("menu", Phase::Menu), ("boot", Phase::Boot), ("game", Phase::Game)];
pub const USUAL_PATIENCE: u64 = 1000;

impl Settings {
    pub fn take(kind: Kind, options: &mut Options) -> Result<Self> {
        let (boards, ages, usual_phase) = match kind {
            Kind::Xplorer => (&BOARDS[..XPLORER_BOARDS], &AGES[..], Phase::Menu),
            Kind::Datel => (&BOARDS[XPLORER_BOARDS..], &AGES[..2], Phase::Boot),
            Kind::Caetla => (&BOARDS[..], &AGES[..1], Phase::Menu),
            Kind::N00brom => (&BOARDS[..XPLORER_BOARDS], &[("n00brom", Age::New)][..], Phase::Menu),
        };
        let board = take_choice(options, "board", boards)?;
        Ok(Self {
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
            fitting: Fitting::take(board, options)?,
        })
    }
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
