//! The commands on whole cards: `format`, `convert`, `repair`, `read` and `write`.

use std::path::{Path, PathBuf};

use clap::Args;
use psxkit_card::formats::{CardFile, CardFormat, Contents};
use psxkit_card::{BLOCKS, CARD_SIZE, Image, count, store};
use psxkit_files::text::printable_path;

use super::desk::{Desk, Mode, image_of, warn_of_comments};
use super::place::Place;
use super::reader::Reading;
use super::report::{Report, check_output, warn};
use super::{Failure, Result, choose, saves};

/// Make a new, empty card, or empty one
#[derive(Args)]
#[command(
    visible_alias = "new",
    after_help = "Examples:\n  psxkit card format new.mcr\n  psxkit card format --target datadeck:/dev/ttyUSB0 --slot 2"
)]
pub struct Format {
    /// The card
    card: Option<PathBuf>,
    /// The file's format [default: the one it has, else by the extension]
    #[arg(long, ignore_case = true)]
    format: Option<choose::Format>,
}

/// Write a card or a save in another format
#[derive(Args)]
#[command(after_help = "Examples:
  psxkit card convert saves.gme saves.mcr
  psxkit card convert saves.mcr SCEVMC0.VMP
  psxkit card convert ff7.psv ff7.mcs")]
pub struct Convert {
    /// A card or a single save
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The file to write
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// The format [default: by the extension]
    #[arg(long, ignore_case = true)]
    format: Option<choose::Format>,
}

/// Mend a card's header, checksums, chains and broken-frame list, and say what changed
#[derive(Args)]
#[command(after_help = "Example:\n  psxkit card repair saves.mcr")]
pub struct Repair {
    /// The card
    card: Option<PathBuf>,
}

/// Copy the card in a reader to a file; an interrupted read goes on where it stopped
#[derive(Args)]
#[command(after_help = "Example:\n  psxkit card read -o backup.mcr --target datadeck:/dev/ttyUSB0 --slot 2")]
pub struct Read {
    /// The reader, in place of --target
    card: Option<PathBuf>,
    /// The file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The format [default: by the extension]
    #[arg(long, ignore_case = true)]
    format: Option<choose::Format>,
    /// Read only the blocks in use. The others, deleted saves too, are zeros in the file
    #[arg(long)]
    quick: bool,
}

/// Replace all of the card in a reader with a file
#[derive(Args)]
#[command(
    override_usage = "psxkit card write [OPTIONS] [CARD] <FILE>",
    after_help = "Examples:
  psxkit card write saves.gme --target datadeck:/dev/ttyUSB0
  psxkit card write slot1 --slot 2 --target datadeck:/dev/ttyUSB0     (clones a card)"
)]
pub struct Write {
    /// The reader, if there is no --target; then the card to copy
    #[arg(value_name = "CARD FILE", required = true, num_args = 1..=2)]
    words: Vec<PathBuf>,
    /// Write any file of 128 KB, even one that looks like no card
    #[arg(long)]
    force: bool,
}

impl Format {
    pub fn run(&self, desk: &mut Desk) -> Result<Report> {
        let place = desk.places.named(self.card.as_deref())?;
        let Place::File(path) = &place else {
            desk.confirm(&format!("erase every save in {place}"))?;
            return desk.edit(&place, Mode::Existing, |card, edit| {
                card.format();
                edit.report.lines.push(format!("formatted {place}"));
                Ok(())
            });
        };
        let mut report = Report::default();
        let old = store::read_existing(path)?.filter(|old| !old.is_empty());
        let format = match (old.as_deref().map(|old| store::decode(old, path)), self.format) {
            (Some(Ok(Contents::Card(file))), None) => file.format(),
            (Some(Ok(Contents::Save(_)) | Err(_)), _) if !desk.options.yes => {
                return Err(Failure::Failed(format!(
                    "{place} is no memory card; add --yes to replace it with one"
                )));
            }
            (decoded, format) => {
                let format = choose::card_format(format, path)?;
                if let (Some(Err(_)), Some(old)) = (decoded, &old) {
                    report.keep(path, old)?;
                }
                format
            }
        };
        report.write(path, &CardFile::new(format, Image::blank()).encode(), "an empty card")?;
        Ok(report)
    }
}

impl Convert {
    pub fn run(&self, desk: &mut Desk) -> Result<Report> {
        let place = desk.places.named(Some(&self.input))?;
        let is_save = match &place {
            Place::File(path) => matches!(store::open(path)?, Contents::Save(_)),
            Place::Reader { .. } => false,
        };
        check_output(&self.output, &place)?;
        let mut report = Report::default();
        // An extension that serves both keeps a card a card, and a save a save.
        let writes_save = match choose::formats(self.format, &self.output) {
            (Some(_), None) => false,
            (None, Some(_)) => true,
            _ => is_save,
        };
        if writes_save {
            let format = choose::save_format(self.format, &self.output)?;
            let parcels = saves::fetch(desk, &place, &[], true).map_err(|failure| match failure {
                Failure::Usage(problem) => {
                    Failure::Failed(format!("use `psxkit card export`, and {problem}"))
                }
                failure => failure,
            })?;
            parcels
                .iter()
                .try_for_each(|parcel| saves::write_save(parcel, format, &self.output, &mut report))?;
        } else {
            let format = choose::card_format(self.format, &self.output)?;
            write_card(&whole(desk, &place)?, format, &self.output, &mut report)?;
        }
        Ok(report)
    }
}

