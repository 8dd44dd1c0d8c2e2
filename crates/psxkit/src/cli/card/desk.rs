//! Opens a card wherever it is, to look at it or to change it.

use std::path::Path;

use psxkit_card::formats::{CardFile, CardFormat, Contents, Flaw, SaveFile, Signature};
use psxkit_card::{Card, Image, Reader, count, store};

use super::place::{Place, Places};
use super::reader::{self, Meter, Watched};
use super::report::{Report, warn};
use super::{Failure, ReaderOptions, Result, choose};
use crate::cli::safeguards;

type Opener<'a> = &'a dyn Fn(&str) -> crate::Result<Box<dyn Reader>>;

/// The state of one command: its options, and the reader that it has open.
pub struct Desk<'a> {
    pub places: Places,
    pub options: ReaderOptions,
    /// Where backups of real cards go, if the system has such a folder.
    pub backups: Option<std::path::PathBuf>,
    open: Opener<'a>,
    reader: Option<(String, Box<dyn Reader>)>,
}

/// What is known of a card besides its frames.
pub struct Source {
    /// The file, unless the card is in a reader.
    pub contents: Option<Contents>,
    pub meter: Meter,
}

impl Source {
    pub fn card_file(&self) -> Option<&CardFile> {
        if let Some(Contents::Card(file)) = &self.contents { Some(file) } else { None }
    }

    pub fn save_file(&self) -> Option<&SaveFile> {
        if let Some(Contents::Save(file)) = &self.contents { Some(file) } else { None }
    }

    pub fn format(&self) -> &'static str {
        let card = self.card_file().map_or(CardFormat::Raw, CardFile::format);
        self.save_file().map_or(card.name(), |file| file.format.name())
    }

    pub fn signature(&self) -> Option<Signature> {
        self.card_file().and_then(CardFile::signature).or(self.save_file().and_then(|file| file.signature))
    }

    pub fn flaws(&self) -> Vec<Flaw> {
        let of_save = || self.signature().and_then(Signature::flaw).into_iter().collect();
        self.card_file().map_or_else(of_save, |file| file.flaws().to_vec())
    }

    pub fn comment(&self, slot: usize) -> &[u8] {
        self.card_file().map_or(&[], |file| file.comment(slot))
    }

    /// Says so if what comes from this file may be wrong.
    pub fn warn_of_damage(&self, place: &Place) {
        for flaw in self.flaws().iter().filter(|flaw| flaw.is_damage) {
            warn(format_args!("{place} is damaged: {}", flaw.text));
        }
    }
}

/// What a change does besides its frames.
#[derive(Default)]
pub struct Edit {
    pub report: Report,
    /// By slot. An empty one clears that of the save that was there.
    pub comments: Vec<(usize, Vec<u8>)>,
}

/// What a change makes of a file that is absent or flawed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Existing,
    CreateIfAbsent,
    Repair,
}

impl<'a> Desk<'a> {
    pub fn new(target: &str, options: ReaderOptions, open: Opener<'a>) -> Self {
        let places = Places { target: target.into(), slot: options.slot.unwrap_or(1) };
        Self { places, options, backups: safeguards::backup_folder("card"), open, reader: None }
    }

    pub fn has_used_reader(&self) -> bool {
        self.reader.is_some()
    }

    /// Closes the reader, if one is open.
    pub fn close(&mut self) -> Result<()> {
        Ok(self.reader.take().map_or(Ok(()), |(_, reader)| reader.close())?)
    }

    /// Looks at a card. A single save's file appears as a card with that save.
    pub fn view<T>(
        &mut self,
        place: &Place,
        look: impl FnOnce(&mut Card, &Source) -> Result<T>,
    ) -> Result<T> {
        match place {
            Place::File(path) => {
                let contents = store::open(path)?;
                let mut image = image_of(&contents)?;
                look(&mut Card::new(&mut image), &Source { contents: Some(contents), meter: Meter::hidden() })
            }
            Place::Reader { spec, slot } => {
                let mut device = self.select(spec, *slot)?;
                let source = Source { contents: None, meter: device.meter.clone() };
                look(&mut Card::new(&mut device), &source)
            }
        }
    }

