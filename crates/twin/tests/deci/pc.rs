//! A PC that follows psx-spx's "PSX Dev-Board Protocol" to the letter, with its numbers as they stand there.

use std::time::Duration;

use psxkit_twin::deci::{Board, Setup};
use psxkit_wire::{Bus, Wire};

pub const PROGRAM: u32 = 0x8001_0000;

pub struct Pc {
    pub board: Board,
}

/// What the result loop saw: each result with its follow-up, and the data. It lacks a last 2 or 5 if
/// the board fell silent.
#[derive(Debug, Default, PartialEq)]
pub struct Reply {
    pub results: Vec<u8>,
    pub data: Vec<u8>,
}

pub fn board(options: &str, setup: Setup) -> psxkit_wire::Result<Board> {
    Board::new(&mut options.parse()?, setup)
}

impl Pc {
    pub fn new(options: &str) -> Self {
        Self { board: board(options, Setup::default()).unwrap() }
    }

    pub fn out(&mut self, port: u8, value: u8) {
        self.board.write8(port, value).unwrap();
    }

    pub fn input(&mut self, port: u8) -> u8 {
        self.board.read8(port).unwrap()
    }

    pub fn sleep(&mut self, milliseconds: u64) {
        self.board.pause(Duration::from_millis(milliseconds)).unwrap();
    }

    /// Polls a bit of the status for two seconds.
    pub fn wait(&mut self, bit: u8) -> bool {
        (0..20).any(|_| self.board.poll(0, 1 << bit, 1 << bit).unwrap() & 1 << bit != 0)
    }

    pub fn begin_reset(&mut self, mode: u8) {
        self.out(6, mode);
        self.out(4, 0x71);
        self.out(5, 0x01);
    }

    pub fn reset(&mut self, mode: u8) {
        self.begin_reset(mode);
        self.sleep(2000);
    }

    pub fn byte(&mut self) -> Option<u8> {
        self.wait(4).then(|| {
            let byte = self.input(1);
            self.out(4, 0x20);
            byte
        })
    }

    /// All the text up to a silence.
    pub fn text(&mut self) -> String {
        std::iter::from_fn(|| self.byte()).map(char::from).collect()
    }

    pub fn connect(&mut self) -> Option<u8> {
        self.out(1, 0x04);
        let mode = self.input(5);
        self.out(5, mode | 0x10);
        let result = self.byte();
        self.out(4, 0x01);
        result
    }

    pub fn send(&mut self, bytes: &[u8]) {
        for burst in bytes.chunks(0x1000) {
            assert!(self.wait(2));
            let word = |pair: &[u8]| u16::from_le_bytes([pair[0], *pair.get(1).unwrap_or(&0)]);
            self.board.write_words(2, &burst.chunks(2).map(word).collect::<Vec<_>>()).unwrap();
        }
    }

    pub fn receive(&mut self, length: usize) -> Vec<u8> {
        let mut data = Vec::new();
        while data.len() < length {
            let (bit, count) = if length - data.len() > 0xFFF { (1, 0x800) } else { (0, 1) };
            assert!(self.wait(bit));
            let mut words = vec![0; count];
            self.board.read_words(2, &mut words).unwrap();
            data.extend(words.iter().flat_map(|word| word.to_le_bytes()));
        }
        data.truncate(length);
        data
    }

    /// Sends a command in the connection that stands, and runs the result loop.
    pub fn exchange(&mut self, buffer: &[u8], payload: &[u8], length: usize) -> Reply {
        self.send(buffer);
        let mut reply = Reply::default();
        while let Some(result) = self.byte() {
            reply.results.push(result);
            match result {
                0 => self.send(payload),
                1 => reply.data = self.receive(length),
                3 | 7 => reply.results.extend(self.byte()),
                _ => break,
            }
            if reply.results.ends_with(&[3, 0xFF]) {
                self.send(&[b'?'; 40]);
            }
        }
        reply
    }

    pub fn command(&mut self, buffer: &[u8], payload: &[u8], length: usize) -> Reply {
        assert_eq!(self.connect(), Some(2));
        self.exchange(buffer, payload, length)
    }

    /// A command that has no data.
    pub fn order(&mut self, code: u8, unit: u8) -> Vec<u8> {
        self.command(&[code, unit, 0, 0, 0, 0], &[], 0).results
    }

    pub fn write(&mut self, address: u32, bytes: &[u8]) {
        assert_eq!(self.command(&buffer(0x20, address, bytes.len()), bytes, 0).results, [0, 2]);
    }

    pub fn read(&mut self, address: u32, length: usize) -> Vec<u8> {
        let reply = self.command(&buffer(0x21, address, length), &[], length);
        assert_eq!(reply.results, [1, 2]);
        reply.data
    }

    pub fn word(&mut self, address: u32) -> u32 {
        u32::from_le_bytes(self.read(address, 4).try_into().unwrap())
    }

    pub fn register_block(&mut self) -> u32 {
        let info = self.command(&[0, 0, 0, 0, 0, 0], &[], 24).data;
        let mut words = info.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word));
        words.find(|word| word & 0x1FF0_0000 == 0x1FA0_0000).unwrap()
    }

    /// Loads `code`, and points the saved PC at it.
    pub fn load(&mut self, address: u32, code: &[u32]) {
        self.write(address, &code.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>());
        let block = self.register_block();
        let mut registers = self.read(block, 0x100);
        registers[0x90..0x94].copy_from_slice(&address.to_le_bytes());
        self.write(block, &registers);
    }

    pub fn launch(&mut self) {
        assert_eq!(self.order(0x0D, 0), [2]);
        assert_eq!(self.order(0x01, 0x80), [2]);
    }

    pub fn run(&mut self, code: &[u32]) {
        self.load(PROGRAM, code);
        self.launch();
    }
}

/// A 10-byte command.
pub fn buffer(code: u8, address: u32, length: usize) -> Vec<u8> {
    [&[code, 0, 0, 0][..], &u16::try_from(length).unwrap().to_be_bytes(), &address.to_be_bytes()].concat()
}
