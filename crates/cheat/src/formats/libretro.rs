//! Reads libretro's lists. Their `cheats = N` is often wrong, so it is not used.

use std::collections::BTreeMap;

use super::{MOST_ENTRIES, mednafen, numbered};
use crate::op::{Cell, Change, Op, Slide, Write};
use crate::{Cheat, List, Width};

/// A cheat's keys, each with its line and value.
type Keys<'a> = BTreeMap<String, (usize, &'a str)>;

/// The index, key and value in a line such as `cheat3_desc = "Lives"`. The count has no index.
pub(super) fn entry(line: &str) -> Option<(Option<u32>, String, &str)> {
    line.get(..5).filter(|start| start.eq_ignore_ascii_case("cheat"))?;
    let (name, value) = line[5..].split_once('=')?;
    let value = value.trim();
    let value = match value.strip_prefix(['"', '“']) {
        Some(rest) => rest.rsplit_once(['"', '”']).map_or(rest, |(inner, _)| inner),
        None => value,
    };
    match name.trim().split_once('_') {
        Some((index, key)) => Some((Some(index.parse().ok()?), key.to_ascii_lowercase(), value)),
        None => (name.trim().eq_ignore_ascii_case("s")
            && value.starts_with(|first: char| first.is_ascii_digit()))
        .then(|| (None, String::new(), value)),
    }
}

pub(super) fn read(text: &str, list: &mut List) {
    let mut cheats = BTreeMap::<u32, Vec<Keys>>::new();
    for (number, line) in numbered(text) {
        if let Some((Some(index), key, value)) = entry(line) {
            // Where an index is used twice, both cheats are kept.
            let namesakes = cheats.entry(index).or_default();
            match namesakes.last_mut().filter(|keys| !keys.contains_key(&key)) {
                Some(keys) => _ = keys.insert(key, (number, value)),
                None => namesakes.push(Keys::from([(key, (number, value))])),
            }
        }
    }
    let all = cheats.values().flatten();
    let all = all.filter(|keys| keys.contains_key("desc") || keys.contains_key("code"));
    list.cheats.extend(all.take(MOST_ENTRIES + 1).map(cheat));
}

fn cheat(keys: &Keys) -> Cheat {
    let text = |key: &str| keys.get(key).map_or("", |(_, value)| value);
    let line = keys.get("code").or(keys.get("desc")).map_or(0, |&(line, _)| line);
    let mut cheat = Cheat::new(text("desc"), line);
    cheat.enabled = ["true", "1"].contains(&&*text("enable").to_ascii_lowercase());
    if text("handler") != "1" {
        cheat.add_code(text("code"), line);
    } else if let Some(op) = retroarch(keys) {
        mednafen::set_native(&mut cheat, format!("RetroArch: {} at {}", text("value"), text("address")), op);
    } else {
        cheat.fail(line, "of RetroArch's own cheats, only those that set, add or subtract are supported");
    }
    cheat
}

/// A cheat that RetroArch runs itself, by its keys.
fn retroarch(keys: &Keys) -> Option<Op> {
    let number =
        |key: &str, default: u32| keys.get(key).map_or(Some(default), |(_, value)| value.trim().parse().ok());
    let width = *Width::ALL.get(number("memory_search_size", 3)?.checked_sub(3)? as usize)?;
    let change = *[Change::Set, Change::Add, Change::Subtract]
        .get(number("cheat_type", 1)?.checked_sub(1)? as usize)?;
    if keys.get("big_endian").is_some_and(|(_, value)| value.eq_ignore_ascii_case("true")) {
        return None;
    }
    let first = Write::new(Cell::in_ram(number("address", 0)?, width), change, number("value", 0)?);
    Some(match number("repeat_count", 1)? {
        0 | 1 => Op::Write(first),
        count @ ..=0xFFFF => {
            let address_step = number("repeat_add_to_address", 1)?.wrapping_mul(width.bytes()) as i32;
            Op::Slide(Slide {
                first,
                count,
                address_step,
                value_step: number("repeat_add_to_value", 0)? & width.mask(),
            })
        }
        _ => return None,
    })
}
