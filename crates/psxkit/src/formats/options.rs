//! The options of `info` and `convert`. Each family declares its own.

use std::path::PathBuf;

use clap::Args;

use super::{discs, models, movies, pictures, sounds};

/// All that `convert` takes.
#[derive(Args, Default)]
#[group(skip)]
pub struct Options {
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten, next_help_heading = "Pictures")]
    pub(super) pictures: pictures::Options,
    #[command(flatten, next_help_heading = "Models")]
    pub(super) models: models::Options,
    #[command(flatten, next_help_heading = "Sound")]
    pub(super) sounds: sounds::Options,
    #[command(flatten, next_help_heading = "Movies")]
    pub(super) movies: movies::Options,
    #[command(flatten, next_help_heading = "Discs")]
    pub(super) discs: discs::Options,
}

/// Those that `info` takes too.
#[derive(Args, Clone, Default)]
#[group(skip)]
pub struct Reading {
    /// The input's format, for a file whose content does not tell
    #[arg(long, value_name = "FORMAT")]
    pub from: Option<String>,
    /// Take a program's symbols from this ELF, SYM or MAP file [default: one beside it]
    #[arg(long, value_name = "FILE")]
    pub symbols: Option<PathBuf>,
    #[command(flatten)]
    pub disc: discs::DiscChoice,
}

impl From<Reading> for Options {
    fn from(reading: Reading) -> Self {
        Self { reading, ..Self::default() }
    }
}
