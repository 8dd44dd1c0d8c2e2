//! Saving a session, and taking it up again.

use std::path::{Path, PathBuf};

use psxkit_lab::VirtualConsole;
use psxkit_lab::snapshot::{self, Snapshot};
use psxkit_target::pcdrv::Pcdrv;

use crate::{Error, Result, Session, Settings};

/// Whether a file starts as a snapshot does. A pipe is not looked into, since that would use it up.
pub(crate) fn is_snapshot(path: &Path) -> bool {
    let head = || psxkit_files::read_head(path, snapshot::SIGNATURE.len() as u64);
    path.is_file() && head().is_ok_and(|head| head == snapshot::SIGNATURE)
}

/// The console in a snapshot file, with its disc back in the drive and its files open again.
pub(crate) fn resume(path: &Path, settings: &Settings, pcdrv: &mut Pcdrv) -> Result<VirtualConsole> {
    let bytes = psxkit_files::read(path, snapshot::LARGEST, "a snapshot")?;
    let console = Snapshot::parse(&bytes).and_then(|snapshot| {
        pcdrv.reopen(snapshot.open_files())?;
        VirtualConsole::resume(snapshot, settings.disc.as_ref().map(|disc| disc.sectors.clone()))
    });
    let mut console = console.map_err(|cause| Error::in_file(path, cause))?;
    crate::tuning::choose(settings.cpu)?.apply(console.console());
    Ok(console)
}

/// The main RAM in a snapshot file, or in a dump.
pub(crate) fn read_ram(path: &Path) -> Result<Vec<u8>> {
    const LARGEST_RAM: usize = 8 << 20;
    let bytes = psxkit_files::read(path, snapshot::LARGEST, "a RAM dump or a snapshot")?;
    if bytes.starts_with(snapshot::SIGNATURE) {
        return Ok(Snapshot::parse(&bytes).map_err(|cause| Error::in_file(path, cause))?.ram().to_vec());
    }
    if !bytes.len().is_power_of_two() || bytes.len() > LARGEST_RAM {
        return Err(Error::in_file(
            path,
            "it is no snapshot, and no size of RAM; make a dump with `run --ram-dump`",
        ));
    }
    Ok(bytes)
}

impl Settings {
    /// Takes up the console that [`Session::save_snapshot`] wrote to a file, in place of a new one.
    ///
    /// Its region, RAM and ROMs are in the file. Its disc and its shared folder must be set again.
    #[must_use]
    pub fn snapshot(self, path: impl Into<PathBuf>) -> Self {
        Self { snapshot: Some(path.into()), ..self }
    }
}

impl Session {
    /// Writes the whole console to a file, which every later version of psxkit can run on from.
    pub fn save_snapshot(&mut self, path: impl AsRef<Path>) -> Result<()> {
        Ok(psxkit_files::write(path.as_ref(), &self.console.lab("a snapshot")?.snapshot())?)
    }
}
