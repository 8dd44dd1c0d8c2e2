//! `cheat apply`.

use std::time::Duration;

use clap::Args;
use psxkit_files::text::printable;
use psxkit_link::cheats::{self, Applied};
use serde_json::json;

use super::Source;
use crate::cli::reply::Reply;
use crate::cli::{Global, terminal};
use crate::{Cheats, Error, Result};

/// Apply cheats to the game that is running on a real console
#[derive(Args)]
#[command(
    after_help = "Example:\n  psxkit cheat apply game.cht --cheat lives --target xplorer:/dev/parport0"
)]
pub struct Apply {
    #[command(flatten)]
    source: Source,
    /// Write them from the PC, again and again for this long, and not through the cart's firmware
    #[arg(long, value_name = "SECONDS", value_parser = crate::values::seconds)]
    hold: Option<Duration>,
    /// Take away the cheats that the cart's firmware was given
    #[arg(long, conflicts_with_all = ["words", "hold", "cheat", "game"])]
    clear: bool,
}

impl Apply {
    pub fn execute(&self, global: &Global) -> Result<Reply> {
        let mut link = global.settings(self.source.file())?.open_link()?.ok_or_else(|| {
            Error::usage("`cheat apply` is for a console on a link; give --target, or use `run --cheats` on the virtual one")
        })?;
        if self.clear {
            link.clear_cheats()?;
            link.close()?;
            return Ok(Reply::new("", json!({ "applied": [] })));
        }
        let Cheats { list, choice } = self.source.cheats()?;
        let (mut engine, skipped) = list.engine(&choice, false)?;
        skipped.iter().for_each(terminal::note);
        let applied = cheats::apply(&mut *link, &mut engine, self.hold, terminal::interrupted)?;
        link.close()?;
        let names: Vec<_> = engine.names().collect();
        let mut json = json!({ "applied": names });
        let ending = match applied {
            Applied::Firmware { rows } => {
                json["firmware_rows"] = rows.into();
                "the cart applies these until a reset, or `cheat apply --clear`".into()
            }
            Applied::Memory { passes, because } => {
                json["passes"] = passes.into();
                because.map_or(format!("written {passes} times"), |cause| {
                    format!("written once, as {cause}; --hold SECONDS keeps writing")
                })
            }
        };
        let text: String = names.iter().map(|name| printable(name.as_bytes()) + "\n").collect();
        terminal::note(ending);
        Ok(Reply::new(text, json))
    }
}
