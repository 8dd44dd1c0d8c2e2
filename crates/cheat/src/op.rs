//! What codes do, in no device's dialect.

use crate::registers::{Calculation, Comparison};

/// Where main RAM starts, as codes address it.
pub(crate) const RAM: u32 = 0x8000_0000;
/// A retail console's RAM, which repeats from there on.
pub(crate) const RAM_SIZE: u32 = 2 << 20;
pub(crate) const SCRATCHPAD: u32 = 0x1F80_0000;
pub(crate) const SCRATCHPAD_SIZE: u32 = 0x400;
/// The part of a row's first word that is an address.
pub(crate) const ADDRESS_BITS: u32 = 0xFF_FFFF;

/// The size of a value in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    /// 8 bits.
    Byte,
    /// 16 bits.
    Half,
    /// 32 bits.
    Word,
}

impl Width {
    pub(crate) const ALL: [Self; 3] = [Self::Byte, Self::Half, Self::Word];

    /// 1, 2 or 4.
    pub fn bytes(self) -> u32 {
        1 << self as u32
    }

    pub(crate) fn mask(self) -> u32 {
        u32::MAX >> (32 - 8 * self.bytes())
    }
}

/// A place in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cell {
    pub address: u32,
    pub width: Width,
}

impl Cell {
    /// In RAM, at the address that the low 24 bits of `word` give.
    pub fn in_ram(word: u32, width: Width) -> Self {
        Self { address: RAM | word & ADDRESS_BITS, width }
    }

    pub fn at(self, offset: u32, width: Width) -> Self {
        Self { address: self.address.wrapping_add(offset), width }
    }

    /// Whether it shares a byte with the `length` bytes from `start`, in any mirror of RAM.
    fn meets(self, start: u32, length: u32) -> bool {
        self.address.wrapping_sub(start) % RAM_SIZE < length
            || start.wrapping_sub(self.address) % RAM_SIZE < self.width.bytes()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Change {
    Set,
    Add,
    Subtract,
    SetBits,
    ClearBits,
}

/// One change to one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Write {
    pub cell: Cell,
    pub change: Change,
    pub value: u32,
}

impl Write {
    pub fn new(cell: Cell, change: Change, value: u32) -> Self {
        Self { cell, change, value: value & cell.width.mask() }
    }

    pub fn set(cell: Cell, value: u32) -> Self {
        Self::new(cell, Change::Set, value)
    }
}

/// A write that repeats, with its address and value moving on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Slide {
    pub first: Write,
    pub count: u32,
    pub address_step: i32,
    pub value_step: u32,
}

impl Slide {
    pub fn writes(self) -> impl Iterator<Item = Write> {
        let Write { cell, change, value } = self.first;
        (0..self.count).map(move |index| {
            let cell = cell.at(index.wrapping_mul(self.address_step as u32), cell.width);
            Write::new(cell, change, value.wrapping_add(index.wrapping_mul(self.value_step)))
        })
    }
}

/// How what is in memory stands to a value. All are unsigned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    Equal,
    NotEqual,
    Less,
    Greater,
    AtMost,
    AtLeast,
    AnyBit,
    NoBit,
    AllBits,
    NotAllBits,
}

impl Relation {
    /// In the order of the types D0 to D3.
    pub const CLASSIC: [Self; 4] = [Self::Equal, Self::NotEqual, Self::Less, Self::Greater];

    pub fn holds(self, left: u32, right: u32) -> bool {
        match self {
            Self::Equal => left == right,
            Self::NotEqual => left != right,
            Self::Less => left < right,
            Self::Greater => left > right,
            Self::AtMost => left <= right,
            Self::AtLeast => left >= right,
            Self::AnyBit => left & right != 0,
            Self::NoBit => left & right == 0,
            Self::AllBits => left & right == right,
            Self::NotAllBits => left & right != right,
        }
    }
}

/// DuckStation's type D7: some buttons are held, whatever the others do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Hold {
    pub buttons: u32,
    pub negated: bool,
    /// The register that counts the frames, or 0.
    pub counter: u8,
    /// An index into [`Hold::TIMINGS`].
    pub timing: u8,
    pub frames: u16,
}

impl Hold {
    pub const TIMINGS: [Option<Relation>; 5] = [
        None,
        Some(Relation::Equal),
        Some(Relation::AtLeast),
        Some(Relation::Less),
        Some(Relation::NotEqual),
    ];
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Test {
    Memory {
        cell: Cell,
        relation: Relation,
        value: u32,
    },
    /// Just these buttons are held; or, if not `equal`, anything else is so.
    Buttons {
        buttons: u16,
        equal: bool,
    },
    Hold(Hold),
    /// Type C1's count has run out.
    Delay(u16),
    Register(Comparison),
    Any(Vec<Test>),
}

impl Test {
    pub fn memory(cell: Cell, relation: Relation, value: u32) -> Self {
        Self::Memory { cell, relation, value: value & cell.width.mask() }
    }

