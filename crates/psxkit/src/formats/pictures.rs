//! TIM, PXL, CLT and PNG.

use psxkit_graphics::png::{self, Png};

use super::{Facts, Family, Format, Input, Match};
use crate::Result;

pub(super) const FAMILY: Family = Family {
    formats: &[Format::new(
        "PNG",
        |input| Match::Certain.when(input.head.starts_with(png::SIGNATURE)),
        describe_png,
    )],
    conversions: &[],
};

#[derive(clap::Args, Default)]
#[group(skip)]
pub(super) struct Options {}

fn describe_png(input: &Input) -> Result<Facts> {
    let bytes = psxkit_files::read(input.path, png::LARGEST_FILE, "a picture")?;
    let png = Png::read(&bytes).map_err(|cause| input.fault(cause))?;
    let mut facts = Facts::default();
    facts.plain("format", "PNG");
    facts.plain("width", png.image.width);
    facts.plain("height", png.image.height);
    Ok(facts)
}
