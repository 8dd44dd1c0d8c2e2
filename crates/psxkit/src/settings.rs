//! What kind of console a session has.

use std::path::{Path, PathBuf};

use psxkit_console::ram::RamSize;
use psxkit_console::region;
use psxkit_console::rom::ROM_SIZE;
use psxkit_program::Format;

use crate::cart_rom::CartRom;
use crate::check::Checks;
use crate::ports::Ports;
use crate::targets::Wiring;
use crate::{Disc, Error, Result, tuning};

/// The largest size that the region of the ROM can be set to.
const LARGEST_BIOS: u64 = 4 << 20;
/// A kernel's first instructions set up the memory controller, and fit in this many bytes.
const BIOS_PROLOGUE: usize = 0x100;

/// A console's video standard and market. [`Settings`] has an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Region {
    /// North America: 60 Hz.
    Ntsc,
    /// Europe: 50 Hz.
    Pal,
}

/// How much main RAM a console has. [`Settings`] has an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ram {
    /// 2 MB, as a retail console.
    Retail,
    /// 8 MB, as a dev board.
    DevBoard,
}

impl Ram {
    pub(crate) fn bytes(self) -> u32 {
        match self {
            Ram::Retail => 2 << 20,
            Ram::DevBoard => 8 << 20,
        }
    }
}

/// How the virtual console runs MIPS code. The results and the cycles are the same. [`Settings`] has an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cpu {
    /// As host code. It is the default where it exists: on x86-64, except Windows.
    Recompiler,
    /// One instruction after another, but for loops that only wait.
    Interpreter,
    /// With no short cut at all: what the others are tested against.
    Reference,
}

/// The console of a [`Session`](crate::Session). By default it is a retail NTSC one, with psxkit's kernel.
///
/// ```
/// use psxkit::{Cpu, Ram, Region, Session, Settings};
///
/// let settings = Settings::new().region(Region::Pal).ram(Ram::DevBoard).cpu(Cpu::Interpreter);
/// let mut session = Session::new(&settings)?;
/// // With 2 MB, these two addresses would be the same byte.
/// session.write_memory(0x8010_0000, &[1])?;
/// session.write_memory(0x8030_0000, &[2])?;
/// assert_eq!(session.read_memory(0x8010_0000, 1)?, [1]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub(crate) region: Option<Region>,
    pub(crate) ram: Option<Ram>,
    pub(crate) cpu: Option<Cpu>,
    pub(crate) bios: Option<PathBuf>,
    pub(crate) cart: Option<CartRom>,
    pub(crate) disc: Option<Disc>,
    pub(crate) pcdrv: Option<PathBuf>,
    pub(crate) ports: Ports,
    pub(crate) checks: Checks,
    pub(crate) snapshot: Option<PathBuf>,
    pub(crate) wiring: Wiring,
}

impl Settings {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the region.
    #[must_use]
    pub fn region(self, region: Region) -> Self {
        Self { region: Some(region), ..self }
    }

    /// Sets the size of main RAM.
    #[must_use]
    pub fn ram(self, ram: Ram) -> Self {
        Self { ram: Some(ram), ..self }
    }

    /// Chooses how the virtual console runs MIPS code.
    #[must_use]
    pub fn cpu(self, cpu: Cpu) -> Self {
        Self { cpu: Some(cpu), ..self }
    }

    /// Boots the ROM image in a file, in place of psxkit's kernel.
    #[must_use]
    pub fn bios(self, path: impl Into<PathBuf>) -> Self {
        Self { bios: Some(path.into()), ..self }
    }

    /// Plugs the ROM image in a file into the expansion port, on the cheat cart that it seems to be for.
    #[must_use]
    pub fn cart(self, path: impl Into<PathBuf>) -> Self {
        Self { cart: Some(CartRom { path: path.into(), holder: None, switch: true }), ..self }
    }

    /// Puts a disc in the drive. The console boots it unless a program is loaded, and takes its region
    /// unless one is set.
    #[must_use]
    pub fn disc(self, disc: Disc) -> Self {
        Self { disc: Some(disc), ..self }
    }

    /// Lets the program read and write the files in a folder, and no others.
    #[must_use]
    pub fn pcdrv(self, folder: impl Into<PathBuf>) -> Self {
        Self { pcdrv: Some(folder.into()), ..self }
    }

    pub(crate) fn console_region(&self) -> region::Region {
        match self.region.or_else(|| self.disc.as_ref()?.region()) {
            Some(Region::Ntsc) | None => region::Region::Ntsc,
            Some(Region::Pal) => region::Region::Pal,
        }
    }

    /// Reads the files that the settings name.
    pub(crate) fn console_options(&self) -> Result<psxkit_lab::Options> {
        let mut options = psxkit_lab::Options {
            region: self.console_region(),
            tuning: tuning::choose(self.cpu)?,
            ram: match self.ram {
                Some(Ram::Retail) | None => RamSize::TwoMegabytes,
                Some(Ram::DevBoard) => RamSize::EightMegabytes,
            },
            disc: self.disc.as_ref().map(|disc| disc.sectors.clone()),
            bios: self.bios.as_deref().map(read_bios).transpose()?,
            ..psxkit_lab::Options::default()
        };
        if let Some(cart) = &self.cart {
            cart.plug_into(&mut options)?;
        }
        Ok(options)
    }
}

fn read_bios(path: &Path) -> Result<Vec<u8>> {
    let bytes = psxkit_files::read(path, LARGEST_BIOS, "a BIOS ROM")?;
    let kind = match Format::detect(&bytes) {
        Some(format) => format!("a {format} program"),
        None => match psxkit_program::identify(&bytes).filter(|kind| !kind.contains("BIOS")) {
            Some(kind) => kind.into(),
            None if bytes.len() < BIOS_PROLOGUE => format!("{} bytes long", bytes.len()),
            None => return Ok(bytes),
        },
    };
    let size = ROM_SIZE >> 10;
    Err(Error::in_file(
        path,
        format!(
            "this is {kind}, not a BIOS ROM; give a raw ROM image (usually {size} KB), or leave --bios out"
        ),
    ))
}
