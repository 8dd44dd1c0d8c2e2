//! The file system: it reads what it needs once, and turns changes into an ordered plan of writes.

mod check;
mod edit;
mod repair;
mod transfer;

pub use check::Fault;
pub use edit::Imported;

use crate::entry::{self, BROKEN_LIST, Entry, SPARES};
use crate::{
    BLOCKS, Chain, DeviceError, Directory, Error, FRAME_SIZE, FRAMES, Frame, Frames, Icon, Result, Save,
    Title, frames_of,
};

/// One step of a plan.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Write {
    /// Where in the flash.
    pub frame: u16,
    /// What it is to hold.
    pub data: Frame,
}

/// A card in memory or in a reader.
///
/// Changes are staged: later reads see them, and the device does not until [`Card::commit`]. They are
/// staged in an order that leaves every other save whole if the writes stop at any point.
pub struct Card<'a> {
    device: &'a mut dyn Frames,
    /// What the device has answered for each frame.
    stored: Vec<Option<std::result::Result<Frame, DeviceError>>>,
    staged: Vec<Write>,
    /// For each frame, the last of `staged` that changes it.
    newest: Vec<Option<usize>>,
    /// Whether the device's own format command may run first.
    formats: bool,
}

impl<'a> Card<'a> {
    /// Nothing is read until it is needed.
    pub fn new(device: &'a mut dyn Frames) -> Self {
        let frames = FRAMES.into();
        Self {
            device,
            stored: vec![None; frames],
            staged: Vec::new(),
            newest: vec![None; frames],
            formats: false,
        }
    }

    /// The list of saves.
    pub fn directory(&mut self) -> Result<Directory> {
        let mut frames = [[0; FRAME_SIZE]; BLOCKS];
        for (frame, data) in (0..).zip(&mut frames) {
            *data = self.frame(frame)?;
        }
        Ok(Directory::new(frames))
    }

    /// A save's title.
    pub fn title(&mut self, chain: &Chain) -> Result<Title> {
        Ok(Title::of(&self.head(chain, 1)?))
    }

    /// A save's icon.
    pub fn icon(&mut self, chain: &Chain) -> Result<Option<Icon>> {
        Ok(Icon::colour(&self.head(chain, Icon::COLOUR_FRAMES)?))
    }

    /// The icon that a PocketStation shows for a save. It may lie anywhere in it.
    pub fn pocketstation_icon(&mut self, chain: &Chain) -> Result<Option<Icon>> {
        if !Icon::is_for_pocketstation(&self.head(chain, 1)?) {
            return Ok(None);
        }
        Ok(Icon::pocketstation(&self.head(chain, usize::MAX)?))
    }

    /// Fails if the device knows that the card has left its slot, so that what was read may be of two cards.
    pub fn check_same_card(&mut self) -> Result<()> {
        Ok(self.device.check_same_card()?)
    }

    /// The first `frames` frames of a save, or all that can be found of it.
    fn head(&mut self, chain: &Chain, frames: usize) -> Result<Vec<u8>> {
        self.read_blocks(&chain.blocks, frames)
    }

    /// A whole save.
    pub fn save(&mut self, chain: &Chain) -> Result<Save> {
        require_whole(chain)?;
        Save::new(chain.name.clone(), self.head(chain, usize::MAX)?)
    }

    /// The frames that the card lists as broken, each with its stand-in.
    pub fn broken_frames(&mut self) -> Result<Vec<(u16, u16)>> {
        let mut pairs = Vec::new();
        for (listing, spare) in BROKEN_LIST.zip(SPARES) {
            pairs.extend(entry::broken_frame(&self.frame(listing)?).map(|broken| (broken, spare)));
        }
        Ok(pairs)
    }

    /// Where the frames of `blocks` lie in the flash.
    fn locate(&mut self, blocks: &[usize]) -> Result<Vec<u16>> {
        let broken = self.broken_frames()?;
        let place = |frame| broken.iter().find(|pair| pair.0 == frame).map_or(frame, |pair| pair.1);
        Ok(blocks.iter().copied().flat_map(frames_of).map(place).collect())
    }

    fn read_blocks(&mut self, blocks: &[usize], frames: usize) -> Result<Vec<u8>> {
        let mut data = Vec::new();
        for frame in self.locate(blocks)?.into_iter().take(frames) {
            data.extend(self.frame(frame)?);
        }
        Ok(data)
    }

    fn stage_blocks(&mut self, blocks: &[usize], data: &[u8]) -> Result<()> {
        for (frame, data) in self.locate(blocks)?.into_iter().zip(data.as_chunks().0) {
            self.stage(frame, *data);
        }
        Ok(())
    }

    /// A frame as it will be.
    fn frame(&mut self, frame: u16) -> Result<Frame> {
        match self.newest[usize::from(frame)] {
            Some(index) => Ok(self.staged[index].data),
            None => Ok(self.stored(frame)?),
        }
    }

    /// A frame as the device has it. A failure is remembered too: the driver has made its retries.
    fn stored(&mut self, frame: u16) -> std::result::Result<Frame, DeviceError> {
        self.stored[usize::from(frame)].get_or_insert_with(|| self.device.read(frame)).clone()
    }

    fn stage(&mut self, frame: u16, data: Frame) {
        self.newest[usize::from(frame)] = Some(self.staged.len());
        self.staged.push(Write { frame, data });
    }

    fn change_entry(&mut self, block: usize, change: impl FnOnce(Entry) -> Entry) -> Result<()> {
        let entry = change(Entry(self.frame(block as u16)?));
        self.stage(block as u16, entry.0);
        Ok(())
    }

    /// Makes `blocks` one live save. The first entry goes last: it is what makes a save exist.
    fn link(&mut self, blocks: &[usize]) -> Result<()> {
        (0..blocks.len())
            .rev()
            .try_for_each(|index| self.change_entry(blocks[index], |entry| entry.linked(blocks, index)))
    }
}

fn require_whole(chain: &Chain) -> Result<()> {
    let problem = match chain {
        Chain { whole: true, .. } => return Ok(()),
        Chain { deleted: true, .. } => "was deleted, and part of it is overwritten; look for it in a backup",
        _ => "has lost some of its blocks; run `psxkit card repair` first",
    };
    Err(Error::invalid(format!("{} in slot {} {problem}", chain.name, chain.slot())))
}
