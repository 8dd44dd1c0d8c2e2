//! Linux's ppdev (`linux/ppdev.h`).
//!
//! Each request is made on a file that this module holds open, with a pointer to a live value of the type that
//! the request's number encodes. Closing the file releases the port.

#![allow(unsafe_code)]

use std::fs::{File, OpenOptions};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use libc::{_IO, _IOR, _IOW, Ioctl, c_int};

use super::{Driver, Register};

const GROUP: u32 = b'p' as u32;
const PPRSTATUS: Ioctl = _IOR::<u8>(GROUP, 0x81);
const PPRCONTROL: Ioctl = _IOR::<u8>(GROUP, 0x83);
const PPWCONTROL: Ioctl = _IOW::<u8>(GROUP, 0x84);
const PPRDATA: Ioctl = _IOR::<u8>(GROUP, 0x85);
const PPWDATA: Ioctl = _IOW::<u8>(GROUP, 0x86);
const PPCLAIM: Ioctl = _IO(GROUP, 0x8B);
const PPDATADIR: Ioctl = _IOW::<c_int>(GROUP, 0x90);

pub(super) struct Port(File);

impl Port {
    /// Waits, whatever the flags of the file, while another program has claimed the port.
    pub fn claim(path: &Path) -> io::Result<Self> {
        // A serial port that is named by mistake must not block, or become the terminal.
        let flags = libc::O_NOCTTY | libc::O_NONBLOCK;
        let port = Self(OpenOptions::new().read(true).write(true).custom_flags(flags).open(path)?);
        // A claim of a port that is taken sleeps, and holds up every call of the owner's meanwhile.
        port.0.try_lock()?;
        port.request(PPCLAIM, 0_u8).map(|_| port)
    }

    fn request<T>(&self, request: Ioctl, mut value: T) -> io::Result<T> {
        // SAFETY: see the module's invariant.
        let status = unsafe { libc::ioctl(self.0.as_raw_fd(), request, &raw mut value) };
        if status == 0 { Ok(value) } else { Err(io::Error::last_os_error()) }
    }
}

impl Driver for Port {
    fn read(&mut self, register: Register) -> io::Result<u8> {
        let request = match register {
            Register::Data => PPRDATA,
            Register::Status => PPRSTATUS,
            Register::Control => PPRCONTROL,
        };
        self.request(request, 0_u8)
    }

    fn write(&mut self, register: Register, value: u8) -> io::Result<()> {
        self.request(if register == Register::Data { PPWDATA } else { PPWCONTROL }, value).map(drop)
    }

    fn set_input(&mut self, is_input: bool) -> io::Result<()> {
        self.request(PPDATADIR, c_int::from(is_input)).map(drop)
    }
}

/// The numbers are those that a C compiler makes of the header.
#[test]
#[cfg(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64"))]
fn the_requests_have_the_headers_numbers() {
    let requests = [PPRSTATUS, PPRCONTROL, PPWCONTROL, PPRDATA, PPWDATA, PPCLAIM, PPDATADIR];
    let numbers = [0x8001_7081, 0x8001_7083, 0x4001_7084, 0x8001_7085, 0x4001_7086, 0x708B, 0x4004_7090];
    assert_eq!(requests.map(|request| request as u32), numbers);
}
