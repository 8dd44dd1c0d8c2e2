//! A disc for the console's drive.

use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use psxkit_disc::boot::{self, Boot, Market};
use psxkit_disc::iso9660::Volume;
use psxkit_program::{MAX_FILE_SIZE, Symbols};

use crate::{Error, Program, Region, Result};

/// A disc image (CUE, BIN, ISO, CHD, ECM, PBP, CCD, MDS, NRG, CDI or CDZ), or a folder presented as a disc.
/// The content tells which, not the name.
///
/// Give it to [`Settings::disc`](crate::Settings::disc). Its files are read while the console runs.
///
/// ```
/// # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
/// use psxkit::{Disc, RunOptions, Session, Settings};
///
/// # let folder = tempfile::tempdir()?;
/// std::fs::copy("examples/hello.exe", folder.path().join("PSX.EXE"))?;
/// let disc = Disc::open(&folder)?; // or Disc::open("game.cue")
/// let mut session = Session::new(&Settings::new().disc(disc))?;
/// assert!(session.run(&RunOptions::new().frames(600))?.text().contains("Hello"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Disc {
    path: PathBuf,
    pub(crate) sectors: Arc<dyn psxkit_disc::Disc>,
}

impl Disc {
    /// Opens an image, with any SBI, LSD, M3S or SUB file of the same name; or a folder.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path.as_ref(), &psxkit_disc::OpenOptions::default())
    }

    pub(crate) fn open_with(path: &Path, options: &psxkit_disc::OpenOptions) -> Result<Self> {
        Ok(Self {
            path: path.into(),
            sectors: psxkit_disc::open_with(path, options).map_err(|cause| failure(path, cause))?,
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
        let mut program = Program::from_bytes(&bytes).map_err(|cause| Error::in_file(&self.path, cause))?;
        program.0.symbols = self.symbols();
        Ok(program)
    }

    /// Those of the program that it boots, from a file with the name of the disc or of that program.
    pub(crate) fn symbols(&self) -> Symbols {
        // The disc is only read, so a panic leaves nothing half done.
        let disc = AssertUnwindSafe(self.clone());
        let path = std::path::absolute(&self.path);
        let path = path.map(|path| path.components().collect::<PathBuf>()).unwrap_or_default();
        Symbols::beside(move || {
            let (program, name) = (disc.read_boot_program().ok()?, disc.boot_program().ok()?);
            // The name comes from the disc, and must lead to no other folder.
            let name = Path::new(name.rsplit(['/', '\\']).next()?.split(';').next()?).file_name()?;
            let inside = path.is_dir().then(|| path.join(name));
            let paths = [path.clone(), path.with_file_name(name)].into_iter().chain(inside);
            Some((program.0, paths.collect()))
        })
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
