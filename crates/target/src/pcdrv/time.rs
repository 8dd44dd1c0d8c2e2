//! File times as DOS packs them.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

const FIRST_YEAR: u32 = 1980;
const LAST_YEAR: u32 = 2107;
/// From 1970 to 1980.
const DOS_EPOCH: Duration = Duration::from_secs(315_532_800);
const DAY: u32 = 24 * 60 * 60;

/// A time in UTC. From the top: 7 bits of years since 1980, 4 of month, 5 of day, 5 of hour, 6 of
/// minute, and 5 of seconds halved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DosTime(pub u32);

/// Each month that DOS can name: its year, its number and its days.
fn months() -> impl Iterator<Item = (u32, u32, u32)> {
    (FIRST_YEAR..=LAST_YEAR).flat_map(|year| {
        let february = if year % 4 == 0 && year != 2100 { 29 } else { 28 };
        let days = [31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
        days.into_iter().zip(1..).map(move |(days, month)| (year, month, days))
    })
}

impl DosTime {
    fn new(year: u32, month: u32, day: u32, second: u32) -> Self {
        let date = (year - FIRST_YEAR) << 9 | month << 5 | day;
        Self(date << 16 | (second / 3600) << 11 | (second / 60 % 60) << 5 | (second % 60 / 2))
    }

    /// The time, if the calendar has it.
    pub fn to_system(self) -> Option<SystemTime> {
        let field = |shift: u32, bits: u32| self.0 >> shift & ((1 << bits) - 1);
        let wanted = (FIRST_YEAR + field(25, 7), field(21, 4));
        let earlier = months().filter(|&(year, month, _)| (year, month) < wanted);
        let days = earlier.map(|(.., days)| days).sum::<u32>() + field(16, 5).checked_sub(1)?;
        let second = field(11, 5) * 3600 + field(5, 6) * 60 + field(0, 5) * 2;
        let since = Duration::from_secs(u64::from(days) * u64::from(DAY) + u64::from(second));
        // A field that is out of range has carried into the next.
        Some(UNIX_EPOCH + DOS_EPOCH + since).filter(|&time| Self::from(time) == self)
    }
}

impl From<SystemTime> for DosTime {
    /// The nearest time that DOS can name, rounded down to two seconds.
    fn from(time: SystemTime) -> Self {
        let seconds = time.duration_since(UNIX_EPOCH + DOS_EPOCH).unwrap_or_default().as_secs();
        let mut day = seconds / u64::from(DAY);
        for (year, month, days) in months() {
            match day.checked_sub(days.into()) {
                Some(rest) => day = rest,
                None => return Self::new(year, month, day as u32 + 1, (seconds % u64::from(DAY)) as u32),
            }
        }
        Self::new(LAST_YEAR, 12, 31, DAY - 1)
    }
}
