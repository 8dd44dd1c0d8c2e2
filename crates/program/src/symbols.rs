//! Names, source lines and stack frames for addresses.
//!
//! Nothing is parsed until it is asked for: most runs never want a name, and fewer want a line.

pub(crate) mod declarations;
mod demangle;
mod detail;
mod dwarf;
mod elf;
mod find;
mod join;
mod map;
mod names;
mod overlay;
mod sym;

use std::fmt;
use std::ops::Range;
use std::panic::UnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

pub use demangle::demangle;
use detail::Detail;
pub use detail::{FrameRule, Inlined, Line};
pub use join::OverlayFile;
use names::Names;
pub use names::Symbol;
pub use overlay::Overlay;

use crate::address::physical;
use crate::{Error, Format, identify};

/// The layer of all that is always in memory. Each overlay has a later one.
const ROOT: usize = 0;
/// Longer names and paths are cut.
const MAX_NAME_LENGTH: usize = 1024;

type Lazy<T> = LazyLock<T, Box<dyn FnOnce() -> T + Send + UnwindSafe>>;

fn lazy<T>(make: impl FnOnce() -> T + Send + UnwindSafe + 'static) -> Lazy<T> {
    LazyLock::new(Box::new(make))
}

/// The format of a file of symbols.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SymbolFormat {
    /// An ELF symbol table, with DWARF if there is any.
    Elf,
    /// The binary file of the PsyQ linker.
    Sym,
    /// A linker's map, or another list of names as text.
    Map,
}

impl SymbolFormat {
    /// Whether a file that starts with `head` looks like a SYM or MAP file.
    pub fn is_plausible(head: &[u8]) -> bool {
        head.starts_with(sym::SIGNATURE) || map::is_plausible(head)
    }
}

impl fmt::Display for SymbolFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            SymbolFormat::Elf => "ELF",
            SymbolFormat::Sym => "SYM",
            SymbolFormat::Map => "MAP",
        })
    }
}

/// The names of the root or of one overlay.
#[derive(Clone, Default)]
struct Layer {
    overlay: Option<Overlay>,
    names: Names,
}

/// What one file says.
struct Table {
    format: Option<SymbolFormat>,
    path: Option<PathBuf>,
    layers: Arc<[Layer]>,
    /// Where the root's instructions are, if the file tells.
    code: Vec<Range<u32>>,
    detail: Lazy<Detail>,
    warnings: Vec<String>,
}

impl Table {
    /// `symbols` come with their layers, the better names first. Layer 1 is the first of `overlays`.
    fn new(overlays: Vec<Overlay>, symbols: impl IntoIterator<Item = (usize, Symbol)>) -> Table {
        let mut lists = vec![Vec::new(); 1 + overlays.len()];
        symbols.into_iter().for_each(|(layer, symbol)| lists[layer].push(symbol));
        let overlays = [None].into_iter().chain(overlays.into_iter().map(Some));
        let layers =
            overlays.zip(lists).map(|(overlay, list)| Layer { overlay, names: Names::from_iter(list) });
        Table {
            format: None,
            path: None,
            layers: layers.collect(),
            code: Vec::new(),
            detail: lazy(Detail::default),
            warnings: Vec::new(),
        }
    }

    /// No symbols, and why.
    fn empty(warnings: Vec<String>) -> Table {
        Table { warnings, ..Table::new(Vec::new(), []) }
    }

    fn parse(file: Vec<u8>) -> Result<Table, Error> {
        let (format, table) = match Format::detect(&file) {
            Some(Format::Elf) => (SymbolFormat::Elf, elf::parse(file)),
            Some(other) => return Err(no_symbols(format!("it has no symbols, as no {other} file has"))),
            None if file.starts_with(sym::SIGNATURE) => (SymbolFormat::Sym, Ok(sym::parse(&file))),
            None => (SymbolFormat::Map, map::parse(&file).ok_or_else(|| foreign(&file))),
        };
        Ok(Table { format: Some(format), ..table? })
    }

