//! The Xplorer's own firmware (psx-spx, the "Xplorer DB25 Parallel Port" sections).
//!
//! Its handler takes one command at each turn, so the driver freezes it there. Which commands a version has
//! is found by trying: all have SetMemAndExecute, and the rest falls back on that.

mod cards;
mod commands;
mod handler;
mod memory;
mod protocol;

use memory::{Reading, Ways};
pub use protocol::{Command, Phase};
use psxkit_card::Frame;
use psxkit_program::Program;

use crate::Identity;
use crate::carts::firmware::{UNHEARD, as_one_upload, store_program};
use crate::carts::line::longs;
use crate::carts::transfer::persist;
use crate::carts::{Attempt, Blocks, Fault, Firmware, Line, Proof, Slot, courier};
use crate::launch;

/// The handler's turns before the kernel is installed, at most.
const PRE_BOOT_TURNS: usize = 3;
const WORD: usize = 4;

/// An Xplorer with its own firmware.
pub struct Xplorer {
    line: Line,
    /// `None` until it is known, and for a firmware that does not tell.
    phase: Option<Phase>,
    /// It takes bytes and does not tell its phase, so it may have nothing but SetMemAndExecute.
    is_mute: bool,
    /// Whether the handler has been told to stay.
    is_frozen: bool,
    /// Whether it is known to be frozen and between commands.
    is_ready: bool,
    /// Whether it may be in the middle of a command.
    is_lost: bool,
    /// The length of a fast read that may be unfinished.
    turbo_length: Option<usize>,
    ways: Ways,
}

impl Xplorer {
    /// Sends nothing yet.
    pub fn new(line: Line) -> Self {
        let ways = Ways::default();
        Self {
            line,
            phase: None,
            is_mute: false,
            is_frozen: false,
            is_ready: false,
            is_lost: false,
            turbo_length: None,
            ways,
        }
    }

    /// Sends code and calls it. If it is in memory already, its first word will do. Unless it `stays_frozen`,
    /// the handler is let go first, so that it does not hold the program at its next turn.
    fn jump(&mut self, address: u32, code: &[u8], stays_frozen: bool) -> Attempt {
        persist(self, |cart, _| {
            cart.hold()?;
            if !stays_frozen {
                cart.unfreeze()?;
            }
            cart.set_and_execute(address, code)
        })?;
        self.is_ready = false;
        Ok(())
    }

    /// Whether code is best sent whole, by the one command that every firmware has. A noisy wire needs blocks.
    fn wants_one_upload(&mut self) -> Attempt<bool> {
        persist(self, |cart, _| cart.hold())?;
        Ok(self.is_mute && !self.line.is_doubted())
    }

    fn require_game(&mut self) -> Attempt {
        self.hold()?;
        if self.phase == Some(Phase::Menu) {
            return Err(Fault::Refused("the cart is in its menu; start the game, with the cart's switch on"));
        }
        Ok(())
    }
}

impl Blocks for Xplorer {
    fn line(&mut self) -> &mut Line {
        &mut self.line
    }

    fn proof(&self) -> Proof {
        Proof::Sum
    }

    fn lose_step(&mut self) {
        (self.is_ready, self.is_lost) = (false, true);
    }

    fn read_block(&mut self, address: u32, bytes: &mut [u8]) -> Attempt {
        self.get(Reading::Optimal, address, bytes)
    }

    fn write_block(&mut self, address: u32, bytes: &[u8]) -> Attempt {
        self.set(address, bytes)
    }
}

impl Firmware for Xplorer {
    fn kind(&self) -> &'static str {
        "xplorer"
    }

    fn identify(&mut self) -> Attempt<Identity> {
        self.find()?;
        let firmware = match self.line.pins.version_bit() {
            Some(true) => "new (its handshake is that of 4.52)",
            Some(false) => "old (its handshake is that of 1.091)",
            None => "unknown: it takes bytes, and has sent none",
        };
        let phase = self.phase.map_or("unknown".into(), |phase| phase.to_string());
        Ok(Identity {
            model: if self.is_mute { "Perhaps an Xplorer: it does not say" } else { "Xplorer" }.into(),
            details: vec![("firmware", firmware.into()), ("phase", phase)],
        })
    }

    fn execute(&mut self, address: u32, code: &[u8]) -> Attempt {
        if self.wants_one_upload()? {
            return self.jump(address, code, true);
        }
        self.store(address, code)?;
        self.jump(address, &code[..code.len().min(WORD)], true)
    }

    fn start(&mut self, program: &Program) -> Attempt<&'static str> {
        for _ in 0..PRE_BOOT_TURNS {
            self.unfreeze()?;
        }
        if self.wants_one_upload()? {
            let (address, image) = as_one_upload(program, true)?;
            return self.jump(address, &image, false).map(|()| UNHEARD);
        }
        store_program(self, program)?;
        // A game must not run on over the program, and its handler is on the kernel's small stack.
        let is_in_game = self.phase == Some(Phase::Game);
        let first_word = program.segments.iter().rev().find_map(|segment| {
            let offset = program.entry.checked_sub(segment.address)? as usize;
            segment.data.get(offset..offset + WORD)
        });
        match first_word.filter(|_| !is_in_game && launch::is_callable(program)) {
            Some(word) => self.jump(program.entry, word, false)?,
            None => {
                let (address, code) = (courier::image(&self.line).0, launch::trampoline(program, true));
                self.store(address, &code)?;
                self.jump(address, &code[..WORD], is_in_game)?;
            }
        }
        Ok(UNHEARD)
    }

    fn reboot(&mut self, waits: bool) -> Attempt {
        self.hold()?;
        match self.phase {
            Some(Phase::Menu) => self.reboot_kernel()?,
            _ => self.execute(courier::image(&self.line).0, &launch::reboot())?,
        }
        self.forget();
        if waits { self.find() } else { Ok(()) }
    }

    fn let_go(&mut self) -> Attempt {
        if self.is_frozen && !self.is_lost { self.unfreeze() } else { Ok(()) }
    }

    fn forget(&mut self) {
        (self.phase, self.is_frozen, self.is_ready) = (None, false, false);
    }

    fn look(&mut self, port: u8) -> Attempt<Slot> {
        self.look_at_card(port)
    }

    fn read_frame(&mut self, port: u8, frame: u16) -> Attempt<Frame> {
        self.read_sector(port, frame)
    }

    fn write_frame(&mut self, port: u8, frame: u16, data: &Frame) -> Attempt {
        self.write_sector(port, frame, data)
    }

    fn add_cheats(&mut self, rows: &[(u32, u16)]) -> Attempt {
        self.require_game()?;
        rows.iter().try_for_each(|&(address, value)| self.add_cheat_code(address, value).map(drop))
    }

    /// No command counts the rows, so one that does nothing is added for its index.
    fn clear_cheats(&mut self) -> Attempt {
        self.require_game()?;
        let last = self.add_cheat_code(0, 0)?;
        (0..=last).rev().try_for_each(|index| self.delete_cheat_code(index))
    }
}

/// The address and the length, as the memory commands take them.
fn range(address: u32, length: usize) -> Vec<u8> {
    longs(&[address, length as u32])
}
