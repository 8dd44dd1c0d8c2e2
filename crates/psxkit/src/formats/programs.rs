//! PS-EXE, CPE and ELF.

use psxkit_archive::scan::Shape;
use psxkit_files::text::printable_path;
use psxkit_program::{Format as Kind, Image};
use serde_json::json;

use super::{Conversion, Converted, Facts, Family, Finder, Format, Input, Job, Match, symbols};
use crate::{Error, Program, Result};

pub(super) const FAMILY: Family = Family {
    formats: &[
        Format {
            finder: Some(FINDER),
            ..Format::new("PS-EXE", |input| recognise(input, Kind::Exe), describe)
        },
        Format::new("CPE", |input| recognise(input, Kind::Cpe), describe),
        Format::new("ELF", |input| recognise(input, Kind::Elf), describe),
    ],
    conversions: &[
        conversion(&["exe", "ps-exe", "psexe", "psx"], |job| convert(job, Kind::Exe)),
        conversion(&["cpe"], |job| convert(job, Kind::Cpe)),
        conversion(&["elf"], |job| convert(job, Kind::Elf)),
    ],
};

const FINDER: Finder = Finder {
    shape: Shape::Container,
    ..Finder::new(
        "exe",
        &[b"PS-X EXE"],
        |bytes| Some(HEADER_SIZE + exe_fields(bytes)?.1).map(|size| size.min(bytes.len())),
        |bytes| exe_fields(bytes).map(|(entry, _)| format!("entry {entry:08X}")).unwrap_or_default(),
    )
};
const HEADER_SIZE: usize = 0x800;

/// The entry point and the image's size. Loaders have the mark too, as a string, so these must make sense.
fn exe_fields(bytes: &[u8]) -> Option<(u32, usize)> {
    const LARGEST_RAM: u32 = 8 << 20;
    let words = bytes.get(..HEADER_SIZE)?.as_chunks().0;
    let [entry, address, size] = [0x10, 0x18, 0x1C].map(|offset| u32::from_le_bytes(words[offset / 4]));
    let [start, first] = [entry, address].map(|address| address & 0x1FFF_FFFF);
    let is_sound =
        size <= LARGEST_RAM && first + size <= LARGEST_RAM && (first..first + size).contains(&start);
    // Some files lack the padding of their last sector, or count the header.
    let is_there = size as usize <= bytes.len() + HEADER_SIZE;
    (is_sound && is_there && entry % 4 == 0).then_some((entry, size as usize))
}

const fn conversion(to: &'static [&'static str], run: fn(&mut Job) -> Result<Converted>) -> Conversion {
    Conversion { from: &["PS-EXE", "CPE", "ELF"], to, options: &["symbols"], run }
}

fn recognise(input: &Input, kind: Kind) -> Match {
    Match::Certain.when(Kind::detect(&input.head) == Some(kind))
}

fn describe(input: &Input) -> Result<Facts> {
    let symbol_file = input.options.reading.symbols.as_deref();
    let Program(program) = Program::open_with(input.path, symbol_file)?;
    let mut facts = Facts { warnings: program.warnings.clone(), ..Facts::default() };
    facts.add("format", program.format, program.format.to_string());
    facts.address("entry", program.entry);
    facts.address("gp", program.gp);
    if let Some(stack) = program.stack {
        facts.address("stack", stack);
    }
    let image = Image::new(&program.segments);
    let segments = image.pieces().iter().map(|piece| {
        let (address, size, zeros) = (piece.address, piece.data.len(), piece.zeros);
        let text = format!("{address:08X}  {size} bytes, then {zeros} zeros");
        (text, json!({ "address": address, "size": size, "zeros": zeros }))
    });
    facts.list("segments", segments);
    if let Some(path) = symbol_file.or(program.symbols.path()) {
        facts.add("symbol_file", printable_path(path), path.to_string_lossy());
    }
    symbols::add_facts(&program.symbols, &mut facts);
    Ok(facts)
}

fn convert(job: &mut Job, format: Kind) -> Result<Converted> {
    let (input, symbol_file) = (&job.input, job.input.options.reading.symbols.as_deref());
    let Program(program) = Program::open_with(input.path, symbol_file)?;
    let written = program.write(format).map_err(|cause| Error::in_file(input.path, cause))?;
    let mut warnings = program.warnings.clone();
    warnings.extend(written.losses.iter().map(|loss| format!("the output lacks {loss}")));
    if format == Kind::Elf {
        warnings.extend_from_slice(program.symbols.warnings());
        if program.symbols.is_empty() {
            warnings.push("the output has no symbols; give a SYM or MAP file to --symbols".into());
        }
    } else if symbol_file.is_some() {
        warnings.push(format!("a {format} file holds no symbols; convert to ELF to keep them"));
    }
    [symbol_file, program.symbols.path()].into_iter().flatten().for_each(|path| job.reads(path));
    job.write(job.output, &written.bytes)?;
    Ok(Converted::new(format, warnings))
}
