//! The serial agent as a file, and the way from any serial loader to it.

use std::sync::Arc;

use psxkit_program::Program;
use psxkit_target::{Error, Result};
use psxkit_wire::Options;

use super::{Place, SharedSerial, WITHOUT_AGENT};
use crate::Observer;
use crate::cpu::EXPANSION_1;
use crate::monitor::{RATES, USUAL_RATE};
use crate::remote::Remote;

/// Any loader leaves room for a program here.
const LOAD_ADDRESS: u32 = 0x8001_0000;
const STACK: u32 = 0x801F_FFF0;
const SECTOR: usize = 0x800;

fn put(file: &mut [u8], offset: usize, bytes: &[u8]) {
    file[offset..][..bytes.len()].copy_from_slice(bytes);
}

/// The serial agent as a PS-EXE.
pub fn exe(place: Place) -> Vec<u8> {
    const ENTRY_FIELD: usize = 0x10;
    const ADDRESS_FIELD: usize = 0x18;
    const SIZE_FIELD: usize = 0x1C;
    const STACK_FIELD: usize = 0x30;
    let mut exe = [vec![0; SECTOR], place.serial_image()].concat();
    exe.resize(exe.len().next_multiple_of(SECTOR), 0);
    let size = (exe.len() - SECTOR) as u32;
    put(&mut exe, 0, b"PS-X EXE");
    for (offset, value) in
        [(ENTRY_FIELD, LOAD_ADDRESS), (ADDRESS_FIELD, LOAD_ADDRESS), (SIZE_FIELD, size), (STACK_FIELD, STACK)]
    {
        put(&mut exe, offset, &value.to_le_bytes());
    }
    exe
}

/// The serial agent as a cart's ROM, which takes over before the console boots (psx-spx, "EXP1 Expansion ROM Header").
pub fn cart_rom(place: Place) -> Vec<u8> {
    const MESSAGE: usize = 0x30;
    const PRE_BOOT_HOOK: usize = 0x80;
    const CODE: usize = 0x1000;
    let mut rom = [vec![0; CODE], place.serial_image()].concat();
    put(&mut rom, MESSAGE, b"psxkit agent");
    put(&mut rom, PRE_BOOT_HOOK, &(EXPANSION_1 + CODE as u32).to_le_bytes());
    put(&mut rom, PRE_BOOT_HOOK + 4, b"Licensed by Sony Computer Entertainment Inc.");
    rom
}

/// How the agent is run on a serial line.
#[derive(Clone)]
pub struct Handover {
    /// The target's name in messages.
    pub kind: &'static str,
    /// Where the agent stays.
    pub place: Place,
    /// The highest rate that is tried.
    pub fastest: u32,
    /// Who hears of uploads.
    pub observer: Arc<dyn Observer>,
}

impl Handover {
    /// Takes the options `agent-at` and `fast`. A wire that cannot switch its rate, such as TCP, stays at 115200.
    pub fn take_from(
        kind: &'static str,
        options: &mut Options,
        can_switch: bool,
        observer: Arc<dyn Observer>,
    ) -> psxkit_wire::Result<Self> {
        let top = if can_switch { RATES[RATES.len() - 1] } else { USUAL_RATE };
        let fastest = options.take_with("fast", |text| match text.to_ascii_lowercase().as_str() {
            "on" => Ok(top),
            "off" => Ok(USUAL_RATE),
            rate => match rate.parse().ok().filter(|rate| RATES.contains(rate)) {
                Some(rate) if rate > top => Err("this wire has no rate to change; leave it out".into()),
                rate => rate.ok_or(format!("write on, off, or one of {RATES:?}")),
            },
        })?;
        Ok(Self { kind, place: Place::take_from(options)?, fastest: fastest.unwrap_or(top), observer })
    }

    /// Fails if `program` and the agent cannot both be in RAM.
    pub fn check(&self, program: &Program) -> Result<()> {
        self.place.check(program)
    }

    /// The agent as a PS-EXE, padded to whole sectors.
    pub fn exe(&self) -> Vec<u8> {
        exe(self.place)
    }

    /// The agent as a program. It needs no register but the PC, and no kernel.
    pub fn program(&self) -> Program {
        Program::parse(&self.exe()).expect("the agent is a well-formed EXE")
    }

    /// Starts the agent, with no program. `execute` has the loader upload and start it, at any rate.
    ///
    /// The kernel boots again without the loader. [`Remote::leave`] brings that back.
    pub fn start(&self, wire: SharedSerial, execute: impl FnOnce(&Self) -> Result<()>) -> Result<Remote> {
        execute(self)?;
        let mut remote = Remote::on_serial(wire, self.clone());
        remote
            .await_agent(WITHOUT_AGENT)
            .map_err(|error| Error::Failed(format!("starting the agent: {error}")))?;
        Ok(remote)
    }
}
