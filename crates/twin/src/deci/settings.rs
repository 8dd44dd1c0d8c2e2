//! The board's options. `docs/twins.md` describes them.

use psxkit_wire::{Options, Result};

use super::analyzer::{CAPACITY, Extent};
use super::firmware::{LateRead, Stub};
use crate::options::take_choice;

/// Whether there is a board at the ports.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Condition {
    Working,
    /// It decodes its ports, and does nothing else.
    Silent,
    Absent,
}

pub struct Settings {
    pub condition: Condition,
    pub analyzer: Option<Extent>,
    pub shows_post: bool,
    /// The boot mode before any reset.
    pub first_mode: u8,
    pub stub: Stub,
}

/// In each table the first is the default.
const BOARDS: [(&str, (Condition, bool)); 4] = [
    ("h2700", (Condition::Working, true)),
    ("h2000", (Condition::Working, false)),
    ("silent", (Condition::Silent, false)),
    ("none", (Condition::Absent, false)),
];
const MODES: [(&str, u8); 3] = [("debug", 1), ("cd", 0), ("console", 2)];
const LATE_READS: [(&str, LateRead); 3] =
    [("on", LateRead::InConnection), ("off", LateRead::Never), ("until-reset", LateRead::UntilReset)];

impl Settings {
    pub fn take(options: &mut Options) -> Result<Self> {
        let (condition, has_analyzer) = take_choice(options, "board", &BOARDS)?;
        let mut frame_number = |name, least: u32| {
            options.take_with(name, |text| {
                let number = text.parse().ok().filter(|number| (least..CAPACITY).contains(number));
                number.ok_or(format!("write a number from {least} to {}", CAPACITY - 1))
            })
        };
        let extent = Extent {
            start: frame_number("pa-start", 0)?.unwrap_or(0),
            frames: frame_number("pa-frames", 1)?.unwrap_or(CAPACITY - 1),
        };
        Ok(Self {
            condition,
            analyzer: has_analyzer.then_some(extent),
            shows_post: options.take_switch("post")?.unwrap_or(true),
            first_mode: take_choice(options, "mode", &MODES)?,
            stub: Stub {
                one_command: options.take_switch("one-command")?.unwrap_or(true),
                late_read: take_choice(options, "late-read", &LATE_READS)?,
                wedges: options.take_switch("wedge")?.unwrap_or(true),
                asks_for_string: options.take_switch("string")?.unwrap_or(false),
                busy_milliseconds: options.take("busy")?.unwrap_or(0),
                disconnects_at: options.take("disconnect")?.unwrap_or(0),
                host_files: options.take_switch("host-files")?.unwrap_or(false),
            },
        })
    }
}
