//! Cheat carts' firmware images: their ciphers, and the cheats in them.

mod database;

use std::fmt;

pub use database::{Database, Layout};

use crate::{Error, Result};

/// Twice the flash of the largest cart.
pub const LARGEST: u64 = 1 << 20;

/// Datel's key, a word for each of 16 in turn.
#[rustfmt::skip]
const DATEL_KEY: [u32; 16] = [
    0xACD2_7B21, 0xAB54_3673, 0xAC35_D821, 0x4580_92D4, 0x4367_2D12, 0xAC42_7D21, 0x1265_4634, 0xE2DC_E2B1,
    0x5654_D335, 0xD123_5322, 0xA2D8_7894, 0x45D0_CCDE, 0x42D7_7312, 0xAC23_6D45, 0x1472_332E, 0x8742_DC4E,
];
/// Version 3 also swaps the nibbles of each byte in its first words, and flips these bits.
const DATEL_3_BITS: u32 = 0xB92A_D63F;
const DATEL_3_WORDS: usize = 8000;

/// How an update file is encrypted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cipher {
    /// That of the Xplorer's `.FCD` files.
    Fcd,
    /// That of Datel's 2.x firmware.
    Datel2,
    /// That of Datel's 3.x firmware.
    Datel3,
}

impl fmt::Display for Cipher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["fcd", "datel2", "datel3"][*self as usize])
    }
}

impl std::str::FromStr for Cipher {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = Self::ALL.into_iter().find(|cipher| cipher.to_string().eq_ignore_ascii_case(text));
        found.ok_or_else(|| Error::new("the ciphers are fcd, datel2 and datel3"))
    }
}

fn swap_nibbles(word: u32) -> u32 {
    (word & 0x0F0F_0F0F) << 4 | (word >> 4) & 0x0F0F_0F0F
}

/// What FCD's cipher flips in the byte at `index`, and what it then adds.
fn fcd_key(index: usize) -> (u8, u8) {
    ((index ^ ((index >> 1) + 0x45)) as u8, (index & 0x37) as u8 ^ 0x2C)
}

/// Changes each whole word, given its index and its part of the key. Bytes left over stay as they are.
fn map_words(image: &[u8], mut change: impl FnMut(usize, u32, u32) -> u32) -> Vec<u8> {
    let (words, rest) = image.as_chunks();
    let changed = words
        .iter()
        .enumerate()
        .map(|(index, &word)| change(index, DATEL_KEY[index % DATEL_KEY.len()], u32::from_le_bytes(word)));
    changed.flat_map(u32::to_le_bytes).chain(rest.iter().copied()).collect()
}

impl Cipher {
    /// Every one.
    pub const ALL: [Self; 3] = [Self::Fcd, Self::Datel2, Self::Datel3];

    fn scrambles(self, word_index: usize) -> bool {
        self == Self::Datel3 && word_index < DATEL_3_WORDS
    }

    /// The plain form of `image`.
    pub fn decrypt(self, image: &[u8]) -> Vec<u8> {
        if self == Self::Fcd {
            return image
                .iter()
                .zip((0..).map(fcd_key))
                .map(|(byte, (flip, add))| (byte ^ flip).wrapping_add(add))
                .collect();
        }
        let mut previous = 0;
        map_words(image, |index, key, word| {
            let word = if self.scrambles(index) { swap_nibbles(word ^ DATEL_3_BITS) } else { word };
            (word ^ std::mem::replace(&mut previous, word) ^ key).wrapping_sub(key & 0xFF)
        })
    }

    /// The encrypted form of `image`.
    pub fn encrypt(self, image: &[u8]) -> Vec<u8> {
        if self == Self::Fcd {
            return image
                .iter()
                .zip((0..).map(fcd_key))
                .map(|(byte, (flip, add))| byte.wrapping_sub(add) ^ flip)
                .collect();
        }
        let mut chain = 0;
        map_words(image, |index, key, word| {
            chain ^= word.wrapping_add(key & 0xFF) ^ key;
            if self.scrambles(index) { swap_nibbles(chain) ^ DATEL_3_BITS } else { chain }
        })
    }
}

/// Whether the image has either boot header's "Licensed by Sony".
pub fn is_plain(image: &[u8]) -> bool {
    [0x10, 0x90].iter().any(|&offset| image.get(offset..offset + 4) == Some(b"Sony"))
}

/// The plain form of a firmware image, and its cipher if it had one. `None` if no boot header shows.
pub fn decrypt(image: &[u8]) -> Option<(Vec<u8>, Option<Cipher>)> {
    if is_plain(image) {
        return Some((image.to_vec(), None));
    }
    Cipher::ALL
        .into_iter()
        .map(|cipher| (cipher.decrypt(image), Some(cipher)))
        .find(|(plain, _)| is_plain(plain))
}
