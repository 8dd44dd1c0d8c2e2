//! The `key=value,key=value` in which a user spells out a layout or an LZSS dialect.

use std::ops::RangeInclusive;

use crate::{Error, Result};

pub struct Keys(Vec<(String, String)>);

impl Keys {
    pub fn parse(text: &str, known: &[&str]) -> Result<Self> {
        let mut keys = Self(Vec::new());
        for item in text.to_lowercase().split(',').map(str::trim).filter(|item| !item.is_empty()) {
            let (key, value) = item.split_once('=').unwrap_or((item, ""));
            let key = key.trim();
            if !known.contains(&key) {
                return Err(Error::Unfit(format!("{key:?} is no key; use {}", known.join(", "))));
            }
            if keys.text(key).is_some() {
                return Err(Error::Unfit(format!("`{key}` is there twice; give it once")));
            }
            keys.0.push((key.into(), value.trim().into()));
        }
        Ok(keys)
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        self.0.iter().find(|(name, _)| name == key).map(|(_, value)| value.as_str())
    }

    /// Numbers with colons between them, each of at most 32 bits.
    pub fn numbers(&self, key: &str) -> Result<Option<Vec<u64>>> {
        let parse = |text: &str| {
            let hex = text.strip_prefix("0x").or(text.strip_suffix('h'));
            u32::from_str_radix(hex.unwrap_or(text), if hex.is_some() { 16 } else { 10 }).ok().map(u64::from)
        };
        let all = |value: &str| value.split(':').map(|part| parse(part.trim())).collect::<Option<_>>();
        let wrong = || takes(key, "numbers, in decimal or in hex after 0x");
        self.text(key).map(|value| all(value).ok_or_else(wrong)).transpose()
    }

    pub fn number(&self, key: &str, range: RangeInclusive<u64>) -> Result<Option<u64>> {
        match self.numbers(key)?.as_deref() {
            None => Ok(None),
            Some(&[number]) if range.contains(&number) => Ok(Some(number)),
            Some(_) => Err(takes(key, &format!("a number from {} to {}", range.start(), range.end()))),
        }
    }

    /// Whether the value is the second of two words. The first is the default.
    pub fn choice(&self, key: &str, [usual, other]: [&str; 2]) -> Result<bool> {
        match self.text(key) {
            Some(value) if value == other => Ok(true),
            Some(value) if value != usual => Err(takes(key, &format!("{usual} or {other}"))),
            _ => Ok(false),
        }
    }
}

pub fn takes(key: &str, what: &str) -> Error {
    Error::Unfit(format!("`{key}` takes {what}"))
}
