//! `psxkit mem`.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use psxkit_files::text::printable;
use serde_json::json;

use super::reply::Reply;
use super::{Global, terminal};
use crate::{Error, Program, Result, Session};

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
        #[arg(value_parser = length)]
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
    /// Take symbols from this ELF file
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
    if let Some(output) = output {
        if inputs.iter().any(|input| psxkit_files::is_same_file(input, output)) {
            return Err(Error::in_file(
                output,
                "the symbols come from that file; give the output another name",
            ));
        }
        psxkit_files::check_writable(output)?;
    }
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
    Ok(Reply::new(text, json))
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
        let program = self.symbols.as_deref().map(Program::open).transpose()?;
        let (name, offset) = self.address.split_once('+').unwrap_or((&self.address, "0"));
        // A symbol comes first, since `add` and `face` are hex too.
        let base = program.as_ref().and_then(|program| program.symbol(name.trim())).or_else(|| hex(name));
        base.zip(hex(offset)).and_then(|(base, offset)| base.checked_add(offset)).ok_or_else(|| {
            let advice = match program {
                Some(_) => "and the file has no such symbol; check its spelling",
                None => "such as 80010000; for a symbol, give --symbols FILE",
            };
            Error::new(format!("`{}` is no hex address, {advice}", printable(self.address.as_bytes())))
        })
    }
}

fn hex(text: &str) -> Option<u32> {
    let text = text.trim().to_ascii_lowercase();
    u32::from_str_radix(text.strip_prefix("0x").or(text.strip_suffix('h')).unwrap_or(&text), 16).ok()
}

fn length(text: &str) -> std::result::Result<usize, &'static str> {
    let text = text.trim().to_ascii_lowercase();
    let number =
        text.strip_prefix("0x").map_or_else(|| text.parse(), |digits| usize::from_str_radix(digits, 16));
    number.map_err(|_| "give a number of bytes, such as 4096 or 0x1000")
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
