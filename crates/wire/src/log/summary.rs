//! What a log holds, in a few figures.

use std::path::Path;
use std::time::Duration;

use super::cursor::Cursor;
use super::{Medium, SIGNATURE};
use crate::Result;

/// The figures of a wire log.
#[derive(Debug)]
pub struct LogSummary {
    /// `bus` or `serial`.
    pub wire: &'static str,
    /// With their repeats.
    pub events: u64,
    /// Up to the last event.
    pub duration: Duration,
}

impl LogSummary {
    /// Whether the start of a file has a log's first line.
    pub fn is_plausible(head: &[u8]) -> bool {
        let is_first =
            |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ").starts_with(SIGNATURE);
        psxkit_files::text::decode(head).to_ascii_lowercase().lines().any(is_first)
    }

    /// Reads and checks a log of either kind of wire.
    pub fn read(path: &Path) -> Result<Self> {
        let (mut cursor, medium) = Cursor::open_either(path, &[Medium::Bus, Medium::Serial])?;
        let mut summary = Self { wire: medium.name(), events: 0, duration: Duration::ZERO };
        while let Some(entry) = cursor.next_entry() {
            summary.events += u64::from(entry.count);
            summary.duration = Duration::from_micros(entry.time_of(entry.count.saturating_sub(1)).0);
        }
        Ok(summary)
    }
}
