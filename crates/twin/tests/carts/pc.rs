//! A PC that does what the documents say, a port access at a time.

use std::time::Duration;

use psxkit_twin::Setup;
use psxkit_twin::carts::{Kind, Rig};
use psxkit_wire::{Bus, Options, Wire};

const SLCT: u8 = 0x10;
const ACK: u8 = 0x40;
const NOT_BUSY: u8 = 0x80;

/// Where tests put their code and its results.
pub const CODE: u32 = 0x8001_0000;
pub const MARK: u32 = 0x8010_0000;
/// The stand-in game counts its frames here.
pub const FRAMES: u32 = 0x801E_FFF0;

/// lui t0, 8010h; lw t1, (t0); nop; addiu t1, `step`; jr ra; sw t1, (t0)
pub fn add_to_mark(step: u16) -> Vec<u8> {
    code(&[0x3C08_8010, 0x8D09_0000, 0, 0x2529_0000 | u32::from(step), 0x03E0_0008, 0xAD09_0000])
}

pub fn code(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// Numbers as they go over the wire.
pub fn words(numbers: &[u32]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_be_bytes()).collect()
}

pub fn sum(bytes: &[u8]) -> u16 {
    bytes.iter().fold(0, |sum, &byte| sum.wrapping_add(byte.into()))
}

pub fn pattern(length: usize) -> Vec<u8> {
    (0..length).map(|index| (index * 37 + index / 256 + 0xA5) as u8).collect()
}

#[derive(Clone, Copy, PartialEq)]
enum Cable {
    Parallel,
    CommsLink,
    FiveWire,
}

pub struct Pc {
    pub rig: Rig,
    cable: Cable,
    /// The fourth part of the last Rx.
    pub version_bit: bool,
}

impl Pc {
    pub fn new(kind: Kind, options: &str) -> Self {
        Self::with(kind, options, Setup::default())
    }

    pub fn with(kind: Kind, text: &str, setup: Setup) -> Self {
        let mut options: Options = text.parse().unwrap();
        let mut rig = Rig::new(kind, &mut options, setup).unwrap();
        options.finish().unwrap();
        let cable = match rig.ports() {
            4 => Cable::CommsLink,
            _ if text.contains("fivewire") => Cable::FiveWire,
            _ => Cable::Parallel,
        };
        if cable == Cable::FiveWire {
            rig.write8(2, 0x05).unwrap();
        }
        Self { rig, cable, version_bit: false }
    }

    pub fn out(&mut self, port: u8, byte: u8) {
        self.rig.write8(port, byte).unwrap();
    }

    pub fn input(&mut self, port: u8) -> u8 {
        self.rig.read8(port).unwrap()
    }

    /// Waits for a number of polls, each of 100 ms.
    pub fn comes(&mut self, port: u8, mask: u8, want: u8, polls: u32) -> Option<u8> {
        (0..polls).map(|_| self.rig.poll(port, mask, want).unwrap()).find(|byte| byte & mask == want)
    }

    #[track_caller]
    pub fn status(&mut self, mask: u8, want: u8) -> u8 {
        self.comes(1, mask, want, 200).expect("the cart answers")
    }

    pub fn wait(&mut self, milliseconds: u64) {
        self.rig.pause(Duration::from_millis(milliseconds)).unwrap();
    }

    pub fn peek(&self, address: u32) -> u32 {
        self.rig.console().bus.peek(address, 4).unwrap()
    }

    /// Whether the stand-in game counts frames.
    pub fn game_runs(&mut self) -> bool {
        let before = self.peek(FRAMES);
        self.wait(50);
        self.peek(FRAMES) > before
    }

    /// Offers a byte for 300 ms, and says whether it was taken.
    pub fn is_taken(&mut self, byte: u8) -> bool {
        self.out(0, byte);
        if self.cable == Cable::CommsLink {
            return self.comes(2, 1, 0, 3).is_some();
        }
        self.out(2, 0x04);
        let is_taken = self.comes(1, ACK, ACK, 3).is_some();
        self.out(2, 0x0C);
        is_taken
    }

