//! Sound files as CD-DA.

use std::fs::File;
use std::io::{BufReader, Write};
use std::path::Path;

use psxkit_audio::{Pcm, wav};
use psxkit_disc::address::LAST_LBA;
use psxkit_disc::assembly::{HostFile, Source};
use psxkit_disc::sector::RAW_SIZE;
use psxkit_disc::{Lba, Sector, Storage, TrackMode};
use psxkit_files::Progress;
use psxkit_files::text::printable_path;
use tempfile::{NamedTempFile, TempPath};

use super::{Error, Result};

const RATE: u32 = 44_100;
const CHANNELS: usize = 2;
const FRAME_SIZE: u64 = 4;
const MOST_FRAMES: u64 = LAST_LBA as u64 * RAW_SIZE as u64 / FRAME_SIZE;
const BATCH: usize = 1 << 15;

/// 16-bit stereo samples in a file. The last sector is filled up with silence.
#[derive(Debug)]
pub struct Sound {
    file: HostFile,
    /// A decoded copy, which goes when this is dropped.
    _scratch: Option<TempPath>,
}

impl Sound {
    /// Reads WAV, FLAC and MP3 by their content. Headerless samples need the extension `pcm`, `raw`, `cdda` or `bin`.
    pub fn open(path: &Path, warnings: &mut Vec<String>, progress: &dyn Progress) -> Result<Self> {
        let head = HostFile::plain(None, path)?.head(16)?;
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let sound = if wav::is_wav(&head) {
            convert(path, path, warnings, progress)?
        } else if head.starts_with(b"fLaC") || head.starts_with(b"ID3") && extension == "flac" {
            convert(&decode_flac(path, progress)?, path, warnings, progress)?
        } else if ["pcm", "raw", "cdda", "bin"].iter().any(|raw| extension == *raw) {
            Self::raw(path, None)?
        } else {
            convert(&decode_mp3(path, progress)?, path, warnings, progress)?
        };
        match sound.file.sectors() {
            0 => Err(Error::in_file(path, "it holds no sound, and a track cannot be empty")),
            sectors if sectors > LAST_LBA as u64 => Err(too_long(path)),
            _ => Ok(sound),
        }
    }

    fn raw(path: &Path, scratch: Option<TempPath>) -> Result<Self> {
        let mut file = HostFile::plain(None, path)?;
        (file.stride, file.mode) = (RAW_SIZE, TrackMode::Audio);
        Ok(Self { file, _scratch: scratch })
    }

    pub fn sectors(&self) -> u32 {
        self.file.sectors() as u32
    }
}

impl Source for Sound {
    fn read(&self, index: u32, lba: Lba, sectors: &mut [Sector]) -> psxkit_disc::Result<()> {
        self.file.read(index, lba, sectors)
    }
}

fn too_long(path: &Path) -> Error {
    Error::in_file(path, "it lasts over 100 minutes, which is the most a CD has")
}

fn scratch_failure(cause: std::io::Error) -> Error {
    psxkit_files::Error::writing(&std::env::temp_dir(), &cause).into()
}