    fn is_empty(&self) -> bool {
        self.layers.iter().all(|layer| layer.names.table.is_empty())
    }
}

fn no_symbols(problem: String) -> Error {
    Error::NoSymbols { problem }
}

fn foreign(file: &[u8]) -> Error {
    no_symbols(format!("this is {}, with no symbols", identify(file).unwrap_or("data of an unknown kind")))
}

/// A name from a file, as text of a bounded length.
fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(&bytes[..bytes.len().min(MAX_NAME_LENGTH)]).into_owned()
}

/// A program's symbols. Clones share them.
///
/// An address in an overlay has no name or line until [`Symbols::resident`] has said which one is there.
#[derive(Clone)]
pub struct Symbols {
    table: Arc<Lazy<Table>>,
    /// The layers of the overlays that are in memory.
    resident: Vec<usize>,
    /// Whether the program's own file holds them. This can be asked without reading them.
    from_program: bool,
}

impl Default for Symbols {
    fn default() -> Symbols {
        Symbols::from_iter([])
    }
}

impl fmt::Debug for Symbols {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Symbols").finish_non_exhaustive()
    }
}

impl FromIterator<Symbol> for Symbols {
    /// Of the names for one address, the largest stands for it, and then the first.
    fn from_iter<I: IntoIterator<Item = Symbol>>(symbols: I) -> Symbols {
        let table = Table::new(Vec::new(), symbols.into_iter().map(|symbol| (ROOT, symbol)));
        Symbols::later(|| table)
    }
}

impl Symbols {
    fn later(read: impl FnOnce() -> Table + Send + UnwindSafe + 'static) -> Symbols {
        Symbols { table: Arc::new(lazy(read)), resident: Vec::new(), from_program: false }
    }

    pub(crate) fn in_elf(file: Vec<u8>) -> Symbols {
        let read = || Table::parse(file).unwrap_or_else(|error| Table::empty(vec![error.to_string()]));
        Symbols { from_program: true, ..Symbols::later(read) }
    }

    /// Reads a file in any [`SymbolFormat`]. It may turn out to hold no names.
    pub fn parse(file: Vec<u8>) -> Result<Symbols, Error> {
        Table::parse(file).map(|table| Symbols::later(|| table))
    }

    /// The same, if there is at least one name.
    pub fn required(self) -> Result<Symbols, Error> {
        match self.table.warnings.first() {
            _ if !self.is_empty() => Ok(self),
            Some(warning) => Err(no_symbols(format!("it has no symbols: {warning}"))),
            None => Err(no_symbols("it has no symbols".into())),
        }
    }

    /// The name that covers `address` in any of the CPU's segments, and the distance from its start.
    pub fn lookup(&self, address: u32) -> Option<(&str, u32)> {
        self.table.layers[self.layer(address)?].names.lookup(address)
    }

    /// The symbol called `name`, mangled or not, in the root or else in any overlay.
    pub fn find(&self, name: &str) -> Option<(&Symbol, Option<&Overlay>)> {
        let layers = self.resident.iter().map(|&layer| &self.table.layers[layer]);
        layers.chain(self.table.layers.iter()).find_map(|layer| {
            let table = &layer.names.table;
            let exact = table.iter().find(|symbol| symbol.name == name);
            let symbol = exact.or_else(|| table.iter().find(|symbol| demangle(&symbol.name) == name))?;
            Some((symbol, layer.overlay.as_ref()))
        })
    }

    /// The address of the symbol called `name`.
    pub fn address_of(&self, name: &str) -> Option<u32> {
        self.find(name).map(|(symbol, _)| symbol.address)
    }

    /// Whether there are no symbols.
    pub fn is_empty(&self) -> bool {
        self.table.is_empty()
    }

