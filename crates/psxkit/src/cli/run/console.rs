//! The options that say what console to run on, and what is plugged into it.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use psxkit_console::expansion::cart::Board;

use crate::cart_rom::{CartRom, Holder};
use crate::{Cpu, Ram, Region, Settings};

#[derive(Args)]
pub struct ConsoleArgs {
    /// Let the program read and write the files in this folder
    #[arg(long, value_name = "DIR")]
    pcdrv: Option<PathBuf>,
    /// Megabytes of main RAM: 2 as a retail console (the default), 8 as a dev board
    #[arg(long, value_name = "MB")]
    ram: Option<RamArg>,
    /// The video standard and market [default: the disc's, or ntsc]
    #[arg(long, ignore_case = true)]
    region: Option<RegionArg>,
    /// Boot this ROM in place of the built-in kernel
    #[arg(long, value_name = "ROM")]
    bios: Option<PathBuf>,
    /// Plug a cheat cart with this ROM into the expansion port
    #[arg(long, value_name = "ROM")]
    cart: Option<PathBuf>,
    /// The cart's board; `rom` is a bare ROM chip [default: guessed from the ROM]
    #[arg(long, value_name = "BOARD", ignore_case = true, requires = "cart")]
    cart_board: Option<BoardArg>,
    /// The switch on the cart [default: on]
    #[arg(long, value_name = "STATE", ignore_case = true, requires = "cart")]
    cart_switch: Option<Switch>,
    /// How to run the CPU; the results are the same [default: recompiler, where the host has one]
    #[arg(long, value_name = "ENGINE", ignore_case = true)]
    cpu: Option<Engine>,
}

#[derive(Clone, Copy, ValueEnum)]
enum RamArg {
    #[value(name = "2")]
    Two,
    #[value(name = "8")]
    Eight,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum RegionArg {
    Ntsc,
    Pal,
}

impl From<RegionArg> for Region {
    fn from(region: RegionArg) -> Self {
        match region {
            RegionArg::Ntsc => Self::Ntsc,
            RegionArg::Pal => Self::Pal,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Engine {
    Recompiler,
    Interpreter,
    Reference,
}

#[derive(Clone, Copy, ValueEnum)]
enum BoardArg {
    Xplorer,
    XplorerFx,
    Par1,
    #[value(alias = "datel")]
    Par2,
    Par3,
    Rom,
}

impl From<BoardArg> for Holder {
    fn from(board: BoardArg) -> Self {
        match board {
            BoardArg::Xplorer => Self::Cart(Board::Xplorer),
            BoardArg::XplorerFx => Self::Cart(Board::XplorerFx),
            BoardArg::Par1 => Self::Cart(Board::Par1),
            BoardArg::Par2 => Self::Cart(Board::Par2),
            BoardArg::Par3 => Self::Cart(Board::Par3),
            BoardArg::Rom => Self::Rom,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Switch {
    On,
    Off,
}

impl ConsoleArgs {
    /// The files that these options read.
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        [&self.bios, &self.cart].into_iter().flatten().map(PathBuf::as_path)
    }

    /// These options, as the library takes them.
    pub fn settings(&self) -> Settings {
        Settings {
            region: self.region.map(Region::from),
            ram: self.ram.map(|ram| match ram {
                RamArg::Two => Ram::Retail,
                RamArg::Eight => Ram::DevBoard,
            }),
            cpu: self.cpu.map(|engine| match engine {
                Engine::Recompiler => Cpu::Recompiler,
                Engine::Interpreter => Cpu::Interpreter,
                Engine::Reference => Cpu::Reference,
            }),
            bios: self.bios.clone(),
            cart: self.cart.clone().map(|path| CartRom {
                path,
                holder: self.cart_board.map(Holder::from),
                switch: self.cart_switch != Some(Switch::Off),
            }),
            pcdrv: self.pcdrv.clone(),
            ..Settings::default()
        }
    }
}
