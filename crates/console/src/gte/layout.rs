//! The registers as bytes, for loads and stores that span several of them.
//!
//! A matrix, a spare halfword and the offset that goes with the matrix make an aligned block of 32
//! bytes. IR1 to IR3 and MAC1 to MAC3 each have a spare fourth lane.

#![allow(unsafe_code, reason = "reads and writes the registers by offset")]

use std::mem::offset_of;

use super::Gte;

pub const V: usize = offset_of!(Gte, v);
pub const RGBC: usize = offset_of!(Gte, rgbc);
pub const IR: usize = offset_of!(Gte, ir);
pub const SXY: usize = offset_of!(Gte, sxy);
pub const SZ: usize = offset_of!(Gte, sz);
pub const RGB: usize = offset_of!(Gte, rgb);
pub const MAC: usize = offset_of!(Gte, mac);
pub const SCREEN_OFFSET: usize = offset_of!(Gte, screen_offset);
/// The block of RT and TR.
pub const ROTATION: usize = offset_of!(Gte, rotation);
/// The block of LLM and BK.
pub const LIGHT: usize = offset_of!(Gte, light);
/// The block of LCM and FC.
pub const LIGHT_COLOR: usize = offset_of!(Gte, light_color);

/// From one of V0 to V2 to the next.
pub const V_STRIDE: usize = size_of::<super::Vector>();
pub const BLOCK: usize = 32;
/// Where the offset is in a block.
pub const OFFSET: usize = offset_of!(Gte, translation) - ROTATION;

/// The bytes at the start of a [`Gte`] that are all integers, with no padding between them.
const REGISTER_BYTES: usize = offset_of!(Gte, flag) + size_of::<u32>();

const _: () = {
    assert!(cfg!(target_endian = "little"), "two halfwords are a register, with the first lower");
    assert!(REGISTER_BYTES == 216, "the sum of the sizes of the fields, so there is no padding");
    assert!(ROTATION.is_multiple_of(BLOCK) && LIGHT == ROTATION + BLOCK && LIGHT_COLOR == LIGHT + BLOCK);
};

/// A field that is no part of the machine's state, and so makes no two states differ.
#[derive(Clone, Copy, Debug, Default)]
#[repr(transparent)]
pub struct Spare<T>(pub T);

impl<T> PartialEq for Spare<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T> Eq for Spare<T> {}

/// Integers, and arrays of them.
///
/// # Safety
///
/// The type has no padding, and any bytes are a value of it.
pub unsafe trait Plain: Copy {}

// SAFETY: an integer.
unsafe impl Plain for i16 {}
// SAFETY: an integer.
unsafe impl Plain for i32 {}
// SAFETY: an integer.
unsafe impl Plain for i64 {}
// SAFETY: an array adds no padding to its elements.
unsafe impl<T: Plain, const N: usize> Plain for [T; N] {}

/// Has the size of `T` and no alignment.
#[derive(Clone, Copy)]
#[repr(C, packed)]
struct Unaligned<T>(T);

/// The same reference, from which the compiler can learn nothing. Unlike `black_box`, it stays in a
/// register.
#[inline(always)]
pub fn opaque<T>(reference: &T) -> &T {
    let mut address = std::ptr::from_ref(reference).expose_provenance();
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    // SAFETY: there is no instruction.
    unsafe {
        std::arch::asm!("/* {0} */", inout(reg) address, options(pure, nomem, nostack, preserves_flags));
    }
    // SAFETY: the address is that of `reference`.
    unsafe { &*std::ptr::with_exposed_provenance(address) }
}

/// Marks a path as rare, and keeps it a branch. With `cold_path` alone it becomes conditional moves,
/// which cost every time.
#[inline(always)]
pub fn seldom() {
    std::hint::cold_path();
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    // SAFETY: there is no instruction.
    unsafe {
        std::arch::asm!("", options(nomem, nostack, preserves_flags));
    }
}

/// The check of a constant offset vanishes once these are inlined.
impl Gte {
    #[inline(always)]
    pub(super) fn load<T: Plain>(&self, offset: usize) -> T {
        assert!(offset <= REGISTER_BYTES - size_of::<T>());
        // SAFETY: the bytes are those of integer fields.
        unsafe { (&raw const *self).byte_add(offset).cast::<T>().read_unaligned() }
    }

    /// A load that the compiler cannot merge with its neighbours. The host stalls on a load that
    /// spans two recent stores, and programs write registers one at a time just before a command.
    #[inline(always)]
    pub(super) fn load_alone<T: Plain>(&self, offset: usize) -> T {
        assert!(offset <= REGISTER_BYTES - size_of::<T>());
        // SAFETY: the bytes are those of integer fields.
        unsafe { (&raw const *self).byte_add(offset).cast::<Unaligned<T>>().read_volatile().0 }
    }

    /// Adds to the FIFO at an offset, and drops its first entry.
    #[inline(always)]
    pub(super) fn push<T: Plain, const ENTRIES: usize>(&mut self, offset: usize, newest: T) {
        let entry = |index: usize| offset + index * size_of::<T>();
        for index in 1..ENTRIES {
            self.store(entry(index - 1), self.load_alone::<T>(entry(index)));
        }
        self.store(entry(ENTRIES - 1), newest);
    }

    #[inline(always)]
    pub(super) fn store<T: Plain>(&mut self, offset: usize, value: T) {
        assert!(offset <= REGISTER_BYTES - size_of::<T>());
        // SAFETY: the bytes are those of integer fields, and all of `value` is initialised.
        unsafe { (&raw mut *self).byte_add(offset).cast::<T>().write_unaligned(value) }
    }
}
