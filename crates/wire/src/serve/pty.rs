//! A serial line as a pseudo-terminal, which other programs open like a serial device.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{OptionalActions, tcgetattr, tcsetattr};

use super::Peer;
use crate::{Error, Result, Stopper};

/// A new pty has this rate, which no client asks for: so one that sets no rate is not taken to want 38400.
const NO_RATE: u32 = 50;

/// A raw pseudo-terminal. It lasts while clients close and open it.
#[derive(Debug)]
pub struct Pty {
    master: File,
    path: PathBuf,
    stopper: Stopper,
}

/// What is true of `file` now, of `flags` and a hang-up.
fn readiness(file: &impl std::os::fd::AsFd, flags: PollFlags) -> PollFlags {
    let mut files = [PollFd::new(file, flags)];
    poll(&mut files, Some(&Timespec::default())).map_or(PollFlags::empty(), |_| files[0].revents())
}

impl Pty {
    /// Makes a new one.
    pub fn open() -> Result<Self> {
        Self::create()
            .map_err(|cause| Error::Open(format!("cannot make a pty: {cause}; listen on a TCP port instead")))
    }

    fn create() -> io::Result<Self> {
        let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY)?;
        rustix::io::fcntl_setfd(&master, rustix::io::FdFlags::CLOEXEC)?;
        grantpt(&master)?;
        unlockpt(&master)?;
        rustix::io::ioctl_fionbio(&master, true)?;
        let path = OsString::from_vec(ptsname(&master, Vec::new())?.into_bytes()).into();
        let pty = Self { master: master.into(), path, stopper: Stopper::new() };
        // No echo and no line editing. Closing this end again makes the master show a hang-up until a peer comes.
        let far_end = pty.open_far_end()?;
        let mut settings = tcgetattr(&far_end)?;
        settings.make_raw();
        settings.set_speed(NO_RATE)?;
        tcsetattr(&far_end, OptionalActions::Now, &settings)?;
        Ok(pty)
    }

    /// The device that a client opens.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// A way to end the server on this pty from another thread.
    pub fn stopper(&self) -> Stopper {
        self.stopper.clone()
    }

    fn open_far_end(&self) -> io::Result<OwnedFd> {
        Ok(rustix::fs::open(&self.path, OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC, Mode::empty())?)
    }
}

impl Peer for Pty {
    fn read(&mut self, buffer: &mut [u8]) -> usize {
        // With no peer this fails, until the next one opens the pty.
        self.master.read(buffer).unwrap_or(0)
    }

    fn write(&mut self, bytes: &[u8]) -> Option<usize> {
        let has_peer = !readiness(&self.master, PollFlags::OUT).contains(PollFlags::HUP);
        has_peer.then(|| self.master.write(bytes).unwrap_or(0))
    }

    fn baud(&mut self) -> Option<u32> {
        // The two ends share their settings. A rate of 0 means a hang-up.
        tcgetattr(&self.master).ok().map(|settings| settings.output_speed()).filter(|&baud| baud > NO_RATE)
    }

    fn holds_unread(&mut self) -> bool {
        self.open_far_end().is_ok_and(|far_end| readiness(&far_end, PollFlags::IN).contains(PollFlags::IN))
    }
}