/// `wave` is `source`, or its decoded copy.
fn convert(wave: &Path, source: &Path, warnings: &mut Vec<String>, progress: &dyn Progress) -> Result<Sound> {
    let (reader, name) = (wav::Reader::open(wave)?, printable_path(source));
    let &wav::Header { rate, channels, frames, .. } = reader.header();
    warnings.extend(reader.header().warnings.iter().map(|warning| format!("{name}: {warning}")));
    if (rate, channels) != (RATE, CHANNELS) {
        warnings.push(format!("{name} ({rate} Hz, {channels} channels) is converted to 44100 Hz stereo"));
    } else if wave == source
        && let Some(samples) = psxkit_disc::wave::samples(&Storage::open(wave)?)?
    {
        // They are read where they are, unless a program that could not seek has left their length open.
        if samples.end - samples.start == frames * FRAME_SIZE {
            let mut sound = Sound::raw(wave, None)?;
            sound.file.bytes = samples;
            return Ok(sound);
        }
    }
    let mut pcm = Pcm::new(reader, RATE, CHANNELS);
    if pcm.frames() > MOST_FRAMES {
        return Err(too_long(source));
    }
    let (mut scratch, mut samples) = (NamedTempFile::new().map_err(scratch_failure)?, vec![0; BATCH]);
    let mut done = 0;
    while let frames @ 1.. = pcm.read(&mut samples)? {
        let bytes: Vec<_> =
            samples[..frames * CHANNELS].iter().flat_map(|sample| sample.to_le_bytes()).collect();
        scratch.write_all(&bytes).map_err(scratch_failure)?;
        done += bytes.len() as u64;
        progress.advance("converting sound", done, pcm.frames() * FRAME_SIZE)?;
    }
    let path = scratch.path().to_owned();
    Sound::raw(&path, Some(scratch.into_temp_path()))
}

/// Writes a WAV of what `next` puts into a buffer each time, until that is nothing.
fn decode(
    path: &Path,
    (rate, channels, frames): (u32, usize, Option<u64>),
    progress: &dyn Progress,
    mut next: impl FnMut(&mut Vec<i16>) -> Result<()>,
) -> Result<TempPath> {
    let scratch = NamedTempFile::new().map_err(scratch_failure)?;
    let (mut writer, mut samples, mut done) = (wav::Writer::new(scratch, rate, channels)?, Vec::new(), 0);
    loop {
        samples.clear();
        next(&mut samples)?;
        if samples.is_empty() {
            return Ok(writer.finish()?.into_temp_path());
        }
        writer.write(&samples)?;
        done += (samples.len() / channels) as u64;
        if done * u64::from(RATE) > MOST_FRAMES * u64::from(rate) {
            return Err(too_long(path));
        }
        progress.advance(
            "decoding sound",
            done * FRAME_SIZE,
            frames.unwrap_or(done).max(done) * FRAME_SIZE,
        )?;
    }
}

fn open(path: &Path) -> Result<File> {
    Ok(File::open(path).map_err(|cause| psxkit_files::Error::reading(path, &cause))?)
}

fn decode_flac(path: &Path, progress: &dyn Progress) -> Result<TempPath> {
    let damaged =
        |cause| Error::in_file(path, format!("its FLAC cannot be decoded ({cause}); convert it to WAV"));
    let mut reader = claxon::FlacReader::new(open(path)?).map_err(damaged)?;
    let info = reader.streaminfo();
    let mut source = reader.samples();
    decode(path, (info.sample_rate, info.channels as usize, info.samples), progress, |samples| {
        for sample in source.by_ref().take(BATCH * info.channels as usize) {
            samples.push(((i64::from(sample.map_err(damaged)?) << 16) >> info.bits_per_sample) as i16);
        }
        Ok(())
    })
}

fn decode_mp3(path: &Path, progress: &dyn Progress) -> Result<TempPath> {
    let unknown = || {
        Error::in_file(
            path,
            "it is not WAV, FLAC or MP3; if it holds bare 16-bit stereo samples, name it .pcm",
        )
    };
    if !nanomp3::detect_reader(BufReader::new(open(path)?)).unwrap_or(false) {
        return Err(unknown());
    }
    let damaged =
        |cause| Error::in_file(path, format!("its MP3 cannot be decoded ({cause}); convert it to WAV"));
    let mut reader = nanomp3::Reader::<_, i16>::new(BufReader::new(open(path)?)).map_err(damaged)?;
    let channels = usize::from(reader.channels().ok_or_else(unknown)?.num());
    decode(path, (reader.sample_rate(), channels, reader.total_samples()), progress, |samples| {
        samples.resize(BATCH, 0);
        let count = reader.read(samples).map_err(damaged)?;
        samples.truncate(count);
        Ok(())
    })
}
