//! The commands on single saves: `export`, `import`, `copy`, `rm` and `undelete`.

use std::path::{Path, PathBuf};

use clap::Args;
use psxkit_card::formats::{Contents, SaveFormat};
use psxkit_card::{Error, FRAMES_PER_BLOCK, Name, Save, count, store};
use psxkit_files::text::printable_path;

use super::choose::{self, Among, Format};
use super::desk::{Desk, Mode, warn_of_comments};
use super::place::{Place, looks_like_card};
use super::report::{Report, check_output, warn};
use super::{Failure, Result};

/// Write saves to files of their own
#[derive(Args)]
#[command(
    override_usage = "psxkit card export [OPTIONS] [CARD] [SAVE]... [-o FILE_OR_FOLDER]",
    after_help = "Examples:
  psxkit card export saves.gme 3 -o ff7.mcs
  psxkit card export saves.gme --format psv -o usb/PS3/EXPORT/PSV/
  psxkit card export suikoden -o suikoden.mcs --target dexdrive:/dev/ttyS0"
)]
pub struct Export {
    /// The card, then each save: a slot number, a name, or part of a name or title [default: all]
    #[arg(value_name = "CARD SAVE")]
    words: Vec<PathBuf>,
    /// The file, or a folder in which each save gets its usual name
    #[arg(short, long, value_name = "FILE_OR_FOLDER", default_value = ".")]
    output: PathBuf,
    /// The format [default: by the extension; mcs in a folder]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
}

/// Put saves from files on a card; an absent card is made
#[derive(Args)]
#[command(
    override_usage = "psxkit card import [OPTIONS] [CARD] <FILE>...",
    after_help = "Examples:
  psxkit card import emulator.mcr ff7.mcs BASLUS-009584753322D37.PSV
  psxkit card import emulator.mcr download.bin --name BASLUS-00561
  psxkit card import ff7.mcs --replace --target datadeck:/dev/ttyUSB0"
)]
pub struct Import {
    /// The card, then the files
    #[arg(value_name = "CARD FILE", required = true)]
    words: Vec<PathBuf>,
    /// Give the save this name. Without it, a raw save is named after its file
    #[arg(long)]
    name: Option<String>,
    /// Replace a save of the same name
    #[arg(long, visible_alias = "force")]
    replace: bool,
}

/// Copy saves from one card to another; an absent card is made
#[derive(Args)]
#[command(
    override_usage = "psxkit card copy [OPTIONS] <FROM> [SAVE]... [TO]",
    after_help = "With no SAVE, all are copied. With no TO, they go to the card in the reader.

Examples:
  psxkit card copy old.gme 3 'gt replay' new.mcr
  psxkit card copy old.gme 3 --target datadeck:/dev/ttyUSB0
  psxkit card copy slot1 3 slot2 --target datadeck:/dev/ttyUSB0"
)]
pub struct Copy {
    /// The card to read
    from: PathBuf,
    /// The saves, and before or after them the card to write
    #[arg(value_name = "SAVE TO")]
    words: Vec<PathBuf>,
    /// Replace a save of the same name
    #[arg(long, visible_alias = "force")]
    replace: bool,
}

/// Delete saves; they can be undeleted until their blocks are needed
#[derive(Args)]
#[command(
    override_usage = "psxkit card rm [OPTIONS] [CARD] <SAVE>...",
    after_help = "Example:\n  psxkit card rm saves.mcr 3 BASCUS-94194RT"
)]
pub struct Rm {
    /// The card, then each save: a slot number, a name, or part of a name or title
    #[arg(value_name = "CARD SAVE", required = true)]
    words: Vec<PathBuf>,
}

/// Bring deleted saves back
#[derive(Args)]
#[command(
    override_usage = "psxkit card undelete [OPTIONS] [CARD] <SAVE>...",
    after_help = "Example:\n  psxkit card undelete saves.mcr 3"
)]
pub struct Undelete {
    /// The card, then each save: a slot number, a name, or part of a name or title
    #[arg(value_name = "CARD SAVE", required = true)]
    words: Vec<PathBuf>,
}

