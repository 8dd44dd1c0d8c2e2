//! ELF executables for little-endian MIPS.

use object::read::elf::{FileHeader, ProgramHeader, SectionHeader, SectionTable};
use object::{LittleEndian, elf};

use crate::identify::{BIOS_ROM, LINUX_PROGRAM, foreign_elf};
use crate::{Error, Format, Program, Segment, Symbols, address, exe};

pub type Header = elf::FileHeader32<LittleEndian>;
type Load = elf::ProgramHeader32<LittleEndian>;
pub type Sections<'a> = SectionTable<'a, Header>;

/// Where GNU ld puts a MIPS program unless it is told otherwise.
const LINUX_BASE: u32 = 0x40_0000;
pub const LE: LittleEndian = LittleEndian;
const SHT_MIPS_ABIFLAGS: elf::SectionType = elf::SectionType(0x7000_002A);

/// The bits of `e_flags` that name the instruction set. They are zero for MIPS I.
const ARCHITECTURE: u32 = 0xF000_0000;
/// Where the register record keeps the value of `gp`.
const RECORD_GP: usize = 20;

/// Segments may overlap, and may share bytes of the file, so their sum needs a limit of its own.
const MAX_LOADED_SIZE: u64 = 4 * address::MAX_RAM as u64;

pub const GP_SYMBOL: &str = "_gp";
/// ELF has no field for the first value of `sp`, so a converted file keeps it in this symbol.
pub const STACK_SYMBOL: &str = "__exe_stack";

pub fn parse(file: &[u8]) -> Result<Program, Error> {
    if let Some(foreign) = foreign_elf(file) {
        return Err(foreign.into());
    }
    require(file, "the header", 0, size_of::<Header>() as u64)?;
    let header = Header::parse(file).map_err(|error| damaged(error.to_string()))?;
    let mut program = Program::new(Format::Elf, header.e_entry(LE));
    if address::in_bios(program.entry) {
        return Err(BIOS_ROM.into());
    }

    if header.e_flags(LE).0 & ARCHITECTURE != 0 {
        let warning = "it has code for a later MIPS processor, which may misbehave here; build everything with -march=r3000";
        program.warnings.push(warning.into());
    }

    let table_size = u64::from(header.e_phnum.get(LE)) * size_of::<Load>() as u64;
    require(file, "the table of segments", header.e_phoff(LE), table_size)?;
    let headers = header.program_headers(LE, file).map_err(|error| damaged(error.to_string()))?;
    if headers.iter().any(|segment| segment.p_type(LE) == elf::PT_INTERP) {
        return Err(LINUX_PROGRAM.into());
    }
    let loads: Vec<_> = headers.iter().filter(|segment| segment.p_type(LE) == elf::PT_LOAD).collect();
    if (LINUX_BASE..2 * LINUX_BASE).contains(&program.entry) {
        let warning = "it is linked at 00400000h as for Linux, past a console's 2 MB; link it with -Wl,-Ttext-segment=0x80010000";
        program.warnings.push(warning.into());
    }
    for load in loads.iter().filter(|load| load.p_filesz(LE) != 0) {
        require(file, "a segment", load.p_offset(LE), load.p_filesz(LE).into())?;
    }

    let table_size = u64::from(header.e_shnum.get(LE)) * u64::from(header.e_shentsize.get(LE));
    if header.e_shoff(LE) != 0 {
        require(file, "the table of sections", header.e_shoff(LE), table_size)?;
    }
    let sections = header.sections(LE, file).unwrap_or_else(|error| {
        program.warnings.push(format!("the table of sections is damaged ({error}); loading no symbols"));
        Sections::default()
    });

    let layout = Layout {
        file,
        headers_end: header.e_phoff(LE).saturating_add(size_of_val(headers) as u32),
        contents: content_addresses(&sections),
        trust_physical: loads.iter().any(|load| {
            let start = address::physical(load.p_paddr(LE));
            address::physical(load.p_vaddr(LE)) == start
                && address::physical(program.entry).wrapping_sub(start) < load.p_filesz(LE)
        }),
    };
    let mut loaded_size = 0;
    for load in loads {
        loaded_size += layout.add(load, &mut program)?;
        if loaded_size > MAX_LOADED_SIZE {
            return Err(damaged(format!("its segments add up to over {} MB", MAX_LOADED_SIZE >> 20)));
        }
    }
    program.gp = recorded_gp(file, headers).unwrap_or(0);
    if let Err(error) = read_symbols(file, &sections, &mut program) {
        program.warnings.push(format!("the symbol table is damaged ({error}); loading no symbols"));
    }
    Ok(program)
}

/// What decides which bytes of a segment are loaded, and where.
struct Layout<'a> {
    file: &'a [u8],
    /// The offset just past the file's own headers.
    headers_end: u32,
    /// The sorted addresses of the sections that hold code or variables; empty if they are stripped.
    contents: Vec<u32>,
    /// Start-up code has to lie where it runs. If `p_paddr` says otherwise, the field is junk throughout.
    trust_physical: bool,
}

