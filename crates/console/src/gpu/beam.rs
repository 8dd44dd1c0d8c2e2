//! Where the beam is. Positions within a field come from the clock; only its three stages are events.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::display::Timing;
use crate::region::Region;
use crate::scheduler::Cycles;

/// Time in halves of a video clock, since an NTSC line lasts 3412.5 clocks.
type HalfClocks = i64;

/// Both video crystals tick a whole number of times in this many CPU cycles: a 75th of a second.
const COMMON_PERIOD: u64 = 451_584;

/// With the picture's end beyond the longest field, the GPU never signals a vertical blank.
const LAST_VBLANK_LINE: u16 = 314;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
enum Stage {
    TopBorder,
    Picture,
    BottomBorder,
}

/// The video timing generator.
///
/// Counts of dots and blanks have no fixed origin: only the difference between two moments means
/// something, and only if no GP1 write or GPU event lies between the two calls.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Beam {
    region: Region,
    timing: Timing,
    /// The start of this field's line 0.
    field_start: HalfClocks,
    stage: Stage,
    odd_field: bool,
    frames: u64,
}

impl Beam {
    pub(super) fn new(region: Region, timing: Timing, now: Cycles) -> Self {
        let mut beam =
            Self { region, timing, field_start: 0, stage: Stage::TopBorder, odd_field: false, frames: 0 };
        beam.field_start = beam.half_clocks(now);
        beam
    }

    /// Whether the beam is above or below the picture.
    pub fn in_vblank(&self) -> bool {
        self.stage != Stage::Picture
    }

    /// The scanline at `moment`, counted from the vertical sync.
    pub fn line(&self, moment: Cycles) -> u32 {
        self.position(moment).0 as u32
    }

    /// When the beam passes video clock `clock` of scanline `line` in this field.
    pub fn moment_of(&self, line: u32, clock: u32) -> Cycles {
        self.moment(line.into(), 2 * HalfClocks::from(clock))
    }

    /// Whether the beam is left or right of the picture at `moment`, and when that next changes.
    pub fn hblank(&self, moment: Cycles) -> (bool, Cycles) {
        let (line, offset) = self.position(moment);
        let (left, right) = self.picture_edges();
        if offset < left {
            (true, self.moment(line, left))
        } else if offset < right {
            (false, self.moment(line, right))
        } else {
            (true, self.moment(line + 1, left))
        }
    }

    /// A running count of the horizontal blanks that have begun by `moment`.
    pub fn hblanks(&self, moment: Cycles) -> i64 {
        let (line, offset) = self.position(moment);
        line + i64::from(offset >= self.picture_edges().1)
    }

    /// When [`Self::hblanks`] reaches `count`.
    pub fn moment_of_hblank(&self, count: i64) -> Cycles {
        self.moment(count - 1, self.picture_edges().1)
    }

    /// A running count of dots at `moment`.
    pub fn dots(&self, moment: Cycles) -> i64 {
        let (line, offset) = self.position(moment);
        let (length, per_line) = self.dot_rate();
        line * per_line + (offset / length).min(per_line - 1)
    }

    /// When [`Self::dots`] reaches `count`.
    pub fn moment_of_dot(&self, count: i64) -> Cycles {
        let (length, per_line) = self.dot_rate();
        self.moment(count.div_euclid(per_line), count.rem_euclid(per_line) * length)
    }

    /// Where a pixel of the picture is drawn: its scanline, and nanoseconds from that line's sync pulse.
    pub fn spot(&self, x: u32, y: u32) -> Option<(u32, u32)> {
        const PERIOD_NANOSECONDS: u64 = 1_000_000_000 / 75;
        let Timing { mode, left, top, .. } = self.timing;
        self.timing.size().filter(|&(width, height)| x < width && y < height)?;
        let half_clocks = 2 * u64::from(u32::from(left) + x * mode.dot_clocks());
        let line = u32::from(top) + (y >> u32::from(mode.has_480_lines()));
        Some((line, (half_clocks * PERIOD_NANOSECONDS / self.rate()) as u32))
    }

    /// When the scanline after that of `now` begins.
    pub(super) fn next_line_at(&self, now: Cycles) -> Cycles {
        self.moment(self.position(now).0 + 1, 0)
    }

    pub(super) fn frames(&self) -> u64 {
        self.frames
    }

