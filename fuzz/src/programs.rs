//! Programs and their symbols.

use crate::form::expand;
use psxkit_program::listing::Selection;
use psxkit_program::{Format, OverlayFile, Program, Symbols, demangle, identify};

use crate::Outcome;

/// A PS-EXE, CPE, ELF, SYM or MAP file: looked into, listed, and written in each format.
pub fn program(input: &[u8]) -> Outcome {
    let bytes = expand(input);
    identify(&bytes);
    let mut program = match Program::parse(&bytes) {
        Ok(program) => program,
        Err(_) => Program::parse(include_bytes!("../../examples/hello.exe"))?,
    };
    if let Ok(mut symbols) = Symbols::parse(bytes.clone()) {
        if input.len().is_multiple_of(2) {
            symbols = symbols.join(Vec::from_iter(OverlayFile::parse("a".into(), bytes)));
        }
        look_up(&symbols);
        program.symbols = symbols;
    }
    program.ram_needed();
    let _ = Selection::new(&program, None, None)?.list(None, Some(32));
    program.write([Format::Exe, Format::Cpe, Format::Elf][input.len() % 3])?;
    Ok(())
}

fn look_up(symbols: &Symbols) {
    for (symbol, _) in symbols.iter().take(16) {
        let address = symbol.address;
        let _ = (demangle(&symbol.name), symbols.find(&symbol.name), symbols.lookup(address));
        let _ = (symbols.line(address), symbols.inlined(address), symbols.frame_rule(address));
    }
    let _ = (symbols.lines().count(), symbols.resident(&mut Some));
}
