//! A stub with its memory in plain view, behind a wire that damages one chosen access.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use psxkit_link::Quiet;
use psxkit_link::deci::{Config, Stub};
use psxkit_wire::{Bus, POLL_TIME, Result, Wire};

#[derive(Clone, Copy, Debug)]
pub enum Damage {
    Flip(u8),
    /// A write never arrives, and a read gives all ones.
    Loss,
}

#[derive(Default)]
pub struct State {
    /// The bytes that are not zero, by physical address.
    pub memory: BTreeMap<u32, u8>,
    /// Which reads come late: a bit for each, round and round. The first after a reset never does.
    pub late: u64,
    /// The number of an access, and what happens to it.
    pub damage: Option<(usize, Damage)>,
    pub accesses: usize,
    time: Duration,
    fresh: bool,
    connected: bool,
    buffer: Vec<u8>,
    /// The address and the length of the payload to come.
    awaited: (u32, u32),
    bytes_out: VecDeque<u8>,
    words_out: VecDeque<u16>,
}

impl State {
    pub fn store(&mut self, address: u32, bytes: &[u8]) {
        for (offset, &byte) in (0..).zip(bytes) {
            let address = address.wrapping_add(offset) & 0x1FFF_FFFF;
            _ = if byte == 0 { self.memory.remove(&address) } else { self.memory.insert(address, byte) };
        }
    }

    pub fn leave_unread(&mut self, zeros: usize) {
        self.words_out.extend(vec![0; zeros]);
    }

    fn cross(&mut self, value: u16) -> Option<u16> {
        self.accesses += 1;
        match self.damage.filter(|&(access, _)| access + 1 == self.accesses) {
            Some((_, Damage::Flip(bit))) => Some(value ^ 1 << bit),
            Some((_, Damage::Loss)) => None,
            None => Some(value),
        }
    }

    fn take_word(&mut self, word: u16) {
        if let (address, length @ 1..) = self.awaited {
            let size = length.min(2);
            self.store(address, &word.to_le_bytes()[..size as usize]);
            self.awaited = (address.wrapping_add(size), length - size);
            return self.bytes_out.extend((size == length).then_some(2));
        }
        if self.connected {
            self.buffer.extend(word.to_le_bytes());
        }
        let [code, _, _, _, high, low, a, b, c, d] = self.buffer[..] else { return };
        let (address, length) = (u32::from_be_bytes([a, b, c, d]), u16::from_be_bytes([high, low]).into());
        (self.connected, self.buffer) = (false, Vec::new());
        match (code, length) {
            (0x20, 1..) => {
                self.awaited = (address, length);
                self.bytes_out.push_back(0);
            }
            (0x21, 1..) => self.send(address, length),
            _ => self.bytes_out.extend([3, 1, 2]),
        }
    }

    fn send(&mut self, address: u32, length: u32) {
        self.late = self.late.rotate_right(1);
        let late = !std::mem::take(&mut self.fresh) && self.late & 1 != 0;
        let byte =
            |offset| self.memory.get(&(address.wrapping_add(offset) & 0x1FFF_FFFF)).copied().unwrap_or(0);
        let words = (0..length).step_by(2).map(|offset| u16::from_le_bytes([byte(offset), byte(offset + 1)]));
        let words: Vec<_> =
            late.then_some(0).into_iter().chain(words).take(length.div_ceil(2) as usize).collect();
        self.words_out.extend(words);
        self.bytes_out.extend([1, 2]);
    }
}

#[derive(Clone, Default)]
pub struct Model(Arc<Mutex<State>>);

impl Model {
    pub fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap()
    }

    pub fn stub(&self) -> Stub {
        Stub::new(Box::new(self.clone()), Config::default(), Arc::new(Quiet))
    }
}

impl Wire for Model {
    fn now(&mut self) -> Duration {
        self.state().time
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        self.state().time += duration;
        Ok(())
    }
}

impl Bus for Model {
    fn read8(&mut self, offset: u8) -> Result<u8> {
        let mut state = self.state();
        let value = match offset {
            0 => {
                0x0C | if state.words_out.is_empty() { 0 } else { 0x03 }
                    | if state.bytes_out.is_empty() { 0 } else { 0x10 }
            }
            1 => state.bytes_out.front().copied().unwrap_or(0),
            _ => 1,
        };
        Ok(state.cross(value.into()).unwrap_or(0xFF) as u8)
    }

    fn read16(&mut self, _offset: u8) -> Result<u16> {
        let mut state = self.state();
        let word = state.words_out.pop_front().unwrap_or(0);
        Ok(state.cross(word).unwrap_or(0xFFFF))
    }

    fn write8(&mut self, offset: u8, value: u8) -> Result<()> {
        let mut state = self.state();
        match (offset, state.cross(value.into()).map(|value| value as u8)) {
            (1, Some(4)) if state.awaited.1 == 0 && state.buffer.is_empty() => {
                state.connected = true;
                state.bytes_out.push_back(2);
            }
            (4, Some(0x20)) => _ = state.bytes_out.pop_front(),
            (4, Some(0x71)) => {
                let State { late, damage, accesses, time, .. } = *state;
                let memory = std::mem::take(&mut state.memory);
                *state = State { memory, late, damage, accesses, time, fresh: true, ..State::default() };
            }
            _ => {}
        }
        Ok(())
    }

    fn write16(&mut self, _offset: u8, value: u16) -> Result<()> {
        let mut state = self.state();
        if let Some(word) = state.cross(value) {
            state.take_word(word);
        }
        Ok(())
    }

    fn poll(&mut self, offset: u8, mask: u8, want: u8) -> Result<u8> {
        let status = self.read8(offset)?;
        self.pause(if status & mask == want { Duration::ZERO } else { POLL_TIME })?;
        Ok(status)
    }
}
