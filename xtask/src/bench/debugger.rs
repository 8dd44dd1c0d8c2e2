//! What an attached debugger costs a run, and how long a step back takes.

use std::fs;
use std::io::{self, BufRead, BufReader, Write};
use std::net::TcpStream;
use std::path::Path;
use std::time::{Duration, Instant};

use super::jobs::Job;
use super::measure::Series;
use super::{Bench, print_heading, verdict};
use crate::Result;

const LEAST_SPEED: f64 = 0.5;
const SLOWEST_STEP_BACK: Duration = Duration::from_millis(100);
const STEPS_BACK: usize = 10;
const PATIENCE: Duration = Duration::from_secs(60);

pub fn run(bench: &Bench, jobs: &[Job]) -> Result<()> {
    print_heading(&["Workload", "Seconds", "Under GDB", "Speed", "Frames", "Slowest step back, ms", "MiB"]);
    let mut faults = Vec::new();
    for (job, most_frames) in jobs.iter().filter_map(|job| Some((job, job.steady_frames?))) {
        let frames = most_frames.min(job.frames);
        let mut plain = Series::new(bench.psxkit(job, job.frames));
        let [mut attached, mut reversed] = [job.frames, u32::MAX].map(|frames| {
            let mut command = bench.psxkit_as("gdb", job, frames);
            command.args(["--listen", "0"]);
            Series::new(command)
        });
        let mut slowest = Duration::ZERO;
        for _ in 0..bench.args.runs {
            plain.run(bench.scratch)?;
            let (output, _) = debug(&mut attached, bench.scratch, |gdb| gdb.ask("c"))?;
            if !job.accepts(&output) {
                return Err(format!("{} has a wrong result under GDB", job.name).into());
            }
            slowest = slowest.max(debug(&mut reversed, bench.scratch, |gdb| gdb.step_back_after(frames))?.1);
        }
        let speed = plain.minimum() / attached.minimum();
        let seconds = format!("{:.3} | {:.3}", plain.minimum(), attached.minimum());
        let (ms, mib) = (slowest.as_millis(), reversed.peak_mib);
        println!("| {} | {seconds} | {speed:.2} | {frames} | {ms} | {mib:.0} |", job.name);
        if speed < LEAST_SPEED || slowest > SLOWEST_STEP_BACK {
            faults.push(format!("{} is too slow", job.name));
        }
    }
    verdict(&faults)
}

/// Runs psxkit once, with `script` as its debugger. Returns the results of both.
fn debug<T: Send>(
    series: &mut Series,
    scratch: &Path,
    script: impl FnOnce(&mut Gdb) -> io::Result<T> + Send,
) -> Result<(String, T)> {
    let stderr = scratch.join("stderr");
    fs::write(&stderr, "")?;
    std::thread::scope(|scope| {
        let debugger = scope.spawn(|| script(&mut Gdb::connect(&stderr)?));
        let output = series.run(scratch)?;
        Ok((output, debugger.join().map_err(|_| "the debugger has panicked")??))
    })
}

/// Just enough of GDB's remote protocol.
struct Gdb(BufReader<TcpStream>);

impl Gdb {
    fn connect(stderr: &Path) -> io::Result<Self> {
        let start = Instant::now();
        while start.elapsed() < PATIENCE {
            let text = fs::read_to_string(stderr)?;
            if let Some((address, _)) =
                text.split("listening on ").nth(1).and_then(|rest| rest.split_once('\n'))
            {
                let stream = TcpStream::connect(address)?;
                stream.set_nodelay(true)?;
                return Ok(Self(BufReader::new(stream)));
            }
            std::thread::sleep(Duration::from_millis(1));
        }
        Err(io::Error::other("psxkit does not listen"))
    }

    fn send(&mut self, body: &str) -> io::Result<()> {
        let packet = format!("${body}#{:02x}", body.bytes().fold(0, u8::wrapping_add));
        self.0.get_mut().write_all(packet.as_bytes())
    }

    fn reply(&mut self) -> io::Result<String> {
        let mut body = Vec::new();
        self.0.skip_until(b'$')?;
        self.0.read_until(b'#', &mut body)?;
        body.pop().ok_or(io::Error::other("psxkit has hung up"))?;
        Ok(String::from_utf8_lossy(&body).into())
    }

    fn ask(&mut self, body: &str) -> io::Result<String> {
        self.send(body).and_then(|()| self.reply())
    }

    /// From `monitor time`, which answers `frame N, cycle N`.
    fn frames(&mut self) -> io::Result<u32> {
        let line = self.ask("qRcmd,74696d65")?;
        self.reply()?;
        let byte = |index| u8::from_str_radix(line.get(index..index + 2)?, 16).ok();
        let text: String = (1..).step_by(2).map_while(byte).map(char::from).collect();
        text.split([' ', ',']).nth(1).and_then(|frames| frames.parse().ok()).ok_or(io::Error::other(text))
    }

    /// The slowest of the first few steps back.
    fn step_back_after(&mut self, frames: u32) -> io::Result<Duration> {
        while self.frames()? < frames {
            self.send("c")?;
            std::thread::sleep(Duration::from_millis(1));
            self.0.get_mut().write_all(b"\x03")?;
            if self.reply()?.starts_with('W') {
                return Err(io::Error::other(format!("the program ends before frame {frames}")));
            }
        }
        let mut slowest = Duration::ZERO;
        for _ in 0..STEPS_BACK {
            let start = Instant::now();
            if self.ask("bs")? != "S05" {
                return Err(io::Error::other("a step back has failed"));
            }
            slowest = slowest.max(start.elapsed());
        }
        self.send("k").map(|()| slowest)
    }
}