    #[track_caller]
    pub fn tx(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            if self.cable != Cable::Parallel {
                self.swap(byte);
                continue;
            }
            self.out(0, byte);
            self.out(2, 0x04);
            self.status(ACK, ACK);
            self.out(2, 0x0C);
            // The reply may have raised /ACK again already, and with it BUSY.
            assert!((0..100).any(|_| latch(self.input(1)) != 0x08));
        }
    }

    #[track_caller]
    pub fn rx(&mut self, count: usize) -> Vec<u8> {
        (0..count)
            .map(|_| if self.cable == Cable::Parallel { self.rx_byte() } else { self.swap(0) })
            .collect()
    }

    #[track_caller]
    fn rx_byte(&mut self) -> u8 {
        let parts = [(ACK, 0x04), (0, 0x0C), (ACK, 0x04), (0, 0x0C)].map(|(level, control)| {
            let status = self.status(ACK, level);
            self.out(2, control);
            status
        });
        assert_eq!((latch(parts[0]) & 4, latch(parts[3]) & 6), (4, 0));
        self.version_bit = parts[3] & SLCT != 0;
        latch(parts[0]) << 6 | (latch(parts[1]) & 7) << 3 | latch(parts[2]) & 7
    }

    pub fn rx32(&mut self) -> u32 {
        u32::from_be_bytes(self.rx(4).try_into().unwrap())
    }

    #[track_caller]
    pub fn swap(&mut self, byte: u8) -> u8 {
        match self.cable {
            Cable::Parallel => {
                self.tx(&[byte]);
                self.rx_byte()
            }
            Cable::CommsLink => {
                self.out(0, byte);
                self.comes(2, 1, 0, 200).expect("the cart answers");
                self.input(0)
            }
            Cable::FiveWire => {
                self.out(0, byte);
                self.out(2, 0x04);
                self.status(NOT_BUSY, 0);
                self.out(2, 0x24);
                let reply = self.input(0);
                self.out(2, 0x05);
                reply
            }
        }
    }

    pub fn swap_all(&mut self, bytes: &[u8]) -> Vec<u8> {
        bytes.iter().map(|&byte| self.swap(byte)).collect()
    }

    pub fn rx_fast(&mut self, count: usize) -> Vec<u8> {
        self.status(NOT_BUSY, NOT_BUSY);
        self.out(0, 0x00);
        let mut status = self.status(NOT_BUSY, 0);
        self.out(0, 0xEC);
        let mut part = |confirmation| {
            status = self.status(ACK, !status & ACK);
            self.out(0, confirmation);
            latch(status) & 7
        };
        (0..count).map(|_| part(0x02) << 6 | part(0x04) << 3 | part(0x01)).collect()
    }

    pub fn rx_faster(&mut self, count: usize) -> Vec<u8> {
        self.out(0, 0x00);
        let mut part = |confirmation| {
            let status = self.input(1);
            self.out(0, confirmation);
            latch(status)
        };
        (0..count).map(|_| part(0x00) << 4 | part(0x01)).collect()
    }

    /// TxRxChksum. Returns the cart's sum and its verdict.
    pub fn check(&mut self, sum: u16) -> (u16, String) {
        let theirs = sum.to_be_bytes().map(|byte| self.swap(byte));
        (u16::from_be_bytes(theirs), String::from_utf8(self.rx(2)).unwrap())
    }

    /// The operands of a SetMem. Returns the verdict.
    pub fn set_block(&mut self, address: u32, bytes: &[u8]) -> String {
        self.tx(&words(&[address, bytes.len() as u32]));
        self.tx(bytes);
        self.check(sum(bytes)).1
    }

    pub fn command(&mut self, code: u8, operands: &[u32]) {
        self.tx(&[0x57, code]);
        self.tx(&words(operands));
    }

    /// GetStateGameOrMenu
    pub fn state(&mut self) -> u8 {
        self.command(0x57, &[]);
        self.rx(1)[0]
    }
}

/// SLCT, PE, BUSY and /ACK, from the PC's status register.
fn latch(status: u8) -> u8 {
    status >> 4 & 3 | !status >> 5 & 4 | status >> 3 & 8
}
