//! What a cheat does, in plain words, and what to beware of.

use crate::op::{Cell, Change, Hold, Op, RAM, RAM_SIZE, Relation, Test, Write};
use crate::{Cheat, Dialect, Pad, Result, cipher};

/// The kernel has the RAM below this.
const PROGRAM_RAM: u32 = RAM + 0x1_0000;

/// A line for each step of the cheat. Those that a test guards are indented under it.
pub fn steps(cheat: &Cheat) -> Result<Vec<String>> {
    let mut lines = Vec::new();
    describe(&cheat.ops()?, 0, &mut lines);
    Ok(lines)
}

fn describe(ops: &[Op], depth: usize, lines: &mut Vec<String>) {
    let indent = "  ".repeat(depth);
    for step in ops {
        lines.push(format!("{indent}{}", op(step)));
        if let Op::If { then, otherwise, .. } = step {
            describe(then, depth + 1, lines);
            lines.extend((!otherwise.is_empty()).then(|| format!("{indent}otherwise:")));
            describe(otherwise, depth + 1, lines);
        }
    }
}

fn place(cell: Cell) -> String {
    format!("the {}-bit value at {:08X}", 8 * cell.width.bytes(), cell.address)
}

fn amount(value: u32) -> String {
    if value < 10 { value.to_string() } else { format!("{value} ({value:X}h)") }
}

fn buttons(bits: u32) -> String {
    let names: Vec<_> =
        (0..).zip(Pad::NAMES).filter(|(bit, _)| bits >> bit & 1 != 0).map(|(_, name)| name).collect();
    if names.is_empty() { "no button".into() } else { names.join(" + ") }
}

fn relation(relation: Relation) -> &'static str {
    match relation {
        Relation::Equal => "is",
        Relation::NotEqual => "is not",
        Relation::Less => "is less than",
        Relation::Greater => "is greater than",
        Relation::AtMost => "is at most",
        Relation::AtLeast => "is at least",
        Relation::AnyBit => "has any of the bits of",
        Relation::NoBit => "has none of the bits of",
        Relation::AllBits => "has all the bits of",
        Relation::NotAllBits => "lacks some of the bits of",
    }
}

fn joined(tests: &[Test], word: &str) -> String {
    tests.iter().map(test).collect::<Vec<_>>().join(word)
}

pub(crate) fn test(test: &Test) -> String {
    match *test {
        Test::Memory { cell, relation: how, value } => {
            format!("{} {} {}", place(cell), relation(how), amount(value))
        }
        Test::Buttons { buttons: 0, equal } => format!("{} button is held", if equal { "no" } else { "any" }),
        Test::Buttons { buttons: bits, equal: true } => format!("{} alone is held", buttons(bits.into())),
        Test::Buttons { buttons: bits, equal: false } => {
            format!("the pad shows anything but {} alone", buttons(bits.into()))
        }
        Test::Hold(hold) => {
            let timing = Hold::TIMINGS[usize::from(hold.timing)].filter(|_| hold.counter != 0);
            let time =
                timing.map(|how| format!(", for a count of frames that {} {}", relation(how), hold.frames));
            format!(
                "{} is {}held{}",
                buttons(hold.buttons),
                if hold.negated { "not " } else { "" },
                time.unwrap_or_default()
            )
        }
        Test::Delay(count) => format!("{} frames have passed", Test::delay_frames(count)),
        Test::Register(ref comparison) => {
            let terms = comparison
                .terms
                .iter()
                .map(|&(left, how, right)| format!("{left} {} {right}", relation(how)));
            format!("{} (in {} bits)", terms.collect::<Vec<_>>().join(" and "), 8 * comparison.width.bytes())
        }
        Test::Any(ref tests) => joined(tests, " or "),
    }
}

fn write(Write { cell, change, value }: Write) -> String {
    let (place, amount) = (place(cell), amount(value));
    match change {
        Change::Set => format!("set {place} to {amount}"),
        Change::Add => format!("add {amount} to {place}"),
        Change::Subtract => format!("subtract {amount} from {place}"),
        Change::SetBits => format!("set the bits {value:X}h in {place}"),
        Change::ClearBits => format!("clear the bits {value:X}h in {place}"),
    }
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(" ")
}