/// A save on its way, with its comment.
pub struct Parcel {
    pub save: Save,
    pub comment: Vec<u8>,
}

impl Export {
    pub fn run(&self, desk: &mut Desk) -> Result<Report> {
        let (place, words) = desk.places.split(&self.words, 0)?;
        let is_folder =
            self.output.is_dir() || self.output.to_string_lossy().ends_with(std::path::is_separator);
        let format = match self.format {
            None if is_folder => SaveFormat::Mcs,
            format => choose::save_format(format, &self.output)?,
        };
        if !is_folder {
            check_output(&self.output, &place)?;
        }
        let parcels = fetch(desk, &place, words, !is_folder)?;
        let mut report = Report::default();
        if is_folder {
            std::fs::create_dir_all(&self.output)
                .map_err(|cause| psxkit_files::Error::writing(&self.output, &cause))?;
        }
        for parcel in &parcels {
            let path = if is_folder {
                self.output.join(format.file_name(&parcel.save.name))
            } else {
                self.output.clone()
            };
            check_output(&path, &place)?;
            write_save(parcel, format, &path, &mut report)?;
        }
        Ok(report)
    }
}

/// Reads the saves that `words` name.
pub fn fetch(desk: &mut Desk, place: &Place, words: &[PathBuf], only_one: bool) -> Result<Vec<Parcel>> {
    desk.view(place, |card, source| {
        source.warn_of_damage(place);
        if source.save_file().is_some_and(|file| !file.is_named) {
            return Err(unnamed(place));
        }
        let chains = choose::saves(card, words, Among::Both)?;
        if only_one {
            choose::one(&chains)?;
        }
        let blocks: usize = chains.iter().map(|chain| chain.blocks.len()).sum();
        source.meter.start("reading", blocks * usize::from(FRAMES_PER_BLOCK));
        let parcels = chains
            .iter()
            .map(|chain| Ok(Parcel { save: card.save(chain)?, comment: source.comment(chain.slot()).into() }))
            .collect::<Result<_>>()?;
        card.check_same_card()?;
        Ok(parcels)
    })
}

pub fn write_save(parcel: &Parcel, format: SaveFormat, path: &Path, report: &mut Report) -> Result<()> {
    let (name, shown) = (&parcel.save.name, printable_path(path));
    report.write(path, &format.encode(&parcel.save), &name.to_string())?;
    warn_of_comments(&shown, usize::from(!parcel.comment.is_empty()));
    let usual = format.file_name(name);
    match format {
        SaveFormat::Psv if path.file_name() != Some(usual.as_ref()) => {
            warn(format_args!("a PlayStation 3 imports {shown} only if it is named {usual}"));
        }
        SaveFormat::Raw if SaveFormat::raw_name(path).ok().as_ref() != Some(name) => {
            warn(format_args!("{shown} has no place for the save's name; import it with --name {name}"));
        }
        _ => {}
    }
    Ok(())
}

pub fn unnamed(place: &Place) -> Failure {
    Failure::Failed(format!(
        "{place}: a raw save is named after its file, and this name is too long; rename the file, or use \
         `psxkit card import --name`"
    ))
}

impl Import {
    pub fn run(&self, desk: &mut Desk) -> Result<Report> {
        let (place, paths) = desk.places.split(&self.words, 1)?;
        if self.name.is_some() && paths.len() > 1 {
            return Err(Failure::Usage("--name is for one save; import the files one by one".into()));
        }
        let parcels = paths.iter().map(|path| self.read(path)).collect::<Result<Vec<_>>>()?;
        deliver(desk, &place, parcels, self.replace)
    }

