//! Every twin, by the name of its kind.

use psxkit_files::text::printable;
use psxkit_wire::{Bus, Error, Faults, Options, Result, Serial};

use crate::{Setup, deci};

/// The host's end of a twin.
pub enum Twin {
    /// Its I/O ports, and how many there are.
    Bus(Box<dyn Bus>, u16),
    /// Its serial line.
    Serial(Box<dyn Serial>),
}

type Build = fn(&mut Options, Setup) -> Result<Twin>;

/// A new kind is one more row.
const KINDS: &[(&str, Build)] = &[("deci", |options, setup| {
    Ok(Twin::Bus(Box::new(deci::Board::new(options, setup)?), deci::Board::PORTS))
})];

impl Twin {
    /// Builds the twin of `kind`. It takes its own options and those of [`Faults`] out of `options`.
    pub fn new(kind: &str, options: &mut Options, setup: Setup) -> Result<Self> {
        let Some((_, build)) = KINDS.iter().find(|(name, _)| *name == kind) else {
            let names: Vec<_> = KINDS.iter().map(|(name, _)| *name).collect();
            let (kind, names) = (printable(kind.as_bytes()), names.join(", "));
            return Err(Error::Spec(format!("there is no twin of `{kind}`; choose from: {names}")));
        };
        let faults = Faults::take_from(options)?;
        Ok(match build(options, setup)? {
            Self::Bus(bus, ports) => Self::Bus(faults.bus(bus), ports),
            Self::Serial(line) => Self::Serial(faults.serial(line)),
        })
    }
}
