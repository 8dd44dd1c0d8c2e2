//! What only a real card needs: progress, Ctrl-C, reads that resume, and backups in the user's data folder.

use std::cell::Cell;
use std::fs;
use std::path::Path;

use psxkit_card::{
    BLOCKS, Card, DeviceError, DeviceErrorKind, FRAME_SIZE, FRAMES, FRAMES_PER_BLOCK, Frame, Frames, Image,
    Reader, store,
};
use psxkit_files::Interrupted;
use psxkit_files::text::printable_path;

use super::report::Report;
use crate::user::User;
use crate::{Error, Result, backups};

/// An unfinished read is this line, then the frames from 0 on.
const PARTIAL_MAGIC: &[u8] = b"psxkit partial card 1\n";

/// Counts the frames that cross the wire, for the user to see.
pub struct Meter<'a> {
    pub user: &'a dyn User,
    /// What is being done, its frames so far, and all of its frames.
    step: Cell<(&'static str, usize, usize)>,
}

impl<'a> Meter<'a> {
    pub fn new(user: &'a dyn User) -> Self {
        Self { user, step: Cell::default() }
    }

    pub fn start(&self, doing: &'static str, frames: usize) {
        self.step.set((doing, 0, frames));
    }

    pub fn stop(&self) {
        self.start("", 0);
        self.user.progress("", 0, 0);
    }

    fn tick(&self) -> std::result::Result<(), Interrupted> {
        let (doing, done, total) = self.step.get();
        self.step.set((doing, done + 1, total));
        self.user.advance(doing, (done * FRAME_SIZE) as u64, (total * FRAME_SIZE) as u64)
    }
}

/// A reader that moves the meter, and stops between frames after Ctrl-C.
pub struct Watched<'a> {
    pub reader: &'a mut dyn Reader,
    pub meter: &'a Meter<'a>,
}

impl Watched<'_> {
    fn step(&mut self) -> std::result::Result<&mut dyn Reader, DeviceError> {
        self.meter.tick().map_err(|_| DeviceError::new(DeviceErrorKind::Interrupted, "interrupted"))?;
        Ok(self.reader)
    }
}

impl Frames for Watched<'_> {
    fn read(&mut self, frame: u16) -> std::result::Result<Frame, DeviceError> {
        self.step()?.read(frame)
    }

    fn write(&mut self, frame: u16, data: &Frame) -> std::result::Result<(), DeviceError> {
        self.step()?.write(frame, data)
    }

    fn write_at_once(&mut self, frames: &[(u16, Frame)]) -> std::result::Result<bool, DeviceError> {
        self.reader.write_at_once(frames)
    }

    fn format(&mut self) -> std::result::Result<bool, DeviceError> {
        self.step()?.format()
    }

    fn used_blocks(&mut self) -> std::result::Result<Option<[bool; BLOCKS]>, DeviceError> {
        self.reader.used_blocks()
    }

    fn check_same_card(&mut self) -> std::result::Result<(), DeviceError> {
        self.reader.check_same_card()
    }
}

/// A read of many blocks.
pub struct Reading<'a> {
    pub doing: &'static str,
    pub meter: &'a Meter<'a>,
    pub skip_bad: bool,
}

impl Reading<'_> {
    /// Reads every block.
    pub fn whole(&self, card: &mut Card) -> Result<Image> {
        self.blocks(card, &Vec::from_iter(0..BLOCKS), |_| {})
    }

    /// Reads some blocks; the others are zeros in the image.
    pub fn blocks(&self, card: &mut Card, blocks: &[usize], after_each: impl Fn(&Card)) -> Result<Image> {
        let frames = blocks.len() * usize::from(FRAMES_PER_BLOCK);
        self.meter.start(self.doing, frames.saturating_sub(card.frames_read()));
        let mut skipped = Vec::new();
        for &block in blocks {
            let bad = card.load(block);
            after_each(card);
            for (frame, cause) in bad? {
                if !self.skip_bad {
                    return Err(Error::new(format!("{cause}; --skip-bad goes on without frame {frame}")));
                }
                skipped.push(frame.to_string());
            }
        }
        self.meter.stop();
        if !skipped.is_empty() {
            self.meter.user.warn(format_args!(
                "these frames cannot be read, and are zeros in the copy: {}",
                skipped.join(", ")
            ));
        }
        Ok(card.loaded()?)
    }

    /// Reads every block, keeping what it has so far in `partial`, and going on from what is there.
    pub fn resumably(&self, card: &mut Card, partial: &Path) -> Result<Image> {
        let name = printable_path(partial);
        let earlier = store::read_existing(partial)?;
        if let Some(earlier) = &earlier {
            let frames = earlier.strip_prefix(PARTIAL_MAGIC).ok_or_else(|| {
                Error::new(format!("{name} is in the way, and is no unfinished read; move it"))
            })?;
            self.meter.start("comparing", frames.len() / FRAME_SIZE / BLOCKS + BLOCKS);
            let is_same = card.resume(frames.as_chunks().0)?;
            self.meter.stop();
            if is_same {
                self.meter.user.note(format_args!("resuming at frame {} of {FRAMES}", card.progress().len()));
            } else {
                self.meter.user.warn(format_args!(
                    "{name} is of another card, or this one has changed; starting afresh"
                ));
            }
        }
        let keep = |card: &Card| {
            // Without this file the read only starts afresh, so it is no reason to stop.
            _ = psxkit_files::write(partial, &[PARTIAL_MAGIC, card.progress().as_flattened()].concat());
        };
        self.blocks(card, &Vec::from_iter(0..BLOCKS), keep)
            .map_err(|cause| Error::new(format!("{cause}\nThe same command goes on from what is in {name}.")))
    }
}

/// Backs a card up, then carries out its plan.
pub fn commit(
    mut card: Card,
    meter: &Meter,
    folder: Option<&Path>,
    skip_bad: bool,
    report: &mut Report,
) -> Result<()> {
    if !card.has_staged() {
        return Ok(());
    }
    let unchanged = |cause: Error| Error::new(format!("{cause}\nThe card is unchanged."));
    let folder = folder.ok_or_else(|| {
        unchanged(Error::new("there is no folder for the card's backup; set XDG_DATA_HOME to one"))
    })?;
    fs::create_dir_all(folder)
        .map_err(|cause| unchanged(psxkit_files::Error::writing(folder, &cause).into()))?;
    let image = Reading { doing: "backing up", meter, skip_bad }.whole(&mut card).map_err(unchanged)?;
    let writes = card.plan()?.len();
    if writes == 0 {
        return Ok(());
    }
    let backup = backups::keep(folder, "card", "mcr", image.as_bytes());
    let backup = backup.map_err(|cause| unchanged(cause.into()))?;
    report.backed_up(backup.clone(), meter.user);

    // The directory is read again first, and each frame is read back.
    meter.start("writing", BLOCKS + 2 * writes);
    let written = card.commit();
    meter.stop();
    report.frames_written = written.map_err(|cause| {
        Error::new(format!(
            "{cause}\nThe change is unfinished. Run the command again, or put the card back as it was with \
             `psxkit card write {}`.",
            printable_path(&backup)
        ))
    })?;
    Ok(())
}
