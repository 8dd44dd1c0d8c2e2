//! Opening a target by its name, `KIND:WIRE,option=value`.

#[cfg(test)]
mod abilities;
pub(crate) mod carts;
mod deci;
pub(crate) mod loaders;
mod monitor;
mod readers;

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use psxkit_files::text::printable;
use psxkit_link::readers::Kind as Reader;
use psxkit_link::{Link, Observer, Quiet};
use psxkit_twin::{Setup, Twin};
use psxkit_wire::{Address, Bus, Faults, Options, Serial, Spec, Tap};

use crate::console::only_virtual;
use crate::{Error, Result, Settings};

pub(crate) const VIRTUAL: &str = "virtual";

/// A kind of device, and how to open it.
pub(crate) struct Kind {
    pub name: &'static str,
    pub about: &'static str,
    open: fn(Opening) -> Result<Box<dyn Link>>,
}

/// Every kind but the virtual console.
pub(crate) const KINDS: &[Kind] = &[
    Kind { name: "deci", about: "Sony's DTL-H2000 and DTL-H2700 dev boards", open: deci::open },
    Kind {
        name: "monitor",
        about: "a console that runs the open monitor or psxkit's agent",
        open: monitor::open,
    },
    Kind { name: "xplorer", about: "an Xplorer or Xploder cheat cart", open: carts::open_xplorer },
    Kind { name: "datel", about: "an Action Replay or GameShark cheat cart", open: carts::open_datel },
    Kind { name: "caetla", about: "either kind of cart, with the Caetla firmware", open: carts::open_caetla },
    Kind { name: "unirom", about: "a console that runs Unirom", open: loaders::open_unirom },
    Kind {
        name: "psxserial",
        about: "a console that runs PSXSerial or sioload",
        open: loaders::open_psxserial,
    },
    Kind { name: "n00brom", about: "a console that runs n00bROM or LITELOAD", open: loaders::open_n00brom },
    readers::row(Reader::DataDeck, "the Mad Catz Data Deck, a card reader"),
    readers::row(Reader::DexDrive, "the InterAct DexDrive, a card reader"),
    readers::row(Reader::MemCarduino, "an Arduino with MemCARDuino, a card reader"),
    readers::row(Reader::Ps1CardLink, "a console that runs PS1CardLink, as a card reader"),
    readers::row(Reader::Ps3Adaptor, "Sony's USB memory card adaptor for the PS3"),
];

/// The part of [`Settings`] that is about the target and its wire.
#[derive(Clone, Default)]
pub(crate) struct Wiring {
    /// As `--target` has it. With none, the virtual console.
    pub target: Option<String>,
    /// Where to log the wire.
    pub record: Option<PathBuf>,
    /// Where to show the traffic.
    pub trace: Option<fn(&str)>,
    pub observer: Option<Arc<dyn Observer>>,
}

impl fmt::Debug for Wiring {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Wiring")
            .field("target", &self.target)
            .field("record", &self.record)
            .finish_non_exhaustive()
    }
}

impl Wiring {
    /// The kind of link and the rest of its name, or `None` for the virtual console.
    pub fn link(&self) -> Result<Option<(&'static Kind, Spec)>> {
        let spec: Spec = self.target.as_deref().unwrap_or(VIRTUAL).parse()?;
        if spec.kind == VIRTUAL {
            if spec.wire.is_some() || self.record.is_some() {
                return Err(Error::usage(
                    "the virtual console has no wire to name or to record; for a simulated device, give \
                     --target deci:sim",
                ));
            }
            spec.options.finish()?;
            return Ok(None);
        }
        match KINDS.iter().find(|kind| kind.name == spec.kind) {
            Some(kind) => Ok(Some((kind, spec))),
            None => Err(Error::usage(format!(
                "there is no target `{}`; {}",
                printable(spec.kind.as_bytes()),
                psxkit_files::suggestion(
                    &spec.kind,
                    &Vec::from_iter([VIRTUAL].into_iter().chain(KINDS.iter().map(|kind| kind.name)))
                )
            ))),
        }
    }
}

impl Settings {
    /// Chooses the console as `--target` does: `"deci:0x1340"`, `"deci:sim"`, or `"virtual"`, the default.
    ///
    /// A link refuses the settings that only the virtual console has. A `sim` wire takes a disc and a region.
    ///
    /// ```
    /// use psxkit::{Session, Settings};
    ///
    /// let mut board = Session::new(&Settings::new().target("deci:sim"))?;
    /// board.write_memory(0x8010_0001, b"odd")?;
    /// assert_eq!(board.read_memory(0x8010_0001, 3)?, b"odd");
    /// # Ok::<(), psxkit::Error>(())
    /// ```
    #[must_use]
    pub fn target(mut self, name: impl Into<String>) -> Self {
        self.wiring.target = Some(name.into());
        self
    }

