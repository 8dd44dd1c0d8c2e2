//! Breakpoints that replace an instruction in the console's memory, and are hidden from the debugger.

use std::collections::BTreeMap;

use psxkit_program::address::physical;

/// `break 5`, which GDB also plants.
pub const BREAK: u32 = 0x0005_000D;

/// By physical address: the address as it was given, and the instruction that was there.
#[derive(Default)]
pub struct Planted(BTreeMap<u32, (u32, [u8; 4])>);

impl Planted {
    pub fn insert(&mut self, address: u32, original: [u8; 4]) {
        self.0.insert(physical(address), (address, original));
    }

    /// Forgets a breakpoint, and returns the instruction that it has replaced.
    pub fn remove(&mut self, address: u32) -> Option<[u8; 4]> {
        self.0.remove(&physical(address)).map(|(_, original)| original)
    }

    /// The breakpoint at `address`, in the segment that it was given in.
    pub fn find(&self, address: u32) -> Option<u32> {
        self.0.get(&physical(address)).map(|&(given, _)| given)
    }

    /// Puts the program's own instructions into `bytes`, which were read from `address`.
    pub fn hide(&mut self, address: u32, bytes: &mut [u8]) {
        self.each_within(address, bytes.len(), |index, _, original| bytes[index] = *original);
    }

    /// What to write to `address` in place of `bytes`, so that the breakpoints stay.
    pub fn keep(&mut self, address: u32, bytes: &[u8]) -> Vec<u8> {
        let mut bytes = bytes.to_vec();
        self.each_within(address, bytes.len(), |index, planted, original| {
            *original = std::mem::replace(&mut bytes[index], planted);
        });
        bytes
    }

    /// Calls `visit` with each byte of a range that a breakpoint has replaced: its index in the range,
    /// the breakpoint's byte, and the program's.
    fn each_within(&mut self, address: u32, length: usize, mut visit: impl FnMut(usize, u8, &mut u8)) {
        for (start, (_, original)) in &mut self.0 {
            for ((byte, planted), offset) in original.iter_mut().zip(BREAK.to_le_bytes()).zip(0..) {
                let index = start.wrapping_add(offset).wrapping_sub(physical(address)) as usize;
                if index < length {
                    visit(index, planted, byte);
                }
            }
        }
    }
}
