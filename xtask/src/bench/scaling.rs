//! The check that ten times the frames takes ten times as long, and no more memory.

use std::fs;

use super::jobs::Job;
use super::measure::Series;
use super::{Bench, print_heading, verdict};
use crate::Result;

/// The limits leave room for a noisy host, and for buffers that a short run has not yet filled.
const MOST_TIME_RATIO: f64 = 12.5;
const MOST_GROWTH_MIB: f64 = 2.0;
const REPORT: &str = "report.json";

pub fn run(bench: &Bench, jobs: &[Job]) -> Result<()> {
    let steady: Vec<_> = jobs.iter().filter_map(|job| Some((job, job.steady_frames?))).collect();
    if steady.is_empty() {
        return Err("none of these keeps up a steady load; name others, or none".into());
    }
    print_heading(&["Workload", "Frames", "Seconds", "MiB", "Ten times: seconds", "MiB", "Ratio of times"]);
    let mut faults = Vec::new();
    for (job, frames) in steady {
        let [short, long] =
            measure(bench, job, [frames / 10, frames]).map_err(|error| format!("{}: {error}", job.name))?;
        let (ratio, growth) = (long.minimum() / short.minimum(), long.peak_mib - short.peak_mib);
        let cells = |series: &Series| format!("{:.3} | {:.1}", series.minimum(), series.peak_mib);
        println!("| {} | {} | {} | {} | {ratio:.1} |", job.name, frames / 10, cells(&short), cells(&long));
        if ratio > MOST_TIME_RATIO {
            faults.push(format!("{} takes {ratio:.1} times as long", job.name));
        }
        if growth > MOST_GROWTH_MIB {
            faults.push(format!("{} takes {growth:.1} MiB more", job.name));
        }
    }
    verdict(&faults)
}

fn measure(bench: &Bench, job: &Job, lengths: [u32; 2]) -> Result<[Series; 2]> {
    let mut both = lengths.map(|frames| {
        let mut command = bench.psxkit(job, frames);
        command.args(["--report", REPORT]);
        Series::new(command)
    });
    for _ in 0..bench.args.runs {
        for (series, frames) in both.iter_mut().zip(lengths) {
            series.run(bench.scratch)?;
            let report: serde_json::Value = serde_json::from_slice(&fs::read(bench.scratch.join(REPORT))?)?;
            if report["frames"] != frames {
                return Err(format!("it ends after {} of {frames} frames", report["frames"]).into());
            }
        }
    }
    Ok(both)
}
