//! The options that end a run.

use std::time::Duration;

use clap::Args;
use psxkit_target::run::Limits;
use regex::bytes::Regex;

#[derive(Args)]
pub struct LimitArgs {
    /// Stop after this many frames
    #[arg(long, value_name = "N")]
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

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let number = text.trim().trim_end_matches('s').parse().ok().filter(|&number: &f64| number > 0.0);
    number
        .and_then(|number| Duration::try_from_secs_f64(number).ok())
        .ok_or("give seconds above zero, such as 30 or 0.5")
}
