//! The calls that are under way, followed from the jumps that the CPU takes.
//!
//! A call is known by its return address and its stack pointer. That pair also tells where a `longjmp`
//! lands, and which thread or coroutine goes on.

mod returns;

use std::collections::VecDeque;

use psxkit_console::bus::Bus;
use psxkit_console::cpu::{Cpu, PHYSICAL};
use psxkit_mips::reg::{A0, RA, SP, T1};
use psxkit_mips::{Instruction, Op};
use psxkit_program::listing::Call;
use psxkit_trace::profile::{Span, Track};
use rustc_hash::FxHashMap;

use crate::code::{Code, FunctionId, Owner};
use crate::spans::Spans;
use crate::tree::{DEEPEST, StackId, Tree};

/// Of calls that never return, no more than this many are remembered.
const MOST_CALLS: usize = 1 << 16;
/// In a longer chain of tail calls, the last one gives way to the next.
const LONGEST_TAIL: usize = 4;

const CAUSE_CODE: u32 = 0x7C;
const INTERRUPT: u32 = 0;
const SYSCALL: u32 = 8 << 2;
/// `addiu sp, sp, -N`, which opens a stack frame: the bits that count, and their values.
const PROLOGUE: (u32, u32) = (0xFFFF_8000, 0x27BD_8000);
/// `rfe`, likewise.
const RFE: (u32, u32) = (0xFE00_003F, 0x4200_0010);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    Call,
    /// By a jump. It returns where the activation below it does.
    Tail,
    Exception,
}

/// Where an activation goes back to.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Exit {
    /// Physical.
    address: u32,
    sp: u32,
}

impl Exit {
    const NONE: Self = Self { address: u32::MAX, sp: 0 };

    fn new(address: u32, sp: u32) -> Self {
        Self { address: address & PHYSICAL, sp }
    }

    /// A handler returns past a `syscall`, and past a GTE command that it has interrupted.
    fn is_resumed_at(self, place: Exit) -> bool {
        self.sp == place.sp && matches!(place.address.wrapping_sub(self.address), 0 | 4)
    }
}

#[derive(Clone, Copy)]
struct Activation {
    way: Way,
    exit: Exit,
    function: FunctionId,
    /// Of its instructions.
    owner: Owner,
    stack: StackId,
    start: u64,
    /// Its row in the timeline.
    depth: u32,
    /// It is a call within the kernel, and counts as a part of its caller.
    is_hidden: bool,
    /// An interrupt has led to it.
    serves_interrupt: bool,
}

pub struct Calls {
    pub code: Code,
    pub tree: Tree,
    pub spans: Spans,
    /// The innermost last. Never empty between two calls of a method.
    active: Vec<Activation>,
    /// Those of the innermost.
    pub owner: Owner,
    pub function: FunctionId,
    /// The calls of threads and coroutines that are not running, and where each will go on.
    parked: VecDeque<(Exit, Vec<Activation>)>,
    /// The kernel's entries, by address or cause, and number.
    services: FxHashMap<(u32, u32), FunctionId>,
    /// As of the last booking.
    now: u64,
}

/// A register as the next instruction but one sees it.
#[inline]
fn register(cpu: &Cpu, number: usize) -> u32 {
    if usize::from(cpu.pending_load.register) == number {
        cpu.pending_load.value
    } else {
        cpu.registers[number]
    }
}

pub fn is_rfe(instruction: Instruction) -> bool {
    instruction.0 & RFE.0 == RFE.1
}

impl Calls {
    /// `backtrace` has the PC, and then the calls that led there.
    pub fn new(mut code: Code, backtrace: &[u32], cpu: &Cpu, bus: &Bus) -> Self {
        let tree = Tree::new(code.invent("(other callers)".into(), 0, false));
        let mut calls = Self {
            code,
            tree,
            spans: Spans::default(),
            active: Vec::new(),
            owner: Owner::UNNAMED,
            function: 0,
            parked: VecDeque::new(),
            services: FxHashMap::default(),
            now: 0,
        };
        let mut exit = Exit { sp: register(cpu, SP), ..Exit::NONE };
        for &address in backtrace.iter().rev() {
            let site = calls.code.enter(address, bus);
            calls.push_site(Way::Call, exit, site);
            exit = Exit::new(address.wrapping_add(8), 0);
        }
        calls
    }

