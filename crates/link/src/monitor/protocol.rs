//! The numbers of the open monitor's protocol 2, and of psxkit's extensions (`docs/agent.md`).

pub const VERSION: u16 = 2;
/// The most bytes in one WRITE or DATA.
pub const MAX_DATA: usize = 8192;
/// In TYPE: the frame has psxkit's seal.
pub const SEALED: u16 = 0x4000;

/// Each TYPE, with how many 16-bit fields come before its 32-bit ones.
macro_rules! kinds {
    ($($name:ident = $number:literal, $shorts:literal;)*) => {
        $(pub const $name: u16 = $number;)*

        pub fn describe(kind: u16) -> Option<(&'static str, usize)> {
            match kind {
                $($name => Some((stringify!($name), $shorts)),)*
                _ => None,
            }
        }
    };
}

kinds! {
    PING = 0x01, 0;
    READ = 0x02, 0;
    WRITE = 0x03, 0;
    GET_REGS = 0x04, 0;
    SET_REG = 0x05, 1;
    SET_BP = 0x06, 1;
    CLR_BP = 0x07, 1;
    RUN = 0x09, 0;
    CONT = 0x0A, 0;
    STOP = 0x0B, 0;
    SET_BAUD = 0x0D, 1;
    WRITE_LZ4 = 0x8003, 0;
    ACK = 0x40, 0;
    DATA = 0x41, 0;
    REGS = 0x42, 0;
    PONG = 0x43, 2;
    ERROR = 0x4F, 1;
    HELLO = 0x80, 2;
    STOPPED = 0x81, 1;

    INFO = 0x100, 0;
    SET_REGS = 0x101, 0;
    READ_VRAM = 0x102, 0;
    TRACK_DISPLAY = 0x103, 0;
    GET_DISPLAY = 0x104, 0;
    COUNT_FRAMES = 0x105, 0;
    CHECKSUM = 0x106, 0;
    GET_SAMPLES = 0x107, 0;
    START_SAMPLING = 0x108, 0;
    SUM_BLOCKS = 0x109, 0;
    PATCH = 0x10A, 0;
    VALUES = 0x140, 0;
}

/// The bits of a PONG's `caps`.
pub mod capability {
    pub const LZ4: u16 = 1 << 0;
    pub const STOP: u16 = 1 << 1;
    pub const EXCEPTION_SLOT: u16 = 1 << 2;
    pub const PIPELINE: u16 = 1 << 3;
    pub const WATCHDOG: u16 = 1 << 4;
    /// The serial agent has this until a program has run.
    pub const PATCH: u16 = 1 << 9;
    pub const SUM_BLOCKS: u16 = 1 << 10;
    pub const SAMPLES: u16 = 1 << 11;
    pub const CHECKSUM: u16 = 1 << 12;
    pub const FRAMES: u16 = 1 << 13;
    pub const GPU: u16 = 1 << 14;
    /// Seals, INFO and SET_REGS.
    pub const SEALS: u16 = 1 << 15;
}

/// Why a program has STOPPED.
pub mod reason {
    pub const BREAKPOINT: u16 = 1;
    pub const INTERRUPTED: u16 = 2;
    pub const WATCH: u16 = 3;
    pub const FAULT: u16 = 4;
    pub const EXIT: u16 = 5;
    pub const TEXT: u16 = 0x100;
    pub const INPUT: u16 = 0x101;
    pub const FRAME: u16 = 0x102;
    pub const SYSTEM_ERROR: u16 = 0x103;
    pub const SAMPLES: u16 = 0x104;
}

/// The codes of ERROR.
pub mod error {
    pub const COMMAND: u16 = 1;
    pub const STATE: u16 = 2;
    pub const REGISTER: u16 = 4;
    /// The agent also gives this for a range that has no memory.
    pub const LENGTH: u16 = 5;
    pub const CHECKSUM: u16 = 6;
}
