//! Datel's Action Replay and GameShark (psx-spx, "Datel DB25 Comms Link Protocol").
//!
//! Only the boot handler is documented. It listens once as the console boots, takes one upload, and reboots.

use std::time::Duration;

use psxkit_program::Program;

use crate::Identity;
use crate::carts::courier::{self, Courier};
use crate::carts::firmware::as_one_upload;
use crate::carts::line::sum;
use crate::carts::transfer::persist;
use crate::carts::{Attempt, Blocks, Fault, Firmware, Line, Proof};
use crate::launch;
use crate::pins::Cable;

/// What the PC repeats, and the reply that it waits for.
const GREETINGS: [(u8, u8); 2] = [(b'W', b'R'), (b'B', b'W')];
const EXECUTE: u8 = b'X';
const FLASH: u8 = b'U';
/// No command has this code.
const NO_COMMAND: u8 = 0;
const SUM_MASK: u16 = 0x0FFF;
/// A greeting is repeated at most this often, however fast the wrong replies come.
const MOST_GREETINGS: usize = 1 << 18;
/// The user is asked for a reset after this long.
const PROMPT_DELAY: Duration = Duration::from_secs(1);
/// Burning a whole chip may take this long.
const FLASH_TIME: Duration = Duration::from_secs(120);
const NO_ANSWER: &str = "its firmware listens only while the console boots, so press RESET once psxkit is \
    waiting (`wait=SECONDS` in the target gives you longer); check the cable and the port's address too";

/// The boot handler of a Datel cart.
pub struct Datel {
    line: Line,
}

impl Datel {
    /// Sends nothing yet.
    pub fn new(line: Line) -> Self {
        Self { line }
    }

    /// Has the firmware burn `image` to its flash from `address` on. Version 1.99 does that wrongly, and
    /// nothing is backed up: `psxkit cart flash` does not use it.
    pub fn upload_and_flash(&mut self, address: u32, image: &[u8]) -> Attempt {
        self.upload(FLASH, address, image, true)
    }

    /// Waits for the boot handler.
    fn greet(&mut self) -> Attempt {
        self.line.remark(format_args!("greet the boot handler"));
        let mut deadline = self.line.now() + self.line.config.wait;
        let mut prompt_time = Some(self.line.now() + PROMPT_DELAY);
        for (greeting, wanted) in GREETINGS {
            let mut replies = 0;
            self.line.pins.offer(greeting)?;
            loop {
                match self.line.pins.collect()? {
                    Some(reply) if reply == wanted => break,
                    Some(reply) => {
                        // An echo: an upload was unfinished, and has taken the greeting as data.
                        if reply == greeting {
                            self.line.count_padding()?;
                        }
                        replies += 1;
                        self.line.pins.offer(greeting)?;
                    }
                    None if prompt_time.take_if(|time| self.line.now() >= *time).is_none() => {}
                    None if self.line.pins.pulse_reset()? => {
                        deadline += PROMPT_DELAY;
                        self.line.pins.offer(greeting)?;
                    }
                    None => {
                        self.line.observer.notice("waiting for the cart: reset the console, or switch it on")
                    }
                }
                if replies == MOST_GREETINGS || self.line.now() >= deadline {
                    return Err(Fault::Absent(NO_ANSWER));
                }
            }
            self.line.in_step();
        }
        Ok(())
    }

    /// Sends bytes, and says whether each was echoed.
    fn send(&mut self, bytes: &[u8]) -> Attempt<bool> {
        let mut echo = bytes.to_vec();
        self.line.pins.swap_all(&mut echo)?;
        Ok(echo == bytes)
    }

