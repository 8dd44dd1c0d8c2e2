//! Places on a disc.

/// A sector's number. Sector 0 is at 00:02:00, so the first track's pregap is negative.
pub type Lba = i32;

/// Sectors in a second, at single speed.
pub const SECTORS_PER_SECOND: Lba = 75;
const SECTORS_PER_MINUTE: Lba = 60 * SECTORS_PER_SECOND;
/// The sector at 00:00:00.
pub const FIRST_LBA: Lba = -2 * SECTORS_PER_SECOND;
/// The sector at 99:59:74, the last that has an address.
pub const LAST_LBA: Lba = FIRST_LBA + 100 * SECTORS_PER_MINUTE - 1;

/// A time in minutes, seconds and frames (sectors), below 100 minutes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Msf([u8; 3]);

impl Msf {
    /// `None` if a part is out of its range.
    pub fn new(minute: u8, second: u8, frame: u8) -> Option<Self> {
        (minute < 100 && second < 60 && Lba::from(frame) < SECTORS_PER_SECOND)
            .then_some(Self([minute, second, frame]))
    }

    /// The time that `sectors` last. It wraps at 100 minutes, as addresses in the lead-in do.
    pub fn from_sectors(sectors: Lba) -> Self {
        let sectors = sectors.rem_euclid(100 * SECTORS_PER_MINUTE);
        let parts =
            [sectors / SECTORS_PER_MINUTE, sectors / SECTORS_PER_SECOND % 60, sectors % SECTORS_PER_SECOND];
        Self(parts.map(|part| part as u8))
    }

    /// The address of a sector.
    pub fn from_lba(lba: Lba) -> Self {
        Self::from_sectors(lba.wrapping_sub(FIRST_LBA))
    }

    /// Reads three BCD bytes.
    pub fn from_bcd([minute, second, frame]: [u8; 3]) -> Option<Self> {
        Self::new(from_bcd(minute)?, from_bcd(second)?, from_bcd(frame)?)
    }

    /// The number of sectors that last this long.
    pub fn sectors(self) -> Lba {
        let [minute, second, frame] = self.0.map(Lba::from);
        minute * SECTORS_PER_MINUTE + second * SECTORS_PER_SECOND + frame
    }

    /// The sector at this address.
    pub fn lba(self) -> Lba {
        self.sectors() + FIRST_LBA
    }

    /// Three BCD bytes, as in a sector's header.
    pub fn bcd(self) -> [u8; 3] {
        self.0.map(to_bcd)
    }
}

/// The last two decimal digits of `value`, a nibble each.
pub fn to_bcd(value: u8) -> u8 {
    value / 10 % 10 * 16 + value % 10
}

/// `None` if a nibble is no decimal digit.
pub fn from_bcd(byte: u8) -> Option<u8> {
    let (tens, units) = (byte / 16, byte % 16);
    (tens < 10 && units < 10).then_some(tens * 10 + units)
}
