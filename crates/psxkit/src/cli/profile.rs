//! `psxkit profile`: `run`, and where its time went.

use clap::Args;

use super::Global;
use super::run::{ProfileArgs, Run};

const AFTER_HELP: &str = "\
Stdout carries the program's TTY output, and then the profile. The exit status is that of `run`, or 1 if a run \
that would end with 0 is over its budget. On a link the PC is sampled, so there are no stacks, causes or frames.

Examples:
  psxkit profile cube.exe --frames 120
  psxkit profile game.elf --frames 600 -o game.html -o game.pprof
  psxkit profile game.elf --frames 600 --budget 30fps --budget-from 120
  psxkit profile cube.exe --frames 60 --target deci:sim";

#[derive(Args)]
#[command(about = "Run a program, and show where its time goes", after_help = AFTER_HELP)]
pub struct Profile {
    #[command(flatten)]
    profile: ProfileArgs,
    #[command(flatten)]
    run: Run,
}

impl Profile {
    /// Returns the exit status.
    pub fn execute(self, global: &Global) -> u8 {
        self.run.profiled(self.profile).execute(global)
    }
}