    /// Makes one try at an upload. Unless it `is_meant`, its sum is wrong on purpose: the data is stored all
    /// the same, and the firmware neither calls nor burns it.
    fn upload(&mut self, command: u8, address: u32, bytes: &[u8], is_meant: bool) -> Attempt {
        self.greet()?;
        let name = char::from(command);
        self.line.remark(format_args!("{name}: {} bytes at {address:08X}h", bytes.len()));
        let mut is_right = self.send(&[&[command], &address.to_be_bytes()[..]].concat())?;
        // Nothing is stored at an address that went wrong.
        let bytes = if is_right { bytes } else { &[] };
        let length = (bytes.len() as u32).to_be_bytes();
        let mut echo = [&length[..], bytes].concat();
        self.line.writing(address, bytes.len(), |line| line.pins.swap_all(&mut echo))?;
        if echo[..length.len()] == length {
            self.line.trust_length(bytes.len());
        }
        is_right &= echo[..length.len()] == length && echo[length.len()..] == *bytes;

        let is_meant = is_meant && is_right;
        let checksum = if is_meant { sum(bytes) } else { !sum(bytes) } & SUM_MASK;
        is_right &= self.send(&checksum.to_be_bytes())?;
        let patience = if command == FLASH { FLASH_TIME } else { crate::pins::PATIENCE };
        let verdict = self.line.within(patience, |line| line.pins.receive_array())?;
        self.line.remark(format_args!("{name}: {}", verdict.escape_ascii()));
        match &verdict {
            b"BF" if command == FLASH => Err(Fault::Refused(
                "the firmware could not burn the flash; keep the console on, and use `psxkit cart flash`",
            )),
            // With one letter damaged it has still been called, and is past being sent again.
            [b'O', _] | [_, b'K'] if is_meant => Ok(()),
            b"BC" if is_right && !is_meant => Ok(()),
            _ => Err(Fault::Damaged("an upload")),
        }
        .inspect(|()| self.line.in_step())
    }

    /// Makes one upload. If that is damaged, sends the courier, which takes small blocks and needs no reboot.
    fn deliver(&mut self, address: u32, bytes: &[u8], is_called: bool) -> Attempt {
        let (own, code) = courier::image(&self.line);
        let is_long = bytes.len() > code.len();
        let by_courier = persist(self, |datel, _| match is_long && datel.line.is_doubted() {
            true => datel.upload(EXECUTE, own, code, true).map(|()| true),
            false => datel.upload(EXECUTE, address, bytes, is_called).map(|()| false),
        })?;
        if !by_courier {
            return Ok(());
        }
        Courier::new(&mut self.line).deliver(address, bytes, is_called)
    }
}

impl Blocks for Datel {
    fn line(&mut self) -> &mut Line {
        &mut self.line
    }

    fn proof(&self) -> Proof {
        Proof::Whole
    }

    /// Each upload starts with the greetings, which end any other.
    fn lose_step(&mut self) {}

    fn read_block(&mut self, _address: u32, _bytes: &mut [u8]) -> Attempt {
        Err(Fault::Lacking)
    }

    fn write_block(&mut self, address: u32, bytes: &[u8]) -> Attempt {
        self.upload(EXECUTE, address, bytes, false)
    }
}

impl Firmware for Datel {
    fn kind(&self) -> &'static str {
        "datel"
    }

    fn identify(&mut self) -> Attempt<Identity> {
        self.greet()?;
        // The handler waits for a command, and refuses this one in place of an address's echo.
        self.line.remark(format_args!("a bad command, so that the console boots on"));
        self.line.pins.swap(NO_COMMAND)?;
        self.line.pins.receive(&mut [0; b"BX".len()])?;
        let cable = if self.line.pins.cable() == Cable::FiveWire { "FiveWire" } else { "Comms Link" };
        let details = vec![("cable", cable.into()), ("phase", "boot".into())];
        Ok(Identity { model: "Datel Action Replay or GameShark".into(), details })
    }

    fn store(&mut self, address: u32, bytes: &[u8]) -> Attempt {
        if bytes.is_empty() { Ok(()) } else { self.deliver(address, bytes, false) }
    }

    fn execute(&mut self, address: u32, code: &[u8]) -> Attempt {
        self.deliver(address, code, true)
    }

    fn start(&mut self, program: &Program) -> Attempt<&'static str> {
        let (address, image) = as_one_upload(program, false)?;
        self.execute(address, &image)?;
        Ok("the program is started, perhaps before the kernel is installed; with no agent, psxkit gets no \
            output, file calls, exit status or crash report from it")
    }

    /// To wait for the handler would use up its one turn.
    fn reboot(&mut self, _waits: bool) -> Attempt {
        if self.line.pins.pulse_reset()? {
            return Ok(());
        }
        self.execute(courier::image(&self.line).0, &launch::reboot())
    }
}
