//! Calls to `malloc` and its family: the kernel's, known by number, and the program's own, known by name.

use psxkit_console::bus::map::physical;
use psxkit_mips::reg;
use psxkit_program::Symbols;

use super::calls::KernelCall;
use super::heap::{Block, Owner};
use super::shadow::{Shadow, mark};
use super::{Checker, Rule, Step};
use crate::kernel::{A_VECTOR, CALL_SIZE};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Function {
    Malloc,
    Free,
    Calloc,
    Realloc,
    InitHeap,
}

/// Each with its number in the kernel's A table.
const FUNCTIONS: [(Function, &str, u32); 5] = [
    (Function::Malloc, "malloc", 0x33),
    (Function::Free, "free", 0x34),
    (Function::Calloc, "calloc", 0x37),
    (Function::Realloc, "realloc", 0x38),
    (Function::InitHeap, "InitHeap", 0x39),
];
/// Sony's libraries have two more heaps.
const SUFFIXES: [&str; 3] = ["", "2", "3"];

/// A call that is under way.
#[derive(Clone, Copy)]
struct Call {
    function: Function,
    owner: Owner,
    arguments: [u32; 2],
    ra: u32,
    sp: u32,
    in_exception: bool,
    /// It has stored something outside its stack.
    has_written: bool,
}

pub struct Allocators {
    /// The program's own functions, by physical address.
    entries: Vec<(u32, Function)>,
    /// The program that the symbols are of has started another.
    is_replaced: bool,
    call: Option<Call>,
    /// The words that have [`mark::ALLOCATOR`], and some that have had it.
    kept: Vec<u32>,
    /// The kernel's heap is known not to have been set up.
    lacks_heap: bool,
}

impl Allocators {
    pub fn new(is_fresh: bool) -> Self {
        Self { entries: Vec::new(), is_replaced: false, call: None, kept: Vec::new(), lacks_heap: is_fresh }
    }

    pub fn find_in(&mut self, symbols: &Symbols) {
        let entry = |(function, name, _): (Function, &str, u32), suffix: &str| {
            let (symbol, overlay) = symbols.find(&format!("{name}{suffix}"))?;
            overlay.is_none().then(|| (physical(symbol.address), function))
        };
        let entries =
            SUFFIXES.iter().flat_map(|suffix| FUNCTIONS.iter().filter_map(|&each| entry(each, suffix)));
        self.entries = entries.filter(|_| !self.is_replaced).collect();
    }

    /// Another program starts, to which the names do not apply.
    pub fn forget_program(&mut self) {
        self.entries.clear();
        self.is_replaced = true;
    }

    #[inline(always)]
    pub fn is_running(&self) -> bool {
        self.call.is_some()
    }

    /// Whose allocator is running, unless a handler has broken into it.
    pub fn running(&self, in_exception: bool) -> Option<Owner> {
        self.call.filter(|call| call.in_exception || !in_exception).map(|call| call.owner)
    }

    /// The program's allocator stores to `place`.
    pub fn note_store(&mut self, place: u32, shadow: &mut Shadow) {
        self.call.iter_mut().for_each(|call| call.has_written = true);
        if shadow.marks(place) & mark::ALLOCATOR == 0 {
            *shadow.marks_mut(place) |= mark::ALLOCATOR;
            self.kept.push(place);
        }
        if self.kept.len() > shadow.ram_size as usize / 2 {
            self.kept.retain(|&place| shadow.marks(place) & mark::ALLOCATOR != 0);
            self.kept.sort_unstable();
            self.kept.dedup_by_key(|place| *place / 4);
        }
    }

    /// What the program's allocator keeps is no longer known.
    pub fn lose_track(&mut self, shadow: &mut Shadow) {
        self.kept.drain(..).for_each(|place| *shadow.marks_mut(place) &= !mark::ALLOCATOR);
    }
}

impl Checker {
    pub(super) fn enter_kernel_allocator(&mut self, call: KernelCall, step: &Step) {
        let found =
            FUNCTIONS.iter().find(|&&(_, _, number)| (A_VECTOR, number) == (call.vector, call.function));
        if let Some(&(function, ..)) = found {
            // If a function of the program's has led here, it only wraps the kernel's.
            self.enter_allocator(function, Owner::Kernel, step);
        }
    }

    /// Follows a jump into the program's code, which may begin a call or end one.
    #[inline]
    pub(super) fn follow_allocator(&mut self, step: &Step) {
        let (pc, sp) = (step.cpu.pc, step.cpu.registers[reg::SP]);
        match self.allocators.call {
            Some(call) if (call.ra, call.sp) == (pc, sp) => {
                self.allocators.call = None;
                self.leave_allocator(call, step);
            }
            Some(_) => {}
            None => {
                if let Some(&(_, function)) =
                    self.allocators.entries.iter().find(|(at, _)| *at == physical(pc))
                {
                    self.enter_allocator(function, Owner::Program, step);
                }
            }
        }
    }

