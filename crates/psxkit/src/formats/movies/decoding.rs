//! From STR and BS.

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use psxkit_audio::xa;
use psxkit_video::movie::{Movie, Video};
use psxkit_video::still::Still;
use psxkit_video::{Planes, Precision, Rate, y4m};

use super::{about_frames, faults, picture};
use crate::formats::{Converted, Job, sounds};
use crate::{Error, Result};

/// What most movies are made for.
pub const DOUBLE_SPEED: usize = 2;
/// In OUT, this asks for the frames' numbers in its place, as `%04d` does of ffmpeg.
const NUMBER_MARK: char = '%';
const DAMAGED: &str = "the picture is damaged, and mended from the one before";

pub fn to_y4m(job: &mut Job) -> Result<Converted> {
    let movie = Movie::open(job.input.path)?;
    let options = &job.input.options.movies;
    let speed = options.speed.map(usize::from).or(movie.speed()).unwrap_or(DOUBLE_SPEED);
    let (videos, out) = (videos(job, &movie)?, job.output);
    let warnings = with_sounds(job, &movie, &out.with_extension("wav"), |job, warnings| {
        for (video, path) in videos.iter().zip(numbered(out, videos.len())) {
            let timing = movie.timing(video, speed);
            let mut output = job.create(&path)?;
            let failed = |cause| Error::from(psxkit_files::Error::writing(&path, &cause));
            let mut file = BufWriter::with_capacity(1 << 18, &mut output);
            let header = y4m::header(video.size, options.fps.unwrap_or(timing.rate));
            file.write_all(header.as_bytes()).map_err(failed)?;
            let damaged = movie.pictures(
                video,
                Precision::True,
                job.progress,
                |_| (),
                |shown| {
                    let repeats = timing.repeats.get(shown.index).copied().filter(|_| options.fps.is_none());
                    (0..repeats.unwrap_or(1))
                        .try_for_each(|_| y4m::write_frame(&mut file, shown.planes))
                        .map_err(failed)
                },
            )?;
            file.flush().map_err(failed)?;
            drop(file);
            job.commit(output)?;
            warnings.extend(faults(video).chain(about_frames(damaged.into_iter(), DAMAGED)));
            if timing.varies && options.fps.is_none() {
                warnings
                    .push(format!("the frame rate varies; frames are repeated to make it {}", timing.rate));
            }
        }
        Ok(())
    })?;
    Ok(Converted::new("Y4M", warnings))
}

pub fn to_pictures(job: &mut Job) -> Result<Converted> {
    let movie = Movie::open(job.input.path)?;
    let videos = videos(job, &movie)?;
    let names = PictureNames::new(job)?;
    let warnings = with_sounds(job, &movie, &names.sound, |job, warnings| {
        for (n, video) in videos.iter().enumerate() {
            let label = if videos.len() > 1 { format!("{}-", n + 1) } else { String::new() };
            let is_alone = names.may_be_plain && videos.len() == 1 && video.frames() == 1;
            let render = |planes: &Planes| picture(planes).encode();
            let damaged = movie.pictures(video, Precision::Console, job.progress, render, |shown| {
                let path =
                    if is_alone { job.output.into() } else { names.picture(&label, shown.index, video) };
                job.write(&path, &shown.rendered.map_err(Error::new)?)
            })?;
            warnings.extend(faults(video).chain(about_frames(damaged.into_iter(), DAMAGED)));
            if movie
                .timing(video, movie.speed().unwrap_or(DOUBLE_SPEED))
                .repeats
                .iter()
                .any(|&repeats| repeats > 1)
            {
                warnings
                    .push("some frames last longer than others; convert to Y4M to keep their timing".into());
            }
        }
        Ok(())
    })?;
    Ok(Converted::new("PNG", warnings))
}

pub fn to_sound(job: &mut Job) -> Result<Converted> {
    let movie = Movie::open(job.input.path)?;
    if movie.sounds.is_empty() {
        let size = movie.layout.sector_bytes();
        let advice = if size == 2048 {
            "; if it should, take it from its disc with `psxkit disc extract`"
        } else {
            ""
        };
        return Err(job
            .input
            .fault(format_args!("this movie has no XA sound in its sectors of {size} bytes{advice}")));
    }
    if !movie.sounds.iter().any(|sound| is_chosen(job, sound.id.file, sound.id.channel)) {
        return Err(job.input.fault("no sound has that file and channel; `psxkit info` lists them"));
    }
    Ok(Converted::new("WAV", with_sounds(job, &movie, job.output, |_, _| Ok(()))?))
}

pub fn still_to_picture(job: &mut Job) -> Result<Converted> {
    let (planes, warnings) = still(job, Precision::Console)?;
    job.write(job.output, &picture(&planes).encode().map_err(Error::new)?)?;
    Ok(Converted::new("PNG", warnings))
}

pub fn still_to_y4m(job: &mut Job) -> Result<Converted> {
    let (planes, warnings) = still(job, Precision::True)?;
    let mut bytes =
        y4m::header(planes.size(), job.input.options.movies.fps.unwrap_or(Rate::USUAL)).into_bytes();
    y4m::write_frame(&mut bytes, &planes).map_err(Error::new)?;
    job.write(job.output, &bytes)?;
    Ok(Converted::new("Y4M", warnings))
}

