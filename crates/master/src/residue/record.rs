//! Making the residue, in the same pass as the extraction.

use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use psxkit_disc::sector::{SUBHEADER, submode};
use psxkit_disc::{Disc, Folder, Lba, Sector, SubchannelQ, TrackMode};
use psxkit_files::OutputFolder;

use super::manifest::{self, Duplicate, Manifest, StoredPart};
use super::notes::{self, Note};
use super::style::{Style, trimmed};
use super::{Contents, Error, FILES, Holds, Owners, Part, checksum_term};

const BATCH: usize = 256;

/// Learns each sector as the extractor reads it, and keeps 16 bytes about it.
#[derive(Debug)]
pub struct Recorder<'a> {
    disc: &'a dyn Disc,
    contents: Contents,
    folder: &'a OutputFolder,
    owners: Owners,
    seen: Mutex<Vec<Option<Seen>>>,
}

#[derive(Clone, Copy, Debug)]
struct Seen {
    style: Style,
    needs_note: bool,
    /// Its share of its owner's checksum.
    term: u64,
}

impl<'a> Recorder<'a> {
    /// Fails if the residue is in `folder` already and may not be replaced.
    pub fn new(disc: &'a dyn Disc, contents: Contents, folder: &'a OutputFolder) -> Result<Self, Error> {
        FILES.iter().try_for_each(|name| folder.check(name.as_ref()))?;
        let (owners, sectors) = (Owners::new(contents.parts.iter()), disc.toc().lead_out().max(0) as usize);
        Ok(Self { disc, contents, folder, owners, seen: Mutex::new(vec![None; sectors]) })
    }

    /// Takes sectors in any order, from any thread. Gives the data sectors among them that are not as the
    /// standard encodes them, and so may be damaged.
    pub fn record(&self, first: Lba, sectors: &[Sector]) -> Result<Vec<Lba>, Error> {
        let examined: Vec<_> =
            (first..).zip(sectors).map(|(lba, sector)| self.examine(lba, sector)).collect();
        let (mut all, mut odd) = (self.seen.lock().unwrap_or_else(PoisonError::into_inner), Vec::new());
        for (lba, (seen, is_odd)) in (first..).zip(examined) {
            if let Some(slot) = usize::try_from(lba).ok().and_then(|index| all.get_mut(index)) {
                slot.get_or_insert(seen);
            }
            odd.extend(is_odd.then_some(lba));
        }
        Ok(odd)
    }

    /// Reads the sectors that were not recorded, and writes the residue.
    pub fn finish(mut self) -> Result<(), Error> {
        let seen = self.complete()?;
        let [manifest_name, residue_name] = FILES.map(Path::new);
        let mut file = self.folder.create(residue_name)?;
        let residue_crc32 =
            self.write_notes(&seen, &mut file).map_err(|cause| self.folder.failure(residue_name, &cause))?;
        let toc = self.disc.toc();
        let subchannel = (0..toc.lead_out()).filter_map(|lba| {
            // The extractor has reported a sector that cannot be read.
            let found = self.disc.read_subchannels(lba).ok()??;
            let is_ordinary = found.q() == SubchannelQ::position(toc, lba) && found.has_right_checksum();
            (!is_ordinary).then(|| (lba, found.q().0, found.checksum()))
        });
        let parts = self.contents.parts.iter().enumerate();
        let files = parts
            .map(|(place, part)| StoredPart { part: part.clone(), checksum: self.checksum(place, &seen) });
        let written = Folder::open(self.folder.path())?;
        let copies = self.contents.copies.iter().map(|path| Duplicate::of(&written, path));
        let manifest = Manifest {
            format: manifest::FORMAT.into(),
            version: manifest::VERSION,
            residue_crc32,
            tracks: toc.tracks().iter().map(Into::into).collect(),
            files: files.collect(),
            directories: std::mem::take(&mut self.contents.directories),
            copies: copies.collect::<Result<_, _>>()?,
            gaps: self.disc.gaps().into(),
            subchannel: subchannel.collect(),
        };
        let json = serde_json::to_vec(&manifest)
            .map_err(|cause| self.folder.failure(manifest_name, &cause.into()))?;
        file.commit()?;
        Ok(self.folder.write(manifest_name, &json)?)
    }

    fn owner(&self, lba: Lba) -> Option<(&Part, u32)> {
        let part = &self.contents.parts[self.owners.at(lba).0?];
        Some((part, lba.abs_diff(part.first)))
    }

