//! Where a run's time went.

use std::fmt;
use std::io::{BufWriter, Write};
use std::path::Path;

use psxkit_files::Output;
use psxkit_profile::export::{self, Format};
use psxkit_profile::{Budget, Recorder};
use psxkit_target::backtrace::resident;

use crate::console::Console;
use crate::{Error, Result, Session};

/// The functions that are printed.
pub(crate) const USUAL_ROWS: usize = 15;

/// The cycles of a run, by function, line, call stack and video frame. It prints as `psxkit profile` does.
///
/// ```
/// use psxkit::{Program, RunOptions, Session, Settings};
///
/// let mut session = Session::new(&Settings::new())?;
/// session.load(&Program::open(concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/hello.exe"))?)?;
/// session.record_profile()?;
/// session.run(&RunOptions::new().frames(60))?;
/// let profile = session.take_profile()?;
/// assert_eq!(Some(profile.cycles()), session.cycles());
/// assert!(profile.functions().iter().any(|(name, _)| name == "A(3Fh) printf"));
/// # Ok::<(), psxkit::Error>(())
/// ```
#[derive(Clone)]
pub struct Profile(pub(crate) psxkit_trace::profile::Profile);

/// What one video frame of a [`Profile`] cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FrameWork {
    /// From 0.
    pub number: u64,
    /// The cycles that the CPU needed for it.
    pub cpu: u64,
    /// Those that the GPU needed, in the CPU's clock.
    pub gpu: u64,
}

impl Profile {
    /// All cycles, idle ones included. On a link this is an estimate.
    pub fn cycles(&self) -> u64 {
        self.0.cycles.total()
    }

    /// Each function's name and the cycles of its own instructions, without idle ones. The busiest is first.
    pub fn functions(&self) -> Vec<(String, u64)> {
        self.0.functions.iter().map(|function| (function.name.clone(), function.own.busy())).collect()
    }

    /// The video frames. Of a long run there are the first ones and the slowest; on a link there are none.
    pub fn frames(&self) -> Vec<FrameWork> {
        let frames = self.0.frames.iter();
        frames
            .map(|frame| FrameWork { number: frame.number, cpu: frame.cpu_work, gpu: frame.gpu_work })
            .collect()
    }

    /// Every figure, as `psxkit profile -o FILE.json` writes them.
    pub fn to_json(&self) -> String {
        export::json(&self.0).to_string()
    }

    /// Writes a file, whole or not at all. The end of its name tells the format, as with `psxkit profile -o`.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let format = Format::of(path).map_err(|problem| Error::in_file(path, problem))?;
        let mut output = Output::create(path)?;
        let mut buffered = BufWriter::new(&mut output);
        let written = format.write(&self.0, &mut buffered).and_then(|()| buffered.flush());
        drop(buffered);
        written.map_err(|cause| psxkit_files::Error::writing(path, &cause))?;
        Ok(output.commit()?)
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&export::text(&self.0, USUAL_ROWS))
    }
}

impl fmt::Debug for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Profile").field("cycles", &self.cycles()).finish_non_exhaustive()
    }
}

impl Session {
    /// Profiles later runs. The virtual console counts every cycle, and drops an earlier profile. A link
    /// samples the PC, and must be asked between [`Session::load`] and the first run.
    pub fn record_profile(&mut self) -> Result<()> {
        self.record_profile_against(None)
    }

    pub(crate) fn record_profile_against(&mut self, budget: Option<Budget>) -> Result<()> {
        Ok(match &mut self.console {
            Console::Virtual(console) => Recorder::attach(console, &self.runner.symbols, budget),
            Console::Link(link) => link.sample_pc(),
        }?)
    }

    /// Ends the profile that [`Session::record_profile`] began, and returns it.
    pub fn take_profile(&mut self) -> Result<Profile> {
        let symbols = &self.runner.symbols;
        let mut profile = match &mut self.console {
            Console::Virtual(console) => console
                .take_observer::<Recorder>()
                .ok_or_else(|| {
                    Error::new("no profile is being recorded; call record_profile before the run")
                })?
                .into_profile(console.console()),
            Console::Link(link) => {
                let (samples, symbols) = (link.take_samples()?, resident(symbols, &mut **link));
                psxkit_profile::from_samples(&samples, &symbols, &mut **link)
            }
        };
        let unnamed = symbols.is_empty().then_some(
            "The program has no symbols, so functions are named by address. For names and lines, give --symbols FILE.",
        );
        let remarks = [unnamed, symbols.line_warning()].into_iter().flatten().map(String::from);
        profile.notes.extend(symbols.warnings().iter().cloned().chain(remarks));
        profile.name = "program".into();
        Ok(Profile(profile))
    }

    /// Starts afresh if the profile began before the program was loaded.
    pub(crate) fn profile_loaded_program(&mut self) -> Result<()> {
        match self.console.if_virtual().and_then(|console| console.take_observer::<Recorder>()) {
            Some(recorder) => self.record_profile_against(recorder.budget()),
            None => Ok(()),
        }
    }
}