    /// Changes a card: nothing is written unless all of `change` succeeds, and a backup is made first.
    pub fn edit(
        &mut self,
        place: &Place,
        mode: Mode,
        change: impl FnOnce(&mut Card, &mut Edit) -> Result<()>,
    ) -> Result<Report> {
        let (spec, slot) = match place {
            Place::File(path) => return edit_file(path, mode, change),
            Place::Reader { spec, slot } => (spec, *slot),
        };
        let (backups, skip_bad) = (self.backups.clone(), self.options.skip_bad);
        let mut device = self.select(spec, slot)?;
        let meter = device.meter.clone();
        let (mut card, mut edit) = (Card::new(&mut device), Edit::default());
        change(&mut card, &mut edit)?;
        reader::commit(card, &meter, backups.as_deref(), skip_bad, &mut edit.report)?;
        warn_of_comments(place, edit.comments.iter().filter(|(_, text)| !text.is_empty()).count());
        Ok(edit.report)
    }

    /// Asks before all that is on a real card is replaced.
    pub fn confirm(&self, deed: &str) -> Result<()> {
        if self.options.yes { Ok(()) } else { Ok(safeguards::confirm(deed, "card")?) }
    }

    fn select(&mut self, spec: &str, slot: u8) -> Result<Watched<'_>> {
        // The last reader is closed before the next is opened: both may be on one port.
        if self.reader.as_ref().is_some_and(|(open, _)| open != spec) {
            self.close()?;
        }
        let reader = match self.reader.take() {
            Some(reader) => reader,
            None => (spec.into(), (self.open)(spec)?),
        };
        let reader = &mut *self.reader.insert(reader).1;
        if slot > reader.slots() {
            let slots = count(reader.slots().into(), "slot");
            return Err(Failure::Usage(format!("this reader has {slots}, so no slot {slot}; use slot 1")));
        }
        reader.select(slot)?;
        Ok(Watched::new(reader))
    }
}

/// The card in a file, or a new card with the file's save.
pub fn image_of(contents: &Contents) -> Result<Image> {
    match contents {
        Contents::Card(file) => Ok(file.image.clone()),
        Contents::Save(file) => {
            let mut image = Image::blank();
            let mut card = Card::new(&mut image);
            card.import(&file.save, false)?;
            card.commit()?;
            Ok(image)
        }
    }
}

pub fn warn_of_comments(place: impl std::fmt::Display, lost: usize) {
    if lost > 0 {
        warn(format_args!("{place} has no place for {}; only a GME file has", count(lost, "comment")));
    }
}

fn edit_file(
    path: &Path,
    mode: Mode,
    change: impl FnOnce(&mut Card, &mut Edit) -> Result<()>,
) -> Result<Report> {
    let refuse = |problem: &str| Err(store::refusal(path, problem).into());
    let mut edit = Edit::default();
    let old = match store::read_existing(path)? {
        None if mode != Mode::CreateIfAbsent => Some(store::read(path)?),
        old => old,
    };
    let mut file = match old.as_deref().map(|bytes| store::decode(bytes, path)).transpose()? {
        Some(Contents::Card(file)) if file.is_misplaced() && mode != Mode::Repair => {
            return refuse("the file's header is damaged; run `psxkit card repair` first");
        }
        Some(Contents::Card(file)) => file,
        Some(Contents::Save(_)) => {
            return refuse("this is a single save, not a card; `psxkit card convert` makes either from it");
        }
        None => {
            edit.report.lines.push(format!("made a new card, {}", Place::File(path.into())));
            CardFile::new(choose::card_format(None, path)?, Image::blank())
        }
    };
    let mut card = Card::new(&mut file.image);
    change(&mut card, &mut edit)?;
    let Edit { mut report, comments } = edit;
    report.frames_written = card.commit()?;
    let lost = comments.iter().filter(|(slot, text)| !file.set_comment(*slot, text)).count();

    let bytes = file.encode();
    let left = Source { contents: store::decode(&bytes, path).ok(), meter: Meter::hidden() }.flaws();
    let mended: Vec<_> = file.flaws().iter().filter(|flaw| !left.contains(flaw)).collect();
    if report.frames_written == 0 && old.is_some() && (mode != Mode::Repair || mended.is_empty()) {
        return Ok(report);
    }
    psxkit_files::check_writable(path)?;
    if let Some(old) = old {
        report.backed_up(store::back_up(path, &old)?);
    }
    store::write_verified(path, &bytes)?;
    report.lines.extend(mended.iter().map(|flaw| format!("wrote the file afresh; before, {}", flaw.text)));
    report.files.push(path.into());
    warn_of_comments(Place::File(path.into()), lost);
    Ok(report)
}
