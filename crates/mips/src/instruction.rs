//! Decoding: the operation of a word, and its fields.

/// One instruction word.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Instruction(pub u32);

/// What an instruction does. The names are the manual's mnemonics.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each variant is the instruction of that name")]
#[rustfmt::skip]
pub enum Op {
    Sll, Srl, Sra, Sllv, Srlv, Srav,
    Jr, Jalr, Syscall, Break,
    Mfhi, Mthi, Mflo, Mtlo, Mult, Multu, Div, Divu,
    Add, Addu, Sub, Subu, And, Or, Xor, Nor, Slt, Sltu,
    Bltz, Bgez, Bltzal, Bgezal, J, Jal, Beq, Bne, Blez, Bgtz,
    Addi, Addiu, Slti, Sltiu, Andi, Ori, Xori, Lui,
    Lb, Lh, Lwl, Lw, Lbu, Lhu, Lwr, Sb, Sh, Swl, Sw, Swr,
    /// The coprocessor operations; [`Instruction::coprocessor`] says whose.
    Mfc, Cfc, Mtc, Ctc, Bcf, Bct, Cop, Lwc, Swc,
    /// A coprocessor word whose `rs` field names no operation.
    CopReserved,
    /// Raises the reserved instruction exception.
    Reserved,
}

#[rustfmt::skip]
const PRIMARY: [Op; 64] = {
    use Op::*;
    const X: Op = Reserved;
    [
        X,    X,     J,    Jal,   Beq,  Bne, Blez, Bgtz,
        Addi, Addiu, Slti, Sltiu, Andi, Ori, Xori, Lui,
        Cop,  Cop,   Cop,  Cop,   X,    X,   X,    X,
        X,    X,     X,    X,     X,    X,   X,    X,
        Lb,   Lh,    Lwl,  Lw,    Lbu,  Lhu, Lwr,  X,
        Sb,   Sh,    Swl,  Sw,    X,    X,   Swr,  X,
        Lwc,  Lwc,   Lwc,  Lwc,   X,    X,   X,    X,
        Swc,  Swc,   Swc,  Swc,   X,    X,   X,    X,
    ]
};

#[rustfmt::skip]
const SPECIAL: [Op; 64] = {
    use Op::*;
    const X: Op = Reserved;
    [
        Sll,  X,     Srl,  Sra,  Sllv,    X,     Srlv, Srav,
        Jr,   Jalr,  X,    X,    Syscall, Break, X,    X,
        Mfhi, Mthi,  Mflo, Mtlo, X,       X,     X,    X,
        Mult, Multu, Div,  Divu, X,       X,     X,    X,
        Add,  Addu,  Sub,  Subu, And,     Or,    Xor,  Nor,
        X,    X,     Slt,  Sltu, X,       X,     X,    X,
        X,    X,     X,    X,    X,       X,     X,    X,
        X,    X,     X,    X,    X,       X,     X,    X,
    ]
};

impl Instruction {
    /// The operation. Like the hardware, this ignores the fields that an operation does not use.
    #[inline]
    pub fn op(self) -> Op {
        let primary = self.0 >> 26;
        if !matches!(primary, 1 | 0x10..=0x13) {
            // Real code mixes the two tables in no order that the host could predict.
            let (special, other) = (SPECIAL[(self.0 & 0x3F) as usize], PRIMARY[primary as usize]);
            return std::hint::select_unpredictable(primary == 0, special, other);
        }
        match primary {
            // Bit 0 of `rt` picks the condition; only the pattern 1000x links.
            1 => match (self.rt() & 1 != 0, self.rt() & 0x1E == 0x10) {
                (false, false) => Op::Bltz,
                (true, false) => Op::Bgez,
                (false, true) => Op::Bltzal,
                (true, true) => Op::Bgezal,
            },
            _ => match self.rs() {
                0 => Op::Mfc,
                2 => Op::Cfc,
                4 => Op::Mtc,
                6 => Op::Ctc,
                8 | 12 if self.rt() & 1 == 0 => Op::Bcf,
                8 | 12 => Op::Bct,
                16.. => Op::Cop,
                _ => Op::CopReserved,
            },
        }
    }

