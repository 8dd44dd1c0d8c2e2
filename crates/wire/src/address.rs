//! Where a wire leads.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use psxkit_files::text::{printable, printable_path};

use crate::error::quoted;
use crate::{Error, Result, net};

/// The `WIRE` of a target's name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Address {
    /// `sim`: the device's twin, in this process.
    Sim,
    /// `0x1340`: the PC's I/O ports, from this base.
    Ports(u16),
    /// `tcp:HOST:PORT`, without the `tcp:`. An IPv6 host is in brackets.
    Tcp(String),
    /// `/dev/ttyUSB0`, `COM3`: a device of the operating system.
    Device(PathBuf),
    /// `usb`: found by its USB ids.
    Usb,
    /// `replay:FILE`: a wire log.
    Replay(PathBuf),
}

impl FromStr for Address {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        let mistake = |advice: &str| Error::Spec(format!("{} is not a wire: {advice}", quoted(text)));
        let (scheme, rest) = text.split_once(':').unwrap_or((text, ""));
        let (scheme, rest) = (scheme.trim().to_ascii_lowercase(), rest.trim());
        match (scheme.as_str(), rest) {
            ("", _) => Err(mistake("write a device, a port base such as 0x1340, tcp:HOST:PORT or sim")),
            ("sim", "") => Ok(Self::Sim),
            ("usb", "") => Ok(Self::Usb),
            ("sim" | "usb", _) => Err(mistake("options follow a comma, as in sim,seed=7")),
            ("replay", "") => Err(mistake("name the log, as in replay:FILE")),
            ("replay", file) => Ok(Self::Replay(file.into())),
            ("tcp", place) => match net::normalise(place.trim_start_matches("//")) {
                Ok(place) => Ok(Self::Tcp(place)),
                Err(problem) => Err(mistake(&format!("{problem}; write tcp:HOST:PORT"))),
            },
            (word, "") if is_com_port(word) => Ok(Self::Device(word.to_ascii_uppercase().into())),
            _ if text.contains(['/', '\\']) => Ok(Self::Device(text.into())),
            _ if text.contains(':') => Err(mistake("for a network address write tcp:HOST:PORT")),
            (word, _) => match hex_digits(word).map(|digits| u16::from_str_radix(digits, 16)) {
                Some(Ok(base)) => Ok(Self::Ports(base)),
                Some(Err(_)) => Err(mistake("a port base is a hex number up to 0xFFFF")),
                None => Ok(Self::Device(text.into())),
            },
        }
    }
}

fn is_com_port(word: &str) -> bool {
    word.strip_prefix("com").is_some_and(|number| number.parse::<u16>().is_ok())
}

/// The digits of what is meant as a number: `0x1340`, `1340h` or `1340`.
fn hex_digits(word: &str) -> Option<&str> {
    let digits = word.strip_prefix("0x").or(word.strip_suffix('h')).unwrap_or(word);
    word.starts_with(|first: char| first.is_ascii_digit()).then_some(digits)
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Sim => f.write_str("sim"),
            Self::Ports(base) => write!(f, "{base:#X}"),
            Self::Tcp(place) => write!(f, "tcp:{}", printable(place.as_bytes())),
            Self::Device(path) => f.write_str(&printable_path(path)),
            Self::Usb => f.write_str("usb"),
            Self::Replay(path) => write!(f, "replay:{}", printable_path(path)),
        }
    }
}
