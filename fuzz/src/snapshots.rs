//! Snapshots, behind the checksum and the megabytes of memory that would swallow every mutation.

use std::io::Read;
use std::sync::LazyLock;

use flate2::read::GzDecoder;
use psxkit_lab::snapshot::{SIGNATURE, Snapshot};
use rmpv::ValueRef;

use crate::Outcome;
use crate::console::use_chips;
use crate::input::Dice;

const FILE: &[u8] = include_bytes!("../../crates/psxkit/tests/fixtures/cube-v1.snap");
/// With the version.
const HEADER_SIZE: usize = SIGNATURE.len() + 4;

static STATE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut state = Vec::new();
    GzDecoder::new(&FILE[HEADER_SIZE..]).read_to_end(&mut state).expect("the fixture is whole");
    state
});

/// Follows the dice down to a value that holds no others.
fn pick<'a, 'b>(value: &'a mut ValueRef<'b>, dice: &mut Dice) -> &'a mut ValueRef<'b> {
    let count = match value {
        ValueRef::Map(fields) => fields.len(),
        ValueRef::Array(items) => items.len(),
        _ => 0,
    };
    match (usize::from(dice.byte()).checked_rem(count), value) {
        (Some(index), ValueRef::Map(fields)) => pick(&mut fields[index].1, dice),
        (Some(index), ValueRef::Array(items)) => pick(&mut items[index], dice),
        (_, value) => value,
    }
}

/// A gzip stream of stored blocks, which is far quicker to make than any encoder's.
fn pack(state: &[u8]) -> Vec<u8> {
    const GZIP_HEADER: &[u8] = b"\x1F\x8B\x08\0\0\0\0\0\0\0";
    let mut file = [&FILE[..HEADER_SIZE], GZIP_HEADER].concat();
    for block in state.chunks(u16::MAX.into()).chain([&[][..]]) {
        let length = block.len() as u16;
        file.push(block.is_empty().into());
        file.extend([length, !length].map(u16::to_le_bytes).concat());
        file.extend_from_slice(block);
    }
    file.extend([crc32fast::hash(state), state.len() as u32].map(u32::to_le_bytes).concat());
    file
}

/// Up to eight changes to the values of a snapshot, and then the use of its chips.
pub fn snapshot(input: &[u8]) -> Outcome {
    let (mut dice, mut tree) = (Dice(input), rmpv::decode::read_value_ref(&mut &STATE[..])?);
    for _ in 0..=dice.byte() % 8 {
        let value = pick(&mut tree, &mut dice);
        *value = match (&*value, dice.byte()) {
            (ValueRef::Boolean(old), _) => ValueRef::Boolean(!old),
            (ValueRef::Binary(_), _) => ValueRef::Binary(dice.bytes()),
            (ValueRef::Array(_), count) => ValueRef::Array(vec![dice.byte().into(); count.into()]),
            (_, shift @ ..64) => (u64::MAX >> shift).into(),
            (_, 64..128) => (dice.word() as i32).into(),
            _ => dice.byte().into(),
        };
    }
    let mut state = Vec::with_capacity(STATE.len());
    rmpv::encode::write_value_ref(&mut state, &tree)?;
    use_chips(&mut Snapshot::parse(&pack(&state))?.console().clone(), dice.0);
    Ok(())
}
