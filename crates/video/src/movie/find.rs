//! Movies within other data.

use psxkit_audio::xa;
use psxkit_cd::sector::SYNC;

use super::survey::is_plausible;
use super::{Demuxer, Layout};
use crate::bs::Bitstream;
use crate::{Planes, Precision};

/// A movie's first picture starts within this many sectors, and no longer stretch of it is empty.
const LONGEST_GAP: usize = 32;

/// How the subheaders of video and of any sound start, for files and channels 0 and 1.
static SUBHEADERS: [[u8; 3]; 12] = {
    let (mut all, mut n) = ([[0; 3]; 12], 0);
    while n < all.len() {
        let (file, channel) = (n as u8 & 1, n as u8 >> 1 & 1);
        all[n] = [file, channel, [0x48, 0x42, 0x64][n / 4]];
        n += 1;
    }
    all
};

/// What the movies that [`measure`] finds start with.
pub static SIGNATURES: [&[u8]; 15] = {
    let (mut all, mut n): ([&[u8]; 15], _) = ([&[0x60, 0x01, 0x01, 0x80]; 15], 0);
    (all[12], all[13]) = (&SYNC, b"RIFF");
    while n < SUBHEADERS.len() {
        all[n] = &SUBHEADERS[n];
        n += 1;
    }
    all
};

/// The length of the movie that `data` starts with, if it does.
pub fn measure(data: &[u8]) -> Option<usize> {
    let (preamble, layout) = shape(data)?;
    let (mut length, mut last_video, mut sound_first) = (0, 0, false);
    let mut last_frame = None;
    for (n, sector) in data[preamble..].chunks_exact(layout.sector_bytes()).enumerate() {
        if let Some(chunk) = layout.chunk(sector) {
            let (stream, number) = *last_frame.get_or_insert((chunk.stream, chunk.number));
            if chunk.stream == stream && chunk.number < number {
                // The next movie, which starts as this one did.
                length -= usize::from(sound_first && length == n && last_video + 1 < n);
                break;
            }
            last_frame = Some((stream, if chunk.stream == stream { chunk.number } else { number }));
            (length, last_video) = (n + 1, n);
        } else if n > last_video + LONGEST_GAP {
            break;
        } else if is_sound(layout, sector) {
            (length, sound_first) = (n + 1, sound_first || n == 0);
        }
    }
    Some(preamble + length * layout.sector_bytes())
}

/// The first picture of a movie that [`measure`] has found.
pub fn first_picture(data: &[u8]) -> Option<Planes> {
    let (preamble, layout) = shape(data)?;
    let mut demuxer = Demuxer::new(layout);
    let mut sectors = data[preamble..].chunks_exact(layout.sector_bytes());
    let frame = sectors.find_map(|sector| demuxer.push(sector).find(is_plausible))?;
    let mut planes = Planes::new(frame.size);
    planes.draw(&Bitstream::open(&frame.data).ok()?, Precision::True);
    Some(planes)
}

/// The preamble and the layout, if the first sector that is not sound starts a picture.
fn shape(data: &[u8]) -> Option<(usize, Layout)> {
    let preamble = Layout::preamble(data);
    let starts_movie = |&layout: &Layout| {
        let mut sectors = data[preamble..].chunks_exact(layout.sector_bytes()).take(LONGEST_GAP);
        let first = sectors.find(|sector| !is_sound(layout, sector)).and_then(|sector| layout.chunk(sector));
        first.is_some_and(|chunk| chunk.starts_picture() && chunk.size.is_valid())
    };
    Some((preamble, Layout::ALL.into_iter().find(starts_movie)?))
}

fn is_sound(layout: Layout, sector: &[u8]) -> bool {
    layout.split(sector).is_some_and(|(subheader, _)| xa::Id::of(subheader).is_some())
}
