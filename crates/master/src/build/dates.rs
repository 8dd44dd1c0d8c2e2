//! The dates that go into a file system. None comes from the clock.

use psxkit_disc::iso9660::write::Stamp;

use super::Options;

const SECONDS_PER_DAY: i64 = 24 * 60 * 60;
const SECONDS_PER_ZONE: i64 = 15 * 60;
/// Sony's mastering tools ran on Japanese time, and mkpsxiso takes that for a date without a zone.
const JAPAN: i8 = 36;

/// The date of whatever has none.
pub fn default(options: &Options) -> Stamp {
    options.epoch.map_or_else(Stamp::default, |seconds| of_epoch(seconds, 0))
}

/// The local time in `zone`, within the years that a record can hold.
pub fn of_epoch(seconds: i64, zone: i8) -> Stamp {
    const DAYS_FROM_1900_TO_1970: i64 = 25_567;
    const LAST_YEAR: u16 = 2155;
    let seconds = seconds.saturating_add(i64::from(zone) * SECONDS_PER_ZONE);
    let mut days = (seconds.div_euclid(SECONDS_PER_DAY) + DAYS_FROM_1900_TO_1970).max(0);
    let (mut year, mut month) = (1900, 1);
    while days >= days_in(year, month) && (year, month) < (LAST_YEAR, 12) {
        days -= days_in(year, month);
        (year, month) = if month == 12 { (year + 1, 1) } else { (year, month + 1) };
    }
    let time = seconds.rem_euclid(SECONDS_PER_DAY);
    let rest = [month.into(), days.min(30) + 1, time / 3600, time / 60 % 60, time % 60, 0];
    Stamp { year, rest: rest.map(|part| part as u8), zone }
}

fn days_in(year: u16, month: u8) -> i64 {
    match month {
        2 => {
            28 + i64::from(year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400)))
        }
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

/// Reads `YYYYMMDDhhmmss`, perhaps with hundredths, and perhaps with a zone such as `+36`.
///
/// The parts are not checked: pressed discs have impossible dates, and their projects repeat them.
pub fn parse(text: &str, usual_zone: Option<i8>) -> Option<Stamp> {
    let (digits, zone) = text.split_at(text.find(['+', '-']).unwrap_or(text.len()));
    if !matches!(digits.len(), 14 | 16) || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let pair = |index: usize| digits.get(4 + 2 * index..6 + 2 * index).and_then(|pair| pair.parse().ok());
    let zone = if zone.is_empty() { usual_zone.unwrap_or(JAPAN) } else { zone.parse().ok()? };
    Some(Stamp {
        year: digits[..4].parse().ok()?,
        rest: std::array::from_fn(|index| pair(index).unwrap_or(0)),
        zone,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// As `date -u -d @SECONDS` gives them.
    #[test]
    fn seconds_become_dates() {
        for (seconds, zone, text) in [
            (0, 0, "19700101000000+0"),
            (951_868_799, 0, "20000229235959+0"),
            (1_000_000_000, 4, "20010909024640+4"),
            (-1, -4, "19691231225959-4"),
            (4_107_542_400, 0, "21000301000000+0"),
        ] {
            assert_eq!(Some(of_epoch(seconds, zone)), parse(text, None));
        }
        assert_eq!([i64::MIN, i64::MAX].map(|seconds| of_epoch(seconds, 0).year), [1900, 2155]);
    }
}
