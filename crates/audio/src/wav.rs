//! WAV files, read and written as streams.

mod header;
mod writer;

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

pub use header::Header;
pub use writer::Writer;

use crate::{Error, Result, field};

/// Whether a file that starts so is a WAV.
pub fn is_wav(head: &[u8]) -> bool {
    matches!(&field(head, 0), b"RIFF" | b"RF64") && field(head, 8) == *b"WAVE"
}

/// Reads the samples of a WAV file.
#[derive(Debug)]
pub struct Reader {
    path: PathBuf,
    file: BufReader<File>,
    header: Header,
    /// The next frame.
    position: u64,
    bytes: Vec<u8>,
}

impl Reader {
    /// Reads the header.
    pub fn open(path: &Path) -> Result<Self> {
        let open = || {
            if !path.metadata().map_err(Error::Read)?.is_file() {
                return Err(Error::invalid("this is a folder, a pipe or a device; name a WAV file"));
            }
            let mut file = BufReader::new(File::open(path).map_err(Error::Read)?);
            let header = Header::read(&mut file)?;
            Ok(Self { path: path.into(), file, header, position: 0, bytes: Vec::new() })
        };
        let mut reader = open().map_err(|error| error.in_file(path))?;
        reader.seek(0)?;
        Ok(reader)
    }

    /// What the file says of itself.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn require_sound(&self) -> Result<()> {
        match self.header.frames {
            0 => Err(Error::invalid("the WAV has no samples; export it again").in_file(&self.path)),
            _ => Ok(()),
        }
    }

    pub(crate) fn position(&self) -> u64 {
        self.position
    }

    pub(crate) fn seek(&mut self, frame: u64) -> Result<()> {
        let offset = self.header.data_start + frame * self.header.frame_size() as u64;
        self.file.seek(SeekFrom::Start(offset)).map_err(|cause| Error::Read(cause).in_file(&self.path))?;
        self.position = frame;
        Ok(())
    }

    /// Up to `frames` frames, interleaved, on the scale of 16 bits.
    pub(crate) fn read(&mut self, frames: u64) -> Result<Vec<f32>> {
        /// A float file may pass full scale, but not by enough to overflow the sums that follow.
        const LOUDEST: f32 = 1024.0;
        fn each<const N: usize>(bytes: &[u8], value: impl Fn([u8; N]) -> f32) -> Vec<f32> {
            bytes.as_chunks().0.iter().map(|&sample| value(sample)).collect()
        }
        let frames = frames.min(self.header.frames.saturating_sub(self.position));
        self.bytes.resize(frames as usize * self.header.frame_size(), 0);
        self.file.read_exact(&mut self.bytes).map_err(|cause| Error::Read(cause).in_file(&self.path))?;
        self.position += frames;
        let float = |value: f32| if value.is_nan() { 0.0 } else { value.clamp(-LOUDEST, LOUDEST) * 32768.0 };
        let wide = |bytes: [u8; 4]| i32::from_le_bytes(bytes) as f32 / 65536.0;
        Ok(match (self.header.is_float, self.header.sample_size) {
            (true, 4) => each(&self.bytes, |bytes| float(f32::from_le_bytes(bytes))),
            (true, _) => each(&self.bytes, |bytes| float(f64::from_le_bytes(bytes) as f32)),
            (false, 1) => each(&self.bytes, |[byte]| (f32::from(byte) - 128.0) * 256.0),
            (false, 2) => each(&self.bytes, |bytes| i16::from_le_bytes(bytes).into()),
            (false, 3) => each(&self.bytes, |[low, middle, high]| wide([0, low, middle, high])),
            (false, _) => each(&self.bytes, wide),
        })
    }
}
