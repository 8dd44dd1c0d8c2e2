//! Blocks in a form that knows no host: what the analysis makes, and a back end turns into code.
//!
//! A block pays its fixed cycles on entry, and is not entered unless they end within the slice. A
//! `moment` counts those cycles from the block's start.

use super::super::shadow::MOST_HIDDEN;
use super::area::{Area, Span};
use super::state::State;

/// A word of storage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// A general register, but never `zero`.
    Register(u8),
    Hi,
    Lo,
    /// This and the rest are fields of the `Frame`.
    Stale,
    Target,
    Temporary(u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value {
    Constant(u32),
    At(Place),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Add,
    Subtract,
    And,
    Or,
    Xor,
    Nor,
    Less,
    LessUnsigned,
    /// Shifts heed five bits of their amount.
    ShiftLeft,
    ShiftRight,
    ShiftRightSigned,
}

impl Operation {
    pub fn apply(self, left: u32, right: u32) -> u32 {
        match self {
            Self::Add => left.wrapping_add(right),
            Self::Subtract => left.wrapping_sub(right),
            Self::And => left & right,
            Self::Or => left | right,
            Self::Xor => left ^ right,
            Self::Nor => !(left | right),
            Self::Less => ((left as i32) < right as i32).into(),
            Self::LessUnsigned => (left < right).into(),
            Self::ShiftLeft => left.wrapping_shl(right),
            Self::ShiftRight => left.wrapping_shr(right),
            Self::ShiftRightSigned => (left as i32).wrapping_shr(right) as u32,
        }
    }

    pub fn commutes(self) -> bool {
        matches!(self, Self::Add | Self::And | Self::Or | Self::Xor | Self::Nor)
    }
}

/// A signed comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Condition {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Condition {
    pub fn holds(self, left: u32, right: u32) -> bool {
        let order = (left as i32).cmp(&(right as i32));
        match self {
            Self::Equal => order.is_eq(),
            Self::NotEqual => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::LessOrEqual => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::GreaterOrEqual => order.is_ge(),
        }
    }
}

/// An address that is proved to be aligned and within `area`: by a [`Step::Guard`], or as a constant.
#[derive(Clone, Copy, Debug)]
pub struct Address {
    pub base: Value,
    pub offset: i32,
    pub area: Area,
}

/// Something that works beside the pipeline, and is free again at a moment kept in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Bus,
    Multiplier,
    Gte,
}

/// Why compiled code stops.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// The block for the state may not exist yet.
    Link,
    /// The same, with `pc` in `Frame::target`.
    Indirect,
    /// The instruction's address is not where it was expected.
    Access,
    /// The instruction is one for the interpreter.
    Instruction,
    /// The slice is nearly over, or a cache miss needs the interpreter.
    Pause,
}

/// What a fetch makes of a cache miss.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Miss {
    /// It is left to the interpreter.
    Left,
    Rare,
    Likely,
}

/// A way out, before an instruction has changed anything.
#[derive(Clone, Copy, Debug)]
pub struct Exit {
    pub state: State,
    pub reason: Reason,
    pub moment: i32,
}

#[derive(Clone, Copy, Debug)]
pub enum Step {
    /// Sees that the cache has `address` and the rest of its line. A miss is served only if the words
    /// are those that were compiled.
    Fetch {
        address: u32,
        miss: Miss,
        exit: Exit,
    },
    /// Goes on in another block unless the cache has that much already.
    Expect {
        address: u32,
        otherwise: State,
    },
    Move {
        to: Place,
        from: Value,
    },
    Compute {
        operation: Operation,
        to: Place,
        left: Value,
        right: Value,
    },
    /// Leaves if a signed sum or difference overflows.
    CheckOverflow {
        subtracts: bool,
        left: Value,
        right: Value,
        exit: Exit,
    },
    /// Leaves unless `span`, from `base`, is aligned and within `area`.
    Guard {
        base: Value,
        span: Span,
        area: Area,
        exit: Exit,
    },
    Load {
        to: Place,
        address: Address,
        size: u32,
        signed: bool,
    },
    Store {
        from: Value,
        address: Address,
        size: u32,
    },
    /// Calls `device::access`, and leaves if it refuses. No cycles of the block may come after it.
    Device {
        stores: bool,
        size: u32,
        exit: Exit,
    },
    /// Sets HI and LO, and occupies the multiplier for as long as `left` needs.
    Multiply {
        signed: bool,
        left: Value,
        right: Value,
        moment: i32,
    },
    /// Sets HI and LO. Leaves for a divisor of 0, or a signed one of -1.
    Divide {
        signed: bool,
        left: Value,
        right: Value,
        exit: Exit,
    },
    /// Stalls so that `unit` is free by `moment`. Leaves if the block would then outlast the slice.
    Wait {
        unit: Unit,
        moment: i32,
        exit: Exit,
    },
    /// Notes that `unit` is free at `moment`.
    Occupy {
        unit: Unit,
        moment: i32,
    },
    /// Adds a write to a backlog that is not known exactly.
    QueueWrite {
        moment: i32,
    },
    ReadGte {
        to: Place,
        register: usize,
    },
    WriteGte {
        register: usize,
        from: Value,
    },
    RunGte {
        command: u32,
    },
}

/// How a block ends.
#[derive(Clone, Debug)]
pub enum End {
    Jump(State),
    Branch {
        condition: Condition,
        left: Value,
        right: Value,
        taken: State,
        not_taken: State,
    },
    /// To the address in `Frame::target`, in place of the state's `pc`.
    Indirect(State),
    /// To one of the states, by the number in `index`.
    Select {
        index: Place,
        states: Box<[State; MOST_HIDDEN as usize + 1]>,
    },
    Leave(Exit),
}

impl End {
    /// The states that it can jump to directly.
    pub fn successors_mut(&mut self) -> impl Iterator<Item = &mut State> {
        let (first, rest): (_, &mut [State]) = match self {
            Self::Jump(state) => (Some(state), &mut []),
            Self::Branch { taken, not_taken, .. } => (Some(taken), std::slice::from_mut(not_taken)),
            Self::Select { states, .. } => (None, &mut **states),
            Self::Indirect(_) | Self::Leave(_) => (None, &mut []),
        };
        first.into_iter().chain(rest)
    }
}

#[derive(Clone, Debug)]
pub struct Block {
    pub entry: State,
    pub cycles: i32,
    pub steps: Vec<Step>,
    pub end: End,
}
