//! Project chores: `cargo xtask CHORE`.

#[cfg(unix)]
mod bench;
mod cargo;
mod guest;
mod notices;
mod package;

use std::path::Path;
use std::process::ExitCode;

use clap::Parser;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Parser)]
#[command(bin_name = "cargo xtask", about)]
enum Chore {
    /// Build the code that runs on the PlayStation
    Guest(guest::Args),
    /// Package every crate, install psxkit from the packages, and run a program with it
    Package(package::Args),
    /// Print the licences of the outside code in a psxkit binary
    Notices(notices::Args),
    /// Time psxkit, alone or beside a libretro core (docs/performance.md)
    #[cfg(unix)]
    Bench(bench::Args),
    /// Run one program on a libretro core, as `bench` does
    #[cfg(unix)]
    Retro(bench::retro::Args),
}

fn main() -> ExitCode {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let result = match Chore::parse() {
        Chore::Guest(args) => guest::run(&root, args),
        Chore::Package(args) => package::run(&root, &args),
        Chore::Notices(args) => notices::run(&root, &args),
        #[cfg(unix)]
        Chore::Bench(args) => bench::run(&root, &args),
        #[cfg(unix)]
        Chore::Retro(args) => bench::retro::run(&args),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
