//! The temporary files of this process, for when it must end with no time to drop them.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{fs, io};

/// How the name of every unfinished file starts.
pub(crate) const PREFIX: &str = ".psxkit-";

static DRAFTS: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

fn drafts() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// While this lives, [`discard_drafts`] removes its file.
#[derive(Debug)]
pub(crate) struct Tracked(PathBuf);

impl Tracked {
    /// Makes a temporary file with `create`, which also gives its path.
    pub(crate) fn create<T>(create: impl FnOnce() -> io::Result<(PathBuf, T)>) -> io::Result<(T, Self)> {
        let mut drafts = drafts();
        let (path, file) = create()?;
        drafts.insert(path.clone());
        Ok((file, Self(path)))
    }
}

impl Drop for Tracked {
    fn drop(&mut self) {
        drafts().remove(&self.0);
    }
}

/// Removes every unfinished output. The process must end next: from now on, work on outputs blocks.
pub fn discard_drafts() {
    let drafts = drafts();
    // One that is gone has just got its real name.
    drafts.iter().for_each(|path| _ = fs::remove_file(path));
    std::mem::forget(drafts);
}
