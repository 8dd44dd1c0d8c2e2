//! Main RAM.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::block::Block;

/// How much main RAM is fitted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum RamSize {
    /// A retail console.
    #[default]
    TwoMegabytes,
    /// A dev board.
    EightMegabytes,
}

impl RamSize {
    /// The size in bytes.
    pub const fn bytes(self) -> u32 {
        match self {
            Self::TwoMegabytes => 2 << 20,
            Self::EightMegabytes => 8 << 20,
        }
    }
}

const MOST: usize = RamSize::EightMegabytes.bytes() as usize;

/// Main RAM. Addresses wrap around at its size, as the mirrors do.
#[derive(Debug)]
pub struct Ram {
    /// Room for the larger size, so that no index needs a check. Pages never touched cost nothing.
    bytes: Block<u8, MOST>,
    mask: u32,
}

impl Ram {
    /// RAM full of zeros.
    pub fn new(size: RamSize) -> Self {
        Self { bytes: Block::default(), mask: size.bytes() - 1 }
    }

    /// All that is fitted.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..=self.mask as usize]
    }

    /// Room for the most that can be fitted, for compiled code.
    pub(crate) fn raw(&mut self) -> &mut [u8; MOST] {
        &mut self.bytes
    }

    /// Reads `size` bytes (1 to 4) that lie within one word.
    #[inline(always)]
    pub fn load(&self, address: u32, size: u32) -> u32 {
        load(&self.bytes, address & self.mask, size)
    }

    /// Writes the low `size` bytes of `value` within one word.
    #[inline(always)]
    pub fn store(&mut self, address: u32, size: u32, value: u32) {
        store(&mut self.bytes, address & self.mask, size, value);
    }

    /// Writes any number of bytes.
    pub fn write(&mut self, mut address: u32, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            let room = &mut self.bytes[(address & self.mask) as usize..=self.mask as usize];
            let (now, later) = bytes.split_at(bytes.len().min(room.len()));
            room[..now.len()].copy_from_slice(now);
            (address, bytes) = (0, later);
        }
    }

    fn from_bytes(bytes: &[u8]) -> Self {
        let mut ram = Self { bytes: Block::default(), mask: bytes.len() as u32 - 1 };
        ram.bytes[..bytes.len()].copy_from_slice(bytes);
        ram
    }
}

/// Reads `size` bytes that lie within one word of a memory whose size is a power of two.
#[inline(always)]
pub(crate) fn load<const N: usize>(memory: &[u8; N], address: u32, size: u32) -> u32 {
    let mut word = [0; 4];
    word[..size as usize].copy_from_slice(&memory[start::<N>(address, size)..][..size as usize]);
    u32::from_le_bytes(word)
}

/// The counterpart of [`load`].
#[inline(always)]
pub(crate) fn store<const N: usize>(memory: &mut [u8; N], address: u32, size: u32, value: u32) {
    let start = start::<N>(address, size);
    memory[start..][..size as usize].copy_from_slice(&value.to_le_bytes()[..size as usize]);
}

/// Halfwords and words are aligned already. Saying so lets the compiler drop the bounds check.
#[inline(always)]
fn start<const N: usize>(address: u32, size: u32) -> usize {
    let alignment = if size == 3 { 1 } else { size as usize };
    address as usize & (N - alignment)
}

impl Clone for Ram {
    fn clone(&self) -> Self {
        Self::from_bytes(self.bytes())
    }
}

impl Serialize for Ram {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(self.bytes())
    }
}

impl<'de> Deserialize<'de> for Ram {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let bytes = serde_bytes::ByteBuf::deserialize(deserializer)?;
        let sizes = [RamSize::TwoMegabytes, RamSize::EightMegabytes];
        if !sizes.iter().any(|size| size.bytes() as usize == bytes.len()) {
            return Err(D::Error::invalid_length(bytes.len(), &"2 or 8 MB of RAM"));
        }
        Ok(Self::from_bytes(&bytes))
    }
}
