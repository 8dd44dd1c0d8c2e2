//! A target's name: `KIND[:WIRE][,option=value]...`.

use std::fmt::{self, Display};
use std::str::FromStr;

use psxkit_files::text::printable;

use crate::error::quoted;
use crate::{Address, Error, Result};

const MOST_OPTIONS: usize = 64;

/// A target's name, taken apart.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Spec {
    /// The kind of device, in lower case.
    pub kind: String,
    /// The way to it.
    pub wire: Option<Address>,
    /// The rest.
    pub options: Options,
}

impl FromStr for Spec {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (head, options) = text.split_once(',').unwrap_or((text, ""));
        let (kind, wire) = head.split_once(':').map_or((head, None), |(kind, wire)| (kind, Some(wire)));
        let kind = kind.trim().to_ascii_lowercase();
        if !is_word(&kind) {
            return Err(Error::Spec(format!(
                "the target {} does not start with a kind of device; write KIND:WIRE, as in deci:0x1340",
                quoted(text)
            )));
        }
        if wire.is_some_and(|wire| wire.contains('=') && !wire.contains(['/', '\\', ':'])) {
            return Err(Error::Spec(format!(
                "the target {} has an option in place of its wire; write KIND:WIRE,option=value",
                quoted(text)
            )));
        }
        Ok(Self { kind, wire: wire.map(str::parse).transpose()?, options: options.parse()? })
    }
}

fn is_word(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_alphabetic())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
}

impl Display for Spec {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.kind)?;
        if let Some(wire) = &self.wire {
            write!(f, ":{wire}")?;
        }
        let mut given = self.options.given.iter();
        given.try_for_each(|(key, value)| write!(f, ",{key}={}", printable(value.as_bytes())))
    }
}

/// The `option=value` pairs of a target. Whoever knows a key takes it, and [`Options::finish`] refuses
/// those that nobody took.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    given: Vec<(String, String)>,
    asked: Vec<String>,
}

impl FromStr for Options {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut options = Self::default();
        for pair in text.split(',').map(str::trim).filter(|pair| !pair.is_empty()) {
            let (key, value) = pair.split_once('=').unwrap_or((pair, ""));
            let (key, value) = (key.trim().to_ascii_lowercase(), value.trim());
            let problem = if !is_word(&key) {
                "is not written as option=value; note that a comma ends a file name"
            } else if value.is_empty() {
                "has no value; write option=value"
            } else if options.value(&key).is_some() {
                "repeats an earlier one; give it once"
            } else if options.given.len() == MOST_OPTIONS {
                "is one too many; no target has so many options"
            } else {
                options.given.push((key, value.into()));
                continue;
            };
            return Err(Error::Spec(format!("the target option {} {problem}", quoted(pair))));
        }
        Ok(options)
    }
}

impl Options {
    /// The value of `key`, which is in lower case, if it was given.
    pub fn take<T: FromStr<Err: Display>>(&mut self, key: &str) -> Result<Option<T>> {
        self.take_with(key, str::parse)
    }

    /// The value of a key that is `on` or `off`, or else `yes`, `no`, `true`, `false`, `1` or `0`.
    pub fn take_switch(&mut self, key: &str) -> Result<Option<bool>> {
        self.take_with(key, |value| match value.to_ascii_lowercase().as_str() {
            "on" | "yes" | "true" | "1" => Ok(true),
            "off" | "no" | "false" | "0" => Ok(false),
            _ => Err("write on or off"),
        })
    }

    /// The value of `key` as `parse` reads it. Its error says what to write instead.
    pub fn take_with<T, E: Display>(
        &mut self,
        key: &str,
        parse: impl FnOnce(&str) -> std::result::Result<T, E>,
    ) -> Result<Option<T>> {
        if !self.was_asked(key) {
            self.asked.push(key.into());
        }
        let Some(value) = self.value(key) else { return Ok(None) };
        parse(value).map(Some).map_err(|problem| {
            let problem = printable(problem.to_string().as_bytes());
            Error::Spec(format!("the target option {key} cannot be {}: {problem}", quoted(value)))
        })
    }

    /// Refuses the first option that nobody has asked for.
    pub fn finish(&self) -> Result<()> {
        let Some((key, _)) = self.given.iter().find(|(key, _)| !self.was_asked(key)) else { return Ok(()) };
        let advice = if self.asked.is_empty() {
            "it takes none".into()
        } else {
            psxkit_files::suggestion(key, &self.asked)
        };
        Err(Error::Spec(format!("this target has no option {}; {advice}", quoted(key))))
    }

    fn value(&self, key: &str) -> Option<&str> {
        self.given.iter().find(|(given, _)| given == key).map(|(_, value)| value.as_str())
    }

    fn was_asked(&self, key: &str) -> bool {
        self.asked.iter().any(|asked| asked == key)
    }
}
