//! Discs and movies, beside mkpsxiso, dumpsxiso, chdman, ffmpeg and psxavenc, which must be on the path.

mod material;
mod quality;

use std::fs;
use std::process::Command;

use super::measure::Series;
use super::{Bench, print_heading, verdict};
use crate::Result;

const MOST_MIB: f64 = 100.0;
/// How much larger than chdman's our CHD may be.
const MOST_CHD_RATIO: f64 = 1.02;
/// Where each command writes. It is emptied before every run, so that none pays for replacing a file.
const OUT: &str = "out";

/// One job, done by psxkit and by a peer.
struct Race {
    name: &'static str,
    ours: &'static str,
    peer: &'static str,
    /// The least that the peer's time over ours may be.
    goal: f64,
    /// Whether one run takes so long that it must do.
    is_long: bool,
    /// Checks what psxkit has written.
    check: fn(&Bench) -> Result<()>,
}

const RACES: [Race; 5] = [
    Race {
        name: "Build",
        ours: "disc build d.xml -o out/d.cue",
        peer: "mkpsxiso -y -q -o out/d.bin -c out/d.cue d.xml",
        goal: 3.0,
        is_long: false,
        check: |bench| {
            bench.run("psxkit disc verify out/d.cue").and_then(|_| same_size(bench, "out/d.bin", "d.bin"))
        },
    },
    Race {
        name: "Extract",
        ours: "disc extract d.cue -o out/d",
        peer: "dumpsxiso -q -x out/d -s out/d.xml d.cue",
        goal: 1.0,
        is_long: false,
        check: |bench| bench.run("psxkit disc build out/d -o out/d.cue").and_then(|_| is_the_disc(bench)),
    },
    Race {
        name: "Write CHD",
        ours: "disc convert d.cue out/d.chd",
        peer: "chdman createcd -i d.cue -o d.chd",
        goal: 2.0,
        is_long: true,
        check: check_chd,
    },
    Race {
        name: "Read chdman's CHD",
        ours: "disc convert d.chd out/d.cue",
        peer: "chdman extractcd -i d.chd -o out/d.cue -ob out/d.bin",
        goal: 2.0,
        is_long: true,
        check: is_the_disc,
    },
    Race {
        name: "Decode STR to Y4M",
        ours: "convert long.str out/long.y4m",
        peer: "ffmpeg -v quiet -i long.str -an out/long.y4m -vn out/long.wav",
        goal: 1.0,
        is_long: false,
        check: |bench| bench.run("ffmpeg -v error -i out/long.y4m -f null -").map(drop),
    },
];

pub fn run(bench: &Bench) -> Result<()> {
    material::make(bench)?;
    print_heading(&["Job", "psxkit, s", "MiB", "Peer", "Peer, s", "MiB", "Ratio", "Goal"]);
    let mut faults = Vec::new();
    for Race { name, ours, peer, goal, is_long, check } in RACES {
        let peer_name = peer.split(' ').next().unwrap_or(peer);
        let (mut ours, mut peer) =
            (Series::new(bench.command(&format!("psxkit {ours}"))), Series::new(bench.command(peer)));
        for _ in 0..if is_long { 1 } else { bench.args.runs } {
            for series in [&mut peer, &mut ours] {
                empty_out(bench)?;
                series.run(bench.scratch)?;
            }
        }
        let ratio = peer.median() / ours.median();
        println!(
            "| {name} | {:.2} | {:.0} | {peer_name} | {:.2} | {:.0} | {ratio:.2} | {goal} |",
            ours.median(),
            ours.peak_mib,
            peer.median(),
            peer.peak_mib
        );
        if ratio < goal || ours.peak_mib > MOST_MIB {
            faults.push(format!("{name}: under {goal} times the peer's speed, or over {MOST_MIB} MiB"));
        }
        faults.extend(check(bench).err().map(|fault| format!("{name}: {fault}")));
    }
    faults.extend(quality::run(bench)?);
    verdict(&faults)
}

impl Bench<'_> {
    /// A command for the scratch folder, from words between spaces.
    fn command(&self, line: &str) -> Command {
        let mut words = line.split_whitespace();
        let mut command = match words.next().unwrap_or_default() {
            "psxkit" => Command::new(&self.psxkit),
            peer => Command::new(peer),
        };
        command.current_dir(self.scratch).args(words);
        command
    }

    fn run(&self, line: &str) -> Result<String> {
        Series::new(self.command(line)).run(self.scratch).map_err(|fault| format!("{line}: {fault}").into())
    }

    fn size(&self, file: &str) -> Result<u64> {
        Ok(self.scratch.join(file).metadata()?.len())
    }
}

fn empty_out(bench: &Bench) -> Result<()> {
    let out = bench.scratch.join(OUT);
    if out.exists() {
        fs::remove_dir_all(&out)?;
    }
    Ok(fs::create_dir(out)?)
}

fn same_size(bench: &Bench, ours: &str, theirs: &str) -> Result<()> {
    if bench.size(ours)? == bench.size(theirs)? { Ok(()) } else { Err("the sizes differ".into()) }
}

fn is_the_disc(bench: &Bench) -> Result<()> {
    bench.run("cmp d.bin out/d.bin").map(drop)
}

fn check_chd(bench: &Bench) -> Result<()> {
    bench.run("chdman extractcd -i out/d.chd -o out/d.cue -ob out/d.bin")?;
    is_the_disc(bench)?;
    let ratio = bench.size("out/d.chd")? as f64 / bench.size("d.chd")? as f64;
    println!("| Its size over chdman's | | | | | | {ratio:.4} | {MOST_CHD_RATIO} |");
    if ratio <= MOST_CHD_RATIO { Ok(()) } else { Err("the file is too large".into()) }
}
