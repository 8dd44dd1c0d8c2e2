//! The disc as it was extracted, from the files that still fit it and the residue.

use std::collections::HashMap;
use std::io::BufReader;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use psxkit_disc::sector::{RAW_SIZE, Subheader, submode};
use psxkit_disc::subchannel::Coverage;
use psxkit_disc::{Disc, Folder, Lba, Sector, Storage, SubchannelQ, Subchannels, Toc, TrackMode};
use psxkit_files::Progress;
use psxkit_files::text::printable;
use rayon::prelude::*;

use crate::build::{Error, Result};
use crate::residue::manifest::{Manifest, StoredPart};
use crate::residue::notes::Index;
use crate::residue::style::Style;
use crate::residue::{FILES, Holds, Owners, Part, checksum_term};

const LARGEST_MANIFEST: u64 = 64 << 20;
const BATCH: u32 = 128;

/// What has become of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Same,
    /// It has other bytes, but as many, and shares no sector with another file.
    Retouched,
    /// It has to be placed anew.
    Replaced,
    Removed,
}

impl State {
    /// Whether the file still has its old sectors.
    pub fn stays(self) -> bool {
        matches!(self, Self::Same | Self::Retouched)
    }
}

#[derive(Debug)]
pub struct Original {
    pub folder: Arc<Folder>,
    pub manifest: Manifest,
    pub index: Index,
    /// One for each file.
    pub states: Vec<State>,
    pub owners: Owners,
    toc: Toc,
    residue: Storage,
    /// The unchanged files that share sectors with others.
    sharing: Vec<usize>,
    subchannel: HashMap<Lba, (SubchannelQ, [u8; 2])>,
}

impl Original {
    pub fn open(path: &Path, progress: &dyn Progress) -> Result<Self> {
        let folder = Arc::new(Folder::open(path)?);
        let [manifest, residue] = FILES.map(|name| Storage::open_in(&folder, name.as_ref()));
        let (name, residue) = (manifest?.path, residue?);
        let (manifest, toc) =
            Manifest::parse(&psxkit_files::read_text(&name, LARGEST_MANIFEST, "a manifest")?)
                .map_err(|cause| Error::in_file(&name, printable(cause.as_bytes())))?;
        let file = std::fs::File::open(&residue.path)
            .map_err(|cause| psxkit_files::Error::reading(&residue.path, &cause))?;
        let index =
            Index::read(BufReader::new(file), toc.lead_out(), manifest.residue_crc32).ok_or_else(|| {
                Error::in_file(&residue.path, "it is damaged, or another disc's; extract the disc again")
            })?;

        let shares = shares_sectors(&manifest.files);
        let (done, total) =
            (AtomicU64::new(0), manifest.files.iter().map(|file| file.part.bytes().end).sum());
        let advance = |bytes: usize| {
            progress.advance(
                "comparing",
                done.fetch_add(bytes as u64, Ordering::Relaxed) + bytes as u64,
                total,
            )
        };
        let states = manifest.files.par_iter().zip(&shares).map(|(file, &shares)| {
            Ok(match state_of(&folder, file, &advance)? {
                State::Retouched if shares || file.part.holds == Holds::Wave => State::Replaced,
                state => state,
            })
        });
        let states: Vec<_> = states.collect::<Result<_>>()?;
        let sharing =
            (0..states.len()).filter(|&place| shares[place] && states[place] == State::Same).collect();
        let owners = Owners::new(manifest.files.iter().map(|file| &file.part));
        let subchannel =
            manifest.subchannel.iter().map(|&(lba, q, sum)| (lba, (SubchannelQ(q), sum))).collect();
        Ok(Self { folder, manifest, index, states, owners, toc, residue, sharing, subchannel })
    }

    pub fn part(&self, place: usize) -> &Part {
        &self.manifest.files[place].part
    }

    /// Sectors that have one owner, or none.
    fn read_stretch(
        &self,
        owner: Option<usize>,
        first: Lba,
        sectors: &mut [Sector],
    ) -> psxkit_disc::Result<()> {
        let (part, state) =
            (owner.map(|place| self.part(place)), owner.map_or(State::Same, |place| self.states[place]));
        if !state.stays() {
            return sectors
                .iter_mut()
                .zip(first..)
                .try_for_each(|(sector, lba)| self.vacated(lba).map(|new| *sector = new));
        }
        let bytes = part.map_or(Ok(Vec::new()), |part| self.read_part(part, first, sectors.len()))?;
        for (step, (sector, lba)) in sectors.iter_mut().zip(first..).enumerate() {
            let held = part.map_or(&[][..], |part| {
                &bytes[step * part.holds.stride()..][..part.length_of(lba.abs_diff(part.first))]
            });
            let style = self.index.style(lba);
            if let Some(note) = self.index.note(lba) {
                let mut noted = vec![0; note.rest + note.patch];
                self.residue.read_sector(lba, note.position, u64::MAX, &mut noted)?;
                let (rest, patch) = noted.split_at(note.rest);
                *sector = style.encode(lba, &[held, rest].concat());
                if state == State::Same {
                    sector.0[note.offset..][..patch.len()].copy_from_slice(patch);
                }
            } else {
                *sector = style.encode(lba, held);
            }
            let has_own_codes = matches!(style, Style::Raw | Style::Headed);
            if state == State::Retouched && has_own_codes && self.toc.track_at(lba).mode != TrackMode::Audio {
                sector.mend(lba);
            }
        }
        Ok(())
    }

