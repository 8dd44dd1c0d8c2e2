//! What the host connects to a virtual console: input scripts, card files, recorders, a window.

use std::any::Any;
use std::collections::VecDeque;

use psxkit_console::Console;
use psxkit_console::scheduler::{Cycles, NEVER};
use psxkit_console::sio0::{Controls, Socket};
use psxkit_target::{Event, Result};

use crate::virtual_console::{Effect, History, Moment, Progress};

/// An attachment's view of the run.
pub struct Bench<'a> {
    /// The console, between two instructions. What its program can see is changed through the methods
    /// here, so that a debugger's replay has it too.
    pub console: &'a mut Console,
    /// The frames that have ended since the program started: the number of the one that now begins.
    pub frame: u64,
    /// That frame began before a snapshot was taken, so what happens once a frame has happened.
    pub resumes_frame: bool,
    /// What the run loop will hear of next.
    pub events: &'a mut VecDeque<Event>,
    pub(crate) progress: &'a Progress,
    pub(crate) history: Option<&'a mut History>,
}

impl Bench<'_> {
    /// Sets what the player does with a controller.
    pub fn set_controls(&mut self, socket: Socket, controls: Controls) {
        let sio = &mut self.console.bus.sio0;
        let is_new = controls != sio.controls(socket) || controls.motion != [0, 0];
        sio.set_controls(socket, controls);
        if is_new {
            self.note(Effect::Controls(socket, controls));
        }
    }

    pub(crate) fn affect(&mut self, effect: Effect) -> Result<()> {
        effect.apply(self.console).map(|()| self.note(effect))
    }

    /// Puts in the history what has just been done, in no time.
    pub(crate) fn note(&mut self, effect: Effect) {
        if let Some(history) = &mut self.history {
            history.record(Moment::of(self.console), effect);
        }
    }
}

/// Something of the host's that takes part in a run. The console itself does no host I/O.
pub trait Attachment: Any + Send {
    /// Called before each frame, the first included.
    fn on_frame(&mut self, bench: &mut Bench) -> Result<()>;

    /// The console time at which [`Self::on_poll`] is wanted, for what cannot wait a frame.
    fn next_poll(&self) -> Cycles {
        NEVER
    }

    /// See [`Self::next_poll`].
    fn on_poll(&mut self, _bench: &mut Bench) -> Result<()> {
        Ok(())
    }

    /// Whether, in `frame` or later, it will do something that can interrupt the program.
    fn may_interrupt_from(&self, _frame: u64) -> bool {
        false
    }

    /// Called however a run ends. The console may run again afterwards.
    fn finish(&mut self, _bench: &mut Bench) -> Result<()> {
        Ok(())
    }
}
