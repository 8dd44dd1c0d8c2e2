//! `psxkit console`.

use clap::Args;
use psxkit_link::{BootMode, Link};
use psxkit_target::run::Reason;
use serde_json::json;

use super::Global;
use super::reply::Reply;
use super::terminal::Terminal;
use crate::Result;
use crate::targets::using;

const AFTER_HELP: &str = "\
Type `help` for the monitor's commands, and Ctrl-C to leave. With a pipe or a file on stdin, it ends when the \
last line has been answered.

Examples:
  psxkit console --target deci:0x1340
  echo 'dw BFC00100 4' | psxkit console --target deci:sim";

/// Talk to a dev board's ROM monitor
#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct Console {
    /// Join a board that is in console mode already
    #[arg(long)]
    no_reset: bool,
}

impl Console {
    pub fn execute(&self, global: &Global) -> Result<Reply> {
        using(global.link("console")?, |link| self.talk(link, global))
    }

    fn talk(&self, link: &mut dyn Link, global: &Global) -> Result<Reply> {
        if !self.no_reset {
            link.reset(BootMode::Console)?;
        }
        let mut terminal = Terminal::new(global.json, global.verbose > 0);
        let _keys = keys::one_by_one();
        let ending = match link.converse(&mut terminal) {
            Err(_) if super::terminal::interrupted() => None,
            ending => ending?,
        };
        if let Some(cause) = terminal.failure {
            return Err(psxkit_files::Error::printing(&cause).into());
        }
        let text =
            terminal.transcript.map(|transcript| String::from_utf8_lossy(transcript.output()).into_owned());
        // Ctrl-C is the usual way to leave.
        let status = ending.filter(|&reason| reason != Reason::Interrupted).map_or(0, Reason::status);
        Ok(Reply { status, ..Reply::new("", json!({ "tty": text })) })
    }
}

/// The monitor echoes and edits its own lines, so a terminal must not.
#[cfg(unix)]
mod keys {
    use std::io::stdin;

    use rustix::termios::{LocalModes, OptionalActions, Termios, tcgetattr, tcsetattr};

    /// Puts the terminal back when it is dropped.
    pub struct Mode(Termios);

    pub fn one_by_one() -> Option<Mode> {
        let saved = tcgetattr(stdin()).ok()?;
        let mut direct = saved.clone();
        direct.local_modes -= LocalModes::ICANON | LocalModes::ECHO;
        tcsetattr(stdin(), OptionalActions::Now, &direct).ok()?;
        Some(Mode(saved))
    }

    impl Drop for Mode {
        fn drop(&mut self) {
            // A terminal that has gone needs no putting back.
            let _ = tcsetattr(stdin(), OptionalActions::Now, &self.0);
        }
    }
}

/// Elsewhere the terminal passes whole lines, which show twice.
#[cfg(not(unix))]
mod keys {
    pub struct Mode;

    pub fn one_by_one() -> Option<Mode> {
        None
    }
}
