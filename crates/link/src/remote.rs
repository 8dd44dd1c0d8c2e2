//! A console that runs the open monitor, or psxkit's agent in its place, as a [`Link`].

mod cards;
mod memo;
mod probe;

use std::path::PathBuf;

use psxkit_card::Reader;
use psxkit_program::Program;
use psxkit_program::address::{RETAIL_RAM, physical};
use psxkit_target::{Elapsed, Error, Event, Memory, Registers, Result, Target};
use psxkit_wire::Bus;

use crate::agent::{Handover, SharedSerial};
use crate::atcons::Atcons;
use crate::cpu::RESET_VECTOR;
use crate::link::wire_error;
use crate::monitor::{Approach, ByteStream, Channel, Monitor, RATES, TRANSFER, USUAL_RATE, capability};
use crate::selftest::TEST_AREA;
use crate::{BootMode, Check, Identity, Link, launch};

/// A plain monitor unpacks as the bytes come, which is known to work up to here.
const FASTEST_PLAIN: u32 = 518_400;
/// Fewer bytes than this do not pay for a plain monitor's change of rate.
const WORTH_A_SWITCH: u64 = 16 << 10;

#[derive(Clone, Copy)]
enum Need {
    /// The user has asked for it.
    Chosen,
    /// The program for cards needs TTY input, and bytes of any value.
    Cards,
}

type Attached = Monitor<Box<dyn Channel>>;

/// A monitor at the end of a serial line, a socket or a dev board's ATCONS ports.
pub struct Remote {
    monitor: Attached,
    /// The wire, unless it is ATCONS.
    serial: Option<SharedSerial>,
    config: Handover,
    /// Why programs are to run under the agent, if a plain monitor is found.
    wants_agent: Option<Need>,
    /// The agent has replaced a plain monitor, which comes back with a reboot.
    has_replaced: bool,
    is_attached: bool,
    has_program: bool,
    /// The program lies where the agent keeps its sampler.
    covers_transfer: bool,
    memo: Option<PathBuf>,
}

impl Remote {
    /// On a wire that is at 115200 baud. Sends nothing yet.
    pub fn on_serial(wire: SharedSerial, config: Handover) -> Self {
        Self::new(Box::new(ByteStream::new(Box::new(wire.clone()))), Some(wire), config)
    }

    /// On the ports of a DTL-H2700. Sends nothing yet.
    pub fn on_atcons(bus: Box<dyn Bus>, config: Handover) -> Self {
        Self::new(Box::new(Atcons::new(bus)), None, Handover { fastest: USUAL_RATE, ..config })
    }

    fn new(channel: Box<dyn Channel>, serial: Option<SharedSerial>, config: Handover) -> Self {
        Self {
            monitor: Monitor::new(channel, config.kind),
            serial,
            config,
            wants_agent: None,
            has_replaced: false,
            is_attached: false,
            has_program: false,
            covers_transfer: false,
            memo: None,
        }
    }

    /// Has a plain monitor upload the agent before any program.
    pub fn prefer_agent(&mut self) {
        self.wants_agent = Some(Need::Chosen);
    }

    /// Keeps a copy of each upload in this file, so that a later process can send only what has changed.
    pub fn remember_in(&mut self, file: PathBuf) {
        self.memo = Some(file);
    }

    /// Reboots the console, so that its loader or cart is in charge again. The wire is at 115200, and stays open.
    pub fn leave(&mut self) -> Result<()> {
        let monitor = self.attached()?;
        if monitor.has(capability::SEALS) {
            monitor.jump(RESET_VECTOR)?;
        } else {
            monitor.load(&launch::program_of(TEST_AREA, &launch::reboot()))?;
            monitor.set_free()?;
        }
        (self.is_attached, self.has_program, self.has_replaced) = (false, false, false);
        self.monitor.channel().wire().flush().map_err(wire_error)
    }

    fn attached(&mut self) -> Result<&mut Attached> {
        if !self.is_attached && !self.find()? {
            let advice = match self.serial {
                Some(_) => {
                    "reset the console into the open monitor or psxkit's agent; `psxkit agent -o FILE` writes one \
                     for it to boot"
                }
                None => "start the open monitor with `psxkit reset`",
            };
            return Err(Error::Failed(format!("no monitor answers; check the link, and {advice}")));
        }
        Ok(&mut self.monitor)
    }

    /// Resets a dev board into the open monitor.
    fn boot(&mut self) -> Result<()> {
        if self.monitor.channel().boot_monitor().map_err(wire_error)? && self.find()? {
            return Ok(());
        }
        Err(Error::Failed(
            "no monitor answers, even after a reset into mode 7; that needs a DTL-H2700 with the open monitor \
             in its flash, so for any other board use the `deci` target"
                .into(),
        ))
    }

