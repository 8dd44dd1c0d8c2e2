//! Whether a slot holds a card, and whether it is still the same one.

use std::collections::BTreeMap;
use std::fmt::Arguments;

use psxkit_card::{DeviceError, DeviceErrorKind, Frame, LOOK_INTERVAL};

use super::protocol::{Fail, Mark};
use super::{CardReader, Result};

/// A slot is empty when it says so this many times running. One failed command looks the same.
const EMPTY_VOTES: u32 = 5;
/// The directory's frames, which tell one card from another.
const DIRECTORY_WITNESSES: usize = 15;
/// As many of them are read again when the reader has its own way to show a change, and shows none.
const FEW_WITNESSES: usize = 2;

/// Why a frame is thought to hold what it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Proof {
    /// One read with a good checksum.
    Once,
    /// Two reads, or a write and a read, that agree.
    Twice,
    /// The reader took it.
    Sent,
}

/// What is known of the card in a slot. It checks later reads, and never answers one.
#[derive(Default)]
pub struct Slot {
    pub frames: BTreeMap<u16, (Frame, Proof)>,
    /// Whether it held a card when last looked at, if it has been.
    pub is_occupied: Option<bool>,
    pub is_written: bool,
    /// The last write that the caller asked for.
    pub last_write: Option<(u16, Frame)>,
    /// Every access fails with this until the slot is selected again.
    pub loss: Option<DeviceError>,
    mark: Option<Mark>,
    accesses: usize,
}

impl CardReader {
    /// Asks what is in a slot.
    pub(super) fn look(&mut self, slot: usize) -> Result<Option<Mark>> {
        let mut mark = None;
        for _ in 0..EMPTY_VOTES {
            mark =
                self.persist(format_args!("look for a card in slot {}", slot + 1), None, |reader, line| {
                    match reader.look(line, slot) {
                        Err(Fail::NoCard) => reader.tidy(line).map(|()| None),
                        result => result.map(Some),
                    }
                })?;
            if mark.is_some() {
                break;
            }
        }
        self.slots[slot].is_occupied = Some(mark.is_some());
        Ok(mark)
    }

    pub(super) fn require_card(&mut self, slot: usize, step: Arguments) -> Result<Mark> {
        self.look(slot)?.ok_or_else(|| {
            self.lose_card(
                slot,
                format!("cannot {step}: the card was pulled out; put it back and start again"),
            )
        })
    }

    pub(super) fn lose_card(&mut self, slot: usize, message: String) -> DeviceError {
        self.slots[slot].loss.insert(DeviceError::new(DeviceErrorKind::CardChanged, message)).clone()
    }

    /// Turns to a slot, counted from 1.
    pub(super) fn turn_to(&mut self, number: u8) -> Result<()> {
        let no_card = |message| Err(DeviceError::new(DeviceErrorKind::NoCard, message));
        let (name, count) = (self.kind.name(), self.protocol.slots());
        let Some(slot) = usize::from(number).checked_sub(1).filter(|&slot| slot < count) else {
            let choice = if count == 1 { "only slot 1" } else { "slots 1 and 2" };
            return no_card(format!("this {name} has no slot {number}; it has {choice}"));
        };
        if self.slots[slot].loss.is_some() {
            self.slots[slot] = Slot::default();
        }
        self.slot = slot;
        if let Some(mark) = self.look(slot)? {
            return self.compare_mark(slot, mark).map(drop);
        }
        self.slots[slot] = Slot { is_occupied: Some(false), ..Slot::default() };
        let advice = match self.occupied_other_slot()? {
            Some(other) => format!("slot {} has one, so give --slot {0}", other + 1),
            None => "push one fully in".into(),
        };
        no_card(format!("there is no card in slot {number} of the {name}; {advice}"))
    }

    /// The slot that is not selected, if there is one and it holds a card.
    pub(super) fn occupied_other_slot(&mut self) -> Result<Option<usize>> {
        let Some(other) = (0..self.protocol.slots()).find(|&slot| slot != self.slot) else { return Ok(None) };
        let is_occupied = match self.slots[other].is_occupied {
            Some(is_occupied) => is_occupied,
            None => self.look(other)?.is_some(),
        };
        Ok(is_occupied.then_some(other))
    }

    /// Comes before each access to the selected card.
    pub(super) fn watch(&mut self) -> Result<()> {
        let state = &mut self.slots[self.slot];
        state.loss.clone().map_or(Ok(()), Err)?;
        state.accesses += 1;
        if state.accesses >= LOOK_INTERVAL { self.check_card(0) } else { Ok(()) }
    }

    /// Checks the selected card as closely as is cheap.
    pub(super) fn check_identity(&mut self) -> Result<()> {
        let state = &self.slots[self.slot];
        state.loss.clone().map_or(Ok(()), Err)?;
        let has_map = matches!(state.mark, Some(Mark::UsedBlocks(_)));
        self.check_card(if has_map { FEW_WITNESSES } else { DIRECTORY_WITNESSES })
    }

    fn check_card(&mut self, witnesses: usize) -> Result<()> {
        let slot = self.slot;
        self.slots[slot].accesses = 0;
        let mark = self.require_card(slot, format_args!("go on with slot {}", slot + 1))?;
        if self.compare_mark(slot, mark)? { self.call_witnesses(slot, witnesses) } else { Ok(()) }
    }

    /// Says whether the mark is as it was. It has no checksum and writes change it, so frames decide.
    fn compare_mark(&mut self, slot: usize, mark: Mark) -> Result<bool> {
        let is_same = self.slots[slot].mark.replace(mark).is_none_or(|earlier| earlier == mark);
        if !is_same {
            self.call_witnesses(slot, DIRECTORY_WITNESSES)?;
        }
        Ok(is_same)
    }

    /// Reads again the first frames that are known, but for frame 0, which all cards share.
    fn call_witnesses(&mut self, slot: usize, count: usize) -> Result<()> {
        let known = self.slots[slot].frames.range(1..).filter(|(_, (_, proof))| *proof != Proof::Sent);
        let witnesses: Vec<_> = known.map(|(&frame, _)| frame).take(count).collect();
        witnesses.into_iter().try_for_each(|frame| self.read_checked(slot, frame, true).map(drop))
    }
}
