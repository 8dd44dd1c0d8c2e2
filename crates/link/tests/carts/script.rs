//! A cart that knows its pins and a script, and nothing of any command.
//!
//! A script is hex bytes and quoted text. What follows `>` must come from the PC, and what follows `<` goes to
//! it. On an Xplorer, `fast` and `faster` are `<` by RxFast and RxFaster. On a Datel cart, `=` bytes are
//! echoed, and `>A ~B` is one swap.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use psxkit_link::Quiet;
use psxkit_link::carts::{Config, Line};
use psxkit_link::pins::{Cable, Pins};
use psxkit_wire::{Bus, POLL_TIME, Result, Wire};

/// One change of an Xplorer's latch.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Act {
    Latch(u8),
    /// Waits for the level of pin 17.
    Select(bool),
    /// Waits for a value on the data pins.
    Data(u8),
    /// The data pins must hold this now.
    Expect(u8),
    /// A Datel cart's swap: what must come, and the reply.
    Swap(u8, u8),
}

#[derive(Default)]
struct State {
    acts: VecDeque<Act>,
    data: u8,
    control: u8,
    latch: u8,
    reply: Option<u8>,
    time: Duration,
    is_remote: bool,
}

#[derive(Clone)]
pub struct Script(Arc<Mutex<State>>, Cable);

fn words(script: &str) -> Vec<(&str, Vec<u8>)> {
    let mut groups: Vec<(&str, Vec<u8>)> = Vec::new();
    for word in script.split_whitespace() {
        let bytes = match word.strip_prefix('"') {
            _ if matches!(word, ">" | "<" | "=" | "~" | "fast" | "faster") => {
                groups.push((word, Vec::new()));
                continue;
            }
            Some(text) => text.trim_end_matches('"').into(),
            None => (0..word.len())
                .step_by(2)
                .map(|at| u8::from_str_radix(&word[at..at + 2], 16).unwrap())
                .collect::<Vec<_>>(),
        };
        groups.last_mut().unwrap().1.extend(bytes);
    }
    groups
}

fn xplorer_acts(way: &str, bytes: &[u8]) -> Vec<Act> {
    use Act::*;
    let mut acts = if way == "fast" { vec![Data(0x00), Latch(0x04), Data(0xEC)] } else { Vec::new() };
    let mut ack = 0;
    for &byte in bytes {
        let parts = [byte >> 6, byte >> 3 & 7, byte & 7];
        match way {
            ">" => acts.extend([Select(true), Expect(byte), Latch(0x08), Select(false), Latch(0)]),
            "<" => {
                for (latch, level) in
                    [(0x0C | parts[0], true), (parts[1], false), (0x08 | parts[2], true), (1, false)]
                {
                    acts.extend([Latch(latch), Select(level)]);
                }
            }
            "fast" => {
                for (part, answer) in parts.into_iter().zip([0x02, 0x04, 0x01]) {
                    ack ^= 0x08;
                    acts.extend([Latch(ack | part), Data(answer)]);
                }
            }
            _ => acts.extend([Latch(byte >> 4), Data(0x00), Latch(byte & 0x0F), Data(0x01)]),
        }
    }
    [acts, vec![Latch(0)]].concat()
}

impl Script {
    pub fn new(cable: Cable, script: &str) -> Self {
        let mut acts = VecDeque::new();
        for (way, bytes) in words(script) {
            if cable == Cable::Xplorer {
                acts.extend(xplorer_acts(if way == "~" { "<" } else { way }, &bytes));
                continue;
            }
            for byte in bytes {
                let swap = match (way, acts.back()) {
                    ("~", Some(&Act::Swap(sent, _))) => acts.pop_back().map(|_| Act::Swap(sent, byte)),
                    ("=", _) => Some(Act::Swap(byte, byte)),
                    ("<", _) => Some(Act::Swap(0, byte)),
                    _ => Some(Act::Swap(byte, 0)),
                };
                acts.extend(swap);
            }
        }
        Self(Arc::new(Mutex::new(State { acts, control: 0x0D, ..State::default() })), cable)
    }

    /// Puts it behind TCP, in a simulation whose polls take none of the PC's time.
    pub fn remote(self) -> Self {
        self.0.lock().unwrap().is_remote = true;
        self
    }

