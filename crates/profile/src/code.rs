//! The instructions that have run, and the functions that they belong to.

use std::ops::Range;

use psxkit_console::bus::Bus;
use psxkit_console::cpu::PHYSICAL;
use psxkit_lab::Residency;
use psxkit_program::address::in_kernel;
use psxkit_program::{Symbols, demangle};
use psxkit_trace::profile::{Function, Line, Split};
use rustc_hash::FxHashMap;

use crate::waits::Patience;

const PAGE_WORDS: usize = 1024;
const PAGES: usize = (PHYSICAL as usize + 1) / 4 / PAGE_WORDS;
/// Past this many functions, those without a symbol share one entry.
const MOST_FUNCTIONS: usize = 1 << 16;

/// An index into [`Code::functions`].
pub type FunctionId = u32;

/// What the symbols say of an instruction: a [`FunctionId`], or one of the two constants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Owner(pub u32);

impl Owner {
    /// The program's code, with no symbol.
    pub const UNNAMED: Self = Self(u32::MAX);
    /// The kernel's.
    pub const KERNEL: Self = Self(u32::MAX - 1);

    pub fn function(self) -> Option<FunctionId> {
        (self.0 < Self::KERNEL.0).then_some(self.0)
    }
}

/// An instruction's place in memory, in one overlay.
#[derive(Clone)]
pub struct Site {
    pub own: Split,
    pub owner: Owner,
    /// The wait that it was last found to be part of.
    pub wait: u32,
    pub patience: Patience,
    pub address: u32,
    /// The function that it first ran in.
    pub function: Option<FunctionId>,
    /// The function that begins here.
    pub entry: Option<FunctionId>,
    /// As of [`Symbols::layer`].
    layer: Option<u16>,
    /// The value of `Code::writes` when that was last found to hold.
    checked: u32,
}

pub struct Code {
    /// For each page of physical addresses, where its words are in `index`. The first page there is blank.
    pages: Vec<u32>,
    /// For each word its site, or zero.
    index: Vec<u32>,
    pub sites: Vec<Site>,
    pub functions: Vec<Function>,
    /// By name, layer and physical address.
    known: FxHashMap<(String, Option<u16>, u32), FunctionId>,
    residency: Residency,
    /// The physical addresses from the first overlay to the end of the last.
    overlays: Range<u32>,
    /// The sites there, by layer and physical address.
    overlaid: FxHashMap<(Option<u16>, u32), u32>,
    /// Counts writes there.
    writes: u32,
    /// The kernel's shell is running, at addresses that the disc's program will have.
    pub in_shell: bool,
}

/// The name of a function that has no symbol.
pub fn name_by_address(address: u32) -> String {
    format!("func_{address:08X}")
}

/// The function that the symbols have at `address`.
pub fn function_in(symbols: &Symbols, address: u32) -> Option<Function> {
    let (name, offset) = symbols.lookup(address)?;
    let address = address.wrapping_sub(offset);
    // Its first instruction may be of a function that was inlined into it.
    let line = symbols.line(address).filter(|_| symbols.inlined(address).is_empty());
    Some(Function {
        name: demangle(name).to_string(),
        address,
        file: line.map(|line| line.file.into()),
        line: line.map_or(0, |line| line.number),
        ..Function::default()
    })
}

/// The line of one instruction.
pub fn line_in(symbols: &Symbols, address: u32, function: usize, own: Split) -> Line {
    let line = symbols.line(address);
    Line {
        function,
        file: line.map(|line| line.file.into()),
        line: line.map_or(0, |line| line.number),
        address,
        own,
    }
}

impl Site {
    fn new(address: u32, owner: Owner, layer: Option<u16>, checked: u32) -> Self {
        let (own, patience, function) = (Split::default(), Patience::default(), owner.function());
        Self { own, owner, wait: 0, patience, address, function, entry: None, layer, checked }
    }
}

impl Code {
    pub fn new(symbols: &Symbols, in_shell: bool) -> Self {
        let ranges = || symbols.overlays().map(|overlay| (overlay.address & PHYSICAL, overlay.size));
        let start = ranges().map(|(start, _)| start).min().unwrap_or(0);
        let end = ranges().map(|(start, size)| start.saturating_add(size)).max().unwrap_or(0);
        Self {
            pages: vec![0; PAGES],
            index: vec![0; PAGE_WORDS],
            sites: vec![Site::new(0, Owner::UNNAMED, None, 0)],
            functions: Vec::new(),
            known: FxHashMap::default(),
            residency: Residency::new(symbols),
            overlays: start..end,
            overlaid: FxHashMap::default(),
            writes: 0,
            in_shell,
        }
    }

    #[inline(always)]
    fn slot(&self, address: u32) -> usize {
        let word = (address & PHYSICAL) as usize / 4;
        self.pages[word / PAGE_WORDS] as usize + word % PAGE_WORDS
    }

