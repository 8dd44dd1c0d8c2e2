//! `psxkit convert`.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::reply::Reply;
use super::terminal;
use crate::formats::Input;
use crate::{Error, Result};

const AFTER_HELP: &str = "\
Examples:
  psxkit convert main.cpe MAIN.EXE
  psxkit convert MAIN.EXE main.elf --symbols main.sym";

/// Convert a program between PS-EXE, CPE and ELF
#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct Convert {
    /// The file to read
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The file to write; its extension names the format
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// The format, whatever the extension: exe, cpe or elf
    #[arg(long, value_name = "FORMAT")]
    to: Option<String>,
    /// Put the symbols of this ELF, SYM or MAP file in an ELF output [default: one beside the program]
    #[arg(long, value_name = "FILE")]
    symbols: Option<PathBuf>,
}

impl Convert {
    pub fn execute(&self) -> Result<Reply> {
        let extension = self.output.extension().unwrap_or_default().to_string_lossy();
        let input = Input { path: &self.input, symbols: self.symbols.as_deref() };
        let converted = input.convert(self.to.as_deref().unwrap_or(&extension))?;
        if converted.sources.iter().any(|source| psxkit_files::is_same_file(source, &self.output)) {
            return Err(Error::in_file(
                &self.output,
                "the conversion reads that file; give the output another name",
            ));
        }
        psxkit_files::write(&self.output, &converted.bytes)?;
        converted.warnings.iter().for_each(|warning| terminal::note(format_args!("warning: {warning}")));
        Ok(Reply::new("", json!({ "format": converted.format, "size": converted.bytes.len() })))
    }
}
