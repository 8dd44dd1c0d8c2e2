//! `psxkit disc build`.

use std::fmt::Write;
use std::path::PathBuf;

use clap::Args;
use psxkit_files::text::{counted, printable_path};
use psxkit_master::build::listing::Kind;
use psxkit_master::build::{Built, Licence, Options};
use serde_json::{Value, json};

use crate::cli::progress::Progress;
use crate::cli::reply::Reply;
use crate::formats::DiscOptions;
use crate::mastering::Mastering;
use crate::{Error, Result};

/// Build an image from a folder, a program, an mkpsxiso project or an extracted disc
#[derive(Args)]
#[command(after_help = "Examples:
  psxkit disc build files -o game.cue
  psxkit disc build game.exe -o game.cue --license LICENSEA.DAT
  psxkit disc build iso.xml --lba-header files.h

Dates come from the project or from SOURCE_DATE_EPOCH, never from the clock.")]
pub struct Build {
    /// A folder (also one from `disc extract`), a PS-EXE, ELF or CPE, or an XML project
    source: PathBuf,
    /// The image: .cue, .bin, .iso, .ecm or .chd [default for a project: its image_name]
    #[arg(short, long, value_name = "IMAGE")]
    output: Option<PathBuf>,
    /// Take the licence data from this file or disc image
    #[arg(long, alias = "licence", value_name = "FILE")]
    license: Option<PathBuf>,
    /// Leave out the licence data that the source names
    #[arg(long, alias = "no-licence", conflicts_with = "license")]
    no_license: bool,
    /// The volume's name
    #[arg(long, value_name = "NAME")]
    label: Option<String>,
    /// Fill in a project's ${NAME}
    #[arg(short = 'D', long, value_name = "NAME=VALUE", value_parser = definition)]
    define: Vec<(String, String)>,
    /// Let a project use the files in this folder too
    #[arg(long, value_name = "DIR")]
    allow: Vec<PathBuf>,
    /// Date a project's files as they are dated on the host
    #[arg(long)]
    file_dates: bool,
    /// Write plain ISO 9660 records, without CD-XA's attributes
    #[arg(long)]
    no_xa: bool,
    /// Write a table of where each file lies
    #[arg(long, value_name = "FILE")]
    lba: Option<PathBuf>,
    /// Write a C header with each file's first sector
    #[arg(long, value_name = "FILE")]
    lba_header: Option<PathBuf>,
    /// Work out the layout, but write no image
    #[arg(long)]
    no_image: bool,
    #[command(flatten)]
    writing: DiscOptions,
}

fn definition(text: &str) -> std::result::Result<(String, String), &'static str> {
    text.split_once('=').map(|(name, value)| (name.into(), value.into())).ok_or("it must be NAME=VALUE")
}

impl Build {
    pub fn execute(&self) -> Result<Reply> {
        let mastering = Mastering {
            source: &self.source,
            options: self.options()?,
            writing: Some(&self.writing).filter(|_| !self.no_image),
            table: self.lba.as_deref(),
            header: self.lba_header.as_deref(),
        };
        let discs = mastering.run(&Progress::of_files())?;
        let text: String = discs.iter().map(|(built, files)| summary(built, files)).collect();
        let answers: Vec<_> = discs.iter().map(|(built, files)| answer(built, files)).collect();
        Ok(Reply::new(text, json!({ "discs": answers })))
    }

    fn options(&self) -> Result<Options> {
        let epoch = std::env::var("SOURCE_DATE_EPOCH")
            .ok()
            .filter(|text| !text.is_empty())
            .map(|text| text.trim().parse());
        let unlicensed = if self.no_license { Licence::None } else { Licence::AsGiven };
        Ok(Options {
            licence: self.license.clone().map_or(unlicensed, Licence::File),
            label: self.label.clone(),
            epoch: epoch
                .transpose()
                .map_err(|_| Error::new("SOURCE_DATE_EPOCH must be a whole number of seconds"))?,
            file_dates: self.file_dates,
            no_xa: self.no_xa,
            defines: self.define.clone(),
            allowed: self.allow.clone(),
            output: self.output.clone(),
            reports: [&self.lba, &self.lba_header].into_iter().flatten().cloned().collect(),
        })
    }
}

fn summary(built: &Built, files: &[PathBuf]) -> String {
    let mut text = match built.changes.as_deref() {
        Some([]) => "nothing has changed since the extraction\n".into(),
        changes => changes.unwrap_or_default().iter().map(|change| format!("{change}\n")).collect::<String>(),
    };
    let names = files.iter().map(|path| printable_path(path)).collect::<Vec<_>>().join(", ");
    let (toc, names) = (built.disc.toc(), if files.is_empty() { "nothing" } else { &names });
    _ = writeln!(
        text,
        "wrote {names}: {} sectors in {}",
        toc.lead_out(),
        counted(toc.tracks().len(), "track")
    );
    text
}

fn answer(built: &Built, written: &[PathBuf]) -> Value {
    let rows = built
        .listing
        .rows
        .iter()
        .enumerate()
        .filter(|(_, row)| row.is_named() && row.kind != Kind::Directory);
    let files = rows
        .map(|(index, row)| json!({ "path": built.listing.path(index), "lba": row.lba, "size": row.bytes }));
    json!({
        "written": written.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>(),
        "sectors": built.disc.toc().lead_out(),
        "track_count": built.disc.toc().tracks().len(),
        "files": files.collect::<Vec<_>>(),
        "changes": built.changes,
        "warnings": built.warnings,
    })
}
