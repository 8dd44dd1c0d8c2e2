//! STR and BS, and the Y4M files and numbered pictures that they are made from.

mod decoding;
mod encoding;
mod facts;

use std::path::PathBuf;

use psxkit_archive::scan::Shape;
use psxkit_audio::sectors::Shape as Sectors;
use psxkit_video::encode::Version;
use psxkit_video::movie::{self, Layout, Movie};
use psxkit_video::still::Still;
use psxkit_video::{Planes, Rate, Size, sequence, y4m};

use super::{Conversion, Family, Finder, Format, Input, Match, archives};
use crate::values::{length, number};
use crate::{Error, Picture};

pub(super) const FAMILY: Family = Family {
    formats: &[
        Format { finder: Some(FINDER), ..Format::new("STR", recognise_movie, facts::of_movie) },
        Format::new("BS", recognise_still, facts::of_still),
        Format::new("Y4M", |input| Match::Certain.when(input.head.starts_with(y4m::MAGIC)), facts::of_y4m),
        Format::new("FRAMES", recognise_frames, facts::of_frames),
    ],
    conversions: &[
        Conversion {
            from: &["STR"],
            to: &["y4m"],
            options: &["fps", "speed", "xa-file", "xa-channel"],
            run: decoding::to_y4m,
        },
        Conversion {
            from: &["STR"],
            to: &["png"],
            options: &["xa-file", "xa-channel"],
            run: decoding::to_pictures,
        },
        Conversion {
            from: &["STR"],
            to: &["wav"],
            options: &["xa-file", "xa-channel"],
            run: decoding::to_sound,
        },
        Conversion { from: &["BS"], to: &["png"], options: &["size"], run: decoding::still_to_picture },
        Conversion { from: &["BS"], to: &["y4m"], options: &["size", "fps"], run: decoding::still_to_y4m },
        Conversion {
            from: &["Y4M", "FRAMES", "PNG"],
            to: &["str"],
            options: &[
                "size",
                "fps",
                "audio",
                "speed",
                "bs-version",
                "rate",
                "channels",
                "bits",
                "sector-size",
                "xa-file",
                "xa-channel",
            ],
            run: encoding::to_movie,
        },
        Conversion {
            from: &["PNG", "Y4M"],
            to: &["bs"],
            options: &["size", "bs-version", "max-bytes"],
            run: encoding::to_still,
        },
    ],
};

const FINDER: Finder = Finder {
    start: movie::start,
    shape: Shape::Stream,
    preview: |data| movie::first_picture(data).as_ref().map(picture),
    ..Finder::new("str", &movie::SIGNATURES, movie::measure, |data| {
        movie::first_picture(data).map(|planes| planes.size().to_string()).unwrap_or_default()
    })
};

#[derive(clap::Args, Default)]
#[group(skip)]
pub(super) struct Options {
    /// Stretch the pictures to this size; or, for a BS file that is read, its size
    #[arg(long, value_name = "WxH")]
    size: Option<Size>,
    /// Frames a second, such as 15, 12.5 or 30000/1001 [default: the source's, up to 30; 15 for pictures]
    #[arg(long, value_name = "RATE")]
    fps: Option<Rate>,
    /// The movie's sound
    #[arg(long, value_name = "WAV")]
    audio: Option<PathBuf>,
    /// The speed of the drive that plays the file [default for a movie: 2, or what its sound shows]
    #[arg(long, value_name = "1|2", value_parser = number::<u8>(1..=2))]
    pub speed: Option<u8>,
    /// 1, 2, 3, or 3dc for 3 with wrapped DC values [default: 2]
    #[arg(long, value_name = "VERSION")]
    bs_version: Option<Version>,
    /// Make a BS file no longer than this [default: as long as its best quality takes]
    #[arg(long, value_name = "BYTES", value_parser = length)]
    max_bytes: Option<usize>,
}

#[doc(hidden)]
impl From<psxkit_video::Error> for Error {
    fn from(cause: psxkit_video::Error) -> Self {
        Self::new(cause)
    }
}

fn recognise_movie(input: &Input) -> Match {
    if Layout::detect(&input.head).is_some() {
        // An archive may hold a movie at a whole number of sectors.
        let is_member = movie::measure(&input.head).is_none()
            && !input.is_named("str")
            && Sectors::detect(&input.head, input.size).is_none()
            && archives::recognise_archive(input) != Match::No;
        return Match::Certain.when(!is_member);
    }
    // Blank sectors or sound may come first.
    let is_lead =
        input.head.iter().all(|&byte| byte == 0) || Sectors::detect(&input.head, input.size).is_some();
    let may_start_late = input.size > input.head.len() as u64 && (is_lead || input.is_named("str"));
    let start =
        may_start_late.then(|| psxkit_files::read_head(input.path, Movie::LONGEST_LEAD).ok()).flatten();
    Match::Certain.when(start.is_some_and(|start| Layout::detect(&start).is_some()))
}

fn recognise_still(input: &Input) -> Match {
    match Still::parse(&input.head) {
        Ok(still) => Match::Likely.when(still.macroblocks > 0),
        Err(psxkit_video::bs::Error::Version(_)) => Match::Possible,
        Err(_) => Match::No,
    }
}

fn recognise_frames(input: &Input) -> Match {
    Match::Likely
        .when(input.path.is_dir() && sequence::in_folder(input.path).is_ok_and(|files| !files.is_empty()))
}

fn picture(planes: &Planes) -> Picture {
    let Size { width, height } = planes.size();
    Picture(psxkit_target::Picture { width: width.into(), height: height.into(), rgb: planes.rgb() })
}

/// A warning about some frames, if there are any, that names the first few.
fn about_frames(numbers: impl Iterator<Item = u32>, fault: &str) -> Option<String> {
    const NAMED: usize = 8;
    let mut numbers = numbers.fuse();
    let named: Vec<_> = numbers.by_ref().take(NAMED).map(|number| number.to_string()).collect();
    match (&named[..], numbers.count()) {
        ([], _) => None,
        ([only], _) => Some(format!("{fault}: frame {only}")),
        (_, 0) => Some(format!("{fault}: frames {}", named.join(", "))),
        (_, more) => Some(format!("{fault}: frames {} and {more} more", named.join(", "))),
    }
}

/// What reading a video's sectors has shown to be wrong.
fn faults(video: &movie::Video) -> impl Iterator<Item = String> {
    let incomplete = about_frames(video.incomplete.iter().copied(), "sectors are missing or damaged");
    incomplete.into_iter().chain(about_frames(video.missing(), "no sector is left"))
}
