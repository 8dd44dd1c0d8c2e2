//! A cheat cart (psx-spx, "Cheat Devices": Xplorer Memory and I/O Map, Datel I/O).

use serde::{Deserialize, Serialize};

use super::flash::{Flash, Model, Power};
use crate::scheduler::Cycles;

/// The carts see A0 to A18, and decode them in blocks of this size.
const BLOCK: usize = 128 << 10;
const BLOCKS: usize = 4;

/// The Xplorer's latch. Its low four bits go to the PC.
mod latch {
    pub const SRAM: u8 = 1 << 4;
    pub const FLASH_A17: u8 = 1 << 5;
    /// A 128 KB SRAM has its second chip enable where a larger one has A17.
    pub const SRAM_ENABLE: u8 = 1 << 6;
}

/// A PAR3 starts with 3 in its bank register, and its firmware writes 1 to get the other half.
const PAR3_FIRST_HALF: u8 = 1 << 1;
const PAR3_BANK_AT_START: u8 = 3;
const PAR3_UNKNOWN_PORT: u8 = 0xFC;

/// A cart's circuit board.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Board {
    /// An Xplorer V1, V2 or V3.
    Xplorer,
    /// An Xplorer with 128 KB of SRAM.
    XplorerFx,
    /// The first Action Replay, with no second flash area.
    Par1,
    /// The usual Action Replay, GameShark or clone.
    Par2,
    /// The later one with RAM and bank switching, as far as it is known.
    Par3,
}

/// The place for a second chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Socket {
    /// There is none: the first chip is selected in both areas.
    Absent,
    /// The second area is open bus.
    Empty,
    /// It holds this chip.
    Filled(&'static Model),
}

impl Board {
    /// Whether it has the Xplorer's latch, and not Datel's ports.
    pub fn is_xplorer(self) -> bool {
        matches!(self, Self::Xplorer | Self::XplorerFx)
    }

    /// How much flash it can address.
    pub fn capacity(self) -> usize {
        match self {
            Self::Par1 => BLOCK,
            Self::Par2 => 2 * BLOCK,
            Self::Xplorer | Self::XplorerFx | Self::Par3 => 4 * BLOCK,
        }
    }

    /// A chip that such boards are found with.
    pub fn usual_chip(self) -> &'static Model {
        let name = match self {
            Self::Par1 => "SST29EE010",
            Self::Xplorer | Self::Par2 => "SST29EE020",
            Self::XplorerFx => "W29C040",
            Self::Par3 => "SST28SF040",
        };
        Model::named(name).expect("it is in the table")
    }

    /// Whether it can have a second chip.
    pub fn has_two_sockets(self) -> bool {
        !matches!(self, Self::Par1 | Self::Par3)
    }

    /// Whether it has the address lines and chip selects for these.
    pub fn can_hold(self, first: &Model, second: Socket) -> bool {
        let fits_half = |model: &Model| self.has_two_sockets() && model.size <= self.capacity() / 2;
        match second {
            Socket::Absent => first.size <= self.capacity(),
            Socket::Empty => fits_half(first),
            Socket::Filled(second) => fits_half(first) && fits_half(second),
        }
    }
}

/// The DB25 connector. The PC's side works on these fields.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Pins {
    /// Pins 2 to 9, from the PC.
    pub data: u8,
    /// An Xplorer's pin 17; or a Datel cart's pin 10, which its answer takes low again.
    pub handshake: bool,
    /// An Xplorer's latch, or the byte that a Datel cart last sent.
    pub output: u8,
    /// How often `output` has been written.
    pub outputs: u64,
    /// The console has read `handshake` or `data` since this was cleared.
    pub were_read: bool,
    /// The last address on the system bus. Its lines keep it, and the FiveWire mod taps three of them.
    pub address: u32,
}

/// What answers at an address.
enum Part {
    Flash(usize, usize),
    Sram(usize),
    Switch,
    Handshake,
    /// The byte from the PC, which on an Xplorer is also where the latch is written.
    Data,
    Reply,
    Bank,
    Fixed(u8),
    Nothing,
}

/// A cheat cart in expansion region 1.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cart {
    board: Board,
    /// One or two.
    pub chips: Vec<Flash>,
    has_second_select: bool,
    #[serde(with = "serde_bytes")]
    sram: Vec<u8>,
    bank: u8,
    /// The switch on its case.
    pub switch: bool,
    /// Its connector.
    pub pins: Pins,
    /// Its chips' supply.
    pub power: Power,
}

impl Cart {
    /// A cart with its switch on. `image` fills the first chip and then the second.
    pub fn new(board: Board, first: &'static Model, second: Socket, image: &[u8]) -> Self {
        let mut chips = vec![Flash::new(first, image)];
        if let Socket::Filled(model) = second {
            chips.push(Flash::new(model, image.get(first.size..).unwrap_or_default()));
        }
        Self {
            board,
            chips,
            has_second_select: second != Socket::Absent,
            sram: vec![0; if matches!(board, Board::XplorerFx | Board::Par3) { BLOCK } else { 0 }],
            bank: PAR3_BANK_AT_START,
            switch: true,
            pins: Pins::default(),
            power: Power::default(),
        }
    }

    /// Its circuit board.
    pub fn board(&self) -> Board {
        self.board
    }

    /// What its chips hold, one after the other.
    pub fn image(&self) -> Vec<u8> {
        self.chips.iter().map(Flash::bytes).collect::<Vec<_>>().concat()
    }

