//! Captures of the Performance Analyzer.

mod bytes;
mod export;
mod report;

use std::collections::HashMap;
use std::fmt;
use std::path::Path;
use std::sync::OnceLock;

use bytes::Bytes;
pub(crate) use export::Format;
use psxkit_files::text::printable;
use psxkit_program::{Symbols, demangle, listing};
use psxkit_trace::pa::{self, Kind, Pad, Summary, Totals, ram};

use crate::program::open_symbols;
use crate::{Error, Program, Result};

/// A retail console repeats its RAM at this distance.
const RAM_SIZE: u32 = 2 << 20;

/// What the Performance Analyzer recorded: a frame of signal levels for each CPU clock.
///
/// ```
/// # let mut dump = vec![0; 16 * 100];
/// # dump[16 * 50 + 4] = 0x10;
/// let capture = psxkit::Capture::from_bytes(dump)?; // or Capture::open("TUTO3.PAD")
/// assert_eq!((capture.frames(), capture.edges("VBLNK")), (100, Some(2)));
/// for total in capture.totals().iter().filter(|total| total.cycles > 0) {
///     println!("{}, {}: {} cycles", total.view, total.kind, total.cycles);
/// }
/// # let folder = tempfile::tempdir()?;
/// capture.export(folder.path().join("blank.vcd"), 40..60)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Capture {
    bytes: Bytes,
    version: &'static str,
    frames: usize,
    warnings: Vec<String>,
    symbols: Vec<Symbols>,
    summary: OnceLock<Summary>,
}

/// How much of one kind of activity a view of a capture shows. [`Capture`] has an example.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BusTotal {
    /// `ram`, `sub`, `vram` or `gpu`.
    pub view: &'static str,
    /// As in the JSON of `psxkit pa info`, such as `gpu_dma_read`.
    pub kind: String,
    /// Accesses or packets.
    pub count: u64,
    /// The clocks that they took. For packets, their words.
    pub cycles: u64,
}