pub(crate) fn op(op: &Op) -> String {
    match *op {
        Op::Write(one) => write(one),
        Op::Slide(slide) => {
            let rise = (slide.value_step != 0)
                .then(|| format!(", the value rising by {}", amount(slide.value_step)));
            format!(
                "{}, and so on: {} writes, {} bytes apart{}",
                write(slide.first),
                slide.count,
                slide.address_step,
                rise.unwrap_or_default()
            )
        }
        Op::Bytes { address, ref bytes } => {
            format!("write {} bytes at {address:08X}: {}", bytes.len(), hex(bytes))
        }
        Op::Copy { from, to, length } => format!("copy {length} bytes from {from:08X} to {to:08X}"),
        Op::Indirect { pointer, offset, width, value } => format!(
            "set the {}-bit value {offset} bytes past where the pointer at {pointer:08X} points to {}",
            8 * width.bytes(),
            amount(value)
        ),
        Op::Replace { cell, old, new, restores } => {
            let back = if restores { ", and back when switched off" } else { "" };
            format!("change {} from {} to {}{back}", place(cell), amount(old), amount(new))
        }
        Op::Toggle { cell, values: [a, b] } => {
            format!("flip {} between {} and {}", place(cell), amount(a), amount(b))
        }
        Op::Clamp { cell, limits, values } => {
            let ([least, most], [below, above]) = (limits.map(amount), values.map(amount));
            format!("set {} to {below} if it is under {least}, or to {above} if over {most}", place(cell))
        }
        Op::Patch(ref patch) => format!(
            "find {} within {} bytes of {:08X}, and make it {} ({:02X} stands for any byte)",
            hex(&patch.find),
            2 * u32::from(patch.words),
            patch.centre,
            hex(&patch.replace),
            patch.wildcard
        ),
        Op::Register(sum) => {
            let rest = sum.right.map(|(operator, right)| format!(" {} {right}", operator.symbol()));
            format!(
                "set {} to {}{} (in {} bits)",
                sum.result,
                sum.left,
                rest.unwrap_or_default(),
                8 * sum.width.bytes()
            )
        }
        Op::If { ref tests, .. } => format!("if {}:", joined(tests, " and ")),
        Op::Gate(ref gate) => format!("let the other cheats run only if {}", test(gate)),
        Op::Switch { buttons, on } => {
            format!(
                "switch all cheats {} when {}",
                if on { "on" } else { "off" },
                test(&Test::Buttons { buttons, equal: true })
            )
        }
        Op::Slow(level) => format!("slow the game down, by level {level}"),
        Op::Hook { address, mask, control, length } => {
            format!(
                "run {length} bytes of MIPS code at a breakpoint on {address:08X} (mask {mask:08X}, type {control:04X})"
            )
        }
    }
}

/// What may not work as its author meant, each said once. The text is safe to print.
pub fn warnings(cheat: &Cheat) -> Vec<String> {
    let mut all: Vec<String> = cheat.mended.iter().map(ToString::to_string).collect();
    let ops = cheat.ops().unwrap_or_default();
    if !cheat.wildcards().is_empty() {
        all.push(format!("its wildcards ({}) need a value, and count as 0 here", cheat.wildcards()));
    }
    if let Some(key) =
        cheat.rows.iter().find_map(cipher::key_of).filter(|_| cheat.dialect == Some(Dialect::Xplorer))
    {
        all.push(format!("it is encrypted with Xplorer key {key}, so other devices cannot take it as it is"));
    }
    if cheat.has("Enable8MBRAM", "true") {
        all.push("it needs 8 MB of RAM: run with --ram 8".into());
    }
    let is_cut = |row: &&crate::Row| {
        matches!((row.kind(), row.value()), (0x30 | 0xE0..=0xE3, 0x100..) | (0x80 | 0xD0..=0xD3, 0x1_0000..))
    };
    if !Op::any(&ops, |op| matches!(op, Op::Bytes { .. } | Op::Hook { .. } | Op::Patch(_))) {
        all.extend(
            cheat
                .decrypted()
                .iter()
                .filter(is_cut)
                .map(|row| format!("the value of {row} is too large, and loses its top digits")),
        );
    }
    if ops.iter().any(|op| matches!(op, Op::Write(Write { change: Change::Add | Change::Subtract, .. })))
        && !cheat.has("Activation", "Manual")
    {
        all.push("it adds or subtracts in every frame, as no test guards that".into());
    }
    Op::walk(&ops, &mut |op| {
        all.extend(op.cells().into_iter().filter_map(address_warning));
        all.extend(op_warning(op).map(String::from));
        if op.tests().iter().any(|test| matches!(test, Test::Memory { relation: Relation::Less, .. })) {
            all.push("\"less than\" is strict here, as in emulators; GameShark Pro 3.1 and Caetla also pass an equal value".into());
        }
    });
    let mut seen = std::collections::HashSet::new();
    all.retain(|warning| seen.insert(warning.clone()));
    all
}

fn address_warning(Cell { address, width }: Cell) -> Option<String> {
    if address % width.bytes() != 0 {
        let fault = if address % 2 == 0 { "no multiple of 4" } else { "an odd address" };
        Some(format!(
            "{address:08X} is {fault}: a real console may crash on a {}-bit access there",
            8 * width.bytes()
        ))
    } else if address >= RAM + RAM_SIZE {
        Some(format!("{address:08X} is past the 2 MB of RAM that a retail console has"))
    } else {
        (RAM..PROGRAM_RAM).contains(&address).then(|| format!("{address:08X} is in the kernel's RAM"))
    }
}

fn op_warning(op: &Op) -> Option<&'static str> {
    Some(match op {
        Op::If { then, otherwise, .. } if then.is_empty() && otherwise.is_empty() => {
            "a test guards nothing here; on a cart it would guard the next cheat's first code"
        }
        Op::If { tests, .. } if tests.len() > 1 => {
            "tests in a row must all hold here, as in DuckStation; in PCSX a false test skips only the next row"
        }
        Op::Slide(crate::op::Slide { count: 0, .. }) | Op::Copy { length: 0, .. } => {
            "a count of 0 does nothing here, but on a cart it wraps around and overwrites memory"
        }
        Op::Slow(_) | Op::Hook { .. } => "only an Xplorer's own menu can run this cheat",
        _ => return None,
    })
}