    /// A line to it, with no agent and no read that only confirms.
    pub fn line(&self) -> Line {
        let config = Config { agent: false, verify: false, ..Config::default() };
        Line::new(Pins::new(Box::new(self.clone()), self.1), config, Arc::new(Quiet))
    }

    #[track_caller]
    pub fn assert_done(&self) {
        let acts = &self.0.lock().unwrap().acts;
        assert!(acts.is_empty(), "the script is not finished: {acts:02X?}");
    }
}

impl State {
    fn run_xplorer(&mut self) {
        while let Some(&act) = self.acts.front() {
            match act {
                Act::Latch(latch) => self.latch = latch,
                // Bit 3 of the control register drives pin 17 low.
                Act::Select(level) if level == (self.control & 0x08 == 0) => {}
                Act::Data(value) if value == self.data => {}
                Act::Expect(value) => assert_eq!(self.data, value, "before {:02X?}", self.acts),
                _ => break,
            }
            self.acts.pop_front();
        }
    }

    fn swap(&mut self) {
        self.reply = self.acts.pop_front().map(|act| match act {
            Act::Swap(sent, reply) if sent == self.data => reply,
            _ => panic!("got {:02X} at {act:02X?}, before {:02X?}", self.data, self.acts),
        });
    }
}

impl Wire for Script {
    fn now(&mut self) -> Duration {
        self.0.lock().unwrap().time
    }

    fn is_real_time(&mut self) -> bool {
        self.0.lock().unwrap().is_remote
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        self.0.lock().unwrap().time += duration;
        Ok(())
    }
}

impl Bus for Script {
    fn read8(&mut self, offset: u8) -> Result<u8> {
        let state = self.0.lock().unwrap();
        Ok(match (self.1, offset) {
            (Cable::CommsLink, 0) => state.reply.unwrap(),
            (Cable::CommsLink, 2) => 0xFE | u8::from(state.reply.is_none()),
            (Cable::FiveWire, 0) if state.control & 0x20 != 0 => state.reply.unwrap(),
            (Cable::FiveWire, 1) if state.reply.is_some() => 0x7F,
            (Cable::FiveWire, 1) => 0xBF,
            (_, 0) => state.data,
            // SLCT, PE, /ACK, and BUSY inverted.
            (Cable::Xplorer, 1) => {
                (state.latch & 3) << 4 | (state.latch & 8) << 3 | (!state.latch & 4) << 5 | 0x0F
            }
            _ => panic!("read of port {offset}"),
        })
    }

    fn write8(&mut self, offset: u8, value: u8) -> Result<()> {
        let mut state = self.0.lock().unwrap();
        let before = state.control;
        *(if offset == 0 { &mut state.data } else { &mut state.control }) = value;
        match (self.1, offset) {
            (Cable::Xplorer, 0 | 2) => state.run_xplorer(),
            (Cable::CommsLink, 0) => state.swap(),
            (Cable::FiveWire, 2) if value & 1 != 0 => state.reply = None,
            (Cable::FiveWire, 2) if before & 1 != 0 => state.swap(),
            (Cable::FiveWire, 0 | 2) => {}
            _ => panic!("write to port {offset}"),
        }
        Ok(())
    }

    fn poll(&mut self, offset: u8, mask: u8, want: u8) -> Result<u8> {
        let byte = self.read8(offset)?;
        let is_quick = byte & mask == want || self.is_real_time();
        self.pause(if is_quick { Duration::ZERO } else { POLL_TIME }).map(|()| byte)
    }

    fn read16(&mut self, _offset: u8) -> Result<u16> {
        panic!("a cart's ports are 8 bits wide")
    }

    fn write16(&mut self, offset: u8, _value: u16) -> Result<()> {
        self.read16(offset).map(drop)
    }
}

/// A program of eight bytes at 80010000h.
pub fn program(entry: u32) -> psxkit_program::Program {
    let mut file = b"PS-X EXE\0\0\0\0\0\0\0\0".to_vec();
    file.extend([entry, 0, 0x8001_0000, 8, 0, 0, 0, 0, 0x801F_FFF0].map(u32::to_le_bytes).concat());
    file.resize(0x800, 0);
    file.extend([1, 2, 3, 4, 5, 6, 7, 8]);
    psxkit_program::Program::parse(&file).unwrap()
}
