//! Saving a session, and taking it up again.

use std::path::Path;

use crate::{Result, Session};

impl Session {
    /// Writes the whole console to a file, which every later version of psxkit can run on from.
    pub fn save_snapshot(&mut self, path: impl AsRef<Path>) -> Result<()> {
        Ok(psxkit_files::write(path.as_ref(), &self.console.snapshot())?)
    }
}
