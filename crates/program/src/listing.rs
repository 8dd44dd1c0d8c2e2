//! A program's code as text, with names for what it refers to.

mod constants;
mod kernel;

use std::ops::Range;

use constants::Constants;
pub use kernel::Call;
use psxkit_files::text::printable;
use psxkit_mips::reg::ZERO;
use psxkit_mips::{Instruction, Op, disassemble};

use crate::address::{is_loadable, physical};
use crate::elf::GP_SYMBOL;
use crate::{Image, Line, Program, Segment, Symbols, demangle};

/// A stub loads the gate's address and the function's number, and jumps: this many instructions at most.
const STUB_LENGTH: u32 = 4;
/// What start-up code loads into `gp`, with the GNU linker and with PsyQ's.
const GP_SYMBOLS: [&str; 2] = [GP_SYMBOL, "__SN_GP_BASE"];

/// One instruction.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row<'a> {
    /// Its CPU address.
    pub address: u32,
    /// Its bits.
    pub word: u32,
    /// Its mnemonic and operands.
    pub text: String,
    /// The symbol that starts here, as the file has it: untrusted text.
    pub label: Option<&'a str>,
    /// Its place in the source.
    pub line: Option<Line<'a>>,
    /// What it calls or refers to. Safe to print.
    pub comment: Option<String>,
}

/// The name for an address, demangled and safe to print: `main+0x14`.
pub fn name(address: u32, symbols: &Symbols) -> Option<String> {
    let (name, offset) = symbols.lookup(address)?;
    let name = printable(demangle(name).as_bytes());
    Some(if offset == 0 { name } else { format!("{name}+{offset:#x}") })
}

/// How much is listed from an address that no function of a known size holds.
const DEFAULT_LENGTH: u32 = 256;

/// The bytes to list, and their symbols.
#[derive(Debug)]
pub struct Selection {
    image: Image,
    /// Where the instructions are.
    code: Vec<Range<u32>>,
    gp: Option<u32>,
    /// The symbols, with the overlays that these bytes hold.
    pub symbols: Symbols,
}

impl Selection {
    /// The overlay with this name, or else the one that holds `symbol`, or else the program as it loads.
    pub fn new(program: &Program, overlay: Option<&str>, symbol: Option<&str>) -> Result<Selection, String> {
        let symbols = &program.symbols;
        let overlay = match overlay {
            Some(name) => {
                let overlay = symbols.overlays().find(|overlay| overlay.name == name);
                Some(overlay.ok_or("it has no such overlay; `psxkit info` lists them")?)
            }
            None => symbol.and_then(|name| symbols.find(name.trim())?.1),
        };
        let gp = GP_SYMBOLS.iter().find_map(|name| symbols.address_of(name));
        let gp = gp.or((program.gp != 0).then_some(program.gp));
        let everything = std::iter::once(0..u32::MAX).collect();
        let Some(overlay) = overlay else {
            let image = Image::new(&program.segments);
            let symbols = symbols.resident(&mut |address| image.word(address));
            let code = if symbols.code().is_empty() { everything } else { symbols.code().into() };
            return Ok(Selection { image, code, gp, symbols });
        };
        if overlay.bytes.len() != overlay.size as usize || !is_loadable(overlay.address, overlay.size.into())
        {
            return Err("that overlay's code is in a file of its own; only an ELF file holds it".into());
        }
        let image =
            Image::new(&[Segment { address: overlay.address, data: overlay.bytes.clone(), zeros: 0 }]);
        Ok(Selection { image, code: everything, gp, symbols: symbols.with_overlay(overlay) })
    }

    /// All the code; or from `start`, `length` bytes or the rest of its function.
    pub fn list(&self, start: Option<u32>, length: Option<usize>) -> Result<Vec<Row<'_>>, String> {
        let Some(start) = start.map(|start| start & !3) else {
            return Ok(list(&self.image, &self.code, self.gp, &self.symbols));
        };
        if self.image.word(start).is_none() {
            return Err(format!("it loads nothing at {start:08X}h; `psxkit info` lists its segments"));
        }
        let length = length
            .map_or_else(|| self.rest_of_function(start), |length| length.try_into().unwrap_or(u32::MAX));
        let range = physical(start)..physical(start).saturating_add(length);
        Ok(list(&self.image, &[range], self.gp, &self.symbols))
    }

    fn rest_of_function(&self, start: u32) -> u32 {
        let owner = |at: u32| self.symbols.lookup(at).map(|(_, offset)| at.wrapping_sub(offset));
        let Some(function) = owner(start) else { return DEFAULT_LENGTH };
        let inside = |&at: &u32| self.image.word(at).is_some() && owner(at) == Some(function);
        4 * (start..).step_by(4).take_while(inside).count() as u32
    }
}

fn list<'a>(image: &Image, ranges: &[Range<u32>], gp: Option<u32>, symbols: &'a Symbols) -> Vec<Row<'a>> {
    let initial = Constants::with_gp(gp);
    let mut constants = initial;
    let mut leaves_after_this = false;
    let rows = image.words(ranges).map(|(address, word)| {
        let instruction = Instruction(word);
        let label = symbols.lookup(address).filter(|&(_, offset)| offset == 0).map(|(name, _)| name);
        if label.is_some() {
            constants = initial;
        }
        let comment = comment(instruction, address, &constants, image, symbols);
        constants.step(instruction);
        // What follows a jump or a call is reached with other values.
        let jumps = matches!(instruction.op(), Op::J | Op::Jal | Op::Jr | Op::Jalr)
            || instruction.op() == Op::Beq && instruction.rs() == instruction.rt();
        if std::mem::replace(&mut leaves_after_this, jumps) {
            constants = initial;
        }
        Row {
            address,
            word,
            text: disassemble(instruction, address),
            label,
            line: symbols.line(address),
            comment,
        }
    });
    rows.collect()
}

fn comment(
    instruction: Instruction,
    address: u32,
    constants: &Constants,
    image: &Image,
    symbols: &Symbols,
) -> Option<String> {
    if let Some(call) = kernel_call(address, constants, image) {
        return Some(call.to_string());
    }
    match instruction.op() {
        Op::J | Op::Jal => {
            let target = instruction.jump_target(address);
            let stub = || stub(target, image).map(|call| call.to_string());
            match symbols.lookup(target) {
                Some((_, 0)) => name(target, symbols),
                _ => stub().or_else(|| name(target, symbols)),
            }
        }
        Op::Jr | Op::Jalr => None,
        op if op.has_delay_slot() => name(instruction.branch_target(address), symbols),
        _ if instruction.rs() == ZERO => None,
        _ => constants
            .operand(instruction)
            .map(|value| name(value, symbols).unwrap_or(format!("{value:#010x}"))),
    }
}

fn kernel_call(address: u32, constants: &Constants, image: &Image) -> Option<Call> {
    let next = Instruction(image.word(address.wrapping_add(4)).unwrap_or_default());
    constants.kernel_call(Instruction(image.word(address)?), address, next)
}

/// The kernel function that the code at `start` goes straight to.
fn stub(start: u32, image: &Image) -> Option<Call> {
    let mut constants = Constants::default();
    for address in (0..STUB_LENGTH).map(|index| start.wrapping_add(4 * index)) {
        let instruction = Instruction(image.word(address)?);
        match instruction.op() {
            Op::J | Op::Jr | Op::Syscall => return kernel_call(address, &constants, image),
            Op::Lui | Op::Ori | Op::Addi | Op::Addiu => constants.step(instruction),
            _ => break,
        }
    }
    None
}
