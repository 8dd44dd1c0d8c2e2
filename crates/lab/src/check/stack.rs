//! Stacks: frames that come and go, and a stack that grows into something else.
//!
//! A program has many: one for each thread and handler, in an array, a heap block or the scratchpad. The checker
//! learns of each when `sp` is set, and looks at what lies in its way whenever it is deeper than ever before.

use std::ops::Range;

use psxkit_console::bus::map::physical;
use psxkit_mips::{Op, reg};

use super::access::Access;
use super::shadow::{Shadow, mark};
use super::{Checker, Rule, Step};

/// More than this, and `sp` is being used as a common register.
const MOST_STACKS: usize = 64;
/// A first function may keep its arguments above the stack pointer that it is given.
const ARGUMENT_SPACE: u32 = 32;
/// Of a larger frame, only so much dies with it, which bounds the work for a call.
const LARGEST_FRAME: u32 = 16 << 10;
/// Padding between two sections of a program.
const LONGEST_GAP: u32 = 256;
/// A fill that ends this close to a stack's top has been put there for the stack.
const PAINT_REACH: u32 = 1 << 10;
const SHORTEST_PAINT: u32 = 2 << 10;
/// A wipe of free memory is long and ends at a round address, unlike a program's variables.
const WIPE_ALIGNMENT: u32 = 4 << 10;
const SHORTEST_WIPE: u32 = 64 << 10;
/// A smaller symbol is no stack, even if `sp` points at its end.
const SMALLEST_STACK: u32 = 64;

/// What a stack lies in.
#[derive(Clone, Copy, Default, PartialEq)]
enum Home {
    /// Memory that nothing else has used.
    #[default]
    Free,
    /// A variable or a heap block, which starts at this place.
    From(u32),
    /// Memory that the program has written, with nothing to say how much of it is the stack's.
    Unbounded,
}

#[derive(Clone, Copy, Default)]
pub struct Stack {
    /// The place of the first `sp`.
    top: u32,
    /// The end of what it may use above that.
    end: u32,
    /// The deepest place that it has reached.
    low: u32,
    /// How far past RAM its addresses are.
    mirror: u32,
    /// Worked out when it first grows.
    home: Option<Home>,
    /// Down to here lies data that may well be done with.
    loose_until: Option<u32>,
    /// It has reached something else, which ends here. A store is yet to prove that it is a stack.
    pub breached_below: u32,
    is_reported: bool,
}

impl Stack {
    #[inline(always)]
    fn holds(&self, place: u32) -> bool {
        (self.low..self.end).contains(&place)
    }
}

#[derive(Default)]
pub struct Stacks {
    /// The register, as last seen.
    pub sp: u32,
    pub current: Stack,
    /// The least recently used first.
    others: Vec<Stack>,
    /// `sp` has only its upper half so far.
    is_half_set: bool,
}

impl Stacks {
    /// Whether the stack in use has ever reached `place`.
    #[inline(always)]
    pub fn holds(&self, place: u32) -> bool {
        self.current.holds(place)
    }

    fn all(&self) -> impl Iterator<Item = &Stack> {
        std::iter::once(&self.current).chain(&self.others)
    }

    pub fn any_holds(&self, place: u32) -> bool {
        self.all().any(|stack| stack.low < stack.top && stack.holds(place))
    }

    /// Whether `address`, which is past RAM, is on a stack that lives there.
    pub fn is_mirrored(&self, address: u32, shadow: &Shadow) -> bool {
        let place = address & (shadow.ram_size - 1);
        self.all().any(|stack| stack.mirror == physical(address) - place && stack.holds(place))
    }

    /// The frames that are in use on the current stack.
    pub fn live(&self, shadow: &Shadow) -> Range<u32> {
        match (self.current.home, place_of_sp(self.sp, shadow)) {
            (Some(Home::Free), Some(place)) => place..self.current.top,
            _ => 0..0,
        }
    }

    /// Another program starts.
    pub fn forget(&mut self) {
        self.others.clear();
    }

