//! `psxkit mem`.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use serde_json::json;

use super::reply::Reply;
use super::{Global, terminal};
use crate::error::check_output;
use crate::program::open_symbols;
use crate::{Result, Session, values};

const AFTER_HELP: &str = "\
Examples:
  psxkit mem read BFC00000 0x80000 -o bios.rom --target deci:0x1340
  psxkit mem read score+4 16 --symbols game.elf --target deci:0x1340
  psxkit mem write 80100000 level.bin --target deci:0x1340";

/// No memory of a console is larger.
const LARGEST_FILE: u64 = 8 << 20;
const BYTES_A_LINE: usize = 16;

/// Read or write the console's memory
#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct Mem {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// Copy memory to a file, or show it
    #[command(after_help = AFTER_HELP)]
    Read {
        #[command(flatten)]
        place: Place,
        /// How many bytes: decimal, or hex with 0x
        #[arg(value_parser = values::length)]
        length: usize,
        /// Write the bytes to this file, in place of a hex dump on stdout
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Copy a file to memory
    #[command(after_help = AFTER_HELP)]
    Write {
        #[command(flatten)]
        place: Place,
        /// The bytes to store
        file: PathBuf,
    },
}

#[derive(Args)]
struct Place {
    /// Hex, with or without 0x, or a symbol; either may be followed by +OFFSET in hex
    address: String,
    /// Take symbols from this ELF, SYM or MAP file
    #[arg(long, value_name = "FILE")]
    symbols: Option<PathBuf>,
}

impl Mem {
    pub fn execute(&self, global: &Global) -> Result<Reply> {
        match &self.action {
            Action::Read { place, length, output } => read(place, *length, output.as_deref(), global),
            Action::Write { place, file } => write(place, file, global),
        }
    }
}

fn read(place: &Place, length: usize, output: Option<&Path>, global: &Global) -> Result<Reply> {
    let address = place.resolve()?;
    let inputs = Vec::from_iter(place.symbols.as_deref());
    output.into_iter().try_for_each(|output| check_output(output, &inputs))?;
    let settings = global.settings(inputs.into_iter().chain(output))?;
    let mut session = Session::new(&settings)?;
    let bytes = session.read_memory(address, length)?;
    session.close()?;
    let mut json = json!({ "address": address, "length": length });
    let mut text = String::new();
    match output {
        Some(output) => psxkit_files::write(output, &bytes)?,
        None if global.json => {
            json["hex"] = bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>().into()
        }
        None => text = dump(address, &bytes),
    }
    Ok(Reply::new(text, json).wrote(output))
}

fn write(place: &Place, file: &Path, global: &Global) -> Result<Reply> {
    let address = place.resolve()?;
    let bytes = psxkit_files::read(file, LARGEST_FILE, "a console's memory")?;
    let mut session = Session::new(&global.settings(place.symbols.as_deref().into_iter().chain([file]))?)?;
    session.write_memory(address, &bytes)?;
    if session.console.if_virtual().is_some() {
        terminal::note("the virtual console lasts only for this command; --target names another");
    }
    session.close()?;
    Ok(Reply::new("", json!({ "address": address, "length": bytes.len() })))
}

impl Place {
    fn resolve(&self) -> Result<u32> {
        let symbols = self.symbols.as_deref().map(open_symbols).transpose()?;
        values::address(&self.address, symbols.as_ref())
    }
}

fn dump(address: u32, bytes: &[u8]) -> String {
    let mut text = String::new();
    for (line, offset) in bytes.chunks(BYTES_A_LINE).zip((0..).step_by(BYTES_A_LINE)) {
        let digits: String = line.iter().map(|byte| format!(" {byte:02X}")).collect();
        let letter =
            |&byte: &u8| if byte == b' ' || byte.is_ascii_graphic() { char::from(byte) } else { '.' };
        let letters: String = line.iter().map(letter).collect();
        let _ =
            writeln!(text, "{:08X} {digits:1$}  {letters}", address.wrapping_add(offset), 3 * BYTES_A_LINE);
    }
    text
}
