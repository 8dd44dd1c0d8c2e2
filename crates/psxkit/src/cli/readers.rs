//! Memory card readers on the command line.

pub mod pocketstation;

use std::fmt::Write;

use psxkit_card::{BLOCKS, DeviceError, DeviceErrorKind, FRAMES_PER_BLOCK, Frames, Reader};
use psxkit_files::text::printable;
use psxkit_link::Check;
use psxkit_link::readers::{CardReader, Kind};
use serde_json::{Value, json};

use super::reply::Reply;
use super::{Global, terminal};
use crate::targets::{carts, loaders};
use crate::{Error, Result, Settings};

/// Whether `spec`, as `KIND:WIRE[,option=value]`, names a card reader, or a cart that can be one.
pub fn is_reader(spec: &str) -> bool {
    Kind::from_word(&kind_of(spec)).is_some() || is_cart(spec)
}

fn is_cart(spec: &str) -> bool {
    [&carts::NAMES[..], &loaders::NAMES, &["monitor"]].concat().contains(&kind_of(spec).as_str())
}

fn kind_of(spec: &str) -> String {
    spec.split([':', ',']).next().unwrap_or_default().trim().to_ascii_lowercase()
}

/// Opens the reader that `spec` names, with the log and the trace that `global` asks for.
pub fn open(global: &Global, spec: &str) -> Result<Box<dyn Reader>> {
    terminal::catch_interrupts();
    let settings = global.settings([])?.target(spec);
    if is_cart(spec)
        && let Some(cart) = settings.open_link()?
    {
        return Ok(cart.into_reader()?);
    }
    Ok(Box::new(find(&settings)?))
}

fn find(settings: &Settings) -> Result<CardReader> {
    settings.open_reader()?.ok_or_else(|| {
        Error::new(format!(
            "the target `{}` is not a card reader; give one, as in --target datadeck:/dev/ttyUSB0 (the \
             kinds are {})",
            printable(settings.wiring.target.as_deref().unwrap_or_default().as_bytes()),
            Kind::ALL.map(Kind::word).join(", ")
        ))
    })
}

/// Does some work with a reader, and closes it however that ends.
fn using<T>(
    mut reader: CardReader,
    work: impl FnOnce(&mut CardReader) -> std::result::Result<T, DeviceError>,
) -> Result<T> {
    let done = work(&mut reader);
    let closed = reader.close();
    done.and_then(|value| closed.map(|()| value)).map_err(Error::new)
}

/// Turns to a slot, and says whether it holds a card.
fn holds_card(reader: &mut CardReader, slot: u8) -> std::result::Result<bool, DeviceError> {
    match reader.select(slot) {
        Err(error) if error.kind == DeviceErrorKind::NoCard => Ok(false),
        result => result.map(|()| true),
    }
}

/// For `psxkit probe`: the reader, its rate and firmware, and its cards.
pub fn identify(reader: CardReader) -> Result<Reply> {
    using(reader, |reader| {
        let (kind, baud, firmware) = (reader.kind(), reader.baud(), reader.firmware());
        let mut text = format!("{}\n", kind.name());
        text.extend(baud.map(|baud| format!("  rate: {baud} baud\n")));
        text.extend(firmware.iter().map(|version| format!("  firmware: {version}\n")));
        let mut slots = Vec::new();
        for slot in 1..=reader.slots() {
            let (about, json) = describe_slot(reader, slot)?;
            let _ = writeln!(text, "  slot {slot}: {about}");
            slots.push(json);
        }
        let json = json!({ "kind": kind.word(), "model": kind.name(), "baud": baud, "firmware": firmware, "slots": slots });
        Ok(Reply::new(text, json))
    })
}

fn describe_slot(reader: &mut CardReader, slot: u8) -> std::result::Result<(String, Value), DeviceError> {
    if !holds_card(reader, slot)? {
        return Ok(("no card".into(), json!({ "slot": slot, "card": false })));
    }
    let (is_formatted, used) = match survey(reader) {
        Err(error) if error.kind == DeviceErrorKind::BadFrame => {
            let about = "a card whose directory cannot be read".into();
            return Ok((about, json!({ "slot": slot, "card": true, "error": error.message })));
        }
        result => result?,
    };
    let about = if is_formatted {
        format!("a card with {used} of {} blocks in use", BLOCKS - 1)
    } else {
        "a card that is not formatted, or whose frame 0 is damaged; see `psxkit card check`".into()
    };
    Ok((about, json!({ "slot": slot, "card": true, "formatted": is_formatted, "used_blocks": used })))
}

/// Whether the selected card is formatted, and how many blocks its saves take.
fn survey(reader: &mut CardReader) -> std::result::Result<(bool, usize), DeviceError> {
    /// The first byte of the entry of a live save's first, middle or last block.
    const IN_USE: std::ops::RangeInclusive<u8> = 0x51..=0x53;
    let is_formatted = reader.read(0)?.starts_with(b"MC");
    let used: Vec<bool> = match reader.used_blocks()? {
        Some(map) => map[1..].into(),
        None => {
            let entries = (1..BLOCKS as u16).map(|frame| reader.read(frame));
            entries.map(|entry| Ok(IN_USE.contains(&entry?[0]))).collect::<std::result::Result<_, _>>()?
        }
    };
    Ok((is_formatted, used.into_iter().filter(|&is_used| is_used).count()))
}

/// For `psxkit probe --selftest`: reads each card's first block, and writes nothing.
pub fn self_test(reader: CardReader) -> Result<Vec<Check>> {
    let read_block = |reader: &mut CardReader, slot| {
        if !holds_card(reader, slot)? {
            return Ok("no card".into());
        }
        let retries = reader.retries();
        (0..FRAMES_PER_BLOCK).try_for_each(|frame| reader.read(frame).map(drop))?;
        reader.check_same_card()?;
        Ok(format!("read {FRAMES_PER_BLOCK} frames; commands sent again: {}", reader.retries() - retries))
    };
    using(reader, |reader| {
        let mut checks = vec![Check { name: "find the reader", result: Ok(reader.kind().name().into()) }];
        for (slot, name) in (1..=reader.slots()).zip(["slot 1", "slot 2"]) {
            let result = read_block(reader, slot);
            let result = result.map_err(|error: DeviceError| psxkit_target::Error::Failed(error.message));
            checks.push(Check { name, result });
        }
        Ok(checks)
    })
}