    #[inline]
    fn top(&self) -> &Activation {
        self.active.last().expect("something always runs")
    }

    #[inline]
    pub fn serves_interrupt(&self) -> bool {
        self.top().serves_interrupt
    }

    /// Books the cycles so far, and returns the time.
    #[inline]
    pub fn book(&mut self) -> u64 {
        self.now = self.tree.book(self.top().stack);
        self.now
    }

    #[inline]
    fn push(&mut self, way: Way, exit: Exit, function: FunctionId, owner: Owner, parent: Option<StackId>) {
        let stack = self.tree.child(parent, function);
        self.tree.stacks[stack as usize].calls += 1;
        let below = self.active.last();
        let depth = below.map_or(0, |below| below.depth.saturating_add(1));
        let serves_interrupt =
            way == Way::Exception && parent.is_none() || below.is_some_and(|below| below.serves_interrupt);
        self.add(Activation {
            way,
            exit,
            function,
            owner,
            stack,
            start: self.now,
            depth,
            is_hidden: false,
            serves_interrupt,
        });
    }

    #[inline]
    fn add(&mut self, activation: Activation) {
        if self.active.len() >= MOST_CALLS {
            self.active.drain(MOST_CALLS / 4..MOST_CALLS / 2);
        }
        (self.owner, self.function) = (activation.owner, activation.function);
        self.active.push(activation);
    }

    #[inline]
    fn push_site(&mut self, way: Way, exit: Exit, site: usize) {
        let (owner, top) = (self.code.sites[site].owner, self.active.last().copied());
        match top {
            Some(top) if owner == Owner::KERNEL && top.owner == owner => {
                self.add(Activation { way, exit, is_hidden: true, ..top })
            }
            _ => {
                let function = self.code.function_from(site);
                self.push(way, exit, function, owner, top.map(|top| top.stack));
            }
        }
    }

    /// Ends all activations but the first `keep`.
    #[inline]
    fn unwind(&mut self, keep: usize) {
        while self.active.len() > keep
            && let Some(activation) = self.active.pop()
        {
            self.add_span(activation);
        }
        if let Some(top) = self.active.last() {
            (self.owner, self.function) = (top.owner, top.function);
        }
    }

    #[inline]
    fn add_span(&mut self, Activation { function, start, depth, is_hidden, .. }: Activation) {
        if !is_hidden && depth < DEEPEST {
            let track = Track::Call { function: function as usize, depth };
            self.spans.add(Span { track, start, cycles: self.now - start });
        }
    }

    /// The index of the call that the innermost activation's chain of tail calls began with.
    #[inline]
    fn tail_start(&self) -> usize {
        self.active.iter().rposition(|activation| activation.way != Way::Tail).unwrap_or(0)
    }

    /// The CPU has taken `jump`, which is at `address`, and has run `slot` after it.
    #[inline]
    pub fn jumped(&mut self, jump: Instruction, address: u32, slot: Instruction, cpu: &Cpu, bus: &Bus) {
        let op = jump.op();
        if !op.is_call() && !matches!(op, Op::Jr | Op::J) {
            return;
        }
        let (place, site) = (Exit::new(cpu.pc, register(cpu, SP)), self.code.enter(cpu.pc, bus));
        match op {
            _ if is_rfe(slot) => self.leave_exception(place, site),
            Op::Jr if self.top().exit == place => self.leave(site),
            Op::Jr if jump.rs() == RA => self.leave_otherwise(place, site),
            Op::Jr | Op::J => self.jump(site, place.sp, cpu, bus),
            _ => {
                self.book();
                let exit = Exit::new(address.wrapping_add(8), place.sp);
                match self.gate(cpu) {
                    Some(function) => {
                        self.push(Way::Call, exit, function, Owner::KERNEL, Some(self.top().stack))
                    }
                    None => self.push_site(Way::Call, exit, site),
                }
            }
        }
    }

