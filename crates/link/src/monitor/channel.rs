//! What a link must do to carry the monitor protocol.

use std::time::Duration;

use psxkit_wire::{Result, Wire};

use super::Frame;

/// What has come from the console.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Received {
    /// A frame with a good checksum.
    Frame(Frame),
    /// Noise, or a frame that is cut short or fails its checksum.
    Damage,
    /// Console text.
    Text(Vec<u8>),
    /// Nothing.
    Silence,
}

/// Frames and console text over some wire. No method waits without limit.
pub trait Channel: Send {
    /// The wire, for its time and its remarks.
    fn wire(&mut self) -> &mut dyn Wire;

    /// Sends a frame. Returns false if the console did not take all of it.
    fn send(&mut self, frame: &Frame) -> Result<bool>;

    /// Sends zeros outside a frame, if there is room. They end a frame that has lost words, and
    /// have a stopped agent repeat why it stopped.
    fn knock(&mut self, zeros: usize) -> Result<()>;

    /// Whether each [`Self::receive`] is a knock too, so that a stopped agent always has a frame for it.
    fn knocks_by_listening(&self) -> bool {
        false
    }

    /// Takes what comes next, within about a tenth of a second, or with `briefly` a few milliseconds.
    fn receive(&mut self, briefly: bool) -> Result<Received>;

    /// Drops the frames and noise that have come so far, but no text.
    fn discard(&mut self) -> Result<()>;

    /// Types as many of `bytes` as the console has room for, and returns how many.
    fn send_text(&mut self, bytes: &[u8]) -> Result<usize>;

    /// Says whether to move frames without a handshake for each word: faster, if the link keeps up.
    fn set_bursts(&mut self, _allowed: bool) {}

    /// Says whether good frames have seals, so that noise need not be taken for text.
    fn set_sealed(&mut self, _is_sealed: bool) {}

    /// Whether frames and text share one stream of bytes, which keeps nothing for a console that is not listening.
    fn is_stream(&self) -> bool {
        false
    }

    /// How long what has been sent may still be on its way.
    fn line_time(&mut self) -> Duration {
        Duration::ZERO
    }

    /// Changes this end's rate, if it has one.
    fn set_rate(&mut self, _baud: u32) -> Result<()> {
        Ok(())
    }

    /// Resets the console into its monitor, if the link has a wire for that. Returns whether it has.
    fn boot_monitor(&mut self) -> Result<bool> {
        Ok(false)
    }
}

impl Channel for Box<dyn Channel> {
    fn wire(&mut self) -> &mut dyn Wire {
        (**self).wire()
    }

    fn send(&mut self, frame: &Frame) -> Result<bool> {
        (**self).send(frame)
    }

    fn knock(&mut self, zeros: usize) -> Result<()> {
        (**self).knock(zeros)
    }

    fn knocks_by_listening(&self) -> bool {
        (**self).knocks_by_listening()
    }

    fn receive(&mut self, briefly: bool) -> Result<Received> {
        (**self).receive(briefly)
    }

    fn discard(&mut self) -> Result<()> {
        (**self).discard()
    }

    fn send_text(&mut self, bytes: &[u8]) -> Result<usize> {
        (**self).send_text(bytes)
    }

    fn set_bursts(&mut self, allowed: bool) {
        (**self).set_bursts(allowed);
    }

    fn set_sealed(&mut self, is_sealed: bool) {
        (**self).set_sealed(is_sealed);
    }

    fn is_stream(&self) -> bool {
        (**self).is_stream()
    }

    fn line_time(&mut self) -> Duration {
        (**self).line_time()
    }

    fn set_rate(&mut self, baud: u32) -> Result<()> {
        (**self).set_rate(baud)
    }

    fn boot_monitor(&mut self) -> Result<bool> {
        (**self).boot_monitor()
    }
}
