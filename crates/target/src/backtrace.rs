//! The chain of calls that led to a stop, found from DWARF's frame rules or from the code alone.

mod layout;
mod words;

use std::collections::HashMap;

use layout::{Goal, Layout, is_call, is_prologue};
use psxkit_mips::reg::{FP, RA, SP};
use psxkit_mips::{Instruction, Op};
use psxkit_program::Symbols;
use words::Words;
pub(crate) use words::is_port;

use crate::{Memory, Registers};

/// The most frames that a backtrace has.
pub const MAX_FRAMES: usize = 64;

/// The return address that a program's entry point is given.
const ENTRY_RETURN: u32 = 0xBFC0_0100;
/// From a call to its return address: the call and its delay slot.
const CALL_SIZE: u32 = 8;
/// How many instructions back a function's start is looked for.
const MAX_SCAN: u32 = 8 << 10;
/// A large frame is opened in steps, so the nearest one may not be the first.
const MAX_PROLOGUES: usize = 3;

/// How many words of the code that leads to an address tell it from other code that has been there.
const FINGERPRINT_WORDS: usize = 16;
/// How many layouts are remembered.
const MAX_LAYOUTS: usize = 4096;

/// One active function.
#[derive(Clone, Copy, PartialEq)]
struct Frame {
    goal: Goal,
    sp: u32,
    fp: u32,
}

/// The address of `registers.pc`, then that of each call that is under way, innermost first.
///
/// It ends early where the stack is damaged or the code cannot be followed: every address after the
/// first is that of a call instruction.
pub fn backtrace(registers: &Registers, memory: &mut dyn Memory, symbols: &Symbols) -> Vec<u32> {
    let symbols = resident(symbols, memory);
    unwind(registers, memory, &symbols)
}

/// `symbols`, with the overlays that are in memory now.
pub fn resident(symbols: &Symbols, memory: &mut dyn Memory) -> Symbols {
    symbols.resident(&mut |address| (!is_port(address)).then(|| memory.read_word(address).ok()).flatten())
}

/// [`backtrace`], with symbols that are [`resident`].
pub(crate) fn unwind(registers: &Registers, memory: &mut dyn Memory, symbols: &Symbols) -> Vec<u32> {
    Layouts::default().unwind(registers, memory, symbols, MAX_FRAMES)
}

/// The stack frames that have been worked out from code, for those who take many backtraces.
#[derive(Default)]
pub struct Layouts(HashMap<Question, Option<Layout>>);

/// A place, the hints at where its function starts, and the code there.
type Question = (Goal, [Option<u32>; 2], [Option<u32>; FINGERPRINT_WORDS]);

impl Layouts {
    /// The first `most` addresses of a [`backtrace`], with symbols that are [`resident`].
    pub fn unwind(
        &mut self,
        registers: &Registers,
        memory: &mut dyn Memory,
        symbols: &Symbols,
        most: usize,
    ) -> Vec<u32> {
        if self.0.len() > MAX_LAYOUTS {
            self.0.clear();
        }
        let general = &registers.general;
        let mut unwinder = Unwinder { words: Words::new(memory), symbols, general, known: self };
        let innermost = Frame { goal: Goal::Before(registers.pc), sp: general[SP], fp: general[FP] };
        std::iter::successors(Some(innermost), |frame| unwinder.caller(frame))
            .take(most)
            .map(|frame| frame.goal.address())
            .collect()
    }
}

struct Unwinder<'a> {
    words: Words<'a>,
    symbols: &'a Symbols,
    /// The registers of the innermost frame.
    general: &'a [u32; 32],
    known: &'a mut Layouts,
}

