//! The PC's own I/O ports.

#![cfg_attr(
    not(all(target_os = "linux", any(target_arch = "x86", target_arch = "x86_64"))),
    allow(dead_code)
)]

#[cfg(test)]
mod tests;
#[cfg(all(target_os = "linux", any(target_arch = "x86", target_arch = "x86_64")))]
mod x86;

use std::io::{self, ErrorKind};
use std::ops::RangeInclusive;
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use crate::bus::is_within;
use crate::{Bus, Error, MOST_PORTS, Result, Wire, check_interrupt, interrupt};

/// Ports where a stray write can stop the PC or damage a disk.
const SYSTEM_PORTS: [(RangeInclusive<u16>, &str); 8] = [
    (0x000..=0x0FF, "DMA, interrupt, timer, keyboard and clock chips"),
    (0x170..=0x177, "second disk controller"),
    (0x1F0..=0x1F7, "disk controller"),
    (0x376..=0x377, "second disk controller"),
    (0x3C0..=0x3DF, "video card"),
    (0x3F0..=0x3F7, "disk controllers"),
    (0x4D0..=0x4D1, "interrupt controller"),
    (0xCF8..=0xCFF, "PCI configuration and reset registers"),
];
const ELSEWHERE: &str =
    "run `psxkit bridge` under Linux on the PC that holds the card, and use tcp:HOST:PORT";
/// A sleep overshoots by more than this, so a shorter pause spins.
const SHORTEST_SLEEP: Duration = Duration::from_micros(50);

/// The system call and the instructions. A thread uses only ports that it has been granted.
trait Machine: Send {
    fn grant(&mut self, base: u16, count: u16) -> io::Result<()>;
    fn in8(&mut self, port: u16) -> u8;
    fn in16(&mut self, port: u16) -> u16;
    fn out8(&mut self, port: u16, value: u8);
    fn out16(&mut self, port: u16, value: u16);
}

/// Opens `count` ports from `base`.
pub(crate) fn open(base: u16, count: u16) -> Result<Box<dyn Bus>> {
    #[cfg(all(target_os = "linux", any(target_arch = "x86", target_arch = "x86_64")))]
    return Ok(Box::new(Ports::open(x86::Linux, base, count)?));
    #[cfg(not(all(target_os = "linux", any(target_arch = "x86", target_arch = "x86_64"))))]
    Err(refusal(base, count, &explain(&ErrorKind::Unsupported.into())))
}

fn refusal(base: u16, count: u16, problem: &str) -> Error {
    Error::Open(format!("cannot use the {count} I/O ports from {base:#X}: {problem}"))
}

fn explain(cause: &io::Error) -> String {
    match cause.kind() {
        ErrorKind::PermissionDenied => "permission is denied; run as root, or after `sudo setcap \
            cap_sys_rawio+ep` on this program (a kernel in lockdown, as with Secure Boot, refuses even then)"
            .into(),
        ErrorKind::Unsupported => format!("this system gives programs no I/O ports; {ELSEWHERE}"),
        _ => format!("{cause}; {ELSEWHERE}"),
    }
}

struct Ports<M> {
    machine: M,
    base: u16,
    count: u16,
    /// Linux grants ports to a thread, and a wire can move to another.
    granted_to: Option<ThreadId>,
    opened: Instant,
}

impl<M: Machine> Ports<M> {
    fn open(machine: M, base: u16, count: u16) -> Result<Self> {
        if !(1..=MOST_PORTS).contains(&count) {
            return Err(refusal(base, count, &format!("a device has 1 to {MOST_PORTS} ports")));
        }
        let last = base
            .checked_add(count - 1)
            .ok_or_else(|| refusal(base, count, "they run past 0xFFFF; check the base"))?;
        if let Some((range, owner)) =
            SYSTEM_PORTS.iter().find(|(range, _)| base <= *range.end() && *range.start() <= last)
        {
            let problem = format!(
                "{:#X} to {:#X} belong to the PC's {owner}; check the base, which is in hex, against the \
                 card's jumpers",
                range.start(),
                range.end()
            );
            return Err(refusal(base, count, &problem));
        }
        let mut ports = Self { machine, base, count, granted_to: None, opened: Instant::now() };
        ports.grant()?;
        Ok(ports)
    }

    /// A grant is never given back, since another wire on the thread may rely on it.
    fn grant(&mut self) -> Result<()> {
        let thread = Some(thread::current().id());
        if self.granted_to != thread {
            let granted = self.machine.grant(self.base, self.count);
            granted.map_err(|cause| refusal(self.base, self.count, &explain(&cause)))?;
            self.granted_to = thread;
        }
        Ok(())
    }

    /// The port at `offset`, ready for an access of `width` bytes by this thread.
    fn port(&mut self, offset: u8, width: u16) -> Result<u16> {
        check_interrupt()?;
        if !is_within(offset, width, self.count) {
            let (count, base) = (self.count, self.base);
            return Err(Error::Lost(format!("offset {offset} is outside the {count} ports from {base:#X}")));
        }
        self.grant()?;
        Ok(self.base + u16::from(offset))
    }
}

impl<M: Machine> Wire for Ports<M> {
    fn now(&mut self) -> Duration {
        self.opened.elapsed()
    }

    fn is_real_time(&mut self) -> bool {
        true
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        pause(duration)
    }
}

/// Lets time pass, to the microsecond.
pub(crate) fn pause(duration: Duration) -> Result<()> {
    if duration >= SHORTEST_SLEEP {
        return interrupt::sleep(duration);
    }
    let start = Instant::now();
    while start.elapsed() < duration {
        std::hint::spin_loop();
    }
    check_interrupt()
}

impl<M: Machine> Bus for Ports<M> {
    fn read8(&mut self, offset: u8) -> Result<u8> {
        self.port(offset, 1).map(|port| self.machine.in8(port))
    }

    fn read16(&mut self, offset: u8) -> Result<u16> {
        self.port(offset, 2).map(|port| self.machine.in16(port))
    }

    fn write8(&mut self, offset: u8, value: u8) -> Result<()> {
        self.port(offset, 1).map(|port| self.machine.out8(port, value))
    }

    fn write16(&mut self, offset: u8, value: u16) -> Result<()> {
        self.port(offset, 2).map(|port| self.machine.out16(port, value))
    }
}
