//! Test suites: finding the tests, running them side by side, and judging what they did.
//!
//! Each test is a `psxkit run` in a process of its own. So a test can have any option of `run`, and one
//! that goes wrong in any way costs no other its result.

mod bless;
mod case;
mod compare;
mod discover;
mod judge;
mod junit;
mod launch;
mod manifest;
mod options;
mod pictures;
mod report;
mod results;
mod scratch;
mod shard;
mod text;

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use psxkit_files::is_same_file;

use crate::{Error, Result};
use bless::Blesser;
use case::Case;
pub use launch::NO_DEFAULTS;
use launch::{Launcher, Ran, Station};
pub use options::{Options, Vocabulary};
use report::Verdict;
pub use report::{Record, Report};
use results::Results;
pub use shard::Shard;

/// What to test, and how.
pub struct Plan<'a> {
    /// Folders, manifests, programs and discs.
    pub paths: &'a [PathBuf],
    pub vocabulary: Vocabulary,
    /// Options of `run` for the tests that do not set them.
    pub options: &'a Options,
    pub target: &'a str,
    /// A second target, whose results stand in for the expected ones.
    pub compare: Option<&'a str>,
    /// Where to log the wire of the one test.
    pub record: Option<&'a Path>,
    /// Only the tests with one of these in their names, unless there is none.
    pub filters: &'a [String],
    pub shard: Option<Shard>,
    pub jobs: Option<NonZeroUsize>,
    pub screenshots: bool,
    pub bless: bool,
    /// The folder for what failed tests printed and drew.
    pub results: &'a Path,
    pub junit: Option<&'a Path>,
    /// Whether the user wants to stop.
    pub interrupted: fn() -> bool,
}

/// What came of starting a test.
enum Attempt {
    Skipped(String),
    /// On each target in turn.
    Ran(Result<Vec<Ran>>),
}

