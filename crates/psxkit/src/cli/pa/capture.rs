//! `psxkit pa capture`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use psxkit_files::text::printable_path;
use psxkit_link::analyzer::{CAPACITY, Trigger};
use psxkit_target::run::{Limits, Reason};
use psxkit_trace::pa::CLOCK;
use regex::bytes::Regex;
use serde_json::json;

use crate::cli::Global;
use crate::cli::reply::Reply;
use crate::cli::run::RegionArg;
use crate::cli::terminal::{self, Terminal};
use crate::error::check_output;
use crate::targets::VIRTUAL;
use crate::values::{number, seconds};
use crate::{CaptureOptions, Disc, Error, Program, Result, Session, Settings};

const TWIN: &str = "deci:sim";
const AFTER_HELP: &str = "\
Examples:
  psxkit pa capture cube.exe -o cube.pad --target deci:sim
  psxkit pa capture game.cpe -o level.pad --after 'level loaded' --target deci:0x1340
  psxkit pa capture -o now.pad --trigger 1=8000,4=00FF --target deci:0x1340";

/// Record the buses of a DTL-H2700, or of its twin, for 124 ms
#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct Capture {
    /// Start this PS-EXE, CPE or ELF file [default: record what the board is running]
    program: Option<PathBuf>,
    /// The PAD file to write
    #[arg(short, long, value_name = "PAD")]
    output: PathBuf,
    /// Start when a line of the program's output matches
    #[arg(long, value_name = "REGEX", requires = "program", allow_hyphen_values = true, value_parser = Regex::new)]
    after: Option<Regex>,
    /// Start this much later
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    delay: Option<Duration>,
    /// Raw hex values for the trigger banks: all ten, or BANK=HEX for some of 1 to 10 [default: zeros]
    #[arg(long, value_name = "VALUES")]
    trigger: Option<Trigger>,
    /// Take those values from a text file, or from a PAD file that psxkit has captured
    #[arg(long, value_name = "FILE", conflicts_with = "trigger")]
    trigger_file: Option<PathBuf>,
    /// Read only the first so many frames of the trace; a frame is one CPU clock
    #[arg(long, value_name = "N", value_parser = number::<u32>(1..=CAPACITY))]
    cycles: Option<u32>,
    /// Give up on --after, or cancel the capture, after this long
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    timeout: Duration,
    /// The state that the analyzer shows when it is done [default: the one that lasts]
    #[arg(long, value_name = "0..3", value_parser = number::<u8>(0..=3))]
    done_state: Option<u8>,
    /// Let the program read and write the files in this folder
    #[arg(long, value_name = "DIR", requires = "program")]
    pcdrv: Option<PathBuf>,
    /// Put this image or folder in the twin's drive
    #[arg(long, value_name = "IMAGE_OR_DIR")]
    disc: Option<PathBuf>,
    /// The twin's video standard and market [default: the disc's, or ntsc]
    #[arg(long, ignore_case = true)]
    region: Option<RegionArg>,
}

impl Capture {
    pub fn execute(&self, global: &Global) -> Result<Reply> {
        let disc = self.disc.as_ref().map(Disc::open).transpose()?;
        let images: Vec<_> = disc.iter().flat_map(|disc| disc.sectors.image_files()).collect();
        let named = self.program.iter().chain(&self.trigger_file).chain(&self.disc);
        let inputs: Vec<&Path> = named.chain(&images).map(PathBuf::as_path).collect();
        check_output(&self.output, &inputs)?;
        let options = self.options()?;
        let program = self.program.as_ref().map(Program::open).transpose()?;

        let mut global = global.clone();
        if global.target == VIRTUAL && program.is_some() {
            terminal::note(format_args!("no board is named with --target, so this is its twin, {TWIN}"));
            global.target = TWIN.into();
        }
        let settings = global.settings(inputs.into_iter().chain([&*self.output]))?;
        let (pcdrv, region) = (self.pcdrv.clone(), self.region.map(Into::into));
        let mut session = Session::new(&Settings { disc, pcdrv, region, ..settings })?;
        let mut terminal = Terminal::new(global.json, global.verbose > 0);
        let reply = self.record(&mut session, program.as_ref(), &options, &mut terminal);
        let closed = session.close();
        reply.and_then(|reply| closed.map(|()| reply))
    }

    fn options(&self) -> Result<CaptureOptions> {
        let mut options = CaptureOptions::new()
            .trigger(self.trigger.unwrap_or_default().0)
            .delay(self.delay.unwrap_or_default())
            .timeout(self.timeout)
            .frames(self.cycles.unwrap_or(CAPACITY) as usize);
        if let Some(state) = self.done_state {
            options = options.done_state(state);
        }
        match &self.trigger_file {
            Some(path) => options.trigger_from(path),
            None => Ok(options),
        }
    }

    fn record(
        &self,
        session: &mut Session,
        program: Option<&Program>,
        options: &CaptureOptions,
        terminal: &mut Terminal,
    ) -> Result<Reply> {
        if let Some(program) = program {
            // A board with no analyzer is spared the reset.
            session.analyzer()?;
            session.load(program)?;
        }
        if self.after.is_some() {
            let limits =
                Limits { until: self.after.clone(), timeout: Some(self.timeout), ..Limits::default() };
            let reason = session.run_with(&limits, terminal)?.reason;
            if reason != Reason::Until {
                return Err(Error::new(format!(
                    "no line of output had matched --after when the run ended ({}); see it with `psxkit run`",
                    reason.name()
                )));
            }
        }
        let (capture, ending) = session.capture_with(options, terminal)?;
        if let Some(message) = ending.as_ref().and_then(|ending| ending.message.as_ref()) {
            terminal.say(message);
        }
        let mut file = psxkit_files::Output::create(&self.output)?;
        capture.pad().write(&mut file).map_err(|cause| psxkit_files::Error::writing(&self.output, &cause))?;
        file.commit()?;

        let (frames, path) = (capture.frames(), printable_path(&self.output));
        let text = format!("{path}: {frames} frames, {:.1} ms\n", frames as f64 * 1e3 / CLOCK as f64);
        let ending = ending.map(|ending| ending.reason.name());
        Ok(Reply::new(text, json!({ "version": capture.version(), "frames": frames, "ending": ending }))
            .wrote([&self.output]))
    }
}
