//! Moving many frames: whole reads, and carrying out a plan.

use std::collections::HashMap;

use super::{Card, Write};
use crate::entry::DATA;
use crate::{
    BLOCKS, DeviceError, DeviceErrorKind, FRAME_SIZE, Frame, Image, LOOK_INTERVAL, Result, frames_of,
};

/// A frame that reads back wrong is written this often before it counts as bad.
const WRITE_ATTEMPTS: usize = 3;
/// To know a card again, its directory is read, and one frame in this many: all title frames are among them.
const SAMPLE_STEP: usize = 16;

impl Card<'_> {
    /// Reads a block ahead of need. Returns the frames that are bad, but for those that the card itself
    /// lists as broken.
    pub fn load(&mut self, block: usize) -> Result<Vec<(u16, DeviceError)>> {
        let mut bad = Vec::new();
        for frame in frames_of(block) {
            match self.stored(frame) {
                Ok(_) => {}
                Err(error) if error.kind != DeviceErrorKind::BadFrame => return Err(error.into()),
                Err(error) => {
                    let is_listed = |list: Vec<(u16, u16)>| list.iter().any(|pair| pair.0 == frame);
                    if !(DATA.contains(&frame) && self.broken_frames().is_ok_and(is_listed)) {
                        bad.push((frame, error));
                    }
                }
            }
        }
        Ok(bad)
    }

    /// The blocks that are not free, block 0 included: by the device's own map, if it has one.
    pub fn used_blocks(&mut self) -> Result<Vec<usize>> {
        if let Some(map) = self.device.used_blocks()? {
            return Ok((0..BLOCKS).filter(|&block| block == 0 || map[block]).collect());
        }
        let free = self.directory()?.free_blocks();
        Ok((0..BLOCKS).filter(|block| !free.contains(block)).collect())
    }

    /// All that has been read, without the staged changes. Other frames are zeros.
    pub fn loaded(&mut self) -> Result<Image> {
        self.device.check_same_card()?;
        let frames = self.stored.iter().map(|frame| frame.clone().and_then(|read| read.ok()));
        let frames: Vec<Frame> = frames.map(|frame| frame.unwrap_or([0; FRAME_SIZE])).collect();
        Ok(Image::from_bytes(frames.as_flattened()))
    }

    /// How many frames have been asked of the device.
    pub fn frames_read(&self) -> usize {
        self.stored.iter().flatten().count()
    }

    /// The frames from 0 up to the first that is missing, for [`Self::resume`].
    pub fn progress(&self) -> Vec<Frame> {
        self.stored.iter().map_while(|frame| frame.clone()?.ok()).collect()
    }

    /// Takes over the frames of an earlier read, if a sample shows that this is the same card, unchanged.
    /// The last few are left out: the card may have been pulled out before they were read.
    pub fn resume(&mut self, earlier: &[Frame]) -> Result<bool> {
        let earlier = &earlier[..earlier.len().min(self.stored.len()).saturating_sub(LOOK_INTERVAL)];
        for (frame, data) in earlier.iter().enumerate() {
            let is_sampled = frame < BLOCKS || frame % SAMPLE_STEP == 0 || frame + 1 == earlier.len();
            if is_sampled && self.stored(frame as u16)? != *data {
                return Ok(false);
            }
        }
        for (stored, data) in self.stored.iter_mut().zip(earlier) {
            stored.get_or_insert(Ok(*data));
        }
        Ok(true)
    }

    /// Whether any change waits for [`Self::commit`].
    pub fn has_staged(&self) -> bool {
        !self.staged.is_empty()
    }

    /// The staged writes that change something, in order.
    pub fn plan(&mut self) -> Result<Vec<Write>> {
        let (mut plan, mut written) = (Vec::new(), HashMap::new());
        for write in self.staged.clone() {
            let before =
                match written.insert(write.frame, write.data).map_or_else(|| self.stored(write.frame), Ok) {
                    Err(error) if error.kind != DeviceErrorKind::BadFrame => return Err(error.into()),
                    before => before.ok(),
                };
            if before != Some(write.data) {
                plan.push(write);
            }
        }
        Ok(plan)
    }

    /// Carries out the plan, and returns how many frames it wrote. Each is read back before the next.
    pub fn commit(mut self) -> Result<usize> {
        let mut plan = self.plan()?;
        if plan.is_empty() {
            return Ok(0);
        }
        self.require_same_card()?;
        if self.formats && self.device.format()? {
            self.stored.fill(None);
            plan = self.plan()?;
        }
        if !self.device.write_at_once(&Vec::from_iter(plan.iter().map(|write| (write.frame, write.data))))? {
            plan.iter().try_for_each(|write| self.write_verified(write))?;
        }
        Ok(plan.len())
    }

    /// Not every reader notices a swap, and a plan for one card would wreck another.
    fn require_same_card(&mut self) -> Result<()> {
        self.device.check_same_card()?;
        for (frame, stored) in (0..).zip(&self.stored[..BLOCKS]) {
            if let Some(Ok(data)) = stored
                && self.device.read(frame)? != *data
            {
                let message = "the card has changed since it was read; leave it in its slot and try again";
                return Err(DeviceError::new(DeviceErrorKind::CardChanged, message).into());
            }
        }
        Ok(())
    }

    fn write_verified(&mut self, &Write { frame, ref data }: &Write) -> Result<()> {
        for _ in 0..WRITE_ATTEMPTS {
            self.device.write(frame, data)?;
            if self.device.read(frame)? == *data {
                return Ok(());
            }
            self.device.check_same_card()?;
        }
        let message =
            format!("frame {frame} does not read back as written; clean the card's contacts, or use another");
        Err(DeviceError::new(DeviceErrorKind::BadFrame, message).into())
    }
}