    fn switch_to(&mut self, place: u32, end: u32, mirror: u32) {
        let has = |stack: &Stack| stack.mirror == mirror && (stack.low..=stack.top).contains(&place);
        if has(&self.current) {
            return;
        }
        let known = self.others.iter().rposition(has).map(|index| self.others.remove(index));
        let next = known.unwrap_or(Stack { top: place, end, low: place, mirror, ..Stack::default() });
        let last = std::mem::replace(&mut self.current, next);
        if last.low < last.top {
            if self.others.len() == MOST_STACKS {
                self.others.remove(0);
            }
            self.others.push(last);
        }
    }
}

/// An empty stack may point just past the end of its memory.
fn place_of_sp(sp: u32, shadow: &Shadow) -> Option<u32> {
    Some(shadow.place(sp.wrapping_sub(1))? + 1)
}

impl Checker {
    /// Follows a change of `sp` by the instruction before.
    pub(super) fn move_stack(&mut self, step: &Step) {
        let (sp, cause) = (step.cpu.registers[reg::SP], self.calls.previous);
        let old_sp = std::mem::replace(&mut self.stacks.sp, sp);
        let was_half_set = std::mem::replace(&mut self.stacks.is_half_set, cause.op() == Op::Lui);
        let is_step = cause.rs() == reg::SP
            && match cause.op() {
                // After `lui`, this is the lower half of an address.
                Op::Addi | Op::Addiu => cause.rt() == reg::SP && !was_half_set,
                Op::Add | Op::Addu | Op::Sub | Op::Subu => cause.rd() == reg::SP,
                _ => false,
            };
        let Some(new) = place_of_sp(sp, &self.shadow) else {
            return self.stacks.switch_to(0, 0, u32::MAX);
        };
        let old = place_of_sp(old_sp, &self.shadow);
        match old.filter(|&old| is_step && old.wrapping_sub(new) == old_sp.wrapping_sub(sp)) {
            Some(old) if new < old => self.push(new..old, step),
            Some(old) if new <= self.stacks.current.top => {
                self.shadow.set_mark(old.max(new.saturating_sub(LARGEST_FRAME))..new & !3, mark::DEAD);
            }
            _ => {
                let mirror = if new <= self.shadow.ram_size { physical(sp).wrapping_sub(new) } else { 0 };
                self.stacks.switch_to(new, self.shadow.clip(new - 1, 1 + ARGUMENT_SPACE), mirror);
            }
        }
    }

    fn push(&mut self, frame: Range<u32>, step: &Step) {
        if frame.start < self.stacks.current.low {
            self.deepen(frame.start & !3, step);
        }
        let frame = frame.start.max(frame.end.saturating_sub(LARGEST_FRAME))..frame.end & !3;
        if self.calls.in_kernel { self.shadow.trust(frame) } else { self.shadow.revive(frame) }
    }

    /// The stack reaches `place` for the first time.
    fn deepen(&mut self, place: u32, step: &Step) {
        let mut stack = self.stacks.current;
        let reached = place..stack.low & !3;
        stack.low = place;
        let home = *stack.home.get_or_insert_with(|| self.home_of(stack.top));
        let highest = |mark| reached.clone().step_by(4).rev().find(|&at| self.shadow.marks(at) & mark != 0);
        let obstacle = match home {
            _ if stack.is_reported || stack.breached_below != 0 => None,
            Home::From(start) => (place < start).then_some(start),
            Home::Unbounded => highest(mark::CODE).map(|code| code + 4),
            Home::Free => highest(mark::DATA).and_then(|data| self.meet_data(&mut stack, data, step)),
        };
        stack.breached_below = obstacle.unwrap_or(stack.breached_below);
        if stack.home == Some(Home::Free) && stack.loose_until.is_some() {
            for at in reached.step_by(4) {
                let marks = self.shadow.marks_mut(at);
                *marks |= if *marks & mark::DATA != 0 { mark::OVERRUN } else { 0 };
            }
        }
        self.stacks.current = stack;
    }

