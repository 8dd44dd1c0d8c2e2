//! Times psxkit beside a libretro core. docs/performance.md has the method.

mod analyzer;
mod compare;
mod debugger;
mod disc;
mod formats;
mod jobs;
mod measure;
mod profiler;
mod random;
pub mod retro;
mod scaling;

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::Result;
use jobs::{Job, Program};

#[derive(clap::Args)]
pub struct Args {
    /// Run only these workloads or programs [default: all]
    names: Vec<String>,
    /// Also run this program or disc, for so many frames
    #[arg(long = "program", value_name = "FILE:FRAMES")]
    programs: Vec<Program>,
    /// The folder of the five outside workloads [default: ../shared/bench/workloads, if it is there]
    #[arg(long, value_name = "DIR")]
    workloads: Option<PathBuf>,
    /// How often to run each
    #[arg(long, value_name = "N", default_value_t = 7, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// The binary to time [default: a release build, made now]
    #[arg(long, value_name = "PATH")]
    psxkit: Option<PathBuf>,
    /// psxkit's CPU engine. To compare interpreters, also give the core's --option for its own
    #[arg(long, value_name = "ENGINE", value_parser = ["recompiler", "interpreter", "reference"])]
    cpu: Option<String>,
    /// Check that ten times the frames takes ten times as long, and no more memory
    #[arg(long, conflicts_with = "core")]
    scaling: bool,
    /// Check the speed with a debugger attached, and the time of a step back
    #[arg(long, conflicts_with_all = ["core", "scaling"])]
    debugger: bool,
    /// Check the time and memory of `pa info` and `pa report` on full captures
    #[arg(long, conflicts_with_all = ["core", "scaling", "debugger"])]
    analyzer: bool,
    /// Check the speed of `psxkit profile` against a real console's
    #[arg(long, conflicts_with_all = ["core", "scaling", "debugger", "analyzer"])]
    profiler: bool,
    /// Time discs and movies beside mkpsxiso, dumpsxiso, chdman, ffmpeg and psxavenc, from the path
    #[arg(long, conflicts_with_all = ["core", "scaling", "debugger", "analyzer", "profiler"])]
    formats: bool,

    /// The libretro core to compare with
    #[arg(long, value_name = "FILE", help_heading = "The peer")]
    core: Option<PathBuf>,
    /// Options of the core for every run
    #[arg(long = "option", value_name = "KEY=VALUE,...", requires = "core", help_heading = "The peer")]
    options: Vec<String>,
    /// A set of options to try. Of several sets, the fastest counts for each workload
    #[arg(long = "setting", value_name = "KEY=VALUE,...", requires = "core", help_heading = "The peer")]
    settings: Vec<String>,
    /// The core's folder for a BIOS and saves [default: an empty one]
    #[arg(long, value_name = "DIR", requires = "core", help_heading = "The peer")]
    system: Option<PathBuf>,
}

/// What every measurement needs.
struct Bench<'a> {
    args: &'a Args,
    psxkit: PathBuf,
    scratch: &'a Path,
}

pub fn run(root: &Path, args: &Args) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let jobs = jobs::chosen(root, args, scratch.path())?;
    let psxkit = match &args.psxkit {
        Some(path) => existing(path)?,
        None => build_psxkit(root)?,
    };
    let bench = Bench { args, psxkit, scratch: scratch.path() };
    if args.analyzer {
        return analyzer::run(&bench);
    }
    if args.formats {
        return formats::run(&bench);
    }
    if args.debugger {
        return debugger::run(&bench, &jobs);
    }
    if args.profiler {
        return profiler::run(&bench, &jobs);
    }
    if args.scaling { scaling::run(&bench, &jobs) } else { compare::run(&bench, &jobs) }
}

impl Bench<'_> {
    fn psxkit(&self, job: &Job, frames: u32) -> Command {
        self.psxkit_as("run", job, frames)
    }

    /// It runs in the scratch folder, where no `psxkit.toml` changes what is measured.
    fn psxkit_as(&self, verb: &str, job: &Job, frames: u32) -> Command {
        let mut command = Command::new(&self.psxkit);
        command.current_dir(self.scratch).env_remove("PSXKIT_TARGET");
        command.arg(verb).arg(&job.path).args(["--frames", &frames.to_string()]);
        command.args(self.args.cpu.iter().flat_map(|engine| ["--cpu", engine]));
        if job.has_sound {
            command.args(["--audio", "sound.wav"]);
        }
        command
    }
}

fn existing(path: &Path) -> Result<PathBuf> {
    Ok(path.canonicalize().map_err(|error| format!("cannot open {}: {error}", path.display()))?)
}

fn build_psxkit(root: &Path) -> Result<PathBuf> {
    let build = ["build", "--release", "--package", "psxkit", "--target-dir", "target"];
    if !crate::cargo::cargo(root).args(build).status()?.success() {
        return Err("the release build failed".into());
    }
    existing(&root.join("target/release/psxkit"))
}

/// Starts a Markdown table.
fn print_heading(columns: &[&str]) {
    println!("| {} |\n|{}", columns.join(" | "), " --- |".repeat(columns.len()));
}

fn verdict(faults: &[String]) -> Result<()> {
    if faults.is_empty() { Ok(()) } else { Err(faults.join("; ").into()) }
}
