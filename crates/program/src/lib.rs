//! PS1 programs as values: PS-EXE, CPE and ELF files, told apart by their content, and their symbols.

pub mod address;
mod cpe;
mod elf;
mod error;
mod exe;
mod identify;
mod image;
pub mod listing;
mod symbols;
mod write;

use std::fmt;

pub use error::Error;
pub use identify::{IDENTIFY_SIZE, identify};
pub use image::Image;
pub use symbols::{FrameRule, Inlined, Line, Overlay, OverlayFile, Symbol, SymbolFormat, Symbols, demangle};
pub use write::Written;

/// The largest file that is accepted. An ELF file with debug information far outgrows the console's RAM.
pub const MAX_FILE_SIZE: u64 = 128 << 20;

/// The file format of a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// The console's own executable.
    Exe,
    /// The output of the PsyQ linker.
    Cpe,
    /// The output of the GNU and LLVM linkers.
    Elf,
}

impl Format {
    /// The format whose signature starts `head`.
    pub fn detect(head: &[u8]) -> Option<Format> {
        if exe::has_signature(head) {
            Some(Format::Exe)
        } else if head.starts_with(cpe::SIGNATURE) {
            Some(Format::Cpe)
        } else if head.starts_with(&object::elf::ELFMAG) {
            Some(Format::Elf)
        } else {
            None
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Format::Exe => "PS-EXE",
            Format::Cpe => "CPE",
            Format::Elf => "ELF",
        })
    }
}

/// A piece of a program, wholly inside main RAM, the scratchpad or a dev board's SRAM.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Segment {
    /// The CPU address of the first byte.
    pub address: u32,
    /// The bytes to store there.
    pub data: Vec<u8>,
    /// How many zero bytes follow them.
    pub zeros: u32,
}

impl Segment {
    /// The bytes of memory that it covers.
    pub fn size(&self) -> u64 {
        self.data.len() as u64 + u64::from(self.zeros)
    }

    /// Whether `address`, or a mirror of it, is among the bytes that come from the file.
    fn holds(&self, address: u32) -> bool {
        let offset = address::physical(address).wrapping_sub(address::physical(self.address));
        let mirrored = address::in_ram(address, 1) && address::in_ram(self.address, 1);
        let offset = if mirrored { offset % address::RETAIL_RAM } else { offset };
        (offset as usize) < self.data.len()
    }
}

/// What to put in memory and in the registers before the first instruction.
#[derive(Clone, Debug)]
pub struct Program {
    /// The format of the file.
    pub format: Format,
    /// The address of the first instruction.
    pub entry: u32,
    /// The first value of `gp`.
    pub gp: u32,
    /// The first value of `sp` and `fp`, unless the file leaves it to the loader.
    pub stack: Option<u32>,
    /// The contents of memory, in the order of loading: a later segment may overwrite an earlier one.
    pub segments: Vec<Segment>,
    /// Other general registers that the file sets, by number.
    pub registers: Vec<(usize, u32)>,
    /// An EXE's header as the file has it, which serial loaders are sent. Empty for any other format.
    pub exe_header: Vec<u8>,
    /// Names for addresses.
    pub symbols: Symbols,
    /// What is wrong with the file without stopping it from loading.
    pub warnings: Vec<String>,
}

impl Program {
    /// Reads a whole file, in any of the formats.
    pub fn parse(file: &[u8]) -> Result<Program, Error> {
        if file.len() as u64 > MAX_FILE_SIZE {
            return Err(Error::oversized(file));
        }
        let mut program = match Format::detect(file) {
            Some(Format::Exe) => exe::parse(file),
            Some(Format::Cpe) => cpe::parse(file),
            Some(Format::Elf) => elf::parse(file),
            None => Err(Error::foreign(file)),
        }?;
        program.check()?;
        Ok(program)
    }

    /// How many bytes of main RAM, counted from its start, the segments reach.
    pub fn ram_needed(&self) -> u32 {
        self.segments
            .iter()
            .filter(|segment| address::in_ram(segment.address, segment.size()))
            .map(|segment| address::physical(segment.address) + segment.size() as u32)
            .max()
            .unwrap_or(0)
    }

    fn new(format: Format, entry: u32) -> Program {
        Program {
            format,
            entry,
            gp: 0,
            stack: None,
            segments: Vec::new(),
            registers: Vec::new(),
            exe_header: Vec::new(),
            symbols: Symbols::default(),
            warnings: Vec::new(),
        }
    }

    /// Applies the rules that every format shares.
    fn check(&mut self) -> Result<(), Error> {
        let format = self.format;
        self.segments.retain(|segment| segment.size() > 0);
        if let Some(stray) = self.segments.iter().find(|s| !address::is_loadable(s.address, s.size())) {
            return Err(Error::OutsideRam { format, address: stray.address, size: stray.size() });
        }
        if !self.segments.iter().any(|segment| segment.holds(self.entry)) {
            return Err(Error::NoCodeAtEntry { format, entry: self.entry });
        }
        if let Some(low) = self.segments.iter().find(|s| address::in_kernel_ram(s.address)) {
            self.warnings.push(format!(
                "the program loads at {:08X}h, into the kernel's 64 KB; kernel calls may fail",
                low.address
            ));
        }
        Ok(())
    }
}
