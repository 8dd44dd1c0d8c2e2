//! Memory cards that are kept in files.

mod format;

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use psxkit_console::sio0::{CardImage, MemoryCard, Sio0, Socket};
use psxkit_files::text::printable_path;
use psxkit_files::{Output, is_same_file};
use psxkit_target::{Error, Event, Result};

use crate::{Attachment, Bench};

/// Added to a card's name for the copy of what it held before.
const BACKUP_SUFFIX: &str = ".previous";
/// No card file of any format is larger.
const LARGEST_FILE: u64 = 1 << 20;
/// A save is many writes, a frame or two apart. The file is written once they have paused for this long,
/// so that it seldom holds half a save.
const QUIET_FRAMES: u64 = 10;
/// It is written after this long even if they go on.
const LONGEST_WAIT_FRAMES: u64 = 120;

/// The file behind the card in one slot.
#[derive(Debug)]
pub struct CardFile {
    path: PathBuf,
    socket: Socket,
    /// What the file holds.
    saved: Box<CardImage>,
    /// Whether this run wrote that, so that it needs no backup.
    is_ours: bool,
    /// [`MemoryCard::changes`] at the last look.
    changes: u64,
    /// Frames since the first and since the last change that is not in the file.
    unsaved_for: Option<(u64, u64)>,
    warning: Option<String>,
}

/// Where the backup of a card goes.
pub fn backup_path(card: &Path) -> PathBuf {
    let mut name = card.as_os_str().to_owned();
    name.push(BACKUP_SUFFIX);
    name.into()
}

fn refusal(path: &Path, problem: &str) -> Error {
    Error::Failed(format!("{}: {problem}", printable_path(path)))
}

impl CardFile {
    /// Opens a card for each of `slots` that has a path. Those that are absent are created, formatted,
    /// once all the others have proved good.
    pub fn open_all(paths: &[Option<PathBuf>], slots: &[Socket]) -> Result<Vec<Self>> {
        if paths.len() > slots.len() {
            return Err(Error::Failed(format!(
                "there are {} memory cards for {} slots; give fewer, or add a multitap, as with --pad 1a=digital",
                paths.len(),
                slots.len()
            )));
        }
        let mut cards = Vec::<Self>::new();
        for (path, &socket) in paths.iter().zip(slots).filter_map(|(path, slot)| Some((path.as_ref()?, slot)))
        {
            if cards.iter().any(|card| is_same_file(&card.path, path)) {
                return Err(refusal(path, "this card is in two slots; give each slot a file of its own"));
            }
            if paths.iter().flatten().any(|other| is_same_file(&backup_path(other), path)) {
                return Err(refusal(path, "another slot's card is backed up to this file; use a copy of it"));
            }
            cards.push(Self::open(path, socket)?);
        }
        for card in cards.iter().filter(|card| card.is_ours) {
            write_verified(&card.path, &format::encode(&card.saved))?;
        }
        Ok(cards)
    }

    fn open(path: &Path, socket: Socket) -> Result<Self> {
        let existing = read(path)?;
        let writable = psxkit_files::check_writable(path);
        let (saved, warning) = match &existing {
            Some(bytes) => {
                (format::decode(bytes).map_err(|problem| refusal(path, &problem))?, writable.err())
            }
            None => writable.map(|()| (format::blank(), None))?,
        };
        let warning = warning.map(|cause| format!("warning: a save to this card will end the run: {cause}"));
        let is_ours = existing.is_none();
        Ok(Self { path: path.into(), socket, saved, is_ours, changes: 0, unsaved_for: None, warning })
    }

    /// Puts the card in its slot, unless a snapshot has it there: a program can tell a card that is new.
    pub fn insert_into(&self, sio: &mut Sio0) {
        if sio.card(self.socket).is_none_or(|card| *card.image() != *self.saved) {
            sio.set_card(self.socket, Some(MemoryCard::new(&self.saved)));
        }
    }

    fn save(&mut self, image: &CardImage) -> Result<()> {
        self.unsaved_for = None;
        if *image == *self.saved {
            return Ok(());
        }
        psxkit_files::check_writable(&self.path)?;
        // Read afresh, because another program may have changed the file in the meantime.
        let previous =
            read(&self.path)?.filter(|bytes| !self.is_ours || *bytes != format::encode(&self.saved));
        if let Some(previous) = previous {
            self.back_up(&previous)?;
        }
        write_verified(&self.path, &format::encode(image))?;
        (*self.saved, self.is_ours) = (*image, true);
        Ok(())
    }

    fn back_up(&self, bytes: &[u8]) -> Result<()> {
        let backup = backup_path(&self.path);
        write_verified(&backup, bytes)?;
        // Some file systems have no permissions to copy, and the backup is good without them.
        _ = fs::metadata(&self.path).and_then(|card| fs::set_permissions(&backup, card.permissions()));
        Ok(())
    }
}

/// What a card's file holds, or `None` if there is no such file.
fn read(path: &Path) -> Result<Option<Vec<u8>>> {
    match path.metadata() {
        Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => Ok(None),
        Ok(metadata) if !metadata.is_file() => {
            Err(refusal(path, "this is not a plain file; name a card's file"))
        }
        _ => Ok(Some(psxkit_files::read(path, LARGEST_FILE, "a memory card")?)),
    }
}

fn write_verified(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut output = Output::create(path)?;
    output.write_all(bytes).map_err(|cause| psxkit_files::Error::writing(path, &cause))?;
    output.commit_durably()?;
    match read(path)? {
        Some(written) if written == bytes => Ok(()),
        _ => Err(refusal(
            path,
            "it does not read back as written; check the disk, and what else uses the file",
        )),
    }
}

impl Attachment for CardFile {
    fn on_frame(&mut self, bench: &mut Bench) -> Result<()> {
        bench.events.extend(self.warning.take().map(Event::Notice));
        let Some(card) = bench.console.bus.sio0.card(self.socket) else { return Ok(()) };
        let has_changed = std::mem::replace(&mut self.changes, card.changes()) != card.changes();
        self.unsaved_for = match self.unsaved_for {
            Some((first, last)) => Some((first + 1, if has_changed { 0 } else { last + 1 })),
            None => has_changed.then_some((0, 0)),
        };
        match self.unsaved_for {
            Some((LONGEST_WAIT_FRAMES.., _) | (_, QUIET_FRAMES..)) => self.save(card.image()),
            _ => Ok(()),
        }
    }

    fn finish(&mut self, bench: &mut Bench) -> Result<()> {
        bench.console.bus.sio0.card(self.socket).map_or(Ok(()), |card| self.save(card.image()))
    }
}
