//! The CPU's state at a stop.

/// The registers that every link can report.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Registers {
    /// r0 to r31; `psxkit_mips::reg` names them.
    pub general: [u32; 32],
    /// The multiplier's high result.
    pub hi: u32,
    /// The multiplier's low result.
    pub lo: u32,
    /// The next instruction. After an exception it is EPC: the branch, if Cause has BD set.
    pub pc: u32,
    /// COP0 SR.
    pub status: u32,
    /// COP0 Cause.
    pub cause: u32,
    /// COP0 BadVaddr.
    pub bad_address: u32,
}
