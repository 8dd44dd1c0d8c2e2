//! The binary 3D formats other than TMD.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::json;

use super::{Survey, ends_at, header, unlike};
use crate::bytes::{half, number, slice, word};
use crate::{Error, Result};

/// A model whose packets are ready for the GPU.
pub fn pmd(bytes: &[u8]) -> Result<Survey> {
    const QUAD: u16 = 1;
    const UNTEXTURED: u16 = 4;
    let head: [u8; 16] = header(bytes, "PMD", |head| head.starts_with(&[0x42, 0, 0, 0]))?;
    let [primitives, vertices, objects] = [4, 8, 12].map(|at| number(&head, at).unwrap_or(0));
    if objects == 0 || primitives < head.len() {
        return Err(unlike("PMD"));
    }
    let (mut offset, mut pointers) = (head.len(), Vec::new());
    for object in 0..objects {
        let list = number(bytes, offset).and_then(|count| slice(bytes, offset + 4, count.checked_mul(4)?));
        let list = list.ok_or_else(|| Error::cut_short(format_args!("object {object}")))?;
        pointers.extend(list.as_chunks().0.iter().map(|&pointer| u32::from_le_bytes(pointer) as usize));
        offset += 4 + list.len();
    }
    if vertices > bytes.len() {
        return Err(Error::cut_short("its primitives"));
    }
    // The documents leave open what these count from; none can point into the table.
    let origin = if pointers.iter().all(|&pointer| pointer >= offset) { 0 } else { primitives };
    let (mut triangles, mut quads, mut textured) = (0_u64, 0_u64, 0_u64);
    for (group, start) in pointers.iter().map(|pointer| pointer + origin).enumerate() {
        let fields = half(bytes, start).zip(half(bytes, start + 2));
        let (count, kind) =
            fields.ok_or_else(|| Error::cut_short(format_args!("group {group} of its primitives")))?;
        *(if kind & QUAD == 0 { &mut triangles } else { &mut quads }) += u64::from(count);
        textured += u64::from(if kind & UNTEXTURED == 0 { count } else { 0 });
    }
    let mut survey = Survey { is_exact: offset == primitives, ..Survey::default() };
    survey.add("objects", objects);
    survey.add("groups", pointers.len());
    survey.add("primitives", triangles + quads);
    survey.add("triangles", triangles);
    survey.add("quads", quads);
    survey.add("textured", textured);
    survey.add("vertices", if vertices == 0 { 0 } else { (bytes.len() - vertices) / 8 });
    Ok(survey)
}

/// The motion of objects, lights and cameras.
pub fn tod(bytes: &[u8]) -> Result<Survey> {
    const KINDS: [&str; 9] =
        ["attribute", "coordinate", "model_id", "parent", "matrix", "model", "light", "camera", "control"];
    let head: [u8; 8] = header(bytes, "TOD", |head| matches!(head, [0x50, 0, ..]))?;
    let (resolution, frames) = (half(&head, 2).unwrap_or(0), number(&head, 4).unwrap_or(0));
    let (mut offset, mut last, mut objects, mut kinds) = (head.len(), 0, BTreeSet::new(), BTreeMap::new());
    for index in 0..frames {
        let damaged = || Error::cut_short(format_args!("frame {index}"));
        let frame = half(bytes, offset)
            .and_then(|words| slice(bytes, offset, 4 * usize::from(words)))
            .ok_or_else(damaged)?;
        last = word(frame, 4).ok_or_else(damaged)?.max(last);
        let mut packets = &frame[8..];
        for _ in 0..half(frame, 2).unwrap_or(0) {
            let &[low, high, kind, words] = packets.first_chunk().ok_or_else(damaged)?;
            packets = packets.get(4 * usize::from(words)..).filter(|_| words > 0).ok_or_else(damaged)?;
            objects.insert([low, high]);
            *kinds.entry(*KINDS.get(usize::from(kind & 15)).unwrap_or(&"other")).or_insert(0_usize) += 1;
        }
        offset += frame.len();
    }
    let mut survey = Survey { is_exact: frames > 0 && ends_at(bytes, offset), ..Survey::default() };
    if frames == 0 && !ends_at(bytes, offset) {
        return Err(unlike("TOD"));
    }
    survey.add("frames", frames);
    survey.add("last_frame", last);
    survey.add("resolution", resolution);
    survey.add("objects", objects.len());
    survey.add("packets", kinds.values().sum::<usize>());
    survey.add("kinds", json!(kinds));
    Ok(survey)
}

/// Models in a hierarchy, with their pictures and motion. Its pointers count words.
pub fn hmd(bytes: &[u8]) -> Result<Survey> {
    let head: [u8; 16] = header(bytes, "HMD", |head| matches!(head, [0x50, 0, 0, 0, 0..=1, 0, 0, 0, ..]))?;
    let [is_mapped, headers, blocks] = [4, 8, 12].map(|at| number(&head, at).unwrap_or(0));
    let table = slice(bytes, head.len(), blocks.saturating_mul(4))
        .ok_or_else(|| Error::cut_short("its table of blocks"))?;
    if blocks == 0 || headers < 4 + blocks {
        return Err(unlike("HMD"));
    }
    let mut survey = Survey::default();
    survey.add("blocks", blocks);
    survey.add("mapped", is_mapped == 1);
    // Mapping turns the pointers into addresses.
    if is_mapped == 0 {
        let starts = table.as_chunks().0.iter().map(|&pointer| u32::from_le_bytes(pointer));
        match number(bytes, headers.saturating_mul(4)).zip(hmd_contents(bytes, starts)) {
            Some((headers, (primitives, kinds))) => {
                survey.is_exact = primitives > 0;
                survey.add("headers", headers);
                survey.add("primitives", primitives);
                survey.add("kinds", json!(kinds));
            }
            None => survey.warnings.push("the blocks cannot be followed; the file may be cut short".into()),
        }
    }
    Ok(survey)
}

/// The number of primitives in the chains from `starts`, and the items that they have of each category.
fn hmd_contents(
    bytes: &[u8],
    starts: impl Iterator<Item = u32>,
) -> Option<(usize, BTreeMap<&'static str, u64>)> {
    const CATEGORIES: [&str; 8] =
        ["polygon", "shared", "image", "animation", "morph", "ground", "environment", "equipment"];
    /// The top bit of a count tells the library that it has yet to scan the data.
    const COUNT: u32 = 0x7FFF_FFFF;
    let (mut visited, mut primitives, mut kinds) = (BTreeSet::new(), 0, BTreeMap::new());
    let at = |index: usize| word(bytes, index.checked_mul(4)?);
    for mut next in starts {
        while ![0, u32::MAX].contains(&next) {
            let start = next as usize;
            let mut index = start + 3;
            // No word is read twice, whatever the pointers are.
            visited.insert(start).then_some(())?;
            for _ in 0..at(start + 2)? & COUNT {
                visited.insert(index).then_some(())?;
                let (kind, sizes) = (at(index)?, at(index + 1)?);
                let category = *CATEGORIES.get(kind as usize >> 24 & 15).unwrap_or(&"other");
                *kinds.entry(category).or_insert(0) += u64::from((sizes & COUNT) >> 16);
                index += 1 + usize::from(sizes as u16).max(1);
            }
            (next, primitives) = (at(start)?, primitives + 1);
        }
    }
    Some((primitives, kinds))
}
