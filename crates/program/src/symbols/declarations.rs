//! The C declarations in a SYM file, in its order. Their numbers are those of COFF's symbol table.

/// COFF's storage classes.
pub mod class {
    /// A local variable. The value is its offset from the caller's stack pointer.
    pub const AUTOMATIC: u32 = 1;
    pub const EXTERNAL: u32 = 2;
    pub const STATIC: u32 = 3;
    /// The value is the register's number.
    pub const REGISTER: u32 = 4;
    pub const STRUCT_MEMBER: u32 = 8;
    /// The value is as for [`AUTOMATIC`].
    pub const ARGUMENT: u32 = 9;
    pub const STRUCT: u32 = 10;
    pub const UNION_MEMBER: u32 = 11;
    pub const UNION: u32 = 12;
    pub const TYPEDEF: u32 = 13;
    pub const ENUM: u32 = 15;
    pub const ENUMERATOR: u32 = 16;
    pub const REGISTER_ARGUMENT: u32 = 17;
    /// The value and the size count bits.
    pub const BIT_FIELD: u32 = 18;
}

/// What a type is made into.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Derivation {
    Pointer,
    Function,
    Array,
}

/// A name with a type.
#[derive(Clone, Default)]
pub struct Definition {
    pub name: String,
    pub class: u32,
    /// A basic type in 4 bits, and above them 2 bits for each derivation.
    pub kind: u32,
    /// An address, an offset or a number, by its class.
    pub value: u32,
    pub size: u32,
    /// The lengths of its arrays, outermost first.
    pub lengths: Vec<u32>,
    /// The name of its struct, union or enum.
    pub tag: String,
}

impl Definition {
    pub fn basic_type(&self) -> usize {
        self.kind as usize & 15
    }

    /// Outermost first: `char *argv[]` is an array, and then a pointer.
    pub fn derivations(&self) -> impl DoubleEndedIterator<Item = Derivation> {
        const ALL: [Option<Derivation>; 4] =
            [None, Some(Derivation::Pointer), Some(Derivation::Function), Some(Derivation::Array)];
        (4..16).step_by(2).filter_map(|shift: u32| ALL[(self.kind >> shift & 3) as usize])
    }

    pub fn has_address(&self) -> bool {
        matches!(self.class, class::EXTERNAL | class::STATIC)
    }
}

#[derive(Clone)]
pub enum Declaration {
    Definition(Definition),
    /// After its prologue, the caller's stack pointer is `register` plus `frame_size`.
    Function {
        address: u32,
        register: u32,
        frame_size: u32,
    },
    EndFunction,
    Block(u32),
    EndBlock(u32),
}
