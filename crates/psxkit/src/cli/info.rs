//! `psxkit info`.

use std::path::PathBuf;

use clap::Args;

use super::reply::Reply;
use super::terminal;
use crate::Result;
use crate::formats::{Input, Reading};

/// Say what a file holds
#[derive(Args)]
#[command(after_help = "Example:\n  psxkit info hello.exe")]
pub struct Info {
    /// Any file that psxkit knows: a program, a disc, a picture, a sound, a movie, a model
    file: PathBuf,
    #[command(flatten)]
    reading: Reading,
}

impl Info {
    pub fn execute(&self) -> Result<Reply> {
        let facts = Input::open(&self.file, &self.reading.clone().into())?.describe()?;
        facts.warnings.iter().for_each(terminal::warn);
        let width = facts.rows.iter().map(|(label, _)| label.len() + 1).fold(13, usize::max);
        let rows =
            facts.rows.iter().map(|(label, value)| format!("{:width$}{value}\n", label.replace('_', " ")));
        Ok(Reply::new(rows.collect::<String>(), facts.json.into()))
    }
}
