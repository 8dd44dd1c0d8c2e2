//! The checker's options, and what it finds.

use std::fmt;

use psxkit_lab::VirtualConsole;
use psxkit_lab::check::{self, Checker, Rule};
use psxkit_target::run::{Ending, Reason};

use crate::{Error, Result, Session, Settings};

/// A fault that the checker has found. It prints as `psxkit run --check` prints it, with a backtrace.
///
/// ```
/// # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
/// use psxkit::{Program, RunOptions, Session, Settings};
///
/// let mut session = Session::new(&Settings::new().check().skip_check("heap"))?;
/// session.load(&Program::open("examples/hello.exe")?)?;
/// for finding in session.run(&RunOptions::new().frames(60))?.findings() {
///     println!("{}: {}", finding.rule(), finding.message());
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Finding(pub(crate) check::Finding);

impl Finding {
    /// The names of all the rules.
    pub fn rules() -> impl Iterator<Item = &'static str> {
        Rule::ALL.into_iter().map(Rule::name)
    }

    /// The name of the rule that was broken, such as `load-delay`.
    pub fn rule(&self) -> &'static str {
        self.0.rule.name()
    }

    /// What happened.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The address of the instruction, and then that of each call that led to it.
    pub fn backtrace(&self) -> impl Iterator<Item = u32> {
        self.0.backtrace.iter().map(|frame| frame.address)
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Whether to check, and what not.
#[derive(Clone, Debug, Default)]
pub(crate) struct Checks {
    pub is_on: bool,
    pub skipped: Vec<String>,
}

impl Checks {
    pub fn attach_to(&self, console: &mut VirtualConsole) -> Result<()> {
        let skipped = self.skipped.iter().map(|name| parse_rule(name)).collect::<Result<Vec<_>>>()?;
        if self.is_on {
            let rules: Vec<_> = Rule::ALL.into_iter().filter(|rule| !skipped.contains(rule)).collect();
            let is_fresh = console.is_at_shell();
            let checker = Checker::new(&rules, &console.console().bus, is_fresh);
            console.observe(checker);
        }
        Ok(())
    }
}

pub(crate) fn parse_rule(name: &str) -> Result<Rule> {
    Rule::from_name(name).ok_or_else(|| {
        let (name, all) = (psxkit_files::text::printable(name.as_bytes()), Vec::from_iter(Finding::rules()));
        Error::new(format!("no rule is named `{name}`; choose from: {}", all.join(", ")))
    })
}

impl Settings {
    /// Looks for what works in an emulator and fails on a console: see
    /// [`Outcome::findings`](crate::Outcome::findings). Only the virtual console can.
    #[must_use]
    pub fn check(mut self) -> Self {
        self.checks.is_on = true;
        self
    }

    /// Switches off one of [`Finding::rules`].
    #[must_use]
    pub fn skip_check(mut self, rule: impl Into<String>) -> Self {
        self.checks.skipped.push(rule.into());
        self
    }
}

impl Session {
    /// Gives the checker the symbols, before a run.
    pub(crate) fn begin_check(&mut self) {
        if let Some(checker) = self.console.if_virtual().and_then(VirtualConsole::observer::<Checker>) {
            checker.begin_run(&self.runner.symbols);
        }
    }

    /// What the latest run has found; `None` if it was not checked.
    pub(crate) fn findings(&mut self) -> Option<Vec<Finding>> {
        let checker = self.console.if_virtual()?.observer::<Checker>()?;
        Some(checker.findings().iter().cloned().map(Finding).collect())
    }

    /// Turns a success into a failure, if the run has found a fault.
    pub(crate) fn end_check(&mut self, ending: Ending) -> Ending {
        let findings = self.findings().unwrap_or_default();
        if findings.is_empty() || ending.reason.status() != 0 {
            return ending;
        }
        let counts = Finding::rules().filter_map(|rule| {
            let count = findings.iter().filter(|finding| finding.rule() == rule).count();
            (count != 0).then(|| format!("{count} {rule}"))
        });
        let message = format!(
            "--check found: {}; --skip-check RULE switches a rule off",
            counts.collect::<Vec<_>>().join(", ")
        );
        Ending { reason: Reason::Check, message: Some(message) }
    }
}
