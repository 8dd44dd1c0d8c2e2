//! Subchannel Q (psx-spx, "CDROM Subchannels").

use crate::address::to_bcd;
use crate::{Lba, Msf, Toc, Track};

/// The ADR nibble of a position, or of an entry in the table of contents.
pub const ADR_POSITION: u8 = 1;
/// The track number of the lead-out.
pub const LEAD_OUT_TRACK: u8 = 0xAA;

/// Points in the lead-in that are not tracks.
const FIRST_TRACK_POINT: u8 = 0xA0;
const LAST_TRACK_POINT: u8 = 0xA1;
const LEAD_OUT_POINT: u8 = 0xA2;

/// The ten bytes before the checksum. Numbers are BCD.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SubchannelQ(pub [u8; 10]);

impl SubchannelQ {
    /// What an ordinary disc has beside the sector at `lba`.
    pub fn position(toc: &Toc, lba: Lba) -> Self {
        let track = toc.track_at(lba);
        let (number, index, relative) = match lba {
            _ if lba >= track.end => (LEAD_OUT_TRACK, 1, lba - track.end),
            // The pregap counts down, and reaches zero in its last sector.
            _ if lba < track.start => (to_bcd(track.number), 0, (track.start - 1).saturating_sub(lba)),
            _ => (to_bcd(track.number), to_bcd(track.index_at(lba)), lba - track.start),
        };
        Self::new(track, [number, index], Msf::from_sectors(relative).bcd(), Msf::from_lba(lba).bcd())
    }

    /// The entry of the lead-in for `point`: a track number in BCD, or A0h to A2h.
    pub fn lead_in(toc: &Toc, point: u8) -> Option<Self> {
        let (track, value) = match point {
            FIRST_TRACK_POINT => (toc.first(), [to_bcd(toc.first().number), toc.disc_type(), 0]),
            LAST_TRACK_POINT => (toc.last(), [to_bcd(toc.last().number), 0, 0]),
            LEAD_OUT_POINT => (toc.last(), Msf::from_lba(toc.lead_out()).bcd()),
            _ => {
                let track = toc.track(crate::address::from_bcd(point)?)?;
                (track, Msf::from_lba(track.start).bcd())
            }
        };
        Some(Self::new(track, [0, point], [0; 3], value))
    }

    fn new(track: &Track, [number, index]: [u8; 2], [m, s, f]: [u8; 3], [am, asec, af]: [u8; 3]) -> Self {
        Self([track.control() << 4 | ADR_POSITION, number, index, m, s, f, 0, am, asec, af])
    }

    /// The track number.
    pub fn track(self) -> u8 {
        self.0[1]
    }

    /// The index within the track.
    pub fn index(self) -> u8 {
        self.0[2]
    }

    /// The time within the track.
    pub fn relative(self) -> [u8; 3] {
        [self.0[3], self.0[4], self.0[5]]
    }

    /// The time on the disc.
    pub fn absolute(self) -> [u8; 3] {
        [self.0[7], self.0[8], self.0[9]]
    }
}
