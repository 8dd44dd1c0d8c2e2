//! Opening a cheat cart.

use psxkit_link::Link;
use psxkit_link::caetla::Caetla;
use psxkit_link::carts::{Cart, Config, Line};
use psxkit_link::datel::Datel;
use psxkit_link::pins::{Cable, Pins};
use psxkit_link::xplorer::Xplorer;
use psxkit_twin::carts::{Kind as Twin, Rig};
use psxkit_wire::Address;

use super::Opening;
use crate::{Error, Result};

/// The kinds of target that are carts.
pub const NAMES: [&str; 3] = ["xplorer", "datel", "caetla"];

pub fn open_xplorer(opening: Opening) -> Result<Box<dyn Link>> {
    Ok(Box::new(Cart::new(Xplorer::new(line(opening, Twin::Xplorer, Some(Cable::Xplorer))?))))
}

pub fn open_datel(mut opening: Opening) -> Result<Box<dyn Link>> {
    let cable = take_port(&mut opening)?.unwrap_or(usual_datel_cable(&opening));
    Ok(Box::new(Cart::new(Datel::new(line(opening, Twin::Datel, Some(cable))?))))
}

pub fn open_caetla(mut opening: Opening) -> Result<Box<dyn Link>> {
    let serves = opening.spec.options.take_switch("console")?.unwrap_or(true);
    let is_datel =
        opening.spec.options.take_with("board", |name| match name.to_ascii_lowercase().as_str() {
            "xplorer" | "xplorer-fx" => Ok(false),
            "datel" | "par1" | "par2" | "par3" => Ok(true),
            _ => Err("write xplorer or datel"),
        })?;
    let cable = match (is_datel, take_port(&mut opening)?) {
        (Some(false), Some(_)) => {
            return Err(Error::usage("an Xplorer is always on a parallel port; leave `port=` out"));
        }
        (Some(false), None) => Some(Cable::Xplorer),
        (Some(true), None) => Some(usual_datel_cable(&opening)),
        (_, cable) => cable,
    };
    Ok(Box::new(Cart::new(Caetla::new(line(opening, Twin::Caetla, cable)?, serves))))
}

fn take_port(opening: &mut Opening) -> Result<Option<Cable>> {
    Ok(opening.spec.options.take_with("port", |name| match name.to_ascii_lowercase().as_str() {
        "commslink" => Ok(Cable::CommsLink),
        "fivewire" => Ok(Cable::FiveWire),
        _ => Err("write commslink or fivewire"),
    })?)
}

/// A device file is a parallel port.
fn usual_datel_cable(opening: &Opening) -> Cable {
    if matches!(opening.spec.wire, Some(Address::Device(_))) { Cable::FiveWire } else { Cable::CommsLink }
}

/// Opens the wire. With no `cable`, it is told by its ports.
fn line(mut opening: Opening, twin: Twin, cable: Option<Cable>) -> Result<Line> {
    let config = Config::take_from(&mut opening.spec.options)?;
    let kind = &opening.spec.kind;
    let address = opening.spec.wire.clone().ok_or_else(|| {
        let port = if kind == "datel" { "0x320" } else { "/dev/parport0" };
        Error::usage(format!(
            "where is the cart? Name its wire, as in `{kind}:{port}`, `{kind}:tcp:HOST:PORT` or `{kind}:sim`"
        ))
    })?;
    let observer = opening.observer();
    let mut bus = opening.bus(&address, Cable::PORTS, |options, setup| Rig::new(twin, options, setup))?;
    let cable = cable.map_or_else(|| Cable::detect(&mut *bus), Ok)?;
    if matches!(address, Address::Ports(_) | Address::Device(_)) {
        observer.notice("this driver has met only a simulated cart; `psxkit probe --selftest` checks yours");
    }
    if cable == Cable::FiveWire && address != Address::Sim {
        observer.notice("only the FiveWire's pinout is documented; its handshake here is a guess");
    }
    Ok(Line::new(Pins::new(bus, cable), config, observer))
}
