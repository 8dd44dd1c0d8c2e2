//! What is timed: workloads, which end by themselves with a checksum, and programs, which run for some frames.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use super::{Args, disc, existing};
use crate::Result;

/// A workload that has not ended by now never will.
const WORKLOAD_FRAMES: u32 = 20_000;

/// A name, its checksum, and for how many frames its load stays the same, if it does.
type Workload = (&'static str, u32, Option<u32>);

/// The checksums are those that come with these workloads.
const OUTSIDE: [Workload; 5] = [
    ("hello", 0x0000_0001, None),
    ("cpu", 0x0CF7_3C75, None),
    ("gte", 0xB84F_DA08, None),
    ("gpu", 0xB0A5_7385, None),
    ("game", 0xC8E2_79BE, Some(1200)),
];

/// From `guest/bench`. The checksums are those of PCSX ReARMed's interpreter.
const OURS: [Workload; 6] = [
    ("sprawl", 0xAADA_4E01, Some(550)),
    ("overlays", 0x7C3F_116B, Some(550)),
    ("patch", 0x2C0E_7395, Some(550)),
    ("tiny", 0x59B5_F328, Some(550)),
    ("video", 0xC419_D17A, Some(550)),
    ("stream", 0x5BE0_5051, Some(550)),
];

pub struct Job {
    pub name: String,
    pub path: PathBuf,
    /// The length of a program's run, or the limit of a workload's.
    pub frames: u32,
    /// A workload's.
    pub checksum: Option<u32>,
    /// How many frames it can run for the check of scaling.
    pub steady_frames: Option<u32>,
    /// A core always mixes its sound, so where there is any, psxkit writes it.
    pub has_sound: bool,
}

impl Job {
    /// Whether `text` has the line that the workload must print.
    pub fn accepts(&self, text: &str) -> bool {
        self.checksum.is_none_or(|sum| text.lines().any(|line| line == format!("{} {sum:08x}", self.name)))
    }
}

/// The value of `--program`.
#[derive(Clone)]
pub struct Program {
    path: PathBuf,
    frames: u32,
}

impl FromStr for Program {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let parse = |(path, frames): (&str, &str)| {
            Some(Self { path: path.into(), frames: frames.parse().ok().filter(|&frames| frames > 0)? })
        };
        text.rsplit_once(':').and_then(parse).ok_or("give a file and its frames, such as game.cue:600")
    }
}

/// The jobs that `args` asks for. Their files may be in `scratch`.
pub fn chosen(root: &Path, args: &Args, scratch: &Path) -> Result<Vec<Job>> {
    let mut jobs = Vec::new();
    let outside = args.workloads.clone().unwrap_or_else(|| root.join("../shared/bench/workloads"));
    if args.workloads.is_some() || outside.is_dir() {
        add_workloads(&mut jobs, &outside, &OUTSIDE, scratch)?;
    } else {
        eprintln!("skipped: the outside workloads; name their folder with --workloads");
    }
    add_workloads(&mut jobs, &root.join("xtask/workloads"), &OURS, scratch)?;
    for Program { path, frames } in &args.programs {
        jobs.push(Job {
            name: path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            path: existing(path)?,
            frames: *frames,
            checksum: None,
            steady_frames: Some(frames.saturating_mul(10)),
            has_sound: true,
        });
    }

    let known: Vec<&str> = jobs.iter().map(|job| job.name.as_str()).collect();
    if let Some(unknown) = args.names.iter().find(|name| !known.contains(&name.as_str())) {
        return Err(format!("no workload is named `{unknown}`; choose from: {}", known.join(", ")).into());
    }
    jobs.retain(|job| args.names.is_empty() || args.names.contains(&job.name));
    Ok(jobs)
}

fn add_workloads(jobs: &mut Vec<Job>, folder: &Path, workloads: &[Workload], scratch: &Path) -> Result<()> {
    for &(name, checksum, steady_frames) in workloads {
        let program = existing(&folder.join(name).with_extension("exe"))?;
        jobs.push(Job {
            name: name.into(),
            path: if name == "stream" { disc::write(&program, scratch)? } else { program },
            frames: WORKLOAD_FRAMES,
            checksum: Some(checksum),
            steady_frames,
            has_sound: matches!(name, "game" | "stream"),
        });
    }
    Ok(())
}
