//! The options that say what console to run on, and what is plugged into it.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};

use crate::{Error, Ram, Region, Result, Settings};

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
    /// Plug this ROM into the expansion port
    #[arg(long, value_name = "ROM")]
    expansion_rom: Option<PathBuf>,
    /// How to run the CPU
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
    Interpreter,
    #[value(hide = true)]
    Recompiler,
}

impl ConsoleArgs {
    /// The files that these options read.
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        [&self.bios, &self.expansion_rom].into_iter().flatten().map(PathBuf::as_path)
    }

    /// These options, as the library takes them.
    pub fn settings(&self) -> Result<Settings> {
        if self.cpu == Some(Engine::Recompiler) {
            return Err(Error::new(
                "this psxkit has no recompiler; give --cpu interpreter, or leave --cpu out",
            ));
        }
        Ok(Settings {
            region: self.region.map(Region::from),
            ram: self.ram.map(|ram| match ram {
                RamArg::Two => Ram::Retail,
                RamArg::Eight => Ram::DevBoard,
            }),
            bios: self.bios.clone(),
            expansion_rom: self.expansion_rom.clone(),
            pcdrv: self.pcdrv.clone(),
            ..Settings::default()
        })
    }
}
