//! A disc for the console's drive.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use psxkit_disc::boot::{self, Boot, Market};
use psxkit_disc::iso9660::Volume;
use psxkit_program::MAX_FILE_SIZE;

use crate::{Error, Program, Region, Result};

/// A CUE sheet, a BIN, an ISO, or a folder presented as a disc. The content tells which, not the name.
///
/// Give it to [`Settings::disc`](crate::Settings::disc). Its files are read while the console runs.
#[derive(Clone, Debug)]
pub struct Disc {
    path: PathBuf,
    pub(crate) sectors: Arc<dyn psxkit_disc::Disc>,
}

impl Disc {
    /// Opens an image or a folder.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Ok(Self {
            path: path.into(),
            sectors: psxkit_disc::open(path).map_err(|cause| failure(path, cause))?,
        })
    }

    /// The name of the program that the disc boots. If there is none, the error says why.
    pub fn boot_program(&self) -> Result<String> {
        Ok(Boot::find(&*self.sectors).map_err(|cause| failure(&self.path, cause))?.program.name)
    }

    /// The program that the disc boots.
    pub(crate) fn read_boot_program(&self) -> Result<Program> {
        let read = |boot: Boot| Volume::open(&*self.sectors)?.read(&boot.program, MAX_FILE_SIZE as usize);
        let bytes = Boot::find(&*self.sectors).and_then(read).map_err(|cause| failure(&self.path, cause))?;
        Program::from_bytes(&bytes).map_err(|cause| Error::in_file(&self.path, cause))
    }

    /// The region that its licence text or its serial number names.
    pub fn region(&self) -> Option<Region> {
        boot::market(&*self.sectors).map(|market| match market {
            Market::Europe => Region::Pal,
            Market::America | Market::Japan => Region::Ntsc,
        })
    }
}

fn failure(path: &Path, cause: psxkit_disc::Error) -> Error {
    if cause.path() == Some(path) { Error::new(cause) } else { Error::in_file(path, cause) }
}
