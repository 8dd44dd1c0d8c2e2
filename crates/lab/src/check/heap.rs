//! The blocks of the heaps, and loads and stores that stray from them.

use std::collections::BTreeMap;
use std::ops::Range;

use super::access::Access;
use super::shadow::mark;
use super::unknown::Unknown;
use super::{Checker, Rule, Step};

/// Every kernel keeps a word of its own on each side of a block.
pub const HEADER_SIZE: u32 = 4;
/// How far past a block the next header of a program's own allocator may lie.
const ALIGNMENT_REACH: u32 = 16;

/// Who has handed out a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    Kernel,
    /// An allocator in the program, of which only the names are known.
    Program,
}

#[derive(Clone, Copy, Debug)]
pub struct Block {
    pub start: u32,
    pub end: u32,
    pub owner: Owner,
    /// The calls that have made it and ended it.
    pub allocated_by: u32,
    pub freed_by: Option<u32>,
}

impl Block {
    /// Its bytes, and those around them that are sure to be no one else's.
    pub fn reach(&self) -> Range<u32> {
        let header = if self.owner == Owner::Kernel { HEADER_SIZE } else { 0 };
        self.start.saturating_sub(header)..self.end.next_multiple_of(4) + header
    }
}

/// Blocks by their first place, freed ones included until their memory is used again. None overlap.
#[derive(Default)]
pub struct Heap {
    blocks: BTreeMap<u32, Block>,
    /// The bytes that the kernel has been given; none until it has, or if not all its blocks are known.
    pub kernel_arena: Option<Range<u32>>,
}

impl Heap {
    pub fn clear(&mut self) {
        *self = Self::default();
    }

    pub fn forget(&mut self, owner: Owner) {
        self.blocks.retain(|_, block| block.owner != owner);
    }

    /// The last block that starts at or before `place`.
    pub fn block_from(&self, place: u32) -> Option<Block> {
        self.blocks.range(..=place).next_back().map(|(_, block)| *block)
    }

    pub fn block_at(&self, place: u32) -> Option<Block> {
        self.block_from(place).filter(|block| place < block.end)
    }

    fn overlapping(&self, places: Range<u32>) -> Vec<Block> {
        let before = self.blocks.range(..places.end).rev().map(|(_, block)| *block);
        before.take_while(|block| block.end > places.start || block.start == places.start).collect()
    }

    /// Adds a block, in place of any that it overlaps.
    pub fn insert(&mut self, block: Block) {
        for old in self.overlapping(block.start..block.end.max(block.start + 1)) {
            self.blocks.remove(&old.start);
            if old.owner == Owner::Kernel && old.freed_by.is_none() && old.start != block.start {
                self.kernel_arena = None;
            }
        }
        self.blocks.insert(block.start, block);
    }

    pub fn remove(&mut self, start: u32) {
        self.blocks.remove(&start);
    }

    /// Something has been loaded to `places`. If they were freed, the program may be done with that heap.
    pub fn reuse(&mut self, places: Range<u32>) {
        for block in self.overlapping(places).into_iter().filter(|block| block.freed_by.is_some()) {
            self.blocks.remove(&block.start);
        }
    }

    /// The live block whose edge the byte at `place` is beyond.
    fn edge_at(&self, place: u32) -> Option<Block> {
        let is_beside = |block: &Block| {
            let in_arena = self.kernel_arena.as_ref().is_some_and(|arena| arena.contains(&place));
            block.freed_by.is_none()
                && block.reach().contains(&place)
                && (block.owner == Owner::Program || in_arena)
        };
        if self.block_at(place).is_some_and(|block| block.freed_by.is_none()) {
            return None;
        }
        self.block_from(place)
            .filter(is_beside)
            .or_else(|| self.block_from(place + HEADER_SIZE).filter(is_beside))
    }
}

