//! Telling that a program will never do anything again.
//!
//! A copy of the CPU runs ahead on a copy-on-write view of memory. If it comes back to where it was
//! without having touched a chip, and no interrupt can come, the real one is in that loop for ever.

use psxkit_mips::{Instruction, Op};
use rustc_hash::FxHashMap;

use crate::Console;
use crate::backplane::Backplane;
use crate::bus::{Bus, map};
use crate::cpu::{self, BusError, Cpu, Trap};

/// The longest loop that is recognised, in instructions.
const LONGEST_LOOP: usize = 1000;

/// The values of Cause's ExcCode that are no fault: an interrupt and `syscall`.
const ORDERLY_EXCEPTIONS: [u32; 2] = [0, 8];

/// A loop that nothing can end.
#[derive(Clone, Debug)]
pub enum Spin {
    /// An ordinary one.
    Idle,
    /// One that waits for TTY input, of which no more will come.
    Starved,
    /// One through an exception whose handler does not remove the cause. This is the CPU on entering it.
    Faulting(Box<Cpu>),
}

impl Console {
    /// The endless loop that the program is in, if that can be proved. The console is not disturbed.
    ///
    /// `is_for_host` tells the codes of `break` that the host answers.
    pub fn spin(&self, is_for_host: fn(u32) -> bool) -> Option<Spin> {
        let can_interrupt = self.bus.can_interrupt();
        let changes_alone = self.bus.dma().may_write_ram() || self.bus.expansion.is_busy(self.cycles());
        if changes_alone || can_interrupt && self.cpu.cop0.accepts_interrupts() {
            return None;
        }
        let mut cpu = self.cpu.clone();
        let mut sandbox = Sandbox::new(&self.bus, is_for_host);
        // The first lap takes the state to where the loop keeps it.
        let first = sandbox.lap(&mut cpu, can_interrupt)?;
        if first.unconditional {
            // It may count or compute for ever, but no value decides where it goes.
            let second = sandbox.lap(&mut cpu, can_interrupt)?;
            if second.addresses == first.addresses {
                return Some(Spin::Idle);
            }
        }
        let (start, memory) = (cpu.clone(), sandbox.written.clone());
        let mut fault = None;
        while sandbox.steps < 3 * LONGEST_LOOP {
            fault = sandbox.lap(&mut cpu, can_interrupt)?.fault.or(fault);
            if same_state(&cpu, &start) && sandbox.written == memory {
                return Some(match fault {
                    Some(Fault { cpu, next }) if !sandbox.visited.contains(&next) => Spin::Faulting(cpu),
                    _ if sandbox.polled_tty => Spin::Starved,
                    _ => Spin::Idle,
                });
            }
        }
        None
    }
}

fn same_state(a: &Cpu, b: &Cpu) -> bool {
    let gte = |cpu: &Cpu| (0..64).map(|register| cpu.gte.read(register)).collect::<Vec<_>>();
    (a.settled_registers(), a.next_pc, &a.cop0) == (b.settled_registers(), b.next_pc, &b.cop0)
        && (a.multiplier.hi, a.multiplier.lo) == (b.multiplier.hi, b.multiplier.lo)
        && gte(a) == gte(b)
}

/// The way from an address back to it.
struct Lap {
    /// No instruction on it has a choice of where to go.
    unconditional: bool,
    /// What it loads and stores.
    addresses: Vec<u32>,
    fault: Option<Fault>,
}

/// An exception on a lap.
struct Fault {
    /// The CPU on entering the handler.
    cpu: Box<Cpu>,
    /// Where the program goes on, if the handler deals with it.
    next: u32,
}

/// The console's memory, with writes kept aside and every chip out of reach.
struct Sandbox<'a> {
    bus: &'a Bus,
    backplane: Backplane,
    /// The words that differ from the console's, by physical address.
    written: FxHashMap<u32, u32>,
    addresses: Vec<u32>,
    /// The addresses of the instructions that have run.
    visited: Vec<u32>,
    is_for_host: fn(u32) -> bool,
    touched_chip: bool,
    polled_tty: bool,
    steps: usize,
}

impl<'a> Sandbox<'a> {
    fn new(bus: &'a Bus, is_for_host: fn(u32) -> bool) -> Self {
        Self {
            bus,
            backplane: bus.backplane.clone(),
            written: FxHashMap::default(),
            addresses: Vec::new(),
            visited: Vec::with_capacity(LONGEST_LOOP),
            is_for_host,
            touched_chip: false,
            polled_tty: false,
            steps: 0,
        }
    }