    pub(super) fn field_starts_within(&self, moments: RangeInclusive<Cycles>) -> bool {
        // A change of the lines' length can move the first field's start to before power-on.
        let first = self.half_clocks(*moments.start()) - self.half_clocks(COMMON_PERIOD);
        (first..=self.half_clocks(*moments.end())).contains(&self.field_start)
    }

    pub(super) fn in_odd_field(&self) -> bool {
        self.odd_field && self.timing.mode.is_interlaced()
    }

    /// The row of the display area that is being shown. With 480 lines, only its parity: that of
    /// the coming field from the start of the vertical blank.
    pub(super) fn picture_row(&self, now: Cycles) -> u32 {
        if self.timing.mode.has_480_lines() {
            u32::from(self.odd_field != (self.stage == Stage::BottomBorder))
        } else {
            self.line(now).saturating_sub(self.timing.top.into())
        }
    }

    /// Takes new register values. The beam stays on its scanline.
    pub(super) fn retime(&mut self, timing: Timing, now: Cycles) {
        let (line, _) = self.position(now);
        let old_length = self.line_length();
        self.timing = timing;
        self.field_start += line * (old_length - self.line_length());
    }

    pub(super) fn next_stage_at(&self) -> Cycles {
        let lines = self.timing.lines(self.odd_field);
        let line = match self.stage {
            Stage::TopBorder => lines.min(self.timing.top.min(self.timing.bottom).into()),
            Stage::Picture => lines.min(self.timing.bottom.into()),
            Stage::BottomBorder => lines,
        };
        self.moment_of(line, 0)
    }

    /// Moves on by one stage, and says whether that interrupts the CPU.
    pub(super) fn enter_next_stage(&mut self) -> bool {
        self.stage = match self.stage {
            Stage::TopBorder => Stage::Picture,
            Stage::Picture => {
                self.frames += 1;
                Stage::BottomBorder
            }
            Stage::BottomBorder => {
                self.field_start += i64::from(self.timing.lines(self.odd_field)) * self.line_length();
                self.odd_field = !self.odd_field && self.timing.mode.is_interlaced();
                Stage::TopBorder
            }
        };
        self.stage == Stage::BottomBorder && self.timing.bottom <= LAST_VBLANK_LINE
    }

    fn line_length(&self) -> HalfClocks {
        self.timing.line_half_clocks().into()
    }

    /// Where the picture starts and ends in a line. Every line has some picture and some blank.
    fn picture_edges(&self) -> (HalfClocks, HalfClocks) {
        let right = (2 * HalfClocks::from(self.timing.right)).clamp(2, self.line_length() - 4);
        ((2 * HalfClocks::from(self.timing.left)).min(right - 2), right)
    }

    /// The length of a dot, and the dots in a line.
    fn dot_rate(&self) -> (HalfClocks, i64) {
        let clocks = self.timing.mode.dot_clocks();
        let length = 2 * HalfClocks::from(clocks);
        // A part of a dot at the line's end is dropped, except in 320-pixel PAL.
        let rounds_up = self.timing.mode.is_pal() && clocks == 8;
        (length, self.line_length() / length + i64::from(rounds_up))
    }

    /// Half clocks in [`COMMON_PERIOD`]: 53.693175 MHz or 53.203425 MHz, whatever the video mode.
    fn rate(&self) -> u64 {
        match self.region {
            Region::Ntsc => 2 * 715_909,
            Region::Pal => 2 * 709_379,
        }
    }

    fn half_clocks(&self, moment: Cycles) -> HalfClocks {
        let (periods, rest) = (moment / COMMON_PERIOD, moment % COMMON_PERIOD);
        (periods * self.rate() + rest * self.rate() / COMMON_PERIOD) as HalfClocks
    }

    /// The scanline and the offset in it.
    fn position(&self, moment: Cycles) -> (i64, HalfClocks) {
        let elapsed = self.half_clocks(moment) - self.field_start;
        (elapsed.div_euclid(self.line_length()), elapsed.rem_euclid(self.line_length()))
    }

    /// The first cycle at or after a position.
    fn moment(&self, line: i64, offset: HalfClocks) -> Cycles {
        let half_clocks = (self.field_start + line * self.line_length() + offset).max(0) as u64;
        let (periods, rest) = (half_clocks / self.rate(), half_clocks % self.rate());
        periods * COMMON_PERIOD + (rest * COMMON_PERIOD).div_ceil(self.rate())
    }
}
