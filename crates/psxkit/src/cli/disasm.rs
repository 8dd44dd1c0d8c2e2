//! `psxkit disasm`.

use std::fmt::Write;
use std::path::PathBuf;

use clap::Args;
use psxkit_files::text::printable;
use psxkit_program::demangle;
use psxkit_program::listing::{Row, Selection};
use serde_json::{Value, json};

use super::reply::Reply;
use super::{Global, terminal};
use crate::{Error, Program, Result, values};

const AFTER_HELP: &str = "\
Examples:
  psxkit disasm hello.exe
  psxkit disasm game.elf main
  psxkit disasm MAIN.EXE 80012000 0x100 --symbols main.sym";

/// List a program's instructions, with symbols, source lines and kernel calls
#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct Disasm {
    /// A PS-EXE, CPE or ELF file
    program: PathBuf,
    /// Where to start: hex or a symbol, and perhaps +OFFSET [default: list all the code]
    address: Option<String>,
    /// How many bytes: decimal, or hex with 0x [default: to the end of the function]
    #[arg(value_parser = values::length)]
    length: Option<usize>,
    /// Take names and lines from this ELF, SYM or MAP file [default: one beside the program]
    #[arg(long, value_name = "FILE")]
    symbols: Option<PathBuf>,
    /// List this overlay of an ELF file; `psxkit info` names them
    #[arg(long, value_name = "SECTION")]
    overlay: Option<String>,
}

impl Disasm {
    pub fn execute(&self, global: &Global) -> Result<Reply> {
        let Program(program) = Program::open_with(&self.program, self.symbols.as_deref())?;
        for warning in program.warnings.iter().chain(program.symbols.warnings()) {
            terminal::warn(warning);
        }
        let failure = |problem| Error::in_file(&self.program, problem);
        let symbol = self.address.as_deref().and_then(|text| text.split('+').next());
        let selection = Selection::new(&program, self.overlay.as_deref(), symbol).map_err(failure)?;
        let start = self.address.as_deref().map(|text| values::address(text, Some(&selection.symbols)));
        let rows = selection.list(start.transpose()?, self.length).map_err(failure)?;
        Ok(match global.json {
            true => Reply::new("", json!({ "instructions": rows.iter().map(json).collect::<Value>() })),
            false => Reply::new(text(&rows), Value::Null),
        })
    }
}

fn json(row: &Row) -> Value {
    json!({
        "address": row.address,
        "word": row.word,
        "text": row.text,
        "label": row.label,
        "comment": row.comment,
        "file": row.line.map(|line| line.file),
        "line": row.line.map(|line| line.number),
    })
}

fn text(rows: &[Row]) -> String {
    let (mut text, mut shown) = (String::new(), None);
    for Row { address, word, text: instruction, label, line, comment } in rows {
        if let Some(label) = label {
            let gap = if text.is_empty() { "" } else { "\n" };
            _ = writeln!(text, "{gap}{}:", printable(demangle(label).as_bytes()));
        }
        if let Some(line) = line.filter(|_| *line != shown) {
            _ = writeln!(text, "; {}:{}", printable(line.file.as_bytes()), line.number);
        }
        shown = *line;
        _ = match comment {
            Some(comment) => writeln!(text, "{address:08X}  {word:08X}  {instruction:30} ; {comment}"),
            None => writeln!(text, "{address:08X}  {word:08X}  {instruction}"),
        };
    }
    text
}
