//! The jobs on whole cards.

use std::path::{Path, PathBuf};

use psxkit_card::formats::{CardFile, CardFormat, Contents};
use psxkit_card::{BLOCKS, CARD_SIZE, Image, store};
use psxkit_files::text::{counted, printable_path};

use super::place::Place;
use super::reader::Reading;
use super::report::Report;
use super::{Desk, Format, Mode, choose, saves};
use crate::{Error, Result};

impl Desk<'_> {
    /// Empties a card, or makes one. A file that is no card gives way only with `replace`.
    pub fn format(&mut self, card: Option<&Path>, format: Option<Format>, replace: bool) -> Result<Report> {
        let place = self.places.named(card)?;
        let Place::File(path) = &place else {
            self.user.confirm(&format!("erase every save in {place}"), "card")?;
            return self.edit(&place, Mode::Existing, |card, edit| {
                card.format();
                edit.report.lines.push(format!("formatted {place}"));
                Ok(())
            });
        };
        let mut report = Report::default();
        let old = store::read_existing(path)?.filter(|old| !old.is_empty());
        let format = match (old.as_deref().map(|old| store::decode(old, path)), format) {
            (Some(Ok(Contents::Card(file))), None) => file.format(),
            (Some(Ok(Contents::Save(_)) | Err(_)), _) if !replace => {
                return Err(Error::new(format!(
                    "{place} is no memory card; add --yes to replace it with one"
                )));
            }
            (decoded, format) => {
                let format = choose::card_format(format, path)?;
                if let (Some(Err(_)), Some(old)) = (decoded, &old) {
                    self.keep(&mut report, path, old)?;
                }
                format
            }
        };
        self.write(&mut report, path, &CardFile::new(format, Image::blank()).encode(), "an empty card")?;
        Ok(report)
    }

    /// Writes a card or a save in another format.
    pub fn convert(&mut self, input: &Path, output: &Path, format: Option<Format>) -> Result<Report> {
        let place = self.places.named(Some(input))?;
        let is_save = match &place {
            Place::File(path) => matches!(store::open(path)?, Contents::Save(_)),
            Place::Reader { .. } => false,
        };
        place.check_output(output)?;
        let mut report = Report::default();
        // An extension that serves both keeps a card a card, and a save a save.
        let writes_save = match choose::formats(format, output) {
            (Some(_), None) => false,
            (None, Some(_)) => true,
            _ => is_save,
        };
        if writes_save {
            let format = choose::save_format(format, output)?;
            let parcels = saves::fetch(self, &place, &[], true).map_err(|error| match error.is_usage() {
                true => Error::new(format!("use `psxkit card export`, and {error}")),
                false => error,
            })?;
            parcels
                .iter()
                .try_for_each(|parcel| saves::write_save(self, parcel, format, output, &mut report))?;
        } else {
            let format = choose::card_format(format, output)?;
            let file = whole(self, &place)?;
            write_card(self, &file, format, output, &mut report)?;
        }
        Ok(report)
    }
}

/// All of a card, from wherever it is.
fn whole(desk: &mut Desk, place: &Place) -> Result<CardFile> {
    let skip_bad = desk.skip_bad;
    desk.view(place, |card, source| {
        source.warn_of_damage(place);
        let image = match &source.contents {
            Some(Contents::Card(file)) => return Ok(file.clone()),
            Some(Contents::Save(file)) if !file.is_named => return Err(saves::unnamed(place)),
            Some(save) => save.image()?,
            None => Reading { doing: "reading", meter: source.meter, skip_bad }.whole(card)?,
        };
        Ok(CardFile::new(CardFormat::Raw, image))
    })
}

fn write_card(
    desk: &Desk,
    file: &CardFile,
    format: CardFormat,
    path: &Path,
    report: &mut Report,
) -> Result<()> {
    let (file, losses) = file.convert(format);
    let saves = psxkit_card::Card::new(&mut file.image.clone()).directory()?.live().count();
    desk.write(
        report,
        path,
        &file.encode(),
        &format!("a card with {} as {}", counted(saves, "save"), format.name()),
    )?;
    for loss in losses {
        desk.user.warn(format_args!(
            "{} has no place for the input's {loss}; keep the input",
            printable_path(path)
        ));
    }
    Ok(())
}

