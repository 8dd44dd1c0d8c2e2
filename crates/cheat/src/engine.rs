//! Runs cheats on a console's memory, once a frame.

use crate::op::{Cell, Change, Hold, Op, Patch, RAM, Test, Width, Write};
use crate::registers::{ARMED, Operand};
use crate::{Error, Result};

/// The most reads and writes that the cheats together may ask for in a frame.
const MOST_ACCESSES: u64 = 4 << 20;

/// A console's memory, by CPU address. Addresses need not be aligned.
pub trait Memory {
    /// A failure to reach the console. An address with no memory is none: it reads as zero and takes no write.
    type Error;

    /// Fills `bytes` from `address` on.
    fn read(&mut self, address: u32, bytes: &mut [u8]) -> std::result::Result<(), Self::Error>;

    /// Stores `bytes` from `address` on.
    fn write(&mut self, address: u32, bytes: &[u8]) -> std::result::Result<(), Self::Error>;
}

/// What is held on the first controller: a bit for each of [`Pad::NAMES`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pad(pub u32);

impl Pad {
    /// From bit 0 up. The first 16 are the pad's two bytes, swapped and inverted.
    #[rustfmt::skip]
    pub const NAMES: [&str; 24] = [
        "L2", "R2", "L1", "R1", "Triangle", "Circle", "Cross", "Square",
        "Select", "L3", "R3", "Start", "Up", "Right", "Down", "Left",
        "right stick up", "right stick right", "right stick down", "right stick left",
        "left stick up", "left stick right", "left stick down", "left stick left",
    ];

    /// From the two bytes that a pad sends, and its sticks: rightward and downward from the centre.
    pub fn new(switches: [u8; 2], left_stick: [i8; 2], right_stick: [i8; 2]) -> Self {
        const HALF_WAY: i8 = 64;
        let directions = |[x, y]: [i8; 2]| {
            let pushed = [y <= -HALF_WAY, x >= HALF_WAY, y >= HALF_WAY, x <= -HALF_WAY];
            pushed.iter().rev().fold(0, |bits, &bit| bits << 1 | u32::from(bit))
        };
        Self(
            u32::from(!u16::from_be_bytes(switches))
                | directions(right_stick) << 16
                | directions(left_stick) << 20,
        )
    }
}

/// A cheat that is ready to run.
#[derive(Clone, Debug)]
pub(crate) struct Active {
    pub name: String,
    pub ops: Vec<Op>,
    /// It runs in one frame only.
    pub once: bool,
}

/// The cheats that were chosen, and all that they remember between frames.
#[derive(Clone, Debug)]
pub struct Engine {
    pub(crate) cheats: Vec<Active>,
    state: State,
}

#[derive(Clone, Debug)]
struct State {
    registers: Box<[u32; 256]>,
    frame: u64,
    switched_on: bool,
}

impl Engine {
    pub(crate) fn new(cheats: Vec<Active>) -> Result<Self> {
        let (mut accesses, mut has_switch) = (0, false);
        for cheat in &cheats {
            Op::walk(&cheat.ops, &mut |op| {
                has_switch |= matches!(op, Op::Switch { on: true, .. });
                accesses += match op {
                    Op::Slide(slide) => slide.count.into(),
                    Op::Copy { length, .. } => (*length).into(),
                    Op::Patch(patch) => u64::from(patch.words) * 2,
                    _ => 1,
                };
            });
        }
        if accesses > MOST_ACCESSES {
            return Err(Error::new(format!(
                "these cheats reach into memory {accesses} times a frame, and the limit is {MOST_ACCESSES}; pick fewer with --cheat"
            )));
        }
        Ok(Self {
            cheats,
            state: State { registers: Box::new([0; 256]), frame: 0, switched_on: !has_switch },
        })
    }