impl Unwinder<'_> {
    fn caller(&mut self, frame: &Frame) -> Option<Frame> {
        self.caller_by_rule(frame).or_else(|| self.caller_by_code(frame)).filter(|caller| caller != frame)
    }

    fn caller_by_rule(&mut self, frame: &Frame) -> Option<Frame> {
        let (address, ra) = match frame.goal {
            Goal::Before(address) => (address, Some(self.general[RA])),
            Goal::InCall(address) => (address.wrapping_add(4), None),
        };
        let rule = self.symbols.frame_rule(address)?;
        let sp = match rule.base {
            SP => frame.sp.wrapping_add(rule.size),
            FP => frame.fp.wrapping_add(rule.size),
            _ => return None,
        };
        let mut saved = |slot: u32| self.words.get(sp.wrapping_add(slot));
        let return_address = rule.ra.map_or(ra, &mut saved)?;
        let fp = rule.fp.map_or(Some(frame.fp), saved)?;
        let (call, _) = self.call_before(return_address)?;
        Some(Frame { goal: Goal::InCall(call), sp, fp })
    }

    fn caller_by_code(&mut self, frame: &Frame) -> Option<Frame> {
        let layout = self.layout(frame.goal)?;
        let (anchor, offset) = layout.anchor()?;
        let sp = if anchor == FP { frame.fp } else { frame.sp }.wrapping_sub(offset);
        let return_address = match layout.ra_slot {
            Some(slot) => self.words.get(slot.address(sp))?,
            None => self.general[layout.ra_register()?],
        };
        let fp = layout.fp_slot.and_then(|slot| self.words.get(slot.address(sp))).unwrap_or(frame.fp);
        let (call, _) = self.call_before(return_address)?;
        Some(Frame { goal: Goal::InCall(call), sp, fp })
    }

    /// The call that returns to `return_address`, and its address.
    fn call_before(&mut self, return_address: u32) -> Option<(u32, Instruction)> {
        let address = Some(return_address).filter(|&to| to != ENTRY_RETURN)?.wrapping_sub(CALL_SIZE);
        let instruction = Instruction(self.words.get(address)?);
        is_call(instruction).then_some((address, instruction))
    }

    fn layout(&mut self, goal: Goal) -> Option<Layout> {
        let address = goal.address();
        let innermost = matches!(goal, Goal::Before(_));
        let named = self.symbols.lookup(address).map(|(_, offset)| address.wrapping_sub(offset));
        let called = self.call_before(self.general[RA]).filter(|(_, call)| innermost && call.op() == Op::Jal);
        let hints = [named, called.map(|(at, call)| call.jump_target(at))];
        let code = std::array::from_fn(|back| self.words.get(address.wrapping_sub(4 * back as u32)));
        if let Some(known) = self.known.0.get(&(goal, hints, code)) {
            return known.clone();
        }
        let layout = self.find_layout(goal, hints);
        self.known.0.insert((goal, hints, code), layout.clone());
        layout
    }

    /// Tries each hint at where the function starts, the surest first.
    fn find_layout(&mut self, goal: Goal, hints: [Option<u32>; 2]) -> Option<Layout> {
        let (address, innermost) = (goal.address(), matches!(goal, Goal::Before(_)));
        for start in hints.into_iter().flatten() {
            let usable =
                |layout: &Layout| layout.ra_slot.is_some() || innermost && layout.ra_register().is_some();
            if let Some(layout) = Layout::at(goal, start, &mut self.words).filter(usable) {
                return Some(layout);
            }
        }

        let mut leaf = None;
        let mut from = address;
        for _ in 0..MAX_PROLOGUES {
            let Some(start) = self.prologue_from(from) else { break };
            match Layout::at(goal, start, &mut self.words) {
                Some(layout) if layout.ra_slot.is_some() => return Some(layout),
                // A prologue that has not begun is the start of this function, not a second step.
                Some(layout) if start != address => leaf = Some(layout),
                _ => break,
            }
            from = start.wrapping_sub(4);
        }
        innermost.then(|| leaf.unwrap_or_else(Layout::initial))
    }

    /// The nearest prologue at or before `address`.
    fn prologue_from(&mut self, address: u32) -> Option<u32> {
        let mut next = self.words.get(address.wrapping_add(4)).unwrap_or_default();
        for start in (0..MAX_SCAN).map(|back| address.wrapping_sub(4 * back)) {
            let word = self.words.get(start)?;
            if is_prologue(Instruction(word), Instruction(next)) {
                return Some(start);
            }
            next = word;
        }
        None
    }
}
