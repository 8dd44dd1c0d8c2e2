//! A stream of bytes from the operating system, with waits that end.

use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::time::{Duration, Instant};

use crate::interrupt::{SLICE, sleep};
use crate::{Error, Result, Serial, Wire, check_interrupt};

/// How long the far end may take no bytes, or owe a reply, before it counts as lost.
pub(crate) const PATIENCE: Duration = Duration::from_secs(5);

/// A socket or a serial port.
pub(crate) trait Channel: Send {
    /// Reads what comes within `timeout`. A length of 0 is the end of the stream.
    fn read_within(&mut self, bytes: &mut [u8], timeout: Duration) -> io::Result<usize>;

    /// Writes what there is room for within `timeout`, which is not zero.
    fn write_within(&mut self, bytes: &[u8], timeout: Duration) -> io::Result<usize>;

    fn set_baud(&mut self, _baud: u32) -> io::Result<()> {
        Ok(())
    }

    fn set_lines(&mut self, _dtr: bool, _rts: bool) {}
}

/// Whether an error only means "not now".
pub(crate) fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted)
}

/// A [`Channel`] as a wire. Once it is lost, every operation says so at once.
pub(crate) struct Stream<C> {
    channel: C,
    name: String,
    advice: &'static str,
    opened: Instant,
    loss: Option<Error>,
}

impl<C: Channel> Stream<C> {
    /// `advice` is for when it is lost.
    pub fn new(channel: C, name: impl Display, advice: &'static str) -> Self {
        Self { channel, name: name.to_string(), advice, opened: Instant::now(), loss: None }
    }

    /// Fails if it is lost or interrupted.
    pub fn check(&self) -> Result<()> {
        check_interrupt()?;
        self.loss.clone().map_or(Ok(()), Err)
    }

    /// Gives it up.
    pub fn lose(&mut self, cause: impl Display) -> Error {
        self.loss.insert(Error::Lost(format!("lost {}: {cause}; {}", self.name, self.advice))).clone()
    }

    /// Sends `bytes`, and leaves in it what an error has kept from going.
    pub fn send(&mut self, bytes: &mut &[u8]) -> Result<()> {
        let mut progress = Instant::now();
        while !bytes.is_empty() {
            self.check()?;
            match self.channel.write_within(bytes, SLICE) {
                Ok(length @ 1..) => (*bytes, progress) = (&bytes[length..], Instant::now()),
                Err(cause) if !is_transient(&cause) => return Err(self.lose(cause)),
                _ if progress.elapsed() < PATIENCE => {}
                _ => return Err(self.lose(format_args!("it has taken nothing for {PATIENCE:?}"))),
            }
        }
        Ok(())
    }
}

impl<C: Channel> Wire for Stream<C> {
    fn now(&mut self) -> Duration {
        self.opened.elapsed()
    }

    fn is_real_time(&mut self) -> bool {
        true
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        sleep(duration)
    }
}

impl<C: Channel> Serial for Stream<C> {
    fn write(&mut self, mut bytes: &[u8]) -> Result<()> {
        self.send(&mut bytes)
    }

    fn read(&mut self, bytes: &mut [u8], timeout: Duration) -> Result<usize> {
        let start = Instant::now();
        while !bytes.is_empty() {
            self.check()?;
            match self.channel.read_within(bytes, timeout.saturating_sub(start.elapsed()).min(SLICE)) {
                Ok(0) => return Err(self.lose("the other end has closed it")),
                Ok(length) => return Ok(length),
                Err(cause) if !is_transient(&cause) => return Err(self.lose(cause)),
                Err(_) if start.elapsed() >= timeout => break,
                Err(_) => {}
            }
        }
        Ok(0)
    }

    fn set_baud(&mut self, baud: u32) -> Result<()> {
        self.check()?;
        self.channel.set_baud(baud).map_err(|cause| {
            Error::Open(format!(
                "{} cannot run at {baud} baud: {cause}; try another rate or adaptor",
                self.name
            ))
        })
    }

    fn set_lines(&mut self, dtr: bool, rts: bool) -> Result<()> {
        self.check()?;
        self.channel.set_lines(dtr, rts);
        Ok(())
    }
}
