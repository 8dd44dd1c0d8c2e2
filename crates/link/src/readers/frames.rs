//! Frames that are exact, or an error, over protocols whose checks are weak.
//!
//! An 8-bit checksum passes one badly damaged frame in 256, and none covers the slot's number. So one read
//! is believed only on a line that has never shown damage, and a write is followed to where it went.

use std::collections::BTreeSet;

use psxkit_card::{BLOCKS, DeviceError, DeviceErrorKind, FRAMES, Frame, Frames, Reader};

use super::protocol::Mark;
use super::slot::Proof;
use super::{CardReader, Result};

/// The first frames are read twice, so that a bad line shows itself before it is trusted.
const PROBATION: u64 = 8;
/// Replies without agreement, before a frame counts as unstable.
const MOST_VERSIONS: usize = 10;
/// Writes that the reader takes and the card does not show, before a frame counts as worn out.
const MOST_WRITES: usize = 8;
/// A write that strays past the checksum has a few bytes changed, which make up for its address.
const MOST_STRAY_DIFFERENCES: usize = 4;

/// A slot, a frame, and what it is to hold.
type Job = (usize, u16, Frame);

impl CardReader {
    /// Reads until a reply agrees with `expected` or with an earlier reply, or one is proof enough.
    fn fetch(
        &mut self,
        slot: usize,
        frame: u16,
        expected: Option<Frame>,
        confirms: bool,
    ) -> Result<(Frame, Proof)> {
        let step = format_args!("read frame {frame} of slot {}", slot + 1);
        let (failures, mut versions) = (self.failures, Vec::new());
        while versions.len() < MOST_VERSIONS {
            let data = self.persist(step, Some(slot), |reader, line| reader.read(line, slot, frame))?;
            self.line.is_noisy |= versions.first().is_some_and(|first| *first != data);
            // Two reads that both stray to the other card agree as well.
            let may_stray = (0..self.protocol.slots())
                .any(|other| other != slot && self.slots[other].is_occupied != Some(false));
            let needed = if self.line.is_noisy && may_stray { 2 } else { 1 };
            if expected == Some(data) || versions.iter().filter(|&earlier| *earlier == data).count() >= needed
            {
                return Ok((data, Proof::Twice));
            }
            // After a failed try, its late bytes may be mixed into this reply.
            if !confirms && expected.is_none() && !self.line.is_noisy && self.failures == failures {
                return Ok((data, Proof::Once));
            }
            versions.push(data);
        }
        let message = format!("cannot {step}: it reads differently each time; clean the card's contacts");
        Err(DeviceError::new(DeviceErrorKind::BadFrame, message))
    }

    /// Reads a frame, and fails if it is not what an earlier read gave.
    pub(super) fn read_checked(&mut self, slot: usize, frame: u16, confirms: bool) -> Result<Frame> {
        let known = self.slots[slot].frames.get(&frame).copied();
        let (data, proof) = self.fetch(slot, frame, known.map(|(data, _)| data), confirms)?;
        if known.is_some_and(|(earlier, proof)| earlier != data && proof != Proof::Sent) {
            let message = format!(
                "frame {frame} of slot {} is no longer as it was read: the card was swapped, or the line is \
                 bad; start again, with ,confirm=on in the target if it is the same card",
                slot + 1
            );
            return Err(self.lose_card(slot, message));
        }
        self.slots[slot].frames.insert(frame, (data, proof));
        Ok(data)
    }

    /// Confirms the frames that were believed before the line showed damage.
    fn audit(&mut self) -> Result<()> {
        if !self.line.is_noisy {
            return Ok(());
        }
        let doubtful = self.slots[self.slot].frames.iter().filter(|(_, (_, proof))| *proof == Proof::Once);
        let doubtful: Vec<_> = doubtful.map(|(&frame, _)| frame).collect();
        doubtful.into_iter().try_for_each(|frame| self.read_checked(self.slot, frame, true).map(drop))
    }

    fn send(&mut self, slot: usize, frame: u16, data: &Frame) -> Result<()> {
        self.slots[slot].frames.remove(&frame);
        self.slots[slot].is_written = true;
        let step = format_args!("write frame {frame} of slot {}", slot + 1);
        self.persist(step, Some(slot), |reader, line| reader.write(line, slot, frame, data))?;
        self.slots[slot].frames.insert(frame, (*data, Proof::Sent));
        Ok(())
    }

    /// Learns what the other card holds at `frame`, which one changed bit would overwrite. Says whether
    /// there is such a card.
    fn guard_other_card(&mut self, frame: u16) -> Result<bool> {
        let Some(other) = self.occupied_other_slot()? else { return Ok(false) };
        if matches!(self.slots[other].frames.get(&frame), Some((_, Proof::Twice))) {
            return Ok(true);
        }
        match self.read_checked(other, frame, true) {
            // The other card's troubles do not stop this one's write.
            Err(error) if matches!(error.kind, DeviceErrorKind::BadFrame | DeviceErrorKind::CardChanged) => {
                self.slots[other].frames.clear();
                Ok(true)
            }
            result => result.map(|_| true),
        }
    }

