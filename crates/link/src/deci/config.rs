//! The options of a `deci` target.

use std::path::{Path, PathBuf};
use std::time::Duration;

use psxkit_files::text::printable_path;
use psxkit_program::{MAX_FILE_SIZE, Program};
use psxkit_target::{Error, Result};
use psxkit_wire::Options;

use super::protocol::STRING_SIZE;
use super::{guess, map};
use crate::link::wire_error;

/// The interrupts that a board's jumper can choose, and 0 for none.
const IRQS: [u8; 5] = [0, 10, 11, 12, 15];
/// The kilobytes that DEXBIOS's /B takes.
const BUFFER_SIZES: std::ops::RangeInclusive<usize> = 2..=32;
const LONGEST_PATIENCE: f64 = 600.0;
const LARGEST_STRING_FILE: u64 = 1 << 10;

/// What happens once a program is in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Launch {
    /// The resident agent starts it, and reports on it.
    Agent,
    /// The stub starts it, and nothing more is heard.
    Alone,
    /// The stub starts it, and its host file commands are served.
    WithFiles,
    /// The stub arms it, and leaves it halted.
    Halted,
}

/// How to drive a board.
#[derive(Clone, Debug)]
pub struct Config {
    /// How a program is started.
    pub launch: Launch,
    /// Whether writes are read back, and reads repeated.
    pub verify: bool,
    /// Whether a stub that has stopped answering may be reset.
    pub recover: bool,
    /// How long the board may take over one step.
    pub patience: Duration,
    /// The unit that commands are for.
    pub unit: u8,
    /// The board's interrupt. It is only shown, since the driver polls.
    pub irq: Option<u8>,
    /// The bytes of a host file that move in one piece.
    pub buffer: usize,
    /// What to send when the stub asks for the PSY-Q string.
    pub string: Option<[u8; STRING_SIZE]>,
    /// A program to run after a reset, before any other.
    pub patch: Option<Program>,
    /// The address of the saved registers, in place of the guess.
    pub registers: Option<u32>,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            launch: Launch::Agent,
            verify: true,
            recover: true,
            patience: Duration::from_secs(1),
            unit: 0,
            irq: None,
            buffer: BUFFER_SIZES.end() << 10,
            string: None,
            patch: None,
            registers: None,
        }
    }
}

impl Config {
    /// Takes the driver's own options, and reads the files that they name.
    pub fn take_from(options: &mut Options) -> Result<Self> {
        let default = Self::default();
        let seconds = |text: &str| {
            let seconds = text.parse().ok().filter(|&seconds| seconds > 0.0 && seconds <= LONGEST_PATIENCE);
            seconds.map(Duration::from_secs_f64)
        };
        let kilobytes = |text: &str| text.parse().ok().filter(|size| BUFFER_SIZES.contains(size));
        let in_sram =
            |text: &str| parse_hex(text).filter(|&address| map::in_sram(address, guess::SAVED_SIZE));
        Ok(Self {
            launch: take_launch(options)?,
            verify: switch(options, "verify")?.unwrap_or(default.verify),
            recover: switch(options, "recover")?.unwrap_or(default.recover),
            patience: take(options, "patience", "seconds, up to 600", seconds)?.unwrap_or(default.patience),
            unit: take(options, "unit", "0 to 127", |text| text.parse().ok().filter(u8::is_ascii))?
                .unwrap_or(default.unit),
            irq: take(options, "irq", IRQ_ADVICE, parse_irq)?,
            buffer: take(options, "buffer", "2 to 32, in KB", kilobytes)?
                .map_or(default.buffer, |kb| kb << 10),
            string: path(options, "string")?.map(|path| read_string(&path)).transpose()?,
            patch: path(options, "patch")?.map(|path| read_patch(&path)).transpose()?,
            registers: take(options, "registers", "a hex address in the SRAM at 1FA00000", in_sram)?,
        })
    }
}

pub const IRQ_ADVICE: &str = "10, 11, 12 or 15, or 0 for none";

pub fn parse_irq(text: &str) -> Option<u8> {
    text.parse().ok().filter(|irq| IRQS.contains(irq))
}

/// Hex, written bare or as C or an assembler has it.
pub fn parse_hex(text: &str) -> Option<u32> {
    let text = text.to_ascii_lowercase();
    let digits = text.strip_prefix("0x").or(text.strip_prefix('$')).or(text.strip_suffix('h'));
    u32::from_str_radix(digits.unwrap_or(&text), 16).ok()
}

/// Takes an option that `parse` must accept.
pub fn take<T>(
    options: &mut Options,
    name: &str,
    advice: &str,
    parse: impl Fn(&str) -> Option<T>,
) -> Result<Option<T>> {
    options.take_with(name, |text| parse(text).ok_or(format!("write {advice}"))).map_err(wire_error)
}

fn switch(options: &mut Options, name: &str) -> Result<Option<bool>> {
    options.take_switch(name).map_err(wire_error)
}

fn path(options: &mut Options, name: &str) -> Result<Option<PathBuf>> {
    options.take(name).map_err(wire_error)
}

fn take_launch(options: &mut Options) -> Result<Launch> {
    let agent = switch(options, "agent")?;
    let halt = switch(options, "halt")?.unwrap_or(false);
    let files = switch(options, "files")?.unwrap_or(false);
    match (agent, halt, files) {
        (None | Some(true), false, false) => Ok(Launch::Agent),
        (Some(false), false, false) => Ok(Launch::Alone),
        (None | Some(false), true, false) => Ok(Launch::Halted),
        (None | Some(false), false, true) => Ok(Launch::WithFiles),
        _ => Err(Error::Misspelt(
            "`agent=on`, `halt=on` and `files=on` are three ways to launch a program; give only one".into(),
        )),
    }
}

/// The file is the 40 bytes themselves, or a line of text that has them.
fn read_string(path: &Path) -> Result<[u8; STRING_SIZE]> {
    let bytes = psxkit_files::read(path, LARGEST_STRING_FILE, "the PSY-Q string")?;
    let text = psxkit_files::text::decode(&bytes);
    let line = text.trim_matches(['\r', '\n', '\x1A']);
    let forms = [&bytes, line.as_bytes(), line.trim().as_bytes()];
    forms.into_iter().find_map(|form| form.try_into().ok()).ok_or_else(|| {
        let (path, length) = (printable_path(path), line.len());
        Error::Failed(format!("{path}: it holds {length} bytes; the PSY-Q string is exactly {STRING_SIZE}"))
    })
}

fn read_patch(path: &Path) -> Result<Program> {
    let bytes = psxkit_files::read(path, MAX_FILE_SIZE, "a patch")?;
    Program::parse(&bytes).map_err(|cause| Error::Failed(format!("{}: {cause}", printable_path(path))))
}
