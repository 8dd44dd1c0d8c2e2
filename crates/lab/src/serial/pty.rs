//! The cable as a pseudo-terminal, which other programs open like a serial device.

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

use super::Wire;

pub(super) struct Pty {
    master: File,
    path: PathBuf,
}

/// What is true of `file` now, of `flags` and a hang-up.
fn readiness(file: &impl std::os::fd::AsFd, flags: PollFlags) -> PollFlags {
    let mut files = [PollFd::new(file, flags)];
    poll(&mut files, Some(&Timespec::default())).map_or(PollFlags::empty(), |_| files[0].revents())
}

impl Pty {
    pub fn open() -> io::Result<Self> {
        let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY)?;
        grantpt(&master)?;
        unlockpt(&master)?;
        rustix::io::ioctl_fionbio(&master, true)?;
        let path = OsString::from_vec(ptsname(&master, Vec::new())?.into_bytes()).into();
        let pty = Self { master: master.into(), path };
        // No echo and no line editing. Closing this end again makes the master show a hang-up until a peer comes.
        let far_end = pty.open_far_end()?;
        let mut settings = tcgetattr(&far_end)?;
        settings.make_raw();
        tcsetattr(&far_end, OptionalActions::Now, &settings)?;
        Ok(pty)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    fn open_far_end(&self) -> io::Result<OwnedFd> {
        Ok(rustix::fs::open(&self.path, OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC, Mode::empty())?)
    }
}

impl Wire for Pty {
    fn read(&mut self, buffer: &mut [u8]) -> usize {
        // With no peer this fails, until the next one opens the pty.
        self.master.read(buffer).unwrap_or(0)
    }

    fn write(&mut self, bytes: &[u8]) -> Option<usize> {
        let has_peer = !readiness(&self.master, PollFlags::OUT).contains(PollFlags::HUP);
        has_peer.then(|| self.master.write(bytes).unwrap_or(0))
    }

    fn holds_unread(&mut self) -> bool {
        self.open_far_end().is_ok_and(|far_end| readiness(&far_end, PollFlags::IN).contains(PollFlags::IN))
    }
}
