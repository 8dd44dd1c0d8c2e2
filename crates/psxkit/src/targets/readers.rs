//! Opening a memory card reader.

use psxkit_link::Link;
use psxkit_link::readers::{self, CardReader};
use psxkit_wire::Address;

use super::{Kind, Opening};
use crate::{Error, Result, Settings};

/// A reader's row in the table of kinds.
pub const fn row(kind: readers::Kind, about: &'static str) -> Kind {
    Kind { name: kind.word(), about, open: refuse }
}

fn refuse(opening: Opening) -> Result<Box<dyn Link>> {
    Err(Error::usage(format!(
        "`{}` is a memory card reader, not a console; use it with `psxkit card` or `psxkit probe`",
        opening.spec.kind
    )))
}

impl Settings {
    /// Opens and finds the card reader that the settings name, if they name one.
    pub(crate) fn open_reader(&self) -> Result<Option<CardReader>> {
        let Some((_, mut spec)) = self.wiring.link()? else { return Ok(None) };
        let Some(kind) = readers::Kind::from_word(&spec.kind) else { return Ok(None) };
        let address = locate(kind, spec.wire.clone())?;
        let settings = readers::Settings::take_from(kind, &mut spec.options)?;
        let baud = settings.baud.or(kind.rates().first().copied()).unwrap_or(0);
        let wire = Opening { spec, settings: self }.serial(&address, baud)?;
        if let (Some(observer), Address::Device(_) | Address::Usb) = (&self.wiring.observer, &address) {
            observer.notice(&format!(
                "this driver has met only a simulated {}; if yours fails, report it with a log made by --record",
                kind.name()
            ));
        }
        CardReader::open(kind, wire, settings).map(Some).map_err(Error::new)
    }
}

/// The wire that is named, if it suits the reader. No port is ever assumed.
fn locate(kind: readers::Kind, wire: Option<Address>) -> Result<Address> {
    let (word, is_usb) = (kind.word(), kind.rates().is_empty());
    match wire {
        Some(address @ (Address::Sim | Address::Tcp(_) | Address::Replay(_) | Address::Device(_))) => {
            Ok(address)
        }
        Some(Address::Usb) if is_usb => Ok(Address::Usb),
        _ if is_usb => {
            Err(Error::usage(format!("name the adaptor's wire, as in `{word}:usb` or `{word}:sim`")))
        }
        _ => Err(Error::usage(format!(
            "name the {}'s serial port, as in `{word}:/dev/ttyUSB0`, `{word}:COM3` or `{word}:sim`; \
             `psxkit probe` lists this PC's ports",
            kind.name()
        ))),
    }
}
