//! Caetla's bytes, as catflap4linux sends them.

/// What the PC sends before each command, and the replies.
pub const CALL: (u8, u8) = (b'C', b'd');
pub const CONFIRM: (u8, u8) = (b'L', b'o');
/// The same, when it polls for a program's request.
pub const POLL: (u8, u8) = (b'P', b'd');
pub const READY: (u8, u8) = (b'R', b'o');

/// In place of a mode, asks for the present one.
pub const QUERY: u8 = 0xFF;
/// Replies to a mode.
pub const REPEAT: u8 = 0x01;
pub const REFUSALS: [u8; 2] = [0xFE, 0xFF];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Main = 0,
    Card = 1,
    Debug = 6,
}

impl Mode {
    pub fn describe(number: u8) -> String {
        match number {
            0 => "main".into(),
            1 => "card".into(),
            2 => "VRAM".into(),
            4 => "CD".into(),
            6 => "debug".into(),
            _ => format!("{number:02X}h"),
        }
    }
}

/// The commands of every mode.
pub mod any {
    pub const NOTHING: u8 = 0x00;
    pub const CONTROL: u8 = 0x01;
    pub const RESUME: u8 = 0x02;
    pub const RESET: u8 = 0x03;
    pub const CONSOLE: u8 = 0x04;
}

pub mod main {
    pub const WRITE: u8 = 0x14;
    pub const READ: u8 = 0x15;
    pub const RUN: u8 = 0x16;
}

pub mod debug {
    pub const REGISTERS: u8 = 0x11;
    pub const SET_REGISTER: u8 = 0x12;
    pub const FLUSH_CACHE: u8 = 0x14;
    pub const SET_BREAKPOINT: u8 = 0x15;
    pub const CLEAR_BREAKPOINT: u8 = 0x16;
    pub const READ: u8 = 0x17;
    pub const WRITE: u8 = 0x18;
    pub const POKE: u8 = 0x19;
}

pub mod card {
    pub const STATUS: u8 = 0x13;
    pub const READ: u8 = 0x14;
    pub const WRITE: u8 = 0x15;
    /// A bit of the status.
    pub const PRESENT: u16 = 1 << 0;
}

/// What a program asks of the console server.
pub mod request {
    pub const PUT_CHARACTER: u8 = 1;
    pub const GET_CHARACTER: u8 = 2;
    pub const OPEN: u8 = 3;
    pub const CREATE: u8 = 4;
    pub const READ: u8 = 5;
    pub const WRITE: u8 = 6;
    pub const SEEK: u8 = 7;
    pub const CLOSE: u8 = 8;
    pub const CHANGE_DIRECTORY: u8 = 13;
}
