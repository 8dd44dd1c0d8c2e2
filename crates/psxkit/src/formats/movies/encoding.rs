//! To STR and BS.

use std::path::Path;

use psxkit_audio::xa::{self, Coding};
use psxkit_audio::{Pcm, wav};
use psxkit_graphics::png;
use psxkit_video::movie::{self, Layout, Settings};
use psxkit_video::{Rate, Size, Source, encode, sequence, y4m};

use crate::formats::{Converted, Job};
use crate::{Error, Result};

pub fn read_picture(path: &Path) -> Result<Source> {
    let bytes = psxkit_files::read(path, png::LARGEST_FILE, "a PNG picture")?;
    let image = png::read(&bytes).map_err(|cause| Error::in_file(path, cause))?;
    match (image.width.try_into(), image.height.try_into()) {
        (Ok(width), Ok(height)) => Ok(Source::from_rgba(Size::new(width, height), &image.pixels)),
        _ => Err(Error::in_file(path, "it has a side of over 65535 pixels; scale it down first")),
    }
}

pub fn to_movie(job: &mut Job) -> Result<Converted> {
    let (path, options) = (job.input.path, &job.input.options.movies);
    let sound = sound(job)?;
    if job.input.head.starts_with(y4m::MAGIC) {
        let mut reader = y4m::Reader::open(path)?;
        let source = (reader.size, reader.rate.or(options.fps).unwrap_or(Rate::USUAL), reader.frames);
        let mut converted = write_movie(job, source, || Ok(reader.next_frame()?), sound)?;
        if reader.cut_short {
            converted.warnings.push("the source ends within a frame, which is left out".into());
        }
        return Ok(converted);
    }
    let (files, warnings) = sequence::frames(path)?;
    files.iter().for_each(|file| job.reads(file));
    let first =
        files.first().ok_or_else(|| job.input.fault("it holds no PNG file; name a folder of frames"))?;
    let (first, rate) = (read_picture(first)?, options.fps.unwrap_or(Rate::USUAL));
    // A lone picture stays for as long as its sound.
    let lasting = |(coding, pcm): &(Coding, Pcm)| {
        (pcm.frames() as f64 / f64::from(coding.sample_rate()) * rate.per_second()).ceil().max(1.0) as usize
    };
    let count = sound.as_ref().filter(|_| files.len() == 1).map_or(files.len(), lasting);
    let mut frames = (0..count).map(|n| match files.get(n).filter(|_| n != 0) {
        Some(file) => read_picture(file),
        None => Ok(first.clone()),
    });
    let mut converted =
        write_movie(job, (first.size(), rate, count as u64), || frames.next().transpose(), sound)?;
    converted.warnings.extend(warnings);
    Ok(converted)
}

pub fn to_still(job: &mut Job) -> Result<Converted> {
    let (input, options, mut warnings) = (&job.input, &job.input.options.movies, Vec::new());
    let source = if input.head.starts_with(y4m::MAGIC) {
        let mut reader = y4m::Reader::open(input.path)?;
        if reader.frames > 1 {
            warnings.push(format!("a BS file is one picture: this has the first of {}", reader.frames));
        }
        reader.next_frame()?.ok_or_else(|| input.fault("it has no whole frame; make it again"))?
    } else {
        read_picture(input.path)?
    };
    let size = options.size.unwrap_or(source.size());
    if !size.is_valid() {
        return Err(
            input.fault(format_args!("{size} is too large for a BS picture; give --size, such as 320x240"))
        );
    }
    let most = options.max_bytes.unwrap_or(usize::MAX);
    let bytes = encode::picture(&source.fit(size), options.bs_version.unwrap_or_default(), most).ok_or_else(
        || Error::new(format_args!("{most} bytes are too few for {size}; raise --max-bytes or lower --size")),
    )?;
    job.write(job.output, &bytes)?;
    Ok(Converted::new("BS", warnings))
}

fn sound(job: &mut Job) -> Result<Option<(Coding, Pcm)>> {
    let options = &job.input.options.sounds;
    let Some(path) = &job.input.options.movies.audio else {
        return match options.rate.is_some() || options.channels.is_some() || options.bits.is_some() {
            true => {
                Err(Error::new("--rate, --channels and --bits are about the sound; name that with --audio")
                    .blaming(&["rate", "channels", "bits"]))
            }
            false => Ok(None),
        };
    };
    job.reads(path);
    let reader = wav::Reader::open(path).map_err(Error::new)?;
    let channels = options.channels.unwrap_or(reader.header().channels.min(2));
    let rate = options.rate.unwrap_or(xa::rate_for([reader.header().rate].into_iter()));
    let coding = xa::coding(rate, channels, options.bits.unwrap_or(4)).map_err(Error::new)?;
    Ok(Some((coding, Pcm::new(reader, coding.sample_rate(), channels))))
}

/// `source` gives about `frames` pictures, of that size and at that rate.
fn write_movie(
    job: &mut Job,
    (size, rate, frames): (Size, Rate, u64),
    mut source: impl FnMut() -> Result<Option<Source>>,
    sound: Option<(Coding, Pcm)>,
) -> Result<Converted> {
    let (options, sounds) = (&job.input.options.movies, &job.input.options.sounds);
    let usual = Settings::for_source(size, rate);
    let settings = Settings {
        size: options.size.unwrap_or(usual.size),
        rate: options.fps.unwrap_or(usual.rate),
        speed: options.speed.map_or(usual.speed, usize::from),
        version: options.bs_version.unwrap_or(usual.version),
        layout: sounds.sector_size.and_then(Layout::with_sector_bytes).unwrap_or(usual.layout),
        file: sounds.xa_file.unwrap_or(usual.file),
        channel: sounds.xa_channel.unwrap_or(usual.channel),
        ..usual
    };
    let mut warnings = Vec::new();
    if options.size.is_none() && usual.size != size {
        warnings.push(format!(
            "{size} is too large for the screen, so the movie is {}; --size sets that",
            usual.size
        ));
    }
    if options.fps.is_none() && usual.rate != rate {
        warnings.push(format!(
            "the source has {rate} frames a second, and the movie {}; --fps sets that",
            usual.rate
        ));
    }
    let (mut output, mut done) = (job.create(job.output)?, 0);
    let frame_bytes = u64::from(size.width) * u64::from(size.height) * 3 / 2;
    let watched = || {
        job.progress.advance("encoding", done * frame_bytes, frames * frame_bytes)?;
        done = frames.min(done + 1);
        source()
    };
    let write = |bytes: &[u8]| Ok(output.append(bytes)?);
    warnings.extend(movie::encode(&settings, watched, sound, write)?.warnings);
    job.commit(output)?;
    Ok(Converted::new("STR", warnings))
}
