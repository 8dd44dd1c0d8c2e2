//! The commands and results of psx-spx, "PSX Dev-Board Protocol".

use std::fmt;

use super::guess;

/// The bytes that the stub sends, and those that follow [`result::STATUS`] and [`result::FLOW`].
pub mod result {
    pub const WANTS_DATA: u8 = 0;
    pub const HAS_DATA: u8 = 1;
    pub const COMPLETE: u8 = 2;
    pub const STATUS: u8 = 3;
    pub const DISCONNECTED: u8 = 5;
    pub const FLOW: u8 = 7;
    /// The ROM monitor's answer to a connection request.
    pub const IN_CONSOLE: u8 = 0x0A;

    pub const STATUS_FINE: u8 = 0x00;
    pub const STATUS_WANTS_STRING: u8 = 0xFF;
    pub const FLOW_WAIT_LONGER: u8 = 0x7E;
}

/// The length of the target information.
pub const INFO_SIZE: usize = 24;
/// The length of the string that [`result::STATUS_WANTS_STRING`] asks for.
pub const STRING_SIZE: usize = 40;
/// Where the saved registers have the program counter.
pub const SAVED_PC: usize = 0x90;

/// A command for the stub.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    /// 00h: 24 bytes about the target.
    Info,
    /// 02h: switches the target's interrupts off.
    KillInterrupts,
    /// 04h: reads a value of 4 bytes.
    ReadValue,
    /// 05h: sends data and receives data.
    Exchange {
        /// Bytes to send.
        send: u16,
        /// Bytes to receive.
        receive: u16,
    },
    /// 0Ch: arms the loaded state, and leaves it halted.
    HaltLoad,
    /// 0Dh: commits the loaded state.
    Commit,
    /// 20h: writes memory.
    Write {
        /// The first address.
        address: u32,
        /// How many bytes.
        length: u16,
    },
    /// 21h: reads memory.
    Read {
        /// The first address.
        address: u32,
        /// How many bytes.
        length: u16,
    },
    /// 22h: reads memory, in the "alternate format".
    ReadAlternate {
        /// The first address.
        address: u32,
        /// How many bytes.
        length: u16,
    },
    /// 8001h: restores the saved registers, and returns from the exception.
    Go,
}

impl Command {
    /// The command buffer: code, unit, parameter, length and perhaps an address, all big-endian.
    pub fn buffer(self, unit: u8) -> Vec<u8> {
        let short = |code: u8, parameter: u16, length: u16| {
            [[code, unit], parameter.to_be_bytes(), length.to_be_bytes()].concat()
        };
        let long = |code, parameter, length, address: u32| {
            [&short(code, parameter, length)[..], &address.to_be_bytes()].concat()
        };
        match self {
            Command::Info => short(0x00, 0, guess::fixed_length(INFO_SIZE)),
            Command::KillInterrupts => short(0x02, 0, 0),
            Command::ReadValue => short(0x04, 0, guess::fixed_length(size_of::<u32>())),
            Command::Exchange { send, receive } => short(0x05, guess::exchange_parameter(receive), send),
            Command::HaltLoad => short(0x0C, 0, 0),
            Command::Commit => short(0x0D, 0, 0),
            Command::Write { address, length } => long(0x20, 0, length, address),
            Command::Read { address, length } => long(0x21, 0, length, address),
            Command::ReadAlternate { address, length } => long(0x22, guess::ALTERNATE_FLAG, length, address),
            Command::Go => guess::GO.into(),
        }
    }

    /// How many bytes the stub answers with.
    pub fn reply_size(self) -> usize {
        match self {
            Command::Info => INFO_SIZE,
            Command::ReadValue => size_of::<u32>(),
            Command::Exchange { receive: length, .. }
            | Command::Read { length, .. }
            | Command::ReadAlternate { length, .. } => length.into(),
            _ => 0,
        }
    }
}

impl fmt::Display for Command {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Command::Info => write!(f, "00h target info"),
            Command::KillInterrupts => write!(f, "02h kill interrupts"),
            Command::ReadValue => write!(f, "04h read a value"),
            Command::Exchange { send, receive } => write!(f, "05h send {send} bytes and receive {receive}"),
            Command::HaltLoad => write!(f, "0Ch halt-load"),
            Command::Commit => write!(f, "0Dh commit"),
            Command::Write { address, length } => write!(f, "20h write {length} bytes at {address:08X}h"),
            Command::Read { address, length } => write!(f, "21h read {length} bytes at {address:08X}h"),
            Command::ReadAlternate { address, length } => {
                write!(f, "22h read {length} bytes at {address:08X}h")
            }
            Command::Go => write!(f, "8001h go"),
        }
    }
}

/// Bytes as the word port carries them: the first of a pair is the low half. An odd end gets a zero.
pub fn to_words(bytes: &[u8]) -> Vec<u16> {
    bytes.chunks(2).map(|pair| u16::from_le_bytes([pair[0], pair.get(1).copied().unwrap_or(0)])).collect()
}

/// The reverse of [`to_words`].
pub fn to_bytes(words: &[u16]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}