impl Layout<'_> {
    /// Adds the part of `load` that belongs in the console, and returns its size.
    fn add(&self, load: &Load, program: &mut Program) -> Result<u64, Error> {
        let Some(mut skip) = self.preamble(load, program.entry) else { return Ok(0) };
        let stored = load.data(LE, self.file).unwrap_or_default();
        let mut data = stored.get(skip as usize..).unwrap_or_default();

        // Some linker scripts put a PS-EXE header before the code, for `objcopy -O binary`.
        if let Some((header, rest)) = data.split_first_chunk().filter(|_| exe::has_signature(data)) {
            program.stack = exe::Header::new(header).stack;
            skip += exe::HEADER_SIZE as u32;
            data = rest;
        }

        let runs_at = load.p_vaddr(LE).wrapping_add(skip);
        let stored_at = load.p_paddr(LE).wrapping_add(skip);
        let copied_by_program = self.trust_physical
            && address::physical(stored_at) != address::physical(runs_at)
            && address::in_ram(stored_at, data.len() as u64)
            && !address::in_kernel_ram(stored_at)
            && !data.is_empty();
        let (address, zeros) = if copied_by_program {
            (stored_at, 0)
        } else {
            (runs_at, load.p_memsz(LE).saturating_sub(load.p_filesz(LE).max(skip)))
        };

        let size = data.len() as u64 + u64::from(zeros);
        let elsewhere = !address::is_loadable(address, 1);
        if data.is_empty() && (elsewhere || address::in_kernel_ram(address)) {
            // It only gives names to I/O ports or to the kernel's variables.
            return Ok(0);
        }
        if elsewhere && program.entry.wrapping_sub(runs_at) as usize >= data.len() {
            program.warnings.push(format!("leaving out {size} bytes at {address:08X}h, which is not RAM"));
            return Ok(0);
        }
        if !address::is_loadable(address, size) {
            return Err(Error::OutsideRam { format: Format::Elf, address, size });
        }
        program.segments.push(Segment { address, data: data.to_vec(), zeros });
        Ok(size)
    }

    /// How many bytes start `load` that are no part of the program, or `None` if that is all of them.
    ///
    /// Linkers round the first segment down to a page and fill the gap with the file's headers. Loading
    /// that would wipe out the kernel.
    fn preamble(&self, load: &Load, entry: u32) -> Option<u32> {
        let start = load.p_vaddr(LE);
        let size = load.p_memsz(LE).max(load.p_filesz(LE));
        let holds_headers = load.p_offset(LE) == 0 && load.p_filesz(LE) != 0;
        let to_entry = entry.wrapping_sub(start);
        if !self.contents.is_empty() {
            let first = self.contents.get(self.contents.partition_point(|&section| section < start));
            let to_first = first.map_or(u32::MAX, |first| first - start).min(to_entry);
            return (to_first < size).then_some(if holds_headers { to_first } else { 0 });
        }
        if !holds_headers {
            return Some(0);
        }
        // `-Ttext` moves the program to KSEG0, and leaves the headers and records behind in KUSEG.
        if start == address::physical(start) && entry != address::physical(entry) {
            return None;
        }
        let to_user_ram = address::KERNEL_RAM.saturating_sub(address::physical(start));
        let skip = to_user_ram.max(self.headers_end).min(to_entry);
        (skip < size).then_some(skip)
    }
}

/// Notes and ABI records are marked for loading too, and end up at the default address of a Linux program.
fn content_addresses(sections: &Sections) -> Vec<u32> {
    let records = [elf::SHT_NOTE, elf::SHT_MIPS_REGINFO, SHT_MIPS_ABIFLAGS];
    let mut addresses: Vec<_> = sections
        .iter()
        .filter(|section| section.sh_flags(LE).contains(elf::SHF_ALLOC) && section.sh_size(LE) != 0)
        .filter(|section| !records.contains(&section.sh_type(LE)))
        .map(|section| section.sh_addr(LE))
        .collect();
    addresses.sort_unstable();
    addresses
}

/// The linker's own record of `gp`, which outlasts `strip`.
fn recorded_gp(file: &[u8], headers: &[Load]) -> Option<u32> {
    let record = headers.iter().find(|segment| segment.p_type(LE) == elf::PT_MIPS_REGINFO)?;
    Some(u32::from_le_bytes(*record.data(LE, file).ok()?.get(RECORD_GP..)?.first_chunk()?))
}

/// Takes the registers that symbols give, and leaves the rest for when a name is wanted.
fn read_symbols(file: &[u8], sections: &Sections, program: &mut Program) -> object::Result<()> {
    let table = sections.symbols(LE, file, elf::SHT_SYMTAB)?;
    if table.is_empty() {
        return Ok(());
    }
    let strings = sections.section(table.string_section())?.data(LE, file)?;
    for symbol in table.iter() {
        let name = strings.get(symbol.st_name.get(LE) as usize..).unwrap_or_default();
        let is = |wanted: &str| {
            name.strip_prefix(wanted.as_bytes()).is_some_and(|rest| matches!(rest, [] | [0, ..]))
        };
        if is(GP_SYMBOL) {
            program.gp = symbol.st_value.get(LE);
        } else if is(STACK_SYMBOL) {
            program.stack = Some(symbol.st_value.get(LE));
        }
    }
    program.symbols = Symbols::in_elf(file.to_vec());
    Ok(())
}

/// Checks that the file reaches the end of `part`.
fn require(file: &[u8], part: &'static str, offset: u32, size: u64) -> Result<(), Error> {
    let needed = u64::from(offset) + size;
    if needed > file.len() as u64 {
        return Err(Error::Truncated { format: Format::Elf, part, size: file.len(), needed });
    }
    Ok(())
}

fn damaged(problem: String) -> Error {
    Error::Damaged { format: Format::Elf, problem }
}
