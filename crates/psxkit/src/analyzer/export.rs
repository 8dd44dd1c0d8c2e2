//! Saving a capture, or a part of it, in another format.

use std::io::{BufWriter, Write};
use std::ops::{Bound, Range, RangeBounds};
use std::path::Path;

use psxkit_files::{Output, Progress, Silent};
use psxkit_trace::pa::export::Export;
use psxkit_trace::pa::{Frame, Version};

use super::Capture;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Vcd,
    Csv,
    #[value(alias = "json")]
    Perfetto,
    Pad,
    #[value(name = "pad2.02")]
    Pad202,
    #[value(name = "pad2.03")]
    Pad203,
    #[value(alias = "bin")]
    Raw,
}

impl Format {
    /// The format that a file's extension names.
    pub fn of(path: &Path) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_string_lossy();
        clap::ValueEnum::from_str(&extension, true).map_err(|_| {
            Error::misnamed(
                path,
                "its name gives no format; end it in .vcd, .csv, .json (Perfetto), .pad or .raw",
            )
        })
    }
}

impl Capture {
    /// Writes some `frames`, or all with `..`, in the format of the extension: `.vcd`, `.csv`, `.json`
    /// for Perfetto, `.pad` or `.raw`.
    pub fn export(&self, path: impl AsRef<Path>, frames: impl RangeBounds<usize>) -> Result<()> {
        self.export_as(path.as_ref(), Format::of(path.as_ref())?, self.range(frames)?, &Silent)
    }

    /// The frames that the capture has of a range, which may reach past its end.
    pub(crate) fn range(&self, frames: impl RangeBounds<usize>) -> Result<Range<usize>> {
        let start = match frames.start_bound() {
            Bound::Included(&start) => start,
            Bound::Excluded(&before) => before.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match frames.end_bound() {
            Bound::Included(&last) => last.saturating_add(1),
            Bound::Excluded(&end) => end,
            Bound::Unbounded => usize::MAX,
        };
        if start >= end {
            Err(Error::new(format!(
                "the range from {start} up to {end} has no frames; its end is not included"
            )))
        } else if start > 0 && start >= self.frames {
            Err(Error::new(format!(
                "the capture has {} frames, so none is number {start}; start earlier",
                self.frames
            )))
        } else {
            Ok(start..end.min(self.frames))
        }
    }

    pub(crate) fn export_as(
        &self,
        path: &Path,
        format: Format,
        range: Range<usize>,
        progress: &dyn Progress,
    ) -> Result<()> {
        let (pad, name) = (self.pad(), |address| self.name(address));
        let (bytes, total) = (|frames: usize| (frames * size_of::<Frame>()) as u64, range.len());
        // Ctrl-C needs no orderly end here: the draft is discarded.
        let progress = &|done| _ = progress.advance("exporting", bytes(done as usize), bytes(total));
        let export =
            Export { frames: pad.frames, range: range.start as u32..range.end as u32, name: &name, progress };
        let mut output = Output::create(path)?;
        let mut out = BufWriter::with_capacity(1 << 18, &mut output);
        let written = match format {
            Format::Vcd => export.vcd(&mut out),
            Format::Csv => export.csv(&mut out),
            Format::Perfetto => export.perfetto(&mut out),
            Format::Pad => pad.slice(range).write(&mut out),
            Format::Pad202 => pad.slice(range).with_version(Version::V2_02).write(&mut out),
            Format::Pad203 => pad.slice(range).with_version(Version::V2_03).write(&mut out),
            Format::Raw => out.write_all(Frame::as_bytes(&pad.frames[range])),
        };
        written.and_then(|()| out.flush()).map_err(|cause| psxkit_files::Error::writing(path, &cause))?;
        drop(out);
        Ok(output.commit()?)
    }
}
