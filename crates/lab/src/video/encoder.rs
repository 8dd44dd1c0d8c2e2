//! The two file formats of a video.

use std::borrow::Cow;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::mpsc::{self, Receiver, Sender};

use psxkit_console::gpu::Picture;
use psxkit_files::Output;
use psxkit_target::Result;

/// NeuQuant looks at every n-th pixel of a frame with more than 256 colours.
const GIF_SAMPLING: i32 = 20;
/// The body of an APNG's acTL chunk, which follows the signature and IHDR, and holds the frame count.
const ANIMATION_CHUNK_OFFSET: u64 = 8 + 25 + 4;
const MOST_PNG_FRAMES: u32 = i32::MAX as u32;

#[derive(Clone, Copy)]
pub enum Format {
    Gif,
    Png,
}

impl Format {
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "gif" => Some(Self::Gif),
            "png" | "apng" => Some(Self::Png),
            _ => None,
        }
    }

    pub fn ticks_per_second(self) -> u64 {
        match self {
            Self::Gif => 100,
            Self::Png => 1000,
        }
    }

    /// Browsers show a frame of 10 ms or less for 100 ms. So a GIF has at most 50 frames a second.
    pub fn shortest_frame(self) -> u64 {
        match self {
            Self::Gif => 2,
            Self::Png => 11,
        }
    }
}

/// Both codecs keep their writer, but the file is needed after them. So they write through this.
struct Pipe(Sender<Vec<u8>>);

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.send(bytes.into()).map(|()| bytes.len()).map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

enum Codec {
    Gif(gif::Encoder<Pipe>),
    Png(png::Writer<Pipe>),
}

pub struct Encoder {
    codec: Codec,
    encoded: Receiver<Vec<u8>>,
    output: Output,
    size: (u32, u32),
    frames: u32,
}

impl Encoder {
    pub fn start(format: Format, output: Output, size: (u32, u32)) -> Result<Self> {
        let (sender, encoded) = mpsc::channel();
        let codec = Codec::start(format, Pipe(sender), size).map_err(|cause| failure(&output, &cause))?;
        Ok(Self { codec, encoded, output, size, frames: 0 })
    }

    /// Adds a picture that stays for `ticks`, scaled to the video's size.
    pub fn add(&mut self, picture: &Picture, mut ticks: u64) -> Result<()> {
        let rgb = scaled(picture, self.size);
        while ticks > 0 {
            let delay = u16::try_from(ticks).unwrap_or(u16::MAX);
            let added =
                self.codec.add(&rgb, self.size, delay).and_then(|()| drain(&self.encoded, &mut self.output));
            added.map_err(|cause| failure(&self.output, &cause))?;
            self.frames += 1;
            ticks -= u64::from(delay);
        }
        Ok(())
    }

    pub fn commit(self) -> Result<()> {
        let Self { codec, encoded, mut output, frames, .. } = self;
        let is_png = matches!(codec, Codec::Png(_));
        // Dropping a codec writes its trailer.
        drop(codec);
        let ended = drain(&encoded, &mut output)
            .and_then(|()| if is_png { set_frame_count(&mut output, frames) } else { Ok(()) });
        ended.map_err(|cause| failure(&output, &cause))?;
        Ok(output.commit()?)
    }
}

impl Codec {
    fn start(format: Format, pipe: Pipe, (width, height): (u32, u32)) -> io::Result<Self> {
        match format {
            Format::Gif => {
                let mut gif =
                    gif::Encoder::new(pipe, width as u16, height as u16, &[]).map_err(io::Error::other)?;
                gif.set_repeat(gif::Repeat::Infinite).map_err(io::Error::other)?;
                Ok(Self::Gif(gif))
            }
            Format::Png => {
                let mut png = png::Encoder::new(pipe, width, height);
                png.set_color(png::ColorType::Rgb);
                png.set_compression(png::Compression::Fast);
                png.set_animated(MOST_PNG_FRAMES, 0)?;
                Ok(Self::Png(png.write_header()?))
            }
        }
    }

    fn add(&mut self, rgb: &[u8], (width, height): (u32, u32), delay: u16) -> io::Result<()> {
        match self {
            Self::Gif(gif) => {
                let frame = gif::Frame::from_rgb_speed(width as u16, height as u16, rgb, GIF_SAMPLING);
                gif.write_frame(&gif::Frame { delay, ..frame }).map_err(io::Error::other)
            }
            Self::Png(png) => {
                png.set_frame_delay(delay, Format::Png.ticks_per_second() as u16)?;
                Ok(png.write_image_data(rgb)?)
            }
        }
    }
}

fn drain(encoded: &Receiver<Vec<u8>>, output: &mut Output) -> io::Result<()> {
    output.write_all(&encoded.try_iter().collect::<Vec<_>>().concat())
}

/// An APNG states its length at its start, which is written before the length is known.
fn set_frame_count(output: &mut Output, frames: u32) -> io::Result<()> {
    let plays_for_ever = 0u32;
    let chunk = [*b"acTL", frames.to_be_bytes(), plays_for_ever.to_be_bytes()].concat();
    let mut crc = flate2::Crc::new();
    crc.update(&chunk);
    output.seek(SeekFrom::Start(ANIMATION_CHUNK_OFFSET))?;
    output.write_all(&[&chunk[..], &crc.sum().to_be_bytes()].concat())
}

fn scaled(picture: &Picture, (width, height): (u32, u32)) -> Cow<'_, [u8]> {
    if (picture.width, picture.height) == (width, height) {
        return Cow::Borrowed(&picture.rgb);
    }
    let pixels = picture.rgb.as_chunks::<3>().0;
    let nearest =
        |x, y| pixels[(y * picture.height / height * picture.width + x * picture.width / width) as usize];
    (0..height).flat_map(|y| (0..width).flat_map(move |x| nearest(x, y))).collect()
}

fn failure(output: &Output, cause: &io::Error) -> psxkit_target::Error {
    psxkit_files::Error::writing(output.path(), cause).into()
}
