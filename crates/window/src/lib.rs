//! A window on the virtual console: picture, sound and controllers at real-time speed.
//!
//! The main thread serves the window, as macOS demands, and the run has a thread of its own. Gamepads
//! and sound have theirs. The console hears from them only between frames, so that a recording of
//! its controllers repeats the run exactly.

mod app;
mod driver;
mod gamepad;
mod hands;
mod keys;
mod pace;
mod scale;
mod shared;
mod sound;
mod view;
#[cfg(target_os = "linux")]
mod x11;

use std::path::PathBuf;
use std::sync::Arc;

use psxkit_lab::input::Pads;
use psxkit_lab::{Bench, VirtualConsole};
use psxkit_target::{Error, Result};
use winit::event_loop::EventLoop;

use app::App;
use driver::Driver;
use shared::{Shared, State};

/// A file that the player asks for with a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Capture {
    /// The whole console, to resume from.
    Snapshot,
    /// The display area.
    Screenshot,
    /// All of VRAM.
    Vram,
}

/// Writes a [`Capture`], and returns what to tell the player, whether or not it worked.
pub type Saver = Box<dyn FnMut(Capture, &mut Bench) -> String + Send>;

/// How a window takes part in a run.
pub struct Options {
    /// The program's name, for the title.
    pub name: String,
    /// The controllers that are plugged in.
    pub pads: Pads,
    /// A script works the controllers, except while the player does.
    pub scripted: bool,
    /// Where to write what the player did, as an input script.
    pub recording: Option<PathBuf>,
    /// Whether to wait before the first frame.
    pub paused: bool,
    /// Whether to leave the sound server alone.
    pub mute: bool,
    /// Where Linux has its event devices; other systems ignore the path. `None` looks for no gamepads.
    pub gamepads: Option<PathBuf>,
    /// What the keys for snapshots and screenshots do.
    pub saver: Saver,
}

/// A connection to the display. A process can make only one, on its main thread.
pub struct Window {
    events: EventLoop<()>,
    shared: Arc<Shared>,
    app: App,
}

impl Window {
    /// Connects to the display, the sound server and the gamepads, and attaches them to `console`.
    pub fn attach_to(console: &mut VirtualConsole, options: Options) -> Result<Self> {
        let events = app::connect().map_err(no_window)?;
        let proxy = events.create_proxy();
        let shared = Arc::new(Shared::new(move || _ = proxy.send_event(())));
        shared.change(|state| state.paused = options.paused);
        if !options.mute {
            sound::start(console, &shared);
        }
        if let Some(folder) = &options.gamepads {
            gamepad::start(folder, &shared);
        }
        let app = App::new(&options, Arc::clone(&shared));
        console.attach(Driver::new(options, Arc::clone(&shared)));
        Ok(Self { events, shared, app })
    }

    /// Shows the window for as long as `run` lasts, which must run the console.
    pub fn show_during(self, run: impl FnOnce() + Send) {
        let Self { events, shared, mut app } = self;
        std::thread::scope(|scope| {
            // Whichever side ends first, even by a panic, the other follows and the run's files are written.
            scope.spawn(|| {
                let _last = LastWord(&shared, |state| (state.closed, state.finished) = (true, true));
                run();
            });
            let _last = LastWord(&shared, |state| state.closed = true);
            #[cfg(target_os = "linux")]
            if winit::platform::x11::EventLoopExtX11::is_x11(&events) {
                x11::outlast_the_server(&shared);
            }
            if let Err(cause) = events.run_app(&mut app) {
                shared.fail(format!("the window has failed: {cause}"));
            }
        });
    }
}

/// A change that a thread makes however it ends.
struct LastWord<'a>(&'a Shared, fn(&mut State));

impl Drop for LastWord<'_> {
    fn drop(&mut self) {
        self.0.change(self.1);
        self.0.wake_window();
    }
}

fn no_window(cause: String) -> Error {
    Error::Failed(format!(
        "cannot open a window: {cause}; to run without one, leave out --window and give --frames N --screenshot FILE"
    ))
}
