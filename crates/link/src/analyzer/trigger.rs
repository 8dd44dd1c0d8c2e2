//! The ten trigger banks, whose meaning nobody has worked out.

use std::fmt;
use std::str::FromStr;

use psxkit_files::text::printable;

use crate::deci::parse_hex;

const BANKS: usize = 10;
/// How much of a bad word an error shows.
const MOST_SHOWN: usize = 24;
const ADVICE: &str = "give ten 16-bit hex values, or BANK=HEX for some of the banks 1 to 10";

/// The raw values of banks 1 to 10.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Trigger(pub [u16; BANKS]);

impl fmt::Display for Trigger {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.map(|value| format!("{value:04X}")).join(","))
    }
}

/// Values are parted by commas, spaces or lines. `#` and `;` begin a comment. A bank that is not named is 0.
impl FromStr for Trigger {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let lines =
            text.lines().map(|line| line.split(['#', ';']).next().unwrap_or(line).replace('=', " = "));
        let text = lines.collect::<Vec<_>>().join(" ");
        let words: Vec<_> =
            text.split(|c: char| c == ',' || c.is_whitespace()).filter(|word| !word.is_empty()).collect();
        if !words.contains(&"=") {
            let values = words.into_iter().map(value).collect::<Result<Vec<_>, _>>()?;
            let count = values.len();
            return values.try_into().map(Self).map_err(|_| format!("{count} values are not ten; {ADVICE}"));
        }
        let mut banks = [None; BANKS];
        for entry in words.chunks(3) {
            let &[bank, "=", word] = entry else { return Err(refuse(entry[0], "is not part of a BANK=HEX")) };
            let index = bank.parse::<usize>().ok().and_then(|bank| bank.checked_sub(1));
            let slot =
                index.and_then(|index| banks.get_mut(index)).ok_or_else(|| refuse(bank, "is no bank"))?;
            if slot.replace(value(word)?).is_some() {
                return Err(format!("bank {bank} is given twice; keep one value"));
            }
        }
        Ok(Self(banks.map(|value| value.unwrap_or(0))))
    }
}

fn value(word: &str) -> Result<u16, String> {
    parse_hex(word)
        .and_then(|value| value.try_into().ok())
        .ok_or_else(|| refuse(word, "is no 16-bit hex value"))
}

fn refuse(word: &str, why: &str) -> String {
    format!("`{}` {why}; {ADVICE}", printable(word.chars().take(MOST_SHOWN).collect::<String>().as_bytes()))
}
