//! Where a board is, as DEXBIOS is told it: by /A, or by PSYQ.INI.

use std::path::{Path, PathBuf};

use psxkit_files::text::{printable, printable_path};
use psxkit_target::{Error, Result};
use psxkit_wire::Options;

use super::config::{self, IRQ_ADVICE, parse_hex, parse_irq};

const PATH_VARIABLE: &str = "PSYQ_PATH";

const FILE_NAME: &str = "PSYQ.INI";
const SECTION: &str = "DEXBIOS";
const LARGEST_FILE: u64 = 1 << 20;
/// DOS editors may end a text with this, and leave rubbish after it.
const END_OF_FILE: char = '\x1A';
/// The ports below this are the motherboard's.
const FIRST_CARD_PORT: u16 = 0x100;
/// The DIP switches set all but the low four bits.
const BASE_ALIGNMENT: u16 = 0x10;
const BASE_ADVICE: &str = "the board's first port in hex, ending in 0, such as 1340 or 0320";

/// The settings of the section `[DEXBIOS]`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Dexbios {
    /// The first port.
    pub address: Option<u16>,
    /// The interrupt, or 0 for none.
    pub irq: Option<u8>,
}

fn parse_base(text: &str) -> Option<u16> {
    u16::try_from(parse_hex(text)?).ok().filter(|&base| base >= FIRST_CARD_PORT && base % BASE_ALIGNMENT == 0)
}

/// The folder of PSYQ.INI, if the environment names one.
pub fn folder() -> Option<PathBuf> {
    std::env::var_os(PATH_VARIABLE).filter(|folder| !folder.is_empty()).map(PathBuf::from)
}

/// Takes `address=`, which is DEXBIOS's /A.
pub fn take_address(options: &mut Options) -> Result<Option<u16>> {
    config::take(options, "address", BASE_ADVICE, parse_base)
}

impl Dexbios {
    /// Reads the PSYQ.INI, in any letter case, that is in `folder`.
    pub fn open(folder: &Path) -> Result<Self> {
        let path = find_file(folder)?;
        let text = psxkit_files::read_text(&path, LARGEST_FILE, FILE_NAME)?;
        Self::parse(&text).map_err(|problem| Error::Failed(format!("{}: {problem}", printable_path(&path))))
    }

    /// Reads the text of a PSYQ.INI. The other sections and keys belong to other tools.
    pub fn parse(text: &str) -> std::result::Result<Self, String> {
        let mut settings = Self::default();
        let mut inside = false;
        for (line, number) in text.split(END_OF_FILE).next().unwrap_or_default().lines().zip(1..) {
            let line = line.split([';', '#']).next().unwrap_or_default().trim();
            if let Some(title) = line.strip_prefix('[') {
                inside = title.trim_end_matches(']').trim().eq_ignore_ascii_case(SECTION);
                continue;
            }
            let Some((key, value)) = line.split_once('=').filter(|_| inside) else { continue };
            let (key, value) = (key.trim().to_ascii_uppercase(), value.trim().trim_matches(['"', '\'']));
            let stored = match key.as_str() {
                "ADDRESS" => store(&mut settings.address, parse_base(value), BASE_ADVICE),
                "IRQ" => store(&mut settings.irq, parse_irq(value), IRQ_ADVICE),
                _ => Ok(()),
            };
            stored.map_err(|problem| {
                format!("line {number}: {key}={} {problem}", printable(value.as_bytes()))
            })?;
        }
        Ok(settings)
    }
}

fn store<T: PartialEq>(
    slot: &mut Option<T>,
    value: Option<T>,
    advice: &str,
) -> std::result::Result<(), String> {
    if value.is_none() {
        return Err(format!("is not valid; write {advice}"));
    }
    if slot.is_some() && *slot != value {
        return Err("contradicts an earlier line; keep one of them".into());
    }
    *slot = value;
    Ok(())
}

fn find_file(folder: &Path) -> Result<PathBuf> {
    if folder.is_file() {
        return Ok(folder.into());
    }
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let found: Vec<_> = entries.filter(|entry| entry.file_name().eq_ignore_ascii_case(FILE_NAME)).collect();
    let problem = match &found[..] {
        [only] => return Ok(only.path()),
        [] => format!("has no {FILE_NAME}; mend that, or name the address, as in `deci:0x1340`"),
        _ => format!("has {FILE_NAME} in more than one letter case; keep one"),
    };
    Err(Error::Failed(format!("{PATH_VARIABLE} is {}, which {problem}", printable_path(folder))))
}
