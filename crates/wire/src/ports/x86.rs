//! Port I/O under Linux on x86.
//!
//! The instructions touch no memory of this process. The one caller keeps them to ports that it has had
//! granted to the running thread; on any other the processor faults, and the process ends.

#![allow(unsafe_code)]

use std::arch::asm;
use std::io;

use libc::c_ulong;

use super::Machine;

pub(super) struct Linux;

impl Machine for Linux {
    fn grant(&mut self, base: u16, count: u16) -> io::Result<()> {
        const TURN_ON: c_ulong = 1;
        // SAFETY: `ioperm` takes three numbers, and changes only this thread's I/O permission bitmap.
        let status =
            unsafe { libc::syscall(libc::SYS_ioperm, c_ulong::from(base), c_ulong::from(count), TURN_ON) };
        if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
    }

    fn in8(&mut self, port: u16) -> u8 {
        let value;
        // SAFETY: see the module's invariant.
        unsafe {
            asm!("in al, dx", in("dx") port, out("al") value, options(nomem, nostack, preserves_flags))
        };
        value
    }

    fn in16(&mut self, port: u16) -> u16 {
        let value;
        // SAFETY: see the module's invariant.
        unsafe {
            asm!("in ax, dx", in("dx") port, out("ax") value, options(nomem, nostack, preserves_flags))
        };
        value
    }

    fn out8(&mut self, port: u16, value: u8) {
        // SAFETY: see the module's invariant.
        unsafe {
            asm!("out dx, al", in("dx") port, in("al") value, options(nomem, nostack, preserves_flags))
        };
    }

    fn out16(&mut self, port: u16, value: u16) {
        // SAFETY: see the module's invariant.
        unsafe {
            asm!("out dx, ax", in("dx") port, in("ax") value, options(nomem, nostack, preserves_flags))
        };
    }
}