/// All of a card, from wherever it is.
fn whole(desk: &mut Desk, place: &Place) -> Result<CardFile> {
    let skip_bad = desk.options.skip_bad;
    desk.view(place, |card, source| {
        source.warn_of_damage(place);
        let image = match &source.contents {
            Some(Contents::Card(file)) => return Ok(file.clone()),
            Some(Contents::Save(file)) if !file.is_named => return Err(saves::unnamed(place)),
            Some(save) => image_of(save)?,
            None => Reading { doing: "reading", meter: &source.meter, skip_bad }.whole(card)?,
        };
        Ok(CardFile::new(CardFormat::Raw, image))
    })
}

fn write_card(file: &CardFile, format: CardFormat, path: &Path, report: &mut Report) -> Result<()> {
    let (file, losses) = file.convert(format);
    let saves = psxkit_card::Card::new(&mut file.image.clone()).directory()?.live().count();
    report.write(
        path,
        &file.encode(),
        &format!("a card with {} as {}", count(saves, "save"), format.name()),
    )?;
    for loss in losses {
        warn(format_args!("{} has no place for the input's {loss}; keep the input", printable_path(path)));
    }
    Ok(())
}

impl Repair {
    pub fn run(&self, desk: &mut Desk) -> Result<Report> {
        let place = desk.places.named(self.card.as_deref())?;
        let report = desk.edit(&place, Mode::Repair, |card, edit| {
            edit.report.lines = card.repair()?;
            Ok(())
        })?;
        if report.lines.is_empty() {
            crate::cli::terminal::note(format_args!("{place} needs no repair"));
        }
        Ok(report)
    }
}

impl Read {
    pub fn run(&self, desk: &mut Desk) -> Result<Report> {
        let place = desk.places.real(self.card.as_deref())?;
        let format = choose::card_format(self.format, &self.output)?;
        check_output(&self.output, &place)?;
        let (partial, skip_bad) = (self.output.with_added_extension("partial"), desk.options.skip_bad);
        let image = desk.view(&place, |card, source| {
            let reading = Reading { doing: "reading", meter: &source.meter, skip_bad };
            if !self.quick {
                return reading.resumably(card, &partial);
            }
            let blocks = card.used_blocks()?;
            reading.blocks(card, &blocks, |_| {})
        })?;
        let mut report = Report::default();
        write_card(&CardFile::new(format, image), format, &self.output, &mut report)?;
        if !self.quick {
            // It is absent if its folder could not be written.
            _ = std::fs::remove_file(&partial);
        }
        Ok(report)
    }
}

impl Write {
    pub fn run(&self, desk: &mut Desk) -> Result<Report> {
        let (card, file) = match &self.words[..] {
            [first, second] if first.is_file() => (Some(second.as_path()), first),
            [card, file] => (Some(card.as_path()), file),
            [file] => (None, file),
            _ => return Err(Failure::Usage("name one card to write".into())),
        };
        let (to, from) = (desk.places.real(card)?, desk.places.named(Some(file))?);
        if from == to {
            return Err(Failure::Usage(format!(
                "{from} is both ends of the copy; pick the other with --slot"
            )));
        }
        let deed = format!("replace every save in {to} with those of {from}");
        let file = match &from {
            Place::File(path) => {
                let file = self.read(path, desk, &from)?;
                desk.confirm(&deed)?;
                file
            }
            Place::Reader { .. } => desk.confirm(&deed).and_then(|()| whole(desk, &from))?,
        };
        let mut report = desk.edit(&to, Mode::Existing, |card, _| Ok(card.restore(&file.image)?))?;
        warn_of_comments(&to, (1..BLOCKS).filter(|&slot| !file.comment(slot).is_empty()).count());
        report.lines.push(match report.frames_written {
            0 => format!("{to} holds {from} already"),
            frames => format!("wrote {from} to {to}: {} changed and verified", count(frames, "frame")),
        });
        Ok(report)
    }

    fn read(&self, path: &Path, desk: &mut Desk, from: &Place) -> Result<CardFile> {
        let bytes = store::read(path)?;
        match store::decode(&bytes, path) {
            Ok(Contents::Card(_)) => whole(desk, from),
            Ok(Contents::Save(_)) => Err(Failure::Failed(format!(
                "{from} is a single save; `psxkit card import` adds it to a card"
            ))),
            Err(_) if self.force && bytes.len() == CARD_SIZE => {
                Ok(CardFile::new(CardFormat::Raw, Image::from_bytes(&bytes)))
            }
            Err(cause) if bytes.len() == CARD_SIZE => {
                Err(Failure::Failed(format!("{cause}, or add --force")))
            }
            Err(cause) => Err(cause.into()),
        }
    }
}
