//! The results of a suite, for people and for scripts.

use std::path::Path;
use std::time::Duration;

use psxkit_files::text::printable_path;
use serde::Serialize;
use serde_json::{Value, json};

use super::case::{Case, name_of};
use super::launch::Ran;

/// Of a longer output, a report has the end.
const REPORTED_LINES: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Passed,
    /// It passes now that its expected results have been rewritten.
    Blessed,
    Skipped,
    Failed,
    /// It could not be run or judged.
    Error,
}

/// One way in which a test fell short.
#[derive(Serialize)]
pub struct Problem {
    pub summary: String,
    /// Whole lines: a diff, or a crash report.
    pub detail: String,
}

/// One test's result. Scripts rely on its fields: add, but never change.
#[derive(Serialize)]
pub struct Record {
    pub(super) name: String,
    pub(super) file: String,
    #[serde(rename = "result")]
    pub(super) verdict: Verdict,
    pub(super) seconds: f64,
    status: Option<u8>,
    reason: Option<String>,
    frames: Option<u64>,
    cycles: Option<u64>,
    pub(super) skipped: Option<String>,
    pub(super) problems: Vec<Problem>,
    /// The files that were written: results to look at, and what was blessed.
    #[serde(rename = "written")]
    pub(super) files: Vec<String>,
    pub(super) output: String,
    pub(super) remarks: String,
}

impl Record {
    /// A test that has passed, until something else is recorded.
    pub(super) fn new(case: &Case, time: Duration) -> Self {
        Self {
            name: case.name.clone(),
            file: name_of(case.source()),
            verdict: Verdict::Passed,
            seconds: time.as_secs_f64(),
            status: None,
            reason: None,
            frames: None,
            cycles: None,
            skipped: None,
            problems: Vec::new(),
            files: Vec::new(),
            output: String::new(),
            remarks: String::new(),
        }
    }

    pub(super) fn describe(&mut self, ran: &Ran) {
        (self.status, self.reason) = (Some(ran.ending.status), Some(ran.ending.reason.clone()));
        (self.frames, self.cycles) = (ran.ending.frames, ran.ending.cycles);
        (self.output, self.remarks) = (ran.output.tail(REPORTED_LINES), ran.remarks.tail(REPORTED_LINES));
    }

    pub(super) fn skip(&mut self, reason: String) {
        (self.verdict, self.skipped) = (Verdict::Skipped, Some(reason));
    }

    pub(super) fn fail(&mut self, summary: String, detail: String) {
        self.verdict = Verdict::Failed;
        self.problems.push(Problem { summary, detail });
    }

    pub(super) fn bless(&mut self, file: &Path) {
        if self.verdict == Verdict::Passed {
            self.verdict = Verdict::Blessed;
        }
        self.attach(file);
    }

    pub(super) fn attach(&mut self, file: &Path) {
        self.files.push(printable_path(file));
    }

    /// Each problem, with its detail indented beneath it.
    pub(super) fn explanation(&self) -> String {
        self.problems
            .iter()
            .map(|problem| format!("{}\n{}", problem.summary, indent(&problem.detail, 2)))
            .collect()
    }

    /// A line with the verdict, and beneath it whatever needs saying.
    pub fn text(&self, verbose: bool) -> String {
        let word = match self.verdict {
            Verdict::Passed => "ok",
            Verdict::Blessed => "blessed",
            Verdict::Skipped => "skipped",
            Verdict::Failed => "FAILED",
            Verdict::Error => "ERROR",
        };
        let aside = self.skipped.clone().unwrap_or_else(|| format!("{:.2} s", self.seconds));
        let mut body = match verbose && self.problems.is_empty() {
            true => format!("{}{}", self.output, self.remarks),
            false => self.explanation(),
        };
        body.extend(self.files.iter().map(|file| format!("wrote {file}\n")));
        format!("{word:<8}{} ({aside})\n{}", self.name, indent(&body, 8))
    }
}

fn indent(text: &str, width: usize) -> String {
    text.lines().map(|line| format!("{:width$}{line}\n", "")).collect()
}

/// The results of all the tests, in their order.
pub struct Report {
    pub(super) records: Vec<Record>,
    pub(super) time: Duration,
    pub(super) interrupted: bool,
}

impl Report {
    pub fn passed(&self) -> bool {
        !self.interrupted && self.failures().next().is_none()
    }

    pub(super) fn count(&self, verdict: Verdict) -> usize {
        self.records.iter().filter(|record| record.verdict == verdict).count()
    }

    fn failures(&self) -> impl Iterator<Item = &Record> {
        self.records.iter().filter(|record| !record.problems.is_empty())
    }

    /// What follows the tests' own lines: the names of those that failed, and the counts.
    pub fn summary(&self) -> String {
        let names: String = self.failures().map(|record| format!("failed: {}\n", record.name)).collect();
        let mut counts =
            format!("{} passed, {} failed", self.count(Verdict::Passed), self.failures().count());
        for (verdict, word) in [(Verdict::Blessed, "blessed"), (Verdict::Skipped, "skipped")] {
            if let count @ 1.. = self.count(verdict) {
                counts += &format!(", {count} {word}");
            }
        }
        format!("\n{names}{counts} in {:.2} s\n", self.time.as_secs_f64())
    }

    pub fn json(&self) -> Value {
        json!({
            "passed": self.count(Verdict::Passed),
            "failed": self.failures().count(),
            "blessed": self.count(Verdict::Blessed),
            "skipped": self.count(Verdict::Skipped),
            "seconds": self.time.as_secs_f64(),
            "tests": self.records,
        })
    }
}
