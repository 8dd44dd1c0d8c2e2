//! Keeping the console's clock in step with the host's.

use std::time::{Duration, Instant};

use psxkit_console::scheduler::{CYCLES_PER_SECOND, Cycles};

/// A run that is further behind than this gives up the lost time, and does not race to regain it.
const LONGEST_LAG: Duration = Duration::from_millis(100);
/// How long the speed is averaged.
const METER_PERIOD: Duration = Duration::from_secs(1);

/// A moment by both clocks.
type Mark = (Instant, Cycles);

fn duration(cycles: Cycles) -> Duration {
    let nanoseconds = cycles % CYCLES_PER_SECOND * 1_000_000_000 / CYCLES_PER_SECOND;
    Duration::new(cycles / CYCLES_PER_SECOND, nanoseconds as u32)
}

/// Every deadline counts cycles from one origin: no error adds up, and each video mode gets its own rate.
#[derive(Default)]
pub struct Pacer {
    origin: Option<Mark>,
}

impl Pacer {
    /// How long to wait at `now`, with the console at `cycles`.
    pub fn delay(&mut self, now: Instant, cycles: Cycles) -> Duration {
        let (start, first) = *self.origin.get_or_insert((now, cycles));
        let due = start + duration(cycles.saturating_sub(first));
        if now > due + LONGEST_LAG {
            self.origin = Some((now, cycles));
        }
        due.saturating_duration_since(now)
    }
}

/// Measures the speed, in percent of a console's.
#[derive(Default)]
pub struct Meter {
    start: Option<Mark>,
    percent: Option<u32>,
}

impl Meter {
    /// The speed over the last whole period, once there has been one.
    pub fn read(&mut self, now: Instant, cycles: Cycles) -> Option<u32> {
        let (start, first) = *self.start.get_or_insert((now, cycles));
        if now - start >= METER_PERIOD {
            let speed = duration(cycles.saturating_sub(first)).div_duration_f64(now - start);
            *self = Self { start: Some((now, cycles)), percent: Some((100.0 * speed).round() as u32) };
        }
        self.percent
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 263 lines of 3412.5 clocks at 53.693175 MHz: 59.826 Hz (psx-spx, "GPU Timings").
    const NTSC_FRAME: Cycles = 566_122;
    const MILLISECOND: Duration = Duration::from_millis(1);

    #[test]
    fn oversleeping_does_not_add_up() {
        let (mut pacer, start) = (Pacer::default(), Instant::now());
        let mut now = start;
        for frame in 0..=59_826 {
            now += pacer.delay(now, frame * NTSC_FRAME) + 3 * MILLISECOND;
        }
        assert!((now - start).abs_diff(Duration::from_secs(1000)) < 10 * MILLISECOND, "{:?}", now - start);
    }

    #[test]
    fn a_short_stall_is_made_up_and_a_long_one_is_not() {
        for (stall, expected) in [(20, 13), (500, 16)] {
            let (mut pacer, start) = (Pacer::default(), Instant::now());
            pacer.delay(start, 0);
            let now = start + stall * MILLISECOND;
            assert_eq!(pacer.delay(now, NTSC_FRAME), Duration::ZERO);
            assert_eq!(pacer.delay(now, 2 * NTSC_FRAME).as_millis(), expected);
        }
    }

    #[test]
    fn speed_is_console_time_over_host_time() {
        let (mut meter, start) = (Meter::default(), Instant::now());
        assert_eq!(meter.read(start, 0), None);
        assert_eq!(meter.read(start + 2 * METER_PERIOD, CYCLES_PER_SECOND), Some(50));
        assert_eq!(meter.read(start + 3 * METER_PERIOD, 4 * CYCLES_PER_SECOND), Some(300));
    }
}
