//! Loading a program, and starting it through the saved registers.

use std::time::Duration;

use psxkit_mips::reg;
use psxkit_program::Program;
use psxkit_target::{Error, Result};

use super::fault::{Attempt, Fault};
use super::memory::{MOST_PASSES, check_writable};
use super::protocol::{Command, INFO_SIZE, SAVED_PC};
use super::stub::Stub;
use super::{guess, map};
use crate::launch::contents;
use crate::{BootMode, agent};

/// The wait after SNPATCH, for the kernel to settle.
const PATCH_DELAY: Duration = Duration::from_millis(500);

/// What to put in memory and in the registers.
#[derive(Clone, Debug)]
pub struct Image {
    /// Addresses and bytes, in the order of loading.
    pieces: Vec<(u32, Vec<u8>)>,
    entry: u32,
    registers: Vec<(usize, u32)>,
}

impl Image {
    /// A program, with the registers that its file sets. The others stay as the stub has them.
    pub fn of(program: &Program) -> Result<Self> {
        let gp = Some((reg::GP, program.gp)).filter(|_| program.gp != 0);
        let stack = program.stack.into_iter().flat_map(|top| [(reg::SP, top), (reg::FP, top)]);
        let registers = gp.into_iter().chain(stack).chain(program.registers.iter().copied()).collect();
        let mut pieces = Vec::new();
        for segment in &program.segments {
            check_writable(segment.address, segment.size() as usize)?;
            pieces.push((segment.address, contents(segment)));
        }
        Ok(Self { pieces, entry: program.entry, registers })
    }

    /// Adds the agent, which starts in the program's place and sets the program's registers itself.
    pub fn behind_agent(mut self) -> Result<Self> {
        if self.pieces.iter().any(|(address, bytes)| map::reaches(*address, bytes.len(), &agent::RESERVED)) {
            return Err(Error::Failed(format!(
                "the program loads over psxkit's agent at {:08X}h; add `agent=off` to the target",
                agent::ADDRESS
            )));
        }
        self.pieces.push((agent::ADDRESS, agent::IMAGE.into()));
        Ok(Self { entry: agent::ENTRY, registers: Vec::new(), ..self })
    }
}

impl Stub {
    /// Resets the board into debug mode, and runs the patch if there is one. Returns the POST codes seen.
    pub fn start_afresh(&mut self) -> Result<Vec<u8>> {
        let codes = self.reset(BootMode::Debug).map_err(|fault| fault.during("resetting the board"))?;
        if let Some(patch) = &self.config.patch {
            let patch = Image::of(patch)?;
            self.upload(&patch, "the patch", |stub| {
                stub.reset(BootMode::Debug).map(drop).map_err(|fault| fault.during("resetting the board"))
            })?;
            self.settle_patch().map_err(|fault| fault.during("waiting for the stub after the patch"))?;
        }
        Ok(codes)
    }

    fn settle_patch(&mut self) -> Attempt {
        self.go()?;
        self.bus.pause(PATCH_DELAY)?;
        self.connect_within(self.config.patience)?;
        self.connected = true;
        Ok(())
    }

    /// Starts afresh, and leaves `image` in memory and in the saved registers.
    pub(super) fn load(&mut self, image: &Image) -> Result<()> {
        self.start_afresh()?;
        self.upload(image, "the program", |stub| stub.start_afresh().map(drop))
    }

    /// Uploads until one pass has gone through with no reset, and with no payload astray. After either,
    /// `restart` puts the kernel and the stub back in order.
    fn upload(&mut self, image: &Image, name: &str, restart: fn(&mut Self) -> Result<()>) -> Result<()> {
        let step = format!("uploading {name}");
        for pass in 0..MOST_PASSES {
            let recoveries = self.health.recoveries;
            match self.put(image, pass > 0) {
                Ok(()) if self.health.recoveries == recoveries => return Ok(()),
                Ok(()) if self.config.patch.is_none() => {}
                Ok(()) => restart(self)?,
                Err(Fault::Astray(_)) if pass + 1 < MOST_PASSES => restart(self)?,
                Err(fault) => return Err(fault.during(step)),
            }
        }
        Err(Fault::Restless.during(step))
    }

    fn put(&mut self, image: &Image, again: bool) -> Attempt {
        for (address, bytes) in &image.pieces {
            self.write_bytes(*address, bytes, again)?;
        }
        let address = self.saved_registers()?;
        let mut block = self.read_bytes(address, guess::SAVED_SIZE, None)?;
        let general = image.registers.iter().map(|&(number, value)| (guess::saved_register(number), value));
        for (offset, value) in general.chain([(SAVED_PC, image.entry)]) {
            block[offset..][..size_of::<u32>()].copy_from_slice(&value.to_le_bytes());
        }
        self.write_bytes(address, &block, false)
    }

    /// The 24 bytes of command 00h, confirmed.
    pub fn info(&mut self) -> Attempt<Vec<u8>> {
        self.persist(|stub| {
            stub.confirm(INFO_SIZE / 2, |stub| {
                stub.drain()?;
                stub.command(Command::Info, &[])
            })
        })
    }

    /// The address of the saved registers. It changes from one reset to the next.
    pub fn saved_registers(&mut self) -> Attempt<u32> {
        if let Some(address) = self.config.registers {
            return Ok(address);
        }
        let info = self.info()?;
        guess::register_pointer(&info).ok_or_else(|| Fault::NoRegisters(hex(&info)))
    }

    /// Commits what is loaded, and starts it.
    pub fn go(&mut self) -> Attempt {
        self.lateness.last_words.clear();
        self.command(Command::Commit, &[])?;
        self.command(Command::Go, &[]).map(drop)
    }

    /// Arms what is loaded, and leaves it halted.
    pub fn arm(&mut self) -> Attempt {
        self.command(Command::HaltLoad, &[]).map(drop)
    }
}

/// Bytes for people to read.
pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(" ")
}
