//! A cart with the stub running in its console.

use psxkit_target::{Error, Result};

use super::board::{BANK, Board, Layout};
use super::chips::Method;
use super::condition::Condition;
use super::line::Line;
use super::plan::{self, Action, Step};
use super::stub::{Status, Stub};
use super::{detect, header, without_mirrors};
use crate::{Link, Observer};

/// How much one checksum covers: a small part of a second's work for the console.
const BLOCK: usize = 0x8000;
/// How often a page is written, or a block read, before it is given up.
const TRIES: usize = 3;

/// Why the stub cannot be used.
#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
pub struct Unreached {
    /// What went wrong.
    pub cause: Error,
    /// The board, if its firmware may still be worth asking: see [`super::read_by_firmware`].
    pub board: Option<Board>,
}

/// A write that failed, and what it has left.
#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
pub struct Failure {
    /// What went wrong.
    pub cause: Error,
    /// The state of the cart.
    pub condition: Condition,
}

/// What a write did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Written {
    /// Pages that were programmed. One of the header's may count twice.
    pub pages: usize,
    /// Chips that were erased.
    pub erases: usize,
}

/// A cart whose flash can be read and written. Dropping it leaves the stub running.
pub struct Cart<'a> {
    stub: Stub,
    layout: Layout,
    observer: &'a dyn Observer,
    /// Whether the stub may be the only way left to reach the cart.
    is_lifeline: bool,
}

impl<'a> Cart<'a> {
    /// Finds a stub that an earlier command left running or starts one, and detects the board and chips.
    pub fn open(link: &mut dyn Link, observer: &'a dyn Observer) -> std::result::Result<Self, Unreached> {
        let mut stub = Stub::new(Line::of(link).map_err(|cause| Unreached { cause, board: None })?);
        let is_lifeline = reach(&mut stub, link).map_err(|cause| Unreached {
            cause,
            board: stub.line.board().filter(|_| !stub.line.has_failed()),
        })?;
        if is_lifeline {
            observer.notice("the flash stub of an earlier command is still running, and is used again");
        }
        let pins = stub.line.board();
        let layout = detect::layout(&mut stub, pins).map_err(|cause| Unreached { cause, board: None })?;
        Ok(Self { stub, layout, observer, is_lifeline })
    }

    /// Its board and chips.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Reads the place of the boot header.
    pub fn header(&mut self) -> Result<Vec<u8>> {
        self.stub.read_all(self.layout.board.place(0), header::SIZE)
    }

    /// Reads all of the flash, and has the console read it a second time to check that.
    pub fn read(&mut self) -> Result<Vec<u8>> {
        let mut rom = Vec::new();
        for offset in (0..self.layout.size()).step_by(BLOCK) {
            rom.extend(self.read_block(offset)?);
        }
        Ok(if self.layout.sockets.len() == 1 && !self.layout.is_size_known() {
            without_mirrors(rom)
        } else {
            rom
        })
    }

    fn read_block(&mut self, offset: usize) -> Result<Vec<u8>> {
        const _: () = assert!(BANK.is_multiple_of(BLOCK));
        let board = self.layout.board;
        for _ in 0..TRIES {
            let mut block = Vec::new();
            while block.len() < BLOCK {
                block.extend(self.stub.read(board.place(offset + block.len()), BLOCK - block.len())?);
                self.observer.progress("reading", offset + block.len(), self.layout.size());
            }
            // Past the end of a chip of unknown size there may be open bus.
            let may_float = offset >= BANK && !self.layout.is_size_known();
            if may_float || self.holds(offset, &block)? {
                return Ok(block);
            }
        }
        Err(Error::Failed(format!(
            "the flash from {offset:05X}h reads differently each time; clean the cart's contacts"
        )))
    }

    fn holds(&mut self, offset: usize, block: &[u8]) -> Result<bool> {
        Ok(self.stub.sum(self.layout.board.place(offset), block.len())? == crc32fast::hash(block))
    }

    /// Refuses a board or chip that cannot be programmed, and an image of a size that does not fit.
    pub fn check_fit(&self, size: usize) -> Result<()> {
        if self.layout.board == Board::Par3 {
            return Err(Error::Failed(
                "this cart is a Datel PAR3, and too little is known of its bank switching to flash it; use \
                 Datel's own upgrade disc"
                    .into(),
            ));
        }
        for socket in &self.layout.sockets {
            if let Method::Refused(reason) = socket.chip.method()
                && socket.range.start < size
            {
                return Err(Error::Failed(format!(
                    "the cart has {}, which psxkit cannot program: {reason}; use an EPROM programmer",
                    socket.chip
                )));
            }
        }
        if size > self.layout.size() {
            return Err(Error::Failed(format!(
                "the image is too big: it has {size} bytes, and the cart holds {}; use one that is made for a \
                 cart of {} KB",
                self.layout.size(),
                self.layout.size() >> 10
            )));
        }
        Ok(())
    }