    /// Every symbol with its overlay: the root's by address, then each overlay's.
    pub fn iter(&self) -> impl Iterator<Item = (&Symbol, Option<&Overlay>)> {
        let layers = self.table.layers.iter();
        layers.flat_map(|layer| layer.names.table.iter().map(|symbol| (symbol, layer.overlay.as_ref())))
    }

    /// The source line of the instruction at `address`.
    pub fn line(&self, address: u32) -> Option<Line<'_>> {
        self.table.detail.line(self.layer(address)?, address)
    }

    /// Every run of instructions that has a line, with its overlay, in the order of [`Self::iter`].
    pub fn lines(&self) -> impl Iterator<Item = (Range<u32>, Line<'_>, Option<&Overlay>)> {
        let layers = &self.table.layers;
        self.table.detail.lines().map(|(layer, range, line)| (range, line, layers[layer].overlay.as_ref()))
    }

    /// The types and variables of a SYM file, less those of its overlays.
    pub(crate) fn declarations(&self) -> &[declarations::Declaration] {
        &self.table.detail.declarations
    }

    /// The functions that were inlined at `address`, innermost first.
    pub fn inlined(&self, address: u32) -> Vec<Inlined<'_>> {
        self.layer(address).map(|layer| self.table.detail.inlined(layer, address)).unwrap_or_default()
    }

    /// What DWARF says of the stack frame just before the instruction at `address`.
    pub fn frame_rule(&self, address: u32) -> Option<FrameRule> {
        self.table.detail.frame_rule(self.layer(address)?, address)
    }

    /// The parts of the program that take turns at the same addresses.
    pub fn overlays(&self) -> impl Iterator<Item = &Overlay> {
        self.table.layers.iter().filter_map(|layer| layer.overlay.as_ref())
    }

    /// These symbols, with the overlays that `read_word` shows to be in memory.
    pub fn resident(&self, read_word: &mut dyn FnMut(u32) -> Option<u32>) -> Symbols {
        let overlays: Vec<_> = self.overlays().collect();
        let resident = overlay::resident(&overlays, read_word).into_iter().map(|index| index + 1).collect();
        Symbols { resident, ..self.clone() }
    }

    /// These symbols, with just this overlay taken to be in memory.
    pub fn with_overlay(&self, overlay: &Overlay) -> Symbols {
        let layer = self.table.layers.iter().position(|layer| layer.overlay.as_ref() == Some(overlay));
        Symbols { resident: Vec::from_iter(layer), ..self.clone() }
    }

    /// Where the instructions outside overlays are. Empty if the file does not tell.
    pub fn code(&self) -> &[Range<u32>] {
        &self.table.code
    }

    /// The format of the file that they come from.
    pub fn format(&self) -> Option<SymbolFormat> {
        self.table.format
    }

    /// That file, if it was found beside the program.
    pub fn path(&self) -> Option<&Path> {
        self.table.path.as_deref()
    }

    /// Why names are missing: a damaged file, or one that was passed over. Safe to print.
    pub fn warnings(&self) -> &[String] {
        &self.table.warnings
    }

    /// Why lines are missing, if the DWARF is damaged. This reads all of it.
    pub fn line_warning(&self) -> Option<&str> {
        self.table.detail.warning.as_deref()
    }

    /// The layer that `address` belongs to: 0 for the root, and from 1 each of [`Self::overlays`]. None if
    /// overlays share it and none of them is there.
    pub fn layer(&self, address: u32) -> Option<usize> {
        let layers = &self.table.layers;
        let covers = |layer: &Layer| layer.overlay.as_ref().is_some_and(|overlay| overlay.covers(address));
        let resident = self.resident.iter().copied().find(|&layer| covers(&layers[layer]));
        // An overlay that is linked apart may replace some of the program's own code.
        let holds =
            |code: &Range<u32>| (physical(address).wrapping_sub(physical(code.start)) as usize) < code.len();
        let is_own_code = || self.table.code.iter().any(holds);
        resident.or_else(|| (!layers.iter().any(covers) || is_own_code()).then_some(ROOT))
    }
}
