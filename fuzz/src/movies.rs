//! Movies and their pictures.

use std::io::Cursor;

use crate::form::expand;
use psxkit_files::Silent;
use psxkit_video::movie::{self, Movie};
use psxkit_video::still::Still;
use psxkit_video::{Error, Planes, Precision, Size, encode, y4m};

use crate::Outcome;
use crate::input::Files;

/// A large picture is rightly slow.
const MOST_MACROBLOCKS: usize = 64;

/// An STR, BS or Y4M file, decoded; the last is also encoded.
pub fn movie(input: &[u8]) -> Outcome {
    let (files, bytes) = (Files::one(input)?, expand(input));
    let precision = [Precision::Console, Precision::True][input.len() % 2];
    if bytes.starts_with(y4m::MAGIC) {
        if let Some(source) = y4m::Reader::open(&files.first)?.next_frame()? {
            encode::picture(&source.fit(Size::new(16, 16)), encode::Version::V3, 200);
        }
        return Ok(());
    }
    if let Ok(still) = Still::parse(&bytes) {
        let sizes = still.size().into_iter().chain(still.possible_sizes().take(1));
        for size in sizes.filter(|size| size.macroblocks() <= MOST_MACROBLOCKS) {
            still.planes(size, precision).rgb();
        }
    }
    movie::measure(&bytes);
    let movie = Movie::open(&files.first)?;
    for video in &movie.videos {
        let _ = (movie.timing(video, movie.speed().unwrap_or(2)).seconds(), video.missing().take(9).count());
        if video.size.macroblocks() <= MOST_MACROBLOCKS {
            movie.pictures(video, precision, &Silent, Planes::rgb, |_| Ok::<_, Error>(()))?;
        }
    }
    for sound in movie.sounds.iter().take(1) {
        movie.write_wav(sound, Cursor::new(Vec::new()), Box::<dyn std::error::Error>::from)?;
    }
    Ok(())
}
