//! Writing the patched disc, and reading it back.

use std::fs::File;
use std::io::{BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use psxkit_disc::sector::{DATA_SIZE, FORM2_DATA_SIZE, RAW_SIZE};
use psxkit_disc::write::{self, Format};
use psxkit_disc::{Disc, Lba, Place, Sector};
use psxkit_files::text::printable_path;
use psxkit_files::{Output, Progress};

use super::patched::Patched;
use crate::contents::batches::{BATCH, pieces};
use crate::contents::{Error, Findings, Result};

const CHUNK_SIZE: usize = 1 << 20;

/// A patched copy takes the place of each file that changes, so that no power cut leaves half a patch.
pub fn in_place(patched: &Patched, image: &Path, progress: &dyn Progress) -> Result<Vec<PathBuf>> {
    // The record's file is last, and so is renamed after what it points at.
    let mut paths = Vec::new();
    for lba in patched.changes().flatten() {
        let path = place(patched, image, lba)?.path;
        paths.retain(|other| *other != path);
        paths.push(path);
    }
    let drafts =
        paths.iter().map(|path| draft(patched, image, path, progress)).collect::<Result<Vec<_>>>()?;
    drafts.into_iter().try_for_each(Output::commit_durably)?;
    read_back(patched, image)?;
    Ok(paths)
}

pub fn as_copy(
    patched: &Patched,
    inputs: Vec<PathBuf>,
    output: &Path,
    findings: &mut Findings,
    progress: &dyn Progress,
) -> Result<Vec<PathBuf>> {
    let format = Format::of_path(output).ok_or_else(|| {
        Error::misnamed(format!(
            "{} names no format; end it in .cue, .bin, .iso, .ecm or .chd",
            printable_path(output)
        ))
    })?;
    let options = write::Options { inputs, ..Default::default() };
    let written = write::write(patched, format, output, &options, progress)?;
    written.warnings.into_iter().for_each(|warning| findings.warn(warning));
    // A BIN without its sheet has no tracks.
    let sheet =
        written.files.iter().find(|file| file.extension().is_some_and(|extension| extension == "cue"));
    read_back(patched, sheet.filter(|_| format == Format::Cue).map_or(output, PathBuf::as_path))?;
    Ok(written.files)
}

fn place(patched: &Patched, image: &Path, lba: Lba) -> Result<Place> {
    patched.original.locate(lba).filter(|_| !image.is_dir()).ok_or_else(|| {
        Error::Refused(format!(
            "{} is compressed, or does not store sector {lba}, so it cannot be changed in place; add -o NEW.cue \
             or -o NEW.chd",
            printable_path(image)
        ))
    })
}

fn draft(patched: &Patched, image: &Path, path: &Path, progress: &dyn Progress) -> Result<Output> {
    let reading = |cause| psxkit_files::Error::reading(path, &cause);
    let writing = |cause| psxkit_files::Error::writing(path, &cause);
    let (mut output, mut original) = (Output::create(path)?, File::open(path).map_err(reading)?);
    let (size, mut done, mut chunk) = (original.metadata().map_err(reading)?.len(), 0, vec![0; CHUNK_SIZE]);
    while let length @ 1.. = original.read(&mut chunk).map_err(reading)? {
        output.write_all(&chunk[..length]).map_err(writing)?;
        done += length as u64;
        progress.advance("Copying", done, size)?;
    }
    let (mut writer, mut position) = (BufWriter::with_capacity(CHUNK_SIZE, &mut output), done);
    let total = patched.changes().map(|range| (range.len() * RAW_SIZE) as u64).sum();
    for (count, lba) in (1..).zip(patched.changes().flatten()) {
        progress.advance("Patching", count * RAW_SIZE as u64, total)?;
        let Place { path: owner, offset, stored } = place(patched, image, lba)?;
        if owner != path {
            continue;
        }
        let sector = patched.read_sector(lba)?;
        if [DATA_SIZE, FORM2_DATA_SIZE].contains(&stored.len()) && sector.payload().len() != stored.len() {
            let (image, size) = (printable_path(image), stored.len());
            return Err(Error::Refused(format!(
                "{image} has only {size} bytes of each sector; add -o NEW.cue"
            )));
        }
        if offset != position {
            writer.seek(SeekFrom::Start(offset)).map_err(writing)?;
        }
        position = offset + stored.len() as u64;
        writer.write_all(&sector.0[stored]).map_err(writing)?;
    }
    writer.flush().map_err(writing)?;
    drop(writer);
    Ok(output)
}

fn read_back(patched: &Patched, image: &Path) -> Result<()> {
    let disc = psxkit_disc::open(image)?;
    let mut buffers = [(); 2].map(|()| vec![Sector::default(); BATCH]);
    for range in patched.changes().flat_map(|range| pieces(range, BATCH)) {
        let [found, wanted] = buffers.each_mut().map(|buffer| &mut buffer[..range.len()]);
        disc.read_sectors(range.start, found)?;
        patched.read_sectors(range.start, wanted)?;
        let is_bare = disc.locate(range.start).is_some_and(|place| place.stored.len() <= FORM2_DATA_SIZE);
        let differs = |(a, b): (&Sector, &Sector)| if is_bare { a.data() != b.data() } else { a != b };
        if let Some(index) = found.iter().zip(&*wanted).position(differs) {
            return Err(Error::Refused(format!(
                "sector {} of {} does not read back as it was written; check the drive, and whether the new file \
                 changed meanwhile",
                range.start + index as Lba,
                printable_path(image)
            )));
        }
    }
    Ok(())
}
