//! `psxkit card pocketstation`.

use std::path::PathBuf;

use clap::{Args, Subcommand};
use jiff::civil::DateTime;
use psxkit_files::Output;
use psxkit_files::text::printable_path;
use psxkit_link::Observer;
use psxkit_link::readers::{self, BIOS_SIZE, Clock};
use serde_json::json;

use crate::Result;
use crate::cli::Global;
use crate::cli::progress::Progress;
use crate::cli::reply::Reply;
use crate::readers::{find, using};

const AFTER_HELP: &str = "\
Examples:
  psxkit card pocketstation info --target memcarduino:/dev/ttyACM0
  psxkit card pocketstation bios -o pocketstation.bin --target memcarduino:/dev/ttyACM0
  psxkit card pocketstation time \"1999-01-23 12:00\" --target memcarduino:/dev/ttyACM0";

/// Talk to a PocketStation in a MemCARDuino
#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct PocketStation {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// Show its serial number and its clock
    #[command(after_help = AFTER_HELP)]
    Info,
    /// Copy its 16 KB ROM to a file
    #[command(after_help = AFTER_HELP)]
    Bios {
        /// The file to write
        #[arg(short, long, value_name = "FILE")]
        output: PathBuf,
    },
    /// Set its clock
    #[command(after_help = AFTER_HELP)]
    Time {
        /// As "YYYY-MM-DD HH:MM:SS" [default: this PC's local time]
        #[arg(value_parser = parse_time)]
        time: Option<DateTime>,
    },
}

fn parse_time(text: &str) -> std::result::Result<DateTime, &'static str> {
    let time = text.split_whitespace().collect::<Vec<_>>().join(" ").parse().ok();
    time.filter(|time: &DateTime| time.year() >= 0)
        .ok_or("write a date and time such as \"1999-01-23 12:00:00\"")
}

fn clock(time: DateTime) -> Clock {
    Clock {
        year: time.year().unsigned_abs(),
        month: time.month().unsigned_abs(),
        day: time.day().unsigned_abs(),
        weekday: time.weekday().to_sunday_one_offset().unsigned_abs(),
        time: [time.hour(), time.minute(), time.second()].map(i8::unsigned_abs),
    }
}

impl PocketStation {
    pub fn execute(&self, global: &Global) -> Result<Reply> {
        match &self.action {
            Action::Info => {
                let reader = find(&global.settings([])?)?;
                let info = using(reader, |reader| readers::PocketStation::new(reader)?.info())?;
                let (serial, clock, block) = (info.serial, info.clock.to_string(), info.running_block);
                let running =
                    if block == 0 { "its menu".into() } else { format!("the save in slot {block}") };
                let text =
                    format!("PocketStation\n  serial: {serial}\n  clock: {clock}\n  running: {running}\n");
                Ok(Reply::new(text, json!({ "serial": serial, "clock": clock, "running_slot": block })))
            }
            Action::Bios { output: path } => {
                let settings = global.settings([path.as_path()])?;
                let mut output = Output::create(path)?;
                let progress = Progress::new(global.verbose > 0);
                let bios = using(find(&settings)?, |reader| {
                    readers::PocketStation::new(reader)?
                        .bios(|done| progress.progress("reading", done, BIOS_SIZE))
                })?;
                output.append(&bios)?;
                output.commit_durably()?;
                let text = format!("wrote {}\n", printable_path(path));
                Ok(Reply::new(text, json!({ "size": bios.len() })).wrote([path]))
            }
            Action::Time { time } => {
                let shown = using(find(&global.settings([])?)?, |reader| {
                    let mut device = readers::PocketStation::new(reader)?;
                    device.set_clock(clock(time.unwrap_or_else(|| jiff::Zoned::now().datetime())))
                })?;
                Ok(Reply::new(format!("the clock shows {shown}\n"), json!({ "clock": shown.to_string() })))
            }
        }
    }
}
