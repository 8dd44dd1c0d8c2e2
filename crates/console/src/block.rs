//! A memory chip: a large array of fixed size that lives on the heap.

use std::fmt;
use std::ops::{Deref, DerefMut};

use serde::de::{Error, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// An integer that a [`Block`] can hold.
pub trait Cell: Copy + Default {
    /// Appends the little-endian bytes.
    fn put(self, bytes: &mut Vec<u8>);
    /// Reads a cell from exactly its size in little-endian bytes.
    fn get(bytes: &[u8]) -> Self;
}

macro_rules! cells {
    ($($integer:ty),*) => {$(
        impl Cell for $integer {
            fn put(self, bytes: &mut Vec<u8>) {
                bytes.extend_from_slice(&self.to_le_bytes());
            }
            fn get(bytes: &[u8]) -> Self {
                Self::from_le_bytes(std::array::from_fn(|i| bytes[i]))
            }
        }
    )*};
}
cells!(u8, u16, i16, u32, i32);

/// `N` cells, zero at first. The size is in the type, so a masked index needs no bounds check.
///
/// It serialises as one little-endian byte string, and refuses one of another size.
#[derive(Clone, PartialEq, Eq)]
pub struct Block<T, const N: usize>(Box<[T; N]>);

impl<T: Cell, const N: usize> Default for Block<T, N> {
    fn default() -> Self {
        // Through a `Vec`, so that the pages come zeroed from the allocator and are never touched.
        let cells = vec![T::default(); N].into_boxed_slice();
        Self(cells.try_into().unwrap_or_else(|_| unreachable!("the vector has N cells")))
    }
}

impl<T, const N: usize> Deref for Block<T, N> {
    type Target = [T; N];

    #[inline(always)]
    fn deref(&self) -> &[T; N] {
        &self.0
    }
}

impl<T, const N: usize> DerefMut for Block<T, N> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T; N] {
        &mut self.0
    }
}

impl<T, const N: usize> fmt::Debug for Block<T, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Block({N} cells)")
    }
}

impl<T: Cell, const N: usize> Serialize for Block<T, N> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut bytes = Vec::with_capacity(size_of::<[T; N]>());
        self.iter().for_each(|cell| cell.put(&mut bytes));
        serializer.serialize_bytes(&bytes)
    }
}

impl<'de, T: Cell, const N: usize> Deserialize<'de> for Block<T, N> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_byte_buf(Self::default())
    }
}

impl<T: Cell, const N: usize> Visitor<'_> for Block<T, N> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} bytes", size_of::<[T; N]>())
    }

    fn visit_bytes<E: Error>(mut self, bytes: &[u8]) -> Result<Self, E> {
        if bytes.len() != size_of::<[T; N]>() {
            return Err(E::invalid_length(bytes.len(), &self));
        }
        for (cell, bytes) in self.iter_mut().zip(bytes.chunks_exact(size_of::<T>())) {
            *cell = T::get(bytes);
        }
        Ok(self)
    }
}
