//! STR movies: BS pictures cut into sectors, between sectors of XA sound
//! (psx-spx, "CDROM File Video Streaming STR").
//!
//! The [`Demuxer`] takes a sector at a time, so its memory does not grow with the movie.

use std::collections::BTreeMap;

const DATA_BYTES: usize = 2048;
const SYNC: [u8; 12] = [0, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0];
/// The sync pattern, the address and the mode.
const RAW_HEADER_BYTES: usize = 16;
/// File, channel, submode and coding, twice over.
const SUBHEADER_BYTES: usize = 8;
const SUBMODE_AUDIO: u8 = 1 << 2;

/// The header in each sector of video, and the offsets of its fields.
mod header {
    pub const BYTES: usize = 0x20;
    pub const MAGIC: u16 = 0x0160;
    pub const KIND: usize = 0x02;
    pub const INDEX: usize = 0x04;
    pub const COUNT: usize = 0x06;
    pub const NUMBER: usize = 0x08;
    pub const WIDTH: usize = 0x10;
    pub const HEIGHT: usize = 0x12;
    /// The kind is 8001h, and some movies number their streams in the bits that this leaves out.
    pub const VIDEO_MASK: u16 = 0x80FF;
    pub const VIDEO: u16 = 0x8001;
}

/// More sectors than this would not fit in the console's RAM.
const MOST_SECTORS: u16 = 1024;
/// Frames that can be under way at once: one for each of a file's channels.
const MOST_STREAMS: usize = 32;

/// How much of each sector a file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// 2048 bytes: the data alone, which leaves no room for sound.
    Data,
    /// 2336 bytes: all from the subheader on.
    Mode2,
    /// 2352 bytes: all.
    Raw,
}

impl Layout {
    /// The layout of a movie, from its first sectors; 32 are enough. `None` if they hold no video.
    pub fn detect(start: &[u8]) -> Option<Self> {
        let video_sectors = |layout: Self| {
            let sectors = start.chunks_exact(layout.sector_bytes());
            sectors.filter(|sector| layout.video(sector).is_some()).count()
        };
        let layouts = [Self::Data, Self::Mode2, Self::Raw].into_iter();
        layouts.filter(|&layout| video_sectors(layout) > 0).max_by_key(|&layout| video_sectors(layout))
    }

    /// Bytes in a sector.
    pub fn sector_bytes(self) -> usize {
        match self {
            Self::Data => DATA_BYTES,
            Self::Mode2 => 2336,
            Self::Raw => 2352,
        }
    }

    /// A sector's stream and data, if it is video.
    fn video(self, sector: &[u8]) -> Option<(Stream, &[u8; DATA_BYTES])> {
        let (subheader, data) = match self {
            Self::Data => (&[0; SUBHEADER_BYTES], sector),
            Self::Mode2 => sector.split_first_chunk()?,
            Self::Raw => {
                sector.get(RAW_HEADER_BYTES..).filter(|_| sector.starts_with(&SYNC))?.split_first_chunk()?
            }
        };
        let ([file, channel, submode, ..], data) = (*subheader, data.first_chunk()?);
        let kind = halfword(data, header::KIND);
        let is_video = halfword(data, 0) == header::MAGIC && kind & header::VIDEO_MASK == header::VIDEO;
        (is_video && submode & SUBMODE_AUDIO == 0).then_some((Stream { file, channel, kind }, data))
    }
}

/// What tells the interleaved videos of one file apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stream {
    /// The subheader's file number.
    pub file: u8,
    /// The subheader's channel.
    pub channel: u8,
    /// The type in the sector's own header.
    pub kind: u16,
}

/// One picture of a movie.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    /// The video that it belongs to.
    pub stream: Stream,
    /// Its number, usually from 1.
    pub number: u32,
    /// Its width in pixels.
    pub width: u16,
    /// Its height in pixels.
    pub height: u16,
    /// The picture for [`crate::bs::decode`], with its last sector's padding.
    pub data: Vec<u8>,
}

/// A frame that lacks sectors.
#[derive(Clone, Debug)]
struct Partial {
    stream: Stream,
    number: u32,
    count: u16,
    sectors: BTreeMap<u16, Vec<u8>>,
}

/// Puts the frames of a movie together.
#[derive(Clone, Debug)]
pub struct Demuxer {
    layout: Layout,
    partials: Vec<Partial>,
    dropped: usize,
}

impl Demuxer {
    /// A demuxer for sectors of that layout.
    pub fn new(layout: Layout) -> Self {
        Self { layout, partials: Vec::new(), dropped: 0 }
    }

    /// Takes the next sector, and returns the frame that it completes. Sound and filler are passed over.
    pub fn push(&mut self, sector: &[u8]) -> Option<Frame> {
        let (stream, data) = self.layout.video(sector)?;
        let (index, count) = (halfword(data, header::INDEX), halfword(data, header::COUNT));
        if index >= count || count > MOST_SECTORS {
            return None;
        }
        let number =
            u32::from(halfword(data, header::NUMBER)) | u32::from(halfword(data, header::NUMBER + 2)) << 16;
        let mut partial = self.resume(stream, number, count);
        partial.sectors.insert(index, data[header::BYTES..].to_vec());
        if partial.sectors.len() < count.into() {
            self.partials.push(partial);
            return None;
        }
        let (width, height) = (halfword(data, header::WIDTH), halfword(data, header::HEIGHT));
        Some(Frame {
            stream,
            number,
            width,
            height,
            data: partial.sectors.into_values().collect::<Vec<_>>().concat(),
        })
    }

    /// How many frames have been begun and not completed.
    pub fn incomplete(&self) -> usize {
        self.dropped + self.partials.len()
    }

    /// Takes out what there is of a frame. An earlier frame of its stream is given up.
    fn resume(&mut self, stream: Stream, number: u32, count: u16) -> Partial {
        let known = self.partials.iter().position(|partial| partial.stream == stream);
        if let Some(at) = known.or((self.partials.len() == MOST_STREAMS).then_some(0)) {
            let partial = self.partials.remove(at);
            if (partial.stream, partial.number, partial.count) == (stream, number, count) {
                return partial;
            }
            self.dropped += 1;
        }
        Partial { stream, number, count, sectors: BTreeMap::new() }
    }
}

fn halfword(data: &[u8; DATA_BYTES], offset: usize) -> u16 {
    u16::from_le_bytes([data[offset], data[offset + 1]])
}
