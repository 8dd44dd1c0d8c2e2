//! `psxkit convert`.

use std::path::{Path, PathBuf};

use clap::Args;
use psxkit_files::text::printable_path;
use serde_json::json;

use super::progress::Progress;
use super::reply::Reply;
use super::{Global, terminal};
use crate::Result;
use crate::formats::{Converted, Input, Job, Options};

const AFTER_HELP: &str = "\
Examples:
  psxkit convert main.cpe MAIN.EXE
  psxkit convert hero.png HERO.TIM --bpp 4
  psxkit convert jump.wav JUMP.VAG --rate 22050
  psxkit convert INTRO.STR intro.y4m";

/// Convert a program, a picture, a sound, a movie, a model or a disc
#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct Convert {
    /// The file to read
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The file to write; its extension names the format
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// The output's format, whatever its extension
    #[arg(long, visible_alias = "format", value_name = "FORMAT")]
    to: Option<String>,
    #[command(flatten)]
    options: Options,
}

impl Convert {
    pub fn execute(&self, global: &Global) -> Result<Reply> {
        let extension = self.output.extension().unwrap_or_default().to_string_lossy();
        let progress = Progress::of_files();
        let job = Job::new(Input::open(&self.input, &self.options)?, &self.output, &progress);
        let converted = job.run(self.to.as_deref().unwrap_or(&extension), &global.given)?;
        drop(progress);
        Ok(report(&converted, &self.output))
    }
}

/// Prints the warnings, and tells of the files unless they are just the `output` that was named.
pub fn report(converted: &Converted, output: &Path) -> Reply {
    converted.warnings.iter().for_each(terminal::warn);
    let size: u64 = converted.files.iter().filter_map(|file| Some(file.metadata().ok()?.len())).sum();
    let names = Vec::from_iter(converted.files.iter().map(|file| printable_path(file)));
    let text = match &names[..] {
        _ if converted.files == [output] => String::new(),
        [first, _, _, .., last] => format!("wrote {} files, from {first} to {last}\n", names.len()),
        _ => format!("wrote {}\n", names.join(", ")),
    };
    Reply::new(text, json!({ "format": converted.format, "size": size })).wrote(&converted.files)
}