    fn home_of(&self, top: u32) -> Home {
        let inside = top.saturating_sub(1);
        if let Some(block) = self.heap.block_at(inside).filter(|block| block.freed_by.is_none()) {
            return Home::From(block.start);
        }
        match self.variable_at(inside) {
            Some(variable) if top - variable.start >= SMALLEST_STACK => Home::From(variable.start),
            _ if self.shadow.marks(inside) & mark::DATA != 0 => Home::Unbounded,
            _ => Home::Free,
        }
    }

    /// The places of the symbol that covers `place`, if it has a size.
    fn variable_at(&self, place: u32) -> Option<Range<u32>> {
        let (name, offset) = self.symbols.lookup(self.shadow.address(place))?;
        let (symbol, _) = self.symbols.find(name)?;
        let start = place.checked_sub(offset)?;
        (self.shadow.place(symbol.address) == Some(start) && offset < symbol.size)
            .then(|| start..start.saturating_add(symbol.size))
    }

    /// A stack in free memory has reached the word at `data`. Returns the end of that, if it is surely in use.
    fn meet_data(&self, stack: &mut Stack, data: u32, step: &Step) -> Option<u32> {
        let end = data + 4;
        let in_block = self.heap.block_at(data).is_some_and(|block| block.freed_by.is_none());
        if in_block || self.variable_at(data).is_some() {
            return Some(end);
        }
        if stack.loose_until.is_some_and(|bottom| data >= bottom) {
            return None;
        }
        let word = |place: u32| step.bus.peek(self.shadow.address(place), 4);
        let is_fill = |size: u32| {
            self.shadow.writer(data) != 0
                && (end.saturating_sub(size)..end).step_by(4).all(|at| word(at) == word(data))
        };
        let is_paint = stack.top - end <= PAINT_REACH && is_fill(SHORTEST_PAINT);
        if is_paint || end.is_multiple_of(WIPE_ALIGNMENT) && is_fill(SHORTEST_WIPE) {
            stack.home = Some(Home::Unbounded);
            return None;
        }
        let mut bottom = data;
        let is_data = |at: &u32| self.shadow.marks(*at) & mark::DATA != 0;
        let floor = if data < self.shadow.ram_size { 0 } else { self.shadow.ram_size };
        while let Some(next) =
            (bottom.saturating_sub(LONGEST_GAP).max(floor)..bottom).step_by(4).find(is_data)
        {
            bottom = next;
        }
        // What is of one piece with the running code is its variables.
        let is_program =
            self.shadow.place(self.calls.program_pc).is_some_and(|pc| (bottom..end).contains(&pc));
        if is_program {
            return Some(end);
        }
        stack.loose_until = Some(bottom);
        None
    }

    /// A store to the stack has hit what lay in its way.
    #[cold]
    pub(super) fn report_breach(&mut self, step: &Step) {
        if self.calls.blame(step.cpu.pc).is_none() {
            return;
        }
        let stack = &mut self.stacks.current;
        let (top, end) = (stack.top, std::mem::take(&mut stack.breached_below));
        stack.is_reported = true;
        self.report_as(Rule::StackOverflow, top, step, |checker| {
            let what = match checker.heap.block_at(end - 1) {
                Some(block) => checker.describe_block(block, step),
                None => checker.locate(checker.shadow.address(end - 1) & !3, step),
            };
            format!(
                "the stack from {:08X} has outgrown its {} bytes, and runs into {what}",
                checker.shadow.address(top - 1) + 1,
                top - end
            )
        });
    }

    /// Reports a load of data that the stack has been over since it was written.
    pub(super) fn check_overrun_data(&mut self, access: Access, step: &Step) {
        const BOTH: u8 = mark::OVERRUN | mark::DEAD;
        let place = access.place;
        if self.shadow.marks(place) & (BOTH | mark::DATA) != BOTH || step.instruction.rs() == reg::SP {
            return;
        }
        let stack = self.stacks.all().find(|stack| stack.holds(place)).copied();
        if let Some(stack) = stack.filter(|stack| !stack.is_reported) {
            self.report_as(Rule::StackOverflow, stack.top, step, |checker| {
                let address = |place| checker.shadow.address(place);
                format!(
                    "a load from {:08X}, whose data the stack has overwritten: it has been as deep as {:08X}",
                    address(place),
                    address(stack.low)
                )
            });
        }
    }
}
