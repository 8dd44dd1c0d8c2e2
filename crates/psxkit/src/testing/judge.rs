//! Holding a run against what its test expects.

use std::path::Path;

use psxkit_files::text::{printable, printable_path};

use super::bless::Blesser;
use super::case::{Case, ExpectedText, View};
use super::launch::Ran;
use super::pictures;
use super::report::Record;
use super::results::{ACTUAL, DIFFERENCE, Results};
use super::text::Text;
use crate::{Picture, Result};

/// How much of its output is shown with a test that has not ended as it should.
const SHOWN_LINES: usize = 15;

/// Adds each way in which the run falls short to `record`; or, with a `blesser`, expects it from now on.
pub fn judge(
    case: &Case,
    ran: &Ran,
    results: &Results,
    blesser: Option<&mut Blesser>,
    record: &mut Record,
) -> Result<()> {
    ran.check()?;
    let mut context = || ran.output.tail(SHOWN_LINES) + &ran.remarks.tail(usize::MAX);
    if ran.ending.status != case.status {
        record.fail(format!("the status is {}, not {}", ran.status(), case.status), context());
    }
    for piece in case.contains.iter().filter(|piece| !ran.output.contains(piece)) {
        let detail = record.problems.is_empty().then(&mut context).unwrap_or_default();
        record.fail(format!("the output lacks `{}`", printable(piece.as_bytes())), detail);
    }
    // What a program left when it crashed or timed out is never worth keeping.
    let blesser = blesser.filter(|_| record.problems.is_empty());
    let mut judge = Judge { case, results, blesser, record };
    if let Some(expected) = &case.output {
        judge.text(expected, &ran.output)?;
    }
    for (view, picture) in &ran.pictures {
        for (_, golden) in case.goldens.iter().filter(|(golden, _)| golden == view) {
            judge.picture(*view, golden, picture)?;
        }
    }
    if !record.problems.is_empty() && !ran.output.as_str().is_empty() {
        record.attach(&results.keep_text(ACTUAL, &ran.output)?);
    }
    Ok(())
}

struct Judge<'a> {
    case: &'a Case,
    results: &'a Results,
    blesser: Option<&'a mut Blesser>,
    record: &'a mut Record,
}

impl Judge<'_> {
    fn text(&mut self, expected: &ExpectedText, actual: &Text) -> Result<()> {
        let path = match expected {
            ExpectedText::Inline { text, index } => {
                return self.inline(&Text::new(text.as_bytes()), *index, actual);
            }
            ExpectedText::Beside(path)
                if !path.exists() && (self.blesser.is_none() || actual.as_str().is_empty()) =>
            {
                return Ok(());
            }
            ExpectedText::File(path) | ExpectedText::Beside(path) => path,
        };
        let expected = path.exists().then(|| Text::open(path)).transpose()?;
        let write = || Ok(psxkit_files::write(path, actual.as_str().as_bytes())?);
        if !self.settle(path, expected.as_ref() == Some(actual), write)? {
            match expected {
                Some(expected) => self.text_differs(&expected, actual, &printable_path(path)),
                None => self.missing(path),
            }
        }
        Ok(())
    }

    fn inline(&mut self, expected: &Text, index: usize, actual: &Text) -> Result<()> {
        if expected != actual && self.blesser.is_some() {
            super::bless::rewrite_output(self.case.source(), index, actual)?;
            self.record.bless(self.case.source());
        } else if expected != actual {
            self.text_differs(expected, actual, "expected");
        }
        Ok(())
    }

    fn picture(&mut self, view: View, golden: &Path, actual: &Picture) -> Result<()> {
        let expected = golden.exists().then(|| pictures::open(golden)).transpose()?;
        if self.settle(golden, expected.as_ref() == Some(actual), || actual.save_png(golden))? {
            return Ok(());
        }
        match expected {
            Some(expected) => {
                let (name, how) = (printable_path(golden), pictures::describe(&expected, actual));
                self.record.fail(format!("the {} differs from {name}: {how}", view.name()), String::new());
                let difference = pictures::difference(&expected, actual);
                self.record.attach(&self.results.keep_picture(view, DIFFERENCE, &difference)?);
            }
            None => self.missing(golden),
        }
        self.record.attach(&self.results.keep_picture(view, ACTUAL, actual)?);
        Ok(())
    }

    /// Whether the file at `path` is right, now that it has been blessed if that is wanted.
    fn settle(&mut self, path: &Path, is_right: bool, write: impl FnOnce() -> Result<()>) -> Result<bool> {
        let Some(blesser) = &mut self.blesser else { return Ok(is_right) };
        if !is_right {
            blesser.prepare(self.case, path)?;
            write()?;
            self.record.bless(path);
        }
        blesser.claim(self.case, path);
        Ok(true)
    }

    fn text_differs(&mut self, expected: &Text, actual: &Text, label: &str) {
        let summary = format!("the output differs at line {}", expected.first_difference(actual));
        self.record.fail(summary, expected.diff(actual, [label, "actual"]));
    }

    fn missing(&mut self, path: &Path) {
        self.record
            .fail(format!("there is no {} yet; --bless writes it", printable_path(path)), String::new());
    }
}
