//! Movies within other data.

use std::collections::HashMap;

use psxkit_audio::sectors::{RIFF_HEADER, preamble, sure};
use psxkit_audio::xa;
use psxkit_cd::sector::{DATA_SIZE, SYNC, Subheader, submode};

use super::sector::{FF8_MAGIC, SUBHEADER_BYTES, header};
use super::survey::is_plausible;
use super::{Demuxer, Layout, Stream};
use crate::bs::Bitstream;
use crate::{Planes, Precision};

/// A movie's first picture starts within this many sectors, and no longer stretch of it is empty.
const LONGEST_GAP: usize = 32;

/// More kinds of video sectors than one movie has: a few for each channel.
const MOST_STREAMS: usize = 256;

/// What a sector of video starts with. The subheader, and sectors of sound, may come before it.
pub const SIGNATURES: [&[u8]; 2] = [&header::MAGIC.to_le_bytes(), FF8_MAGIC];

/// Where the movie starts whose first picture has its signature at `mark`.
pub fn start(data: &[u8], mark: usize) -> usize {
    if !Layout::Data.chunk(&data[mark..]).is_some_and(|chunk| chunk.starts_picture()) {
        return mark;
    }
    // The distance to the next sectors of video tells the layout. A lone sector has only what precedes it.
    let evidence = |layout: Layout| {
        let first = mark.checked_sub(layout.data_offset())?;
        let sectors = data[first..].chunks_exact(layout.sector_bytes()).take(LONGEST_GAP);
        let is_marked = match layout {
            Layout::Data => true,
            Layout::Mode2 => sure_subheader(layout, &data[first..]).is_some(),
            Layout::Raw => data[first..].starts_with(&SYNC),
        };
        Some((sectors.filter(|sector| layout.chunk(sector).is_some()).count(), is_marked))
    };
    let layout = Layout::ALL.into_iter().max_by_key(|&layout| evidence(layout)).unwrap_or(Layout::Data);
    let (mut start, mut channels) = (mark - layout.data_offset(), Vec::new());
    // A channel that comes twice with no video between is that of an XA file before the movie.
    while let Some(before) = start.checked_sub(layout.sector_bytes())
        && let Some(sound) = sound(layout, &data[before..])
        && !sound.has(submode::END_OF_FILE)
        && !channels.contains(&sound.channel)
        && channels.len() + 1 < LONGEST_GAP
    {
        channels.push(sound.channel);
        start = before;
    }
    let is_riff = |&riff: &usize| layout == Layout::Raw && preamble(&data[riff..]) != 0;
    start.checked_sub(RIFF_HEADER).filter(is_riff).unwrap_or(start)
}

/// The length of the movie that `data` starts with, if it does.
pub fn measure(data: &[u8]) -> Option<usize> {
    let (preamble, layout) = shape(data)?;
    let (mut length, mut last_video, mut sound_first) = (0, 0, false);
    // Each stream's latest frame, and whether its picture has started.
    let mut frames = Vec::<(Stream, u32, bool)>::new();
    // The first sector of each channel of sound.
    let mut sounds = HashMap::new();
    // After a sector of other data, only a video that is under way goes on.
    let mut is_adrift = false;
    for (n, sector) in data[preamble..].chunks_exact(layout.sector_bytes()).enumerate() {
        if let Some(chunk) = layout.chunk(sector) {
            let mut frame = (chunk.stream, chunk.number, chunk.starts_picture());
            match frames.iter().position(|&(stream, ..)| stream == chunk.stream) {
                Some(index) => {
                    let (_, number, has_started) = frames[index];
                    let goes_on = chunk.number == number && has_started;
                    if index == 0 && (chunk.number < number || goes_on && frame.2) {
                        // The next movie, which starts as this one did.
                        length -= usize::from(sound_first && length == n && last_video + 1 < n);
                        break;
                    }
                    frame.2 |= goes_on;
                    frames[index] = frame;
                }
                None if is_adrift || frames.len() == MOST_STREAMS => break,
                None => frames.push(frame),
            }
            (length, last_video, is_adrift) = (n + 1, n, false);
        } else if n > last_video + LONGEST_GAP {
            break;
        } else if let Some(sound) = sound(layout, sector) {
            // Sound on a new channel is the movie's only if more video follows.
            let place = (sound.file, sound.channel);
            let first = *sounds.entry(place).or_insert(n);
            let is_own = first < last_video
                || frames.iter().all(|(stream, ..)| (stream.file, stream.channel) == place);
            if is_own && !is_adrift {
                (length, sound_first) = (n + 1, sound_first || n == 0);
            }
        } else {
            let is_blank = || sector[layout.data_offset()..][..DATA_SIZE].iter().all(|&byte| byte == 0);
            is_adrift |= sure_subheader(layout, sector).is_none() && !is_blank();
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
    let preamble = preamble(data);
    let starts_movie = |&layout: &Layout| {
        let mut sectors = data[preamble..].chunks_exact(layout.sector_bytes()).take(LONGEST_GAP);
        let first =
            sectors.find(|sector| sound(layout, sector).is_none()).and_then(|sector| layout.chunk(sector));
        first.is_some_and(|chunk| chunk.starts_picture() && chunk.size.is_valid())
    };
    Some((preamble, Layout::ALL.into_iter().find(starts_movie)?))
}

/// The data around a movie is anything at all, so only a flawless subheader counts.
fn sure_subheader(layout: Layout, sector: &[u8]) -> Option<Subheader> {
    sure(sector.get(layout.data_offset().checked_sub(SUBHEADER_BYTES)?..)?)
}

fn sound(layout: Layout, sector: &[u8]) -> Option<Subheader> {
    sure_subheader(layout, sector).filter(|&subheader| xa::Id::of(subheader).is_some())
}
