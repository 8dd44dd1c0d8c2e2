//! The check that a profiled run stays well ahead of a real console.

use std::fs;

use super::jobs::Job;
use super::measure::Series;
use super::{Bench, print_heading, verdict};
use crate::Result;

const LEAST_SPEED: f64 = 3.0;
const CYCLES_A_SECOND: f64 = 33_868_800.0;
const REPORT: &str = "report.json";

pub fn run(bench: &Bench, jobs: &[Job]) -> Result<()> {
    print_heading(&["Workload", "Console seconds", "Profiled: seconds", "MiB", "Times real time"]);
    let mut faults = Vec::new();
    for job in jobs {
        let (console, series) = measure(bench, job).map_err(|error| format!("{}: {error}", job.name))?;
        let (seconds, speed) = (series.minimum(), console / series.minimum());
        println!("| {} | {console:.2} | {seconds:.3} | {:.1} | {speed:.1} |", job.name, series.peak_mib);
        if speed < LEAST_SPEED && job.steady_frames.is_some() {
            faults.push(format!("{} runs at {speed:.1} times real time", job.name));
        }
    }
    verdict(&faults)
}

/// The console's seconds, and the host's.
fn measure(bench: &Bench, job: &Job) -> Result<(f64, Series)> {
    let mut command = bench.psxkit_as("profile", job, job.frames);
    command.args(["--report", REPORT]);
    let mut series = Series::new(command);
    for _ in 0..bench.args.runs {
        if !job.accepts(&series.run(bench.scratch)?) {
            return Err("its checksum is wrong".into());
        }
    }
    let report: serde_json::Value = serde_json::from_slice(&fs::read(bench.scratch.join(REPORT))?)?;
    Ok((report["cycles"].as_f64().ok_or("its report has no cycles")? / CYCLES_A_SECOND, series))
}