impl Desk<'_> {
    /// Mends a card.
    pub fn repair(&mut self, card: Option<&Path>) -> Result<Report> {
        let place = self.places.named(card)?;
        let report = self.edit(&place, Mode::Repair, |card, edit| {
            edit.report.lines = card.repair()?;
            Ok(())
        })?;
        if report.lines.is_empty() {
            self.user.note(format_args!("{place} needs no repair"));
        }
        Ok(report)
    }

    /// Copies a real card to a file: if `quick`, only its blocks in use.
    pub fn read(
        &mut self,
        card: Option<&Path>,
        output: &Path,
        format: Option<Format>,
        quick: bool,
    ) -> Result<Report> {
        let place = self.places.real(card)?;
        let format = choose::card_format(format, output)?;
        place.check_output(output)?;
        let (partial, skip_bad) = (output.with_added_extension("partial"), self.skip_bad);
        let image = self.view(&place, |card, source| {
            let reading = Reading { doing: "reading", meter: source.meter, skip_bad };
            if !quick {
                return reading.resumably(card, &partial);
            }
            let blocks = card.used_blocks()?;
            reading.blocks(card, &blocks, |_| {})
        })?;
        let mut report = Report::default();
        write_card(self, &CardFile::new(format, image), format, output, &mut report)?;
        if !quick {
            // It is absent if its folder could not be written.
            _ = std::fs::remove_file(&partial);
        }
        Ok(report)
    }

    /// Replaces all of a real card. With `headerless`, any file of the right size will do.
    pub fn restore(&mut self, words: &[PathBuf], headerless: bool) -> Result<Report> {
        let (card, file) = match words {
            [first, second] if first.is_file() => (Some(second.as_path()), first),
            [card, file] => (Some(card.as_path()), file),
            [file] => (None, file),
            _ => return Err(Error::usage("name one card to write")),
        };
        let (to, from) = (self.places.real(card)?, self.places.named(Some(file))?);
        if from == to {
            return Err(Error::usage(format!("{from} is both ends of the copy; pick the other with --slot")));
        }
        let deed = format!("replace every save in {to} with those of {from}");
        let file = match &from {
            Place::File(path) => {
                let file = self.read_card_file(path, &from, headerless)?;
                self.user.confirm(&deed, "card")?;
                file
            }
            Place::Reader { .. } => self.user.confirm(&deed, "card").and_then(|()| whole(self, &from))?,
        };
        let mut report = self.edit(&to, Mode::Existing, |card, _| Ok(card.restore(&file.image)?))?;
        self.warn_of_comments(&to, (1..BLOCKS).filter(|&slot| !file.comment(slot).is_empty()).count());
        report.lines.push(match report.frames_written {
            0 => format!("{to} holds {from} already"),
            frames => format!("wrote {from} to {to}: {} changed and verified", counted(frames, "frame")),
        });
        Ok(report)
    }

    fn read_card_file(&mut self, path: &Path, from: &Place, headerless: bool) -> Result<CardFile> {
        let bytes = store::read(path)?;
        match store::decode(&bytes, path) {
            Ok(Contents::Card(_)) => whole(self, from),
            Ok(Contents::Save(_)) => {
                Err(Error::new(format!("{from} is a single save; `psxkit card import` adds it to a card")))
            }
            Err(_) if headerless && bytes.len() == CARD_SIZE => {
                Ok(CardFile::new(CardFormat::Raw, Image::from_bytes(&bytes)))
            }
            Err(cause) if bytes.len() == CARD_SIZE => {
                Err(Error::new(format!("{cause}, or add --headerless")))
            }
            Err(cause) => Err(cause.into()),
        }
    }
}
