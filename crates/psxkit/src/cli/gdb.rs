//! `psxkit gdb`: `run`, halted at the entry.

use clap::Args;

use super::Global;
use super::run::Run;

const AFTER_HELP: &str = "\
Stdout carries the program's TTY output, and the exit status is that of `run`. In GDB, `monitor help` lists more \
commands.

Examples:
  psxkit gdb game.elf
  psxkit gdb game.elf --target deci:sim
  gdb-multiarch -ex 'target remote :3333'";

#[derive(Args)]
#[command(
    about = "Serve GDB, with a program halted at its entry",
    after_help = AFTER_HELP,
    mut_arg("program", |program| program.required(false)),
    mut_arg("gdb", |address| {
        address.long("listen").default_value("127.0.0.1:3333").help("Where to wait for GDB: [HOST:]PORT")
    })
)]
pub struct Gdb {
    #[command(flatten)]
    run: Run,
}

impl Gdb {
    /// Returns the exit status.
    pub fn execute(mut self, global: &Global) -> u8 {
        self.run.starts_halted = true;
        self.run.execute(global)
    }
}
