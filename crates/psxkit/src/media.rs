//! What to run, and what is in the drive.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use clap::Args;

use crate::formats::DiscChoice;
use crate::user::User;
use crate::{Disc, Error, Program, Result};

#[derive(Args)]
pub struct Media {
    /// A PS-EXE, CPE or ELF file; a disc to boot (a CUE, CHD or other image, or a folder); or a snapshot
    #[arg(value_name = "PROGRAM_OR_DISC", required = true)]
    program: Option<PathBuf>,
    /// Put this image or folder in the drive, for the program to read
    #[arg(long, value_name = "IMAGE_OR_DIR")]
    disc: Option<PathBuf>,
    #[command(flatten)]
    choice: DiscChoice,
    #[arg(skip)]
    opened: OnceLock<Opened>,
    /// A run has had the disc, which may have changed since.
    #[arg(skip)]
    is_stale: AtomicBool,
}

/// The disc, and the files behind it.
struct Opened {
    is_boot_disc: bool,
    disc: Option<Result<Disc>>,
    files: Vec<PathBuf>,
}

impl Media {
    /// The files that these options read, with those that a CUE sheet names.
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.program.iter().chain(&self.disc).chain(&self.opened().files).map(PathBuf::as_path)
    }

    /// The program, disc or snapshot. Only `gdb` can do without.
    pub fn named(&self) -> Option<&Path> {
        self.program.as_deref()
    }

    /// The snapshot to take up, if that is what was named.
    pub fn snapshot(&self) -> Option<&Path> {
        self.program.as_deref().filter(|path| crate::snapshot::is_snapshot(path))
    }

    /// The program, unless the disc is to boot or a snapshot holds it; and the disc.
    pub fn open(&self, user: &dyn User) -> Result<(Option<Program>, Option<Disc>)> {
        let again = self.is_stale.swap(true, Ordering::Relaxed).then(|| self.open_disc());
        let opened = again.as_ref().unwrap_or_else(|| self.opened());
        let disc = opened.disc.as_ref().map(|disc| disc.as_ref().map_err(Error::new).cloned()).transpose()?;
        match &disc {
            Some(disc) => disc.sectors.warnings().iter().for_each(|warning| user.warn(warning)),
            None if self.choice.subchannel.is_some() || self.choice.disc_number.is_some() => {
                return Err(Error::usage(
                    "--subchannel and --disc-number need a disc; name one, or leave them out",
                ));
            }
            None => {}
        }
        let Some(path) = &self.program else { return Ok((Some(crate::gdb::placeholder()?), disc)) };
        if let Some(disc) = disc.as_ref().filter(|_| opened.is_boot_disc) {
            if self.disc.is_some() {
                return Err(Error::misnamed(
                    path,
                    "this is a disc, and the drive holds one; leave --disc out",
                ));
            }
            disc.boot_program()?;
            return Ok((None, Some(disc.clone())));
        }
        if self.snapshot().is_some() {
            return Ok((None, disc));
        }
        let program = Program::open(path)?;
        program.warnings().iter().for_each(|warning| user.warn(warning));
        Ok((Some(program), disc))
    }

    fn opened(&self) -> &Opened {
        self.opened.get_or_init(|| self.open_disc())
    }

    fn open_disc(&self) -> Opened {
        let is_boot_disc = self.program.as_deref().is_some_and(Self::is_a_disc);
        let disc = self
            .program
            .as_ref()
            .filter(|_| is_boot_disc)
            .or(self.disc.as_ref())
            .map(|path| self.choice.open(path));
        let files = disc
            .iter()
            .flatten()
            .flat_map(|disc| [disc.sectors.side_files(), &disc.sectors.image_files()].concat())
            .collect();
        Opened { is_boot_disc, disc, files }
    }

    /// A program may hold a file system or a CUE sheet's words, so its own header counts first.
    fn is_a_disc(path: &Path) -> bool {
        psxkit_disc::is_disc(path) && !crate::program::is_program(path)
    }
}
