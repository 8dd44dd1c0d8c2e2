//! Writing any disc as an image.

mod chd;
mod cue;
mod ecm;
mod iso;
mod pipeline;
mod plan;
mod subchannels;

use std::path::{Path, PathBuf};

use psxkit_files::{Output, Progress};

use crate::{Disc, Error, Result};

/// A kind of image that can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// A CUE sheet and raw sectors.
    Cue,
    /// 2048 bytes of each data sector.
    Iso,
    /// A CUE sheet, and raw sectors without the codes that can be worked out.
    Ecm,
    /// MAME's compressed hunks.
    Chd,
}

impl Format {
    /// The format for a file name's extension, in any case.
    pub fn from_extension(extension: &str) -> Option<Self> {
        match &*extension.to_ascii_lowercase() {
            "cue" | "bin" => Some(Self::Cue),
            "iso" => Some(Self::Iso),
            "ecm" => Some(Self::Ecm),
            "chd" => Some(Self::Chd),
            _ => None,
        }
    }

    /// The format that a file of this name should have.
    pub fn of_path(path: &Path) -> Option<Self> {
        Self::from_extension(path.extension()?.to_str()?)
    }

    /// Its short name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Cue => "CUE",
            Self::Iso => "ISO",
            Self::Ecm => "ECM",
            Self::Chd => "CHD",
        }
    }
}

/// Choices in writing an image.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// For CUE: a BIN for each track.
    pub split: bool,
    /// For CHD: Zstandard in place of LZMA and Deflate.
    pub zstd: bool,
    /// For ISO: leave out audio tracks and cut Form 2 sectors with a warning, rather than refuse.
    pub lossy: bool,
    /// For CUE and ECM: where the sheet goes, if the image's path does not name it.
    pub sheet: Option<PathBuf>,
    /// Files that no output may replace, beside the disc's own.
    pub inputs: Vec<PathBuf>,
}

/// What has been written.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Written {
    /// Every file.
    pub files: Vec<PathBuf>,
    /// What the user should know. Safe to print.
    pub warnings: Vec<String>,
}

/// Writes `disc` to `path`, with a sheet and subchannel files beside it where the format needs them.
///
/// For [`Format::Cue`], `path` is the sheet if it ends in `.cue`, and else the BIN. No file appears
/// before all are complete.
pub fn write(
    disc: &dyn Disc,
    format: Format,
    path: &Path,
    options: &Options,
    progress: &dyn Progress,
) -> Result<Written> {
    let inputs = [&disc.image_files(), disc.side_files(), &options.inputs].concat();
    let mut job = Job { disc, options, progress, inputs, outputs: Vec::new(), warnings: Vec::new() };
    let mut holds_subchannels = false;
    match format {
        Format::Chd => holds_subchannels = chd::write(&mut job, path)?,
        Format::Cue => cue::write(&mut job, path)?,
        Format::Iso => iso::write(&mut job, path)?,
        Format::Ecm => ecm::write(&mut job, path)?,
    }
    subchannels::write_beside(&mut job, path, holds_subchannels)?;
    let files = job.outputs.iter().map(|output| output.path().into()).collect();
    job.outputs.into_iter().try_for_each(Output::commit).map_err(failure)?;
    Ok(Written { files, warnings: job.warnings })
}

struct Job<'a> {
    disc: &'a dyn Disc,
    options: &'a Options,
    progress: &'a dyn Progress,
    inputs: Vec<PathBuf>,
    /// Complete, and not yet in their places.
    outputs: Vec<Output>,
    warnings: Vec<String>,
}

impl Job<'_> {
    fn reads(&self, path: &Path) -> bool {
        self.inputs.iter().any(|input| psxkit_files::is_same_file(input, path))
    }

    fn create(&self, path: &Path) -> Result<Output> {
        if self.reads(path) {
            return Err(Error::Misnamed(format!(
                "cannot write {path:?}: it is an input; give the output another name"
            )));
        }
        Output::create(path).map_err(failure)
    }

    fn write_whole(&mut self, path: &Path, bytes: &[u8]) -> Result<()> {
        let mut output = self.create(path)?;
        append(&mut output, bytes)?;
        self.outputs.push(output);
        Ok(())
    }

    /// Reports that `done` of `total` sectors are written.
    fn advance(&self, done: usize, total: usize) -> Result<()> {
        let [done, total] = [done, total].map(|sectors| sectors as u64 * crate::sector::RAW_SIZE as u64);
        self.progress.advance("writing", done, total).map_err(|_| Error::Interrupted)
    }
}

fn append(output: &mut Output, bytes: &[u8]) -> Result<()> {
    output.append(bytes).map_err(failure)
}

fn failure(cause: psxkit_files::Error) -> Error {
    Error::Write(cause.to_string())
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// `a.bin.ecm` and `a.chd` both become `a.cue`, for that extension.
fn namesake(path: &Path, extension: &str) -> PathBuf {
    let unpacked = path.with_extension("");
    let is_double =
        has_extension(path, "ecm") && ["bin", "img", "iso"].iter().any(|end| has_extension(&unpacked, end));
    (if is_double { &unpacked } else { path }).with_extension(extension)
}
