//! "Console Mode", on a board that sets no status bit but the one which that section names.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use psxkit_link::deci::{Config, Deci};
use psxkit_link::{Link, Quiet};
use psxkit_target::run::{Host, Input};
use psxkit_wire::{Bus, POLL_TIME, Result, Wire};

/// Echoes each key, and answers a line with a prompt.
#[derive(Default)]
struct Monitor {
    is_dead: bool,
    time: Duration,
    key: Option<u8>,
    output: VecDeque<u8>,
}

impl Wire for Monitor {
    fn now(&mut self) -> Duration {
        self.time
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        self.time += duration;
        assert!(self.time < Duration::from_secs(3), "the driver lingers");
        Ok(())
    }
}

impl Bus for Monitor {
    fn read8(&mut self, offset: u8) -> Result<u8> {
        Ok(self.output.front().map_or(0, |&byte| if offset == 0 { 0x10 } else { byte }))
    }

    fn read16(&mut self, _offset: u8) -> Result<u16> {
        panic!("the console has no words")
    }

    fn write8(&mut self, offset: u8, value: u8) -> Result<()> {
        match (offset, self.key.take()) {
            _ if self.is_dead => {}
            (1, _) => self.key = Some(value),
            (_, Some(b'\r')) => self.output.extend(b"\nPSX>\x04"),
            (_, Some(key)) => self.output.push_back(key),
            (_, None) => _ = self.output.pop_front(),
        }
        Ok(())
    }

    fn write16(&mut self, _offset: u8, _value: u16) -> Result<()> {
        panic!("the console has no words")
    }

    fn poll(&mut self, offset: u8, mask: u8, want: u8) -> Result<u8> {
        let status = self.read8(offset)?;
        self.pause(if status & mask == want { Duration::ZERO } else { POLL_TIME }).map(|()| status)
    }
}

struct Pipe {
    lines: Option<Vec<u8>>,
    shown: Vec<u8>,
}

impl Host for Pipe {
    fn output(&mut self, bytes: &[u8]) {
        self.shown.extend(bytes);
    }

    fn input(&mut self) -> Input {
        self.lines.take().map_or(Input::Closed, Input::Bytes)
    }

    fn notice(&mut self, _text: &str) {}
}

fn converse(monitor: Monitor) -> psxkit_target::Result<Vec<u8>> {
    let mut pipe = Pipe { lines: Some(b"help\n".repeat(20)), shown: Vec::new() };
    Deci::new(Box::new(monitor), Config::default(), Arc::new(Quiet)).converse(&mut pipe)?;
    Ok(pipe.shown)
}

#[test]
fn keys_are_typed_without_bit_3() {
    assert_eq!(converse(Monitor::default()).unwrap(), b"help\nPSX>".repeat(20));
}

#[test]
fn a_dead_board_is_given_up_after_the_first_line() {
    let error = converse(Monitor { is_dead: true, ..Monitor::default() }).unwrap_err();
    assert!(error.to_string().contains("printed nothing"), "{error}");
}