    /// Lets its chips start the writes that are due. They do so anyway when they are next accessed.
    pub fn settle(&mut self, now: Cycles) {
        self.chips.iter_mut().for_each(|chip| chip.settle(now, &mut self.power));
    }

    /// Follows a reset at `now`, after which the console's clock starts from 0. The chips have no reset pin.
    pub fn reset(&mut self, now: Cycles) {
        self.chips.iter_mut().for_each(|chip| chip.rebase(now));
        self.bank = PAR3_BANK_AT_START;
    }

    pub(super) fn is_busy(&self, now: Cycles) -> bool {
        self.chips.iter().any(|chip| chip.is_busy(now))
    }

    /// What a read gives while no chip is busy.
    pub(super) fn peek(&self, offset: u32) -> Option<u8> {
        self.value(self.locate(offset))
    }

    pub(super) fn read(&mut self, offset: u32, now: Cycles) -> Option<u8> {
        match self.locate(offset) {
            Part::Flash(chip, address) => Some(self.chips.get_mut(chip)?.read(address, now, &mut self.power)),
            part => {
                self.pins.were_read |= matches!(part, Part::Handshake | Part::Data);
                self.value(part)
            }
        }
    }

    pub(super) fn write(&mut self, offset: u32, byte: u8, now: Cycles) {
        match self.locate(offset) {
            _ if self.power.is_cut() => {}
            Part::Flash(chip, address) => {
                if let Some(chip) = self.chips.get_mut(chip) {
                    chip.write(address, byte, now, &mut self.power);
                }
            }
            Part::Sram(address) => {
                if let Some(cell) = self.sram.get_mut(address) {
                    *cell = byte;
                }
            }
            Part::Data if self.board.is_xplorer() => self.put(byte),
            Part::Reply => {
                self.put(byte);
                self.pins.handshake = false;
            }
            Part::Bank => self.bank = byte,
            _ => {}
        }
    }

    fn put(&mut self, byte: u8) {
        self.pins.output = byte;
        self.pins.outputs = self.pins.outputs.wrapping_add(1);
    }

    fn value(&self, part: Part) -> Option<u8> {
        // The logic chip drives D0 alone.
        let bit = |level: bool| Some(0xFE | u8::from(level));
        match part {
            Part::Flash(chip, address) => Some(self.chips.get(chip)?.peek(address)),
            Part::Sram(address) => self.sram.get(address).copied(),
            Part::Switch => bit(self.switch),
            Part::Handshake => bit(self.pins.handshake),
            Part::Data => Some(self.pins.data),
            Part::Fixed(byte) => Some(byte),
            Part::Reply | Part::Bank | Part::Nothing => None,
        }
    }

    fn locate(&self, offset: u32) -> Part {
        let (block, within) = (offset as usize / BLOCK % BLOCKS, offset as usize % BLOCK);
        match self.board {
            Board::Xplorer | Board::XplorerFx => self.locate_on_xplorer(block, within),
            Board::Par1 | Board::Par2 => self.locate_on_datel(block, within),
            Board::Par3 => self.locate_on_par3(block, within),
        }
    }

    fn locate_on_xplorer(&self, block: usize, within: usize) -> Part {
        let is_set = |bit: u8| self.pins.output & bit != 0;
        match (block, within & 0x1_0007) {
            (0 | 1, _) => Part::Flash(0, block * BLOCK + within),
            (2, _) if !is_set(latch::SRAM) => {
                self.upper_flash(usize::from(is_set(latch::FLASH_A17)) * BLOCK + within)
            }
            (2, _) if is_set(latch::SRAM_ENABLE) => Part::Sram(within),
            (3, 0) => Part::Switch,
            (3, 1) => Part::Data,
            (3, 2) => Part::Handshake,
            _ => Part::Nothing,
        }
    }

    /// Of the low address lines, the logic chip has only A3 and A4.
    fn locate_on_datel(&self, block: usize, within: usize) -> Part {
        match (block, within & 0x18) {
            (0, _) => Part::Flash(0, within),
            (1, 0x10) => Part::Handshake,
            (1, 0x18) => Part::Switch,
            (2, _) if self.board == Board::Par2 => self.upper_flash(within),
            (3, 0x00) => Part::Data,
            (3, 0x08) => Part::Reply,
            _ => Part::Nothing,
        }
    }

    fn locate_on_par3(&self, block: usize, within: usize) -> Part {
        let first_block = if self.bank & PAR3_FIRST_HALF != 0 { 0 } else { 2 };
        match (block, within & 0x38) {
            (0 | 1, _) => Part::Flash(0, (first_block + block) * BLOCK + within),
            (2, _) => Part::Sram(within),
            (_, 0x00) => Part::Data,
            (_, 0x08) => Part::Reply,
            (_, 0x10) => Part::Handshake,
            (_, 0x18) => Part::Switch,
            (_, 0x30) => Part::Bank,
            (_, 0x38) => Part::Fixed(PAR3_UNKNOWN_PORT),
            _ => Part::Nothing,
        }
    }

    /// The second chip, or the upper half of a single one.
    fn upper_flash(&self, address: usize) -> Part {
        if self.has_second_select {
            Part::Flash(1, address)
        } else {
            Part::Flash(0, self.board.capacity() / 2 + address)
        }
    }
}