    /// Logs the target's wire to a file, which the wire `replay:FILE` plays back.
    #[must_use]
    pub fn record(mut self, path: impl Into<PathBuf>) -> Self {
        self.wiring.record = Some(path.into());
        self
    }

    /// Opens the link that the settings name, if they name one. Nothing is sent yet.
    pub(crate) fn open_link(&self) -> Result<Option<Box<dyn Link>>> {
        let Some((kind, spec)) = self.wiring.link()? else { return Ok(None) };
        // Taken apart in full, so that a new setting cannot be ignored by oversight.
        let Settings {
            region: _,
            disc: _,
            pcdrv: _,
            wiring: _,
            ram,
            cpu,
            bios,
            cart,
            ports,
            checks,
            snapshot,
        } = self;
        let virtual_only = [
            ("--bios", bios.is_some()),
            ("--cpu", cpu.is_some()),
            ("--cart", cart.is_some()),
            ("--pad", !ports.pads.is_empty()),
            ("--card", !ports.cards.is_empty()),
            ("--input", ports.input.is_some()),
            ("--check", checks.is_on),
            ("a snapshot", snapshot.is_some()),
        ];
        if let Some((name, _)) = virtual_only.iter().find(|(_, given)| *given) {
            return Err(only_virtual(name, kind.name));
        }
        let mut link = (kind.open)(Opening { spec, settings: self })?;
        if let Some(ram) = ram
            && ram.bytes() != link.ram_size()?
        {
            return Err(only_virtual("another size of RAM than the device's own (--ram)", kind.name));
        }
        Ok(Some(link))
    }
}

/// A target that is being opened. Its driver takes its own options, and then asks for the wire.
pub(crate) struct Opening<'a> {
    spec: Spec,
    settings: &'a Settings,
}

impl Opening<'_> {
    fn observer(&self) -> Arc<dyn Observer> {
        self.settings.wiring.observer.clone().unwrap_or_else(|| Arc::new(Quiet))
    }

    /// What the console of a twin is given.
    fn setup(&self) -> Setup {
        let disc = self.settings.disc.as_ref().map(|disc| disc.sectors.clone());
        Setup { disc, region: self.settings.console_region() }
    }

    /// Refuses what only a twin can be given, and any option that nobody has taken.
    fn check_real(&self) -> Result<()> {
        let Settings { disc, region, .. } = self.settings;
        if let Some(name) = disc.as_ref().map(|_| "a disc (--disc)").or(region.map(|_| "--region")) {
            return Err(Error::usage(format!(
                "{name} can be given only to the virtual console or to a `sim` wire; leave it out"
            )));
        }
        Ok(self.spec.options.finish()?)
    }

    fn tap(&self) -> Tap {
        let wiring = &self.settings.wiring;
        Tap { record: wiring.record.clone(), trace: wiring.trace.map(|show| Box::new(show) as _) }
    }

    /// Opens a wire of `ports` I/O ports, with the faults and the log that were asked for.
    fn bus<T: Bus + 'static>(
        mut self,
        address: &Address,
        ports: u16,
        twin: impl FnOnce(&mut Options, Setup) -> psxkit_wire::Result<T>,
    ) -> Result<Box<dyn Bus>> {
        let bus = if *address == Address::Sim {
            let (faults, setup) = (Faults::take_from(&mut self.spec.options)?, self.setup());
            let twin = twin(&mut self.spec.options, setup)?;
            self.spec.options.finish()?;
            faults.bus(Box::new(twin))
        } else {
            self.check_real()?;
            psxkit_wire::open_bus(address, ports)?
        };
        Ok(self.tap().bus(bus, &self.spec)?)
    }

    /// Opens a serial line, with the log that was asked for. `baud` is for a real port.
    fn serial(mut self, address: &Address, baud: u32) -> Result<Box<dyn Serial>> {
        let wire = if *address == Address::Sim {
            let setup = self.setup();
            let twin = Twin::new(&self.spec.kind, &mut self.spec.options, setup)?;
            self.spec.options.finish()?;
            let Twin::Serial(wire) = twin else {
                return Err(Error::usage("that twin has no serial line; leave `port=` out"));
            };
            wire
        } else {
            self.check_real()?;
            psxkit_wire::open_serial(address, baud)?
        };
        Ok(self.tap().serial(wire, &self.spec)?)
    }
}

/// Does some work on a link, and closes it however that ends.
pub(crate) fn using<T>(mut link: Box<dyn Link>, work: impl FnOnce(&mut dyn Link) -> Result<T>) -> Result<T> {
    let done = work(&mut *link);
    let closed = link.close();
    done.and_then(|value| Ok(closed.map(|()| value)?))
}
