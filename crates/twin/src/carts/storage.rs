//! The files in which the flash and the memory cards outlast the twin.

use std::path::{Path, PathBuf};
use std::time::Duration;

use psxkit_card::Image;
use psxkit_console::scheduler::Cycles;
use psxkit_console::sio0::MemoryCard;
use psxkit_files::is_same_file;
use psxkit_wire::{Error, Options, Result};

use super::station::{SLOTS, Station};
use crate::card_file::Kept;
use crate::machine::cycles;

/// Files are written no more often than this.
const INTERVAL: Cycles = cycles(Duration::from_millis(50));

enum Slot {
    Empty,
    InMemory,
    /// With the card's count of changes when its file was last written.
    InFile(Box<Kept>, u64),
}

struct RomFile {
    path: PathBuf,
    /// What it held at the start, unless it was absent or empty.
    first: Option<Vec<u8>>,
    /// The cart's count of flash operations when the file was last right.
    operations: Option<u64>,
}

pub struct Storage {
    rom: Option<RomFile>,
    slots: [Slot; 2],
    next_save: Cycles,
}

impl Storage {
    pub fn take(options: &mut Options, flash_size: usize) -> Result<Self> {
        let rom = options.take("rom")?.map(|path| RomFile::open(path, flash_size)).transpose();
        let rom = rom.map_err(|error| Error::Open(error.to_string()))?;
        let slots = [Slot::open(options.take("card")?)?, Slot::open(options.take("card2")?)?];
        let paths: Vec<_> =
            slots.iter().filter_map(Slot::path).chain(rom.as_ref().map(|rom| &*rom.path)).collect();
        if (0..paths.len()).any(|one| paths[..one].iter().any(|other| is_same_file(other, paths[one]))) {
            return Err(Error::Spec(
                "two of card, card2 and rom name the same file; give each its own".into(),
            ));
        }
        Ok(Self { rom, slots, next_save: 0 })
    }

    pub fn first_flash(&self) -> Option<&[u8]> {
        self.rom.as_ref()?.first.as_deref()
    }

    pub fn first_cards(&self) -> [Option<MemoryCard>; 2] {
        self.slots.each_ref().map(|slot| match slot {
            Slot::Empty => None,
            Slot::InMemory => Some(MemoryCard::new(Image::blank().as_bytes())),
            Slot::InFile(file, _) => Some(MemoryCard::new(file.image().as_bytes())),
        })
    }

    pub fn save_if_due(&mut self, station: &mut Station) -> Result<()> {
        if station.now() < self.next_save {
            return Ok(());
        }
        self.next_save = station.now() + INTERVAL;
        self.save(station)
    }

    /// Writes each file that is new or out of date. One that fails does not hold up the others.
    pub fn save(&mut self, station: &mut Station) -> Result<()> {
        let rom = self.rom.as_mut().map_or(Ok(()), |rom| rom.save(station));
        let cards = self.slots.iter_mut().zip(SLOTS.map(|slot| station.console().bus.sio0.card(slot)));
        cards.filter_map(|(slot, card)| Some(slot.save(card?))).fold(rom, Result::and)
    }
}

impl RomFile {
    fn open(path: PathBuf, flash_size: usize) -> psxkit_files::Result<Self> {
        let read = || psxkit_files::read(&path, flash_size as u64, "the flash of this cart");
        let first = path.exists().then(read).transpose()?.filter(|bytes| !bytes.is_empty());
        if first.is_none() {
            psxkit_files::check_writable(&path)?;
        }
        Ok(Self { path, operations: first.is_some().then_some(0), first })
    }

    fn save(&mut self, station: &mut Station) -> Result<()> {
        let cart = station.cart();
        if self.operations != Some(cart.power.operations) {
            psxkit_files::write(&self.path, &cart.image()).map_err(|error| Error::Lost(error.to_string()))?;
            self.operations = Some(cart.power.operations);
        }
        Ok(())
    }
}

impl Slot {
    fn open(name: Option<String>) -> Result<Self> {
        Ok(match name {
            None => Self::InMemory,
            Some(name) if name.eq_ignore_ascii_case("none") => Self::Empty,
            Some(name) => {
                let file = Kept::open(Path::new(&name)).map_err(|error| Error::Open(error.to_string()))?;
                Self::InFile(Box::new(file), 0)
            }
        })
    }

    fn path(&self) -> Option<&Path> {
        let Self::InFile(file, _) = self else { return None };
        Some(file.path())
    }

    fn save(&mut self, card: &MemoryCard) -> Result<()> {
        let Self::InFile(file, changes) = self else { return Ok(()) };
        if file.is_new() || *changes != card.changes() {
            file.save(card.image()).map_err(|error| Error::Lost(error.to_string()))?;
            *changes = card.changes();
        }
        Ok(())
    }
}
