//! Sony's memory card (psx-spx, "Memory Card Read/Write Commands").

use serde::{Deserialize, Serialize};

use super::{HIGH_Z, Reply};
use crate::block::Block;
use crate::scheduler::Cycles;

const SECTOR_SIZE: usize = 128;
const SECTORS: usize = 1024;
/// Bytes on a card.
pub const CARD_SIZE: usize = SECTORS * SECTOR_SIZE;

/// All that a card stores.
pub type CardImage = [u8; CARD_SIZE];

const READ: u8 = b'R';
const WRITE: u8 = b'W';
const GET_ID: u8 = b'S';

/// Bits of FLAG.
const WRITE_FAILED: u8 = 1 << 2;
const NEWLY_INSERTED: u8 = 1 << 3;

const ID: [u8; 2] = [0x5A, 0x5D];
const ACKNOWLEDGE: [u8; 2] = [0x5C, 0x5D];
const GOOD: u8 = b'G';
const BAD_CHECKSUM: u8 = b'N';
const BAD_SECTOR: u8 = 0xFF;

/// Positions in a transfer, where the address is byte 0.
mod at {
    use super::SECTOR_SIZE;

    pub const COMMAND: usize = 1;
    pub const ID: usize = 2;
    pub const SECTOR_HIGH: usize = 4;
    pub const SECTOR_LOW: usize = 5;
    pub const READ_ACKNOWLEDGE: usize = 6;
    pub const READ_SECTOR: usize = 8;
    pub const READ_DATA: usize = 10;
    pub const READ_CHECKSUM: usize = READ_DATA + SECTOR_SIZE;
    pub const WRITE_DATA: usize = 6;
    pub const WRITE_CHECKSUM: usize = WRITE_DATA + SECTOR_SIZE;
    pub const WRITE_ACKNOWLEDGE: usize = WRITE_CHECKSUM + 1;
    pub const WRITE_END: usize = WRITE_ACKNOWLEDGE + 2;
}

/// /ACK comes about 1500 cycles after the first bit of a byte, which lasts 1088 at the usual rate.
const ACK_DELAY: Cycles = 1500 - 1088;
/// The further wait while the card fetches a sector.
const FETCH_DELAY: Cycles = 31_000;

/// A memory card.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct MemoryCard {
    image: Block<u8, CARD_SIZE>,
    flag: u8,
    changes: u64,
    command: u8,
    sector: u16,
    /// The byte received last, which the card echoes when it has nothing to say.
    previous: u8,
    /// A sector on its way in. It is stored only once its checksum has proved right.
    incoming: Block<u8, SECTOR_SIZE>,
    outcome: u8,
}

impl MemoryCard {
    /// A card that holds `contents` and has just been inserted.
    pub fn new(contents: &CardImage) -> Self {
        let mut image = Block::<u8, CARD_SIZE>::default();
        image.copy_from_slice(contents);
        let incoming = Block::default();
        Self {
            image,
            flag: NEWLY_INSERTED,
            changes: 0,
            command: 0,
            sector: 0,
            previous: 0,
            incoming,
            outcome: 0,
        }
    }

    /// What it holds now.
    pub fn image(&self) -> &CardImage {
        &self.image
    }

    /// How many writes have changed it: a cheap way to notice that [`Self::image`] needs saving.
    pub fn changes(&self) -> u64 {
        self.changes
    }

    /// Selects the card as a reader does, and swaps `bytes`, address first, for as long as it acknowledges them.
    pub fn transfer(&mut self, bytes: &[u8]) -> Vec<u8> {
        let mut replies = Vec::with_capacity(bytes.len());
        for (position, &byte) in bytes.iter().enumerate() {
            let reply = self.exchange(position, byte);
            replies.push(reply.byte);
            if reply.ack_after.is_none() {
                break;
            }
        }
        replies
    }

    /// Swaps byte number `position` of a transfer.
    pub(super) fn exchange(&mut self, position: usize, byte: u8) -> Reply {
        let reply = match (position, self.command) {
            (0, _) => more(HIGH_Z),
            (at::COMMAND, _) => self.begin(byte),
            (at::ID..at::SECTOR_HIGH, _) => more(ID[position - at::ID]),
            (_, GET_ID) => identify(position),
            (at::SECTOR_HIGH, _) => more(0),
            (at::SECTOR_LOW, _) => {
                self.sector = u16::from_be_bytes([self.previous, byte]);
                more(self.previous)
            }
            (_, READ) => self.read(position),
            _ => self.write(position, byte),
        };
        self.previous = byte;
        reply
    }

    fn begin(&mut self, command: u8) -> Reply {
        let flag = self.flag;
        self.flag &= !WRITE_FAILED;
        self.command = command;
        if matches!(command, READ | WRITE | GET_ID) { more(flag) } else { Reply::last(flag) }
    }

    fn read(&self, position: usize) -> Reply {
        let data = self.image.chunks_exact(SECTOR_SIZE).nth(self.sector.into());
        match (position, data) {
            (at::READ_ACKNOWLEDGE, _) => Reply::more(ACKNOWLEDGE[0], ACK_DELAY + FETCH_DELAY),
            (..at::READ_SECTOR, _) => more(ACKNOWLEDGE[1]),
            (at::READ_SECTOR, None) => more(BAD_SECTOR),
            (_, None) => Reply::last(BAD_SECTOR),
            (..at::READ_DATA, _) => more(self.sector.to_be_bytes()[position - at::READ_SECTOR]),
            (..at::READ_CHECKSUM, Some(data)) => more(data[position - at::READ_DATA]),
            (at::READ_CHECKSUM, Some(data)) => more(self.checksum(data)),
            _ => Reply::last(GOOD),
        }
    }

    fn write(&mut self, position: usize, byte: u8) -> Reply {
        match position {
            ..at::WRITE_CHECKSUM => self.incoming[position - at::WRITE_DATA] = byte,
            at::WRITE_CHECKSUM => {
                self.outcome = self.store(byte);
                self.flag = if self.outcome == GOOD { 0 } else { self.flag | WRITE_FAILED };
            }
            at::WRITE_ACKNOWLEDGE..at::WRITE_END => {
                return more(ACKNOWLEDGE[position - at::WRITE_ACKNOWLEDGE]);
            }
            _ => return Reply::last(self.outcome),
        }
        more(self.previous)
    }

    /// Stores the incoming sector, and returns the end byte.
    fn store(&mut self, checksum: u8) -> u8 {
        let is_whole = checksum == self.checksum(&*self.incoming);
        match self.image.chunks_exact_mut(SECTOR_SIZE).nth(self.sector.into()) {
            None => BAD_SECTOR,
            Some(_) if !is_whole => BAD_CHECKSUM,
            Some(sector) => {
                self.changes += u64::from(sector != *self.incoming);
                sector.copy_from_slice(&*self.incoming);
                GOOD
            }
        }
    }

    fn checksum(&self, data: &[u8]) -> u8 {
        data.iter().chain(&self.sector.to_be_bytes()).fold(0, |sum, byte| sum ^ byte)
    }
}

fn more(byte: u8) -> Reply {
    Reply::more(byte, ACK_DELAY)
}

/// The rest of the reply to GET_ID: the number of sectors and their size.
fn identify(position: usize) -> Reply {
    let reply = [ACKNOWLEDGE, (SECTORS as u16).to_be_bytes(), (SECTOR_SIZE as u16).to_be_bytes()];
    match reply.as_flattened().get(position - at::SECTOR_HIGH..) {
        Some(&[last]) => Reply::last(last),
        Some(&[next, ..]) => more(next),
        _ => Reply::SILENCE,
    }
}
