//! Opening a dev board.

use std::path::PathBuf;

use psxkit_link::Link;
use psxkit_link::deci::{Config, Deci, PORTS, psyq};
use psxkit_twin::deci::Board;
use psxkit_wire::{Address, Options};

use super::Opening;
use crate::{Error, Result};

pub fn open(mut opening: Opening) -> Result<Box<dyn Link>> {
    let mut config = Config::take_from(&mut opening.spec.options)?;
    let address = locate(opening.spec.wire.clone(), &mut opening.spec.options, psyq::folder(), &mut config)?;
    let observer = opening.observer();
    if matches!(address, Address::Ports(_)) {
        observer.notice("this driver has met only a simulated board; `psxkit probe --selftest` checks yours");
    }
    Ok(Box::new(Deci::new(opening.bus(&address, PORTS, Board::new)?, config, observer)))
}

/// The wire that is named, or else the address in `address=` or in PSYQ.INI. No address is ever assumed.
fn locate(
    wire: Option<Address>,
    options: &mut Options,
    psyq_folder: Option<PathBuf>,
    config: &mut Config,
) -> Result<Address> {
    match (wire, psyq::take_address(options)?) {
        (Some(_), Some(_)) => {
            Err(Error::usage("the target has both a wire and `address=`; keep one of them"))
        }
        (Some(wire), None) => Ok(wire),
        (None, Some(base)) => Ok(Address::Ports(base)),
        (None, None) => {
            let ini = psyq_folder.map(|folder| psyq::Dexbios::open(&folder)).transpose()?.unwrap_or_default();
            config.irq = config.irq.or(ini.irq);
            ini.address.map(Address::Ports).ok_or_else(|| {
                Error::usage(
                    "where is the board? Name its wire, as in `deci:0x1340`, `deci:tcp:HOST:PORT` or \
                     `deci:sim`, or set PSYQ_PATH to a folder whose PSYQ.INI has an ADDRESS under [DEXBIOS]",
                )
            })
        }
    }
}

#[cfg(test)]
mod tests {
    use psxkit_wire::Spec;

    use super::*;

    /// What a target resolves to beside the PSYQ.INI of psx-spx. Nothing is opened.
    fn resolve(target: &str, with_ini: bool) -> Result<(Address, Option<u8>)> {
        let folder = tempfile::tempdir().unwrap();
        let ini = "[DEXBIOS]\r\nADDRESS=0320     ;I/O base address\r\nIRQ=11           ;IRQ number\r\n";
        std::fs::write(folder.path().join("Psyq.ini"), ini).unwrap();
        let mut spec: Spec = target.parse().unwrap();
        let mut config = Config::take_from(&mut spec.options)?;
        let address =
            locate(spec.wire, &mut spec.options, with_ini.then(|| folder.path().into()), &mut config)?;
        Ok((address, config.irq))
    }

    #[test]
    fn options_outweigh_psyq_ini() {
        assert_eq!(resolve("deci", true).unwrap(), (Address::Ports(0x320), Some(11)));
        assert_eq!(resolve("deci,irq=15", true).unwrap(), (Address::Ports(0x320), Some(15)));
        assert_eq!(resolve("deci,address=1340,buffer=8", true).unwrap(), (Address::Ports(0x1340), None));
        assert_eq!(resolve("deci:0x1340", true).unwrap(), (Address::Ports(0x1340), None));
    }

    #[test]
    fn no_address_is_assumed_and_a_doubtful_one_is_refused() {
        let refusals = [
            ("deci", "where is the board?"),
            ("deci,address=134", "ending in 0"),
            ("deci,address=60", "such as 1340"),
            ("deci:sim,address=1340", "keep one"),
            ("deci:sim,irq=5", "10, 11, 12 or 15"),
            ("deci:sim,buffer=33", "2 to 32"),
            ("deci:sim,agent=on,halt=on", "only one"),
        ];
        for (target, reason) in refusals {
            let error = resolve(target, false).unwrap_err().to_string();
            assert!(error.contains(reason), "{target}: {error}");
        }
    }
}
