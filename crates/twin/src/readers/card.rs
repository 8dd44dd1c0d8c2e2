//! The card in a slot: the virtual console's own, which may also be worn out or be a PocketStation.

use psxkit_console::sio0::{CardImage, MemoryCard};
use psxkit_wire::{Options, Result};

use super::pocketstation::PocketStation;

pub(super) const FRAME_SIZE: usize = 128;
const FRAMES: u16 = 1024;

pub(super) type Frame = [u8; FRAME_SIZE];

/// The first byte of every exchange with a card.
pub(super) const ADDRESS: u8 = 0x81;
const READ: u8 = b'R';
const WRITE: u8 = b'W';
/// The bytes of a read or a write up to the frame's number, and with it.
const HEAD: usize = 6;
/// A whole write: the head, the frame, its checksum, two acknowledgements and the status.
pub(super) const WRITE_LENGTH: usize = HEAD + FRAME_SIZE + 4;

/// The data line when nothing drives it. As a status, it stands for a bad frame or for no card.
pub(super) const FLOATING: u8 = 0xFF;
pub(super) const GOOD: u8 = b'G';
pub(super) const BAD_CHECKSUM: u8 = b'N';

/// The bit of FLAG that is set until the first write.
const NEWLY_INSERTED: u8 = 1 << 3;

/// How a card differs from a sound one of Sony's.
#[derive(Clone, Copy)]
pub(super) struct Traits {
    /// A frame that can be neither read nor written.
    bad: Option<u16>,
    /// A frame that acknowledges a write and keeps its old bytes.
    stuck: Option<u16>,
    is_pocketstation: bool,
}

impl Traits {
    pub fn take_from(options: &mut Options) -> Result<Self> {
        let frame = |value: &str| {
            value.parse().ok().filter(|&frame| frame < FRAMES).ok_or("write a frame's number, from 0 to 1023")
        };
        Ok(Self {
            bad: options.take_with("bad", frame)?,
            stuck: options.take_with("stuck", frame)?,
            is_pocketstation: options.take_switch("pocketstation")?.unwrap_or(false),
        })
    }
}

pub(super) struct Card {
    memory: MemoryCard,
    traits: Traits,
    pocketstation: Option<PocketStation>,
    /// The changes from before it last lost power.
    earlier_changes: u64,
}

impl Card {
    pub fn new(image: &CardImage, traits: Traits) -> Self {
        let pocketstation = traits.is_pocketstation.then(PocketStation::default);
        Self { memory: MemoryCard::new(image), traits, pocketstation, earlier_changes: 0 }
    }

    pub fn image(&self) -> &CardImage {
        self.memory.image()
    }

    /// How many writes have changed it.
    pub fn changes(&self) -> u64 {
        self.earlier_changes + self.memory.changes()
    }

    pub fn cut_power(&mut self) {
        if !self.is_newly_inserted() {
            self.earlier_changes = self.changes();
            self.memory = MemoryCard::new(self.memory.image());
        }
    }

    /// Whether it has not been written since it was inserted.
    pub fn is_newly_inserted(&mut self) -> bool {
        self.flag() & NEWLY_INSERTED != 0
    }

    fn flag(&mut self) -> u8 {
        self.memory.transfer(&[ADDRESS, READ])[1]
    }

    /// A frame, unless it is bad or past the end.
    pub fn read(&self, number: u16) -> Option<Frame> {
        let frame = self.image().as_chunks().0.get(usize::from(number));
        frame.filter(|_| self.traits.bad != Some(number)).copied()
    }

    /// Writes a frame with the checksum that the host gave, and returns the card's status.
    pub fn write_checked(&mut self, number: u16, frame: &[u8], checksum: u8) -> u8 {
        let sent = [&[ADDRESS, WRITE, 0, 0], &number.to_be_bytes()[..], frame, &[checksum, 0, 0, 0]].concat();
        self.exchange(&sent)[WRITE_LENGTH - 1]
    }

    /// Writes a frame, and says whether the card took it.
    pub fn write(&mut self, number: u16, frame: &[u8]) -> bool {
        self.write_checked(number, frame, checksum(number, frame)) == GOOD
    }

    /// Selects the card and swaps a byte for each of `sent`.
    pub fn exchange(&mut self, sent: &[u8]) -> Vec<u8> {
        let mut reply = match *sent {
            [ADDRESS, READ | WRITE, _, _, high, low, ..] => {
                self.access(u16::from_be_bytes([high, low]), sent)
            }
            [ADDRESS, command, ref rest @ ..] => {
                let own = self.pocketstation.as_mut().and_then(|device| device.command(command, rest));
                match own {
                    Some(reply) => [vec![FLOATING, self.flag()], reply].concat(),
                    None => self.memory.transfer(sent),
                }
            }
            _ => Vec::new(),
        };
        reply.resize(sent.len(), FLOATING);
        reply
    }

    fn access(&mut self, number: u16, sent: &[u8]) -> Vec<u8> {
        if self.traits.bad == Some(number) {
            self.memory.transfer(&sent[..HEAD])
        } else if self.traits.stuck == Some(number) {
            self.memory.clone().transfer(sent)
        } else {
            self.memory.transfer(sent)
        }
    }
}

pub(super) fn xor(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| sum ^ byte)
}

/// The checksum that a card gives a frame.
pub(super) fn checksum(number: u16, frame: &[u8]) -> u8 {
    xor(&number.to_be_bytes()) ^ xor(frame)
}