    /// The names of its cheats.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.cheats.iter().map(|cheat| cheat.name.as_str())
    }

    /// Runs each cheat once, in the list's order.
    pub fn apply<M: Memory>(&mut self, memory: &mut M, pad: Pad) -> std::result::Result<(), M::Error> {
        let mut pass = Pass { state: &mut self.state, memory, pad };
        let mut open = true;
        for op in self.cheats.iter().flat_map(|cheat| &cheat.ops) {
            match *op {
                Op::Gate(ref test) => open &= pass.holds(test)?,
                Op::Switch { buttons, on } if pad.0 as u16 == buttons => pass.state.switched_on = on,
                _ => {}
            }
        }
        if open && pass.state.switched_on {
            for cheat in &mut self.cheats {
                pass.run(&cheat.ops)?;
                if cheat.once {
                    cheat.ops.clear();
                }
            }
        }
        self.state.frame += 1;
        Ok(())
    }

    /// Takes back what DuckStation's types A7 and A8 wrote, as when their cheats are switched off.
    pub fn restore<M: Memory>(&mut self, memory: &mut M) -> std::result::Result<(), M::Error> {
        let mut undo = Vec::new();
        for cheat in &self.cheats {
            Op::walk(&cheat.ops, &mut |op| {
                if let Op::Replace { cell, old, new, restores: true } = *op {
                    undo.push(Op::Replace { cell, old: new, new: old, restores: false });
                }
            });
        }
        undo.reverse();
        Pass { state: &mut self.state, memory, pad: Pad::default() }.run(&undo)
    }
}

/// One frame's work.
struct Pass<'a, M> {
    state: &'a mut State,
    memory: &'a mut M,
    pad: Pad,
}

type Done<M, T = ()> = std::result::Result<T, <M as Memory>::Error>;

