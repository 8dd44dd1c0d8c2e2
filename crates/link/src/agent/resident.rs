//! Starting the agent on a retail console, and a program under it.

use psxkit_program::Program;
use psxkit_target::{Error, Result};
use psxkit_wire::Bus;

use super::{Place, WITHOUT_AGENT};
use crate::Observer;
use crate::cpu::RESET_VECTOR;
use crate::monitor::Monitor;
use crate::pins::{Cable, Pins};

/// Where the image is uploaded and entered: any loader leaves room for a program there.
const LOADER: u32 = 0x8001_0000;
/// The byte of the image that says which ports the cart has.
const IS_XPLORER: usize = 8;

/// The agent of a console with a cheat cart.
#[derive(Clone, Copy, Debug)]
pub struct Resident {
    /// The target's name in messages.
    pub kind: &'static str,
    /// What joins the PC to the cart.
    pub cable: Cable,
    /// Where the agent stays.
    pub place: Place,
}

impl Resident {
    /// Starts the agent, with no program. `execute` has the firmware put some bytes at an address and call them.
    ///
    /// The kernel boots again without the firmware, from whatever phase. [`reboot`] brings that back.
    pub fn start(
        &self,
        bus: Box<dyn Bus>,
        execute: impl FnOnce(u32, &[u8]) -> Result<()>,
    ) -> Result<Monitor<Pins>> {
        let mut image = self.place.image();
        image[IS_XPLORER] = u8::from(self.cable == Cable::Xplorer);
        execute(LOADER, &image)?;
        let pins = Pins::new(bus, self.cable);
        Monitor::attach(pins.clone(), self.kind).map_err(|error| {
            let advice = if pins.has_failed() { "" } else { WITHOUT_AGENT };
            Error::Failed(format!("starting the agent: {error}{advice}"))
        })
    }

    /// Starts the agent, uploads `program` through it, and holds that at its entry.
    pub fn launch(
        &self,
        bus: Box<dyn Bus>,
        program: &Program,
        observer: &dyn Observer,
        execute: impl FnOnce(u32, &[u8]) -> Result<()>,
    ) -> Result<Monitor<Pins>> {
        self.place.check(program)?;
        let mut monitor = self.start(bus, execute)?;
        match monitor.upload(program, observer) {
            Ok(()) => Ok(monitor),
            Err(error) => {
                // The first failure is the one to tell.
                _ = reboot(&mut monitor);
                Err(error)
            }
        }
    }
}

/// Ends the agent and its program by booting the console again.
pub fn reboot(monitor: &mut Monitor<Pins>) -> Result<()> {
    monitor.leave(RESET_VECTOR)?;
    if monitor.channel().cable() == Cable::Xplorer {
        monitor.channel().release()?;
    }
    Ok(())
}
