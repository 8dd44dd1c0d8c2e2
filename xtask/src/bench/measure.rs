//! The time and memory of whole processes.

use std::fs::{self, File};
use std::io;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Instant;

use crate::Result;

/// The unit of `ru_maxrss`.
const RSS_PER_MIB: f64 = if cfg!(target_vendor = "apple") { 1024.0 * 1024.0 } else { 1024.0 };

/// The runs of one command.
pub struct Series {
    command: Command,
    /// Wall time, shortest first.
    seconds: Vec<f64>,
    pub peak_mib: f64,
}

impl Series {
    pub fn new(command: Command) -> Self {
        Self { command, seconds: Vec::new(), peak_mib: 0.0 }
    }

    /// Runs the command once more, and returns its stdout. That goes through a file in `scratch`, so that
    /// this process sleeps meanwhile.
    pub fn run(&mut self, scratch: &Path) -> Result<String> {
        let (stdout, stderr) = (scratch.join("stdout"), scratch.join("stderr"));
        self.command.stdin(Stdio::null()).stdout(File::create(&stdout)?).stderr(File::create(&stderr)?);
        let start = Instant::now();
        let (status, mib) = (self.command.spawn().and_then(wait))
            .map_err(|error| format!("cannot run {}: {error}", self.command.get_program().display()))?;
        self.seconds.push(start.elapsed().as_secs_f64());
        self.seconds.sort_by(f64::total_cmp);
        self.peak_mib = self.peak_mib.max(mib);

        let read = |path| fs::read(path).map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        if !status.success() {
            return Err(format!("{status}\n{}", read(stderr)?.trim_end()).into());
        }
        Ok(read(stdout)?)
    }

    pub fn minimum(&self) -> f64 {
        self.seconds[0]
    }

    pub fn median(&self) -> f64 {
        let count = self.seconds.len();
        self.seconds[(count - 1) / 2].midpoint(self.seconds[count / 2])
    }
}

/// Returns the child's status and its peak resident memory in MiB, which `Child::wait` does not tell.
#[expect(unsafe_code)]
fn wait(child: Child) -> io::Result<(ExitStatus, f64)> {
    let mut status = 0;
    // SAFETY: `rusage` is integers alone, so zeros are a value.
    let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
    // SAFETY: both pointers are to live locals. We own the child, so nothing else waits for it.
    if unsafe { libc::wait4(child.id().cast_signed(), &mut status, 0, &mut usage) } < 0 {
        return Err(io::Error::last_os_error());
    }
    Ok((ExitStatus::from_raw(status), usage.ru_maxrss as f64 / RSS_PER_MIB))
}
