//! PS-EXE, CPE and ELF.

use psxkit_files::text::printable_path;
use psxkit_program::{Format, Image};
use serde_json::json;

use super::{Converted, Facts, Family, Input, Output, symbols};
use crate::{Error, Program, Result};

pub(super) const FAMILY: Family = Family {
    name: "programs (PS-EXE, CPE, ELF)",
    recognises: |head| Format::detect(head).is_some(),
    describe,
    outputs: Ok(&[
        Output { names: &["exe", "ps-exe", "psexe", "psx"], write: |input| convert(input, Format::Exe) },
        Output { names: &["cpe"], write: |input| convert(input, Format::Cpe) },
        Output { names: &["elf"], write: |input| convert(input, Format::Elf) },
    ]),
};

fn describe(input: &Input) -> Result<Facts> {
    let Program(program) = Program::open_with(input.path, input.symbols)?;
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
    if let Some(path) = input.symbols.or(program.symbols.path()) {
        facts.add("symbol_file", printable_path(path), path.to_string_lossy());
    }
    symbols::add_facts(&program.symbols, &mut facts);
    Ok(facts)
}

fn convert(input: &Input, format: Format) -> Result<Converted> {
    let Program(program) = Program::open_with(input.path, input.symbols)?;
    let written = program.write(format).map_err(|cause| Error::in_file(input.path, cause))?;
    let mut warnings = program.warnings.clone();
    warnings.extend(written.losses.iter().map(|loss| format!("the output lacks {loss}")));
    if format == Format::Elf {
        warnings.extend_from_slice(program.symbols.warnings());
        if program.symbols.is_empty() {
            warnings.push("the output has no symbols; give a SYM or MAP file to --symbols".into());
        }
    } else if input.symbols.is_some() {
        warnings.push(format!("a {format} file holds no symbols; convert to ELF to keep them"));
    }
    let sources =
        [Some(input.path), input.symbols, program.symbols.path()].into_iter().flatten().map(Into::into);
    Ok(Converted { format: format.to_string(), bytes: written.bytes, sources: sources.collect(), warnings })
}