    /// The frames of a delay. psx-spx gives 20 seconds for a count of 4000.
    pub fn delay_frames(count: u16) -> u64 {
        u64::from(count) * 3 / 10
    }

    pub fn reads_pad(&self) -> bool {
        match self {
            Self::Buttons { .. } | Self::Hold(_) => true,
            Self::Any(tests) => tests.iter().any(Self::reads_pad),
            _ => false,
        }
    }
}

/// DuckStation's type F4: patches the first place near `centre` that holds a pattern.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Patch {
    pub centre: u32,
    /// The length of the search, in words.
    pub words: u16,
    /// The byte that matches any, and replaces none.
    pub wildcard: u8,
    pub find: [u8; 16],
    pub replace: [u8; 16],
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Op {
    Write(Write),
    Slide(Slide),
    Bytes {
        address: u32,
        bytes: Vec<u8>,
    },
    /// Upward, a byte at a time.
    Copy {
        from: u32,
        to: u32,
        length: u32,
    },
    /// A write to `offset` bytes past the address that is at `pointer`.
    Indirect {
        pointer: u32,
        offset: i16,
        width: Width,
        value: u32,
    },
    Replace {
        cell: Cell,
        old: u32,
        new: u32,
        restores: bool,
    },
    Toggle {
        cell: Cell,
        values: [u32; 2],
    },
    /// Under `limits[0]` it becomes `values[0]`, and over `limits[1]` it becomes `values[1]`.
    Clamp {
        cell: Cell,
        limits: [u32; 2],
        values: [u32; 2],
    },
    Patch(Patch),
    Register(Calculation),
    /// `then` runs if all the tests hold.
    If {
        tests: Vec<Test>,
        then: Vec<Op>,
        otherwise: Vec<Op>,
    },
    /// A master code: no cheat runs while the test fails.
    Gate(Test),
    /// A master code: these buttons switch all cheats on, or off.
    Switch {
        buttons: u16,
        on: bool,
    },
    /// The Xplorer's slow motion, whose unit nobody knows.
    Slow(u16),
    /// The Xplorer's MIPS code, run at a hardware breakpoint.
    Hook {
        address: u32,
        mask: u32,
        control: u16,
        length: u16,
    },
}

impl Op {
    pub fn guarded(tests: Vec<Test>, then: Vec<Op>) -> Self {
        Self::If { tests, then, otherwise: Vec::new() }
    }

    /// Calls `visit` for each of `ops`, and for all that they hold.
    pub fn walk<'a>(ops: &'a [Op], visit: &mut impl FnMut(&'a Op)) {
        for op in ops {
            visit(op);
            if let Op::If { then, otherwise, .. } = op {
                Self::walk(then, visit);
                Self::walk(otherwise, visit);
            }
        }
    }

    pub fn any(ops: &[Op], mut wanted: impl FnMut(&Op) -> bool) -> bool {
        let mut found = false;
        Self::walk(ops, &mut |op| found |= wanted(op));
        found
    }

    pub fn tests(&self) -> &[Test] {
        match self {
            Op::If { tests, .. } => tests,
            Op::Gate(test) => std::slice::from_ref(test),
            _ => &[],
        }
    }

    /// The places that it and its tests name outright.
    pub fn cells(&self) -> Vec<Cell> {
        let byte = |address| Cell { address, width: Width::Byte };
        match *self {
            Op::Write(Write { cell, .. })
            | Op::Slide(Slide { first: Write { cell, .. }, .. })
            | Op::Replace { cell, .. }
            | Op::Toggle { cell, .. }
            | Op::Clamp { cell, .. } => vec![cell],
            Op::Bytes { address, .. } => vec![byte(address)],
            Op::Copy { from, to, .. } => vec![byte(from), byte(to)],
            Op::Indirect { pointer, .. } => vec![Cell { address: pointer, width: Width::Word }],
            _ => {
                let cell =
                    |test: &Test| if let Test::Memory { cell, .. } = test { Some(*cell) } else { None };
                self.tests().iter().filter_map(cell).collect()
            }
        }
    }

    /// False only if running it surely leaves `cell` as it was.
    pub fn may_change(&self, cell: Cell) -> bool {
        let meets = |other: Cell| cell.meets(other.address, other.width.bytes());
        match self {
            Op::Write(_) | Op::Replace { .. } | Op::Toggle { .. } | Op::Clamp { .. } => {
                self.cells().into_iter().any(meets)
            }
            Op::Slide(slide) => slide.writes().any(|write| meets(write.cell)),
            Op::Copy { to, length, .. } => cell.meets(*to, *length),
            _ => true,
        }
    }
}
