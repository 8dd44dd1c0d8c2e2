//! What `profile` adds to a run.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PathBufValueParser, TypedValueParser};
use psxkit_profile::export::{self, Format};
use psxkit_profile::{Budget, Limit};

use super::report::Report;
use crate::cli::terminal::Terminal;
use crate::profile::USUAL_ROWS;
use crate::values::number;
use crate::{Result, Session};

#[derive(Args)]
pub struct ProfileArgs {
    /// Write an .html, .pprof, .firefox.json, .perfetto.json, .folded, .json or .txt file; may be repeated
    #[arg(short, long, value_name = "REPORT")]
    #[arg(value_parser = PathBufValueParser::new().try_map(|path| Format::of(&path).map(|_| path)))]
    pub output: Vec<PathBuf>,
    /// Print this many functions
    #[arg(long, alias = "limit", value_name = "N", default_value_t = USUAL_ROWS, value_parser = number::<usize>(..))]
    top: usize,
    /// Fail if the CPU or the GPU needs longer for a frame: 90%, 2frames, 12.5ms, 30fps or 400000cycles
    #[arg(long, value_name = "TIME")]
    budget: Option<Limit>,
    /// Hold the budget only from this frame on, to let the program load
    #[arg(long, value_name = "FRAME", requires = "budget", value_parser = number::<u64>(..))]
    budget_from: Option<u64>,
}

impl ProfileArgs {
    pub fn begin(&self, session: &mut Session) -> Result<()> {
        session.record_profile_against(
            self.budget.map(|limit| Budget { limit, from: self.budget_from.unwrap_or(0) }),
        )
    }

    /// Prints the profile of `program`, and writes its files. One failure does not cost the others.
    pub fn end(
        &self,
        session: &mut Session,
        program: Option<&Path>,
        terminal: &mut Terminal,
        report: &mut Report,
    ) {
        let mut profile = match session.take_profile() {
            Ok(profile) => profile,
            Err(error) => return report.fail(&error, terminal),
        };
        if let Some(name) = program.and_then(Path::file_name) {
            profile.0.name = name.to_string_lossy().into();
        }
        match terminal.transcript {
            Some(_) => report.profile = Some(export::json(&profile.0)),
            None => terminal.print_result(&export::text(&profile.0, self.top)),
        }
        if let Some(message) = export::over_budget(&profile.0) {
            report.miss_budget(message, terminal);
        }
        for error in self.output.iter().filter_map(|path| profile.save(path).err()) {
            report.fail(&error, terminal);
        }
    }
}
