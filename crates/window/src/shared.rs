//! What the threads of a run in a window tell each other.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::Capture;
use crate::hands::Hands;
use crate::view::View;

#[derive(Default)]
pub struct State {
    pub hands: Hands,
    /// The window is on the display.
    pub shown: bool,
    /// The window or the run has ended.
    pub closed: bool,
    /// The run has ended, and written its files.
    pub finished: bool,
    pub paused: bool,
    /// Frames to run in spite of the pause.
    pub steps: u32,
    pub fast_forward: bool,
    pub shows_vram: bool,
    pub captures: Vec<Capture>,
    /// Remarks for the user.
    pub notices: Vec<String>,
    /// Why the window cannot go on.
    pub failure: Option<String>,
    /// The newest picture, until the window takes it.
    pub view: Option<View>,
    /// The newest title, until the window takes it.
    pub title: Option<String>,
}

pub struct Shared {
    state: Mutex<State>,
    changed: Condvar,
    wake_window: Box<dyn Fn() + Send + Sync>,
}

impl Shared {
    pub fn new(wake_window: impl Fn() + Send + Sync + 'static) -> Self {
        Self { state: Mutex::default(), changed: Condvar::new(), wake_window: Box::new(wake_window) }
    }

    pub fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Changes the state, and wakes a run that is paused.
    pub fn change(&self, change: impl FnOnce(&mut State)) {
        change(&mut self.lock());
        self.changed.notify_all();
    }

    /// Sleeps until the next [`Self::change`], or for `longest`.
    pub fn wait(&self, state: MutexGuard<'_, State>, longest: Duration) {
        drop(self.changed.wait_timeout(state, longest));
    }

    /// Has the window look at the state.
    pub fn wake_window(&self) {
        (self.wake_window)();
    }

    pub fn warn(&self, text: impl std::fmt::Display) {
        self.change(|state| state.notices.push(format!("warning: {text}")));
    }

    /// Ends the run with an error.
    pub fn fail(&self, message: String) {
        self.change(|state| _ = state.failure.get_or_insert(message));
    }
}
