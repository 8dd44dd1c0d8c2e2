//! The command line: one module a command.

mod address;
mod agent;
mod bridge;
mod card;
mod cart;
mod cheat;
mod config;
mod console;
mod convert;
mod coverage;
mod disasm;
mod disc;
mod gdb;
mod global;
mod info;
mod mem;
mod pa;
mod probe;
mod profile;
mod progress;
mod readers;
mod reply;
mod reset;
mod run;
mod safeguards;
mod scan;
mod sim;
mod terminal;
mod test;
mod unpack;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use global::Global;

const STATUS_USAGE: u8 = 2;

/// Runs, debugs and tests PlayStation 1 programs, with no console and no BIOS.
#[derive(Parser)]
#[command(
    name = "psxkit",
    version,
    max_term_width = 110,
    after_help = "Example:\n  psxkit run examples/hello.exe"
)]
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
}

/// Runs the command in the process's arguments.
pub fn main() -> ExitCode {
    let matches = match config::parse_with_defaults(Cli::command(), std::env::args_os().collect()) {
        Ok(matches) => matches,
        Err(error) => {
            terminal::error(&error);
            return ExitCode::from(STATUS_USAGE);
        }
    };
    let mut cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    cli.global.given = config::given_options(&Cli::command(), &matches);
    ExitCode::from(match cli.command {
        Command::Run(run) => run.execute(&cli.global),
        Command::Test(test) => reply::publish(test.execute(&cli.global), &cli.global),
        Command::Gdb(gdb) => gdb.execute(&cli.global),
        Command::Profile(profile) => profile.execute(&cli.global),
        Command::Coverage(coverage) => reply::publish(coverage.execute(), &cli.global),
        Command::Pa(pa) => reply::publish(pa.execute(&cli.global), &cli.global),
        Command::Card(card) => card.execute(&cli.global),
        Command::Cart(cart) => reply::publish(cart.execute(&cli.global), &cli.global),
        Command::Cheat(cheat) => reply::publish(cheat.execute(&cli.global), &cli.global),
        Command::Probe(probe) => reply::publish(probe.execute(&cli.global), &cli.global),
        Command::Reset(reset) => reply::publish(reset.execute(&cli.global), &cli.global),
        Command::Mem(mem) => reply::publish(mem.execute(&cli.global), &cli.global),
        Command::Console(console) => reply::publish(console.execute(&cli.global), &cli.global),
        Command::Disc(disc) => reply::publish(disc.execute(), &cli.global),
        Command::Info(info) => reply::publish(info.execute(), &cli.global),
        Command::Convert(convert) => reply::publish(convert.execute(&cli.global), &cli.global),
        Command::Scan(scan) => reply::publish(scan.execute(), &cli.global),
        Command::Unpack(unpack) => reply::publish(unpack.execute(), &cli.global),
        Command::Disasm(disasm) => reply::publish(disasm.execute(&cli.global), &cli.global),
        Command::Agent(agent) => reply::publish(agent.execute(), &cli.global),
        Command::Sim(sim) => sim.execute(&cli.global),
        Command::Bridge(bridge) => bridge.execute(&cli.global),
    })
}
