//! Runs PlayStation 1 programs, on a virtual console that needs no BIOS or [over a link](Settings::target).
//!
//! Load a [`Program`] into a [`Session`], run it, and look at what it printed, stored and drew:
//!
//! ```
//! use psxkit::{Program, RunOptions, Session, Settings};
//!
//! # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
//! let program = Program::open("examples/hello.exe")?;
//! let mut session = Session::new(&Settings::new())?;
//! session.load(&program)?;
//!
//! let outcome = session.run(&RunOptions::new().frames(60))?;
//! assert_eq!(outcome.status(), 0);
//! assert_eq!(outcome.text(), "Hello, PlayStation!\n");
//!
//! let ram = session.read_memory(program.entry(), 2048)?;
//! assert!(ram.windows(5).any(|bytes| bytes == b"Hello"));
//!
//! let screen = session.screen()?;
//! assert_eq!(screen.pixel(0, 0), Some([0, 0, 0]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! This crate is psxkit's only stable interface. The `psxkit-*` crates beneath it change freely.

mod agent_file;
mod analyzer;
mod backups;
mod capture;
mod card;
mod cart_rom;
mod cheats;
mod check;
mod cli;
mod console;
mod coverage;
mod desk;
mod disc;
mod error;
mod flashing;
mod formats;
mod gdb;
mod mastering;
mod media;
mod outcome;
mod outputs;
mod picture;
mod ports;
mod profile;
mod program;
mod readers;
mod run_options;
mod scanning;
mod session;
mod settings;
mod snapshot;
mod targets;
mod testing;
mod trace;
mod tuning;
mod unpacking;
mod user;
mod values;
mod watch;

pub use analyzer::{BusTotal, Capture};
pub use capture::CaptureOptions;
pub use card::{Card, Save};
pub use cheats::Cheats;
pub use check::Finding;
#[cfg(feature = "__fuzzing")]
#[doc(hidden)]
pub use cli::fuzzing;
#[doc(hidden)]
pub use cli::main;
pub use coverage::{CallChange, Coverage};
pub use disc::Disc;
pub use error::{Error, Result};
pub use outcome::{Outcome, Reason};
pub use picture::Picture;
pub use profile::{FrameWork, Profile};
pub use program::Program;
pub use run_options::RunOptions;
pub use session::Session;
pub use settings::{Cpu, Ram, Region, Settings};
pub use trace::Trace;