    fn enter_allocator(&mut self, function: Function, owner: Owner, step: &Step) {
        let registers = step.cpu.settled_registers();
        let call = Call {
            function,
            owner,
            arguments: [registers[reg::A0], registers[reg::A1]],
            ra: registers[reg::RA],
            sp: registers[reg::SP],
            in_exception: self.calls.in_exception,
            has_written: owner == Owner::Kernel,
        };
        // A call that never returned, or that a handler has broken into, has done something unseen.
        if self.allocators.call.replace(call).is_some_and(|other| other.owner == Owner::Kernel) {
            self.heap.clear();
        }
        if matches!(function, Function::Free | Function::Realloc) && call.arguments[0] != 0 {
            self.check_pointer(call, step);
        }
    }

    /// Checks the pointer that is to be freed.
    fn check_pointer(&mut self, call: Call, step: &Step) {
        let (pointer, site) = (call.arguments[0], call.ra.wrapping_sub(CALL_SIZE));
        let place = self.shadow.place(pointer);
        let block = place.and_then(|place| {
            let has =
                |block: &Block| block.owner == call.owner && (place == block.start || place < block.end);
            self.heap.block_from(place).filter(has)
        });
        let what = match block {
            Some(block) if Some(block.start) != place => "freeing a pointer into the middle of",
            Some(Block { freed_by: Some(_), .. }) => "a second free of",
            Some(_) => return,
            None if call.owner == Owner::Kernel && self.heap.kernel_arena.is_some() => "freeing",
            None => return,
        };
        if call.owner == Owner::Program && block.is_some_and(|block| Some(block.start) != place) {
            // An aligning allocator hands out such pointers, on top of its `malloc`.
            return;
        }
        self.report_as(Rule::Heap, site, step, |checker| match block {
            Some(block) => format!("{what} {}", checker.describe_block(block, step)),
            None => format!("{what} {pointer:08X}, which is not a block of the heap"),
        });
    }

    fn leave_allocator(&mut self, call: Call, step: &Step) {
        let ([first, second], result) = (call.arguments, step.cpu.settled_registers()[reg::V0]);
        match call.function {
            Function::InitHeap => self.init_heap(call),
            Function::Malloc => self.allocate(call, result, first, 0, step),
            Function::Calloc => self.allocate(call, result, first.wrapping_mul(second), u32::MAX, step),
            Function::Free => self.release(call),
            Function::Realloc => {
                let old = self.live_block(first, call.owner);
                let unseen = if first == 0 { 0 } else { u32::MAX };
                if result != first && (result != 0 || second == 0) {
                    self.release(call);
                }
                self.allocate(call, result, second, old.map_or(unseen, |old| old.end - old.start), step);
            }
        }
    }

    fn init_heap(&mut self, call: Call) {
        self.heap.forget(call.owner);
        if call.owner == Owner::Kernel {
            let start = self.shadow.place(call.arguments[0]);
            self.heap.kernel_arena = start.map(|start| start..self.shadow.clip(start, call.arguments[1]));
            self.allocators.lacks_heap = false;
        }
    }

    fn live_block(&self, pointer: u32, owner: Owner) -> Option<Block> {
        let place = self.shadow.place(pointer)?;
        let is_it = |block: &Block| block.start == place && block.owner == owner && block.freed_by.is_none();
        self.heap.block_from(place).filter(is_it)
    }

    /// A block of `size` bytes has been handed out, of which the first `written` hold something.
    fn allocate(&mut self, call: Call, pointer: u32, size: u32, written: u32, step: &Step) {
        let allocated_by = call.ra.wrapping_sub(CALL_SIZE);
        let Some(start) = self.shadow.place(pointer).filter(|_| pointer != 0) else {
            if call.owner == Owner::Kernel && self.allocators.lacks_heap && size != 0 {
                self.report_as(Rule::Heap, 0, step, |_| {
                    "the kernel has no heap yet; call InitHeap first".into()
                });
            }
            return;
        };
        let end = self.shadow.clip(start, size);
        let block = Block { start, end, owner: call.owner, allocated_by, freed_by: None };
        let (reach, live) = (block.reach(), self.stacks.live(&self.shadow));
        self.heap.insert(block);
        self.shadow.clear_mark(start..end, mark::HEAP | mark::ALLOCATOR);
        self.shadow.set_mark(reach.start..start, mark::HEAP);
        self.shadow.set_mark(end..self.shadow.clip(start, reach.end - start), mark::HEAP);
        // A heap may be an array on the stack, but none of its blocks then holds the stack pointer.
        if !live.is_empty() && (start..end).contains(&live.start) {
            self.report(Rule::StackOverflow, step, |checker| {
                format!("the heap has run into the stack, with {}", checker.describe_block(block, step))
            });
        } else if call.owner == Owner::Kernel {
            // A program's own allocator may promise zeros, so its blocks stay as it has left them.
            self.shadow.forget(start.saturating_add(written).min(end)..end);
        }
    }

    fn release(&mut self, call: Call) {
        let Some(block) = self.live_block(call.arguments[0], call.owner) else { return };
        if !call.has_written {
            // This `free` does nothing, so nothing is wrong with using the block.
            return self.heap.remove(block.start);
        }
        self.heap.insert(Block { freed_by: Some(call.ra.wrapping_sub(CALL_SIZE)), ..block });
        self.shadow.set_mark(block.start..block.end, mark::HEAP);
    }
}
