//! The files of Sony's sprite editor.

use std::collections::BTreeSet;

use super::{Survey, ends_at, header, unlike};
use crate::bytes::{half, halves, number, slice};
use crate::{Error, Result};

const HAS_ATTRIBUTES: u8 = 0x80;
const WIDE_ATTRIBUTES: u8 = 0x40;
/// The cell number that draws nothing.
const NO_CELL: u16 = 0xFFFF;

/// The bytes of user data for each cell, from the high byte of the flags.
fn attribute_size(flags: u8) -> usize {
    match (flags & HAS_ATTRIBUTES, flags & WIDE_ATTRIBUTES) {
        (0, _) => 0,
        (_, 0) => 1,
        _ => 2,
    }
}

/// The `N` sizes at `offset`, as Sony's bytes or as one game's halfwords, and where the header ends.
///
/// `body` gives the length of what follows.
fn sizes<const N: usize>(
    bytes: &[u8],
    offset: usize,
    body: impl Fn([usize; N]) -> usize,
) -> Option<([usize; N], usize)> {
    let narrow =
        slice(bytes, offset, N).map(|fields| (std::array::from_fn(|at| fields[at].into()), offset + N));
    let wide = slice(bytes, offset, 2 * N)
        .map(|fields| (std::array::from_fn(|at| half(fields, 2 * at).unwrap_or(0).into()), offset + 2 * N));
    let whole = [wide, narrow].into_iter().flatten().filter(|&(sizes, end)| end + body(sizes) <= bytes.len());
    whole.max_by_key(|&(sizes, end)| {
        (end + body(sizes) == bytes.len(), !sizes.contains(&0), ends_at(bytes, end + body(sizes)))
    })
}

/// Cells: where in VRAM the tiles of a background are.
pub fn cel(bytes: &[u8]) -> Result<Survey> {
    let [_, version, _, flags, low, high] =
        header(bytes, "CEL", |head| matches!(head, [0x22, 0..=3, 0, ..]))?;
    let (count, attribute) = (usize::from(u16::from_le_bytes([low, high])), attribute_size(flags));
    let body = count * (8 + attribute);
    let ([width, height], start) = sizes(bytes, 6, |_| body).ok_or_else(|| Error::cut_short("its cells"))?;
    let cells = bytes[start..][..8 * count].as_chunks::<8>().0;
    let mut survey = Survey { is_exact: count > 0 && ends_at(bytes, start + body), ..Survey::default() };
    survey.add("version", version);
    survey.add("cells", count);
    survey.add("columns", width);
    survey.add("rows", height);
    survey.add("user_bits", 8 * attribute);
    survey.add("pages", Vec::from_iter(cells.iter().map(|cell| cell[6] & 31).collect::<BTreeSet<_>>()));
    survey.add("cluts", cells.iter().map(|cell| (cell[2], cell[3] & 0x7F)).collect::<BTreeSet<_>>().len());
    Ok(survey)
}

/// A background: a grid of cell numbers.
pub fn bgd(bytes: &[u8]) -> Result<Survey> {
    let [_, version, _, flags] =
        header(bytes, "BGD", |head| matches!(head, [0x23, 0, 0, flags] if flags & 0x3F == 0))?;
    let attribute = attribute_size(flags);
    let body = |[columns, rows, ..]: [usize; 4]| (columns * rows).saturating_mul(2 + attribute);
    let (all @ [columns, rows, cell_width, cell_height], start) =
        sizes(bytes, 4, body).ok_or_else(|| Error::cut_short("its map"))?;
    if all.contains(&0) {
        return Err(unlike("whole BGD"));
    }
    let cells = halves(&bytes[start..]).take(columns * rows).filter(|&cell| cell != NO_CELL);
    let mut survey = Survey { is_exact: ends_at(bytes, start + body(all)), ..Survey::default() };
    survey.add("version", version);
    survey.add("width", columns * cell_width);
    survey.add("height", rows * cell_height);
    survey.add("columns", columns);
    survey.add("rows", rows);
    survey.add("cell_width", cell_width);
    survey.add("cell_height", cell_height);
    survey.add("cells_used", cells.collect::<BTreeSet<_>>().len());
    survey.add("user_bits", 8 * attribute);
    Ok(survey)
}

/// Adds the figures of `count` steps of an animation, and gives the number of groups that they need.
fn sequence(survey: &mut Survey, bytes: &[u8], start: usize, count: u16) -> Result<usize> {
    let steps =
        slice(bytes, start, 8 * usize::from(count)).ok_or_else(|| Error::cut_short("its sequence"))?;
    let steps = steps.as_chunks::<8>().0;
    survey.add("frames", count);
    survey.add("ticks", steps.iter().map(|step| u32::from(step[2])).sum::<u32>());
    Ok(steps.iter().map(|step| usize::from(u16::from_le_bytes([step[0], step[1]])) + 1).max().unwrap_or(0))
}

/// The timing of an animation.
pub fn tsq(bytes: &[u8]) -> Result<Survey> {
    let [_, version, low, high] = header(bytes, "TSQ", |head| matches!(head, [0x24, 0..=1, ..]))?;
    let count = u16::from_le_bytes([low, high]);
    let mut survey =
        Survey { is_exact: count > 0 && ends_at(bytes, 4 + 8 * usize::from(count)), ..Survey::default() };
    survey.add("version", version);
    let groups = sequence(&mut survey, bytes, 4, count)?;
    survey.add("groups", groups);
    Ok(survey)
}

/// An animation: its timing, its groups of sprites and its palettes.
pub fn anm(bytes: &[u8]) -> Result<Survey> {
    let head: [u8; 8] =
        header(bytes, "ANM", |head| matches!(head, [0x21, 0..=3, 0..=3, flags, ..] if flags & 15 == 0))?;
    let [groups, steps] = [4, 6].map(|at| u16::from_le_bytes([head[at], head[at + 1]]));
    let (version, cluts) = (head[1], head[3] >> 4);
    let mut survey = Survey::default();
    survey.add("version", version);
    if version >= 2 {
        survey.add("bpp", 4 << (head[2] & 1));
    }
    let needed = sequence(&mut survey, bytes, head.len(), steps)?;
    if needed > groups.into() {
        survey.warnings.push(format!("the sequence shows group {}, and there are {groups}", needed - 1));
    }
    let (mut offset, mut sprites, mut pages) = (head.len() + 8 * usize::from(steps), 0, BTreeSet::new());
    for group in 0..groups {
        let cut_short = || Error::cut_short(format_args!("sprite group {group}"));
        let count = number(bytes, offset).ok_or_else(cut_short)?;
        offset += 4;
        for _ in 0..count {
            let flags = half(bytes, offset + 6).ok_or_else(cut_short)?;
            pages.insert(flags & 31);
            // A size that the flags cannot give takes a word.
            offset += if flags >> 12 == 0 { 20 } else { 16 };
        }
        sprites += count;
    }
    for _ in 0..cluts {
        let size = half(bytes, offset + 8)
            .zip(half(bytes, offset + 10))
            .ok_or_else(|| Error::cut_short("its CLUTs"))?;
        offset += 12 + 2 * usize::from(size.0) * usize::from(size.1);
    }
    if offset > bytes.len() {
        return Err(Error::cut_short("its last sprite or CLUT"));
    }
    survey.is_exact = groups > 0 && ends_at(bytes, offset);
    survey.add("groups", groups);
    survey.add("sprites", sprites);
    survey.add("pages", Vec::from_iter(pages));
    survey.add("cluts", cluts);
    Ok(survey)
}
