//! What a console would run from a disc (psx-spx, "CDROM File Playstation EXE and SYSTEM.CNF").

use crate::iso9660::{Entry, Volume};
use crate::sector::DATA_SIZE;
use crate::{Disc, Error, Lba, Result};

/// The file that names the program.
pub const CONFIGURATION: &str = "SYSTEM.CNF";
/// The program of a disc that names none.
pub const DEFAULT_PROGRAM: &str = "PSX.EXE";
const LICENCE_SECTOR: Lba = 4;

/// Where a disc was sold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each variant is the market of that name")]
pub enum Market {
    Japan,
    America,
    Europe,
}

/// The program that a disc starts.
#[derive(Clone, Debug)]
pub struct Boot {
    /// Its file.
    pub program: Entry,
}

impl Boot {
    /// Follows SYSTEM.CNF, or looks for PSX.EXE.
    pub fn find(disc: &dyn Disc) -> Result<Self> {
        let nothing = |problem: String| Error::NothingToBoot { problem };
        if disc.toc().data_track().is_none() {
            return Err(nothing("it has only audio tracks".into()));
        }
        let volume = Volume::open(disc)?;
        let text = configuration(&volume)?.unwrap_or_default();
        if setting(&text, "BOOT2").is_some() {
            return Err(nothing("it is for the PlayStation 2".into()));
        }
        let path = setting(&text, "BOOT").map(|value| value.split_once(':').map_or(value, |(_, path)| path));
        let program = volume.find(path.unwrap_or(DEFAULT_PROGRAM))?.filter(|entry| !entry.is_directory);
        let program = program.ok_or_else(|| {
            nothing(match path {
                Some(path) => {
                    format!("{CONFIGURATION} names {:?}, which is not on it", path.replace('\\', "/"))
                }
                None => format!(
                    "it needs {DEFAULT_PROGRAM}, or {CONFIGURATION} with a line BOOT = cdrom:\\NAME.EXE;1"
                ),
            })
        })?;
        // An EXE's header alone fills a sector.
        if volume.read(&program, DATA_SIZE + 1)?.len() <= DATA_SIZE {
            return Err(nothing(format!("{:?} is too short to be a PS-EXE", program.name)));
        }
        Ok(Self { program })
    }
}

/// The text of SYSTEM.CNF, if there is one.
pub fn configuration(volume: &Volume) -> Result<Option<String>> {
    // The kernel reads one sector of it.
    let bytes = volume.find(CONFIGURATION)?.map(|file| volume.read(&file, DATA_SIZE)).transpose()?;
    Ok(bytes.map(|bytes| psxkit_files::text::decode(&bytes).replace('\0', "\n")))
}

/// The first word after `key =` in the text of a SYSTEM.CNF.
pub fn setting<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    let mut pairs = text.lines().filter_map(|line| line.split_once('='));
    pairs.find(|(name, _)| name.trim().eq_ignore_ascii_case(key))?.1.split_whitespace().next()
}

/// From the licence text if there is one, or else from a serial number in the boot program's name.
pub fn market(disc: &dyn Disc) -> Option<Market> {
    licensed_market(disc).or_else(|| serial_market(&Boot::find(disc).ok()?.program.name))
}

/// The market that the licence text names.
pub fn licensed_market(disc: &dyn Disc) -> Option<Market> {
    let sector = disc.read_sector(disc.toc().data_track()?.start + LICENCE_SECTOR).ok()?;
    let text = String::from_utf8_lossy(sector.data());
    let (_, company) = text.split_once("Entertainment ")?;
    let markets = [("Inc", Market::Japan), ("Amer", Market::America), ("Euro", Market::Europe)];
    markets.into_iter().find(|(start, _)| company.starts_with(start)).map(|(_, market)| market)
}

/// The serial number as it is printed on the box, SLES-01234, from a name like SLES_012.34.
pub fn serial(name: &str) -> Option<String> {
    let (prefix, rest) = name.split_at_checked(4)?;
    let number: String = rest.strip_prefix(['_', '-']).unwrap_or(rest).replacen('.', "", 1);
    let (digits, suffix) = number.split_at_checked(5)?;
    let is_serial = prefix.bytes().all(|letter| letter.is_ascii_alphabetic())
        && digits.bytes().all(|digit| digit.is_ascii_digit())
        && !suffix.starts_with(|letter: char| letter.is_ascii_digit());
    is_serial.then(|| format!("{}-{digits}", prefix.to_ascii_uppercase()))
}

/// The third letter of a name like SLES_012.34.
pub fn serial_market(name: &str) -> Option<Market> {
    match name.to_ascii_uppercase().as_bytes() {
        [b'S', b'C' | b'L', market, _, b'_' | b'-', b'0'..=b'9', ..] => match market {
            b'P' => Some(Market::Japan),
            b'U' => Some(Market::America),
            b'E' => Some(Market::Europe),
            _ => None,
        },
        _ => None,
    }
}
