//! The command line: one module a command.

mod config;
mod run;
mod sim;
mod terminal;

use std::process::ExitCode;

use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand};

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

/// The options that every command takes.
#[derive(Args)]
struct Global {
    /// The console to use: KIND[:WIRE][,option=value]
    #[arg(long, global = true, env = "PSXKIT_TARGET", default_value = "virtual")]
    target: String,
    /// Print the result as one JSON document
    #[arg(long, global = true)]
    json: bool,
    /// Say more on stderr, such as POST codes
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    verbose: u8,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Run),
    Sim(sim::Sim),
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
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    ExitCode::from(match cli.command {
        Command::Run(run) => run.execute(&cli.global),
        Command::Sim(sim) => sim.execute(),
    })
}
