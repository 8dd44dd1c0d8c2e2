//! Breaks ops and tests into the simpler ones that a dialect has.

use crate::op::{Cell, Change, Op, Relation, Slide, Test, Write};
use crate::{Error, Result, Width, explain};

/// A longer slide is not written out in full.
const LONGEST_SLIDE: u32 = 1024;
/// Datel's firmware has room for no more in all.
const MOST_TESTS: usize = 60;

/// What a dialect can say in one code.
pub(crate) trait Goal {
    fn has_op(&self, op: &Op) -> bool;
    fn has_test(&self, test: &Test) -> bool;
}

/// An op, and the tests that must all hold for it.
pub(crate) type Guarded = (Vec<Test>, Op);

/// `ops` with no blocks: each of their tests is repeated before every op that it guards.
pub(crate) fn flatten(ops: &[Op], goal: &dyn Goal) -> Result<Vec<Guarded>> {
    let mut flat = Vec::new();
    for op in ops {
        match op {
            Op::If { tests, then, otherwise } if otherwise.is_empty() => {
                flat.extend(guard(tests, flatten(then, goal)?, goal)?)
            }
            _ if goal.has_op(op) => flat.push((Vec::new(), op.clone())),
            _ => flat.extend(flatten(&simpler(op, goal).ok_or_else(|| lacking(&explain::op(op)))?, goal)?),
        }
    }
    Ok(flat)
}

fn lacking(what: &str) -> Error {
    Error::new(format!("there is no such code as \"{what}\""))
}

fn guard(tests: &[Test], mut body: Vec<Guarded>, goal: &dyn Goal) -> Result<Vec<Guarded>> {
    let mut simple = Vec::new();
    for test in tests.iter().filter(|_| !body.is_empty()) {
        simple.extend(
            simpler_tests(test, goal).ok_or_else(|| lacking(&format!("if {}", explain::test(test))))?,
        );
    }
    if body.iter().any(|(inner, _)| inner.len() + simple.len() > MOST_TESTS) {
        return Err(Error::new(format!("it needs over {MOST_TESTS} tests for one write")));
    }
    for (_, op) in body.iter().rev().skip(1) {
        if simple.iter().any(|test| matches!(test, Test::Memory { cell, .. } if op.may_change(*cell))) {
            return Err(Error::new("its test would have to be repeated, but it changes what it tests"));
        }
    }
    body.iter_mut().for_each(|(inner, _)| drop(inner.splice(..0, simple.iter().cloned())));
    Ok(body)
}

/// The two halves of a word, each with its part of `value`.
fn halves(cell: Cell, value: u32) -> [(Cell, u32); 2] {
    [(cell.at(0, Width::Half), value & 0xFFFF), (cell.at(2, Width::Half), value >> 16)]
}

pub(super) fn simpler_tests(test: &Test, goal: &dyn Goal) -> Option<Vec<Test>> {
    let tests = match *test {
        _ if goal.has_test(test) => vec![test.clone()],
        Test::Memory { cell, relation: relation @ (Relation::Equal | Relation::NoBit), value }
            if cell.width == Width::Word =>
        {
            halves(cell, value).map(|(cell, value)| Test::memory(cell, relation, value)).into()
        }
        Test::Memory { cell, relation: Relation::AtMost, value } if value < cell.width.mask() => {
            vec![Test::memory(cell, Relation::Less, value + 1)]
        }
        Test::Memory { cell, relation: Relation::AtLeast, value: value @ 1.. } => {
            vec![Test::memory(cell, Relation::Greater, value - 1)]
        }
        _ => return None,
    };
    tests.iter().all(|test| goal.has_test(test)).then_some(tests)
}

fn simpler(op: &Op, goal: &dyn Goal) -> Option<Vec<Op>> {
    let set = |cell, value| Op::Write(Write::set(cell, value));
    let set_if = |cell, relation, value, new| {
        Op::guarded(vec![Test::memory(cell, relation, value)], vec![set(cell, new)])
    };
    Some(match *op {
        Op::Write(Write { cell, change: Change::Subtract, value }) => {
            vec![Op::Write(Write::new(cell, Change::Add, value.wrapping_neg()))]
        }
        Op::Write(Write { cell, change, value }) if cell.width == Width::Word && change != Change::Add => {
            halves(cell, value).map(|(cell, value)| Op::Write(Write::new(cell, change, value))).into()
        }
        Op::Write(Write { cell, change: Change::Set, value }) if cell.width == Width::Half => {
            vec![set(cell.at(0, Width::Byte), value), set(cell.at(1, Width::Byte), value >> 8)]
        }
        Op::Slide(slide) if slide.count > 0xFF && goal.has_op(&Op::Slide(Slide { count: 0xFF, ..slide })) => {
            let starts = slide.writes().zip(0..).step_by(0xFF);
            starts
                .map(|(first, done)| {
                    Op::Slide(Slide { first, count: (slide.count - done).min(0xFF), ..slide })
                })
                .collect()
        }
        Op::Slide(slide) if slide.count <= LONGEST_SLIDE => slide.writes().map(Op::Write).collect(),
        Op::Bytes { address, ref bytes } => {
            let (lone, pairs) = bytes.split_at((address as usize & 1).min(bytes.len()));
            let mut cell = Cell { address, width: Width::Byte };
            let write = |chunk: &[u8]| {
                let op = set(
                    cell.at(0, Width::ALL[chunk.len() - 1]),
                    chunk.iter().rev().fold(0, |value, &byte| value << 8 | u32::from(byte)),
                );
                cell.address += chunk.len() as u32;
                op
            };
            lone.chunks(1).chain(pairs.chunks(2)).map(write).collect()
        }
        Op::Copy { length: 0, .. } => Vec::new(),
        Op::Replace { cell, old, new, .. } => vec![set_if(cell, Relation::Equal, old, new)],
        // The second test must not catch what the first has written.
        Op::Clamp { cell, limits: [least, most], values: [below, above] } if below <= most => {
            vec![set_if(cell, Relation::Less, least, below), set_if(cell, Relation::Greater, most, above)]
        }
        _ => return None,
    })
}