fn still(job: &Job, precision: Precision) -> Result<(Planes, Vec<String>)> {
    let still = Still::open(job.input.path)?;
    let count = still.macroblocks;
    let possible = || {
        let sizes = still.possible_sizes().filter(|size| size.width <= 640 && size.height <= 512);
        let sizes = sizes.map(|size| size.to_string()).collect::<Vec<_>>().join(", ");
        if sizes.is_empty() { sizes } else { format!(", such as {sizes}") }
    };
    let Some(size) = job.input.options.movies.size.or_else(|| still.size()) else {
        return Err(job.input.fault(match still.fault {
            Some(fault) => format!("{fault}, or give --size to have the part that is left"),
            None => {
                format!("a BS file does not hold its size; give --size for {count} macroblocks{}", possible())
            }
        }));
    };
    if still.fault.is_none() && size.macroblocks() != count {
        let cause = format!(
            "{size} takes {} macroblocks; give a --size of {count}{}",
            size.macroblocks(),
            possible()
        );
        return Err(job.input.fault(cause));
    }
    let fault = still.fault.filter(|_| count < size.macroblocks());
    Ok((still.planes(size, precision), fault.iter().map(ToString::to_string).collect()))
}

fn is_chosen(job: &Job, file: u8, channel: u8) -> bool {
    let options = &job.input.options.sounds;
    options.xa_file.is_none_or(|wanted| wanted == file)
        && options.xa_channel.is_none_or(|wanted| wanted == channel)
}

/// The videos that the options choose. All of them, if those choose only among the sounds.
fn videos<'a>(job: &Job, movie: &'a Movie) -> Result<Vec<&'a Video>> {
    let chosen = movie.videos.iter().filter(|video| is_chosen(job, video.stream.file, video.stream.channel));
    match chosen.collect::<Vec<_>>() {
        chosen if !chosen.is_empty() => Ok(chosen),
        _ if movie.sounds.iter().any(|sound| is_chosen(job, sound.id.file, sound.id.channel)) => {
            Ok(movie.videos.iter().collect())
        }
        _ => Err(job.input.fault("no stream has that file and channel; `psxkit info` lists them")),
    }
}

/// The path itself for one output, and `NAME-1.EXT` and so on for several.
fn numbered(path: &Path, count: usize) -> impl Iterator<Item = PathBuf> {
    (1..=count).map(move |n| {
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push(format!("-{n}"));
        match count {
            1 => path.into(),
            _ => path.with_file_name(name).with_added_extension(path.extension().unwrap_or_default()),
        }
    })
}

/// Writes the chosen sounds on another thread while `pictures` runs. Returns the warnings of both.
fn with_sounds(
    job: &mut Job,
    movie: &Movie,
    path: &Path,
    pictures: impl FnOnce(&mut Job, &mut Vec<String>) -> Result<()>,
) -> Result<Vec<String>> {
    let chosen: Vec<&xa::Stream> =
        movie.sounds.iter().filter(|sound| is_chosen(job, sound.id.file, sound.id.channel)).collect();
    let mut outputs =
        numbered(path, chosen.len()).map(|path| job.create(&path)).collect::<Result<Vec<_>>>()?;
    let (input, mut warnings) = (job.input.path, movie.warnings.clone());
    let silent = std::thread::scope(|scope| {
        let writing = scope.spawn(|| {
            let each = chosen.iter().zip(&mut outputs);
            each.map(|(sound, output)| {
                movie.write_wav(sound, output, |error| sounds::fault(input, path, error))
            })
            .sum::<Result<u64>>()
        });
        pictures(job, &mut warnings)?;
        writing.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })?;
    job.progress.advance("decoding", job.input.size, job.input.size)?;
    outputs.into_iter().try_for_each(|output| job.commit(output))?;
    if silent != 0 {
        warnings.push(format!("sectors of sound are missing, and silence keeps the rest in step: {silent}"));
    }
    Ok(warnings)
}

/// Where numbered pictures and their sound go.
struct PictureNames {
    folder: PathBuf,
    /// What comes before and after the number.
    around: (String, String),
    digits: Option<usize>,
    sound: PathBuf,
    /// Whether a lone picture takes OUT as it is.
    may_be_plain: bool,
}

impl PictureNames {
    fn new(job: &mut Job) -> Result<Self> {
        let out = job.output;
        if out.is_dir() || out.extension().is_none() {
            job.folder(out)?;
            let (around, sound) = ((String::new(), ".png".into()), out.join("sound.wav"));
            return Ok(Self { folder: out.into(), around, digits: None, sound, may_be_plain: false });
        }
        let (name, folder) = (out.file_name().unwrap_or_default().to_string_lossy(), out.with_file_name(""));
        let pattern = name.split_once(NUMBER_MARK).and_then(|(before, rest)| {
            let (digits, after) = rest.split_once('d')?;
            Some((before, format!("0{digits}").parse().ok().filter(|&digits| digits < 10)?, after))
        });
        Ok(match pattern {
            Some((before, digits, after)) => {
                let stem = Some(before.trim_end_matches(['-', '_', '.'])).filter(|stem| !stem.is_empty());
                let sound = folder.join(format!("{}.wav", stem.unwrap_or("sound")));
                Self {
                    folder,
                    around: (before.into(), after.into()),
                    digits: Some(digits),
                    sound,
                    may_be_plain: false,
                }
            }
            None => {
                let (stem, extension) = name.rsplit_once('.').unwrap_or_default();
                let around = (format!("{stem}-"), format!(".{extension}"));
                Self { folder, around, digits: None, sound: out.with_extension("wav"), may_be_plain: true }
            }
        })
    }

    fn picture(&self, label: &str, index: usize, video: &Video) -> PathBuf {
        let digits = self.digits.unwrap_or(video.frames().to_string().len().max(4));
        self.folder.join(format!("{}{label}{:0digits$}{}", self.around.0, index + 1, self.around.1))
    }
}
