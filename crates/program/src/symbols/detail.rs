//! What debug information adds to names: lines, inlined calls and stack frames.

use std::collections::HashMap;
use std::ops::Range;

use super::declarations::Declaration;
use crate::address::physical;

/// A place in the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Line<'a> {
    /// The path as the compiler saw it: untrusted text.
    pub file: &'a str,
    /// Counted from 1.
    pub number: u32,
}

/// A call that the compiler has replaced with the function's body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Inlined<'a> {
    /// The function: untrusted text.
    pub name: &'a str,
    /// Where it is called.
    pub call: Line<'a>,
}

/// How to get from a function's registers to its caller's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrameRule {
    /// The caller's `sp` is this register plus `size`.
    pub base: usize,
    /// See `base`.
    pub size: u32,
    /// Where `ra` is saved, from the caller's `sp`; `None` while it is still in its register.
    pub ra: Option<u32>,
    /// The same for `fp`.
    pub fp: Option<u32>,
}

/// Something that holds for a range of addresses in one layer.
#[derive(Clone)]
pub struct Span<T> {
    pub layer: usize,
    pub range: Range<u32>,
    pub value: T,
}

impl<T: Copy> Span<T> {
    fn moved(&self, layer: usize, change: impl Fn(T) -> T) -> Span<T> {
        Span { layer, range: self.range.clone(), value: change(self.value) }
    }

    fn key(&self) -> (usize, u32) {
        (self.layer, physical(self.range.start))
    }

    fn covers(&self, layer: usize, address: u32) -> bool {
        let offset = physical(address).wrapping_sub(physical(self.range.start));
        self.layer == layer && (offset as usize) < self.range.len()
    }
}

/// A [`Line`] whose file is an index from [`Detail::intern`].
#[derive(Clone, Copy)]
pub struct Place {
    pub file: usize,
    pub number: u32,
}

#[derive(Clone, Default)]
pub struct Detail {
    strings: Vec<String>,
    indices: HashMap<String, usize>,
    pub lines: Vec<Span<Place>>,
    /// Each function's name and its call; outer ones come first.
    pub inlined: Vec<Span<(usize, Place)>>,
    pub frames: Vec<Span<FrameRule>>,
    pub declarations: Vec<Declaration>,
    pub warning: Option<String>,
}

impl Detail {
    /// The index of a path or a name.
    pub fn intern(&mut self, text: String) -> usize {
        *self.indices.entry(text).or_insert_with_key(|text| {
            self.strings.push(text.clone());
            self.strings.len() - 1
        })
    }

    /// Takes all that `other` has into one layer. [`Self::finish`] must follow.
    pub fn absorb(&mut self, other: &Detail, layer: usize) {
        let first = self.strings.len();
        self.strings.extend_from_slice(&other.strings);
        let place = |place: Place| Place { file: first + place.file, ..place };
        self.lines.extend(other.lines.iter().map(|span| span.moved(layer, place)));
        let call = |(name, call)| (first + name, place(call));
        self.inlined.extend(other.inlined.iter().map(|span| span.moved(layer, call)));
        self.frames.extend(other.frames.iter().map(|span| span.moved(layer, |rule| rule)));
        self.warning = self.warning.take().or_else(|| other.warning.clone());
    }

    /// Makes it ready for lookups.
    pub fn finish(mut self) -> Detail {
        self.lines.retain(|span| !span.range.is_empty() && span.value.number != 0);
        self.lines.sort_by_key(Span::key);
        self.frames.retain(|span| !span.range.is_empty());
        self.frames.sort_by_key(Span::key);
        Detail { indices: HashMap::new(), ..self }
    }

    pub fn line(&self, layer: usize, address: u32) -> Option<Line<'_>> {
        find(&self.lines, layer, address).map(|place| self.resolve(place))
    }

    pub fn lines(&self) -> impl Iterator<Item = (usize, Range<u32>, Line<'_>)> {
        self.lines.iter().map(|span| (span.layer, span.range.clone(), self.resolve(span.value)))
    }

    pub fn inlined(&self, layer: usize, address: u32) -> Vec<Inlined<'_>> {
        let calls =
            self.inlined.iter().rev().filter(|span| span.covers(layer, address)).map(|span| span.value);
        calls.map(|(name, call)| Inlined { name: &self.strings[name], call: self.resolve(call) }).collect()
    }

    pub fn frame_rule(&self, layer: usize, address: u32) -> Option<FrameRule> {
        find(&self.frames, layer, address)
    }

    fn resolve(&self, place: Place) -> Line<'_> {
        Line { file: &self.strings[place.file], number: place.number }
    }
}

fn find<T: Copy>(sorted: &[Span<T>], layer: usize, address: u32) -> Option<T> {
    let index = sorted.partition_point(|span| span.key() <= (layer, physical(address))).checked_sub(1)?;
    sorted[index].covers(layer, address).then_some(sorted[index].value)
}