    /// Writes `image` over `old`, which is what [`Cart::read`] gave, and verifies all of the flash. What lies
    /// beyond the image is kept.
    pub fn write(&mut self, old: &[u8], image: &[u8]) -> std::result::Result<Written, Failure> {
        let untouched = |cause| Failure { cause, condition: Condition::of(old, old, old) };
        self.check_fit(image.len()).map_err(untouched)?;
        let layout = self.layout.clone();
        assert_eq!(old.len(), layout.size(), "`old` is all of the flash");
        let new = [image, &old[image.len()..]].concat();
        let steps = plan::steps(&layout, old, &new);

        self.is_lifeline = true;
        let mut written = Written::default();
        for (index, step) in steps.iter().enumerate() {
            self.observer.progress("writing", new.len() * index / steps.len(), new.len());
            match self.take(step) {
                Ok(Status::Done) if step.action == Action::Erase => written.erases += 1,
                Ok(Status::Done) => written.pages += 1,
                Ok(status) => return Err(self.survey(refusal(step, status), old, &new)),
                Err(cause) => return Err(self.failure(cause, step.condition)),
            }
        }
        let whole = Condition::of(old, &new, &new);
        for (offset, block) in (0..).step_by(BLOCK).zip(new.chunks(BLOCK)) {
            if !self.holds(offset, block).map_err(|cause| self.failure(cause, whole))? {
                let cause = format!("the flash from {offset:05X}h does not verify; the chip may be worn out");
                return Err(self.survey(Error::Failed(cause), old, &new));
            }
            self.observer.progress("verifying", offset + BLOCK, new.len());
        }
        self.is_lifeline = !header::is_present(&new);
        Ok(written)
    }

    fn take(&mut self, step: &Step) -> Result<Status> {
        let board = self.layout.board;
        let chip = board.place(step.socket.range.start);
        let mut status = Status::Busy;
        for _ in 0..TRIES {
            status = match &step.action {
                Action::Erase => self.stub.erase(chip)?,
                Action::Write { offset, data } => {
                    self.stub.write(chip, step.socket.chip.method(), board.place(*offset), data)?
                }
            };
            if status == Status::Done {
                break;
            }
            detect::settle(&mut self.stub, chip)?;
        }
        Ok(status)
    }

    /// A chip that has misbehaved may hold anything, so it is read again.
    fn survey(&mut self, cause: Error, old: &[u8], new: &[u8]) -> Failure {
        let condition = self.read().map_or(Condition::Doubtful, |now| Condition::of(old, new, &now));
        self.failure(cause, condition)
    }

    fn failure(&self, cause: Error, condition: Condition) -> Failure {
        self.observer.progress("", 0, 0);
        Failure { cause, condition }
    }

    /// Restarts the console, so that the cart's firmware runs again. Returns false if the stub is left
    /// running, because that firmware may not be whole.
    pub fn leave(mut self) -> Result<bool> {
        if !self.is_lifeline {
            self.stub.reboot()?;
        }
        Ok(!self.is_lifeline)
    }
}

/// Returns whether the stub was running already. That is asked first, since a firmware that does not answer
/// may have the user reset the console.
fn reach(stub: &mut Stub, link: &mut dyn Link) -> Result<bool> {
    let knock_again = |line: &mut Line| line.fall_silent().and_then(|()| line.knock());
    let mut was_running = match stub.line.knock()? {
        Some(is_running) => is_running,
        None => knock_again(&mut stub.line)? == Some(true),
    };
    if !was_running && let Err(cause) = stub.line.start(link) {
        was_running = matches!(knock_again(&mut stub.line), Ok(Some(true)));
        if !was_running {
            return Err(cause);
        }
    }
    stub.greet()?;
    stub.check_code().map(|()| was_running)
}

fn refusal(step: &Step, status: Status) -> Error {
    let deed = match &step.action {
        Action::Erase => "its erase".into(),
        Action::Write { offset, .. } => format!("the page at {offset:05X}h"),
    };
    let problem = if status == Status::Busy { "did not finish" } else { "did not take" };
    Error::Failed(format!(
        "{} {problem} {deed} in {TRIES} tries; it may be worn out or protected",
        step.socket.chip
    ))
}
