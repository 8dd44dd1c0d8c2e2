//! The options that end a run.

use std::time::Duration;

use clap::Args;
use psxkit_target::run::Limits;
use regex::bytes::Regex;

use crate::values::{number, seconds};

#[derive(Args)]
pub struct LimitArgs {
    /// Stop after this many frames
    #[arg(long, value_name = "N", value_parser = number::<u64>(..))]
    frames: Option<u64>,
    /// Stop with status 0 when a line of output matches
    #[arg(long, value_name = "REGEX", allow_hyphen_values = true, value_parser = Regex::new)]
    until: Option<Regex>,
    /// Stop with status 1 when a line of output matches
    #[arg(long, value_name = "REGEX", allow_hyphen_values = true, value_parser = Regex::new)]
    fail_on: Option<Regex>,
    /// Stop with status 124 after this much real time
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
}

impl LimitArgs {
    pub fn limits(&self) -> Limits {
        let (until, fail_on) = (self.until.clone(), self.fail_on.clone());
        Limits { frames: self.frames, until, fail_on, timeout: self.timeout, attended: false }
    }
}
