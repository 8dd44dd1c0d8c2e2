//! The jobs on memory cards. A card is opened wherever it is, to look at it or to change it.

mod cards;
mod choose;
mod icon;
mod listing;
mod page;
mod place;
mod reader;
mod report;
mod saves;

use std::path::{Path, PathBuf};

use psxkit_card::formats::{CardFile, CardFormat, Contents, Flaw, SaveFile, Signature};
use psxkit_card::{Card, Image, Reader, store};
use psxkit_files::text::counted;

use crate::user::User;
use crate::{Error, Result, backups};
pub use choose::Format;
pub use icon::{IconFormat, IconOptions};
use place::{Place, Places};
use reader::{Meter, Watched};
pub use report::Report;

type Opener<'a> = &'a dyn Fn(&str) -> Result<Box<dyn Reader>>;

/// The state of one job: its options, and the reader that it has open.
pub struct Desk<'a> {
    /// Take zeros for the frames of a real card that cannot be read.
    pub skip_bad: bool,
    /// Where backups of real cards go, if the system has such a folder.
    pub backups: Option<PathBuf>,
    places: Places,
    user: &'a dyn User,
    open: Opener<'a>,
    reader: Option<(String, Box<dyn Reader>)>,
}

/// What is known of a card besides its frames.
struct Source<'a> {
    /// The file, unless the card is in a reader.
    contents: Option<Contents>,
    meter: &'a Meter<'a>,
}

impl Source<'_> {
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
        self.contents.as_ref()?.signature()
    }

    pub fn flaws(&self) -> Vec<Flaw> {
        self.contents.as_ref().map(Contents::flaws).unwrap_or_default()
    }

    pub fn comment(&self, slot: usize) -> &[u8] {
        self.card_file().map_or(&[], |file| file.comment(slot))
    }

    /// Says so if what comes from this file may be wrong.
    pub fn warn_of_damage(&self, place: &Place) {
        for flaw in self.flaws().iter().filter(|flaw| flaw.is_damage) {
            self.meter.user.warn(format_args!("{place} is damaged: {}", flaw.text));
        }
    }
}

/// What a change does besides its frames.
#[derive(Default)]
struct Edit {
    report: Report,
    /// By slot. An empty one clears that of the save that was there.
    comments: Vec<(usize, Vec<u8>)>,
}

/// What a change makes of a file that is absent or flawed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Existing,
    CreateIfAbsent,
    Repair,
}

impl<'a> Desk<'a> {
    /// A card that is not named is the one in that `slot` of the `target`.
    pub fn new(target: &str, slot: u8, user: &'a dyn User, open: Opener<'a>) -> Self {
        let places = Places { target: target.into(), slot };
        Self { skip_bad: false, backups: backups::folder("card"), places, user, open, reader: None }
    }

    pub fn has_used_reader(&self) -> bool {
        self.reader.is_some()
    }

    /// Closes the reader, if one is open.
    pub fn close(&mut self) -> Result<()> {
        Ok(self.reader.take().map_or(Ok(()), |(_, reader)| reader.close())?)
    }

    /// Looks at a card. A single save's file appears as a card with that save.
    fn view<T>(&mut self, place: &Place, look: impl FnOnce(&mut Card, &Source) -> Result<T>) -> Result<T> {
        let meter = &Meter::new(self.user);
        match place {
            Place::File(path) => {
                let contents = store::open(path)?;
                let mut image = contents.image()?;
                look(&mut Card::new(&mut image), &Source { contents: Some(contents), meter })
            }
            Place::Reader { spec, slot } => {
                let mut device = Watched { reader: self.select(spec, *slot)?, meter };
                look(&mut Card::new(&mut device), &Source { contents: None, meter })
            }
        }
    }

    /// Changes a card: nothing is written unless all of `change` succeeds, and a backup is made first.
    fn edit(
        &mut self,
        place: &Place,
        mode: Mode,
        change: impl FnOnce(&mut Card, &mut Edit) -> Result<()>,
    ) -> Result<Report> {
        let (spec, slot) = match place {
            Place::File(path) => return edit_file(self, path, mode, change),
            Place::Reader { spec, slot } => (spec, *slot),
        };
        let (backups, skip_bad, meter) = (self.backups.clone(), self.skip_bad, &Meter::new(self.user));
        let mut device = Watched { reader: self.select(spec, slot)?, meter };
        let (mut card, mut edit) = (Card::new(&mut device), Edit::default());
        change(&mut card, &mut edit)?;
        reader::commit(card, meter, backups.as_deref(), skip_bad, &mut edit.report)?;
        self.warn_of_comments(place, edit.comments.iter().filter(|(_, text)| !text.is_empty()).count());
        Ok(edit.report)
    }

    fn select(&mut self, spec: &str, slot: u8) -> Result<&mut dyn Reader> {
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
            let slots = counted(reader.slots().into(), "slot");
            return Err(Error::usage(format!("this reader has {slots}, so no slot {slot}; use slot 1")));
        }
        reader.select(slot)?;
        Ok(reader)
    }
}

fn edit_file(
    desk: &Desk,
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
    let left = store::decode(&bytes, path).map(|contents| contents.flaws()).unwrap_or_default();
    let mended: Vec<_> = file.flaws().iter().filter(|flaw| !left.contains(flaw)).collect();
    if report.frames_written == 0 && old.is_some() && (mode != Mode::Repair || mended.is_empty()) {
        return Ok(report);
    }
    psxkit_files::check_writable(path)?;
    if let Some(old) = old {
        report.backed_up(store::back_up(path, &old)?, desk.user);
    }
    store::write_verified(path, &bytes)?;
    report.lines.extend(mended.iter().map(|flaw| format!("wrote the file afresh; before, {}", flaw.text)));
    report.files.push(path.into());
    desk.warn_of_comments(Place::File(path.into()), lost);
    Ok(report)
}