    fn examine(&self, lba: Lba, sector: &Sector) -> (Seen, bool) {
        let is_audio = self.disc.toc().track_at(lba).mode == TrackMode::Audio;
        let natural = Style::of(sector);
        let is_regular = !is_audio && natural.encode(lba, sector.payload()) == *sector;
        let owner = self.owner(lba);
        let (style, is_exact) = match owner.map(|(part, _)| part.holds) {
            Some(Holds::Raw | Holds::Wave) => (Style::Raw, true),
            Some(Holds::Mode2) => {
                (Style::Headed, is_regular && sector.mode() == 2 || has_mode2_header(lba, sector))
            }
            None if is_audio || !matches!(sector.mode(), 1 | 2) => (Style::Raw, true),
            Some(Holds::Data { .. }) | None => (natural, is_regular),
        };
        let share = owner.map_or(&[][..], |(part, index)| part.share(index, sector));
        let needs_note = !is_exact || !trimmed(&style.content(sector)[share.len()..]).is_empty();
        let term = owner.map_or(0, |(_, index)| checksum_term(index, share));
        let lacks_codes = matches!(natural, Style::Mode2Unchecked(subheader)
            if !subheader.has(submode::FORM2) && !trimmed(&sector.0[SUBHEADER..]).is_empty());
        (Seen { style, needs_note, term }, !is_audio && (!is_regular || lacks_codes))
    }

    fn complete(&mut self) -> Result<Vec<Seen>, Error> {
        let mut sectors = vec![Sector::default(); BATCH];
        let mut first = 0;
        loop {
            let all = self.seen.get_mut().unwrap_or_else(PoisonError::into_inner);
            let Some(skipped) = all[first..].iter().position(Option::is_none) else {
                return Ok(std::mem::take(all).into_iter().map_while(|seen| seen).collect());
            };
            first += skipped;
            let batch =
                &mut sectors[..all[first..].iter().take(BATCH).take_while(|seen| seen.is_none()).count()];
            self.disc.read_sectors(first as Lba, batch)?;
            self.record(first as Lba, batch)?;
        }
    }

    /// The few sectors that need a note are read again, so that memory holds none of their bytes.
    fn write_notes(&self, seen: &[Seen], file: &mut impl Write) -> io::Result<u32> {
        let mut out = BufWriter::new(Summed(file, crc32fast::Hasher::new()));
        notes::write_runs(&mut out, &seen.iter().map(|seen| seen.style).collect::<Vec<_>>())?;
        for (lba, &Seen { style, .. }) in (0..).zip(seen).filter(|(_, seen)| seen.needs_note) {
            // The extractor has reported a sector that cannot be read.
            let Ok(sector) = self.disc.read_sector(lba) else { continue };
            let content = style.content(&sector);
            let encoded = style.encode(lba, content);
            let differs = |index: &usize| encoded.0[*index] != sector.0[*index];
            let offset = (0..sector.0.len()).find(differs).unwrap_or(0);
            let end = (0..sector.0.len()).rfind(differs).map_or(0, |last| last + 1);
            let held = self.owner(lba).map_or(0, |(part, index)| part.length_of(index));
            let note = Note { rest: trimmed(&content[held..]), offset, patch: &sector.0[offset..end] };
            notes::write_note(&mut out, lba, &note)?;
        }
        out.flush()?;
        Ok(out.get_ref().1.clone().finalize())
    }

    fn checksum(&self, place: usize, seen: &[Seen]) -> u64 {
        let part = &self.contents.parts[place];
        let terms = part.range().zip(0..).map(|(lba, index)| match seen.get(lba as usize) {
            Some(seen) if self.owners.at(lba).0 == Some(place) => seen.term,
            _ => checksum_term(index, part.share(index, &self.disc.read_sector(lba).unwrap_or_default())),
        });
        terms.fold(0, u64::wrapping_add)
    }
}

fn has_mode2_header(lba: Lba, sector: &Sector) -> bool {
    sector.0[..SUBHEADER] == Sector::with_header(lba, 2).0[..SUBHEADER]
}

/// Takes the CRC of what passes through.
struct Summed<W>(W, crc32fast::Hasher);

impl<W: Write> Write for Summed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.0.write(bytes)?;
        self.1.update(&bytes[..written]);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
