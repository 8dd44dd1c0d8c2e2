//! PAD. A raw dump has no mark, so only `pa` takes one.

use psxkit_trace::pa::{CLOCK, Pad};

use super::{Facts, Family, Format, Input, Match};
use crate::{Capture, Result};

pub(super) const FAMILY: Family = Family {
    formats: &[Format {
        advice: "`psxkit pa export` does that",
        ..Format::new("PAD", |input| Match::Certain.when(Pad::is_plausible(&input.head)), describe)
    }],
    conversions: &[],
};

fn describe(input: &Input) -> Result<Facts> {
    let capture = Capture::open(input.path)?;
    let seconds = capture.frames() as f64 / CLOCK as f64;
    let mut facts = Facts { warnings: capture.warnings().to_vec(), ..Facts::default() };
    facts.add("format", "PAD", "PAD");
    facts.add("version", capture.version(), capture.version());
    facts.add("frames", capture.frames(), capture.frames());
    facts.add("seconds", format!("{seconds:.6}"), seconds);
    if let Some(label) = capture.pad().label() {
        facts.add("label", &label, label.as_str());
    }
    Ok(facts)
}
