//! The table of times: psxkit, and the core at its best setting.

use std::process::Command;

use super::jobs::Job;
use super::measure::Series;
use super::{Bench, existing, print_heading, verdict};
use crate::Result;

/// psxkit, or the core at one setting.
struct Entrant {
    name: String,
    series: Series,
    /// A run failed or gave a wrong checksum, so its times do not count.
    has_failed: bool,
}

impl Entrant {
    fn new(name: String, command: Command) -> Self {
        Self { name, series: Series::new(command), has_failed: false }
    }

    fn run(&mut self, bench: &Bench, job: &Job) {
        let fault = match self.series.run(bench.scratch) {
            Ok(text) if job.accepts(&text) => return,
            Ok(text) => format!("the checksum is wrong; it printed:\n{}", text.trim_end()),
            Err(error) => error.to_string(),
        };
        eprintln!("{} on {}: {fault}", job.name, self.name);
        self.has_failed = true;
    }
}

pub fn run(bench: &Bench, jobs: &[Job]) -> Result<()> {
    let columns = ["Workload", "psxkit, s", "Median", "MiB", "Core, s", "Median", "MiB", "Setting", "Ratio"];
    print_heading(if bench.args.core.is_some() { &columns } else { &columns[..4] });
    let mut faults = Vec::new();
    for job in jobs {
        let mut ours = Entrant::new("psxkit".into(), bench.psxkit(job, job.frames));
        let mut theirs = settings(bench, job)?;
        // Taking turns gives each the same share of the host's slow spells.
        for _ in 0..bench.args.runs {
            for entrant in std::iter::once(&mut ours).chain(&mut theirs).filter(|entrant| !entrant.has_failed)
            {
                entrant.run(bench, job);
            }
        }

        let ours = (!ours.has_failed).then_some(&ours.series);
        print!("| {} | {} |", job.name, cells(ours));
        if ours.is_none() {
            faults.push(format!("psxkit failed on {}", job.name));
        }
        if !theirs.is_empty() {
            let best = ((1..).zip(&theirs).filter(|(_, entrant)| !entrant.has_failed))
                .map(|(number, entrant)| (number, &entrant.series))
                .min_by(|a, b| a.1.minimum().total_cmp(&b.1.minimum()));
            print!(" {} |", cells(best.map(|(_, series)| series)));
            match ours.zip(best) {
                Some((ours, (number, best))) => {
                    print!(" {number} | {:.2} |", best.minimum() / ours.minimum())
                }
                None => print!(" | |"),
            }
        }
        println!();
    }
    verdict(&faults)
}

/// The core at each of its settings.
fn settings(bench: &Bench, job: &Job) -> Result<Vec<Entrant>> {
    let args = bench.args;
    let Some(core) = &args.core else { return Ok(Vec::new()) };
    let entrant = |index: usize| {
        let mut command = Command::new(std::env::current_exe()?);
        command.current_dir(bench.scratch).arg("retro").arg(existing(core)?).arg(&job.path);
        command.arg("--system").arg(existing(args.system.as_deref().unwrap_or(bench.scratch))?);
        command.args(["--frames", &job.frames.to_string()]).args(job.checksum.map(|_| "--workload"));
        for options in args.options.iter().chain(args.settings.get(index)) {
            command.args(["--option", options]);
        }
        Ok(Entrant::new(format!("the core at setting {}", index + 1), command))
    };
    (0..args.settings.len().max(1)).map(entrant).collect()
}

fn cells(series: Option<&Series>) -> String {
    series.map_or("Fails | |".into(), |series| {
        format!("{:.3} | {:.3} | {:.1}", series.minimum(), series.median(), series.peak_mib)
    })
}