impl Checker {
    /// Checks an access that may be to a heap's own bytes. For a load, it may return what to take as unknown.
    pub(super) fn check_heap(&mut self, access: Access, step: &Step) -> Option<Unknown> {
        let place = access.place;
        let on_stack = self.stacks.holds(place);
        if let Some(owner) = self.allocators.running(self.calls.in_exception) {
            if owner == Owner::Program && access.is_store && !on_stack {
                self.allocators.note_store(place, &mut self.shadow);
            }
            // It reads what it has left in freed blocks.
            return (!on_stack).then_some(Unknown::NONE);
        }
        let marks = self.shadow.marks(place);
        if on_stack || marks & (mark::HEAP | mark::ALLOCATOR) == 0 {
            return None;
        }
        match self.heap.block_at(place) {
            _ if marks & mark::ALLOCATOR != 0 => return self.touch_allocator(access, step),
            Some(block @ Block { freed_by: Some(_), .. }) => {
                self.report_block(block, step, &format!("{} freed memory", access.verb()), place);
                return Some(Unknown::NONE);
            }
            _ => {}
        }
        if access.is_store {
            let (stray, block) = (place..access.end()).find_map(|at| Some((at, self.heap.edge_at(at)?)))?;
            self.report_stray("a store", stray, block, step);
            return None;
        }
        // Fast loops read ahead, so this is a fault only once the value is used.
        let word = place & !3;
        let strays = (0..4).filter(|byte| self.heap.edge_at(word + byte).is_some());
        let (bits, first) =
            strays.fold((0, 4), |(bits, first), byte| (bits | 0xFF << (8 * byte), first.min(byte)));
        (bits & access.lanes != 0)
            .then(|| Unknown { bits: bits | self.shadow.unknown(place), origin: word + first })
    }

    /// Code outside the calls that the checker knows has touched what the program's allocator keeps.
    fn touch_allocator(&mut self, access: Access, step: &Step) -> Option<Unknown> {
        let place = access.place;
        let is_just_past = |block: &Block| {
            block.freed_by.is_none() && (block.end..block.end + ALIGNMENT_REACH).contains(&place)
        };
        match self.heap.block_from(place) {
            Some(block) if access.is_store && is_just_past(&block) => {
                self.report_stray("a store", place, block, step);
            }
            Some(block) if block.freed_by.is_some() && place < block.end => {
                self.report_block(block, step, &format!("{} freed memory", access.verb()), place);
            }
            // It may be an inlined copy of the allocator, or a function of it that has another name.
            _ => {
                self.allocators.lose_track(&mut self.shadow);
                self.heap.forget(Owner::Program);
            }
        }
        Some(Unknown::NONE)
    }

    /// Reports the use of a value from `origin`, if that is beyond the edge of a block.
    pub(super) fn report_read_past_block(&mut self, origin: u32, step: &Step) -> bool {
        let Some(block) = self.heap.edge_at(origin) else { return false };
        self.report_stray("the use of a value loaded", origin, block, step);
        true
    }

    fn report_stray(&mut self, what: &str, place: u32, block: Block, step: &Step) {
        let side = if place < block.start { "before the start" } else { "past the end" };
        self.report_block(block, step, &format!("{what} {side} of a block"), place);
    }

    /// Reports a misuse of `block`, once for each instruction.
    pub(super) fn report_block(&mut self, block: Block, step: &Step, what: &str, place: u32) {
        self.report(Rule::Heap, step, |checker| {
            let (address, offset) = (checker.shadow.address(place), place.wrapping_sub(block.start) as i32);
            let block = checker.describe_block(block, step);
            format!("{what}: {address:08X} is at offset {offset} of {block}")
        });
    }

    pub(super) fn describe_block(&self, block: Block, step: &Step) -> String {
        let freed = block.freed_by.map(|by| format!(" and freed by {}", self.locate(by, step)));
        format!(
            "the heap block of {} bytes at {:08X}, allocated by {}{}",
            block.end - block.start,
            self.shadow.address(block.start),
            self.locate(block.allocated_by, step),
            freed.unwrap_or_default()
        )
    }
}
