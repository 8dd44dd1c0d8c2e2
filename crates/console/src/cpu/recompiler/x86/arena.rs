//! The memory that holds compiled code. A page is writable or executable, never both.
//!
//! Invariants: the arena holds only what the back end has assembled. That code touches the `Cpu`, its
//! own stack frame, and the arrays behind `Pointers`. Each guest address is an `ir::Address`, which is
//! proved to lie within RAM or the scratchpad; every other index is masked or constant. It jumps only
//! within the arena, and calls only the GTE's functions and `device::access`, which do not unwind.
#![allow(unsafe_code, reason = "making and running machine code")]

use std::ffi::c_void;
use std::ptr;

use rustix::mm::{self, MapFlags, MprotectFlags, ProtFlags};

use super::Code;
use super::layout::Pointers;

/// Room for about 30,000 blocks. Pages that are not used cost nothing.
const SIZE: usize = 8 << 20;
const PAGE: usize = 4096;
/// Each piece of code starts a cache line of the host.
const ALIGNMENT: usize = 64;

#[derive(Debug)]
pub struct Arena {
    start: usize,
    used: usize,
}

impl Arena {
    pub fn new() -> Option<Self> {
        // SAFETY: a new private mapping, wherever the kernel likes, overlaps nothing.
        let start =
            unsafe { mm::mmap_anonymous(ptr::null_mut(), SIZE, ProtFlags::empty(), MapFlags::PRIVATE) };
        Some(Self { start: start.ok()?.expose_provenance(), used: 0 })
    }

    /// Where [`Self::append`] will put its code.
    pub fn next(&self) -> Code {
        Code(self.start + self.used)
    }

    pub fn append(&mut self, bytes: &[u8]) -> Option<()> {
        self.write(self.next().0, bytes)?;
        self.used = (self.used + bytes.len()).next_multiple_of(ALIGNMENT);
        Some(())
    }

    /// After a failure, no code may be run.
    pub fn write(&mut self, address: usize, bytes: &[u8]) -> Option<()> {
        let end = address + bytes.len();
        if address < self.start || end > self.start + SIZE {
            return None;
        }
        let first_page = address / PAGE * PAGE;
        let (pages, length) = (ptr::with_exposed_provenance_mut::<c_void>(first_page), end - first_page);
        // SAFETY: the range is within the mapping, which no reference points into. No code is running in
        // it, since that borrows the arena.
        unsafe {
            mm::mprotect(pages, length, MprotectFlags::READ | MprotectFlags::WRITE).ok()?;
            ptr::copy_nonoverlapping(bytes.as_ptr(), ptr::with_exposed_provenance_mut(address), bytes.len());
            mm::mprotect(pages, length, MprotectFlags::READ | MprotectFlags::EXEC).ok()
        }
    }

    /// Calls the routine that enters compiled code.
    #[inline]
    pub fn call(&self, enter: Code, base: usize, block: Code, pointers: &Pointers) -> u32 {
        type Enter = extern "sysv64" fn(usize, Code, &Pointers) -> u32;
        // SAFETY: `enter` was assembled with this signature and keeps the convention. The caller has
        // the `Cpu` at `base` and all behind `pointers` borrowed, and the module's invariants hold.
        let enter = unsafe { std::mem::transmute::<*const u8, Enter>(ptr::with_exposed_provenance(enter.0)) };
        enter(base, block, pointers)
    }
}

impl Drop for Arena {
    fn drop(&mut self) {
        // SAFETY: this is the mapping that `new` made, and no code is running in it.
        let _ = unsafe { mm::munmap(ptr::with_exposed_provenance_mut(self.start), SIZE) };
    }
}
