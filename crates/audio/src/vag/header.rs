//! The many headers of VAG files, and where each puts its channels.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use super::{BLOCK, SIZE_SLACK};
use crate::spu::{self, Block, Course};
use crate::{Error, Result, field};

pub(super) const HEADER_SIZE: u64 = 0x30;
/// Where the data of a padded file starts, and the usual size of its chunks.
pub(super) const SECTOR: u64 = 0x800;
pub(super) const VERSION: usize = 0x04;
pub(super) const INTERLEAVE: usize = 0x08;
pub(super) const SIZE: usize = 0x0C;
pub(super) const RATE: usize = 0x10;
pub(super) const LOOP_OFFSET: usize = 0x14;
pub(super) const CHANNELS: usize = 0x1E;
pub(super) const NAME: usize = 0x20;

const MAGICS: [&[u8; 4]; 7] = [b"VAGp", b"VAGi", b"VAG1", b"VAG2", b"pGAV", b"pVAG", b"AAAp"];
/// The versions whose blocks are of another coding, HEVAG.
const LATER_CODING: [u32; 2] = [0x0002_0001, 0x0003_0000];
const LITTLE_ENDIAN_VERSION: u32 = 0x4000_0000;
/// This version has a voice's settings where others have the number of channels.
const VOICE_SETTINGS_VERSION: u32 = 2;
/// Where the header of a second channel may be, besides the middle of the file.
const SECOND_HEADERS: [u64; 4] = [0x800, 0x1000, 0x2000, 0x6000];
const MOST_CHANNELS: usize = 32;
const RATES: std::ops::RangeInclusive<u32> = 100..=768_000;

/// What a VAG file says of itself.
#[derive(Clone, Debug, Default)]
pub struct Header {
    /// `None` for bare blocks.
    pub version: Option<u32>,
    /// As stored, so not safe to print.
    pub name: Vec<u8>,
    /// In hertz.
    pub rate: u32,
    /// How many are interleaved.
    pub channels: usize,
    /// The bytes of one channel that lie together, if there are several.
    pub interleave: u64,
    /// The bytes of each channel, by the size field.
    pub size: u64,
    /// The bytes that the file has for each channel.
    pub room: u64,
    /// The offset of the first chunk.
    pub(super) start: u64,
    /// The bytes of a header within each channel's first chunk.
    pub(super) lead: u64,
    pub(super) is_stream: bool,
    pub(super) loop_offset: Option<u64>,
}

/// Whether a file starts with one of the marks of a VAG.
pub fn has_magic(head: &[u8]) -> bool {
    MAGICS.contains(&&field(head, 0))
}

/// Whether a file is a VAG with zeros for its mark.
pub fn only_lacks_magic(head: &[u8], file_size: u64) -> bool {
    let Header { rate, size, .. } = Header::common(head);
    let blocks = head.get(HEADER_SIZE as usize..).unwrap_or_default().as_chunks().0;
    field(head, 0) == [0; 4]
        && RATES.contains(&rate)
        && size > 0
        && file_size.abs_diff(HEADER_SIZE + size) < SECTOR
        && blocks.iter().take((size / BLOCK) as usize).take(64).all(spu::is_block)
}

/// The length of the VAG that these bytes start with, if they do.
pub fn measure(bytes: &[u8]) -> Option<usize> {
    let Header { rate, size, version, .. } = Header::common(bytes);
    if !RATES.contains(&rate) || size < BLOCK || LATER_CODING.contains(&version?) {
        return None;
    }
    let valid = |data: &[u8]| {
        data.as_chunks().0.iter().take_while(|block| spu::is_block(block)).count() * BLOCK as usize
    };
    if bytes.starts_with(b"VAGi") {
        let (interleave, channels) =
            (u64::from(u32::from_le_bytes(field(bytes, INTERLEAVE))), channels(bytes).unwrap_or(2));
        let length =
            size.checked_next_multiple_of(interleave).filter(|_| interleave % BLOCK == 0)? * channels as u64;
        let data = bytes.get(SECTOR as usize..)?.get(..usize::try_from(length).ok()?)?;
        return (valid(data) == data.len()).then_some(SECTOR as usize + data.len());
    }
    let data = bytes.get(HEADER_SIZE as usize..)?;
    let data = &data[..data.len().min((size + SIZE_SLACK) as usize)];
    let data = &data[..valid(data)];
    let course = Course::of(data);
    let played = if course.has_end { course.frames / spu::SAMPLES * BLOCK } else { 0 };
    let mut length = (size / BLOCK * BLOCK).max(played).min(data.len() as u64);
    if course.has_end && length == played && spu::is_filler(&field(data, length as usize)) {
        length += BLOCK;
    }
    (length > 0 && length + SIZE_SLACK >= size).then_some((HEADER_SIZE + length) as usize)
}

fn channels(header: &[u8]) -> Option<usize> {
    let is_alone = field(header, CHANNELS - 2) == [0; 2] && field(header, CHANNELS + 1) == [0];
    Some(usize::from(field::<1>(header, CHANNELS)[0]))
        .filter(|count| is_alone && (1..=MOST_CHANNELS).contains(count))
}

impl Header {
    /// For a file of bare blocks.
    pub fn bare(file_size: u64, rate: u32, channels: usize, interleave: Option<u64>) -> Result<Self> {
        let header = Self { rate, size: file_size / channels as u64, ..Self::default() };
        header.laid_out(file_size, 0, channels, interleave.unwrap_or(SECTOR))
    }

