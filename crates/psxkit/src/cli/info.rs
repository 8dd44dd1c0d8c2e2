//! `psxkit info`.

use std::path::PathBuf;

use clap::Args;

use super::reply::Reply;
use super::terminal;
use crate::Result;
use crate::formats::Input;

/// Say what a program, a symbol file or a capture holds
#[derive(Args)]
#[command(after_help = "Example:\n  psxkit info examples/hello.exe")]
pub struct Info {
    /// A PS-EXE, CPE, ELF, SYM, MAP or PAD file
    file: PathBuf,
    /// Take a program's symbols from this ELF, SYM or MAP file [default: one beside it]
    #[arg(long, value_name = "FILE")]
    symbols: Option<PathBuf>,
}

impl Info {
    pub fn execute(&self) -> Result<Reply> {
        let facts = Input { path: &self.file, symbols: self.symbols.as_deref() }.describe()?;
        facts.warnings.iter().for_each(|warning| terminal::note(format_args!("warning: {warning}")));
        let rows = facts.rows.iter().map(|(label, value)| format!("{:13}{value}\n", label.replace('_', " ")));
        Ok(Reply::new(rows.collect::<String>(), facts.json.into()))
    }
}
