//! How long the drive takes.
//!
//! A console's times scatter widely; these are averages, from psx-spx's "Response Timings" and from the
//! log of ps1-tests' `cdrom/timing`. Neither has measured seeks, so those are a model of the mechanics.

use psxkit_cd::Lba;
use psxkit_cd::address::{FIRST_LBA, SECTORS_PER_SECOND};

use super::protocol::Command;
use crate::scheduler::{CYCLES_PER_SECOND, Cycles};

const MILLISECOND: Cycles = CYCLES_PER_SECOND / 1000;

/// A sector at single speed.
pub const SECTOR: Cycles = CYCLES_PER_SECOND / SECTORS_PER_SECOND as Cycles;

/// The end of a command's wait, in which the microcontroller works on it and sends nothing else.
pub const EXECUTION: Cycles = 18_000;
/// From an acknowledgement to the next interrupt. Programs read the old result in this time. A guess.
pub const BETWEEN_INTERRUPTS: Cycles = 4_000;

/// Second responses.
pub const NOTHING_TO_DO: Cycles = 7_600;
pub const IDENTIFY: Cycles = 18_944;
pub const INIT: Cycles = 476_300;
pub const READ_TOC: Cycles = CYCLES_PER_SECOND;
pub const FAILED_SEEK: Cycles = 2 * CYCLES_PER_SECOND;
pub const LEAD_IN_TIMEOUT: Cycles = 6 * CYCLES_PER_SECOND;
/// At single and at double speed. The log's stopwatch counts only one overflow, so it shows the first
/// as 100000h less.
pub const PAUSE: [Cycles; 2] = [2_060_000, 1_037_000];
/// At single and at double speed.
pub const STOP: [Cycles; 2] = [13_863_626, 25_845_878];

/// A guess.
pub const SPIN_UP: Cycles = CYCLES_PER_SECOND;
/// As long as braking from double speed to single takes.
pub const SPEED_CHANGE: Cycles = STOP[1] - STOP[0];

/// From writing a command to its first response. `status` is the drive's at that time.
pub fn first_response(command: Option<Command>, parameters: usize, status: u8) -> Cycles {
    use super::protocol::stat::{MOTOR_ON, PLAYING, READING};
    const EACH_PARAMETER: Cycles = 3_500;
    let wait = match command {
        Some(Command::Init | Command::ReadToc) => 75_000,
        // Most of the wait is for the main loop, which is slowest while it holds the head in one place.
        _ if status & MOTOR_ON == 0 => 23_800,
        _ if status & (READING | PLAYING) != 0 => 35_000,
        _ => 47_000,
    };
    wait + EACH_PARAMETER * parameters as Cycles
}

/// The two parts of a seek.
pub struct Seek {
    /// The sled carries the head, if the lens cannot reach.
    pub coarse: Cycles,
    /// The lens finds the winding, and the sector comes round.
    pub fine: Cycles,
}

/// The time until the sector `to` is next, when `from` is next now and a sector lasts `period`.
pub fn seek(from: Lba, to: Lba, period: Cycles) -> Seek {
    /// Less than one turn at the centre: waiting is quicker than a jump.
    const WITHIN_A_TURN: Lba = 8;
    const LENS_REACH_MICROMETRES: u64 = 200;
    const SETTLING_SECTORS: Cycles = 4;
    const LENS_PER_MICROMETRE: Cycles = MILLISECOND / 4;
    const SLED_START: Cycles = 80 * MILLISECOND;
    const SLED_PER_MICROMETRE: Cycles = MILLISECOND / 50;

    if let ahead @ 0..=WITHIN_A_TURN = to.wrapping_sub(from) {
        return Seek { coarse: 0, fine: ahead as Cycles * period };
    }
    let distance = radius(from).abs_diff(radius(to));
    let by_sled = distance > LENS_REACH_MICROMETRES;
    Seek {
        coarse: if by_sled { SLED_START + distance * SLED_PER_MICROMETRE } else { 0 },
        fine: SETTLING_SECTORS * period + distance.min(LENS_REACH_MICROMETRES) * LENS_PER_MICROMETRE,
    }
}

/// In micrometres. The spiral starts at 25 mm, has a pitch of 1.6 µm and passes at 1.3 m/s.
fn radius(lba: Lba) -> u64 {
    const START: u64 = 25_000;
    const AREA_OF_A_SECTOR_OVER_PI: u64 = 8_828;
    (START * START + u64::from(lba.abs_diff(FIRST_LBA)) * AREA_OF_A_SECTOR_OVER_PI).isqrt()
}
