//! `psxkit bridge` by itself, small enough for the 32-bit PCs that have ISA slots.

use std::io::{Write, stderr, stdout};
use std::process::ExitCode;

use psxkit_files::text::printable;
use psxkit_wire::{Address, Error, Listener, MOST_PORTS, Result, open_bus, serve_bus};

const USAGE: &str = "usage: psxkit-bridge WIRE --listen [HOST:]PORT [--ports N]";
const ABOUT: &str = "Serves the N (16) I/O ports from the base WIRE, such as 0x1340, or the parallel port WIRE, to psxkit on another PC.";
const STATUS_USAGE: u8 = 2;

fn main() -> ExitCode {
    let arguments: Vec<_> =
        std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()).collect();
    if arguments.iter().any(|word| word == "--help" || word == "-h") {
        _ = writeln!(stdout(), "{USAGE}\n{ABOUT}");
        return ExitCode::SUCCESS;
    }
    let Err(error) = serve(&arguments) else { return ExitCode::SUCCESS };
    _ = writeln!(stderr(), "psxkit-bridge: error: {error}");
    if matches!(error, Error::Spec(_)) { STATUS_USAGE.into() } else { ExitCode::FAILURE }
}

fn serve(arguments: &[String]) -> Result<()> {
    let (wire, listen, ports) = parse(arguments)?;
    let listener = Listener::bind(listen)?;
    let mut bus = open_bus(&wire, ports)?;
    _ = stderr().write_all(format!("listening on {}\n", listener.local_addr()).as_bytes());
    if let Some(warning) = listener.warning() {
        _ = writeln!(stderr(), "psxkit-bridge: warning: {warning}");
    }
    serve_bus(&listener, &mut bus, ports)
}

/// The wire, where to listen, and the number of ports.
fn parse(arguments: &[String]) -> Result<(Address, &str, u16)> {
    let mistake = |problem: &str| Error::Spec(format!("{}\n{USAGE}", printable(problem.as_bytes())));
    let (mut wire, mut listen, mut ports) = (None, None, Some("16"));
    let mut words = arguments.iter().map(String::as_str);
    while let Some(word) = words.next() {
        let (name, value) = word.split_once('=').map_or((word, None), |(name, value)| (name, Some(value)));
        match name {
            "--listen" => listen = value.or_else(|| words.next()),
            "--ports" => ports = value.or_else(|| words.next()),
            _ if wire.is_none() && !word.starts_with('-') => wire = Some(word.parse()?),
            _ => return Err(mistake(&format!("unexpected argument {word}"))),
        }
    }
    let ports = ports.and_then(|ports| ports.parse().ok()).filter(|ports| (1..=MOST_PORTS).contains(ports));
    Ok((
        wire.ok_or_else(|| mistake("give the card's port base"))?,
        listen.ok_or_else(|| mistake("give --listen an address"))?,
        ports.ok_or_else(|| mistake(&format!("give --ports a number from 1 to {MOST_PORTS}")))?,
    ))
}
