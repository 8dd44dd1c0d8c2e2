//! A profile's tables.

use psxkit_trace::profile::{Cause, Drawing, Profile};

use super::{by_state, primitive_names};
use crate::model::{Cell, Format, Table, capitalised};

const TABLE_BYTES: usize = 600_000;
const REST: &str = "the other formats of psxkit profile have all";

pub fn all(profile: &Profile) -> Vec<Table> {
    let primitives = primitive_names().map(|name| capitalised(&name)).zip(profile.primitives);
    let makers = profile.functions.iter().map(|function| (function.name.clone(), function.drawing));
    let whose = "The GPU's work in the whole run, by the function that wrote each primitive.";
    vec![
        function_table(profile),
        line_table(profile),
        drawing_table("GPU by kind", "The GPU's work in the whole run.", ("Kind", Format::Text), primitives),
        drawing_table("GPU by function", whose, ("Function", Format::Code), makers),
    ]
}

/// The causes that deserve a column.
fn felt_causes(profile: &Profile) -> Vec<Cause> {
    Cause::ALL.into_iter().filter(|&cause| profile.samples.is_none() && profile.cycles[cause] > 0).collect()
}

/// What stands for several routines, such as all interrupts, has none.
fn address(address: u32) -> Cell {
    if address == 0 { Cell::Empty } else { Cell::Number(address.into()) }
}

fn bar_heading(profile: &Profile) -> &'static str {
    if profile.samples.is_some() { "Samples" } else { "By cause" }
}

fn location(file: Option<&str>, line: u32) -> Cell {
    match (file, line) {
        (None, _) => Cell::Empty,
        (Some(file), 0) => Cell::text(file),
        (Some(file), line) => Cell::text(&format!("{file}:{line}")),
    }
}

fn function_table(profile: &Profile) -> Table {
    let (felt, has_calls) = (felt_causes(profile), profile.samples.is_none());
    let mut columns =
        vec![("Function", Format::Code), ("Own", Format::Share), (bar_heading(profile), Format::Split)];
    columns.extend([("With callees", Format::Share), ("Calls", Format::Count)].iter().filter(|_| has_calls));
    columns.extend(felt.iter().map(|cause| (cause.label(), Format::Count)));
    columns.extend([("Address", Format::Address), ("Source", Format::Text)]);
    let caption = if has_calls {
        "Shares are of the CPU's busy time in the whole run. Under each cause are the function's own cycles."
    } else {
        "Shares are of all samples."
    };
    let mut table = Table::new("Functions", caption, &columns, TABLE_BYTES);
    for function in &profile.functions {
        table.push(|| {
            let own = &function.own;
            let mut row =
                vec![Cell::text(&function.name), Cell::Number(own.busy()), Cell::Split(by_state(own))];
            row.extend(
                [function.total.busy(), function.calls].map(Cell::Number).into_iter().filter(|_| has_calls),
            );
            row.extend(felt.iter().map(|&cause| Cell::Number(own[cause])));
            row.extend([address(function.address), location(function.file.as_deref(), function.line)]);
            row
        });
    }
    table.out_of(profile.functions.len(), REST)
}

fn line_table(profile: &Profile) -> Table {
    let felt = felt_causes(profile);
    let mut columns =
        vec![("Function", Format::Code), ("Source", Format::Text), ("Address", Format::Address)];
    columns.extend([("Own", Format::Share), (bar_heading(profile), Format::Split)]);
    columns.extend(felt.iter().map(|cause| (cause.label(), Format::Count)));
    let caption = "Source lines over the whole run, or single instructions where the symbols have no lines.";
    let mut table = Table::new("Lines", caption, &columns, TABLE_BYTES);
    for line in &profile.lines {
        table.push(|| {
            let function = Cell::text(&profile.functions[line.function].name);
            let mut row = vec![function, location(line.file.as_deref(), line.line), address(line.address)];
            row.extend([Cell::Number(line.own.busy()), Cell::Split(by_state(&line.own))]);
            row.extend(felt.iter().map(|&cause| Cell::Number(line.own[cause])));
            row
        });
    }
    table.out_of(profile.lines.len(), REST)
}

fn drawing_table(
    name: &'static str,
    caption: &str,
    first: (&str, Format),
    rows: impl Iterator<Item = (String, Drawing)>,
) -> Table {
    let counts = ["Primitives", "Pixels", "Texture cache misses"].map(|name| (name, Format::Count));
    let columns = [&[first, ("GPU time", Format::Duration)], &counts[..]].concat();
    let mut table = Table::new(name, caption, &columns, TABLE_BYTES / 4);
    let mut rows: Vec<_> = rows.filter(|(_, drawing)| drawing.count > 0).collect();
    rows.sort_by_key(|(_, drawing)| std::cmp::Reverse(drawing.cycles));
    for (name, drawing) in &rows {
        let numbers =
            [drawing.cycles, drawing.count, drawing.pixels, drawing.texture_misses].map(Cell::Number);
        table.push(|| std::iter::once(Cell::text(name)).chain(numbers).collect());
    }
    table.out_of(rows.len(), REST)
}
