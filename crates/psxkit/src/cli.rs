//! The command line: one module a command.

mod agent;
mod bridge;
mod card;
mod cart;
mod cheat;
mod completions;
mod config;
mod console;
mod convert;
mod coverage;
mod disasm;
mod disc;
#[cfg(feature = "__fuzzing")]
pub mod fuzzing;
mod gdb;
mod global;
mod info;
mod man;
mod mem;
mod pa;
mod probe;
mod profile;
mod progress;
mod reply;
mod reset;
mod run;
mod scan;
mod scope;
mod sim;
mod terminal;
mod test;
#[cfg(test)]
mod tests;
mod udev;
mod unpack;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use config::Line;
use global::Global;
use reply::Reply;

use crate::{Error, Result};

/// Runs, debugs, profiles and tests PlayStation 1 programs, and moves saves, cheats, firmware, discs and assets
#[derive(Parser)]
#[command(name = "psxkit", version, max_term_width = 110, after_help = "Example:\n  psxkit run hello.exe")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten, next_help_heading = "General")]
    global: Global,
}

#[derive(Subcommand)]
enum Command {
    Run(Box<run::Run>),
    Test(Box<test::Test>),
    Gdb(Box<gdb::Gdb>),
    Profile(Box<profile::Profile>),
    Coverage(coverage::Coverage),
    Pa(pa::Pa),
    Card(card::Card),
    Cart(cart::Cart),
    Cheat(cheat::Cheat),
    Probe(probe::Probe),
    Reset(reset::Reset),
    Mem(mem::Mem),
    Console(console::Console),
    Agent(agent::Agent),
    Bridge(bridge::Bridge),
    Sim(sim::Sim),
    Disc(Box<disc::Disc>),
    Info(info::Info),
    Convert(Box<convert::Convert>),
    Scan(scan::Scan),
    Unpack(Box<unpack::Unpack>),
    Disasm(disasm::Disasm),
    Completions(completions::Completions),
    Man(man::Man),
    Udev(udev::Udev),
}

/// Every command and option, as the help shows them.
fn tree() -> clap::Command {
    // CI gives a variable that is not set as an empty one.
    let is_blank = std::env::var_os(global::TARGET_VARIABLE).is_some_and(|target| target.is_empty());
    scope::narrow(Cli::command().mut_arg("target", |target| if is_blank { target.env(None) } else { target }))
}

/// Runs the command in the process's arguments.
pub fn main() -> ExitCode {
    let mut line = Line::new(tree(), std::env::args_os().collect());
    reply::expect_document(line.asks_for_json());
    terminal::handle_interrupts();
    let result = line.read_defaults().and_then(|()| execute(&mut line));
    ExitCode::from(reply::publish(result))
}

fn execute(line: &mut Line) -> Result<Reply> {
    loop {
        let mut matches = line.parse()?;
        let (given, target_origin) = (line.given_options(&matches), line.target_origin(&matches));
        let Cli { command, global } = Cli::from_arg_matches_mut(&mut matches).map_err(Error::usage)?;
        reply::expect_document(global.json);
        match command.execute(&Global { given, target_origin, ..global }) {
            Err(error) if line.drop_defaults(error.blamed_options()) => {}
            result => return result,
        }
    }
}

impl Command {
    fn execute(self, global: &Global) -> Result<Reply> {
        match self {
            Self::Run(run) => Ok(Reply::told(run.execute(global))),
            Self::Test(test) => test.execute(global),
            Self::Gdb(gdb) => Ok(Reply::told(gdb.execute(global))),
            Self::Profile(profile) => Ok(Reply::told(profile.execute(global))),
            Self::Coverage(coverage) => coverage.execute(),
            Self::Pa(pa) => pa.execute(global),
            Self::Card(card) => card.execute(global),
            Self::Cart(cart) => cart.execute(global),
            Self::Cheat(cheat) => cheat.execute(global),
            Self::Probe(probe) => probe.execute(global),
            Self::Reset(reset) => reset.execute(global),
            Self::Mem(mem) => mem.execute(global),
            Self::Console(console) => console.execute(global),
            Self::Agent(agent) => agent.execute(),
            Self::Bridge(bridge) => bridge.execute(global),
            Self::Sim(sim) => sim.execute(global),
            Self::Disc(disc) => disc.execute(),
            Self::Info(info) => info.execute(),
            Self::Convert(convert) => convert.execute(global),
            Self::Scan(scan) => scan.execute(),
            Self::Unpack(unpack) => unpack.execute(),
            Self::Disasm(disasm) => disasm.execute(global),
            Self::Completions(completions) => Ok(completions.execute()),
            Self::Man(man) => man.execute(),
            Self::Udev(udev) => Ok(udev.execute()),
        }
    }
}