    fn read(&self, path: &Path) -> Result<Parcel> {
        let place = Place::File(path.into());
        let Contents::Save(mut file) = store::open(path)? else {
            return Err(Failure::Failed(format!(
                "{place} is a whole card; use `psxkit card copy` for its saves"
            )));
        };
        if let Some(flaw) =
            file.signature.and_then(|signature| signature.flaw()).filter(|flaw| flaw.is_damage)
        {
            warn(format_args!("{place} is damaged: {}", flaw.text));
        }
        match &self.name {
            Some(name) => {
                file.save.name =
                    Name::new(name.as_bytes()).map_err(|cause| Failure::Usage(cause.to_string()))?;
            }
            None if !file.is_named => return Err(unnamed(&place)),
            None if file.format == SaveFormat::Raw && file.save.name.serial().is_none() => {
                warn(format_args!(
                    "the save is named {} after its file; if its game looks for another name, give that with --name",
                    file.save.name
                ))
            }
            None => {}
        }
        Ok(Parcel { save: file.save, comment: Vec::new() })
    }
}

/// Puts all the saves on a card, or none.
fn deliver(desk: &mut Desk, place: &Place, parcels: Vec<Parcel>, replace: bool) -> Result<Report> {
    desk.edit(place, Mode::CreateIfAbsent, |card, edit| {
        for Parcel { save, comment } in parcels {
            let imported = card.import(&save, replace).map_err(|cause| match cause {
                Error::Exists(_) => Failure::Failed(format!("{place}: {cause}; add --replace to replace it")),
                _ => Failure::Failed(format!("{place}: {cause}")),
            })?;
            let (slot, deed) = (imported.blocks[0], if imported.replaced { "replaced" } else { "added" });
            let lines = &mut edit.report.lines;
            lines.push(format!("{deed} {} in slot {slot} ({})", save.name, count(save.blocks(), "block")));
            lines.extend(
                imported.overwritten.iter().map(|old| format!("overwrote the deleted save {}", old.name)),
            );
            if !(imported.replaced && comment.is_empty()) {
                edit.comments.push((slot, comment));
            }
        }
        Ok(())
    })
}

impl Copy {
    pub fn run(&self, desk: &mut Desk) -> Result<Report> {
        let from = desk.places.named(Some(&self.from))?;
        let (to, words) = match &self.words[..] {
            [words @ .., to] if looks_like_card(to) => (Some(to), words),
            [to, words @ ..] if looks_like_card(to) => (Some(to), words),
            words => (None, words),
        };
        let to = desk.places.named(to.map(PathBuf::as_path)).map_err(|_| {
            Failure::Usage(
                "say where to copy to: a card's file, such as new.mcr, or a reader with --target".into(),
            )
        })?;
        if from == to
            || matches!((&from, &to), (Place::File(a), Place::File(b)) if psxkit_files::is_same_file(a, b))
        {
            return Err(Failure::Usage(format!("{from} is both ends of the copy; name another card")));
        }
        let parcels = fetch(desk, &from, words, false)?;
        deliver(desk, &to, parcels, self.replace)
    }
}

impl Rm {
    pub fn run(&self, desk: &mut Desk) -> Result<Report> {
        let (place, words) = desk.places.split(&self.words, 1)?;
        desk.edit(&place, Mode::Existing, |card, edit| {
            for chain in choose::saves(card, words, Among::Live)? {
                card.remove(&chain)?;
                edit.report.lines.push(format!("deleted {} in slot {}", chain.name, chain.slot()));
            }
            Ok(())
        })
    }
}

impl Undelete {
    pub fn run(&self, desk: &mut Desk) -> Result<Report> {
        let (place, words) = desk.places.split(&self.words, 1)?;
        desk.edit(&place, Mode::Existing, |card, edit| {
            for chain in choose::saves(card, words, Among::Deleted)? {
                card.undelete(&chain).map_err(|cause| match cause {
                    Error::Exists(_) => Failure::Failed(format!(
                        "{cause}; delete that first, or export slot {} instead",
                        chain.slot()
                    )),
                    cause => cause.into(),
                })?;
                edit.report.lines.push(format!("brought back {} in slot {}", chain.name, chain.slot()));
            }
            Ok(())
        })
    }
}