    fn read_part(&self, part: &Part, first: Lba, count: usize) -> psxkit_disc::Result<Vec<u8>> {
        let (range, stride) = (part.bytes(), part.holds.stride());
        let (offset, mut bytes) =
            (u64::from(first.abs_diff(part.first)) * stride as u64, vec![0; count * stride]);
        Storage::open_in(&self.folder, &part.path)?.read_sector(
            first,
            range.start + offset,
            range.end,
            &mut bytes,
        )?;
        Ok(bytes)
    }

    /// A sector whose owner has left. It is blank, unless another file has it too.
    fn vacated(&self, lba: Lba) -> psxkit_disc::Result<Sector> {
        let others =
            self.sharing.iter().map(|&place| self.part(place)).filter(|part| part.range().contains(&lba));
        let Some(part) = others.max_by_key(|part| part.length_of(lba.abs_diff(part.first))) else {
            return Ok(self.toc.blank_sector(lba));
        };
        let style = match (part.holds, self.index.style(lba)) {
            (Holds::Raw | Holds::Wave, _) => Style::Raw,
            (Holds::Mode2, _) => Style::Headed,
            (_, Style::Raw | Style::Headed) => Style::Mode2(Subheader::of_submode(submode::DATA)),
            (_, style) => style,
        };
        Ok(style.encode(lba, &self.read_part(part, lba, 1)?))
    }
}

impl Disc for Original {
    fn toc(&self) -> &Toc {
        &self.toc
    }

    fn read_sector(&self, lba: Lba) -> std::result::Result<Sector, psxkit_disc::ReadError> {
        let mut sector = Sector([0; RAW_SIZE]);
        self.read_sectors(lba, std::slice::from_mut(&mut sector))?;
        Ok(sector)
    }

    fn read_sectors(
        &self,
        mut lba: Lba,
        mut sectors: &mut [Sector],
    ) -> std::result::Result<(), psxkit_disc::ReadError> {
        while !sectors.is_empty() {
            let mut count = 1;
            if (0..self.toc.lead_out()).contains(&lba) {
                let (owner, end) = self.owners.at(lba);
                count = sectors.len().min(end.min(self.toc.lead_out()).abs_diff(lba) as usize);
                self.read_stretch(owner, lba, &mut sectors[..count])?;
            } else {
                sectors[0] = self.toc.blank_sector(lba);
            }
            (lba, sectors) = (lba.saturating_add(count as Lba), &mut sectors[count..]);
        }
        Ok(())
    }

    fn read_subchannels(&self, lba: Lba) -> std::result::Result<Option<Subchannels>, psxkit_disc::ReadError> {
        Ok(self.subchannel.get(&lba).map(|&(q, checksum)| Subchannels::new(q, checksum)))
    }

    fn subchannel_coverage(&self) -> Coverage {
        if self.subchannel.is_empty() { Coverage::None } else { Coverage::Some }
    }

    fn gaps(&self) -> &[Range<Lba>] {
        &self.manifest.gaps
    }
}

/// For each file, whether another has one of its sectors.
fn shares_sectors(files: &[StoredPart]) -> Vec<bool> {
    let mut order: Vec<_> = (0..files.len()).filter(|&place| files[place].part.sectors != 0).collect();
    order.sort_by_key(|&place| files[place].part.first);
    let (mut shares, mut furthest) = (vec![false; files.len()], (0, 0));
    for place in order {
        let range = files[place].part.range();
        if range.start < furthest.0 {
            (shares[place], shares[furthest.1]) = (true, true);
        }
        furthest = furthest.max((range.end, place));
    }
    shares
}

fn state_of(
    folder: &Folder,
    StoredPart { part, checksum }: &StoredPart,
    advance: &(impl Fn(usize) -> std::result::Result<(), psxkit_files::Interrupted> + Sync),
) -> Result<State> {
    if !folder.has(&part.path) || folder.metadata(&part.path)?.is_dir() {
        return Ok(State::Removed);
    }
    let (file, range, stride) = (Storage::open_in(folder, &part.path)?, part.bytes(), part.holds.stride());
    if file.size != range.end {
        return Ok(State::Replaced);
    }
    let (mut sum, mut bytes) = (0u64, vec![0; part.sectors.min(BATCH) as usize * stride]);
    for first in (0..part.sectors).step_by(BATCH as usize) {
        let offset = range.start + u64::from(first) * stride as u64;
        file.read_sector(part.first + first as Lba, offset, range.end, &mut bytes)?;
        for (index, held) in (first..part.sectors).zip(bytes.chunks(stride)) {
            sum = sum.wrapping_add(checksum_term(index, &held[..part.length_of(index)]));
        }
        advance(bytes.len().min((range.end - offset) as usize))?;
    }
    Ok(if sum == *checksum { State::Same } else { State::Retouched })
}
