//! The options that every command takes, and the target that they name.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use psxkit_link::Link;

use super::progress::Progress;
use super::terminal;
use crate::targets::Wiring;
use crate::{Error, Result, Settings};

pub const TARGET_VARIABLE: &str = "PSXKIT_TARGET";

// `scope` says which commands heed each.
#[derive(Args, Clone)]
pub struct Global {
    /// The console to use: KIND[:WIRE][,option=value], such as deci:0x1340 or deci:sim
    #[arg(long, global = true, env = TARGET_VARIABLE, hide_env_values = true, default_value = "virtual")]
    pub target: String,
    /// Log the target's wire to this file; the wire `replay:FILE` plays it back
    #[arg(long, global = true, value_name = "FILE")]
    pub record: Option<PathBuf>,
    /// Print the result as one JSON document
    #[arg(long, global = true)]
    pub json: bool,
    /// Say more on stderr, such as POST codes; -vv also shows a wire's traffic, decoded
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    pub verbose: u8,
    /// The long names of the command's own options that the user has set.
    #[arg(skip)]
    pub given: Vec<String>,
    /// Where the target is named, unless that is on the command line.
    #[arg(skip)]
    pub target_origin: Option<&'static str>,
}

impl Global {
    /// Settings with the target and its wire. `files` are the command's own, which the log must not replace.
    pub fn settings<'a>(&self, files: impl IntoIterator<Item = &'a Path>) -> Result<Settings> {
        if let Some(log) = &self.record
            && files.into_iter().any(|file| psxkit_files::is_same_file(file, log))
        {
            return Err(Error::misnamed(log, "this command uses that file; give --record another name"));
        }
        let wiring = Wiring {
            target: Some(self.target.clone()),
            record: self.record.clone(),
            trace: (self.verbose > 1).then_some(|line| terminal::announce(line)),
            observer: Some(Arc::new(Progress::new(self.verbose > 0))),
        };
        let blame = |error| match self.target_origin {
            Some(origin) => Error::usage(format_args!("{origin}: {error}")),
            None => error,
        };
        if wiring.link().map_err(blame)?.is_some() {
            // So that a transfer names the step that it was at, and its log is written.
            terminal::catch_interrupts();
        }
        Ok(Settings { wiring, ..Settings::default() })
    }

    /// Opens the target, for a `command` that the virtual console has no use for.
    pub fn link(&self, command: &str) -> Result<Box<dyn Link>> {
        self.settings([])?.open_link()?.ok_or_else(|| {
            Error::usage(format!(
                "`psxkit {command}` is for a console on a link; give one, as in --target deci:0x1340 or \
                 --target deci:sim"
            ))
        })
    }
}
