//! Holding a program's run on one target against its run on another.

use psxkit_target::run::Reason;

use super::launch::Ran;
use super::pictures;
use super::report::Record;
use super::results::{ACTUAL, DIFFERENCE, OTHER, Results};
use crate::{Error, Result};

/// Adds each difference to `record`. Frames and cycles are none: a link cannot count them exactly.
pub fn compare(ours: &Ran, other: &Ran, results: &Results, record: &mut Record) -> Result<()> {
    let both = [ours, other];
    for ran in both {
        ran.check().map_err(|cause| Error::new(format!("on {}: {cause}", ran.target)))?;
    }
    let remarks = || {
        let said = both.into_iter().filter(|ran| !ran.remarks.as_str().is_empty());
        said.map(|ran| format!("on {}:\n{}", ran.target, ran.remarks.tail(usize::MAX))).collect()
    };
    if ours.ending.status != other.ending.status {
        let [ours, other] = both.map(|ran| format!("{} on {}", ran.status(), ran.target));
        record.fail(format!("the status is {ours}, but {other}"), remarks());
    } else if let Some(ran) = both.iter().find(|ran| ran.ending.reason == Reason::Timeout.name()) {
        let advice = "end it with --frames or --until";
        record.fail(
            format!("it timed out on {}, so the runs may not be alike; {advice}", ran.target),
            remarks(),
        );
    }
    if ours.output != other.output {
        let summary = format!("the output differs at line {}", ours.output.first_difference(&other.output));
        record.fail(summary, ours.output.diff(&other.output, [&ours.target, &other.target]));
        record.attach(&results.keep_text(ACTUAL, &ours.output)?);
        record.attach(&results.keep_text(OTHER, &other.output)?);
    }
    for ((view, a), (_, b)) in ours.pictures.iter().zip(&other.pictures).filter(|(a, b)| a != b) {
        record.fail(format!("the {} differs: {}", view.name(), pictures::describe(a, b)), String::new());
        for (side, picture) in [(DIFFERENCE, &pictures::difference(a, b)), (ACTUAL, a), (OTHER, b)] {
            record.attach(&results.keep_picture(*view, side, picture)?);
        }
    }
    Ok(())
}
