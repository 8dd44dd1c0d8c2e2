//! The files that a run leaves.

use std::path::{Path, PathBuf};

use clap::Args;
use psxkit_files::is_same_file;
use psxkit_lab::{VideoFile, WavFile};

use crate::user::User;
use crate::{Coverage, Error, Result, Session};

#[derive(Args)]
pub struct Outputs {
    /// The display area, at its native size
    #[arg(long, value_name = "PNG")]
    screenshot: Option<PathBuf>,
    /// All of VRAM, 1024x512
    #[arg(long, value_name = "PNG")]
    vram: Option<PathBuf>,
    /// Main RAM
    #[arg(long, value_name = "FILE")]
    ram_dump: Option<PathBuf>,
    /// The sound: 44.1 kHz stereo, as long as the run
    #[arg(long, value_name = "WAV")]
    audio: Option<PathBuf>,
    /// The screen as an animation: a .gif, .png or .apng file
    #[arg(long, value_name = "FILE")]
    video: Option<PathBuf>,
    /// The whole console; `psxkit run FILE` runs on from there
    #[arg(long, value_name = "FILE")]
    pub snapshot: Option<PathBuf>,
    /// What you play in the window, as a script for --input
    #[arg(long, value_name = "SCRIPT", requires = "window", conflicts_with = "input")]
    pub record_input: Option<PathBuf>,
    /// How often each line and function ran, for genhtml and `psxkit coverage`
    #[arg(long, value_name = "LCOV")]
    coverage: Option<PathBuf>,
    /// The lines of --trace and --trace-writes, which then stay off stderr
    #[arg(long, value_name = "FILE")]
    pub trace_file: Option<PathBuf>,
    /// The status, the reason for it, and the frames and cycles run
    #[arg(long, value_name = "JSON")]
    pub report: Option<PathBuf>,
    /// Those of `profile`, which writes them itself.
    #[arg(skip)]
    pub profiles: Vec<PathBuf>,
}

impl Outputs {
    pub fn paths(&self) -> Vec<&Path> {
        [
            &self.screenshot,
            &self.vram,
            &self.ram_dump,
            &self.audio,
            &self.video,
            &self.snapshot,
            &self.record_input,
            &self.coverage,
            &self.trace_file,
            &self.report,
        ]
        .into_iter()
        .flatten()
        .chain(&self.profiles)
        .map(PathBuf::as_path)
        .collect()
    }

    /// Makes sure before the run that every output can be written, and that none replaces another file in use.
    pub fn check(&self, inputs: &[&Path]) -> Result<()> {
        let outputs = self.paths();
        for (index, output) in outputs.iter().enumerate() {
            // A snapshot may be replaced by a later one: that is how a long run is carried on.
            let carries_on = self.snapshot.as_deref() == Some(output) && crate::snapshot::is_snapshot(output);
            if !carries_on && inputs.iter().any(|input| is_same_file(input, output)) {
                return Err(Error::misnamed(
                    output,
                    "this command reads that file; give the output another name",
                ));
            }
            if outputs[..index].iter().any(|other| is_same_file(other, output)) {
                return Err(Error::misnamed(output, "two outputs have that name; give each its own"));
            }
            psxkit_files::check_writable(output)?;
        }
        for (output, format) in [(&self.screenshot, "png"), (&self.vram, "png"), (&self.audio, "wav")] {
            output.iter().try_for_each(|output| crate::error::check_extension(output, format))?;
        }
        self.video.as_deref().map_or(Ok(()), VideoFile::check_name).map_err(Error::usage)?;
        let listing = self.coverage.as_deref().map(Coverage::listing_path);
        if let Some(listing) =
            listing.filter(|own| inputs.iter().chain(&outputs).any(|other| is_same_file(other, own)))
        {
            return Err(Error::misnamed(
                &listing,
                "--coverage may write that file too; give it another name",
            ));
        }
        Ok(())
    }

    /// Starts the files that are written while the program runs.
    pub fn begin(&self, session: &mut Session) -> Result<()> {
        if self.screenshot.is_some() {
            session.console.target().track_display()?;
        }
        if let Some(path) = &self.audio {
            session.console.lab("--audio")?.listen(WavFile::create(path)?);
        }
        if let Some(path) = &self.video {
            session.console.lab("--video")?.attach(VideoFile::create(path)?);
        }
        if self.coverage.is_some() {
            session.record_coverage()?;
        }
        Ok(())
    }

    /// Writes all but the report. One failure does not cost the other files.
    pub fn write(&self, session: &mut Session, user: &dyn User) -> Vec<Error> {
        let results = [
            self.screenshot.as_ref().map(|path| session.screen()?.save_png(path)),
            self.vram.as_ref().map(|path| session.vram()?.save_png(path)),
            self.ram_dump.as_ref().map(|path| Ok(psxkit_files::write(path, &session.read_ram()?)?)),
            session
                .console
                .if_virtual()
                .and_then(|console| console.take_listener())
                .map(|wav| save_sound(wav, user)),
            session.console.if_virtual().and_then(|console| {
                console.detach().map(|video: VideoFile| Ok(video.commit(console.console())?))
            }),
            self.snapshot.as_ref().map(|path| session.save_snapshot(path)),
            self.coverage.as_ref().map(|path| save_coverage(&session.take_coverage(), path, user)),
        ];
        results.into_iter().flatten().filter_map(Result::err).collect()
    }
}

fn save_coverage(coverage: &Coverage, path: &Path, user: &dyn User) -> Result<()> {
    coverage.warnings().iter().for_each(|warning| user.warn(warning));
    coverage.save(path)
}

fn save_sound(wav: WavFile, user: &dyn User) -> Result<()> {
    if wav.overflowed() {
        user.warn("a WAV file holds 4 GB, so --audio has only the first 6¾ hours");
    }
    Ok(wav.commit()?)
}
