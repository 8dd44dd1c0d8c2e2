//! The numbers that the CPU and the microcontroller exchange.

use serde::{Deserialize, Serialize};

/// The bits of the status byte.
pub mod stat {
    pub const ERROR: u8 = 0x01;
    pub const MOTOR_ON: u8 = 0x02;
    pub const SEEK_ERROR: u8 = 0x04;
    pub const ID_ERROR: u8 = 0x08;
    pub const SHELL_OPEN: u8 = 0x10;
    pub const READING: u8 = 0x20;
    pub const SEEKING: u8 = 0x40;
    pub const PLAYING: u8 = 0x80;
}

/// The bits of Setmode's parameter.
pub mod mode {
    pub const READ_CDDA: u8 = 0x01;
    pub const AUTO_PAUSE: u8 = 0x02;
    pub const REPORT: u8 = 0x04;
    pub const XA_FILTER: u8 = 0x08;
    pub const KEEP_SECTOR_SIZE: u8 = 0x10;
    pub const WHOLE_SECTOR: u8 = 0x20;
    pub const XA_ADPCM: u8 = 0x40;
    pub const DOUBLE_SPEED: u8 = 0x80;
}

/// The kind of a response: the low three bits of HINTSTS.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Interrupt {
    DataReady = 1,
    Complete,
    Acknowledge,
    DataEnd,
    Error,
}

/// The second byte of an error response.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Failure {
    SeekFailed = 0x04,
    LidOpened = 0x08,
    BadParameter = 0x10,
    ParameterCount = 0x20,
    BadCommand = 0x40,
    NotReady = 0x80,
}

/// An interrupt and its result bytes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Response {
    pub interrupt: Interrupt,
    pub bytes: Vec<u8>,
}

impl Response {
    pub fn new(interrupt: Interrupt, bytes: impl Into<Vec<u8>>) -> Self {
        Self { interrupt, bytes: bytes.into() }
    }
}

/// A command that the microcontroller knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Nop,
    Setloc,
    Play,
    Forward,
    Backward,
    /// ReadN and ReadS differ only in whether they retry, and an image needs no retries.
    Read,
    MotorOn,
    Stop,
    Pause,
    Init,
    Mute,
    Demute,
    Setfilter,
    Setmode,
    Getparam,
    GetlocL,
    GetlocP,
    SetSession,
    GetTN,
    GetTD,
    SeekL,
    SeekP,
    Test,
    GetID,
    Reset,
    GetQ,
    ReadToc,
}

impl Command {
    /// The unlock commands, 50h to 57h, answer as unknown ones do, and here have nothing to unlock.
    pub fn decode(code: u8) -> Option<Self> {
        Some(match code {
            0x01 => Self::Nop,
            0x02 => Self::Setloc,
            0x03 => Self::Play,
            0x04 => Self::Forward,
            0x05 => Self::Backward,
            0x06 | 0x1B => Self::Read,
            0x07 => Self::MotorOn,
            0x08 => Self::Stop,
            0x09 => Self::Pause,
            0x0A => Self::Init,
            0x0B => Self::Mute,
            0x0C => Self::Demute,
            0x0D => Self::Setfilter,
            0x0E => Self::Setmode,
            0x0F => Self::Getparam,
            0x10 => Self::GetlocL,
            0x11 => Self::GetlocP,
            0x12 => Self::SetSession,
            0x13 => Self::GetTN,
            0x14 => Self::GetTD,
            0x15 => Self::SeekL,
            0x16 => Self::SeekP,
            0x19 => Self::Test,
            0x1A => Self::GetID,
            0x1C => Self::Reset,
            0x1D => Self::GetQ,
            0x1E => Self::ReadToc,
            _ => return None,
        })
    }

    /// Whether it takes that many parameters.
    pub fn takes(self, count: usize) -> bool {
        match self {
            Self::Setloc => count == 3,
            Self::Setfilter | Self::GetQ => count == 2,
            Self::Setmode | Self::SetSession | Self::GetTD => count == 1,
            Self::Play => count <= 1,
            Self::Test => count >= 1,
            Self::Reset => true,
            _ => count == 0,
        }
    }
}
