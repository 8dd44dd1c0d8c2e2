//! `psxkit test`.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::OnceLock;

use clap::{ArgMatches, Args, Command, FromArgMatches};
use serde_json::json;

use super::reply::{self, Reply};
use super::run::Run;
use super::{Global, terminal};
use crate::Result;
use crate::testing::{Options, Plan, Shard, Vocabulary};
use crate::values::number;

/// The status to end with, once stdout takes no more.
static UNHEARD: OnceLock<u8> = OnceLock::new();

const AFTER_HELP: &str = "\
A program passes if it ends with status 0, and matches PROGRAM.expected.txt and PROGRAM.expected.png where \
those exist. A manifest has a table for each test, with any option of `run`:

  version = 1

  [[test]]
  program = \"cube.exe\"
  frames = 60
  screenshot = \"golden/cube.png\"    # also: name, status, output, output-file, contains, vram, stdin

Examples:
  psxkit test build/tests --junit results.xml
  psxkit test tests.toml --bless
  psxkit test build/tests --shard 2/4
  psxkit test hello.exe --compare deci:sim";

/// Run many programs, and check their status, their output and their pictures
#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct Test {
    /// Folders to search, TOML manifests, programs and discs
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Run this many at once; always one on a real wire [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = number::<usize>(1..))]
    jobs: Option<usize>,
    /// Run only the Ith of N shares of the tests, counting from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Run only the tests with this in their names
    #[arg(long, value_name = "TEXT")]
    filter: Vec<String>,
    /// Name the tests, and run none
    #[arg(long)]
    list: bool,
    /// Write the results as JUnit XML
    #[arg(long, value_name = "XML")]
    junit: Option<PathBuf>,
    /// Where each failed test leaves its output, and a picture of each difference
    #[arg(long, value_name = "DIR", default_value = "psxkit-results")]
    results: PathBuf,
    /// Expect from now on what each test prints and draws, if its status is right
    #[arg(long, conflicts_with = "compare")]
    bless: bool,
    /// Run each test on this target too, and show where the two differ
    #[arg(long, value_name = "TARGET")]
    compare: Option<String>,
    /// Check the last screen of programs outside a manifest too; with --compare, of every test
    #[arg(long)]
    screenshots: bool,
    #[command(flatten)]
    run: RunArgs,
}

impl Test {
    pub fn execute(&self, global: &Global) -> Result<Reply> {
        let plan = Plan {
            paths: &self.paths,
            vocabulary: vocabulary(),
            options: &self.run.0,
            target: &global.target,
            compare: self.compare.as_deref(),
            record: global.record.as_deref(),
            filters: &self.filter,
            shard: self.shard,
            jobs: self.jobs.and_then(NonZeroUsize::new),
            screenshots: self.screenshots,
            bless: self.bless,
            results: &self.results,
            junit: self.junit.as_deref(),
            interrupted: || terminal::interrupted() || UNHEARD.get().is_some(),
        };
        if self.list {
            let names = plan.list()?;
            let tests: Vec<_> = names.iter().map(|name| json!({ "name": name })).collect();
            return Ok(Reply::new(
                names.into_iter().map(|name| name + "\n").collect::<String>(),
                json!({ "tests": tests }),
            ));
        }
        terminal::catch_interrupts();
        let report = plan.run(|record| {
            if !global.json
                && UNHEARD.get().is_none()
                && let Err(status) = reply::print(record.text(global.verbose > 0).as_bytes())
            {
                _ = UNHEARD.set(status);
            }
        })?;
        let unsaved = plan.save(&report).err();
        Ok(match UNHEARD.get() {
            Some(&status) => Reply { error: unsaved, ..Reply::told(status) },
            None => Reply::new(report.summary(), report.json()).judged(report.passed()).despite(unsaved),
        })
    }
}

fn vocabulary() -> Vocabulary {
    Vocabulary::of(&Run::augment_args(Command::new("run")))
}

/// The options of `run`, for every test.
struct RunArgs(Options);

impl Args for RunArgs {
    fn augment_args(command: Command) -> Command {
        command.args(vocabulary().arguments())
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for RunArgs {
    fn from_arg_matches(matches: &ArgMatches) -> std::result::Result<Self, clap::Error> {
        Ok(Self(vocabulary().typed(matches)))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> std::result::Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|updated| *self = updated)
    }
}
