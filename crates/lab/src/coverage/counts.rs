//! A count for each instruction, kept only where code has run.

use std::ops::Range;

const PAGE_WORDS: usize = 1024;
/// The physical addresses at which code can run.
const ADDRESSES: u32 = 0x1FFF_FFFF;

/// What has happened at one address.
#[derive(Clone, Copy, Default)]
pub struct Count {
    pub runs: u64,
    /// How often it was the delay slot of a branch that was taken, and no call.
    pub jumps: u64,
    /// Where that led.
    pub target: u32,
    /// A call has led here.
    pub is_called: bool,
}

/// By physical address.
#[derive(Default)]
pub struct Counts {
    pages: Vec<Option<Box<[Count; PAGE_WORDS]>>>,
}

impl Counts {
    #[inline]
    pub fn at(&mut self, address: u32) -> &mut Count {
        let word = (address & ADDRESSES) as usize / 4;
        if word / PAGE_WORDS >= self.pages.len() {
            self.pages.resize(word / PAGE_WORDS + 1, None);
        }
        let page = self.pages[word / PAGE_WORDS].get_or_insert_with(|| Box::new([Count::default(); _]));
        &mut page[word % PAGE_WORDS]
    }

    /// The instructions that have run, with their addresses.
    pub fn iter(&self) -> impl Iterator<Item = (u32, &Count)> {
        self.within(0..ADDRESSES)
    }

    /// Those in a range.
    pub fn within(&self, range: Range<u32>) -> impl Iterator<Item = (u32, &Count)> {
        let (first, end) = (range.start as usize / 4, (range.end as usize).div_ceil(4));
        let pages = self.pages.iter().enumerate().take(end.div_ceil(PAGE_WORDS)).skip(first / PAGE_WORDS);
        let pages = pages.filter_map(|(index, page)| Some((index * PAGE_WORDS, page.as_deref()?)));
        let words = pages.flat_map(move |(base, page)| {
            (first.max(base)..end.min(base + PAGE_WORDS))
                .map(move |word| (4 * word as u32, &page[word - base]))
        });
        words.filter(|(_, count)| count.runs > 0)
    }
}
