//! The jobs on single saves.

use std::path::{Path, PathBuf};

use psxkit_card::formats::{Contents, SaveFormat};
use psxkit_card::{FRAMES_PER_BLOCK, Name, Save, store};
use psxkit_files::text::{counted, printable_path};

use super::choose::{self, Among, Format};
use super::place::{Place, looks_like_card};
use super::report::Report;
use super::{Desk, Mode};
use crate::{Error, Result};

/// A save on its way, with its comment.
pub struct Parcel {
    pub save: Save,
    pub comment: Vec<u8>,
}

impl Desk<'_> {
    /// Writes the saves that `words` name to a file, or each to its own in a folder.
    pub fn export(&mut self, words: &[PathBuf], output: &Path, format: Option<Format>) -> Result<Report> {
        let (place, words) = self.places.split(words, 0)?;
        let is_folder = output.is_dir() || output.to_string_lossy().ends_with(std::path::is_separator);
        let format = match format {
            None if is_folder => SaveFormat::Mcs,
            format => choose::save_format(format, output)?,
        };
        if !is_folder {
            place.check_output(output)?;
        }
        let parcels = fetch(self, &place, words, !is_folder)?;
        let mut report = Report::default();
        if is_folder {
            std::fs::create_dir_all(output).map_err(|cause| psxkit_files::Error::writing(output, &cause))?;
        }
        for parcel in &parcels {
            let path =
                if is_folder { output.join(format.file_name(&parcel.save.name)) } else { output.into() };
            place.check_output(&path)?;
            write_save(self, parcel, format, &path, &mut report)?;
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
            let advice = "; or end -o in / to write each to a folder";
            choose::one(&chains).map_err(|cause| Error::usage(format_args!("{cause}{advice}")))?;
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

pub fn write_save(
    desk: &Desk,
    parcel: &Parcel,
    format: SaveFormat,
    path: &Path,
    report: &mut Report,
) -> Result<()> {
    let (name, shown) = (&parcel.save.name, printable_path(path));
    desk.write(report, path, &format.encode(&parcel.save), &name.to_string())?;
    desk.warn_of_comments(&shown, usize::from(!parcel.comment.is_empty()));
    let usual = format.file_name(name);
    match format {
        SaveFormat::Psv if path.file_name() != Some(usual.as_ref()) => {
            desk.user.warn(format_args!("a PlayStation 3 imports {shown} only if it is named {usual}"));
        }
        SaveFormat::Raw if SaveFormat::raw_name(path).ok().as_ref() != Some(name) => {
            desk.user
                .warn(format_args!("{shown} has no place for the save's name; import it with --name {name}"));
        }
        _ => {}
    }
    Ok(())
}

pub fn unnamed(place: &Place) -> Error {
    Error::new(format!(
        "{place}: a raw save is named after its file, and this name is too long; rename the file, or use \
         `psxkit card import --name`"
    ))
}

impl Desk<'_> {
    /// Puts the saves in the files that `words` name on a card.
    pub fn import(&mut self, words: &[PathBuf], name: Option<&str>, replace: bool) -> Result<Report> {
        let (place, paths) = self.places.split(words, 1)?;
        if name.is_some() && paths.len() > 1 {
            return Err(Error::usage("--name is for one save; import the files one by one"));
        }
        let parcels = paths.iter().map(|path| self.read_save(path, name)).collect::<Result<Vec<_>>>()?;
        deliver(self, &place, parcels, replace)
    }

    fn read_save(&self, path: &Path, name: Option<&str>) -> Result<Parcel> {
        let place = Place::File(path.into());
        let Contents::Save(mut file) = store::open(path)? else {
            return Err(Error::new(format!("{place} is a whole card; use `psxkit card copy` for its saves")));
        };
        if let Some(flaw) =
            file.signature.and_then(|signature| signature.flaw()).filter(|flaw| flaw.is_damage)
        {
            self.user.warn(format_args!("{place} is damaged: {}", flaw.text));
        }
        match name {
            Some(name) => {
                file.save.name =
                    Name::new(name.as_bytes()).map_err(Error::usage)?;
            }
            None if !file.is_named => return Err(unnamed(&place)),
            None if file.format == SaveFormat::Raw && file.save.name.serial().is_none() => {
                self.user.warn(format_args!(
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
                psxkit_card::Error::Exists(_) => {
                    Error::new(format!("{place}: {cause}; add --force to replace it"))
                }
                _ => Error::new(format!("{place}: {cause}")),
            })?;
            let (slot, deed) = (imported.blocks[0], if imported.replaced { "replaced" } else { "added" });
            let lines = &mut edit.report.lines;
            lines.push(format!("{deed} {} in slot {slot} ({})", save.name, counted(save.blocks(), "block")));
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

impl Desk<'_> {
    /// Copies saves to the card that is first or last in `words`, or else to the one in the reader.
    pub fn copy(&mut self, from: &Path, words: &[PathBuf], replace: bool) -> Result<Report> {
        let from = self.places.named(Some(from))?;
        let (to, words) = match words {
            [words @ .., to] if looks_like_card(to) => (Some(to), words),
            [to, words @ ..] if looks_like_card(to) => (Some(to), words),
            words => (None, words),
        };
        let to = self.places.named(to.map(PathBuf::as_path)).map_err(|_| {
            Error::usage("say where to copy to: a card's file, such as new.mcr, or a reader with --target")
        })?;
        if from == to
            || matches!((&from, &to), (Place::File(a), Place::File(b)) if psxkit_files::is_same_file(a, b))
        {
            return Err(Error::usage(format!("{from} is both ends of the copy; name another card")));
        }
        let parcels = fetch(self, &from, words, false)?;
        deliver(self, &to, parcels, replace)
    }

    /// Deletes saves.
    pub fn remove(&mut self, words: &[PathBuf]) -> Result<Report> {
        let (place, words) = self.places.split(words, 1)?;
        self.edit(&place, Mode::Existing, |card, edit| {
            for chain in choose::saves(card, words, Among::Live)? {
                card.remove(&chain)?;
                edit.report.lines.push(format!("deleted {} in slot {}", chain.name, chain.slot()));
            }
            Ok(())
        })
    }

    /// Brings deleted saves back.
    pub fn undelete(&mut self, words: &[PathBuf]) -> Result<Report> {
        let (place, words) = self.places.split(words, 1)?;
        self.edit(&place, Mode::Existing, |card, edit| {
            for chain in choose::saves(card, words, Among::Deleted)? {
                card.undelete(&chain).map_err(|cause| match cause {
                    psxkit_card::Error::Exists(_) => Error::new(format!(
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
