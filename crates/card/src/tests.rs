//! What the tests share: saves and cards of their own making, laid out by hand from psx-spx.

mod files;
mod icons;
mod plans;
mod properties;
mod repairs;

use crate::{BLOCK_SIZE, Card, FRAME_SIZE, Frames, Image, Name, Result, Save};

/// A save whose every frame differs from those of any other.
fn save(name: &str, blocks: usize) -> Save {
    let mut state = name.bytes().fold(1u32, |state, byte| state.wrapping_mul(31).wrapping_add(byte.into()));
    let mut data: Vec<u8> = (0..blocks * BLOCK_SIZE)
        .map(|_| {
            state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            (state >> 24) as u8
        })
        .collect();
    data[..4].copy_from_slice(&[b'S', b'C', 0x11, blocks as u8]);
    data[4..0x60].fill(0);
    Save::new(Name::new(name.as_bytes()).unwrap(), data).unwrap()
}

fn edit<T>(device: &mut dyn Frames, change: impl FnOnce(&mut Card) -> Result<T>) -> Result<T> {
    let mut card = Card::new(device);
    let result = change(&mut card)?;
    card.commit().map(|_| result)
}

fn card_with(saves: &[Save]) -> Image {
    let mut image = Image::blank();
    edit(&mut image, |card| saves.iter().try_for_each(|save| card.import(save, false).map(drop))).unwrap();
    image
}

/// The live saves that are whole.
fn saves_of(image: &Image) -> Vec<Save> {
    let mut image = image.clone();
    let mut card = Card::new(&mut image);
    card.directory().unwrap().live().filter_map(|chain| card.save(chain).ok()).collect()
}

fn faults(image: &Image) -> Vec<crate::Fault> {
    Card::new(&mut image.clone()).check().unwrap()
}

fn remove(card: &mut Card, name: &str) -> Result<()> {
    let directory = card.directory()?;
    card.remove(directory.live().find(|chain| chain.name.as_bytes() == name.as_bytes()).unwrap())
}

/// Overwrites part of a frame, and leaves its checksum stale.
fn poke(image: &mut Image, frame: u16, offset: usize, bytes: &[u8]) {
    let mut data = image.read(frame).unwrap();
    data[offset..][..bytes.len()].copy_from_slice(bytes);
    image.write(frame, &data).unwrap();
}

/// Overwrites part of a frame, and its checksum.
fn poke_sealed(image: &mut Image, frame: u16, offset: usize, bytes: &[u8]) {
    poke(image, frame, offset, bytes);
    let sum = image.read(frame).unwrap()[..FRAME_SIZE - 1].iter().fold(0, |sum, byte| sum ^ byte);
    poke(image, frame, FRAME_SIZE - 1, &[sum]);
}