impl Capture {
    /// Reads a PAD file, or a raw dump of frames.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::read(path.as_ref(), false)
    }

    /// Reads the bytes of such a file.
    pub fn from_bytes(bytes: Vec<u8>) -> Result<Self> {
        Self::parse(Bytes::Read(bytes), false)
    }

    /// With `raw`, the file is frames whatever it looks like.
    pub(crate) fn read(path: &Path, raw: bool) -> Result<Self> {
        Self::parse(Bytes::read(path)?, raw).map_err(|cause| Error::in_file(path, cause))
    }

    /// The same with no copy, on the terms of [`Bytes::map`].
    pub(crate) fn map(path: &Path, raw: bool) -> Result<Self> {
        Self::parse(Bytes::map(path)?, raw).map_err(|cause| Error::in_file(path, cause))
    }

    fn parse(bytes: Bytes, raw: bool) -> Result<Self> {
        if !raw
            && !Pad::is_plausible(&bytes)
            && let Some(kind) = foreign_kind(&bytes)
        {
            let advice = "give a PAD file, or add --raw if it really is a dump of frames";
            return Err(Error::new(format!("this is {kind}, not a capture; {advice}")));
        }
        let pad = if raw { Pad::raw(&bytes) } else { Pad::parse(&bytes) }.map_err(Error::new)?;
        let (version, frames, warnings) = (pad.version(), pad.frames.len(), pad.warnings);
        Ok(Self { bytes, version, frames, warnings, symbols: Vec::new(), summary: OnceLock::new() })
    }

    /// Names addresses from an ELF, SYM or MAP file, or from the one beside a program. Earlier files win.
    pub fn load_symbols(&mut self, path: impl AsRef<Path>) -> Result<()> {
        let beside = |error| {
            let symbols = Program::open(&path).ok().map(|program| program.0.symbols);
            symbols.filter(|symbols| !symbols.is_empty()).ok_or(error)
        };
        let symbols = open_symbols(path.as_ref()).or_else(beside)?;
        self.warnings.extend_from_slice(symbols.warnings());
        self.symbols.push(symbols);
        Ok(())
    }

    /// `PAD2.02`, `PAD2.03` or `raw`.
    pub fn version(&self) -> &str {
        self.version
    }

    /// How many clocks it covers.
    pub fn frames(&self) -> usize {
        self.frames
    }

    /// What is wrong with its files, such as being cut short.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// How often `VBLNK`, `GUNINT`, `RXD1`, `DSR1` or `CTS1` changes its level.
    pub fn edges(&self, signal: &str) -> Option<u64> {
        let mut signals = self.summary().signals.iter();
        signals.find(|summary| summary.name.eq_ignore_ascii_case(signal)).map(|summary| summary.edges)
    }

    /// Every kind of activity in every view. A view's cycles add up to [`Self::frames`].
    pub fn totals(&self) -> Vec<BusTotal> {
        fn rows<K: Kind>(view: &'static str, totals: &Totals<K>) -> Vec<BusTotal> {
            let row = |(kind, pa::Total { count, cycles }): (K, _)| BusTotal {
                view,
                kind: kind.key(),
                count,
                cycles,
            };
            totals.iter().map(row).collect()
        }
        let Summary { ram, sub, vram, gpu, .. } = self.summary();
        [rows("ram", ram), rows("sub", sub), rows("vram", vram), rows("gpu", gpu)].concat()
    }

    pub(crate) fn pad(&self) -> Pad<'_> {
        let pad = if self.version == "raw" { Pad::raw(&self.bytes) } else { Pad::parse(&self.bytes) };
        // They have been parsed before, but a mapped file can change.
        pad.unwrap_or_else(|_| Pad::new(&[]))
    }

    pub(crate) fn summary(&self) -> &Summary {
        self.summary.get_or_init(|| Summary::of(self.pad().frames))
    }

    /// The symbol that covers an address on the RAM bus, and the distance from its start.
    pub(crate) fn symbol(&self, address: u32) -> Option<(&str, u32)> {
        self.look_up(address, |address, symbols| symbols.lookup(address))
    }

    /// The same as text that is safe to print: `main+0x14`.
    pub(crate) fn name(&self, address: u32) -> Option<String> {
        self.look_up(address, listing::name)
    }

    fn look_up<'a, T>(&'a self, address: u32, find: impl Fn(u32, &'a Symbols) -> Option<T>) -> Option<T> {
        let find = |address| self.symbols.iter().find_map(|symbols| find(address, symbols));
        find(address).or_else(|| (address >= RAM_SIZE).then(|| find(address % RAM_SIZE))?)
    }

    /// The symbols that main RAM spent its cycles on, busiest first. The names are safe to print.
    pub(crate) fn cycles_by_symbol(&self) -> Vec<(String, u64)> {
        if self.symbols.is_empty() {
            return Vec::new();
        }
        let mut cycles = HashMap::new();
        for (address, spent) in ram::cycles_by_address(self.pad().frames) {
            if let Some((name, _)) = self.symbol(address) {
                *cycles.entry(name).or_default() += u64::from(spent);
            }
        }
        let mut rows: Vec<(String, u64)> =
            cycles.into_iter().map(|(name, cycles)| (printable(demangle(name).as_bytes()), cycles)).collect();
        rows.sort_by(|a, b| b.1.cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
        rows
    }
}

impl fmt::Debug for Capture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Capture")
            .field("version", &self.version)
            .field("frames", &self.frames)
            .finish_non_exhaustive()
    }
}

/// What else a file is, if it is known. Lines that are all low or all high can be frames.
fn foreign_kind(file: &[u8]) -> Option<&'static str> {
    let head = &file[..file.len().min(psxkit_program::IDENTIFY_SIZE)];
    match psxkit_program::Format::detect(head) {
        Some(_) => Some("a program"),
        None => psxkit_program::identify(head).filter(|_| head.iter().any(|&byte| byte != 0 && byte != 0xFF)),
    }
}
