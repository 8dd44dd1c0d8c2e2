//! The serial agent, as something that a console can boot.

use std::path::{Path, PathBuf};

use psxkit_link::agent::{self, Place};

use crate::{Error, Result};

/// Some drives cannot seek on a shorter disc: 4 seconds.
const FEWEST_SECTORS: usize = 300;
const SECTOR_DATA: usize = 2048;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Exe,
    Disc,
    Rom,
}

impl Form {
    pub fn of(path: &Path) -> Result<Self> {
        match path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase().as_str() {
            "exe" | "ps-exe" | "psexe" | "psx" => Ok(Self::Exe),
            "cue" => Ok(Self::Disc),
            "rom" => Ok(Self::Rom),
            _ => {
                Err(Error::misnamed(path, "name it .exe for a program, .cue for a disc, or .rom for a cart"))
            }
        }
    }
}

/// Writes the agent, and returns the files.
pub(crate) fn write(path: &Path, form: Form, place: Place) -> Result<Vec<PathBuf>> {
    let files: Vec<(PathBuf, Vec<u8>)> = match form {
        Form::Exe => vec![(path.into(), agent::exe(place))],
        Form::Rom => vec![(path.into(), agent::cart_rom(place))],
        Form::Disc => {
            let image = path.with_extension("bin");
            let name = image
                .file_name()
                .unwrap_or_default()
                .to_str()
                .filter(|name| !name.contains(['"', '\n', '\r']));
            let name = name
                .ok_or_else(|| Error::misnamed(path, "a CUE sheet cannot hold that name; choose another"))?;
            let sheet =
                format!("FILE \"{name}\" BINARY\r\n  TRACK 01 MODE2/2352\r\n    INDEX 01 00:00:00\r\n");
            vec![(image, disc_image(&agent::exe(place))?), (path.into(), sheet.into())]
        }
    };
    psxkit_files::write_together(files.iter().map(|(path, bytes)| (&**path, &**bytes)))?;
    Ok(files.into_iter().map(|(path, _)| path).collect())
}

/// Raw sectors. The licence sectors are Sony's, and stay blank.
fn disc_image(exe: &[u8]) -> Result<Vec<u8>> {
    const SETTINGS: &[u8] = b"BOOT=cdrom:\\PSX.EXE;1\r\nTCB=4\r\nEVENT=10\r\nSTACK=801FFFF0\r\n";
    let folder = tempfile::tempdir()
        .map_err(|cause| Error::new(format!("cannot make a temporary folder: {cause}")))?;
    for (name, bytes) in
        [("PSX.EXE", exe), ("SYSTEM.CNF", SETTINGS), ("ZERO.PAD", &vec![0; FEWEST_SECTORS * SECTOR_DATA])]
    {
        psxkit_files::write(&folder.path().join(name), bytes)?;
    }
    let disc = psxkit_disc::open(folder.path()).map_err(Error::new)?;
    let mut image = Vec::new();
    for lba in 0..disc.toc().lead_out() {
        image.extend(disc.read_sector(lba).map_err(Error::new)?.0.iter());
    }
    Ok(image)
}
