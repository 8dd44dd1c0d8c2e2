//! Which codes each test guards.
//!
//! Tests in a row must all hold for the code after them, and a code of several rows counts as one.
//! Blocks do not nest in pairs: the first end mark closes all that are open.

use std::iter::Peekable;
use std::vec::IntoIter;

use super::{Code, Fault};
use crate::op::{Op, Test};

/// Datel's firmware has room for 60 tests in all.
const DEEPEST: usize = 64;

type Codes = Peekable<IntoIter<(usize, Code)>>;

/// `codes` each come with the index of their first row.
pub(super) fn nest(mut codes: Vec<(usize, Code)>) -> Result<Vec<Op>, Fault> {
    // A cheat of nothing but block tests is a master code, for the other cheats.
    if codes.iter().all(|(_, code)| matches!(code, Code::Block(_))) {
        return Ok(codes.drain(..).filter_map(|(_, code)| master(code)).collect());
    }
    // The end mark before an `else` ends one branch, not the whole.
    codes.dedup_by(|next, last| {
        let joins = matches!((&last.1, &next.1), (Code::End, Code::Branch { continues: true, .. }));
        if joins {
            std::mem::swap(next, last);
        }
        joins
    });
    let mut codes = codes.into_iter().peekable();
    let mut ops = Vec::new();
    while codes.peek().is_some() {
        ops.extend(block(&mut codes, 0)?);
        if let Some((row, Code::Branch { .. })) = codes.next() {
            return Err(Fault { row, problem: "is an `else` with no `if` before it" });
        }
    }
    Ok(ops)
}

fn master(code: Code) -> Option<Op> {
    match code {
        Code::Block(Test::Buttons { buttons, equal }) => Some(Op::Switch { buttons, on: equal }),
        Code::Block(test) => Some(Op::Gate(test)),
        _ => None,
    }
}

fn closes(code: &Code) -> bool {
    matches!(code, Code::End | Code::Branch { continues: true, .. })
}

/// The ops up to the end mark or `else`, which is left in `codes`.
fn block(codes: &mut Codes, depth: usize) -> Result<Vec<Op>, Fault> {
    let mut ops = Vec::new();
    let mut tests = Vec::new();
    while let Some((row, code)) = codes.next_if(|(_, code)| !closes(code)) {
        let op = match code {
            Code::Test(test) => {
                tests.push(test);
                continue;
            }
            Code::Op(op) => Some(op),
            Code::Block(test) => Some(Op::guarded(vec![test], block(codes, deeper(depth, row)?)?)),
            Code::Branch { tests, .. } => Some(branch(tests, codes, deeper(depth, row)?)?),
            Code::End | Code::Nothing => None,
        };
        if tests.is_empty() {
            ops.extend(op);
        } else {
            ops.push(Op::guarded(std::mem::take(&mut tests), Vec::from_iter(op)));
        }
    }
    if !tests.is_empty() {
        ops.push(Op::guarded(tests, Vec::new()));
    }
    Ok(ops)
}

fn branch(tests: Vec<Test>, codes: &mut Codes, depth: usize) -> Result<Op, Fault> {
    let then = block(codes, depth)?;
    let otherwise = match codes.next_if(|(_, code)| matches!(code, Code::Branch { .. })) {
        Some((_, Code::Branch { tests, .. })) if tests.is_empty() => block(codes, depth)?,
        Some((row, Code::Branch { tests, .. })) => vec![branch(tests, codes, deeper(depth, row)?)?],
        _ => Vec::new(),
    };
    Ok(Op::If { tests, then, otherwise })
}

fn deeper(depth: usize, row: usize) -> Result<usize, Fault> {
    if depth < DEEPEST {
        Ok(depth + 1)
    } else {
        Err(Fault { row, problem: "opens a block within 64 others" })
    }
}
