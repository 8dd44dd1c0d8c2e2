//! A movie's sectors: how a file holds them, and the header that video has in each.

use psxkit_audio::sectors::preamble;
use psxkit_cd::sector::{DATA_SIZE, MODE2_SIZE, RAW_SIZE, SUBHEADER, SYNC, Subheader, submode};

use crate::bs::Bitstream;
use crate::{Size, halfword};

/// File, channel, submode and coding, twice over.
pub(super) const SUBHEADER_BYTES: usize = 8;
/// More sectors than this would not fit in the console's RAM.
const MOST_SECTORS: u16 = 1024;

/// The header in each sector of video, and the offsets of its fields.
pub mod header {
    pub const BYTES: usize = 0x20;
    pub const MAGIC: u16 = 0x0160;
    pub const KIND: usize = 0x02;
    pub const INDEX: usize = 0x04;
    pub const COUNT: usize = 0x06;
    pub const NUMBER: usize = 0x08;
    pub const WIDTH: usize = 0x10;
    pub const HEIGHT: usize = 0x12;
    /// The usual kind. Games have many others, so a video is known by its pictures.
    pub const VIDEO: u16 = 0x8001;
}

/// Final Fantasy VIII and IX have two sectors of SPU sound before each frame, and count them in it.
const SQUARE_SOUND_SECTORS: u16 = 2;
pub(super) const FF8_MAGIC: &[u8] = b"SMJ\x01";
const FF8_HEADER_BYTES: usize = 8;
const FF8_SIZE: Size = Size::new(320, 224);
const FF9_KIND: u16 = 4;
const FF9_DATA_BYTES: usize = 0x8F4;
/// Alice in Cyber Land has kind 0, and no size.
const ALICE_SIZE: Size = Size::new(320, 240);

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

/// One sector's part of a frame.
pub struct Chunk<'a> {
    pub stream: Stream,
    pub number: u32,
    pub index: u16,
    pub count: u16,
    pub size: Size,
    pub data: &'a [u8],
}

impl Chunk<'_> {
    pub fn starts_picture(&self) -> bool {
        self.index == 0 && Bitstream::has_header(self.data)
    }
}

impl Layout {
    pub(super) const ALL: [Self; 3] = [Self::Data, Self::Mode2, Self::Raw];

    /// The layout with sectors of so many bytes.
    pub fn with_sector_bytes(bytes: usize) -> Option<Self> {
        Self::ALL.into_iter().find(|layout| layout.sector_bytes() == bytes)
    }

    /// The layout of a movie, from its first sectors; 32 are usually enough. `None` if they hold no video.
    pub fn detect(start: &[u8]) -> Option<Self> {
        let start = &start[preamble(start)..];
        let video_sectors = |layout: Self| {
            let chunks = start.chunks_exact(layout.sector_bytes()).filter_map(|sector| layout.chunk(sector));
            chunks.filter(|chunk| chunk.stream.kind == header::VIDEO || chunk.starts_picture()).count()
        };
        let layouts = Self::ALL.into_iter().filter(|&layout| video_sectors(layout) > 0);
        layouts.max_by_key(|&layout| video_sectors(layout))
    }

    /// How many bytes of a sector come before its data.
    pub(super) fn data_offset(self) -> usize {
        match self {
            Self::Data => 0,
            Self::Mode2 => SUBHEADER_BYTES,
            Self::Raw => SUBHEADER + SUBHEADER_BYTES,
        }
    }

    /// Bytes in a sector.
    pub fn sector_bytes(self) -> usize {
        match self {
            Self::Data => DATA_SIZE,
            Self::Mode2 => MODE2_SIZE,
            Self::Raw => RAW_SIZE,
        }
    }

    /// A sector's subheader, which is blank unless its two copies agree, and all that follows it.
    pub(super) fn split(self, sector: &[u8]) -> Option<(Subheader, &[u8])> {
        let (copies, rest) = match self {
            Self::Data => (&[0; SUBHEADER_BYTES], sector),
            Self::Mode2 => sector.split_first_chunk()?,
            Self::Raw => {
                // Some tools leave the sync pattern blank.
                let is_raw = sector.starts_with(&SYNC) || sector.starts_with(&[0; SYNC.len()]);
                sector.get(SUBHEADER..).filter(|_| is_raw)?.split_first_chunk()?
            }
        };
        let [file, channel, submode, coding, ..] = *copies;
        let agree = copies[..4] == copies[4..] || copies[4..] == [0; 4];
        Some((if agree { Subheader { file, channel, submode, coding } } else { Subheader::default() }, rest))
    }

    /// What a sector holds, if that may be video.
    pub(super) fn chunk(self, sector: &[u8]) -> Option<Chunk<'_>> {
        let (subheader, rest) = self.split(sector).filter(|(subheader, _)| !subheader.has(submode::AUDIO))?;
        let data = rest.get(..DATA_SIZE)?;
        let field = |offset| halfword(data, offset);
        let stream = Stream { file: subheader.file, channel: subheader.channel, kind: field(header::KIND) };
        let mut chunk = Chunk {
            stream,
            number: u32::from(field(header::NUMBER)) | u32::from(field(header::NUMBER + 2)) << 16,
            index: field(header::INDEX),
            count: field(header::COUNT),
            size: Size::new(field(header::WIDTH), field(header::HEIGHT)),
            data: &data[header::BYTES..],
        };
        if data.starts_with(FF8_MAGIC) {
            chunk.index = u16::from(data[4]).checked_sub(SQUARE_SOUND_SECTORS)?;
            chunk.count = (u16::from(data[5]) + 1).checked_sub(SQUARE_SOUND_SECTORS)?;
            (chunk.number, chunk.size, chunk.data) = (field(6).into(), FF8_SIZE, &data[FF8_HEADER_BYTES..]);
        } else if field(0) != header::MAGIC {
            return None;
        } else if stream.kind == FF9_KIND && subheader.has(submode::FORM2) {
            // The last sector has the start of the picture.
            chunk.index = chunk.count.checked_sub(chunk.index)?.checked_sub(1)?;
            chunk.count = chunk.count.checked_sub(SQUARE_SOUND_SECTORS)?;
            chunk.data = rest.get(header::BYTES..)?.get(..FF9_DATA_BYTES)?;
        } else if stream.kind == 0 && chunk.size == Size::default() {
            chunk.size = ALICE_SIZE;
        }
        (chunk.index < chunk.count && chunk.count <= MOST_SECTORS).then_some(chunk)
    }
}
