//! What a program holds on the host, in the form that a snapshot keeps.

use std::fmt::Display;
use std::io::{Seek, SeekFrom};

use serde::{Deserialize, Serialize};

use super::folder::Search;
use super::{Access, MAX_HANDLES, OpenFile, Pcdrv};
use crate::text::printable;
use crate::{Error, Result};

/// An open file, the current directory or an unfinished search, as a snapshot records it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Handle(Held);

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Held {
    File { slot: usize, name: Vec<u8>, access: Access, position: u64 },
    Directory { name: Vec<u8> },
    Search(Search),
}

impl Pcdrv {
    /// All that the program holds.
    pub fn handles(&self) -> Vec<Handle> {
        let Some(folder) = &self.folder else { return Vec::new() };
        let file = |(slot, open): (usize, &Option<OpenFile>)| {
            let OpenFile { file, name, access } = open.as_ref()?;
            let position = (&*file).stream_position().ok()?;
            Some(Held::File { slot, name: name.clone(), access: *access, position })
        };
        let files = self.files.iter().enumerate().filter_map(file);
        let directory = Some(folder.current_dir()).filter(|name| name != b"\\");
        let directory = directory.map(|name| Held::Directory { name });
        files.chain(directory).chain(folder.searches().cloned().map(Held::Search)).map(Handle).collect()
    }

    /// Takes up again what [`Self::handles`] listed, each file at its position.
    pub fn reopen(&mut self, handles: &[Handle]) -> Result<()> {
        for Handle(held) in handles {
            let name = match held {
                Held::File { name, .. } | Held::Directory { name } => name,
                Held::Search(search) => search.folder(),
            };
            let failed = |why: &dyn Display| {
                let name = printable(name);
                Error::Failed(format!(
                    "the program had \"{name}\" open, and now {why}; give the same --pcdrv DIR as before"
                ))
            };
            let folder = self.folder.as_mut().ok_or_else(|| failed(&"no folder is shared"))?;
            match held {
                Held::Directory { .. } => folder.change_dir(name).map_err(|why| failed(&why))?,
                Held::Search(search) => folder.resume(search.clone()),
                &Held::File { slot, access, position, .. } => {
                    // What the program has written to a file that it created must stay.
                    let access = if access == Access::Create { Access::ReadWrite } else { access };
                    let mut file = folder.open(name, access).map_err(|why| failed(&why))?;
                    file.seek(SeekFrom::Start(position)).map_err(|why| failed(&why))?;
                    self.files[slot % MAX_HANDLES] = Some(OpenFile { file, name: name.to_vec(), access });
                }
            }
        }
        Ok(())
    }
}
