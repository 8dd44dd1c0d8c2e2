//! `cart info` and `cart dump`.

use std::fmt::Write;
use std::path::PathBuf;

use clap::Args;
use psxkit_files::text::printable_path;
use psxkit_link::Link;
use psxkit_link::flash::{self, Found, Layout, Method, header};
use serde_json::{Value, json};

use crate::cli::progress::Progress;
use crate::cli::reply::Reply;
use crate::cli::{Global, terminal};
use crate::flashing::{Look, look};
use crate::targets::using;
use crate::{Error, Result};

/// Show a cart's board, flash chips and boot header; this restarts the console
#[derive(Args)]
#[command(after_help = "Example:\n  psxkit cart info --target xplorer:/dev/parport0")]
pub struct Info {}

/// Copy a cart's flash to a file; this restarts the console
#[derive(Args)]
#[command(after_help = "Example:\n  psxkit cart dump -o cart.rom --target datel:0x320")]
pub struct Dump {
    /// The file to write
    #[arg(short, long, value_name = "ROM")]
    output: PathBuf,
}

impl Info {
    pub fn execute(&self, global: &Global) -> Result<Reply> {
        let look =
            using(open(global, "info", None)?, |link| look(link, false, &Progress::new(global.verbose > 0)))?;
        let mut text = format!("board        {}\n", look.board);
        if let Some(layout) = &look.layout {
            for (socket, number) in layout.sockets.iter().zip(1..) {
                let size = match socket.chip {
                    Found::Known(chip) => format!(", {} KB", chip.size >> 10),
                    _ => String::new(),
                };
                let method = match socket.chip.method() {
                    Method::Pages(size) => format!("pages of {size} bytes"),
                    Method::Bytes => "programmed by the byte".into(),
                    Method::Refused(reason) => format!("cannot be flashed: {reason}"),
                };
                _ = writeln!(text, "chip {number}       {}{size}, {method}", socket.chip);
            }
            if layout.is_size_known() {
                _ = writeln!(text, "flash        {} KB", layout.size() >> 10);
            }
        }
        _ = writeln!(text, "boot header  {}", if header::is_present(&look.rom) { "present" } else { "none" });
        if let Some(message) = header::message(&look.rom) {
            _ = writeln!(text, "message      {message}");
        }
        Ok(Reply::new(text, look.json()))
    }
}

impl Dump {
    pub fn execute(&self, global: &Global) -> Result<Reply> {
        psxkit_files::check_writable(&self.output)?;
        let look = using(open(global, "dump", Some(&self.output))?, |link| {
            look(link, true, &Progress::new(global.verbose > 0))
        })?;
        psxkit_files::write(&self.output, &look.rom)?;
        let is_complete = look.layout.as_ref().is_some_and(Layout::is_size_known);
        if !is_complete {
            terminal::note(
                "the size of the flash is unknown, so the dump may lack a part of it, or end in bytes that are \
                 not of it",
            );
        }
        let mut json = look.json();
        json["length"] = look.rom.len().into();
        json["complete"] = is_complete.into();
        Ok(Reply::new(
            format!("wrote {} KB to {}\n", look.rom.len() >> 10, printable_path(&self.output)),
            json,
        )
        .wrote([&self.output]))
    }
}

impl Look {
    fn json(&self) -> Value {
        let chip = |socket: &flash::Socket| {
            let known = if let Found::Known(chip) = socket.chip { Some(chip) } else { None };
            let method = socket.chip.method();
            json!({
                "id": socket.chip.id().map(|id| format!("{:02X}{:02X}", id.0, id.1)),
                "name": known.map(|chip| chip.name),
                "size": known.map(|chip| chip.size),
                "page_size": match method {
                    Method::Pages(size) => Some(size),
                    Method::Bytes => Some(1),
                    Method::Refused(_) => None,
                },
                "programmable": !matches!(method, Method::Refused(_)),
            })
        };
        json!({
            "board": self.board.name(),
            "chips": Vec::from_iter(self.layout.iter().flat_map(|layout| &layout.sockets).map(chip)),
            "size": self.layout.as_ref().filter(|layout| layout.is_size_known()).map(Layout::size),
            "boot_header": header::is_present(&self.rom),
            "boot_message": header::message(&self.rom),
        })
    }
}

/// Opens the link for a `command` that uses `file`.
pub fn open(global: &Global, command: &str, file: Option<&PathBuf>) -> Result<Box<dyn Link>> {
    global.settings(file.map(PathBuf::as_path))?.open_link()?.ok_or_else(|| {
        Error::usage(format!(
            "`psxkit cart {command}` is for a cart on a link; give one, as in --target xplorer:/dev/parport0 or \
             --target xplorer:sim"
        ))
    })
}
