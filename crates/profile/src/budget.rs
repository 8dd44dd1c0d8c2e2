//! How long a frame's work may take.

use std::str::FromStr;

use psxkit_trace::profile::{CLOCK, Frame, Verdict};

/// A time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Limit {
    /// In CPU cycles.
    Cycles(u64),
    /// In video frames, whose length depends on the video mode.
    Frames(f64),
}

impl FromStr for Limit {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const ADVICE: &str =
            "give a time above zero with its unit: 90%, 2frames, 12.5ms, 30fps or 400000cycles";
        let text = text.trim().to_ascii_lowercase();
        let unit_at = text.find(|letter: char| !letter.is_ascii_digit() && letter != '.');
        let (number, unit) = text.split_at(unit_at.ok_or(ADVICE)?);
        let number = number.parse().ok().filter(|&number: &f64| number > 0.0).ok_or(ADVICE)?;
        let seconds = |seconds: f64| Self::Cycles((seconds * CLOCK as f64).round() as u64);
        match unit.trim() {
            "%" => Ok(Self::Frames(number / 100.0)),
            "frame" | "frames" => Ok(Self::Frames(number)),
            "ms" => Ok(seconds(number / 1000.0)),
            "fps" => Ok(seconds(1.0 / number)),
            "cycle" | "cycles" => Ok(Self::Cycles(number as u64)),
            _ => Err(ADVICE),
        }
    }
}

/// A limit on the work of each frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Budget {
    /// For the CPU, and again for the GPU.
    pub limit: Limit,
    /// The first frame that it holds for.
    pub from: u64,
}

impl Budget {
    pub(crate) fn judge(&self, frame: &Frame, verdict: &mut Verdict) {
        verdict.limit = match self.limit {
            Limit::Cycles(cycles) => cycles,
            Limit::Frames(frames) => (frames * frame.budget as f64) as u64,
        };
        if frame.number >= self.from {
            verdict.judged += 1;
            verdict.over += u64::from(frame.work() > verdict.limit);
            if verdict.slowest.as_ref().is_none_or(|slowest| frame.work() > slowest.work()) {
                verdict.slowest = Some(frame.clone());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limit_needs_its_unit() {
        assert_eq!("10ms".parse(), Ok(Limit::Cycles(338_688)));
        assert_eq!(" 30 FPS".parse(), Ok(Limit::Cycles(1_128_960)));
        assert_eq!("50%".parse(), Ok(Limit::Frames(0.5)));
        assert_eq!("2frames".parse(), Ok(Limit::Frames(2.0)));
        assert_eq!("7cycles".parse(), Ok(Limit::Cycles(7)));
        for bad in ["", "16", "ms", "0fps", "-1ms", "1.2.3ms", "1,5ms", "nan%", "5é"] {
            assert!(bad.parse::<Limit>().is_err(), "{bad}");
        }
    }
}
