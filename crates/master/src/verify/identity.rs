//! Which disc it is: its program, serial number, region and protection.

use std::fmt;

use psxkit_disc::address::FIRST_LBA;
use psxkit_disc::boot::{self, Boot, Market};
use psxkit_disc::iso9660::Volume;
use psxkit_disc::{Disc, Lba};
use psxkit_files::text::printable;
use serde::Serialize;

use crate::contents::Findings;

/// The sector of each bit of a LibCrypt key, from bit 15, counted from 00:00:00 (psx-spx, "LibCrypt sectors").
const KEY_SECTORS: [Lba; 16] = [
    14105, 14231, 14485, 14579, 14649, 14899, 15056, 15130, 15242, 15312, 15378, 15628, 15919, 16031, 16101,
    16167,
];
/// Each bit is there again this much later.
const KEY_COPY: Lba = 5;

#[derive(Debug, Serialize)]
pub struct Identity {
    #[serde(rename = "label")]
    volume: Option<String>,
    /// The name of the program.
    boot: Option<String>,
    serial: Option<String>,
    /// From the licence, or else from the serial number.
    region: Option<&'static str>,
    /// The region's television standard.
    video: Option<&'static str>,
    /// The region in the licence text.
    licence: Option<&'static str>,
    /// The key in the subchannel data.
    libcrypt: Option<u16>,
    #[serde(skip)]
    serial_region: Option<&'static str>,
}

impl Identity {
    pub fn of(disc: &dyn Disc) -> Self {
        let program = Boot::find(disc).ok().map(|boot| boot.program.name);
        let volume = Volume::open(disc).ok();
        // A disc that has lost its program still says what that was.
        let named = program.clone().or_else(|| {
            let text = boot::configuration(volume.as_ref()?).ok()??;
            Some(boot::setting(&text, "BOOT")?.rsplit(['\\', '/', ':']).next()?.to_owned())
        });
        let (licence, by_serial) =
            (boot::licensed_market(disc), named.as_deref().and_then(boot::serial_market));
        let market = licence.or(by_serial);
        Self {
            volume: volume.map(|volume| volume.descriptor().name.clone()),
            serial: named.as_deref().and_then(boot::serial),
            boot: program,
            region: market.map(name),
            video: market.map(|market| if market == Market::Europe { "PAL" } else { "NTSC" }),
            licence: licence.map(name),
            libcrypt: libcrypt_key(disc),
            serial_region: by_serial.map(name),
        }
    }

    /// For a PlayStation disc.
    pub fn check(&self, findings: &mut Findings) {
        match (self.licence, self.serial_region) {
            (None, _) => findings
                .warn("there is no licence text in sector 4, which some consoles insist on".to_owned()),
            (Some(licence), Some(serial)) if licence != serial => {
                findings.warn(format!("the licence is for {licence}, but the serial number for {serial}"));
            }
            _ => {}
        }
        if let Some(key) = self.libcrypt.filter(|key| key.count_ones() != 8) {
            findings.warn(format!("every known LibCrypt key has eight bits set, but {key:04X}h has not"));
        }
    }
}

fn name(market: Market) -> &'static str {
    match market {
        Market::Japan => "Japan",
        Market::America => "America",
        Market::Europe => "Europe",
    }
}

/// The 16 bits that LibCrypt keeps in subchannel Q. A bit is set where both of its sectors have a spoilt position.
pub fn libcrypt_key(disc: &dyn Disc) -> Option<u16> {
    let is_spoilt = |lba: Lba| lba < disc.toc().lead_out() && disc.subchannel_q(lba).is_none();
    let bits =
        KEY_SECTORS.map(|time| [0, KEY_COPY].iter().all(|offset| is_spoilt(time + offset + FIRST_LBA)));
    Some(bits.into_iter().fold(0, |key, bit| key << 1 | u16::from(bit))).filter(|&key| key != 0)
}

impl fmt::Display for Identity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let region = self.region.zip(self.video).map(|(region, video)| format!("{region} ({video})"));
        let key = self.libcrypt.map(|key| format!("key {key:04X}h"));
        let rows = [
            ("Volume", self.volume.as_deref()),
            ("Boots", self.boot.as_deref()),
            ("Serial", self.serial.as_deref()),
            ("Region", region.as_deref()),
            ("Licence", self.licence),
            ("LibCrypt", key.as_deref()),
        ];
        for (label, value) in rows {
            if let Some(value) = value.filter(|value| !value.is_empty()) {
                writeln!(f, "{label:10}{}", printable(value.as_bytes()))?;
            }
        }
        Ok(())
    }
}
