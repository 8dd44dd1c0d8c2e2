//! From what a cheat does to its rows.

use super::flatten::{flatten, simpler_tests};
use super::types::{block_row, op_rows, test_row};
use crate::op::{Op, Test};
use crate::{Dialect, Error, Result, Row, dialect};

#[derive(Clone, Debug, Default)]
pub(crate) struct Encoded {
    pub rows: Vec<Row>,
    pub notes: Vec<&'static str>,
    /// It ends within a block, which on a cart runs on into the cheats after it.
    pub holds_back_the_rest: bool,
}

pub(crate) fn encode(ops: &[Op], dialect: Dialect) -> Result<Encoded> {
    let mut encoded = Encoded::default();
    encoded.add(ops, dialect, false).map_err(|cause| Error::new(format!("for {dialect}, {cause}")))?;
    if dialect == Dialect::Caetla
        && !encoded.rows.iter().all(|row| matches!(row.kind(), 0x30 | 0x80 | 0xD0..=0xD3 | 0xE0..=0xE3))
    {
        // An earlier cheat may have left Caetla in its GameShark mode.
        encoded.rows.insert(0, Row::narrow(u32::MAX, 0));
    }
    if encoded.holds_back_the_rest {
        encoded.notes.push("on a cart, its test also holds back the cheats after it");
    }
    if dialect != Dialect::DuckStation && Op::any(ops, |op| matches!(op, Op::Replace { restores: true, .. }))
    {
        encoded.notes.push("it no longer puts the old values back when it is switched off");
    }
    if encoded.rows.is_empty() || dialect::decode(&encoded.rows, dialect).is_err() {
        return Err(Error::new("it writes nothing by itself"));
    }
    Ok(encoded)
}

impl Encoded {
    fn add(&mut self, ops: &[Op], dialect: Dialect, in_block: bool) -> Result<()> {
        for (index, op) in ops.iter().enumerate() {
            let flat = flatten(std::slice::from_ref(op), &dialect);
            // After a false test DuckStation skips one row, where firmware skips the whole code.
            let is_split =
                |flat: &Vec<_>| flat.iter().any(|(_, op)| matches!(op, Op::Slide(_) | Op::Copy { .. }));
            let wants_block =
                flat.as_ref().map_or(true, |flat| dialect == Dialect::DuckStation && is_split(flat));
            let can_close = dialect == Dialect::DuckStation && !in_block;
            if let Op::If { tests, then, otherwise } = op
                && wants_block
                && otherwise.is_empty()
                && (can_close || index + 1 == ops.len())
                && let Some(rows) = opening(tests, dialect)
            {
                self.rows.extend(rows);
                self.add(then, dialect, true)?;
                self.rows.extend(can_close.then(|| Row::narrow(0, 0xFFFF)));
                self.holds_back_the_rest = dialect != Dialect::DuckStation;
                continue;
            }
            for (tests, op) in flat? {
                self.rows.extend(tests.iter().filter_map(|test| test_row(test, dialect)));
                self.rows.extend(op_rows(&op, dialect).into_iter().flatten());
            }
        }
        Ok(())
    }
}

/// The rows that open a block for `tests`.
fn opening(tests: &[Test], dialect: Dialect) -> Option<Vec<Row>> {
    let rows = |test: &Test| match block_row(test, dialect) {
        Some(row) => Some(vec![row]),
        None => simpler_tests(test, &dialect)?.iter().map(|test| block_row(test, dialect)).collect(),
    };
    Some(tests.iter().map(rows).collect::<Option<Vec<_>>>()?.concat())
}
