//! The card readers' twins, driven with the bytes that their documents give.

mod datadeck;
mod dexdrive;
mod files;
mod memcarduino;
mod noise;
mod ps3mca;

use std::time::Duration;

use psxkit_twin::readers;
use psxkit_wire::{Result, Serial, Spec};

struct Host(Box<dyn Serial>);

impl Host {
    fn try_open(spec: &str) -> Result<Self> {
        let Spec { kind, mut options, .. } = spec.parse()?;
        let line = readers::open(&kind, &mut options)?;
        options.finish().map(|()| Self(line))
    }

    fn open(spec: &str, baud: u32) -> Self {
        let mut host = Self::try_open(spec).unwrap();
        host.0.set_baud(baud).unwrap();
        host
    }

    fn send(&mut self, bytes: &[u8]) {
        self.0.write(bytes).unwrap();
    }

    fn wait(&mut self, milliseconds: u64) {
        self.0.pause(Duration::from_millis(milliseconds)).unwrap();
    }

    /// All that comes before a silence of `milliseconds`.
    fn listen(&mut self, milliseconds: u64) -> Vec<u8> {
        let (mut heard, mut buffer) = (Vec::new(), [0; 256]);
        while let length @ 1.. = self.0.read(&mut buffer, Duration::from_millis(milliseconds)).unwrap() {
            heard.extend(&buffer[..length]);
        }
        heard
    }

    fn ask(&mut self, bytes: &[u8]) -> Vec<u8> {
        self.send(bytes);
        self.listen(300)
    }
}

/// A frame that begins with `start` and ends with `last`.
fn frame(start: &[u8], last: u8) -> Vec<u8> {
    [start, &vec![0; 127 - start.len()], &[last]].concat()
}

fn header_frame() -> Vec<u8> {
    frame(b"MC", 0x0E)
}

/// A frame whose bytes XOR to 0, and add up to C0h.
fn ramp() -> Vec<u8> {
    (0..128).collect()
}