    /// The host has moved the PC to `address`, maybe to end a call that it has answered itself.
    pub fn moved(&mut self, address: u32, bus: &Bus) {
        let site = self.code.enter(address, bus);
        if self.top().exit.address == address & PHYSICAL {
            self.leave(site);
        }
    }

    /// The kernel's function that the CPU is about to enter by A0h, B0h or C0h.
    #[inline]
    fn gate(&mut self, cpu: &Cpu) -> Option<FunctionId> {
        let address = cpu.pc & PHYSICAL;
        if !matches!(address, 0xA0 | 0xB0 | 0xC0) {
            return None;
        }
        let number = register(cpu, T1).min(0xFF);
        let call = Call::through_gate(address, number)?;
        Some(self.service(address, number, || call.to_string()))
    }

    fn service(&mut self, entry: u32, number: u32, name: impl FnOnce() -> String) -> FunctionId {
        *self.services.entry((entry, number)).or_insert_with(|| self.code.invent(name(), 0, true))
    }

    /// A jump that may be a tail call. Without symbols, that is one which leaves no stack frame behind,
    /// and goes to code that has been called before, or that opens a frame.
    #[inline]
    fn jump(&mut self, site: usize, sp: u32, cpu: &Cpu, bus: &Bus) {
        if let Some(function) = self.gate(cpu) {
            return self.go_on_in(function, Owner::KERNEL, true);
        }
        let (owner, entry) = (self.code.sites[site].owner, self.code.sites[site].entry);
        let opens_frame = || bus.peek(cpu.pc & !3, 4).is_some_and(|word| word & PROLOGUE.0 == PROLOGUE.1);
        let is_tail_call = match owner {
            Owner::KERNEL => false,
            Owner::UNNAMED => sp == self.top().exit.sp && (entry.is_some() || opens_frame()),
            _ => entry.is_some() && owner != self.owner,
        };
        if is_tail_call {
            let function = self.code.function_from(site);
            self.go_on_in(function, owner, true);
        }
    }

    /// The CPU runs `site`, which is not the innermost function's, and no call has led there.
    #[cold]
    pub fn strayed(&mut self, site: usize) {
        let (owner, ran_in) = (self.code.sites[site].owner, self.code.sites[site].function);
        let known = ran_in.filter(|_| owner == Owner::UNNAMED);
        let function = known.unwrap_or_else(|| self.code.function_from(site));
        self.go_on_in(function, owner, self.owner == Owner::KERNEL);
    }

    /// Goes on in another function with no new return address, above the innermost one or in its place.
    fn go_on_in(&mut self, function: FunctionId, owner: Owner, keeps_caller: bool) {
        self.book();
        let (first, top) = (self.tail_start(), *self.top());
        let chain = &self.active[first..];
        if let Some(index) = chain.iter().position(|each| each.function == function && each.owner == owner) {
            self.tree.stacks[chain[index].stack as usize].calls += u64::from(keeps_caller);
            return self.unwind(first + index + 1);
        }
        let stays = top.way == Way::Exception || keeps_caller && chain.len() <= LONGEST_TAIL;
        if !stays {
            self.unwind(self.active.len() - 1);
        }
        let parent = self.active.last().map(|below| below.stack);
        self.push(if stays { Way::Tail } else { top.way }, top.exit, function, owner, parent);
    }

    /// The CPU stands at an exception vector. An interrupt is nobody's call, so it is a root of the tree.
    pub fn exception(&mut self, cpu: &Cpu, bus: &Bus) {
        self.book();
        let (cause, number) = (cpu.cop0.cause & CAUSE_CODE, register(cpu, A0).min(0xFF));
        let function = match cause {
            INTERRUPT => self.service(cause, 0, || "(interrupt)".into()),
            SYSCALL => self.service(cause, number, || Call::syscall(number).to_string()),
            _ => self.service(cause, 0, || "(exception)".into()),
        };
        let (site, parent) = (self.code.enter(cpu.pc, bus), (cause != INTERRUPT).then_some(self.top().stack));
        let exit = Exit::new(cpu.cop0.epc, register(cpu, SP));
        self.push(Way::Exception, exit, function, self.code.sites[site].owner, parent);
    }

    /// Ends every call.
    pub fn finish(&mut self) {
        self.book();
        self.unwind(0);
    }
}
