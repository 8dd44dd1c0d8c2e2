//! Memory cards and their saves.

use std::path::Path;

use psxkit_card::formats::{CardFile, CardFormat, Contents, SaveFormat};
use psxkit_card::{Image, Name, store};

use crate::{Error, Result};

/// A memory card in memory. Its file changes only with [`Card::write`].
///
/// ```
/// use psxkit::{Card, Save};
///
/// # let folder = tempfile::tempdir()?;
/// # std::env::set_current_dir(&folder)?;
/// let mut card = Card::new();
/// card.import(&Save::new("BASLUS-00000DEMO", vec![7; 8192])?)?;
/// card.write("demo.vmp")?;
///
/// let saves = Card::open("demo.vmp")?.saves()?;
/// assert_eq!(saves[0].name(), "BASLUS-00000DEMO");
/// assert_eq!(saves[0].data(), [7; 8192]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Card(CardFile);

/// One save: a name, and 1 to 15 blocks of 8 KB.
///
/// ```
/// let save = psxkit::Save::new("BASLUS-00000DEMO", vec![7; 8192])?;
/// # let folder = tempfile::tempdir()?;
/// save.write(folder.path().join("demo.mcs"))?;
/// assert_eq!(psxkit::Save::open(folder.path().join("demo.mcs"))?, save);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Save(psxkit_card::Save);

impl Card {
    /// A formatted, empty card.
    pub fn new() -> Self {
        Self(CardFile::new(CardFormat::Raw, Image::blank()))
    }

    /// Reads a card's file of any format. The content tells which, not the name.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        match store::open(path.as_ref())? {
            Contents::Card(file) => Ok(Self(file)),
            Contents::Save(_) => {
                Err(Error::in_file(path.as_ref(), "this is a single save; use `Save::open`"))
            }
        }
    }

    /// The saves that a game sees, by slot. It fails if one has lost blocks.
    pub fn saves(&self) -> Result<Vec<Save>> {
        let mut image = self.0.image.clone();
        let mut card = psxkit_card::Card::new(&mut image);
        card.directory()?.live().map(|chain| Ok(Save(card.save(chain)?))).collect()
    }

    /// Adds a save. It fails if there is no room, or if the card has a save of that name.
    pub fn import(&mut self, save: &Save) -> Result<()> {
        let mut card = psxkit_card::Card::new(&mut self.0.image);
        card.import(&save.0, false)?;
        Ok(card.commit().map(drop)?)
    }

    /// Deletes the save of this name, and returns whether there was one.
    pub fn remove(&mut self, name: &str) -> Result<bool> {
        let mut card = psxkit_card::Card::new(&mut self.0.image);
        let directory = card.directory()?;
        let Some(chain) = directory.live().find(|chain| chain.name.to_string() == name) else {
            return Ok(false);
        };
        card.remove(chain)?;
        Ok(card.commit().map(|_| true)?)
    }

    /// The card's 128 KB.
    pub fn image(&self) -> &[u8] {
        self.0.image.as_bytes()
    }

    /// Writes the card in the format of the path's extension; only `.gme` keeps comments. A file that is
    /// there is first copied to `FILE.previous`.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let format = CardFormat::for_path(path)
            .ok_or_else(|| Error::in_file(path, "name a card's file .mcr, .gme, .vgs, .vmp, .mcx or .psx"))?;
        replace(path, &self.0.convert(format).0.encode())
    }
}

impl Default for Card {
    fn default() -> Self {
        Self::new()
    }
}

impl Save {
    /// A save with a name of 1 to 20 bytes, and whole blocks of data.
    pub fn new(name: &str, data: Vec<u8>) -> Result<Self> {
        Ok(Self(psxkit_card::Save::new(Name::new(name.as_bytes())?, data)?))
    }

    /// Reads a single save's file of any format. A raw save is named after its file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        match store::open(path)? {
            Contents::Save(file) if file.is_named => Ok(Self(file.save)),
            Contents::Save(_) => {
                Err(Error::in_file(path, "this name is too long for a save; use `Save::new`"))
            }
            Contents::Card(_) => Err(Error::in_file(path, "this is a whole card; use `Card::open`")),
        }
    }

    /// The name that its game looks for, with control characters escaped.
    pub fn name(&self) -> String {
        self.0.name.to_string()
    }

    /// The title that the console's menu shows, in ordinary letters; empty if it has none.
    pub fn title(&self) -> String {
        self.0.title().plain()
    }

    /// Its blocks, in order.
    pub fn data(&self) -> &[u8] {
        self.0.data()
    }

    /// Writes the save in the format of the path's extension. A file that is there is first copied to
    /// `FILE.previous`.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let format = SaveFormat::for_path(path)
            .ok_or_else(|| Error::in_file(path, "name a save's file .mcs, .psv, .psx or .raw"))?;
        replace(path, &format.encode(&self.0))
    }
}

fn replace(path: &Path, bytes: &[u8]) -> Result<()> {
    psxkit_files::check_writable(path)?;
    if let Some(old) = store::read_existing(path)?.filter(|old| old != bytes) {
        store::back_up(path, &old)?;
    }
    Ok(store::write_verified(path, bytes)?)
}