    /// The index of the site at `address`.
    #[inline(always)]
    pub fn site(&mut self, address: u32, bus: &Bus) -> usize {
        match self.index[self.slot(address)] {
            0 => self.add_site(address, bus),
            site => site as usize,
        }
    }

    /// The same, where the CPU comes from elsewhere, so that another overlay may be there by now.
    #[inline]
    pub fn enter(&mut self, address: u32, bus: &Bus) -> usize {
        let site = self.site(address, bus);
        if self.overlays.contains(&(address & PHYSICAL)) && self.sites[site].checked != self.writes {
            return self.check_overlay(site, address, bus);
        }
        site
    }

    /// Somebody has written at `address`.
    #[inline(always)]
    pub fn note_write(&mut self, address: u32) {
        self.writes = self.writes.wrapping_add(self.overlays.contains(&(address & PHYSICAL)).into());
    }

    /// Somebody has written a block.
    pub fn note_block(&mut self) {
        self.writes = self.writes.wrapping_add(1);
    }

    #[inline(never)]
    fn check_overlay(&mut self, site: usize, address: u32, bus: &Bus) -> usize {
        if self.layer(address, bus) != self.sites[site].layer {
            for &(_, address) in self.overlaid.keys() {
                let slot = self.slot(address);
                self.index[slot] = 0;
            }
        }
        let site = self.site(address, bus);
        self.sites[site].checked = self.writes;
        site
    }

    fn layer(&mut self, address: u32, bus: &Bus) -> Option<u16> {
        match self.overlays.contains(&(address & PHYSICAL)) {
            _ if self.in_shell => None,
            true => self.residency.look(bus).layer(address).map(|layer| layer as u16),
            false => Some(0),
        }
    }

    #[cold]
    #[inline(never)]
    fn add_site(&mut self, address: u32, bus: &Bus) -> usize {
        if self.in_shell && in_kernel(address) {
            self.in_shell = false;
            self.index.fill(0);
        }
        let (physical, layer) = (address & PHYSICAL & !3, self.layer(address, bus));
        let page = &mut self.pages[physical as usize / 4 / PAGE_WORDS];
        if *page == 0 {
            *page = self.index.len() as u32;
            self.index.resize(self.index.len() + PAGE_WORDS, 0);
        }
        let fresh = self.sites.len() as u32;
        let site = match self.overlays.contains(&physical) && !self.in_shell {
            true => *self.overlaid.entry((layer, physical)).or_insert(fresh),
            false => fresh,
        };
        if site == fresh {
            let function = layer.and_then(|_| function_in(self.residency.symbols(), address));
            let is_entry = function.as_ref().is_some_and(|function| function.address == address);
            let owner = match function {
                Some(function) => Owner(self.intern(function, layer)),
                None if self.in_shell || in_kernel(address) => Owner::KERNEL,
                None => Owner::UNNAMED,
            };
            let entry = owner.function().filter(|_| is_entry);
            self.sites.push(Site { entry, ..Site::new(address, owner, layer, self.writes) });
        }
        let slot = self.slot(address);
        self.index[slot] = site;
        site as usize
    }

    fn intern(&mut self, function: Function, layer: Option<u16>) -> FunctionId {
        let key = (function.name.clone(), layer, function.address & PHYSICAL);
        *self.known.entry(key).or_insert_with(|| {
            self.functions.push(function);
            self.functions.len() as FunctionId - 1
        })
    }

    /// A function that no symbol names.
    pub fn invent(&mut self, name: String, address: u32, is_kernel: bool) -> FunctionId {
        let function = match self.functions.len() < MOST_FUNCTIONS {
            true => Function { name, address, is_kernel, ..Function::default() },
            false => Function { name: "(other functions)".into(), ..Function::default() },
        };
        self.intern(function, None)
    }

    /// The function that runs when the CPU gets to `site` from another one.
    #[inline]
    pub fn function_from(&mut self, site: usize) -> FunctionId {
        let Site { owner, entry, address, .. } = self.sites[site];
        owner.function().or(entry).unwrap_or_else(|| {
            let function = match owner {
                Owner::KERNEL => self.invent("(kernel)".into(), 0, true),
                _ => self.invent(name_by_address(address), address, false),
            };
            *self.sites[site].entry.insert(function)
        })
    }

    /// A line for each instruction that has had cycles.
    pub fn lines(&self) -> Vec<Line> {
        let root = self.residency.symbols().resident(&mut |_| None);
        let overlays = root.overlays().map(|overlay| root.with_overlay(overlay));
        let layers: Vec<_> = std::iter::once(root.clone()).chain(overlays).collect();
        let none = Symbols::default();
        let line = |site: &Site| {
            let symbols = site.layer.map_or(&none, |layer| &layers[usize::from(layer)]);
            Some(line_in(symbols, site.address, site.function? as usize, site.own))
        };
        self.sites.iter().filter(|site| site.own.total() > 0).filter_map(line).collect()
    }
}
