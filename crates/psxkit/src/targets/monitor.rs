//! Opening the open monitor, or psxkit's agent.

use std::path::PathBuf;

use psxkit_link::Link;
use psxkit_link::agent::{Handover, SharedSerial};
use psxkit_link::deci::PORTS;
use psxkit_link::loaders::USUAL_RATE;
use psxkit_link::remote::Remote;
use psxkit_twin::deci::Board;
use psxkit_wire::Address;

use super::Opening;
use crate::{Error, Result};

const KIND: &str = "monitor";

pub fn open(mut opening: Opening) -> Result<Box<dyn Link>> {
    let address = opening.spec.wire.clone().ok_or_else(|| {
        Error::usage(
            "where is the monitor? Name its wire, as in `monitor:/dev/ttyUSB0`, `monitor:tcp:HOST:PORT`, \
             `monitor:0x1340` for a DTL-H2700, or `monitor:sim`",
        )
    })?;
    let (observer, is_recorded) = (opening.observer(), opening.settings.wiring.record.is_some());
    let options = &mut opening.spec.options;
    let is_atcons = options.take_with("port", |name| match name.to_ascii_lowercase().as_str() {
        "serial" => Ok(false),
        "atcons" if address == Address::Sim => {
            Err("the twin has only a serial port; for ATCONS, use deci:sim")
        }
        "atcons" => Ok(true),
        _ => Err("write serial or atcons"),
    })?;
    let is_atcons = is_atcons.unwrap_or(matches!(address, Address::Ports(_)));
    let can_switch = !is_atcons && !matches!(address, Address::Tcp(_));
    let config = Handover::take_from(KIND, options, can_switch, observer.clone())?;
    if matches!(address, Address::Ports(_) | Address::Device(_)) {
        observer
            .notice("this driver has met only a simulated monitor; `psxkit probe --selftest` checks yours");
    }
    if is_atcons {
        return Ok(Box::new(Remote::on_atcons(opening.bus(&address, PORTS, Board::new)?, config)));
    }
    let wants_agent = options.take_switch("agent")?.unwrap_or(false);
    let remembers = options.take_switch("cache")?.unwrap_or(true);
    let mut remote = Remote::on_serial(SharedSerial::new(opening.serial(&address, USUAL_RATE)?), config);
    if wants_agent {
        remote.prefer_agent();
    }
    // A log must replay the same anywhere, and a twin in this process has had no upload.
    let outlasts_us = matches!(address, Address::Device(_) | Address::Tcp(_)) && !is_recorded;
    if let Some(file) = last_upload().filter(|_| remembers && outlasts_us) {
        remote.remember_in(file);
    }
    Ok(Box::new(remote))
}

/// In the user's cache folder.
fn last_upload() -> Option<PathBuf> {
    let named = |name| std::env::var_os(name).map(PathBuf::from).filter(|folder| folder.is_absolute());
    let cache =
        named("XDG_CACHE_HOME").or(named("LOCALAPPDATA")).or(named("HOME").map(|home| home.join(".cache")));
    Some(cache?.join("psxkit/last-upload"))
}
