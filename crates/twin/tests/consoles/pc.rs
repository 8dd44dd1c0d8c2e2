//! A PC that sends and expects bytes.

use std::time::Duration;

use psxkit_console::Console;
use psxkit_twin::Setup;
use psxkit_twin::serial::{Loader, Rig};
use psxkit_wire::{Options, Serial, Spec, Wire};

pub const HELLO: &[u8] = include_bytes!("../../../../examples/hello.exe");
pub const GREETING: &[u8] = b"Hello, PlayStation!\r\n";

/// Where tests put their code and its results.
pub const CODE: u32 = 0x8001_0000;
pub const MARK: u32 = 0x8008_0000;
/// lui t0, 8008h; jr ra; sw sp, (t0)
pub const NOTE_STACK: [u32; 3] = [0x3C08_8008, 0x03E0_0008, 0xAD1D_0000];

pub fn options(text: &str) -> Options {
    format!("twin,{text}").trim_end_matches(',').parse::<Spec>().unwrap().options
}

pub fn words(numbers: &[u32]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

pub fn sum(bytes: &[u8]) -> u32 {
    bytes.iter().map(|&byte| u32::from(byte)).sum()
}

pub fn hash(bytes: &[u8]) -> u32 {
    bytes.iter().fold(5381, |hash: u32, &byte| hash.wrapping_mul(33) ^ u32::from(byte))
}

pub fn pattern(length: usize) -> Vec<u8> {
    (0..length).map(|index| (index * 37 + index / 256 + 0xA5) as u8).collect()
}

/// A PS-EXE of one sector at [`CODE`], with its stack at 801F0000h.
pub fn exe(code: &[u32]) -> Vec<u8> {
    let mut exe = b"PS-X EXE\0\0\0\0\0\0\0\0".to_vec();
    exe.extend(words(&[CODE, 0, CODE, 2048, 0, 0, 0, 0, 0x801F_0000]));
    exe.resize(2048, 0);
    exe.extend(words(code));
    exe.resize(4096, 0);
    exe
}

pub fn peek(console: &Console, address: u32) -> u32 {
    console.bus.peek(address, 4).unwrap()
}

pub struct Pc {
    pub rig: Rig,
}

impl Pc {
    pub fn new(loader: Loader, text: &str) -> Self {
        let mut options = options(text);
        let mut rig = Rig::loader(loader, &mut options, Setup::default()).unwrap();
        options.finish().unwrap();
        rig.set_baud(115_200).unwrap();
        Self { rig }
    }

    pub fn unirom(text: &str) -> Self {
        Self::new(Loader::Unirom, text)
    }

    pub fn send(&mut self, bytes: &[u8]) {
        self.rig.write(bytes).unwrap();
    }

    pub fn wait(&mut self, milliseconds: u64) {
        self.rig.flush().unwrap();
        self.rig.pause(Duration::from_millis(milliseconds)).unwrap();
    }

    /// Up to `count` bytes, until a silence of `seconds`.
    pub fn take_within(&mut self, count: usize, seconds: f64) -> Vec<u8> {
        self.rig.flush().unwrap();
        let (mut bytes, mut done) = (vec![0; count], 0);
        while done < count {
            match self.rig.read(&mut bytes[done..], Duration::from_secs_f64(seconds)).unwrap() {
                0 => break,
                more => done += more,
            }
        }
        bytes.truncate(done);
        bytes
    }

    pub fn take(&mut self, count: usize) -> Vec<u8> {
        self.take_within(count, 0.2)
    }

    #[track_caller]
    pub fn expect(&mut self, bytes: &[u8]) {
        assert_eq!(self.take(bytes.len()).escape_ascii().to_string(), bytes.escape_ascii().to_string());
    }

    #[track_caller]
    pub fn expect_silence(&mut self) {
        assert_eq!(self.take(1), []);
    }

    #[track_caller]
    pub fn swap(&mut self, bytes: &[u8], reply: &[u8]) {
        self.send(bytes);
        self.expect(reply);
    }

    pub fn peek(&self, address: u32) -> u32 {
        peek(self.rig.console(), address)
    }

    /// A Unirom command in version 3, and its operands.
    #[track_caller]
    pub fn command(&mut self, name: &[u8; 4], operands: &[u32]) {
        self.swap(name, &[name, &b"OKV3"[..]].concat());
        self.swap(b"UPV3", b"OKAY");
        self.send(&words(operands));
    }

    #[track_caller]
    pub fn chunks(&mut self, bytes: &[u8]) {
        for chunk in bytes.chunks(2048) {
            self.swap(chunk, b"CHEK");
            self.swap(&words(&[sum(chunk)]), b"MORE");
        }
    }

    #[track_caller]
    pub fn stream(&mut self, length: usize) -> Vec<u8> {
        let mut bytes = Vec::new();
        while bytes.len() < length {
            let chunk = self.take((length - bytes.len()).min(2048));
            assert!(!chunk.is_empty());
            if chunk.len() == 2048 {
                self.send(b"MORE");
            }
            bytes.extend(chunk);
        }
        self.expect(&words(&[hash(&bytes)]));
        bytes
    }

    #[track_caller]
    pub fn upload(&mut self, address: u32, bytes: &[u8]) {
        self.command(b"SBIN", &[address, bytes.len() as u32, hash(bytes)]);
        self.chunks(bytes);
    }

    #[track_caller]
    pub fn dump(&mut self, address: u32, length: usize) -> Vec<u8> {
        self.command(b"DUMP", &[address, length as u32]);
        self.stream(length)
    }

    #[track_caller]
    pub fn run(&mut self, exe: &[u8]) {
        let (header, body) = exe.split_at(2048);
        self.command(b"SEXE", &[]);
        self.send(header);
        self.send(&words(&[CODE, CODE, body.len() as u32, hash(body)]));
        self.chunks(body);
    }
}
