//! Opening a console that runs a loader, and finding what is on a serial port.

use psxkit_files::text::printable;
use psxkit_link::Link;
use psxkit_link::agent::Handover;
use psxkit_link::loaders::detect::{self, Found};
use psxkit_link::loaders::{Config, Console, Line, USUAL_RATE};
use psxkit_link::n00brom::N00brom;
use psxkit_link::pins::Cable;
use psxkit_link::psxserial::{PsxSerial, SIOLOAD_RATE};
use psxkit_link::unirom::{self, Unirom};
use psxkit_twin::Twin;
use psxkit_wire::{Address, Options, Spec};

use super::Opening;
use crate::{Error, Result, Settings};

/// The kinds of target that are loaders.
pub const NAMES: [&str; 3] = ["unirom", "psxserial", "n00brom"];

pub fn open_unirom(mut opening: Opening) -> Result<Box<dyn Link>> {
    let (address, config, handover) = prepare("unirom", &mut opening)?;
    let settings = unirom::Settings::take_from(&mut opening.spec.options, opening.settings.pcdrv.is_some())?;
    let unirom = Unirom::new(line(opening, &address, USUAL_RATE)?, config, settings);
    Ok(Box::new(Console::new(unirom, config, handover)))
}

pub fn open_psxserial(mut opening: Opening) -> Result<Box<dyn Link>> {
    let (address, config, handover) = prepare("psxserial", &mut opening)?;
    let options = &mut opening.spec.options;
    let is_sioload = take_choice(options, "firmware", &["psxserial", "sioload"])? == Some("sioload");
    let baud = take_baud(options)?.unwrap_or(if is_sioload { SIOLOAD_RATE } else { USUAL_RATE });
    Ok(Box::new(Console::new(PsxSerial::new(line(opening, &address, baud)?), config, handover)))
}

pub fn open_n00brom(mut opening: Opening) -> Result<Box<dyn Link>> {
    let (address, config, handover) = prepare("n00brom", &mut opening)?;
    let options = &mut opening.spec.options;
    let firmware = take_choice(options, "firmware", &["n00brom", "liteload", "old-liteload"])?;
    let is_parallel = match (take_choice(options, "port", &["serial", "parallel"])?, &address) {
        (Some(port), _) => port == "parallel",
        (None, Address::Device(path)) => path.to_string_lossy().contains("parport"),
        (None, address) => matches!(address, Address::Ports(_)),
    };
    let loader = if is_parallel {
        let observer = opening.observer();
        let bus = opening.bus(&address, Cable::PORTS, |options, setup| {
            match Twin::new("n00brom", options, setup)? {
                Twin::Bus(bus, _) => Ok(bus),
                _ => Err(psxkit_wire::Error::Spec("that twin has no parallel port".into())),
            }
        })?;
        N00brom::on_parallel(bus, config, observer)
    } else {
        let baud = take_baud(options)?.unwrap_or(USUAL_RATE);
        N00brom::on_serial(line(opening, &address, baud)?, config, firmware != Some("old-liteload"))
    };
    Ok(Box::new(Console::new(loader, config, handover)))
}

fn take_choice(options: &mut Options, key: &str, choices: &[&'static str]) -> Result<Option<&'static str>> {
    Ok(options.take_with(key, |value| {
        let choice = choices.iter().find(|choice| choice.eq_ignore_ascii_case(value));
        choice.copied().ok_or_else(|| format!("write {}", choices.join(" or ")))
    })?)
}

fn take_baud(options: &mut Options) -> Result<Option<u32>> {
    Ok(options.take_with("baud", |value| {
        value.parse().ok().filter(|&baud| baud >= 300).ok_or("write a rate, such as 115200")
    })?)
}

/// The wire that is named, and the options that all loaders have.
fn prepare(kind: &'static str, opening: &mut Opening) -> Result<(Address, Config, Handover)> {
    let address = opening.spec.wire.clone().filter(|address| *address != Address::Usb).ok_or_else(|| {
        Error::usage(format!(
            "where is the console? Name its wire, as in `{kind}:/dev/ttyUSB0`, `{kind}:COM3`, \
             `{kind}:tcp:HOST:PORT` or `{kind}:sim`; `psxkit probe` lists this PC's ports"
        ))
    })?;
    let observer = opening.observer();
    if matches!(address, Address::Device(_) | Address::Ports(_)) {
        observer
            .notice("this driver has met only a simulated console; `psxkit probe --selftest` checks yours");
    }
    let options = &mut opening.spec.options;
    let can_switch = !matches!(address, Address::Tcp(_));
    Ok((address, Config::take_from(options)?, Handover::take_from(kind, options, can_switch, observer)?))
}

fn line(opening: Opening, address: &Address, baud: u32) -> Result<Line> {
    let observer = opening.observer();
    let mut wire = opening.serial(address, USUAL_RATE)?;
    wire.set_baud(baud)?;
    Ok(Line::new(wire, baud, observer))
}

impl Settings {
    /// Finds the loader or card reader on a serial port, and the name of the target that reaches it.
    pub(crate) fn detect(&self, port: &str) -> Result<(Found, Option<u32>, String)> {
        let (spec, name) = (format!("probe:{port}").parse::<Spec>()?, printable(port.trim().as_bytes()));
        let Some(address @ (Address::Device(_) | Address::Tcp(_) | Address::Replay(_))) = spec.wire.clone()
        else {
            return Err(Error::usage(format!(
                "`{name}` is not a serial port; name one such as /dev/ttyUSB0, COM3 or tcp:HOST:PORT, or give \
                 --target"
            )));
        };
        let mut line = line(Opening { spec, settings: self }, &address, USUAL_RATE)?;
        let found = detect::find(&mut line);
        let closed = line.close();
        let found = found.and_then(|found| closed.map(|()| found)).map_err(Error::new)?.ok_or_else(|| {
            Error::new(format!(
                "nothing that psxkit knows answers on {name}; check the cable and the power, and that the \
                 console shows its loader (sioload never answers)"
            ))
        })?;
        // Over TCP the rate is set at the far end.
        let baud = Some(found.baud).filter(|_| !matches!(address, Address::Tcp(_)));
        Ok((found, baud, format!("{}:{name}", found.kind)))
    }
}
