//! Memory card readers.
//!
//! A reader's file knows its bytes and makes one try at each thing. [`CardReader`] adds, once for them
//! all, the retries, the second reads and the watch on the card.

mod datadeck;
pub(crate) mod dexdrive;
mod frames;
mod line;
mod memcarduino;
mod pace;
mod pocketstation;
mod protocol;
mod ps3mca;
mod retry;
mod slot;
#[cfg(test)]
mod tests;

use psxkit_card::{DeviceError, DeviceErrorKind};
use psxkit_wire::{Options, Serial};

use line::Line;
pub use pocketstation::{BIOS_SIZE, Clock, PocketStation, PocketStationInfo};
use protocol::{Fail, Protocol};
use slot::Slot;

type Result<T> = std::result::Result<T, DeviceError>;

/// A kind of reader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The Mad Catz Data Deck.
    DataDeck,
    /// The InterAct DexDrive.
    DexDrive,
    /// An Arduino with the MemCARDuino firmware.
    MemCarduino,
    /// A PlayStation that runs PS1CardLink.
    Ps1CardLink,
    /// Sony's USB memory card adaptor for the PS3.
    Ps3Adaptor,
}

impl Kind {
    /// Every kind.
    pub const ALL: [Self; 5] =
        [Self::DataDeck, Self::DexDrive, Self::MemCarduino, Self::Ps1CardLink, Self::Ps3Adaptor];

    /// The kind that a target's name starts with.
    pub fn from_word(word: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.word() == word)
    }

    /// Its `KIND` in a target's name.
    pub const fn word(self) -> &'static str {
        match self {
            Self::DataDeck => "datadeck",
            Self::DexDrive => "dexdrive",
            Self::MemCarduino => "memcarduino",
            Self::Ps1CardLink => "ps1cardlink",
            Self::Ps3Adaptor => "ps3mca",
        }
    }

    /// Its name in a sentence.
    pub const fn name(self) -> &'static str {
        match self {
            Self::DataDeck => "Data Deck",
            Self::DexDrive => "DexDrive",
            Self::MemCarduino => "MemCARDuino",
            Self::Ps1CardLink => "PS1CardLink",
            Self::Ps3Adaptor => "PS3 memory card adaptor",
        }
    }

    /// The rates that it may run at, the likeliest first. A USB device has none.
    pub const fn rates(self) -> &'static [u32] {
        match self {
            Self::DataDeck => &datadeck::RATES,
            Self::DexDrive => &[dexdrive::RATE],
            Self::MemCarduino | Self::Ps1CardLink => &memcarduino::RATES,
            Self::Ps3Adaptor => &[],
        }
    }

    /// What to try when it does not answer.
    fn advice(self) -> &'static str {
        match self {
            Self::DataDeck => {
                "check its 12 V supply and its cable, and press the reset button on its underside; \
                 on a long cable add ,baud=19200 to the target"
            }
            Self::DexDrive => "check its power supply and its cable, which must carry RTS and DTR",
            Self::MemCarduino => "check the port's name, and that the board has the MemCARDuino firmware",
            Self::Ps1CardLink => "check the cable, and that PS1CardLink is running on the console",
            Self::Ps3Adaptor => "unplug it and plug it in again",
        }
    }
}

/// The options of a reader's target.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Settings {
    /// `baud`: work at this rate and no other.
    pub baud: Option<u32>,
    /// `confirm`: read every frame twice, even on a line that shows no damage.
    pub confirms_all: bool,
}

impl Settings {
    /// Takes `baud` and `confirm`.
    pub fn take_from(kind: Kind, options: &mut Options) -> psxkit_wire::Result<Self> {
        let parse_rate = |value: &str| match (kind, value.parse()) {
            (Kind::MemCarduino | Kind::Ps1CardLink, Ok(baud @ 300..)) => Ok(baud),
            (_, Ok(baud)) if kind.rates().contains(&baud) => Ok(baud),
            _ => {
                let rates: Vec<_> = kind.rates().iter().map(u32::to_string).collect();
                Err(format!("a {} runs at {}", kind.name(), rates.join(" or ")))
            }
        };
        let baud = if kind.rates().is_empty() { None } else { options.take_with("baud", parse_rate)? };
        Ok(Self { baud, confirms_all: options.take_switch("confirm")?.unwrap_or(false) })
    }
}

/// A reader that has answered.
pub struct CardReader {
    kind: Kind,
    settings: Settings,
    protocol: Box<dyn Protocol>,
    line: Line,
    slots: [Slot; 2],
    /// The selected slot, counted from 0.
    slot: usize,
    /// Frames read so far.
    reads: u64,
    /// Tries that have failed so far.
    failures: u64,
}

impl CardReader {
    /// Finds the reader on `wire`, at whichever of its rates.
    pub fn open(kind: Kind, wire: Box<dyn Serial>, settings: Settings) -> Result<Self> {
        let protocol: Box<dyn Protocol> = match kind {
            Kind::DataDeck => Box::new(datadeck::DataDeck::new(settings.baud)),
            Kind::DexDrive => Box::<dexdrive::DexDrive>::default(),
            Kind::MemCarduino | Kind::Ps1CardLink => {
                Box::new(memcarduino::Firmware::new(kind, settings.baud))
            }
            Kind::Ps3Adaptor => Box::new(ps3mca::Adaptor),
        };
        let (line, slots) = (Line::new(wire), Default::default());
        let mut reader = Self { kind, settings, protocol, line, slots, slot: 0, reads: 0, failures: 0 };
        reader.line.remark(format_args!("looking for a {}", kind.name()));
        let problem = match reader.protocol.start(&mut reader.line) {
            Ok(()) => {
                // What a device makes of a wrong rate says nothing of the line.
                reader.line.is_noisy = false;
                return Ok(reader);
            }
            Err(Fail::Wire(error)) => {
                return Err(reader.wire_error(format_args!("find a {}", kind.name()), error));
            }
            Err(Fail::Refused(reason)) => reason.into(),
            Err(Fail::Silent) => format!("nothing answers; {}", kind.advice()),
            Err(_) => format!("what answers is another device, or is garbled; {}", kind.advice()),
        };
        Err(DeviceError::new(DeviceErrorKind::LinkLost, format!("found no {}: {problem}", kind.name())))
    }

    /// Which reader it is.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The line's present rate, if it has one.
    pub fn baud(&self) -> Option<u32> {
        self.line.baud()
    }

    /// The version of its firmware, if it tells.
    pub fn firmware(&self) -> Option<String> {
        self.protocol.firmware()
    }

    /// How many commands have had to be sent again.
    pub fn retries(&self) -> u64 {
        self.failures
    }

    /// Ends the use of the wire, and says if its log was not written or not played to the end.
    pub fn close(mut self) -> Result<()> {
        self.line.close().map_err(|error| self.wire_error("close the wire", error))
    }
}