impl Plan<'_> {
    /// The names of the tests that [`Self::run`] would run.
    pub fn list(&self) -> Result<Vec<String>> {
        Ok(self.select()?.into_iter().map(|(case, _)| case.name).collect())
    }

    /// Runs the tests. `show` gets each result as soon as all before it are in.
    pub fn run(&self, mut show: impl FnMut(&Record)) -> Result<Report> {
        let start = Instant::now();
        let stations = [self.target].into_iter().chain(self.compare).map(Station::new);
        let stations = stations.collect::<Result<Vec<_>>>()?;
        let tests = self.select()?;
        self.check_outputs(&tests)?;
        let launcher =
            Launcher::new(self.record, self.compare.is_some() && self.screenshots, self.interrupted)?;
        let shares_serial_wire = tests.iter().any(|(case, _)| case.options.has("serial"));
        let jobs = match shares_serial_wire || stations.iter().any(|station| station.is_exclusive) {
            true => 1,
            false => self.jobs.or_else(|| thread::available_parallelism().ok()).map_or(1, usize::from),
        };
        let mut blesser = self.bless.then(Blesser::default);
        let mut records = Vec::new();
        in_order(
            &tests,
            jobs,
            |(case, results)| {
                let start = Instant::now();
                (self.attempt(case, results, &stations, &launcher), start.elapsed())
            },
            |(case, results), (attempt, time)| {
                let record = self.conclude(case, results, attempt, time, blesser.as_mut());
                show(&record);
                records.push(record);
            },
        );
        Ok(Report { records, time: start.elapsed(), interrupted: (self.interrupted)() })
    }

    /// Writes the JUnit file, if one is wanted.
    pub fn save(&self, report: &Report) -> Result<()> {
        let write = |path| psxkit_files::write(path, junit::document(report, self.target).as_bytes());
        Ok(self.junit.map_or(Ok(()), write)?)
    }

    fn select(&self) -> Result<Vec<(Case, Results)>> {
        let mut cases = discover::find(self.paths, &self.vocabulary, self.screenshots)?;
        cases.iter_mut().for_each(|case| case.options.inherit(self.options));
        // Before any are left out, so that a test has the same folder in every shard.
        let results = Results::for_each(self.results, &cases);
        let mut tests: Vec<_> = cases.into_iter().zip(results).collect();
        if !self.filters.is_empty() {
            tests.retain(|(case, _)| self.filters.iter().any(|filter| case.name.contains(filter)));
            if tests.is_empty() {
                return Err(Error::new("no test's name has the text of --filter; --list shows the names"));
            }
        }
        Ok(match self.shard {
            Some(shard) => shard.take(tests),
            None => tests,
        })
    }

    /// Makes sure before the run that its own files can be written, and replace none of its inputs.
    fn check_outputs(&self, tests: &[(Case, Results)]) -> Result<()> {
        if self.record.is_some() && (tests.len() > 1 || self.compare.is_some()) {
            return Err(Error::usage("--record logs one run; choose one test with --filter, and one target"));
        }
        for output in self.junit.into_iter().chain(self.record) {
            let mut inputs = tests.iter().flat_map(|(case, _)| case.inputs().chain(case.expectations()));
            if inputs.any(|input| is_same_file(input, output)) {
                return Err(Error::misnamed(output, "a test reads that file; give the output another name"));
            }
            psxkit_files::check_writable(output)?;
        }
        Ok(())
    }

    fn attempt(&self, case: &Case, results: &Results, stations: &[Station], launcher: &Launcher) -> Attempt {
        if let Some(reason) = stations.iter().find_map(|station| case.reason_to_skip(station.kind)) {
            return Attempt::Skipped(reason);
        }
        let runs = (!(self.interrupted)()).then(|| {
            results.clear();
            stations.iter().map(|station| launcher.run(case, station, results)).collect()
        });
        match runs {
            Some(runs) if !(self.interrupted)() => Attempt::Ran(runs),
            _ => Attempt::Skipped("interrupted".into()),
        }
    }

    fn conclude(
        &self,
        case: &Case,
        results: &Results,
        attempt: Attempt,
        time: Duration,
        blesser: Option<&mut Blesser>,
    ) -> Record {
        let mut record = Record::new(case, time);
        let judged = match attempt {
            Attempt::Skipped(reason) => {
                record.skip(reason);
                Ok(())
            }
            Attempt::Ran(runs) => runs.and_then(|runs| {
                record.describe(&runs[0]);
                match runs.get(1) {
                    Some(other) => compare::compare(&runs[0], other, results, &mut record),
                    None => judge::judge(case, &runs[0], results, blesser, &mut record),
                }
            }),
        };
        if let Err(error) = judged {
            record.fail(error.to_string(), String::new());
            record.verdict = Verdict::Error;
        }
        record
    }
}

/// Does `work` on up to `jobs` items at once, and hands the results to `take` in the items' order.
fn in_order<T: Sync, R: Send>(
    items: &[T],
    jobs: usize,
    work: impl Fn(&T) -> R + Sync,
    mut take: impl FnMut(&T, R),
) {
    let next = AtomicUsize::new(0);
    let (sender, finished) = mpsc::sync_channel(0);
    thread::scope(|scope| {
        for _ in 0..jobs.min(items.len()) {
            let (sender, next, work) = (sender.clone(), &next, &work);
            scope.spawn(move || {
                loop {
                    let index = next.fetch_add(1, Ordering::Relaxed);
                    if items.get(index).is_none_or(|item| sender.send((index, work(item))).is_err()) {
                        break;
                    }
                }
            });
        }
        drop(sender);
        let (mut early, mut due) = (BTreeMap::new(), 0);
        for (index, result) in finished {
            early.insert(index, result);
            while let Some(result) = early.remove(&due) {
                take(&items[due], result);
                due += 1;
            }
        }
    });
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    #[test]
    fn jobs_run_at_once_and_results_keep_their_order() {
        let all_started = Barrier::new(3);
        let mut taken = Vec::new();
        let work = |item: &u32| {
            all_started.wait();
            item * 10
        };
        super::in_order(&[1, 2, 3, 4, 5, 6], 3, work, |&item, result| taken.push((item, result)));
        assert_eq!(taken, [(1, 10), (2, 20), (3, 30), (4, 40), (5, 50), (6, 60)]);
    }
}
