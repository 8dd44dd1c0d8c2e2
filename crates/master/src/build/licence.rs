//! The system area, from the user's own file.

use std::path::Path;
use std::sync::Arc;

use psxkit_disc::assembly::{Piece, Source};
use psxkit_disc::sector::{DATA_SIZE, MODE2_SIZE, RAW_SIZE, SUBHEADER, SYNC, Subheader, submode};
use psxkit_disc::{Lba, Sector};
use psxkit_files::text::printable_path;

use super::{Error, Result};

/// The sectors before the volume descriptors.
pub const SYSTEM_AREA: usize = 16;
/// The text and the logo end here.
const LICENCE_SECTORS: usize = 12;
const TEXT_SECTOR: usize = 4;

/// Sectors in memory. They get the addresses and the codes of their place.
#[derive(Debug)]
struct Held(Vec<Sector>);

impl Source for Held {
    fn read(&self, index: u32, lba: Lba, sectors: &mut [Sector]) -> psxkit_disc::Result<()> {
        for ((sector, held), lba) in sectors.iter_mut().zip(&self.0[index as usize..]).zip(lba..) {
            sector.clone_from(held);
            sector.mend(lba);
        }
        Ok(())
    }
}

/// Takes 12 or 16 sectors of 2336, 2352 or 2048 bytes, or the start of a disc image, and places them at `start`.
pub fn read(path: &Path, start: Lba, warnings: &mut Vec<String>) -> Result<Piece> {
    let bytes = psxkit_files::read_head(path, (SYSTEM_AREA * RAW_SIZE + 1) as u64)?;
    let fits = |size: &usize| [LICENCE_SECTORS, SYSTEM_AREA].map(|count| count * size).contains(&bytes.len());
    let stride = [MODE2_SIZE, RAW_SIZE, DATA_SIZE].into_iter().find(fits);
    let sectors: Vec<_> = match stride.filter(|&size| size != RAW_SIZE || bytes.starts_with(&SYNC)) {
        Some(stride) => bytes.chunks(stride).map(sector_of).collect(),
        None if psxkit_disc::is_disc(path) => {
            let disc = psxkit_disc::open(path)?;
            let first = disc.toc().data_track().map_or(0, |track| track.start);
            (first..)
                .take(LICENCE_SECTORS)
                .map(|lba| disc.read_sector(lba))
                .collect::<std::result::Result<_, _>>()?
        }
        None => {
            let problem = "it is no licence file; give 12 or 16 sectors of 2336, 2352 or 2048 bytes \
                (LICENSEA.DAT has 28,032 bytes), or a disc image to take them from";
            return Err(Error::in_file(path, problem));
        }
    };
    if !String::from_utf8_lossy(sectors[TEXT_SECTOR].data()).contains("Licensed") {
        warnings.push(format!("{} has no licence text; it is used as it is", printable_path(path)));
    }
    Ok(place(sectors, start))
}

pub fn place(sectors: Vec<Sector>, start: Lba) -> Piece {
    Piece { sectors: start..start + sectors.len() as Lba, source: Arc::new(Held(sectors)) }
}

fn sector_of(stored: &[u8]) -> Sector {
    if stored.len() == DATA_SIZE {
        return Sector::mode2(0, Subheader::of_submode(submode::DATA), stored);
    }
    let mut sector = Sector::with_header(0, 2);
    sector.0[SUBHEADER..].copy_from_slice(&stored[stored.len() - MODE2_SIZE..]);
    sector
}