    /// Whether this is a dev board on which nothing answers. A running program cannot be stopped there.
    fn is_mute_board(&mut self) -> Result<bool> {
        Ok(self.serial.is_none() && !self.is_attached && !self.find()?)
    }

    /// A host that was killed may have left the line at a higher rate.
    fn find(&mut self) -> Result<bool> {
        self.has_program = false;
        if self.monitor.rate() != USUAL_RATE {
            self.monitor.use_rate(USUAL_RATE)?;
        }
        self.is_attached = self.monitor.greet(Approach::Thorough)?;
        for rate in RATES[1..].iter().rev().filter(|&&rate| rate <= self.config.fastest) {
            if !self.is_attached && self.monitor.use_rate(*rate).is_ok() {
                self.is_attached = self.monitor.greet(Approach::Glance)?;
            }
        }
        Ok(self.is_attached)
    }

    /// Waits for an agent that has just been started, and makes sure that it has arrived whole.
    /// `alternative` ends the error with what the user can do without it.
    pub(crate) fn await_agent(&mut self, alternative: &str) -> Result<()> {
        self.monitor.use_rate(USUAL_RATE)?;
        self.is_attached = self.monitor.greet(Approach::Expectant)? && self.monitor.can_restart();
        if !self.is_attached {
            return Err(Error::Failed(format!(
                "it does not answer, so it may have arrived damaged; reset the console and try again{alternative}"
            )));
        }
        self.monitor.renew(&self.config.place.serial_image())
    }

    fn has_failed(&self) -> bool {
        self.serial.as_ref().is_none_or(SharedSerial::has_failed)
    }

    fn load_plainly(&mut self, program: &Program) -> Result<()> {
        let size: u64 = program.segments.iter().map(|segment| segment.size()).sum();
        if size >= WORTH_A_SWITCH && !self.monitor.has(capability::SEALS) {
            self.speed_up(FASTEST_PLAIN)?;
        }
        self.monitor.upload(program, &*self.config.observer)?;
        // A running program may never stop for a change back, and the next host expects the usual rate.
        self.monitor.change_rate(USUAL_RATE)
    }

    /// What has failed once is not tried again.
    fn speed_up(&mut self, limit: u32) -> Result<()> {
        let wanted = self.config.fastest.min(limit);
        self.monitor.change_rate(wanted)?;
        if self.monitor.rate() < wanted {
            self.config.fastest = self.monitor.rate();
        }
        Ok(())
    }

    fn try_load(&mut self, program: &Program) -> Result<()> {
        if let Some(need) = self.wants_agent
            && self.serial.is_some()
            && !self.monitor.can_restart()
        {
            self.load_plainly(&self.config.program())?;
            self.monitor.set_free()?;
            self.await_agent(match need {
                Need::Chosen => ", or leave `agent=on` out of the target",
                Need::Cards => "; a plain monitor cannot reach cards without it",
            })
            .map_err(|error| Error::Failed(format!("starting the agent: {error}")))?;
            self.has_replaced = true;
        }
        if !self.monitor.can_restart() {
            return self.load_plainly(program);
        }
        self.monitor.renew(&self.config.place.serial_image())?;
        self.speed_up(u32::MAX)?;
        if let Some(file) = self.memo.as_ref().filter(|_| self.monitor.last_upload.0.is_empty()) {
            self.monitor.last_upload = memo::read(file);
        }
        self.monitor.upload(program, &*self.config.observer)?;
        self.memo.iter().for_each(|file| memo::write(file, &self.monitor.last_upload));
        Ok(())
    }

    /// Leaves the console as the next host expects it.
    fn tidy(&mut self) -> Result<()> {
        match () {
            () if !self.is_attached => Ok(()),
            () if self.has_replaced => self.leave(),
            () if self.monitor.can_restart() && self.has_program => {
                self.has_program = false;
                self.monitor.renew(&self.config.place.serial_image())
            }
            () if self.monitor.rate() != USUAL_RATE && !self.monitor.can_restart() => {
                self.monitor.change_rate(USUAL_RATE)
            }
            () => Ok(()),
        }
    }
}

impl Memory for Remote {
    fn read(&mut self, address: u32, bytes: &mut [u8]) -> Result<()> {
        self.attached()?.read(address, bytes)
    }

    fn write(&mut self, address: u32, bytes: &[u8]) -> Result<()> {
        self.attached()?.write(address, bytes)
    }
}

