//! How a sector follows from its content.

use psxkit_disc::sector::{MODE2_DATA, SUBHEADER, Subheader};
use psxkit_disc::{Lba, Sector};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// The content is the whole sector.
    Raw,
    /// The content is all that follows a Mode 2 header.
    Headed,
    Mode1,
    Mode2(Subheader),
    /// With zeros for the EDC and the ECC.
    Mode2Unchecked(Subheader),
}

impl Style {
    /// The one that comes nearest to a data sector, given its user data.
    pub fn of(sector: &Sector) -> Self {
        match sector.subheader() {
            Some(subheader) if is_zero(&sector.0[MODE2_DATA + sector.payload().len()..]) => {
                Self::Mode2Unchecked(subheader)
            }
            Some(subheader) => Self::Mode2(subheader),
            None => Self::Mode1,
        }
    }

    /// The bytes of `sector` that [`Self::encode`] takes.
    pub fn content(self, sector: &Sector) -> &[u8] {
        match self {
            Self::Raw => &sector.0,
            Self::Headed => &sector.0[SUBHEADER..],
            _ => sector.payload(),
        }
    }

    /// `content` is cut or padded to fit.
    pub fn encode(self, lba: Lba, content: &[u8]) -> Sector {
        let put = |mut sector: Sector, offset: usize| {
            let length = content.len().min(sector.0.len() - offset);
            sector.0[offset..][..length].copy_from_slice(&content[..length]);
            sector
        };
        match self {
            Self::Raw => put(Sector::default(), 0),
            Self::Headed => put(Sector::with_header(lba, 2), SUBHEADER),
            Self::Mode1 => Sector::mode1(lba, content),
            Self::Mode2(subheader) => Sector::mode2(lba, subheader, content),
            Self::Mode2Unchecked(Subheader { file, channel, submode, coding }) => {
                let mut sector = put(Sector::with_header(lba, 2), MODE2_DATA);
                sector.0[SUBHEADER..MODE2_DATA]
                    .copy_from_slice([[file, channel, submode, coding]; 2].as_flattened());
                sector
            }
        }
    }

    pub fn to_bytes(self) -> [u8; 5] {
        let (kind, Subheader { file, channel, submode, coding }) = match self {
            Self::Raw => (0, Subheader::default()),
            Self::Headed => (1, Subheader::default()),
            Self::Mode1 => (2, Subheader::default()),
            Self::Mode2(subheader) => (3, subheader),
            Self::Mode2Unchecked(subheader) => (4, subheader),
        };
        [kind, file, channel, submode, coding]
    }

    pub fn from_bytes([kind, file, channel, submode, coding]: [u8; 5]) -> Option<Self> {
        let subheader = Subheader { file, channel, submode, coding };
        let styles =
            [Self::Raw, Self::Headed, Self::Mode1, Self::Mode2(subheader), Self::Mode2Unchecked(subheader)];
        styles.get(usize::from(kind)).copied()
    }
}

fn is_zero(bytes: &[u8]) -> bool {
    // No early exit, so that it compiles to vector code.
    bytes.iter().fold(0, |all, byte| all | byte) == 0
}

/// Without the zeros at its end.
pub fn trimmed(bytes: &[u8]) -> &[u8] {
    if is_zero(bytes) {
        &[]
    } else {
        &bytes[..bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)]
    }
}
