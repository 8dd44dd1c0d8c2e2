//! Tiny programs, assembled by the tests themselves.

use psxkit_mips::encode::*;
use psxkit_mips::reg::*;

pub const ENTRY: u32 = 0x8001_0000;
const SECTOR: usize = 2048;

/// A PS-EXE that runs `parts` in a row.
pub fn exe(parts: &[&[u32]]) -> Vec<u8> {
    let mut code: Vec<_> = parts.concat().into_iter().flat_map(u32::to_le_bytes).collect();
    code.resize(code.len().next_multiple_of(SECTOR), 0);
    let mut file = b"PS-X EXE\0\0\0\0\0\0\0\0".to_vec();
    file.extend([ENTRY, 0, ENTRY, code.len() as u32].into_iter().flat_map(u32::to_le_bytes));
    file.resize(SECTOR, 0);
    [file, code].concat()
}

/// Calls a function of the kernel's table at A0h, B0h or C0h.
pub fn call(table: u32, function: i16) -> Vec<u32> {
    vec![jal(table), addiu(T1, ZERO, function)]
}

/// Prints through the kernel's `putchar`.
pub fn print(text: &str) -> Vec<u32> {
    text.bytes().flat_map(|byte| [vec![addiu(A0, ZERO, byte.into())], call(0xB0, 0x3D)].concat()).collect()
}

/// Ends through the kernel's `exit`.
pub fn exit(code: u32) -> Vec<u32> {
    [li(A0, code).into(), call(0xA0, 0x06)].concat()
}

pub fn store_word(address: u32, word: u32) -> Vec<u32> {
    [&li(T0, address)[..], &li(T1, word), &[sw(T1, 0, T0)]].concat()
}

/// A loop that nothing can end.
pub const HANG: &[u32] = &[beq(ZERO, ZERO, -1), nop()];
/// A loop that psxkit cannot see through, since it reads GPUSTAT.
pub const POLL: &[u32] = &[lui(T0, 0x1F80), beq(ZERO, ZERO, -1), lw(T1, 0x1814, T0)];