    /// The figures that all the headers share.
    pub fn common(header: &[u8]) -> Self {
        let version = u32::from_be_bytes(field(header, VERSION));
        let is_swapped = header.starts_with(b"p") || version == LITTLE_ENDIAN_VERSION;
        let word = |offset| u32::from_be_bytes(field(header, offset));
        // Not every file with such a mark lives up to it.
        let is_swapped = is_swapped && RATES.contains(&word(RATE).swap_bytes());
        let word = |offset| if is_swapped { word(offset).swap_bytes() } else { word(offset) };
        let name = field::<16>(header, NAME).into_iter().take_while(|&byte| byte != 0).collect();
        Self {
            version: Some(word(VERSION)),
            name,
            rate: word(RATE),
            size: word(SIZE).into(),
            ..Self::default()
        }
    }

    /// Reads the header of a file. A few layouts are known only by the file's extension.
    pub fn read(path: &Path) -> Result<Self> {
        let mut file = File::open(path).map_err(Error::Read)?;
        let file_size = file.metadata().map_err(Error::Read)?.len();
        let mut read = |offset: u64| {
            let mut bytes = Vec::new();
            let read = file
                .seek(SeekFrom::Start(offset))
                .and_then(|_| (&file).take(2 * HEADER_SIZE).read_to_end(&mut bytes));
            read.map(|_| bytes).map_err(Error::Read)
        };
        let head = read(0)?;
        if file_size < HEADER_SIZE + BLOCK {
            return Err(Error::invalid("the VAG ends before its first block; check that it is whole"));
        }
        let magic = field::<4>(&head, 0);
        let mut header = Self::common(if magic == *b"AAAp" { &head[8..] } else { &head });
        if LATER_CODING.contains(&header.version.unwrap_or(0)) {
            return Err(Error::invalid("this VAG is in the HEVAG coding of later consoles; try vgmstream"));
        }
        if !RATES.contains(&header.rate) {
            return Err(Error::invalid(format_args!(
                "the VAG's rate of {} Hz cannot be right; cut off its 48-byte header, and use --from SPU with --rate",
                header.rate
            )));
        }
        // Padding puts the data at the end of the file.
        let size = header.size;
        let padded = |length: u64| {
            file_size.checked_sub(length).filter(|start| *start >= HEADER_SIZE && start % BLOCK == 0)
        };
        let half = |offset| u16::from_le_bytes(field(&head, offset));
        match &magic {
            b"AAAp" => {
                return header.laid_out(
                    file_size,
                    8 + HEADER_SIZE * u64::from(half(6)),
                    half(6).into(),
                    half(4).into(),
                );
            }
            b"VAGi" => {
                let interleave = u64::from(u32::from_le_bytes(field(&head, INTERLEAVE)));
                let channels = channels(&head).unwrap_or(2);
                let length = size.checked_next_multiple_of(interleave).unwrap_or(size) * channels as u64;
                let is_padding = field(&head, HEADER_SIZE as usize) == [0; BLOCK as usize];
                let start = padded(length)
                    .filter(|&start| start == HEADER_SIZE || is_padding && start.is_power_of_two());
                header.loop_offset =
                    Some(u32::from_be_bytes(field(&head, LOOP_OFFSET)).into()).filter(|&offset| offset > 0);
                header.is_stream = true;
                return header.laid_out(file_size, start.unwrap_or(SECTOR), channels, interleave);
            }
            b"VAG1" | b"VAG2" => {
                let channels = usize::from(magic[3] - b'0');
                let start = padded(size * channels as u64).filter(|&start| start == HEADER_SIZE);
                return header.laid_out(file_size, start.unwrap_or(HEADER_SIZE + BLOCK), channels, SECTOR);
            }
            _ => {}
        }
        for offset in SECOND_HEADERS.into_iter().chain([file_size / 2]).filter(|offset| offset % BLOCK == 0) {
            if offset > HEADER_SIZE && field::<LOOP_OFFSET>(&read(offset)?, 0) == field(&head, 0) {
                header.lead = HEADER_SIZE;
                return header.laid_out(file_size, 0, 2, offset);
            }
        }
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let first: Block = field(&head, HEADER_SIZE as usize);
        let stated = channels(&head).filter(|_| header.version != Some(VOICE_SETTINGS_VERSION));
        let (start, channels, interleave) = match extension.to_str() {
            _ if first[..6].eq_ignore_ascii_case(b"stereo") => (SECTOR, 2, SECTOR),
            Some("vig" | "vas") => (HEADER_SIZE, 2, BLOCK),
            Some("swag") => (HEADER_SIZE, 2, (file_size - HEADER_SIZE) / 2 / BLOCK * BLOCK),
            _ => (HEADER_SIZE, stated.filter(|&count| count == 2).unwrap_or(1), BLOCK),
        };
        header.laid_out(file_size, start, channels, interleave)
    }

    fn laid_out(self, file_size: u64, start: u64, channels: usize, interleave: u64) -> Result<Self> {
        if !(1..=MOST_CHANNELS).contains(&channels)
            || channels > 1 && (interleave == 0 || !interleave.is_multiple_of(BLOCK))
        {
            return Err(Error::invalid(format_args!(
                "{channels} channels in chunks of {interleave} bytes cannot be right: there are 1 to {MOST_CHANNELS}, in \
                 multiples of 16; check that the file is whole"
            )));
        }
        let (data, interleave) = (file_size.saturating_sub(start), if channels > 1 { interleave } else { 0 });
        let round = (interleave * channels as u64).max(1);
        let room = if channels > 1 { data / round * interleave + interleave.min(data % round) } else { data };
        let is_stream = self.is_stream || channels > 1;
        Ok(Self { start, channels, interleave, room: room.saturating_sub(self.lead), is_stream, ..self })
    }
}
