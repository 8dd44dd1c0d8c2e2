//! Opening a memory card reader, and finding out what is in it.

use psxkit_card::{BLOCKS, DeviceError, DeviceErrorKind, FRAMES_PER_BLOCK, Frames, Reader};
use psxkit_files::text::printable;
use psxkit_link::Check;
use psxkit_link::readers::{CardReader, Kind};

use crate::targets::{carts, loaders};
use crate::{Error, Result, Settings};

/// What a reader's slot holds.
pub enum Slot {
    Empty,
    /// A card whose directory cannot be read, for this cause.
    Unreadable(String),
    Card {
        is_formatted: bool,
        used_blocks: usize,
    },
}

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

/// Opens the reader, or the cart, that is the target.
pub fn open(settings: &Settings) -> Result<Box<dyn Reader>> {
    if settings.wiring.target.as_deref().is_some_and(is_cart)
        && let Some(cart) = settings.open_link()?
    {
        return Ok(cart.into_reader()?);
    }
    Ok(Box::new(find(settings)?))
}

/// Opens the reader that is the target.
pub fn find(settings: &Settings) -> Result<CardReader> {
    settings.open_reader()?.ok_or_else(|| {
        Error::usage(format!(
            "the target `{}` is not a card reader; give one, as in --target datadeck:/dev/ttyUSB0 (the \
             kinds are {})",
            printable(settings.wiring.target.as_deref().unwrap_or_default().as_bytes()),
            Kind::ALL.map(Kind::word).join(", ")
        ))
    })
}

/// Does some work with a reader, and closes it however that ends.
pub fn using<T>(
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

/// Looks into each slot.
pub fn slots(reader: &mut CardReader) -> std::result::Result<Vec<Slot>, DeviceError> {
    let count = reader.slots();
    let look = |slot| {
        if !holds_card(reader, slot)? {
            return Ok(Slot::Empty);
        }
        match survey(reader) {
            Err(error) if error.kind == DeviceErrorKind::BadFrame => Ok(Slot::Unreadable(error.message)),
            result => result.map(|(is_formatted, used_blocks)| Slot::Card { is_formatted, used_blocks }),
        }
    };
    (1..=count).map(look).collect()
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
