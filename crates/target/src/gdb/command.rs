//! What can follow GDB's `monitor`: PCSX-Redux's commands, and our own.

use std::path::Path;

use crate::text::printable;

pub const HELP: &str = "\
reset [hard] [halt|shellhalt]  start the program again, halted
mountcd PATH                   put a disc in the drive
cache flush                    empty the instruction cache
screenshot FILE                save the display as a PNG
vram FILE                      save all of VRAM as a PNG
snapshot FILE                  save the console, for `psxkit run FILE`
time                           say how long the program has run
pad [BUTTONS | SCRIPT]         hold `cross up`, play `0-7 start; 30- left`, or let go";

/// A command that the owner of the target carries out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command<'a> {
    /// Puts the console back as it was when the server started.
    Reset,
    /// Changes discs.
    Mount(&'a Path),
    /// Saves the display.
    Screenshot(&'a Path),
    /// Saves VRAM.
    Vram(&'a Path),
    /// Saves the console.
    Snapshot(&'a Path),
    /// Holds these buttons, or plays these lines of an input script, which `;` separates.
    Pad(&'a str),
}

pub enum Request<'a> {
    Help,
    FlushCache,
    Time,
    Other(Command<'a>),
}

pub fn parse(line: &str) -> Result<Request<'_>, String> {
    let line = line.trim();
    let (verb, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    let (verb, rest) = (verb.to_ascii_lowercase(), rest.trim());
    let has_only = |known: &[&str]| {
        rest.split_whitespace().all(|word| known.iter().any(|known| known.eq_ignore_ascii_case(word)))
    };
    let path = || match rest.trim_matches('"') {
        "" => Err(format!("`{verb}` needs a file's name after it")),
        name => Ok(Path::new(name)),
    };
    Ok(Request::Other(match verb.as_str() {
        "" | "help" => return Ok(Request::Help),
        "cache" if rest.eq_ignore_ascii_case("flush") => return Ok(Request::FlushCache),
        "time" if rest.is_empty() => return Ok(Request::Time),
        "sharedmem" => return Err("psxkit shares no memory; read it with GDB's `dump memory`".into()),
        "reset" if has_only(&["hard", "halt", "shellhalt"]) => Command::Reset,
        "mountcd" => Command::Mount(path()?),
        "screenshot" => Command::Screenshot(path()?),
        "vram" => Command::Vram(path()?),
        "snapshot" => Command::Snapshot(path()?),
        "pad" => Command::Pad(rest),
        _ => return Err(format!("`{}` is no command; see `monitor help`", printable(line.as_bytes()))),
    }))
}
