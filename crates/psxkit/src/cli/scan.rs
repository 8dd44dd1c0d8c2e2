//! `psxkit scan`.

use std::path::PathBuf;

use clap::Args;
use psxkit_files::text::{counted, printable, printable_path};
use serde_json::{Value, json};

use super::progress::Progress;
use super::reply::Reply;
use super::terminal;
use crate::Result;
use crate::scanning::{self, Found};

/// Find pictures, sounds, movies, models and programs inside other data
#[derive(Args)]
#[command(after_help = "Examples:\n  psxkit scan BIGFILE.DAT\n  psxkit scan game.cue -o found")]
pub struct Scan {
    /// Any file, a disc image, a RAM dump or a folder
    file: PathBuf,
    /// Write what is found to this folder, with a contact sheet
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Replace files that are there
    #[arg(short, long, requires = "output")]
    force: bool,
}

impl Scan {
    pub fn execute(&self) -> Result<Reply> {
        let report = scanning::scan(&self.file, self.output.as_deref(), self.force, &Progress::of_files())?;
        for warning in &report.warnings {
            terminal::warn(printable(warning.as_bytes()));
        }
        terminal::note(match report.sheets.first() {
            _ if report.files.is_empty() => {
                "nothing was found; data in a compression with no mark needs `psxkit unpack` first".into()
            }
            Some(sheet) => {
                format!("{} found; see {}", counted(report.files.len(), "file"), printable_path(sheet))
            }
            None => format!("{} found; -o DIR extracts", counted(report.files.len(), "file")),
        });
        let sheets: Vec<_> = report.sheets.iter().map(|sheet| sheet.to_string_lossy()).collect();
        let json = json!({ "files": report.files.iter().map(json).collect::<Vec<_>>(), "sheets": sheets });
        Ok(Reply::new(report.files.iter().enumerate().map(row).collect::<String>(), json))
    }
}

fn row((index, found): (usize, &Found)) -> String {
    let streams = found.within.iter().map(|(name, offset)| format!("{name} at {offset:X}h"));
    let place: Vec<_> =
        found.source.iter().map(|source| printable(source.as_bytes())).chain(streams).collect();
    let place = if place.is_empty() { String::new() } else { format!("  in {}", place.join(", ")) };
    let Found { format, offset, size, summary, .. } = found;
    format!("{:4}  {format:3}  {offset:08X}  {size:9}  {summary}{place}\n", index + 1)
}

fn json(found: &Found) -> Value {
    let within = found.within.iter().map(|(name, offset)| json!({ "compressor": name, "offset": offset }));
    json!({
        "format": found.format,
        "path": found.source,
        "lba": found.lba,
        "within": within.collect::<Vec<_>>(),
        "offset": found.offset,
        "size": found.size,
        "summary": found.summary,
        "file": found.path.as_ref().map(|path| path.to_string_lossy()),
    })
}
