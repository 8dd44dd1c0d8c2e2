//! The console's sound, on its way to the host's speakers.

#[cfg(not(target_os = "linux"))]
mod portable;
#[cfg(target_os = "linux")]
mod pulse;
mod queue;

use std::fmt::Display;
use std::sync::Arc;

use psxkit_lab::{Listener, VirtualConsole};
use psxkit_target::Result;

use crate::shared::Shared;
#[cfg(not(target_os = "linux"))]
use portable::play;
#[cfg(target_os = "linux")]
use pulse::play;
use queue::Queue;

/// Plays the console's sound from now on, or warns that it cannot.
pub fn start(console: &mut VirtualConsole, shared: &Arc<Shared>) {
    let queue = Arc::new(Queue::default());
    match play(Arc::clone(&queue), Arc::clone(shared)) {
        Ok(()) => console.listen(Speaker { queue, shared: Arc::clone(shared) }),
        Err(cause) => warn_of_silence(shared, cause),
    }
}

fn warn_of_silence(shared: &Shared, cause: impl Display) {
    shared.warn(format_args!("no sound: {cause}; give --mute to run silent without this warning"));
}

struct Speaker {
    queue: Arc<Queue>,
    shared: Arc<Shared>,
}

impl Listener for Speaker {
    fn hear(&mut self, samples: &[[i16; 2]]) -> Result<()> {
        let state = self.shared.lock();
        if !state.fast_forward && !state.paused {
            self.queue.push(samples);
        }
        Ok(())
    }
}
