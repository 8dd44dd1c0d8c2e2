//! YUV4MPEG2: a line of parameters, and then each frame's planes after a line of its own.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use psxkit_files::text::printable;

use crate::planes::MIDDLE;
use crate::source::Plane;
use crate::{Error, Planes, Rate, Result, Size, Source};

/// What a file starts with.
pub const MAGIC: &[u8] = b"YUV4MPEG2 ";
const FRAME_LINE: &[u8] = b"FRAME\n";
const LONGEST_LINE: u64 = 4096;
const LONGEST_SIDE: u16 = 8192;

/// The first line of a file of such frames.
pub fn header(size: Size, rate: Rate) -> String {
    let (Size { width, height }, Rate { frames, seconds }) = (size, rate);
    format!(
        "YUV4MPEG2 W{width} H{height} F{frames}:{seconds} Ip A0:0 C420jpeg XYSCSS=420JPEG XCOLORRANGE=FULL\n"
    )
}

/// Writes a frame, in many pieces if it has padding.
pub fn write_frame(to: &mut impl Write, planes: &Planes) -> io::Result<()> {
    to.write_all(FRAME_LINE)?;
    if planes.size().area() * 3 / 2 == planes.samples.len() {
        return to.write_all(&planes.samples);
    }
    (0..3).flat_map(|plane| planes.rows(plane)).try_for_each(|row| to.write_all(row))
}

/// Reads a file's frames in order.
pub struct Reader {
    /// The size of each.
    pub size: Size,
    /// `None` if the file does not say.
    pub rate: Option<Rate>,
    /// The chroma layout, as the file names it.
    pub layout: String,
    /// Whether black is 16 and white 235, which is so unless the file says otherwise.
    pub limited: bool,
    /// How many whole frames the file has room for.
    pub frames: u64,
    /// Whether it has ended within a frame.
    pub cut_short: bool,
    chroma: Option<Size>,
    alpha: bool,
    bits: u32,
    path: PathBuf,
    file: BufReader<File>,
    read: u64,
}

impl Reader {
    /// Reads the parameters.
    pub fn open(path: &Path) -> Result<Self> {
        let failed = |cause| Error::reading(path, &cause);
        let mut file = BufReader::new(File::open(path).map_err(failed)?);
        let line = read_line(&mut file).map_err(failed)?;
        let Some(parameters) = line.strip_prefix(MAGIC).and_then(|rest| rest.strip_suffix(b"\n")) else {
            return Err(Error::in_file(path, "this has no Y4M header; make one with `ffmpeg -i IN OUT.y4m`"));
        };
        let parameters = printable(parameters.trim_ascii_end());
        let value = |name: &str| parameters.split(' ').find_map(|parameter| parameter.strip_prefix(name));
        let side = |name| value(name)?.parse().ok().filter(|side| (1..=LONGEST_SIDE).contains(side));
        let Some(size) = side("W").zip(side("H")).map(|(width, height)| Size::new(width, height)) else {
            let cause =
                format!("its width and height must be from 1 to {LONGEST_SIDE}; scale it with ffmpeg");
            return Err(Error::in_file(path, cause));
        };
        let layout = value("C").unwrap_or("420jpeg");
        let Some((chroma, bits)) = parse_layout(layout, size) else {
            let cause = format!("the chroma layout {layout} is unknown; have ffmpeg write -pix_fmt yuv420p");
            return Err(Error::in_file(path, cause));
        };
        let body = file.get_ref().metadata().map_err(failed)?.len().saturating_sub(line.len() as u64);
        let mut reader = Self {
            size,
            rate: value("F").and_then(Rate::from_fraction),
            layout: layout.into(),
            // ffmpeg takes grey for full range.
            limited: value("XCOLORRANGE=").map_or(chroma.is_some(), |range| range != "FULL"),
            frames: 0,
            cut_short: false,
            chroma,
            alpha: layout == "444alpha",
            bits,
            path: path.into(),
            file,
            read: 0,
        };
        reader.frames = body / (FRAME_LINE.len() + reader.frame_bytes()) as u64;
        Ok(reader)
    }

    /// The next frame, if there is a whole one.
    pub fn next_frame(&mut self) -> Result<Option<Source>> {
        self.read_frame().map_err(|cause| match cause.kind() {
            io::ErrorKind::InvalidData => Error::in_file(
                &self.path,
                format_args!("frame {} does not start with FRAME; make the file again", self.read + 1),
            ),
            _ => Error::reading(&self.path, &cause),
        })
    }

    fn frame_bytes(&self) -> usize {
        let samples =
            self.size.area() * (1 + usize::from(self.alpha)) + 2 * self.chroma.map_or(0, Size::area);
        samples * self.bits.div_ceil(8) as usize
    }

    fn read_frame(&mut self) -> io::Result<Option<Source>> {
        let line = read_line(&mut self.file)?;
        if self.read == self.frames || FRAME_LINE.starts_with(&line) && line != FRAME_LINE {
            self.cut_short |= !line.is_empty();
            return Ok(None);
        }
        if !line.starts_with(FRAME_LINE.trim_ascii_end()) {
            return Err(io::ErrorKind::InvalidData.into());
        }
        let mut bytes = vec![0; self.frame_bytes()];
        match self.file.read_exact(&mut bytes) {
            Err(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => self.cut_short = true,
            other => other?,
        }
        if self.cut_short {
            return Ok(None);
        }
        self.read += 1;
        if self.bits > 8 {
            let shift = self.bits - 8;
            let narrow =
                |&pair| ((u32::from(u16::from_le_bytes(pair)) + (1 << shift >> 1)) >> shift).min(255);
            bytes = bytes.as_chunks().0.iter().map(|pair| narrow(pair) as u8).collect();
        }
        let mut rest = &bytes[..];
        let planes = [Some(self.size), self.chroma, self.chroma].map(|size| match size {
            Some(size) => Plane { size, samples: rest.split_off(..size.area()).unwrap_or_default().into() },
            None => Plane { size: Size::new(1, 1), samples: vec![MIDDLE] },
        });
        Ok(Some(Source { planes, limited: self.limited }))
    }
}

fn read_line(file: &mut impl BufRead) -> io::Result<Vec<u8>> {
    let mut line = Vec::new();
    file.take(LONGEST_LINE).read_until(b'\n', &mut line)?;
    Ok(line)
}

/// The size of the chroma planes, if there are any, and the bits in a sample.
fn parse_layout(layout: &str, size: Size) -> Option<(Option<Size>, u32)> {
    let (sampling, rest) = layout.split_at_checked(if layout.starts_with("mono") { 4 } else { 3 })?;
    let part = |across, down| Some(Size::new(size.width.div_ceil(across), size.height.div_ceil(down)));
    let chroma = match sampling {
        "mono" => None,
        "411" => part(4, 1),
        "420" => part(2, 2),
        "422" => part(2, 1),
        "440" => part(1, 2),
        "444" => part(1, 1),
        _ => return None,
    };
    let bits = match rest {
        "" | "jpeg" | "mpeg2" | "paldv" | "alpha" => 8,
        _ => rest.trim_start_matches('p').parse().ok().filter(|bits| (8..=16).contains(bits))?,
    };
    Some((chroma, bits))
}
