//! Lines and functions as DWARF 3: a compilation unit for each unbroken run of one file's code.

mod entries;
mod types;

use std::ops::Range;

use gimli::constants::*;

use self::entries::Value;
use self::types::Types;
use super::put_words;
use crate::address::physical;
use crate::{Line, Symbol, Symbols};

const VERSION: u16 = 3;
/// A line program's header from `minimum_instruction_length` to the end of its (no) folders.
const LINE_PARAMETERS: [u8; 15] = [1, 1, 0, 1, 10, 0, 1, 1, 1, 1, 0, 0, 0, 1, 0];

type Row<'a> = (Range<u32>, Line<'a>);

/// The sections by name; none if there are no lines. `names` are sorted by address.
pub fn sections(symbols: &Symbols, names: &[&Symbol]) -> Vec<(&'static str, Vec<u8>)> {
    let rows = symbols.lines().filter(|(.., overlay)| overlay.is_none());
    let rows: Vec<Row> = rows.map(|(range, line, _)| (range, line)).collect();
    if rows.is_empty() {
        return Vec::new();
    }
    let ((types, mut info), mut lines) = (Types::write(symbols.declarations()), Vec::new());
    for run in rows.chunk_by(|a, b| a.1.file == b.1.file && a.0.end == b.0.start) {
        // DOS paths get slashes, or GDB finds no `main.c` in them.
        let (path, range) = (run[0].1.file.replace('\\', "/"), run[0].0.start..run[run.len() - 1].0.end);
        info.begin_unit(&[
            (DW_AT_name, Value::Text(&path)),
            (DW_AT_low_pc, Value::Address(range.start)),
            (DW_AT_high_pc, Value::Address(range.end)),
            (DW_AT_stmt_list, Value::Lines(lines.len() as u32)),
        ]);
        let from_here =
            &names[names.partition_point(|symbol| physical(symbol.address) < physical(range.start))..];
        let inside = from_here.iter().take_while(|symbol| physical(symbol.address) < physical(range.end));
        for function in inside.filter(|symbol| symbol.size != 0) {
            types.write_function(&mut info, function);
        }
        info.end_unit();
        put_sized(&mut lines, &line_program(&path, run));
    }
    let (abbreviations, info) = info.finish();
    vec![(".debug_abbrev", abbreviations), (".debug_info", info), (".debug_line", lines)]
}

fn line_program(path: &str, run: &[Row]) -> Vec<u8> {
    let mut header = LINE_PARAMETERS.to_vec();
    put_string(&mut header, path);
    // Its folder, time and size, and the end of the files.
    header.extend([0; 4]);
    let mut program = VERSION.to_le_bytes().to_vec();
    put_sized(&mut program, &header);

    program.extend([0, 5, DW_LNE_set_address.0]);
    put_words(&mut program, &[run[0].0.start]);
    let mut number = 1;
    for (range, line) in run {
        program.push(DW_LNS_advance_line.0);
        put_leb128(&mut program, i64::from(line.number) - number);
        program.extend([DW_LNS_copy.0, DW_LNS_advance_pc.0]);
        put_leb128(&mut program, range.len() as i64);
        number = line.number.into();
    }
    program.extend([0, 1, DW_LNE_end_sequence.0]);
    program
}

/// The signed form. For a number that is not negative, it reads the same as the unsigned one.
fn put_leb128(bytes: &mut Vec<u8>, mut value: i64) {
    while !(-64..64).contains(&value) {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8 & 0x7F);
}

fn put_sized(bytes: &mut Vec<u8>, body: &[u8]) {
    put_words(bytes, &[body.len() as u32]);
    bytes.extend(body);
}

pub fn put_string(bytes: &mut Vec<u8>, text: &str) {
    bytes.extend(text.bytes().filter(|&byte| byte != 0).chain([0]));
}
