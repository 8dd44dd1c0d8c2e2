//! The console's sound, for any number of listeners.

use std::any::Any;

use psxkit_target::Result;

use crate::{Attachment, Bench, VirtualConsole};

/// Something of the host's that takes the console's sound.
pub trait Listener: Any + Send {
    /// Takes the next stereo samples, at 44.1 kHz. They come once a frame, and when a run ends.
    fn hear(&mut self, samples: &[[i16; 2]]) -> Result<()>;
}

/// A listener that keeps everything.
impl Listener for Vec<[i16; 2]> {
    fn hear(&mut self, samples: &[[i16; 2]]) -> Result<()> {
        self.extend_from_slice(samples);
        Ok(())
    }
}

/// The SPU gives each sample out once. This hands it to every listener.
#[derive(Default)]
struct AudioOut {
    listeners: Vec<Box<dyn Listener>>,
    samples: Vec<[i16; 2]>,
}

impl Attachment for AudioOut {
    fn on_frame(&mut self, bench: &mut Bench) -> Result<()> {
        let bus = &mut bench.console.bus;
        bus.sync_spu();
        self.samples.clear();
        bus.spu.take_samples(&mut self.samples);
        bus.spu.set_listening(!self.listeners.is_empty());
        let results: Vec<_> =
            self.listeners.iter_mut().map(|listener| listener.hear(&self.samples)).collect();
        results.into_iter().collect()
    }

    fn finish(&mut self, bench: &mut Bench) -> Result<()> {
        self.on_frame(bench)
    }
}

impl VirtualConsole {
    /// Gives `listener` all sound from now on.
    pub fn listen(&mut self, listener: impl Listener) {
        let bus = &mut self.console().bus;
        bus.sync_spu();
        bus.spu.set_listening(true);
        match self.attachment::<AudioOut>() {
            Some(out) => out.listeners.push(Box::new(listener)),
            None => self.attach(AudioOut { listeners: vec![Box::new(listener)], ..AudioOut::default() }),
        }
    }

    /// Disconnects and returns the first listener of a type.
    pub fn take_listener<T: Listener>(&mut self) -> Option<T> {
        let listeners = &mut self.attachment::<AudioOut>()?.listeners;
        let index = listeners.iter().position(|listener| (listener.as_ref() as &dyn Any).is::<T>())?;
        (listeners.remove(index) as Box<dyn Any>).downcast().ok().map(|listener| *listener)
    }
}
