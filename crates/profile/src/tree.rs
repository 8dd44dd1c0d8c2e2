//! The call tree, and the booking of cycles to it.

use psxkit_trace::profile::{Cause, Split, Stack};
use rustc_hash::FxHashMap;

use crate::code::FunctionId;

/// Deeper calls are booked as if the function at this depth had made them.
pub const DEEPEST: u32 = 128;
/// Past this many stacks, new ones keep only their innermost function.
const MOST_STACKS: usize = 100_000;
/// A prime, so that ticks do not fall in step with a loop.
const FIRST_TICK_CYCLES: u64 = 1009;
const MOST_TICKS: usize = 1 << 17;
/// How many functions a frame names.
const TOP_FUNCTIONS: usize = 5;

/// An index into [`Tree::stacks`].
pub type StackId = u32;

#[derive(Clone, Copy)]
struct Links {
    depth: u32,
    /// The child that was last asked for.
    recent: Option<(FunctionId, StackId)>,
}

pub struct Tree {
    pub stacks: Vec<Stack>,
    links: Vec<Links>,
    children: FxHashMap<(Option<StackId>, FunctionId), StackId>,
    /// Stands for the callers of the stacks that there is no room for.
    overflow: FunctionId,
    /// All cycles so far. The recorder adds to it, and [`Self::book`] hands on what is new.
    pub spent: Split,
    booked: Split,
    /// Each function's busy cycles in this frame, and those that have any.
    in_frame: (Vec<u64>, Vec<usize>),
    pub ticks: Vec<(usize, Cause)>,
    pub tick_cycles: u64,
    pub was_too_deep: bool,
    pub was_full: bool,
}

impl Tree {
    pub fn new(overflow: FunctionId) -> Self {
        Self {
            stacks: Vec::new(),
            links: Vec::new(),
            children: FxHashMap::default(),
            overflow,
            spent: Split::default(),
            booked: Split::default(),
            in_frame: Default::default(),
            ticks: Vec::new(),
            tick_cycles: FIRST_TICK_CYCLES,
            was_too_deep: false,
            was_full: false,
        }
    }

    /// The stack that `parent` becomes by calling `function`.
    #[inline]
    pub fn child(&mut self, parent: Option<StackId>, function: FunctionId) -> StackId {
        let Some(parent) = parent else { return self.find(None, function) };
        let Links { depth, recent } = self.links[parent as usize];
        if let Some((_, child)) = recent.filter(|&(last, _)| last == function) {
            return child;
        }
        self.was_too_deep |= depth > DEEPEST;
        let above = self.stacks[parent as usize].parent.filter(|_| depth > DEEPEST);
        let child = self.find(Some(above.map_or(parent, |above| above as StackId)), function);
        self.links[parent as usize].recent = Some((function, child));
        child
    }

    fn find(&mut self, mut parent: Option<StackId>, function: FunctionId) -> StackId {
        if let Some(&child) = self.children.get(&(parent, function)) {
            return child;
        }
        if parent.is_some() && self.stacks.len() >= MOST_STACKS {
            self.was_full = true;
            parent = Some(self.find(None, self.overflow));
        }
        *self.children.entry((parent, function)).or_insert_with(|| {
            let (parent, function) = (parent.map(|parent| parent as usize), function as usize);
            let depth = parent.map_or(1, |parent| self.links[parent].depth + 1);
            self.links.push(Links { depth, recent: None });
            self.stacks.push(Stack { parent, function, ..Stack::default() });
            self.in_frame.0.resize(self.in_frame.0.len().max(function + 1), 0);
            self.stacks.len() as StackId - 1
        })
    }

    /// Gives `stack` the cycles since the last booking, and returns the time.
    #[inline]
    pub fn book(&mut self, stack: StackId) -> u64 {
        let new = Split(std::array::from_fn(|cause| self.spent.0[cause] - self.booked.0[cause]));
        self.booked = self.spent;
        let Stack { own, function, .. } = &mut self.stacks[stack as usize];
        *own += new;
        let (busy, now) = (new.busy(), self.spent.total());
        let (cycles, touched) = &mut self.in_frame;
        if cycles[*function] == 0 && busy > 0 {
            touched.push(*function);
        }
        cycles[*function] += busy;
        if self.next_tick() < now {
            self.tick(stack, new, now);
        }
        now
    }

    #[inline]
    fn next_tick(&self) -> u64 {
        self.ticks.len() as u64 * self.tick_cycles
    }

    /// The order of the causes within `new` is not known, but each gets its fair share of ticks.
    #[inline(never)]
    fn tick(&mut self, stack: StackId, new: Split, now: u64) {
        let mut end = now - new.total();
        for cause in Cause::ALL {
            end += new[cause];
            while self.next_tick() < end {
                self.ticks.push((stack as usize, cause));
                if self.ticks.len() == MOST_TICKS {
                    self.ticks = self.ticks.iter().copied().step_by(2).collect();
                    self.tick_cycles *= 2;
                }
            }
        }
    }

    /// The busiest functions since the last call.
    pub fn take_top(&mut self) -> Vec<(usize, u64)> {
        let (cycles, touched) = &mut self.in_frame;
        let mut all: Vec<_> =
            touched.drain(..).map(|function| (function, std::mem::take(&mut cycles[function]))).collect();
        all.sort_unstable_by_key(|&(function, cycles)| (std::cmp::Reverse(cycles), function));
        all[..all.len().min(TOP_FUNCTIONS)].to_vec()
    }
}
