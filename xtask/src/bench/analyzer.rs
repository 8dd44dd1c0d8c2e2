//! The check that a full capture of the Performance Analyzer is summed up and reported on at once.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::Command;

use super::measure::Series;
use super::random::Random;
use super::{Bench, print_heading, verdict};
use crate::Result;

const FRAMES: u32 = 4 << 20;
const MOST_SECONDS: f64 = 0.1;
const MOST_REPORT_SECONDS: f64 = 1.0;
const MOST_REPORT_MB: f64 = 10.0;
const MOST_MIB: f64 = 200.0;
const PAGE: &str = "full.html";
const FILE: &str = "full.raw";

/// A frame from its number and 128 random bits.
type Pattern = fn(u32, u128) -> u128;

const CAPTURES: [(&str, Pattern); 2] =
    [("Every line at random", |_, bits| bits), ("A GPU word on every clock", gpu_word)];

/// DMA of polygons, rectangles and settings, in an order that cannot be predicted.
fn gpu_word(index: u32, bits: u128) -> u128 {
    const RAM_READ: u128 = 0x7F00_1000;
    const GPU_BUS: u128 = 1 << 62;
    let command = [0x20, 0x28, 0x2C, 0x34, 0x3C, 0x64, 0x68, 0xE1][bits as usize % 8];
    RAM_READ | GPU_BUS | u128::from(index % (1 << 19) * 4) << 37 | command << 120
}

pub fn run(bench: &Bench) -> Result<()> {
    print_heading(&["Capture", "`pa info`: ms", "MiB", "`pa report`: ms", "MiB", "Page: MB", "`md5sum`: ms"]);
    let mut faults = Vec::new();
    for (name, pattern) in CAPTURES {
        write(&bench.scratch.join(FILE), pattern)?;
        let series = |program: &Path, arguments: &[&str]| {
            let mut command = Command::new(program);
            command.current_dir(bench.scratch).args(arguments).arg(FILE);
            Series::new(command)
        };
        let (mut ours, mut peer) =
            (series(&bench.psxkit, &["pa", "info", "--json"]), series("md5sum".as_ref(), &[]));
        let mut report = series(&bench.psxkit, &["pa", "report", "-o", PAGE]);
        for _ in 0..bench.args.runs {
            let info: serde_json::Value = serde_json::from_str(&ours.run(bench.scratch)?)?;
            if info["frames"] != FRAMES {
                return Err(format!("{name}: `pa info` finds {} frames", info["frames"]).into());
            }
            report.run(bench.scratch)?;
            peer.run(bench.scratch)?;
        }
        let page_mb = bench.scratch.join(PAGE).metadata()?.len() as f64 / 1e6;
        println!(
            "| {name} | {:.0} | {:.0} | {:.0} | {:.0} | {page_mb:.1} | {:.0} |",
            ours.median() * 1e3,
            ours.peak_mib,
            report.median() * 1e3,
            report.peak_mib,
            peer.median() * 1e3
        );
        if ours.median() > MOST_SECONDS || ours.peak_mib > MOST_MIB {
            faults.push(format!("{name}: over {MOST_SECONDS} s or {MOST_MIB} MiB"));
        }
        if report.median() > MOST_REPORT_SECONDS || report.peak_mib > MOST_MIB || page_mb > MOST_REPORT_MB {
            faults.push(format!(
                "{name}: `pa report` is over {MOST_REPORT_SECONDS} s, {MOST_MIB} MiB or {MOST_REPORT_MB} MB"
            ));
        }
    }
    verdict(&faults)
}

fn write(path: &Path, pattern: Pattern) -> Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    let mut random = Random(0x2700);
    let mut xorshift = || u128::from(random.next());
    for index in 0..FRAMES {
        file.write_all(&pattern(index, xorshift() << 64 | xorshift()).to_le_bytes())?;
    }
    Ok(file.flush()?)
}
