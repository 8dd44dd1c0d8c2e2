//! The host's side of `guest/courier`, which moves memory for a cart whose firmware cannot, or whose cable is
//! too noisy for one long upload. That file has the protocol.

use std::time::Duration;

use psxkit_program::address::physical;

use super::line::longs;
use super::transfer::{self, Blocks, Proof, persist};
use super::{Attempt, Fault, Line};
use crate::cpu::KSEG1;
use crate::pins::{Cable, Stall};

/// The end of the RAM that Sony's kernel leaves unused.
pub const USUAL_ADDRESS: u32 = 0x8000_DD00;
/// The most that it takes.
pub const ROOM: u32 = 0x200;

const FOR_XPLORER: &[u8] = include_bytes!("../../courier/xplorer.bin");
const FOR_DATEL: &[u8] = include_bytes!("../../courier/datel.bin");
const MARK: u8 = 0xA5;
const READ: u32 = 1;
const WRITE: u32 = 2;
const LEAVE: u32 = 3;
/// The bytes of a request and of its reply, without data.
const OVERHEAD: usize = 17;
/// It answers at once, or not at all.
const PATIENCE: Duration = Duration::from_millis(300);

/// Where to call the courier, and its code.
pub fn image(line: &Line) -> (u32, &'static [u8]) {
    let code = if line.pins.cable().is_datel() { FOR_DATEL } else { FOR_XPLORER };
    // It runs uncached, where the instruction cache cannot hold older code.
    (KSEG1 | physical(line.config.scratch), code)
}

fn hash(parts: &[&[u8]]) -> [u8; 4] {
    let bytes = parts.iter().copied().flatten();
    bytes.fold(5381_u32, |hash, &byte| hash.wrapping_mul(33).wrapping_add(byte.into())).to_be_bytes()
}

/// A courier that is running.
pub struct Courier<'a> {
    line: &'a mut Line,
    /// The length of the last request, and whether that may be unfinished.
    last: (usize, bool),
}

impl<'a> Courier<'a> {
    pub fn new(line: &'a mut Line) -> Self {
        Self { line, last: (0, false) }
    }

    /// Writes memory and leaves, by way of the first word if that `is_called`.
    pub fn deliver(mut self, address: u32, bytes: &[u8], is_called: bool) -> Attempt {
        transfer::write(&mut self, address, bytes)?;
        self.leave(is_called.then_some(address))
    }

    /// Has it jump to `address`, or with none, return to the firmware.
    pub fn leave(mut self, address: Option<u32>) -> Attempt {
        persist(&mut self, |courier, _| {
            let header = courier.request(LEAVE, address.unwrap_or(0), 0)?;
            let reply: [u8; 4] = courier.line.within(PATIENCE, |line| line.pins.receive_array())?;
            // It is gone if it has answered at all, however that was damaged.
            let expected = hash(&[&header]);
            let has_left = reply.iter().filter(|&byte| *byte != 0 && expected.contains(byte)).count() >= 2;
            if has_left || reply == expected { Ok(()) } else { Err(Fault::Damaged("a request")) }
        })
    }

    fn request(&mut self, operation: u32, address: u32, length: usize) -> Attempt<Vec<u8>> {
        if let (length, true) = std::mem::replace(&mut self.last, (length, false)) {
            self.run_out(length + OVERHEAD)?;
        }
        self.line.remark(format_args!("courier: operation {operation}, {length} bytes at {address:08X}h"));
        let header = longs(&[address, operation << 24 | length as u32]);
        self.line.pins.send(&[&[MARK], &header[..], &hash(&[&header])].concat())?;
        Ok(header)
    }

    /// Moves `count` bytes in whichever direction it wants. Between requests it ignores zeros.
    fn run_out(&mut self, count: usize) -> Attempt {
        let pins = &mut self.line.pins;
        let moved =
            (0..count).try_for_each(|_| match pins.cable() == Cable::Xplorer && pins.is_offering(true)? {
                true => pins.receive(&mut [0]),
                false => pins.send(&[0]),
            });
        moved.map_err(|stall| match stall {
            Stall::Silent(_) => Fault::Absent("psxkit's code on it has stopped; reset the console"),
            stall => stall.into(),
        })
    }

    fn conclude(&mut self, header: &[u8], data: &[u8]) -> Attempt {
        let reply = self.line.within(PATIENCE, |line| line.pins.receive_array())?;
        if reply == hash(&[header, data]) { Ok(()) } else { Err(Fault::Damaged("a block of data")) }
    }
}

impl Blocks for Courier<'_> {
    fn line(&mut self) -> &mut Line {
        self.line
    }

    fn proof(&self) -> Proof {
        Proof::Whole
    }

    fn lose_step(&mut self) {
        self.last.1 = true;
    }

    fn read_block(&mut self, address: u32, bytes: &mut [u8]) -> Attempt {
        let header = self.request(READ, address, bytes.len())?;
        self.line.within(PATIENCE, |line| line.pins.receive(bytes))?;
        self.conclude(&header, bytes)
    }

    fn write_block(&mut self, address: u32, bytes: &[u8]) -> Attempt {
        let (own, start) = (physical(self.line.config.scratch), physical(address));
        if start < own + ROOM && own < start + bytes.len() as u32 {
            return Err(Fault::Refused(
                "psxkit's own code is there; move it with `scratch=ADDRESS` in the target",
            ));
        }
        let header = self.request(WRITE, address, bytes.len())?;
        self.line.pins.send(bytes)?;
        self.conclude(&header, bytes)
    }
}
