//! What a TIM holds that a picture cannot, as JSON for a PNG file's text.
//!
//! It holds no pixels, so the picture always has the last word.

use std::collections::BTreeSet;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{Depth, Tim};
use crate::colour::{self, STP};
use crate::{Area, Block};

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct Note {
    version: u32,
    /// What the header said.
    pub depth: Depth,
    /// The depth at which the picture shows the data.
    pub shown: Depth,
    pub manual_ids: bool,
    /// If this is empty, the picture shows the CLUT.
    pub pixels: Area,
    pub clut: Option<Block>,
    /// The part of the CLUT's data that is the picture's palette.
    pub palette: Option<Range<usize>>,
    pub stp: StpMap,
}

impl Note {
    pub fn new(tim: &Tim, shown: Depth, palette: Option<Range<usize>>, stp: StpMap) -> Self {
        let Tim { depth, manual_ids, .. } = *tim;
        Self {
            version: VERSION,
            depth,
            shown,
            manual_ids,
            pixels: tim.pixels.area,
            clut: tim.clut.clone(),
            palette,
            stp,
        }
    }

    pub fn write(&self) -> String {
        serde_json::json!(self).to_string()
    }

    /// Nothing if it is damaged, or of another version.
    pub fn read(text: &str) -> Option<Self> {
        let note: Self = serde_json::from_str(text).ok()?;
        let entries = note.clut.as_ref().map_or(0, |clut| clut.data.len());
        let is_whole = note.clut.as_ref().is_none_or(|clut| entries > 0 && entries == clut.area.size());
        let has_palette = note.palette.as_ref().is_none_or(|range| {
            range.end <= entries && (1..=note.shown.colours().unwrap_or(0)).contains(&range.len())
        });
        let shows_something = note.pixels.size() > 0 || entries > 0;
        (note.version == VERSION && is_whole && has_palette && shows_something).then_some(note)
    }

    pub fn shows_clut(&self) -> bool {
        self.pixels.size() == 0
    }

    /// The width and height that the picture had.
    pub fn size(&self) -> (usize, usize) {
        let area = self.clut.as_ref().filter(|_| self.shows_clut()).map_or(self.pixels, |clut| clut.area);
        (self.shown.pixels_in(area.width), area.height.into())
    }
}

/// Which texels have the STP bit. It goes by colour where it can, so that it follows pixels that are moved.
#[derive(Default, Serialize, Deserialize)]
pub struct StpMap {
    /// What most colours have, and new ones get.
    usual: bool,
    /// The colours that always have the opposite.
    opposite: BTreeSet<u16>,
    /// The colours that occur both ways.
    mixed: BTreeSet<u16>,
    /// If there are such colours, the bit of every texel: four to a hex digit, the first lowest.
    bits: String,
}

impl StpMap {
    pub fn of(texels: &[u16]) -> Self {
        let mut map = Self { usual: colour::mostly_stp(texels), ..Self::default() };
        let present: BTreeSet<_> =
            texels.iter().copied().filter(|&texel| colour::has_colour(texel)).collect();
        for &texel in present.iter().filter(|&&texel| (texel & STP != 0) != map.usual) {
            let set = if present.contains(&(texel ^ STP)) { &mut map.mixed } else { &mut map.opposite };
            set.insert(texel & !STP);
        }
        if !map.mixed.is_empty() {
            let digit =
                |four: &[u16]| four.iter().rev().fold(0, |digit, texel| digit << 1 | u32::from(texel >> 15));
            map.bits = texels.chunks(4).filter_map(|four| char::from_digit(digit(four), 16)).collect();
        }
        map
    }

    /// Whether a colour has the bit. `place` is its number among the texels, if it still means the same.
    pub fn has_stp(&self, colour: u16, place: Option<usize>) -> bool {
        let stored = place.filter(|_| self.mixed.contains(&colour)).and_then(|place| {
            let digit = char::from(*self.bits.as_bytes().get(place / 4)?).to_digit(16)?;
            Some(digit >> (place % 4) & 1 == 1)
        });
        stored.unwrap_or_else(|| self.usual != self.opposite.contains(&colour))
    }
}