    fn lap(&mut self, cpu: &mut Cpu, can_interrupt: bool) -> Option<Lap> {
        let (start, mut unconditional, mut fault) = (cpu.pc, true, None);
        for _ in 0..LONGEST_LOOP {
            unconditional = unconditional
                && self.read(cpu.pc & !3, 4).is_some_and(|word| has_one_way_on(Instruction(word)));
            let next = cpu.next_pc;
            self.steps += 1;
            self.visited.push(cpu.pc);
            let trap = match cpu.step(self) {
                Some(Trap::Break(code)) if !(self.is_for_host)(code) => cpu.step(self),
                trap => trap,
            };
            if trap.is_some() {
                // This is the host's business, and the host may change anything.
                return None;
            }
            if self.touched_chip || can_interrupt && cpu.cop0.accepts_interrupts() {
                return None;
            }
            if cpu.pc != next {
                unconditional = false;
                if !ORDERLY_EXCEPTIONS.contains(&(cpu.cop0.cause >> 2 & 31)) {
                    fault = Some(Fault { cpu: Box::new(cpu.clone()), next });
                }
            }
            if cpu.pc == start {
                return Some(Lap { unconditional, addresses: std::mem::take(&mut self.addresses), fault });
            }
        }
        None
    }

    /// Reads `size` bytes that lie within one word.
    #[inline(always)]
    fn read(&self, address: u32, size: u32) -> Option<u32> {
        let word = self
            .written
            .get(&map::physical(address & !3))
            .copied()
            .or_else(|| self.bus.peek(address & !3, 4))?;
        Some(word >> (address % 4 * 8) & lanes(size))
    }

    /// The result of an access that is to no memory: a bus error, unless a chip might answer.
    fn miss(&mut self, address: u32) -> BusError {
        self.touched_chip |= (map::EXPANSION1..map::ROM).contains(&map::physical(address));
        BusError
    }
}

/// The low `size` bytes of a word.
fn lanes(size: u32) -> u32 {
    u32::MAX >> (32 - 8 * size)
}

fn has_one_way_on(instruction: Instruction) -> bool {
    match instruction.op() {
        Op::J | Op::Jal => true,
        Op::Beq => instruction.rs() == instruction.rt(),
        Op::Bgez | Op::Blez => instruction.rs() == 0,
        Op::Add | Op::Addi | Op::Sub | Op::Break => false,
        Op::Mtc => instruction.coprocessor() != 0,
        op => !op.has_delay_slot(),
    }
}

impl cpu::Bus for Sandbox<'_> {
    fn backplane(&mut self) -> &mut Backplane {
        &mut self.backplane
    }

    fn load(&mut self, address: u32, size: u32) -> Result<u32, BusError> {
        self.addresses.push(address);
        let port = map::physical(address).wrapping_sub(map::EXPANSION2);
        let status = self.bus.expansion.final_status(port).filter(|_| size == 1).map(u32::from);
        self.polled_tty |= status.is_some();
        self.read(address, size).or(status).ok_or_else(|| self.miss(address))
    }

    fn store(&mut self, address: u32, size: u32, value: u32) -> Result<(), BusError> {
        self.addresses.push(address);
        if !self.bus.is_writable_memory(address) {
            // A ROM ignores the write, but a cart may not.
            let is_in_region1 = (map::EXPANSION1..map::SCRATCHPAD).contains(&map::physical(address));
            self.touched_chip |= is_in_region1 && self.bus.expansion.cart.is_some();
            return self.bus.peek(address, 1).map(drop).ok_or_else(|| self.miss(address));
        }
        let (aligned, shift) = (address & !3, address % 4 * 8);
        let old = self.read(aligned, 4).ok_or(BusError)?;
        let word = old & !(lanes(size) << shift) | (value & lanes(size)) << shift;
        if self.bus.peek(aligned, 4) == Some(word) {
            self.written.remove(&map::physical(aligned));
        } else {
            self.written.insert(map::physical(aligned), word);
        }
        Ok(())
    }

    fn fetch(&mut self, address: u32, words: &mut [u32]) -> Result<(), BusError> {
        if map::physical(address).wrapping_sub(map::SCRATCHPAD) < map::SCRATCHPAD_SIZE {
            return Err(BusError);
        }
        for (word, n) in words.iter_mut().zip(0..) {
            *word = self.read(address + 4 * n, 4).ok_or_else(|| self.miss(address))?;
        }
        Ok(())
    }
}
