//! Disc images, and the subchannel files that go with them.

mod describe;

use std::path::{Path, PathBuf};

use clap::Args;
use psxkit_disc::write::{self, Format as Kind};
use psxkit_disc::{OpenOptions, subchannel_file};
use psxkit_files::Progress;
use psxkit_master::outline;

use super::{Conversion, Converted, Family, Format, Input, Job, Match};
use crate::values::number;
use crate::{Disc, Error, Result};

macro_rules! image {
    ($name:literal, $sureness:expr) => {
        Format::new($name, |input| $sureness.when(is_image(input, $name)), describe::image)
    };
}

macro_rules! subchannels {
    ($name:literal, $sureness:expr) => {
        Format {
            advice: "put it beside its disc image, under the same name",
            ..Format::new(
                $name,
                |input| $sureness.when(subchannel_file::format_of(&input.head, input.size) == Some($name)),
                describe::subchannels,
            )
        }
    };
}

pub(super) const FAMILY: Family = Family {
    formats: &[
        image!("CHD", Match::Certain),
        image!("ECM", Match::Certain),
        image!("PBP", Match::Certain),
        image!("CDZ", Match::Certain),
        image!("MDS", Match::Certain),
        image!("NRG", Match::Certain),
        image!("ISO", Match::Certain),
        image!("CDI", Match::Likely),
        image!("CCD", Match::Likely),
        image!("CUE", Match::Likely),
        Format::new("BIN", recognise_raw_track, describe::image),
        Format {
            advice: "`psxkit disc build` makes its image",
            ..Format::new(
                "mkpsxiso",
                |input| Match::Likely.when(outline::is_project(&psxkit_files::text::decode(&input.head))),
                describe::project,
            )
        },
        subchannels!("SBI", Match::Certain),
        subchannels!("M3S", Match::Likely),
        subchannels!("SUB", Match::Possible),
        subchannels!("LSD", Match::Possible),
    ],
    conversions: &[
        conversion(&["cue", "bin"], &["subchannel", "disc-number", "split"], |job| run(job, Kind::Cue)),
        conversion(&["chd"], &["subchannel", "disc-number", "zstd"], |job| run(job, Kind::Chd)),
        conversion(&["ecm"], &["subchannel", "disc-number"], |job| run(job, Kind::Ecm)),
        conversion(&["iso"], &["subchannel", "disc-number"], |job| run(job, Kind::Iso)),
    ],
};

/// What to read of a disc image, and with what.
#[derive(Args, Clone, Default)]
#[group(skip)]
pub struct DiscChoice {
    /// Take a disc's LibCrypt data from this SBI, LSD, M3S or SUB file [default: one beside the image]
    #[arg(long, value_name = "FILE")]
    pub subchannel: Option<PathBuf>,
    /// Which disc of a PBP that has several [default: 1]
    #[arg(long, value_name = "N", value_parser = number::<usize>(1..))]
    pub disc_number: Option<usize>,
}

impl DiscChoice {
    pub fn open(&self, path: &Path) -> Result<Disc> {
        Disc::open_with(path, &OpenOptions { subchannel: self.subchannel.clone(), disc: self.disc_number })
    }
}

/// How to write a disc image.
#[derive(Args, Default)]
#[group(skip)]
pub struct Options {
    /// For a CUE sheet: write a BIN for each track
    #[arg(long)]
    split: bool,
    /// For a CHD: use Zstandard, which reads faster, but not in older programs
    #[arg(long)]
    zstd: bool,
}

impl Options {
    /// The writer's options, if these suit `format`.
    pub fn for_format(&self, format: Kind) -> Result<write::Options> {
        let &Self { split, zstd } = self;
        for (is_given, option, its_format) in [(split, "split", Kind::Cue), (zstd, "zstd", Kind::Chd)] {
            if is_given && format != its_format {
                return Err(Error::new(format_args!(
                    "--{option} means nothing for {}; leave it out",
                    format.name()
                ))
                .blaming(&[option]));
            }
        }
        Ok(write::Options { split, zstd, ..write::Options::default() })
    }

    /// Writes the disc at `input` as an image.
    pub fn convert(
        &self,
        (input, choice): (&Path, &DiscChoice),
        (output, format): (&Path, Kind),
        progress: &dyn Progress,
    ) -> Result<Converted> {
        let options = write::Options { lossy: true, inputs: vec![input.into()], ..self.for_format(format)? };
        let disc = choice.open(input)?.sectors;
        let written = write::write(&*disc, format, output, &options, progress)?;
        let warnings = [disc.warnings(), &written.warnings].concat();
        Ok(Converted { files: written.files, ..Converted::new(format.name(), warnings) })
    }
}

const fn conversion(
    to: &'static [&'static str],
    options: &'static [&'static str],
    run: fn(&mut Job) -> Result<Converted>,
) -> Conversion {
    let from = &["CHD", "ECM", "PBP", "CDZ", "MDS", "NRG", "ISO", "CDI", "CCD", "CUE", "BIN"];
    Conversion { from, to, options, run }
}

fn is_image(input: &Input, name: &str) -> bool {
    psxkit_disc::format_of(input.path) == Some(name)
}

/// A movie or XA sound in raw sectors looks like a track too, but has no file system.
fn recognise_raw_track(input: &Input) -> Match {
    let has_volume = input.head.windows(6).any(|window| window == b"\x01CD001");
    if has_volume { Match::Certain } else { Match::Possible }.when(is_image(input, "BIN"))
}

fn run(job: &mut Job, format: Kind) -> Result<Converted> {
    let Input { path, options, .. } = job.input;
    let converted =
        options.discs.convert((path, &options.reading.disc), (job.output, format), job.progress)?;
    job.wrote(&converted.files);
    Ok(converted)
}