    /// The first source register.
    #[inline]
    pub fn rs(self) -> usize {
        (self.0 >> 21 & 31) as usize
    }

    /// The second source register, or the destination of an immediate or load.
    #[inline]
    pub fn rt(self) -> usize {
        (self.0 >> 16 & 31) as usize
    }

    /// The destination register, or the coprocessor register of a move.
    #[inline]
    pub fn rd(self) -> usize {
        (self.0 >> 11 & 31) as usize
    }

    /// The constant shift amount.
    #[inline]
    pub fn shift(self) -> u32 {
        self.0 >> 6 & 31
    }

    /// The 16-bit immediate, zero-extended.
    #[inline]
    pub fn unsigned(self) -> u32 {
        self.0 & 0xFFFF
    }

    /// The 16-bit immediate, sign-extended.
    #[inline]
    pub fn signed(self) -> u32 {
        self.0 as i16 as u32
    }

    /// The coprocessor that a coprocessor operation addresses.
    #[inline]
    pub fn coprocessor(self) -> u32 {
        self.0 >> 26 & 3
    }

    /// The 20-bit field of `break` and `syscall`. GNU's `break a, b` puts `a << 10 | b` there.
    #[inline]
    pub fn code(self) -> u32 {
        self.0 >> 6 & 0xF_FFFF
    }

    /// Where a branch at `address` goes when taken.
    #[inline]
    pub fn branch_target(self, address: u32) -> u32 {
        address.wrapping_add(4).wrapping_add(self.signed() << 2)
    }

    /// Where a `j` or `jal` at `address` goes.
    #[inline]
    pub fn jump_target(self, address: u32) -> u32 {
        address.wrapping_add(4) & 0xF000_0000 | (self.0 & 0x03FF_FFFF) << 2
    }

    /// The general registers that the instruction reads, a bit each. Bit 0 (`zero`) is never set.
    pub fn sources(self) -> u32 {
        use Op::*;
        let (rs, rt) = (1 << self.rs(), 1 << self.rt());
        let sources = match self.op() {
            Sll | Srl | Sra | Mtc | Ctc => rt,
            Sllv | Srlv | Srav | Mult | Multu | Div | Divu | Beq | Bne => rs | rt,
            Add | Addu | Sub | Subu | And | Or | Xor | Nor | Slt | Sltu => rs | rt,
            Lwl | Lwr | Sb | Sh | Swl | Sw | Swr => rs | rt,
            Jr | Jalr | Mthi | Mtlo | Bltz | Bgez | Bltzal | Bgezal | Blez | Bgtz => rs,
            Addi | Addiu | Slti | Sltiu | Andi | Ori | Xori => rs,
            Lb | Lh | Lw | Lbu | Lhu | Lwc | Swc => rs,
            Syscall | Break | Mfhi | Mflo | J | Jal | Lui => 0,
            Mfc | Cfc | Bcf | Bct | Cop | CopReserved | Reserved => 0,
        };
        sources & !1
    }
}

impl Op {
    /// Whether the instruction after this one is in a branch delay slot.
    pub fn has_delay_slot(self) -> bool {
        use Op::*;
        matches!(
            self,
            Jr | Jalr | J | Jal | Bltz | Bgez | Bltzal | Bgezal | Beq | Bne | Blez | Bgtz | Bcf | Bct
        )
    }

    /// Whether it is a jump or branch that keeps a return address.
    #[inline]
    pub fn is_call(self) -> bool {
        matches!(self, Op::Jal | Op::Jalr | Op::Bgezal | Op::Bltzal)
    }

    /// Whether it reads memory.
    pub fn is_load(self) -> bool {
        use Op::*;
        matches!(self, Lb | Lh | Lwl | Lw | Lbu | Lhu | Lwr | Lwc)
    }

    /// Whether it writes memory.
    pub fn is_store(self) -> bool {
        use Op::*;
        matches!(self, Sb | Sh | Swl | Sw | Swr | Swc)
    }
}
