//! The order of the writes, chosen so that a cut does the least harm.
//!
//! Pages that were blank come first, while the old firmware still boots. Then the boot header is taken
//! away, so that half a firmware is never started, and it comes back last.

use std::ops::Range;

use super::board::{Layout, Socket};
use super::chips::Method;
use super::condition::Condition;
use super::{BLANK, header, is_blank};

/// How many bytes go in one step to a chip that has no pages.
const BYTES_A_STEP: usize = 128;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Action {
    Erase,
    Write { offset: usize, data: Vec<u8> },
}

#[derive(Debug)]
pub(super) struct Step<'a> {
    pub socket: &'a Socket,
    pub action: Action,
    /// What holds from just before this step to just after it, even if the power fails within it.
    pub condition: Condition,
}

type Page<'a> = (&'a Socket, Range<usize>);

/// The steps that turn `old` into `new`, which are both of the layout's size.
pub(super) fn steps<'a>(layout: &'a Layout, old: &[u8], new: &[u8]) -> Vec<Step<'a>> {
    let first = &layout.sockets[0];
    let has_bytes = |socket: &Socket| socket.chip.method() == Method::Bytes;
    let sets_bits = |socket: &Socket| socket.range.clone().any(|at| new[at] & !old[at] != 0);
    let is_spare = |(_, range): &Page| range.start >= header::SIZE && is_blank(&old[range.clone()]);

    let mut erased = Vec::from_iter(layout.sockets.iter().filter(|it| has_bytes(it) && sets_bits(it)));
    // One page alone is never half old and half new for longer than its own write.
    let overwritten = differing(layout, old, new).filter(|page| !is_spare(page)).count();
    let had_header = header::is_present(old);
    let removes_header = had_header && (overwritten > 1 || !erased.is_empty());
    if removes_header && has_bytes(first) && !erased.contains(&first) {
        erased.insert(0, first);
    }

    let mut plan = Plan { now: old.to_vec(), steps: Vec::new() };
    let untouched = if had_header { Condition::OldFirmware } else { Condition::NoHeader };
    for page in differing(layout, old, new).filter(|page| is_spare(page) && !erased.contains(&page.0)) {
        plan.write(page, new, untouched);
    }
    if removes_header && !has_bytes(first) {
        let mut without = old.to_vec();
        header::remove(&mut without);
        for page in differing(layout, old, &without) {
            plan.write(page, &without, Condition::Doubtful);
        }
    }
    for socket in erased {
        plan.steps.push(Step { socket, action: Action::Erase, condition: plan.risk() });
        plan.now[socket.range.clone()].fill(BLANK);
    }
    let (head, body): (Vec<_>, Vec<_>) =
        differing(layout, &plan.now, new).partition(|(_, range)| range.start < header::SIZE);
    for page in body {
        plan.write(page, new, plan.risk());
    }
    for page in head {
        plan.write(page, new, Condition::Doubtful);
    }
    plan.steps
}

struct Plan<'a> {
    /// What the cart holds after the steps so far.
    now: Vec<u8>,
    steps: Vec<Step<'a>>,
}

impl<'a> Plan<'a> {
    fn write(&mut self, (socket, range): Page<'a>, from: &[u8], condition: Condition) {
        let data = from[range.clone()].to_vec();
        self.now[range.clone()].copy_from_slice(&data);
        self.steps.push(Step { socket, action: Action::Write { offset: range.start, data }, condition });
    }

    /// What changing the firmware now would mean.
    fn risk(&self) -> Condition {
        if header::is_present(&self.now) { Condition::Doubtful } else { Condition::NoHeader }
    }
}

/// The pages in which two images differ.
fn differing<'a>(layout: &'a Layout, a: &[u8], b: &[u8]) -> impl Iterator<Item = Page<'a>> {
    let pages = |socket: &'a Socket| {
        let size = if let Method::Pages(size) = socket.chip.method() { size } else { BYTES_A_STEP };
        socket.range.clone().step_by(size).map(move |start| (socket, start..start + size))
    };
    layout.sockets.iter().flat_map(pages).filter(move |(_, range)| a[range.clone()] != b[range.clone()])
}

#[cfg(test)]
mod tests;
