//! `cheat decrypt`, `cheat encrypt` and `cheat convert`.

use std::path::PathBuf;

use clap::Args;
use psxkit_cheat::cipher::Key;
use psxkit_cheat::convert::{self, Kind};
use psxkit_cheat::{Dialect, List, Remark, Row};
use serde_json::json;

use super::Source;
use crate::cli::reply::Reply;
use crate::cli::terminal;
use crate::error::check_output;
use crate::{Error, Result};

/// Print Xplorer codes under a key, one a line
#[derive(Args)]
#[command(after_help = "Example:\n  echo '800CF2C8 0005' | psxkit cheat encrypt --key 6")]
pub struct Encrypt {
    #[command(flatten)]
    source: Source,
    /// 4, 5, 6 or 7
    #[arg(long)]
    key: Key,
}

impl Encrypt {
    pub fn execute(&self) -> Result<Reply> {
        Ok(rows(&self.source.open()?, Some(self.key)))
    }
}

/// Each cheat's rows, under `key` or else decrypted.
pub fn rows(list: &List, key: Option<Key>) -> Reply {
    let (rows, left_out) = list.rows_under(key);
    let codes = Vec::from_iter(rows.iter().map(Row::to_string));
    left_out.iter().for_each(terminal::note);
    let text: String = codes.iter().map(|code| format!("{code}\n")).collect();
    Reply::new(text, json!({ "codes": codes, "left_out": left_out })).judged(!codes.is_empty())
}

/// Write a list for another device or emulator, and say what cannot be carried over
#[derive(Args)]
#[command(after_help = "Example:\n  psxkit cheat convert game.cht --to duckstation -o SLUS-00000.cht")]
pub struct Convert {
    #[command(flatten)]
    source: Source,
    /// gameshark, xplorer, caetla, duckstation, libretro, pcsx, epsxe, cwcheat, mednafen or plain
    #[arg(long, visible_alias = "format", value_name = "KIND")]
    to: Kind,
    /// Write the codes in this dialect, whatever KIND's own is
    #[arg(long, value_name = "DIALECT")]
    codes: Option<Dialect>,
    /// Encrypt Xplorer codes with key 4, 5, 6 or 7
    #[arg(long)]
    key: Option<Key>,
    /// Write the list to this file, in place of stdout
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Convert {
    pub fn execute(&self) -> Result<Reply> {
        let kind = Kind { dialect: self.codes.or(self.to.dialect), key: self.key, ..self.to };
        if kind.key.is_some() && kind.dialect != Some(Dialect::Xplorer) {
            return Err(Error::usage("only Xplorer codes have a key; give --to xplorer, or --codes xplorer"));
        }
        self.output.iter().try_for_each(|output| check_output(output, self.source.file()))?;
        let done = convert::convert(&self.source.open()?, kind);
        done.left_out.iter().chain(&done.notes).for_each(terminal::warn);
        if done.carried == 0 {
            return Err(Error::new(
                "no cheat could be carried over, so nothing was written; try another --to",
            ));
        }
        let texts = |remarks: &[Remark]| remarks.iter().map(Remark::to_string).collect::<Vec<_>>();
        let mut json = json!({ "carried": done.carried, "left_out": texts(&done.left_out), "notes": texts(&done.notes) });
        if let Some(output) = &self.output {
            psxkit_files::write(output, done.text.as_bytes())?;
            return Ok(Reply::new("", json).wrote([output]));
        }
        json["text"] = done.text.as_str().into();
        Ok(Reply::new(done.text, json))
    }
}
