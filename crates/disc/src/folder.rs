//! A host folder as a disc. Only the file system is built; a file's sectors are made as they are read.

mod layout;
mod scan;

use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use crate::image::Layout;
use crate::sector::{DATA_SIZE, Subheader, submode};
use crate::storage::{Folder, Storage};
use crate::{Disc, Lba, Result, Sector, Toc, TrackMode};
use scan::HostFile;

/// The submode of the last sector of a file or a table.
const LAST_SECTOR: u8 = submode::DATA | submode::END_OF_RECORD | submode::END_OF_FILE;

#[derive(Debug)]
pub struct FolderDisc {
    folder: Folder,
    toc: Toc,
    /// In order.
    pieces: Vec<Piece>,
    /// The last file that was read, with its first sector.
    open: Mutex<Option<(Lba, Arc<Storage>)>>,
}

#[derive(Debug)]
struct Piece {
    sectors: Range<Lba>,
    content: Content,
}

#[derive(Debug)]
enum Content {
    /// Part of the file system.
    Table(Vec<u8>),
    File(HostFile),
}

impl FolderDisc {
    pub fn open(path: &Path) -> Result<Self> {
        let folder = Folder::open(path)?;
        let (pieces, sectors) = layout::lay_out(scan::scan(&folder)?, path)?;
        Ok(Self { folder, toc: Toc::single(TrackMode::Mode2, sectors), pieces, open: Mutex::default() })
    }

    fn storage(&self, first_sector: Lba, file: &HostFile) -> Result<Arc<Storage>> {
        let mut open = self.open.lock().unwrap_or_else(PoisonError::into_inner);
        match &*open {
            Some((lba, storage)) if *lba == first_sector => Ok(storage.clone()),
            _ => {
                Ok(open.insert((first_sector, Storage::open_in(&self.folder, &file.path)?.into())).1.clone())
            }
        }
    }
}

impl Disc for FolderDisc {
    fn toc(&self) -> &Toc {
        &self.toc
    }

    fn read_sector(&self, lba: Lba) -> psxkit_cd::Result<Sector> {
        let piece = self.pieces.get(self.pieces.partition_point(|piece| piece.sectors.end <= lba));
        let Some(Piece { sectors, content }) = piece.filter(|piece| piece.sectors.contains(&lba)) else {
            return Ok(self.toc.blank_sector(lba));
        };
        let index = u64::from(lba.abs_diff(sectors.start));
        let plain = Subheader::of_submode(if lba + 1 == sectors.end { LAST_SECTOR } else { submode::DATA });
        let file = match content {
            Content::Table(bytes) => {
                return Ok(Sector::mode2(lba, plain, &bytes[index as usize * DATA_SIZE..]));
            }
            Content::File(file) => file,
        };
        let storage = self.storage(sectors.start, file)?;
        if file.layout == Layout::Form1Data {
            let mut data = [0; DATA_SIZE];
            storage.read_sector(lba, index * DATA_SIZE as u64, file.bytes.end, &mut data)?;
            return Ok(Sector::mode2(lba, plain, &data));
        }
        // A stream's sectors have another disc's addresses, and often no error correction.
        let stored = file.layout.read(&storage, &file.bytes, index, lba)?;
        Ok(Sector::mode2(lba, stored.subheader().unwrap_or(plain), stored.payload()))
    }
}
