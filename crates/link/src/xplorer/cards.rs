//! The menu's memory card commands: frames on new firmware, and whole files on old.
//!
//! A port is taken to be 0 or 1. What the status bytes mean is unknown, so nothing here depends on them.

use psxkit_card::{BLOCKS, FRAME_SIZE, FRAMES_PER_BLOCK, Frame};

use super::protocol::{Command, Phase};
use super::{Xplorer, range};
use crate::carts::{Attempt, Blocks, Fault, Slot};

/// With its NUL.
const LONGEST_NAME: usize = 0x38;
const ECHOED_NAME: usize = 0x26;
const FRAGMENT: usize = FRAME_SIZE * FRAMES_PER_BLOCK as usize;
/// 15 of the kernel's directory entries for each card.
const DIRECTORY_SIZE: usize = 0x4B0;
const HEADER_SIZE: usize = 0x80;
const FRAGMENT_MARK: [u8; 3] = [0xFF, 0xEE, b'W'];
const END_MARK: [u8; 3] = [0xFF, 0xEE, b'C'];

impl Xplorer {
    /// An empty slot is taken to read as one byte throughout. So can a new card, which the agent tells apart.
    pub(super) fn look_at_card(&mut self, port: u8) -> Attempt<Slot> {
        self.hold()?;
        if self.phase != Some(Phase::Menu) || self.line.pins.version_bit() != Some(true) {
            return Ok(Slot::Unknown);
        }
        match self.read_sector(port, 0) {
            Ok(frame) if frame.starts_with(b"MC") => Ok(Slot::Card),
            Ok(frame) if !self.line.is_doubted() && frame.iter().any(|&byte| byte != frame[0]) => {
                Ok(Slot::Card)
            }
            Ok(_) => Ok(Slot::Unknown),
            // Middle firmware may have the new handshake without the new commands.
            Err(fault) if fault.is_silence() => {
                self.lose_step();
                Ok(Slot::Unknown)
            }
            Err(fault) => Err(fault),
        }
    }

    /// Reads a frame, on new firmware.
    pub fn read_sector(&mut self, port: u8, frame: u16) -> Attempt<Frame> {
        let [high, low] = frame.to_be_bytes();
        self.query(Command::NewMenuBuReadSector, &[port, high, low])
    }

    /// Writes a frame, on new firmware.
    pub fn write_sector(&mut self, port: u8, frame: u16, data: &Frame) -> Attempt {
        let [high, low] = frame.to_be_bytes();
        self.send(Command::NewMenuBuWriteSector, &[port, high, low])?;
        Ok(self.line.pins.send(data)?)
    }

    /// A card's status byte, on new firmware.
    pub fn card_status(&mut self, port: u8) -> Attempt<u8> {
        self.query(Command::MenuBuGetStatus, &[port]).map(|[status]| status)
    }

    /// Both cards' status bytes, on old firmware.
    pub fn card_statuses(&mut self) -> Attempt<[u8; 2]> {
        self.query(Command::MenuBuGetStatus, &[])
    }

    /// Opens the kernel's card events, on old firmware.
    pub fn open_card_events(&mut self) -> Attempt {
        self.send(Command::OldMenuBuOpenEvents, &[])
    }

    /// Formats a card, on old firmware.
    pub fn format_card(&mut self, port: u8) -> Attempt {
        self.send(Command::OldMenuBuFormat, &[port])
    }

    /// The kernel's directory entries for both cards, on old firmware.
    pub fn card_directory(&mut self) -> Attempt<Vec<u8>> {
        self.send(Command::OldMenuBuGetDirectory, &[])?;
        self.receive_turbo(DIRECTORY_SIZE)
    }

    /// The first frame of a file, on old firmware. A name is as the kernel takes it: `bu10:NAME`.
    pub fn file_header(&mut self, name: &[u8]) -> Attempt<Vec<u8>> {
        self.send_name(Command::OldMenuBuGetFileHdr, name)?;
        self.line.pins.receive(&mut [0; 2])?;
        let header = self.receive_turbo(HEADER_SIZE)?;
        self.line.pins.receive(&mut [0])?;
        Ok(header)
    }

    /// Reads a file, on old firmware.
    pub fn read_file(&mut self, name: &[u8]) -> Attempt<Vec<u8>> {
        self.send_name(Command::OldMenuBuReadFile, name)?;
        let mut file = Vec::new();
        for _ in 0..BLOCKS {
            match self.line.pins.receive_array()? {
                FRAGMENT_MARK => {}
                END_MARK if self.line.pins.receive_array()? == *b"A" => return Ok(file),
                _ => break,
            }
            let (start, length) = (file.len(), self.receive_long()? as usize);
            if length > FRAGMENT {
                break;
            }
            file.resize(start + length, 0);
            self.line.pins.receive(&mut file[start..])?;
        }
        self.lose_step();
        Err(Fault::Damaged("the file"))
    }

    /// Writes a file, on old firmware.
    pub fn write_file(&mut self, name: &[u8], contents: &[u8]) -> Attempt {
        let count = contents.len().div_ceil(FRAGMENT);
        if count >= BLOCKS {
            return Err(Fault::Refused("the file is larger than a card"));
        }
        self.send_name(Command::OldMenuBuWriteFile, name)?;
        self.line.pins.receive(&mut [0; ECHOED_NAME])?;
        let buffer = self.receive_long()?;
        self.line.send_header(&[count as u8])?;
        for fragment in contents.chunks(FRAGMENT) {
            self.send_data(buffer, fragment)?;
            self.conclude(fragment)?;
        }
        // The file's handle, which is of no use.
        Ok(self.line.pins.receive(&mut [0])?)
    }

    /// Deletes a file, on old firmware.
    pub fn delete_file(&mut self, name: &[u8]) -> Attempt {
        self.send_name(Command::OldMenuBuDeleteFile, name)
    }

    /// Copies a file to the other card, on old firmware.
    pub fn copy_file(&mut self, name: &[u8]) -> Attempt {
        self.send_name(Command::OldMenuBuCopyFile, name)
    }

    fn receive_long(&mut self) -> Attempt<u32> {
        Ok(u32::from_be_bytes(self.line.pins.carefully(|pins| pins.receive_array())?))
    }

    /// A command, and TxFilename.
    fn send_name(&mut self, command: Command, name: &[u8]) -> Attempt {
        if name.len() >= LONGEST_NAME {
            return Err(Fault::Refused("a file's name has at most 55 bytes"));
        }
        self.send(command, &[])?;
        let (buffer, name) = (self.receive_long()?, [name, &[0]].concat());
        self.send_data(buffer, &name)?;
        self.conclude(&name)
    }

    /// RxTurbo.
    fn receive_turbo(&mut self, length: usize) -> Attempt<Vec<u8>> {
        let (address, mut bytes) = (self.receive_long()?, vec![0; length]);
        self.receive_fast(&range(address, length), &mut bytes)?;
        Ok(bytes)
    }
}
