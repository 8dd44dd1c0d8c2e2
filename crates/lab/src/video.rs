//! Recording the screen as an animated GIF or PNG.

mod encoder;

use std::path::Path;

use psxkit_console::Console;
use psxkit_console::gpu::Picture;
use psxkit_console::scheduler::{CYCLES_PER_SECOND, Cycles};
use psxkit_files::Output;
use psxkit_files::text::printable_path;
use psxkit_target::{Error, Result};

use crate::{Attachment, Bench};
use encoder::{Encoder, Format};

/// A video in the making. Only frames that differ are stored, and memory does not grow with its length.
pub struct VideoFile {
    format: Format,
    /// Until the first frame is written.
    output: Option<Output>,
    encoder: Option<Encoder>,
    /// What is on the screen. It is written once it is known how long it stays.
    showing: Option<Picture>,
    /// When the recording began, and when it was last looked at.
    span: Option<(Cycles, Cycles)>,
    /// The length of what has been written, in the format's ticks.
    written: u64,
}

impl VideoFile {
    /// Starts a video in the format that the extension names. The file appears at [`Self::commit`].
    pub fn create(path: &Path) -> Result<Self> {
        let (format, output) = (Self::format_of(path)?, Some(Output::create(path)?));
        Ok(Self { format, output, encoder: None, showing: None, span: None, written: 0 })
    }

    /// Fails if the extension names no format.
    pub fn check_name(path: &Path) -> Result<()> {
        Self::format_of(path).map(drop)
    }

    fn format_of(path: &Path) -> Result<Format> {
        Format::of(path).ok_or_else(|| {
            Error::Failed(format!("{}: a video's name must end in .gif, .png or .apng", printable_path(path)))
        })
    }

    /// Ends the video with what `console` shows now, and puts the file in its place.
    pub fn commit(mut self, console: &Console) -> Result<()> {
        self.look(console)?;
        if let Some(last) = self.showing.take() {
            let ticks = self.unwritten_ticks().max(self.format.shortest_frame());
            self.write(&last, (last.width, last.height), ticks)?;
        }
        self.encoder.map_or(Ok(()), Encoder::commit)
    }

    fn look(&mut self, console: &Console) -> Result<()> {
        self.span = Some((self.span.map_or(console.cycles(), |(start, _)| start), console.cycles()));
        let screen = console.bus.gpu.screen();
        let Some(shown) = self.showing.take() else {
            self.showing = Some(screen);
            return Ok(());
        };
        // A video has one size: that of the first picture that is not the black of a console starting up.
        let size = [&shown, &screen].into_iter().find(|picture| picture.rgb.iter().any(|&level| level != 0));
        let ticks = self.unwritten_ticks();
        let changed = (shown.width, &shown.rgb) != (screen.width, &screen.rgb);
        if changed && ticks >= self.format.shortest_frame() && (size.is_some() || self.encoder.is_some()) {
            let size = size.unwrap_or(&shown);
            self.write(&shown, (size.width, size.height), ticks)?;
        }
        self.showing = Some(screen);
        Ok(())
    }

    /// Counted from the start each time, so that rounding does not add up.
    fn unwritten_ticks(&self) -> u64 {
        let cycles = self.span.map_or(0, |(start, end)| end - start);
        (cycles * self.format.ticks_per_second() / CYCLES_PER_SECOND).saturating_sub(self.written)
    }

    fn write(&mut self, picture: &Picture, size: (u32, u32), ticks: u64) -> Result<()> {
        if let Some(output) = self.output.take() {
            self.encoder = Some(Encoder::start(self.format, output, size)?);
        }
        self.written += ticks;
        self.encoder.as_mut().map_or(Ok(()), |encoder| encoder.add(picture, ticks))
    }
}

impl Attachment for VideoFile {
    fn on_frame(&mut self, bench: &mut Bench) -> Result<()> {
        self.look(bench.console)
    }
}