impl Target for Remote {
    fn kind(&self) -> &'static str {
        self.config.kind
    }

    fn load(&mut self, program: &Program) -> Result<()> {
        if self.is_mute_board()? {
            self.config.observer.notice("no monitor answers, so the board is reset into it");
            self.boot()?;
        }
        self.attached()?.check_fit(program)?;
        if self.wants_agent.is_some() || self.monitor.can_restart() {
            self.config.check(program)?;
        }
        if let Err(error) = self.try_load(program) {
            // After a reset the monitor is back, but at its usual rate.
            if !self.is_attached || self.has_failed() || !self.find()? {
                return Err(error);
            }
            self.config.observer.notice("the upload was cut short, as by a reset; starting it again");
            self.try_load(program)?;
        }
        self.covers_transfer = program.segments.iter().any(|segment| {
            let start = u64::from(physical(segment.address));
            start < physical(TRANSFER.end).into() && start + segment.size() > physical(TRANSFER.start).into()
        });
        self.has_program = true;
        Ok(())
    }

    fn next_event(&mut self) -> Result<Event> {
        self.attached()?.next_event()
    }

    fn registers(&mut self) -> Result<Registers> {
        self.attached()?.registers()
    }

    fn answer_call(&mut self, v0: u32, v1: u32) -> Result<()> {
        self.attached()?.answer_call(v0, v1)
    }

    fn send_input(&mut self, bytes: &[u8]) -> Result<()> {
        self.attached()?.send_input(bytes)
    }

    fn close_input(&mut self) {
        self.monitor.close_input();
    }

    fn sample_pc(&mut self) -> Result<()> {
        if self.attached()?.can_restart() && (self.covers_transfer || !self.has_program) {
            return Err(self.lacks("sample the PC of a program that loads into 801E0000h to 801EBFFFh"));
        }
        self.monitor.sample_pc()
    }

    fn delegate(&mut self, _ability: &'static str) -> Result<&mut dyn Target> {
        Ok(self.attached()?)
    }

    fn elapsed(&self) -> Elapsed {
        self.monitor.elapsed()
    }

    fn ram_size(&mut self) -> Result<u32> {
        Ok(self.attached()?.ram_size()?.max(RETAIL_RAM))
    }
}

impl Link for Remote {
    fn identify(&mut self) -> Result<Identity> {
        probe::identify(self.attached()?)
    }

    fn self_test(&mut self) -> Vec<Check> {
        probe::self_test(self)
    }

    fn reset(&mut self, mode: BootMode) -> Result<Vec<u8>> {
        // psxkit's agent may be on a board whose flash has no monitor.
        let boots = mode == BootMode::Debug
            && (self.is_mute_board()? || self.serial.is_none() && !self.monitor.has(capability::SEALS));
        match mode {
            _ if boots => self.boot()?,
            BootMode::Console => {
                return Err(Error::Failed(
                    "a monitor has no text console; only a dev board (--target deci) has".into(),
                ));
            }
            BootMode::Debug if self.attached()?.can_restart() => {
                self.has_program = false;
                self.monitor.renew(&self.config.place.serial_image())?;
            }
            _ => {
                self.leave()?;
                self.config.observer.notice("the console reboots, into whatever its cart or its disc starts");
            }
        }
        Ok(Vec::new())
    }

    fn serial(&mut self) -> Option<SharedSerial> {
        self.serial.clone()
    }

    fn launch(&mut self, address: u32, code: &[u8]) -> Result<()> {
        self.load(&launch::program_of(address, code))?;
        // The code knows only the usual rate.
        self.monitor.change_rate(USUAL_RATE)?;
        self.monitor.set_free()?;
        (self.is_attached, self.has_program, self.has_replaced) = (false, false, false);
        Ok(())
    }

    fn into_reader(mut self: Box<Self>) -> Result<Box<dyn Reader>> {
        if !self.attached()?.has(capability::SEALS) && self.serial.is_none() {
            return Err(self.lacks("reach memory cards over ATCONS"));
        }
        self.wants_agent = Some(Need::Cards);
        Ok(Box::new(cards::Slots::new(*self)?))
    }

    fn has_program(&self) -> bool {
        self.has_program
    }

    fn close(&mut self) -> Result<()> {
        // The work is done, so this is no failure of it.
        if let Err(error) = self.tidy()
            && !self.has_failed()
        {
            self.config.observer.notice(&format!("reset the console before the next command ({error})"));
        }
        self.is_attached = false;
        self.monitor.channel().wire().close().map_err(wire_error)
    }
}