    /// Writes a frame and reads it back, unless it `is_trusted` and goes smoothly. If anything goes wrong,
    /// looks where a changed bit would have sent it, and puts back what it has overwritten there.
    fn write_verified(&mut self, frame: u16, data: &Frame, is_trusted: bool) -> Result<()> {
        let mut jobs = vec![(self.slot, frame, *data)];
        // The same write again means that the caller has read the last one back, and found it wrong.
        if self.slots[self.slot].last_write.replace((frame, *data)) == Some((frame, *data)) {
            self.line.is_noisy = true;
            jobs.extend(self.strays(self.slot, frame, data, true)?);
        }
        let mut writes = 0;
        while let Some((slot, frame, data)) = jobs.pop() {
            if writes == MOST_WRITES {
                let message = format!(
                    "cannot write frame {frame} of slot {}: the reader takes it, but it reads back \
                     otherwise; the card may be worn out, so copy its saves to another",
                    slot + 1
                );
                return Err(DeviceError::new(DeviceErrorKind::BadFrame, message));
            }
            writes += 1;
            let shows_change = self.slots[slot].frames.get(&frame).is_some_and(|(old, _)| *old != data);
            let failures = self.failures;
            self.send(slot, frame, &data)?;
            if is_trusted && !self.line.is_noisy && self.failures == failures {
                continue;
            }
            let has_missed = self.read_checked(slot, frame, true)? != data;
            if has_missed {
                self.line.is_noisy = true;
                jobs.push((slot, frame, data));
            }
            let has_failed = self.failures != failures;
            if has_missed || has_failed || !shows_change {
                jobs.extend(self.strays(slot, frame, &data, has_missed || has_failed)?);
            }
        }
        Ok(())
    }

    /// The writes that undo one which may have gone to the other slot, or to another frame.
    fn strays(
        &mut self,
        slot: usize,
        frame: u16,
        data: &Frame,
        is_address_doubted: bool,
    ) -> Result<Vec<Job>> {
        let slots = (0..self.protocol.slots()).filter(|&other| other != slot).map(|other| (other, frame));
        // A bit of the address is changed, or a byte of it is lost and the first of the data moves up.
        let changed = (0..FRAMES.ilog2()).map(|bit| frame ^ 1 << bit);
        let shifted = frame.to_be_bytes().map(|kept| u16::from_be_bytes([kept, data[0]]) % FRAMES);
        let frames: BTreeSet<_> =
            changed.chain(shifted).filter(|&other| is_address_doubted && other != frame).collect();
        let frames = frames.into_iter().map(|other| (slot, other));
        let mut jobs = Vec::new();
        for (slot, frame) in slots.chain(frames) {
            if let Some(old) = self.overwritten(slot, frame, data)? {
                self.line.remark(format_args!("the write strayed to frame {frame} of slot {}", slot + 1));
                jobs.push((slot, frame, old));
            }
        }
        Ok(jobs)
    }

    /// What a frame held, if it has now become `stray`.
    fn overwritten(&mut self, slot: usize, frame: u16, stray: &Frame) -> Result<Option<Frame>> {
        let state = &self.slots[slot];
        let Some(&(old, _)) = state.frames.get(&frame).filter(|_| state.loss.is_none()) else {
            return Ok(None);
        };
        let (now, _) = self.fetch(slot, frame, Some(old), true)?;
        // A lost byte moves all that follow, so their order is not compared.
        let count = |frame: &Frame, value| frame.iter().filter(|&&byte| byte == value).count();
        let differences =
            || (0..=u8::MAX).map(|value| count(&now, value).saturating_sub(count(stray, value)));
        Ok((now != old && differences().sum::<usize>() <= MOST_STRAY_DIFFERENCES).then_some(old))
    }
}

/// Some cards wrap a number that is too high round to the directory.
fn check_number(frame: u16) -> Result<()> {
    if frame < FRAMES {
        return Ok(());
    }
    Err(DeviceError::new(DeviceErrorKind::BadFrame, format!("a card has no frame {frame}")))
}

impl Frames for CardReader {
    fn read(&mut self, frame: u16) -> Result<Frame> {
        check_number(frame)?;
        self.watch()?;
        self.reads += 1;
        self.read_checked(self.slot, frame, self.settings.confirms_all || self.reads <= PROBATION)
    }

    fn write(&mut self, frame: u16, data: &Frame) -> Result<()> {
        check_number(frame)?;
        self.watch()?;
        let has_other_card = self.guard_other_card(frame)?;
        let is_trusted =
            !has_other_card && self.protocol.tells_failed_writes() && !self.settings.confirms_all;
        self.write_verified(frame, data, is_trusted)
    }

    fn format(&mut self) -> Result<bool> {
        self.watch()?;
        // One changed bit would format the other card.
        if self.occupied_other_slot()?.is_some() {
            return Ok(false);
        }
        let slot = self.slot;
        let step = format_args!("format the card in slot {}", slot + 1);
        let formatted = self.persist(step, Some(slot), |reader, line| reader.format(line, slot));
        if formatted != Ok(false) {
            self.slots[slot].frames.clear();
            self.slots[slot].is_written = true;
        }
        match formatted {
            // Frame by frame may still work, and says where it does not.
            Err(error) if error.kind == DeviceErrorKind::BadFrame => Ok(false),
            result => result,
        }
    }

    fn used_blocks(&mut self) -> Result<Option<[bool; BLOCKS]>> {
        // The Data Deck may make its map only when a card is put in.
        if self.slots[self.slot].is_written {
            return Ok(None);
        }
        let mut earlier = None;
        for _ in 0..MOST_VERSIONS {
            let mark = self.require_card(self.slot, format_args!("read the block map"))?;
            let Mark::UsedBlocks(map) = mark else { break };
            if earlier.replace(map) == Some(map) {
                return Ok(Some(map));
            }
        }
        Ok(None)
    }

    fn check_same_card(&mut self) -> Result<()> {
        self.check_identity()?;
        self.audit()
    }
}

impl Reader for CardReader {
    fn slots(&self) -> u8 {
        self.protocol.slots() as u8
    }

    fn select(&mut self, slot: u8) -> Result<()> {
        self.turn_to(slot)
    }

    fn close(self: Box<Self>) -> Result<()> {
        CardReader::close(*self)
    }
}
