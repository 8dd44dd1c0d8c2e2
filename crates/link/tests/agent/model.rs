//! A plain open monitor on a byte stream, with no CPU: it writes before it checks, and it never times out.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use psxkit_wire::{Result, Serial, Wire};

pub const RAM: usize = 2 << 20;

#[derive(Default)]
pub struct State {
    pub capabilities: u16,
    pub ram: Vec<u8>,
    /// Every byte from the host.
    pub heard: Vec<u8>,
    /// What the program says after each RUN or CONT.
    pub script: VecDeque<Vec<u8>>,
    pub registers: Vec<u32>,
    pub fastest: u32,
    pub rate: u32,
    pub top_rate: u32,
    /// The most replies that the host has left unread when it sent more.
    pub most_unread: usize,
    pub now: Duration,
    host_rate: u32,
    /// The old rate, until a new one is confirmed or its time is over.
    window: Option<(u32, Duration)>,
    block: Vec<u8>,
    input: Vec<u8>,
    output: VecDeque<u8>,
}

#[derive(Clone)]
pub struct Model(Arc<Mutex<State>>);

fn long(bytes: &[u8], field: usize) -> usize {
    bytes
        .get(4 * field..4 * field + 4)
        .map_or(0, |bytes| u32::from_le_bytes(bytes.try_into().unwrap()) as usize)
}

pub fn frame(kind: u16, payload: &[u8]) -> Vec<u8> {
    let mut body = [&kind.to_le_bytes(), &(payload.len().div_ceil(2) as u16).to_le_bytes(), payload].concat();
    body.resize(body.len().next_multiple_of(2), 0);
    let (mut first, mut second) = (0_u32, 0_u32);
    for word in body.chunks(2) {
        first = first.wrapping_add(u32::from(word[0]) | u32::from(word[1]) << 8);
        second = second.wrapping_add(first);
    }
    let sum = Some((second % 65535) << 16 | (first % 65535)).filter(|&sum| sum != 0).unwrap_or(!0);
    [&[0, 0xAA, 0x55], &body[..], &sum.to_le_bytes()].concat()
}

impl Model {
    pub fn new(capabilities: u16) -> Self {
        let (rate, ram, registers) = (115_200, vec![0x5A; RAM], vec![0; 38]);
        let state =
            State { capabilities, ram, registers, rate, host_rate: rate, fastest: !0, ..State::default() };
        Self(Arc::new(Mutex::new(state)))
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap()
    }
}

impl State {
    fn store(&mut self, address: usize, bytes: &[u8]) {
        bytes.iter().zip(address..).for_each(|(&byte, at)| self.ram[at % RAM] = byte);
    }

    fn take(&mut self, byte: u8) {
        self.input.push(byte);
        while !self.input.iter().zip([0, 0xAA, 0x55]).all(|(&byte, sync)| byte == sync) {
            self.input.remove(0);
        }
        let [_, _, _, low, high, short, long, ..] = self.input[..] else { return };
        let size = 2 * usize::from(u16::from_le_bytes([short, long]));
        if size > 2 * 4112 {
            self.input.clear();
        } else if self.input.len() == 11 + size {
            let (whole, kind) = (std::mem::take(&mut self.input), u16::from_le_bytes([low, high]));
            let payload = &whole[7..7 + size];
            let reply = self.serve(kind, payload, frame(kind, payload) == whole);
            self.output.extend(reply);
        }
    }

    fn serve(&mut self, kind: u16, payload: &[u8], is_good: bool) -> Vec<u8> {
        let (ack, error) = (frame(0x40, &[]), |code| frame(0x4F, &[code, 0]));
        if kind == 3 && payload.len() >= 8 {
            self.store(long(payload, 0), &payload[8..][..long(payload, 1).min(payload.len() - 8)]);
        }
        match kind {
            _ if !is_good => error(6),
            1 if self.window.is_some() => {
                self.window.take_if(|_| payload == [1, 0]);
                frame(0x43, &[2, 0])
            }
            1 => frame(0x43, &[2, 0, self.capabilities as u8, 0, 0x78, 0x56, 0x34, 0x12]),
            2 => frame(
                0x41,
                &[&payload[4..8], &self.ram[long(payload, 0) % RAM..][..long(payload, 1)]].concat(),
            ),
            3 | 6 | 7 => ack,
            4 => frame(0x42, &Vec::from_iter(self.registers.iter().flat_map(|value| value.to_le_bytes()))),
            5 => {
                self.registers[usize::from(payload[0])] = long(&payload[2..], 0) as u32;
                ack
            }
            9 | 0x0A => [ack, self.script.pop_front().unwrap_or_default()].concat(),
            0x0B => Vec::new(),
            0x0D => {
                self.window = Some((self.rate, self.now + Duration::from_secs(1)));
                self.rate = 2_073_600 / u32::from(payload[0]);
                ack
            }
            0x8003 if self.capabilities & 1 != 0 => {
                self.block.truncate(long(payload, 3));
                assert_eq!(self.block.len(), long(payload, 3));
                self.block.extend(&payload[20..][..long(payload, 4)]);
                if self.block.len() == long(payload, 2) {
                    self.store(
                        long(payload, 0),
                        &lz4_flex::block::decompress(&self.block, long(payload, 1)).unwrap(),
                    );
                }
                ack
            }
            _ => panic!("a plain monitor has no command {kind:X}h"),
        }
    }
}

impl Wire for Model {
    fn now(&mut self) -> Duration {
        self.state().now
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        let state = &mut *self.state();
        state.now += duration;
        if let Some((old, _)) = state.window.take_if(|(_, end)| *end <= state.now) {
            state.rate = old;
        }
        Ok(())
    }
}

impl Serial for Model {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let state = &mut *self.state();
        state.most_unread = state.most_unread.max(state.output.len() / 11);
        state.heard.extend(bytes);
        state.now += Duration::from_secs(10 * bytes.len() as u64) / state.host_rate;
        if state.host_rate == state.rate && state.rate <= state.fastest {
            state.top_rate = state.top_rate.max(state.rate);
            bytes.iter().for_each(|&byte| state.take(byte));
        }
        Ok(())
    }

    fn read(&mut self, bytes: &mut [u8], timeout: Duration) -> Result<usize> {
        let count = std::io::Read::read(&mut self.state().output, bytes).unwrap();
        self.pause(if count == 0 { timeout } else { Duration::ZERO }).map(|()| count)
    }

    fn set_baud(&mut self, baud: u32) -> Result<()> {
        self.state().host_rate = baud;
        Ok(())
    }

    fn set_lines(&mut self, _dtr: bool, _rts: bool) -> Result<()> {
        Ok(())
    }
}
