//! Every twin, by the name of its kind.

use psxkit_files::text::printable;
use psxkit_wire::{Bus, Error, Faults, Options, Result, Serial};

use crate::options::take_choice;
use crate::{Setup, carts, deci, readers, serial};

/// The host's end of a twin.
pub enum Twin {
    /// Its I/O ports, and how many there are.
    Bus(Box<dyn Bus>, u16),
    /// Its serial line.
    Serial(Box<dyn Serial>),
}

type Build = fn(&mut Options, Setup) -> Result<Twin>;
type OpenReader = fn(&str, &mut Options) -> Result<Box<dyn Serial>>;

/// A new kind is one more row.
const KINDS: &[(&str, Build)] = &[
    ("deci", |options, setup| Ok(Twin::Bus(Box::new(deci::Board::new(options, setup)?), deci::Board::PORTS))),
    ("xplorer", |options, setup| cart(carts::Kind::Xplorer, options, setup)),
    ("datel", |options, setup| cart(carts::Kind::Datel, options, setup)),
    ("caetla", |options, setup| cart(carts::Kind::Caetla, options, setup)),
    ("monitor", monitor),
    ("unirom", |options, setup| loader(serial::Loader::Unirom, options, setup)),
    ("psxserial", |options, setup| loader(serial::Loader::PsxSerial, options, setup)),
    ("n00brom", n00brom),
];

/// psxkit's own agent, which is an open monitor too.
fn monitor(options: &mut Options, setup: Setup) -> Result<Twin> {
    let agent = serial::Firmware::Exe(include_bytes!("../rom/agent.exe").into());
    Ok(Twin::Serial(Box::new(serial::Rig::new(agent, options, setup)?)))
}

fn loader(kind: serial::Loader, options: &mut Options, setup: Setup) -> Result<Twin> {
    Ok(Twin::Serial(Box::new(serial::Rig::loader(kind, options, setup)?)))
}

fn n00brom(options: &mut Options, setup: Setup) -> Result<Twin> {
    if take_choice(options, "port", &[("serial", false), ("parallel", true)])? {
        cart(carts::Kind::N00brom, options, setup)
    } else {
        loader(serial::Loader::N00brom, options, setup)
    }
}

fn cart(kind: carts::Kind, options: &mut Options, setup: Setup) -> Result<Twin> {
    let rig = carts::Rig::new(kind, options, setup)?;
    let ports = rig.ports();
    Ok(Twin::Bus(Box::new(rig), ports))
}

impl Twin {
    /// Builds the twin of `kind`. It takes its own options and those of [`Faults`] out of `options`.
    pub fn new(kind: &str, options: &mut Options, setup: Setup) -> Result<Self> {
        Self::build(kind, options, setup, readers::open)
    }

    /// Like [`Self::new`], for a twin that another process drives.
    pub fn to_serve(kind: &str, options: &mut Options, setup: Setup) -> Result<Self> {
        Self::build(kind, options, setup, readers::open_to_serve)
    }

    fn build(kind: &str, options: &mut Options, setup: Setup, open_reader: OpenReader) -> Result<Self> {
        let faults = Faults::take_from(options)?;
        let twin = match KINDS.iter().find(|(name, _)| *name == kind) {
            Some((_, build)) => build(options, setup)?,
            None if readers::KINDS.contains(&kind) => Self::Serial(open_reader(kind, options)?),
            None => {
                let names: Vec<_> = KINDS.iter().map(|(name, _)| *name).chain(readers::KINDS).collect();
                let (kind, names) = (printable(kind.as_bytes()), names.join(", "));
                return Err(Error::Spec(format!("there is no twin of `{kind}`; choose from: {names}")));
            }
        };
        Ok(match twin {
            Self::Bus(bus, ports) => Self::Bus(faults.bus(bus), ports),
            Self::Serial(line) => Self::Serial(faults.serial(line)),
        })
    }
}
