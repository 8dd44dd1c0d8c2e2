//! Subchannels, and Q among them (psx-spx, "CDROM Subchannels").

use crc::{CRC_16_GSM, Crc};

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

    /// Whether it is a position, rather than a catalogue number or an ISRC.
    pub fn is_position(self) -> bool {
        self.0[0] & 0x0F == ADR_POSITION
    }

    /// The two bytes that follow it on a sound disc.
    pub fn checksum(self) -> [u8; 2] {
        static CHECKSUM: Crc<u16> = Crc::<u16>::new(&CRC_16_GSM);
        CHECKSUM.checksum(&self.0).to_be_bytes()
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

/// How much subchannel data a source has of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Coverage {
    /// All follows from the table of contents.
    None,
    /// Q of chosen sectors, as in an SBI file.
    Some,
    /// A recording of whole tracks.
    Full,
}

/// Bytes of subchannel data beside a sector.
pub const SIZE: usize = 96;
const CHANNEL_SIZE: usize = SIZE / 8;

/// Channels P to W of a sector, one after another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Subchannels(pub [u8; SIZE]);

impl Subchannels {
    const CHECKSUM: usize = 2 * CHANNEL_SIZE - 2;

    /// With nothing in R to W. P marks a pregap.
    pub fn new(q: SubchannelQ, checksum: [u8; 2]) -> Self {
        let mut bytes = [0; SIZE];
        bytes[..CHANNEL_SIZE].fill(if q.index() == 0 { 0xFF } else { 0 });
        bytes[CHANNEL_SIZE..Self::CHECKSUM].copy_from_slice(&q.0);
        bytes[Self::CHECKSUM..][..2].copy_from_slice(&checksum);
        Self(bytes)
    }

    /// What an ordinary disc has beside the sector at `lba`.
    pub fn ordinary(toc: &Toc, lba: Lba) -> Self {
        let q = SubchannelQ::position(toc, lba);
        Self::new(q, q.checksum())
    }

    /// From the order on the disc: a bit of each channel in every byte, with P on top.
    pub fn from_interleaved(bytes: &[u8; SIZE]) -> Self {
        let groups = bytes.as_chunks::<8>().0;
        Self(std::array::from_fn(|index| gather_bit(groups[index % CHANNEL_SIZE], index / CHANNEL_SIZE)))
    }

    /// The reverse of [`Self::from_interleaved`].
    pub fn interleaved(&self) -> [u8; SIZE] {
        let group = |index: usize| std::array::from_fn(|channel| self.0[channel * CHANNEL_SIZE + index]);
        std::array::from_fn(|index| gather_bit(group(index / 8), index % 8))
    }

    /// Channel Q, whatever its checksum.
    pub fn q(&self) -> SubchannelQ {
        SubchannelQ(std::array::from_fn(|index| self.0[CHANNEL_SIZE + index]))
    }

    /// Q's checksum, as recorded.
    pub fn checksum(&self) -> [u8; 2] {
        [self.0[Self::CHECKSUM], self.0[Self::CHECKSUM + 1]]
    }

    /// Whether a drive would accept Q.
    pub fn has_right_checksum(&self) -> bool {
        self.checksum() == self.q().checksum()
    }
}

/// The bit that is `place` below the top of each byte, with the first byte's on top.
fn gather_bit(bytes: [u8; 8], place: usize) -> u8 {
    let bits = u64::from_be_bytes(bytes) >> (7 - place) & 0x0101_0101_0101_0101;
    (bits.wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_example_of_psx_spx_in_both_orders() {
        let mut plain = Subchannels::ordinary(&Toc::single(crate::TrackMode::Mode2, 1), 0);
        assert_eq!(plain.0[12..24], [0x41, 1, 1, 0, 0, 0, 0, 0, 2, 0, 0x28, 0x32]);
        plain.0[..12].fill(0xFF);
        let interleaved = plain.interleaved();
        assert_eq!(interleaved[..8], [0x80, 0xC0, 0x80, 0x80, 0x80, 0x80, 0x80, 0xC0]);
        assert_eq!(interleaved[88..], [0x80, 0x80, 0xC0, 0xC0, 0x80, 0x80, 0xC0, 0x80]);
        assert_eq!(Subchannels::from_interleaved(&interleaved), plain);
    }
}
