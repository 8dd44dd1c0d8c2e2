//! Those of psxkit's own calls that need more than the folder: open files, or the program's memory.

use std::io;

use super::{DosTime, Entry, OpenError, Outcome, Pcdrv, read_name, refuse};
use crate::Memory;
use crate::text::printable;

impl Pcdrv {
    /// When an open file was last written.
    pub fn file_time(&mut self, handle: u32) -> io::Result<DosTime> {
        Ok(self.file(handle)?.file.metadata()?.modified()?.into())
    }

    /// Sets when an open file was last written.
    pub fn set_file_time(&mut self, handle: u32, time: DosTime) -> io::Result<()> {
        let invalid = || io::Error::other(format!("{:08X}h is not a DOS date and time", time.0));
        self.file(handle)?.file.set_modified(time.to_system().ok_or_else(invalid)?)
    }

    /// Renames or moves a file, or renames a folder. Open files stay open.
    pub fn rename(&mut self, old: &[u8], new: &[u8]) -> Result<(), OpenError> {
        let folder = self.folder.as_mut().ok_or(OpenError::Forbidden("no folder is shared"))?;
        let old = folder.absolute(old)?;
        folder.rename(&old, new)?;
        let new = folder.absolute(new)?;
        for open in self.files.iter_mut().flatten() {
            if let Some(rest @ ([] | [b'\\', ..])) = open.name.strip_prefix(old.as_slice()) {
                open.name = [&new, rest].concat();
            }
        }
        Ok(())
    }

    pub(super) fn serve_rename(&mut self, old: u32, new: u32, memory: &mut dyn Memory) -> Outcome {
        let (old, new) = (read_name(old, memory)?, read_name(new, memory)?);
        match self.rename(&old, &new) {
            Ok(()) => Ok(0),
            Err(why) => refuse(format!("\"{}\" to \"{}\": {why}", printable(&old), printable(&new))),
        }
    }

    pub(super) fn serve_current_dir(&mut self, buffer: u32, size: u32, memory: &mut dyn Memory) -> Outcome {
        let name = self.shared()?.current_dir();
        if name.len() >= size as usize {
            return refuse(format!("the name needs a buffer of {} bytes", name.len() + 1));
        }
        memory.write(buffer, &[&name[..], &[0]].concat())?;
        Ok(name.len() as u32)
    }
}

/// Fills a `PCentry` of `guest/rt/pcdrv.h`. Returns how many entries there were: the end is no failure.
pub(super) fn store_entry(entry: Option<Entry>, address: u32, memory: &mut dyn Memory) -> Outcome {
    let Some(Entry { search, name, attributes, size, time }) = entry else { return Ok(0) };
    let fields = [search, attributes.into(), size, time.0].map(u32::to_le_bytes);
    memory.write(address, &[fields.as_flattened(), &name, &[0]].concat())?;
    Ok(1)
}
