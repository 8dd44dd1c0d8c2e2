//! The options of the checker, and its part of the report.

use clap::Args;
use psxkit_lab::check::Frame;
use serde::Serialize;

use crate::Finding;
use crate::check::{Checks, parse_rule};

#[derive(Args)]
pub struct CheckArgs {
    /// Report what works in an emulator and fails on a console, and end with status 1 if there is any
    #[arg(long)]
    check: bool,
    #[arg(long, value_name = "RULES", value_delimiter = ',', value_parser = rule_name, help = skip_help())]
    skip_check: Vec<String>,
}

fn rule_name(name: &str) -> Result<String, String> {
    parse_rule(name).map(|rule| rule.name().into()).map_err(|error| error.to_string())
}

fn skip_help() -> String {
    format!("Switch off these rules of --check: {}", Vec::from_iter(Finding::rules()).join(", "))
}

impl CheckArgs {
    pub fn checks(&self) -> Checks {
        Checks { is_on: self.check, skipped: self.skip_check.clone() }
    }
}

/// One of a report's `findings`.
#[derive(Serialize)]
pub struct FindingJson {
    rule: &'static str,
    message: String,
    backtrace: Vec<FrameJson>,
}

#[derive(Serialize)]
struct FrameJson {
    address: u32,
    symbol: Option<String>,
    file: Option<String>,
    line: Option<u32>,
}

impl From<Finding> for FindingJson {
    fn from(Finding(finding): Finding) -> Self {
        let frame = |Frame { address, symbol, source }| {
            let (file, line) = Option::unzip(source);
            FrameJson { address, symbol, file, line }
        };
        let backtrace = finding.backtrace.into_iter().map(frame).collect();
        Self { rule: finding.rule.name(), message: finding.message, backtrace }
    }
}
