//! The palette and the indices of a new 4-bit or 8-bit TIM.

use std::collections::BTreeSet;
use std::ops::Range;

use super::placement::USUAL_CLUT;
use crate::colour::{TRANSPARENT, look_alike};
use crate::{Area, Block, Image, quantise};

/// A picture to be indexed.
pub struct Indexing<'a> {
    pub image: &'a Image,
    /// One for each pixel.
    pub texels: &'a [u16],
    /// The PNG file's palette as texels, and its indices.
    pub own: Option<(&'a [u16], &'a [u8])>,
    /// 16 or 256.
    pub capacity: usize,
    pub dither: bool,
    pub warnings: &'a mut Vec<String>,
}

/// A CLUT, the part of its data that is the picture's palette, and an index for each pixel.
pub type Indexed = (Block, Range<usize>, Vec<u8>);

impl Indexing<'_> {
    /// With the PNG file's palette if it fits, or else with the picture's colours, or else with fewer.
    pub fn afresh(&mut self, place: Option<Area>) -> Indexed {
        let (mut data, indices) = if let Some((palette, indices)) = self.own_if_it_fits() {
            (palette.to_vec(), indices.to_vec())
        } else {
            let (mut palette, count) = (self.colours(), self.capacity);
            let is_reduced = palette.len() > count;
            if is_reduced {
                self.warnings.push(format!("{} colours are reduced to {count}", palette.len()));
                palette = quantise::palette(self.texels, count);
            }
            let indices =
                quantise::indices(self.image, self.texels, &palette, self.dither && is_reduced, true);
            (palette, indices)
        };
        data.resize(self.capacity, TRANSPARENT);
        let area = Area { width: self.capacity as u16, height: 1, ..place.unwrap_or(USUAL_CLUT) };
        (Block { area, data }, 0..self.capacity, indices)
    }

    /// With a palette that must stay as it is.
    pub fn onto(&mut self, clut: &Block, range: Range<usize>) -> Indexed {
        let palette = &clut.data[range.clone()];
        let agrees = |(own, indices): &(&[u16], &[u8])| {
            used(indices).all(|index| palette.get(index).is_some_and(|&entry| look_alike(entry, own[index])))
        };
        let indices = if let Some((_, indices)) = self.own.filter(agrees) {
            indices.to_vec()
        } else {
            let mut lacking = self.colours();
            lacking.retain(|&texel| !palette.iter().any(|&entry| look_alike(entry, texel)));
            if lacking.contains(&TRANSPARENT) {
                self.warnings
                    .push("the palette has no transparent entry, so transparent pixels turn dark".into());
            }
            if lacking.iter().any(|&texel| texel != TRANSPARENT) {
                let count = lacking.len();
                self.warnings
                    .push(format!("the palette lacks {count} of the colours, which become their nearest"));
            }
            quantise::indices(self.image, self.texels, palette, self.dither && !lacking.is_empty(), false)
        };
        (clut.clone(), range, indices)
    }

    /// With the CLUT of the TIM that the picture came from, changed as little as its edits allow.
    pub fn again(&mut self, clut: &Block, range: Range<usize>) -> Indexed {
        let (old, has_others) = (&clut.data[range.clone()], clut.data.len() > range.len());
        let mut new = clut.clone();
        if let Some((own, indices)) = self.own_if_it_fits() {
            // Editors and optimisers sort and prune palettes unasked, which would scramble the other ones.
            let is_meant = !has_others && own.len() == old.len() || !is_reordered(own, indices, old);
            if is_meant && used(indices).all(|index| index < old.len() || own[index] == TRANSPARENT) {
                new.data[range.clone()].iter_mut().zip(own).for_each(|(entry, &texel)| *entry = texel);
                return (new, range, indices.to_vec());
            }
            if is_meant && !has_others {
                return self.afresh(Some(clut.area));
            }
        }
        match with_colours(old, &self.colours()) {
            Some(palette) => {
                new.data[range.clone()].copy_from_slice(&palette);
                (new, range, quantise::indices(self.image, self.texels, &palette, false, true))
            }
            None if has_others => self.onto(clut, range),
            None => self.afresh(Some(clut.area)),
        }
    }

    fn own_if_it_fits(&self) -> Option<(&[u16], &[u8])> {
        self.own.filter(|(_, indices)| used(indices).all(|index| index < self.capacity))
    }

    /// The picture's texels, once each: in the order of its palette, or else of value, with transparency first.
    pub fn colours(&self) -> Vec<u16> {
        let mut present: BTreeSet<_> = self.texels.iter().copied().collect();
        let listed = self.own.map_or(&[][..], |(palette, _)| palette).iter().copied();
        let mut colours: Vec<_> = listed.filter(|texel| present.remove(texel)).collect();
        colours.extend(present);
        colours
    }
}

fn used(indices: &[u8]) -> impl Iterator<Item = usize> + use<> {
    let mut is_used = [false; 256];
    indices.iter().for_each(|&index| is_used[usize::from(index)] = true);
    (0..256).filter(move |&index| is_used[index])
}

/// Whether colours of `old` have moved, as against an entry having been given the colour of another.
fn is_reordered(own: &[u16], indices: &[u8], old: &[u16]) -> bool {
    let stays = |index: usize| look_alike(old.get(index).copied().unwrap_or(TRANSPARENT), own[index]);
    let moved = used(indices)
        .filter(|&index| !stays(index) && old.iter().any(|&entry| look_alike(entry, own[index])));
    let moved = moved.count();
    moved > 1 || moved == 1 && own.len() != old.len()
}

/// `old`, with the `colours` that it lacks in entries that are not needed.
fn with_colours(old: &[u16], colours: &[u16]) -> Option<Vec<u16>> {
    let mut palette = old.to_vec();
    let mut spare: Vec<_> = (0..old.len())
        .filter(|&index| !colours.contains(&old[index]) || old[..index].contains(&old[index]))
        .collect();
    for &texel in colours.iter().filter(|texel| !old.contains(texel)) {
        let alike = spare.iter().position(|&index| look_alike(old[index], texel));
        palette[spare.remove(alike.or(spare.len().checked_sub(1))?)] = texel;
    }
    Some(palette)
}
