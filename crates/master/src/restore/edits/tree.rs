//! The files and directories that are new in the folder, and the directories that are gone.

use std::collections::{HashSet, VecDeque};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use psxkit_disc::assembly::Piece;
use psxkit_disc::iso9660::write::{Details, Extent};
use psxkit_disc::{Lba, folder};

use super::Editor;
use crate::build::Result;
use crate::restore::original::State;
use crate::restore::tables::Volume;

impl Editor<'_> {
    /// One that never had a file stays, since Git and some archivers do not keep empty folders.
    pub(super) fn remove_directories(&mut self) {
        let manifest = &self.original.manifest;
        let with_files: HashSet<_> =
            manifest.files.iter().flat_map(|file| file.part.path.ancestors().skip(1)).collect();
        let gone = manifest
            .directories
            .iter()
            .filter(|known| with_files.contains(&*known.path) && !self.is_folder(&known.path));
        let gone: Vec<_> = gone.collect();
        gone.iter().for_each(|known| self.report("removed", &known.path, "/"));
        if let Some(primary) = self.volumes.first_mut() {
            primary.remove_directories(gone.iter().map(|known| known.lba).collect());
        }
    }

    fn is_folder(&self, path: &Path) -> bool {
        self.original.folder.metadata(path).is_ok_and(|metadata| metadata.is_dir())
    }

    pub(super) fn add(&mut self, leave_out: &dyn Fn(&Path) -> bool) -> Result<()> {
        let (original, manifest) = (self.original, &self.original.manifest);
        let directories: Vec<_> =
            manifest.directories.iter().filter(|known| self.is_folder(&known.path)).collect();
        let files =
            manifest.files.iter().zip(&original.states).filter(|(_, state)| **state != State::Removed);
        let files =
            files.map(|(file, _)| &file.part.path).chain(manifest.copies.iter().map(|copy| &copy.path));
        let known: HashSet<_> = files
            .chain(directories.iter().map(|known| &known.path))
            .flat_map(|path| path.ancestors())
            .collect();
        let mut pending: VecDeque<_> =
            directories.iter().map(|known| (known.lba, known.path.clone())).collect();
        pending.push_front((self.volumes.first().map_or(0, Volume::root), PathBuf::new()));
        let mut room = folder::MOST_ENTRIES;
        while let Some((parent, directory)) = pending.pop_front() {
            for (name, path) in folder::list(&original.folder, &directory, room, &|path| {
                known.contains(path) || leave_out(path)
            })? {
                room -= 1;
                if self.volumes.is_empty() {
                    return Err(self.failure(
                        &path,
                        "the disc has no file system to add it to; move it out of the folder",
                    ));
                } else if folder::is_directory(&original.folder, &path)? {
                    let added = self.volumes[0]
                        .add_directory(parent, &name)
                        .map_err(|cause| self.failure(&path, cause))?;
                    self.report("added", &path, "/");
                    pending.push_back((added, path));
                } else {
                    self.add_file(parent, &name, &path)?;
                }
            }
        }
        if room != folder::MOST_ENTRIES && self.volumes.len() > 1 {
            self.edits
                .warnings
                .push("what was added is not in the disc's Joliet tree, which a PC may prefer".into());
        }
        Ok(())
    }

    fn add_file(&mut self, parent: Lba, name: &[u8], path: &Path) -> Result<()> {
        let file = self.host_file(path, self.track.mode)?;
        let lba = self.space.allocate(file.sectors()).ok_or_else(|| self.full(path))?;
        let extent = Extent { lba, size: file.size() as u32 };
        self.volumes[0]
            .add(parent, name, extent, &Details::of_file(&file))
            .map_err(|cause| self.failure(path, cause))?;
        self.report("added", path, format_args!(" at sector {lba}"));
        self.edits.pieces.push(Piece { sectors: lba..lba + file.sectors() as Lba, source: Arc::new(file) });
        Ok(())
    }
}
