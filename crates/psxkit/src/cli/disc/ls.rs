//! `psxkit disc ls`.

use std::path::PathBuf;

use clap::Args;
use psxkit_disc::iso9660::Volume;
use psxkit_files::text::printable;
use serde_json::json;

use crate::cli::reply::Reply;
use crate::{Error, Result};

/// List a disc's files
#[derive(Args)]
#[command(after_help = "Example:\n  psxkit disc ls game.cue")]
pub struct Ls {
    /// The disc image
    image: PathBuf,
}

impl Ls {
    pub fn execute(&self) -> Result<Reply> {
        let disc = super::open(&self.image)?;
        let mut files = Volume::open(&*disc).and_then(|volume| volume.walk()).map_err(Error::new)?;
        files.retain(|(_, entry)| !entry.is_directory);
        let text: String = files.iter().map(|(path, _)| printable(path.as_bytes()) + "\n").collect();
        let files: Vec<_> = files
            .iter()
            .map(|(path, file)| json!({ "path": path, "lba": file.lba, "size": file.size }))
            .collect();
        Ok(Reply::new(text, json!({ "files": files })))
    }
}
