//! The spindle motor and the head.

use psxkit_cd::address::SECTORS_PER_SECOND;
use psxkit_cd::{Disc, Lba, TrackMode};
use serde::{Deserialize, Serialize};

use super::protocol::{Failure, Interrupt, Response, mode, stat};
use super::{Cdrom, timing};
use crate::scheduler::{Cycles, NEVER};

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub enum Motor {
    #[default]
    Off,
    /// It spins up until `from`.
    On {
        from: Cycles,
    },
    Braking {
        until: Cycles,
    },
}

/// What a seek is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Goal {
    /// SeekL, which steers by the headers of data sectors.
    Header,
    /// SeekP, which steers by subchannel Q.
    Position,
    Read,
    Play,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Activity {
    #[default]
    Idle,
    Seeking {
        goal: Goal,
        /// The sled moves until then, and cannot be stopped.
        coarse_until: Cycles,
    },
    Reading,
    Playing {
        /// Sectors that Forward or Backward skips at each report.
        skip: Lba,
        /// The track whose end AutoPause waits for.
        track: u8,
    },
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Mechanism {
    pub motor: Motor,
    /// The disc is changing speed until then.
    pub steady_at: Cycles,
    pub activity: Activity,
    /// When the seek ends, or the next sector has passed.
    pub next_step: Cycles,
    /// The next sector to pass the head; during a seek, its target.
    pub next: Lba,
    /// Where a read carries on after a pause.
    pub resume: Lba,
    /// The last subchannel Q whose checksum was good.
    pub position: [u8; 10],
    /// The header and subheader of the last sector, if it was data.
    pub header: Option<[u8; 8]>,
    /// Which channel's peak the signal processor reports next.
    pub peak_is_right: bool,
}

impl Mechanism {
    pub fn due(&self) -> Cycles {
        if self.activity == Activity::Idle { NEVER } else { self.next_step }
    }

    pub fn is_spinning(&self, now: Cycles) -> bool {
        match self.motor {
            Motor::Off => false,
            Motor::On { from } => from <= now,
            Motor::Braking { until } => now < until,
        }
    }

    pub fn status(&self, now: Cycles) -> u8 {
        let activity = match self.activity {
            Activity::Idle => 0,
            Activity::Seeking { .. } => stat::SEEKING,
            Activity::Reading => stat::READING,
            Activity::Playing { .. } => stat::PLAYING,
        };
        if self.is_spinning(now) { stat::MOTOR_ON | activity } else { 0 }
    }

    /// Starts the motor if need be, and returns when it is up to speed.
    pub fn spin_up(&mut self, now: Cycles) -> Cycles {
        let from = match self.motor {
            Motor::On { from } => from,
            Motor::Off | Motor::Braking { .. } => now + timing::SPIN_UP,
        };
        self.motor = Motor::On { from };
        from.max(now)
    }

    /// The motor stops, and the head goes home.
    pub fn stop(&mut self, until: Cycles) {
        *self = Self { motor: Motor::Braking { until }, position: self.position, ..Self::default() };
    }
}

/// The first sector that the head cannot follow. On a console a seek to 74:00:00, minutes into the
/// lead-out, succeeds, and one to 74:30:00 fails (ps1-tests, `cdrom/getloc`).
pub fn edge_of(disc: &dyn Disc) -> Lba {
    const LEAD_OUT: Lba = 90 * SECTORS_PER_SECOND;
    const SMALLEST_DISC: Lba = (74 * 60 + 15) * SECTORS_PER_SECOND;
    SMALLEST_DISC.max(disc.toc().lead_out() + LEAD_OUT)
}

impl Cdrom {
    pub(super) fn advance_mechanism(&mut self, now: Cycles) {
        self.host.catch_up(now);
        self.mechanism.next_step = now + self.sector_period();
        match (self.disc.clone(), self.mechanism.activity) {
            (None, _) | (_, Activity::Idle) => self.mechanism.stop(now),
            (Some(disc), Activity::Seeking { goal, .. }) => self.end_seek(&*disc, goal, now),
            (Some(disc), Activity::Reading) => self.read_next(&*disc, now),
            (Some(disc), Activity::Playing { skip, track }) => self.play_next(&*disc, skip, track, now),
        }
    }

    pub(super) fn seek(&mut self, disc: &dyn Disc, target: Lba, goal: Goal, now: Cycles) {
        self.abort();
        self.audio.begin_stream();
        self.latched_status &= !stat::SEEK_ERROR;
        self.target_is_new = false;
        let seek = timing::seek(self.mechanism.next, target, self.sector_period());
        let unfinished = if matches!(self.mechanism.activity, Activity::Seeking { .. }) {
            self.mechanism.next_step
        } else {
            now
        };
        let coarse_until = self.mechanism.spin_up(now).max(unfinished) + seek.coarse;
        let fine = if self.can_find(disc, target, goal) { seek.fine } else { timing::FAILED_SEEK };
        let mechanism = &mut self.mechanism;
        mechanism.next_step = coarse_until.max(mechanism.steady_at) + fine.max(timing::IDENTIFY);
        mechanism.activity =
            Activity::Seeking { goal, coarse_until: if seek.coarse == 0 { now } else { coarse_until } };
        (mechanism.next, mechanism.resume, mechanism.header) = (target, target, None);
    }

    fn can_find(&self, disc: &dyn Disc, target: Lba, goal: Goal) -> bool {
        let needs_headers = goal == Goal::Header || goal == Goal::Read && !self.has_mode(mode::READ_CDDA);
        target < edge_of(disc) && !(needs_headers && disc.toc().track_at(target).mode == TrackMode::Audio)
    }

    fn end_seek(&mut self, disc: &dyn Disc, goal: Goal, now: Cycles) {
        let target = self.mechanism.next;
        if !self.can_find(disc, target, goal) {
            return self.fail_seek(Failure::SeekFailed, now);
        }
        self.park_at(target);
        match goal {
            Goal::Read => self.mechanism.activity = Activity::Reading,
            Goal::Play => {
                self.mechanism.activity =
                    Activity::Playing { skip: 0, track: disc.toc().track_at(target).number }
            }
            Goal::Header | Goal::Position => {
                self.held_result = Some(self.status_response(Interrupt::Complete, now));
            }
        }
        if matches!(goal, Goal::Header | Goal::Read) {
            self.fetch(disc, target, now);
        }
    }

    pub(super) fn fail_seek(&mut self, failure: Failure, now: Cycles) {
        self.mechanism.stop(now);
        self.latched_status |= stat::SEEK_ERROR;
        self.held_result = Some(Response::new(Interrupt::Error, [self.status(now), failure as u8]));
    }

    /// Holds the head just before `lba`.
    pub(super) fn park_at(&mut self, lba: Lba) {
        (self.mechanism.activity, self.mechanism.next, self.mechanism.resume) = (Activity::Idle, lba, lba);
        self.note_position(lba.saturating_sub(1));
    }

    pub(super) fn note_position(&mut self, lba: Lba) {
        if let Some(position) = self.disc.as_ref().and_then(|disc| disc.subchannel_q(lba)) {
            self.mechanism.position = position.0;
        }
    }

    pub(super) fn set_mode(&mut self, value: u8, now: Cycles) {
        if (self.mode ^ value) & mode::DOUBLE_SPEED != 0 && self.mechanism.is_spinning(now) {
            let mechanism = &mut self.mechanism;
            // A change that is undone part of the way has only that far to go back.
            mechanism.steady_at =
                now + timing::SPEED_CHANGE.saturating_sub(mechanism.steady_at.saturating_sub(now));
            mechanism.next_step = mechanism.next_step.max(mechanism.steady_at);
        }
        self.mode = value;
        if !self.has_mode(mode::KEEP_SECTOR_SIZE) {
            self.buffer.whole_sectors = self.has_mode(mode::WHOLE_SECTOR);
        }
    }
}
