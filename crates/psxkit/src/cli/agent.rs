//! `psxkit agent`.

use std::path::PathBuf;

use clap::Args;
use psxkit_files::text::printable_path;
use psxkit_link::agent::Place;
use serde_json::json;

use super::reply::Reply;
use crate::Result;
use crate::agent_file::{self, Form};

const AFTER_HELP: &str = "\
Once a console runs it, give --target monitor:/dev/ttyUSB0 to any command.

Examples:
  psxkit agent -o agent.exe
  psxkit agent -o agent.cue
  psxkit agent -o agent.rom && psxkit cart flash agent.rom --target xplorer:/dev/parport0";

/// Write psxkit's agent for the serial port: as a program, a bootable disc or a cart's ROM
#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct Agent {
    /// The file to write: .exe, .cue (with a .bin beside it) or .rom
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

impl Agent {
    pub fn execute(&self) -> Result<Reply> {
        // The job is short, and has a temporary folder to remove.
        super::terminal::catch_interrupts();
        let form = Form::of(&self.output)?;
        let files = agent_file::write(&self.output, form, Place::default())?;
        let names = Vec::from_iter(files.iter().map(|file| printable_path(file)));
        let format = match form {
            Form::Exe => "exe",
            Form::Disc => "disc",
            Form::Rom => "rom",
        };
        Ok(Reply::new(format!("wrote {}\n", names.join(" and ")), json!({ "format": format })).wrote(files))
    }
}
