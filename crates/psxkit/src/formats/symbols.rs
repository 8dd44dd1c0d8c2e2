//! SYM and MAP.

use std::collections::BTreeSet;

use psxkit_files::text::printable;
use psxkit_program::{MAX_FILE_SIZE, SymbolFormat, Symbols};
use serde_json::json;

use super::{Facts, Family, Format, Input, Match};
use crate::{Error, Result};

pub(super) const FAMILY: Family = Family {
    formats: &[Format {
        advice: "convert the program that they belong to",
        ..Format::new(
            "symbols",
            |input| Match::Likely.when(SymbolFormat::is_plausible(&input.head)),
            describe,
        )
    }],
    conversions: &[],
};

fn describe(input: &Input) -> Result<Facts> {
    let file = psxkit_files::read(input.path, MAX_FILE_SIZE, "a file of symbols")?;
    let symbols = Symbols::parse(file).map_err(|cause| Error::in_file(input.path, cause))?;
    let mut facts = Facts::default();
    if let Some(format) = symbols.format() {
        facts.add("format", format, format.to_string());
    }
    add_facts(&symbols, &mut facts);
    Ok(facts)
}

pub(super) fn add_facts(symbols: &Symbols, facts: &mut Facts) {
    let names = symbols.iter().count();
    facts.add("symbols", names, names);
    let lines: BTreeSet<_> = symbols.lines().map(|(_, line, _)| (line.file, line.number)).collect();
    facts.add("lines", lines.len(), lines.len());
    let files: BTreeSet<_> = lines.into_iter().map(|(file, _)| file).collect();
    facts.list("sources", files.into_iter().map(|file| (printable(file.as_bytes()), file.into())));
    let overlays = symbols.overlays().map(|overlay| {
        let (name, address, size) = (&overlay.name, overlay.address, overlay.size);
        let text = format!("{address:08X}  {size} bytes: {}", printable(name.as_bytes()));
        (text, json!({ "name": name, "address": address, "size": size }))
    });
    facts.list("overlays", overlays);
    facts.warnings.extend(symbols.warnings().iter().cloned().chain(symbols.line_warning().map(String::from)));
}