impl<M: Memory> Pass<'_, M> {
    fn load(&mut self, cell: Cell) -> Done<M, u32> {
        let mut bytes = [0; 4];
        self.memory.read(cell.address, &mut bytes[..cell.width.bytes() as usize])?;
        Ok(u32::from_le_bytes(bytes))
    }

    fn store(&mut self, cell: Cell, value: u32) -> Done<M> {
        self.memory.write(cell.address, &value.to_le_bytes()[..cell.width.bytes() as usize])
    }

    fn write(&mut self, Write { cell, change, value }: Write) -> Done<M> {
        let value = match change {
            Change::Set => value,
            Change::Add => self.load(cell)?.wrapping_add(value),
            Change::Subtract => self.load(cell)?.wrapping_sub(value),
            Change::SetBits => self.load(cell)? | value,
            Change::ClearBits => self.load(cell)? & !value,
        };
        self.store(cell, value)
    }

    /// Stores what `change` makes of the value there, if anything.
    fn update(&mut self, cell: Cell, change: impl Fn(u32) -> Option<u32>) -> Done<M> {
        change(self.load(cell)?).map_or(Ok(()), |value| self.store(cell, value))
    }

    fn run(&mut self, ops: &[Op]) -> Done<M> {
        ops.iter().try_for_each(|op| self.run_one(op))
    }

    fn run_one(&mut self, op: &Op) -> Done<M> {
        match *op {
            Op::Write(write) => self.write(write),
            Op::Slide(slide) => slide.writes().try_for_each(|write| self.write(write)),
            Op::Bytes { address, ref bytes } => self.memory.write(address, bytes),
            Op::Copy { from, to, length } => (0..length).try_for_each(|offset| {
                let byte = |start: u32| Cell { address: start.wrapping_add(offset), width: Width::Byte };
                self.load(byte(from)).and_then(|value| self.store(byte(to), value))
            }),
            Op::Indirect { pointer, offset, width, value } => {
                let base = self.load(Cell { address: pointer, width: Width::Word })?;
                self.store(Cell { address: base.wrapping_add_signed(offset.into()), width }, value)
            }
            Op::Replace { cell, old, new, .. } => self.update(cell, |found| (found == old).then_some(new)),
            Op::Toggle { cell, values: [a, b] } => {
                self.update(cell, |found| (found == a || found == b).then_some(a ^ b ^ found))
            }
            Op::Clamp { cell, limits: [least, most], values: [below, above] } => self
                .update(cell, |found| (found < least).then_some(below).or((found > most).then_some(above))),
            Op::Patch(ref patch) => self.patch(patch),
            Op::Register(calculation) => {
                let width = calculation.width;
                let mut value = self.fetch(calculation.left, width)?;
                if let Some((operator, right)) = calculation.right {
                    value = operator.apply(value, self.fetch(right, width)?);
                }
                if let Operand::Register(index) = calculation.result {
                    self.state.registers[usize::from(index)] = value & width.mask();
                }
                self.address(calculation.result)
                    .map_or(Ok(()), |address| self.store(Cell { address, width }, value))
            }
            Op::If { ref tests, ref then, ref otherwise } => {
                for test in tests {
                    if !self.holds(test)? {
                        return self.run(otherwise);
                    }
                }
                self.run(then)
            }
            // Master codes have had their turn, and cheats with the others are never chosen.
            Op::Gate(_) | Op::Switch { .. } | Op::Slow(_) | Op::Hook { .. } => Ok(()),
        }
    }

    fn patch(&mut self, patch: &Patch) -> Done<M> {
        let reach = u32::from(patch.words) * 2;
        let start = patch.centre.saturating_sub(reach).max(RAM) & !1;
        let mut area = vec![0; (patch.centre + reach - start) as usize + patch.find.len()];
        self.memory.read(start, &mut area)?;
        let fits = |bytes: &[u8]| bytes.iter().zip(patch.find).all(|(&a, b)| a == b || b == patch.wildcard);
        let Some(found) = area.windows(patch.find.len()).step_by(2).position(fits) else { return Ok(()) };
        let mut bytes =
            (start + 2 * found as u32..).zip(patch.replace).filter(|&(_, byte)| byte != patch.wildcard);
        bytes.try_for_each(|(address, byte)| self.memory.write(address, &[byte]))
    }

    /// Where an operand is, if in memory.
    fn address(&self, operand: Operand) -> Option<u32> {
        let register = |index: u8| self.state.registers[usize::from(index)];
        match operand {
            Operand::Constant(_) | Operand::Register(_) => None,
            Operand::Memory(address) => Some(address),
            Operand::Through(index, offset) => Some(register(index).wrapping_add(offset)),
            Operand::Field(index, offset) => {
                let [base, stride, slot, mark] = [0, 1, 2, 3].map(|next| register(index.wrapping_add(next)));
                let record = base.wrapping_add(stride.wrapping_mul(slot.checked_sub(1)?));
                (mark == ARMED).then_some(record.wrapping_add(offset))
            }
        }
    }

    fn fetch(&mut self, operand: Operand, width: Width) -> Done<M, u32> {
        match operand {
            Operand::Constant(value) => Ok(value & width.mask()),
            Operand::Register(index) => Ok(self.state.registers[usize::from(index)] & width.mask()),
            _ => self.address(operand).map_or(Ok(0), |address| self.load(Cell { address, width })),
        }
    }

    fn holds(&mut self, test: &Test) -> Done<M, bool> {
        Ok(match *test {
            Test::Memory { cell, relation, value } => relation.holds(self.load(cell)?, value),
            Test::Buttons { buttons, equal } => (self.pad.0 as u16 == buttons) == equal,
            Test::Hold(hold) => self.is_held(hold),
            Test::Delay(count) => self.state.frame >= Test::delay_frames(count),
            Test::Register(ref comparison) => {
                let mut all = true;
                for &(left, relation, right) in &comparison.terms {
                    all &= relation
                        .holds(self.fetch(left, comparison.width)?, self.fetch(right, comparison.width)?);
                }
                all
            }
            Test::Any(ref tests) => tests.iter().try_fold(false, |any, test| Ok(self.holds(test)? || any))?,
        })
    }

    fn is_held(&mut self, hold: Hold) -> bool {
        let held = (self.pad.0 & hold.buttons == hold.buttons) != hold.negated;
        if hold.counter == 0 {
            return held;
        }
        let frames = &mut self.state.registers[usize::from(hold.counter)];
        *frames = if held { frames.saturating_add(1) } else { 0 };
        held && Hold::TIMINGS[usize::from(hold.timing)]
            .is_none_or(|timing| timing.holds(*frames, hold.frames.into()))
    }
}
