//! A sorted table of names.

use std::cmp::Reverse;

use crate::address::physical;

/// How far a label with no size reaches, when no other symbol follows it sooner.
const LABEL_REACH: u32 = 16 << 10;

/// A named address.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Symbol {
    /// The name as the file has it: untrusted text.
    pub name: String,
    /// The CPU address.
    pub address: u32,
    /// The size in bytes, or 0 for a label.
    pub size: u32,
}

#[derive(Clone, Default)]
pub struct Names {
    /// Sorted by physical address; at one address, the best name comes first.
    pub table: Vec<Symbol>,
    /// For each symbol, the last one up to it that has a size.
    last_sized: Vec<Option<u32>>,
}

impl FromIterator<Symbol> for Names {
    /// Of the names for one address, the largest stands for it, and then the first.
    fn from_iter<I: IntoIterator<Item = Symbol>>(symbols: I) -> Names {
        let mut table: Vec<_> = symbols.into_iter().collect();
        table.sort_by_key(|symbol| (physical(symbol.address), Reverse(symbol.size)));
        let mut last: Option<(u32, u32)> = None;
        let last_sized = (0..).zip(&table).map(|(index, symbol)| {
            let start = physical(symbol.address);
            if symbol.size != 0 && last.is_none_or(|(_, last_start)| last_start != start) {
                last = Some((index, start));
            }
            last.map(|(index, _)| index)
        });
        Names { last_sized: last_sized.collect(), table }
    }
}

impl Names {
    /// The name that covers `address` in any of the CPU's segments, and the distance from its start.
    pub fn lookup(&self, address: u32) -> Option<(&str, u32)> {
        let address = physical(address);
        let before = self.table.partition_point(|s| physical(s.address) <= address).checked_sub(1)?;
        let offset = |symbol: &Symbol| address - physical(symbol.address);

        // A function wins over the labels inside it.
        let sized = self.last_sized[before].map(|index| &self.table[index as usize]);
        let symbol = sized.filter(|symbol| offset(symbol) < symbol.size).or_else(|| {
            let start = physical(self.table[before].address);
            let nearest = &self.table[self.table.partition_point(|s| physical(s.address) < start)];
            (nearest.size == 0 && offset(nearest) < LABEL_REACH).then_some(nearest)
        })?;
        Some((&symbol.name, offset(symbol)))
    }

    /// Every name for exactly this address.
    pub fn at(&self, address: u32) -> impl Iterator<Item = &Symbol> {
        let address = physical(address);
        let first = self.table.partition_point(|symbol| physical(symbol.address) < address);
        self.table[first..].iter().take_while(move |symbol| physical(symbol.address) == address)
    }
}
