//! A reader's slots: which card is in each, where it is kept, and when it is pulled out.

use std::path::Path;

use psxkit_card::Image;
use psxkit_files::is_same_file;
use psxkit_wire::{Error, Options, Result};

use super::card::{Card, FRAME_SIZE, Traits};
use super::take_count;
use crate::card_file::Kept;

const KEYS: [&str; 2] = ["card", "card2"];

struct Slot {
    card: Card,
    file: Option<Kept>,
    /// The card's count of changes when its file was last written.
    saved_changes: u64,
}

pub(super) struct Slots {
    slots: Vec<Option<Slot>>,
    commands: u64,
    /// The cards are pulled out after this many commands.
    pull: Option<u64>,
    /// They are put back after this many more.
    back: Option<u64>,
}

impl Slots {
    pub fn take_from(options: &mut Options, count: usize) -> Result<Self> {
        let names: Vec<Option<String>> =
            KEYS.iter().take(count).map(|key| options.take(key)).collect::<Result<_>>()?;
        let traits = Traits::take_from(options)?;
        let slots: Vec<_> = names.iter().map(|name| fill(name.as_deref(), traits)).collect::<Result<_>>()?;
        let paths: Vec<_> =
            slots.iter().flatten().filter_map(|slot| Some(slot.file.as_ref()?.path())).collect();
        if matches!(paths[..], [first, second] if is_same_file(first, second)) {
            return Err(Error::Spec("card and card2 name the same file; give each slot its own".into()));
        }
        Ok(Self {
            slots,
            commands: 0,
            pull: take_count(options, "pull")?,
            back: take_count(options, "back")?,
        })
    }

    /// The card in a slot, counted from 0.
    pub fn card(&mut self, slot: usize) -> Option<&mut Card> {
        let is_pulled = self.is_pulled();
        self.slots.get_mut(slot)?.as_mut().filter(|_| !is_pulled).map(|slot| &mut slot.card)
    }

    pub fn count_command(&mut self) {
        self.commands += 1;
        if self.is_pulled() {
            self.cut_power();
        }
    }

    /// Makes each card as good as newly inserted.
    pub fn cut_power(&mut self) {
        self.slots.iter_mut().flatten().for_each(|slot| slot.card.cut_power());
    }

    fn is_pulled(&self) -> bool {
        let since = self.pull.map_or(0, |pull| self.commands.saturating_sub(pull));
        since > 0 && self.back.is_none_or(|back| since <= back)
    }

    pub fn has_unsaved_changes(&self) -> bool {
        self.slots.iter().flatten().any(|slot| slot.saved_changes != slot.card.changes())
    }

    /// Writes each file that is new or out of date. One that fails does not hold up the other.
    pub fn save(&mut self) -> Result<()> {
        self.slots.iter_mut().flatten().map(Slot::save).fold(Ok(()), Result::and)
    }
}

impl Slot {
    fn save(&mut self) -> Result<()> {
        let changes = self.card.changes();
        if let Some(file) = self.file.as_mut().filter(|file| file.is_new() || changes != self.saved_changes) {
            file.save(self.card.image()).map_err(|error| Error::Lost(error.to_string()))?;
        }
        self.saved_changes = changes;
        Ok(())
    }
}

/// The slot that the value of `card` asks for.
fn fill(name: Option<&str>, traits: Traits) -> Result<Option<Slot>> {
    let is = |word| name.is_some_and(|name| name.eq_ignore_ascii_case(word));
    if is("none") {
        return Ok(None);
    }
    let file = name.filter(|_| !is("zeroed")).map(|name| Kept::open(Path::new(name)));
    let file = file.transpose().map_err(|error| Error::Open(error.to_string()))?;
    let image = match &file {
        Some(file) => file.image().clone(),
        None if is("zeroed") => Image::from_bytes(&[0; FRAME_SIZE]),
        None => Image::blank(),
    };
    Ok(Some(Slot { card: Card::new(image.as_bytes(), traits), file, saved_changes: 0 }))
}
