//! `psxkit pa info`.

use std::fmt::Write;

use clap::Args;
use psxkit_trace::pa::{CLOCK, Kind, Summary, Totals};
use serde_json::{Value, json};

use super::{Input, Reply};
use crate::{Capture, Result};

/// The text lists this many symbols, and the JSON all.
const LISTED_SYMBOLS: usize = 15;

/// Sum up a capture: its buses, GPU packets and signals
#[derive(Args)]
#[command(after_help = "Example:\n  psxkit pa info game.pad --symbols game.map")]
pub struct Info {
    #[command(flatten)]
    input: Input,
}

impl Info {
    pub fn execute(&self) -> Result<Reply> {
        let capture = self.input.map()?;
        let (label, symbols) = (capture.pad().label(), capture.cycles_by_symbol());
        let mut json = json!({
            "version": capture.version(),
            "label": label,
            "frames": capture.frames(),
            "seconds": seconds(&capture),
            "symbols": symbols.iter().map(|(name, cycles)| json!({ "name": name, "cycles": cycles })).collect::<Value>(),
            "warnings": capture.warnings(),
        });
        for total in capture.totals() {
            json[total.view][total.kind] = json!({ "count": total.count, "cycles": total.cycles });
        }
        for signal in capture.summary().signals {
            json["signals"][signal.name] = json!({ "edges": signal.edges, "high": signal.high });
        }
        Ok(Reply::new(text(&capture, label, &symbols), json))
    }
}

fn seconds(capture: &Capture) -> f64 {
    capture.frames() as f64 / CLOCK as f64
}

fn text(capture: &Capture, label: Option<String>, symbols: &[(String, u64)]) -> String {
    let Summary { frames, ram, sub, vram, gpu, signals } = capture.summary();
    let mut table = Table { text: format!("version  {}\n", capture.version()), frames: *frames };
    table.text.extend(label.map(|label| format!("label    {label}\n")));
    _ = writeln!(table.text, "frames   {frames} ({:.3} ms)", seconds(capture) * 1e3);
    table.view(ram, ["accesses", "cycles"]);
    table.view(sub, ["accesses", "cycles"]);
    table.view(vram, ["runs", "cycles"]);
    table.view(gpu, ["packets", "words"]);
    table.heading("signals", ["edges", "high"]);
    signals.iter().for_each(|signal| table.row(signal.name, Some(signal.edges), signal.high));
    if !symbols.is_empty() {
        table.heading("main RAM by symbol", ["", "cycles"]);
        symbols.iter().take(LISTED_SYMBOLS).for_each(|(name, cycles)| table.row(name, None, *cycles));
    }
    table.text
}

struct Table {
    text: String,
    frames: usize,
}

impl Table {
    fn heading(&mut self, title: &str, [count, cycles]: [&str; 2]) {
        _ = writeln!(self.text, "\n{title:26}{count:>10}{cycles:>10}{:>8}", "share");
    }

    fn row(&mut self, name: &str, count: Option<u64>, cycles: u64) {
        let count = count.map(|count| count.to_string()).unwrap_or_default();
        let share = 100.0 * cycles as f64 / self.frames.max(1) as f64;
        let width = 34_usize.saturating_sub(name.chars().count());
        _ = writeln!(self.text, "  {name}{count:>width$}{cycles:>10}{share:>7.1}%");
    }

    fn view<K: Kind>(&mut self, totals: &Totals<K>, columns: [&str; 2]) {
        self.heading(K::BUS, columns);
        for (kind, total) in totals.iter().filter(|(_, total)| total.cycles > 0) {
            self.row(kind.name(), (total.count > 0).then_some(total.count), total.cycles);
        }
    }
}
