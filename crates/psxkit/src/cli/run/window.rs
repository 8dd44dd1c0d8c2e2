//! The options for watching and playing a run.

#[cfg(feature = "window")]
mod open;

use std::path::{Path, PathBuf};

use clap::Args;

use crate::{Result, Session};
#[cfg(feature = "window")]
use psxkit_window::Window;

#[derive(Args)]
pub struct WindowArgs {
    /// Play in a window, at a console's speed. Pad: arrows, Z X A S, Q W 1 2, Enter, Backspace. P pauses, N
    /// runs one frame, Tab fast-forwards, V shows VRAM, F5 saves a snapshot, F12 a screenshot, Esc quits
    #[arg(long)]
    pub window: bool,
    /// Start paused
    #[arg(long, requires = "window")]
    paused: bool,
    /// Play no sound
    #[arg(long)]
    mute: bool,
    /// Look for gamepads in this folder of event devices; `none` looks for none [default: /dev/input]
    #[arg(long, value_name = "DIR")]
    gamepads: Option<PathBuf>,
}

/// What the window needs to know of the other options.
#[cfg_attr(not(feature = "window"), expect(dead_code, reason = "only a window reads it"))]
pub struct Context<'a> {
    pub program: Option<&'a Path>,
    pub scripted: bool,
    pub recording: Option<&'a Path>,
    pub snapshot: Option<&'a Path>,
}

impl WindowArgs {
    /// Connects the session to the display, if a window is wanted.
    pub fn attach(&self, session: &mut Session, context: &Context) -> Result<Option<Window>> {
        self.window.then(|| self.open(session, context)).transpose()
    }

    #[cfg(not(feature = "window"))]
    fn open(&self, _session: &mut Session, _context: &Context) -> Result<Window> {
        Err(crate::Error::new(
            "this build of psxkit has no window; leave out --window, or build it with the feature `window`",
        ))
    }
}

/// This build never has one.
#[cfg(not(feature = "window"))]
pub enum Window {}

#[cfg(not(feature = "window"))]
impl Window {
    pub fn show_during(self, _run: impl FnOnce()) {
        match self {}
    }
}
