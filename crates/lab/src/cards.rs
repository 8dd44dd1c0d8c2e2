//! Memory cards that are kept in files.

use std::path::{Path, PathBuf};

use psxkit_card::Image;
use psxkit_card::formats::{self, CardFormat, Contents};
use psxkit_card::store::{self, backup_path};
use psxkit_console::sio0::{CardImage, MemoryCard, Sio0, Socket};
use psxkit_files::is_same_file;
use psxkit_target::{Error, Event, Result};

use crate::{Attachment, Bench};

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
    /// What the file holds: the card, and its container's comments and salt.
    saved: formats::CardFile,
    /// Whether this run wrote that, so that it needs no backup.
    is_ours: bool,
    /// [`MemoryCard::changes`] at the last look.
    changes: u64,
    /// Frames since the first and since the last change that is not in the file.
    unsaved_for: Option<(u64, u64)>,
    warning: Option<String>,
}

fn failed(cause: psxkit_card::Error) -> Error {
    Error::Failed(cause.to_string())
}

fn refusal(path: &Path, problem: &str) -> Error {
    failed(store::refusal(path, problem))
}

fn decode(bytes: &[u8], path: &Path) -> Result<formats::CardFile> {
    match store::decode(bytes, path).map_err(failed)? {
        Contents::Card(file) if file.is_misplaced() => {
            Err(refusal(path, "the file's header is damaged; run `psxkit card repair` first"))
        }
        Contents::Card(file) => Ok(file),
        Contents::Save(_) => {
            Err(refusal(path, "this is a single save; put it on a card with `psxkit card import`"))
        }
    }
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
            store::write_verified(&card.path, &card.saved.encode()).map_err(failed)?;
        }
        Ok(cards)
    }

    fn open(path: &Path, socket: Socket) -> Result<Self> {
        let existing = store::read_existing(path).map_err(failed)?;
        let writable = psxkit_files::check_writable(path);
        let (saved, warning) = match &existing {
            Some(bytes) => (decode(bytes, path)?, writable.err()),
            None => {
                let format = CardFormat::for_path(path).unwrap_or(CardFormat::Raw);
                writable.map(|()| (formats::CardFile::new(format, Image::blank()), None))?
            }
        };
        let warning = warning.map(|cause| format!("warning: a save to this card will end the run: {cause}"));
        let is_ours = existing.is_none();
        Ok(Self { path: path.into(), socket, saved, is_ours, changes: 0, unsaved_for: None, warning })
    }

    /// Puts the card in its slot, unless a snapshot has it there: a program can tell a card that is new.
    pub fn insert_into(&self, sio: &mut Sio0) {
        if sio.card(self.socket).is_none_or(|card| card.image() != self.saved.image.as_bytes()) {
            sio.set_card(self.socket, Some(MemoryCard::new(self.saved.image.as_bytes())));
        }
    }

    fn save(&mut self, image: &CardImage) -> Result<()> {
        self.unsaved_for = None;
        if image == self.saved.image.as_bytes() {
            return Ok(());
        }
        psxkit_files::check_writable(&self.path)?;
        // Read afresh, because another program may have changed the file in the meantime.
        let previous = store::read_existing(&self.path).map_err(failed)?;
        if let Some(previous) = previous.filter(|bytes| !self.is_ours || *bytes != self.saved.encode()) {
            store::back_up(&self.path, &previous).map_err(failed)?;
        }
        let mut file = self.saved.clone();
        file.image = Image::from_bytes(image);
        store::write_verified(&self.path, &file.encode()).map_err(failed)?;
        (self.saved, self.is_ours) = (file, true);
        Ok(())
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
