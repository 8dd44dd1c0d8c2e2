//! Telling what a file holds.

use psxkit_disc::iso9660::{Entry, attribute};
use psxkit_disc::sector::{MODE2_DATA, SUBHEADER, SYNC, Subheader, submode};
use psxkit_disc::{Disc, Sector, TrackMode};
use serde::Serialize;

use super::GAP;

/// A movie has a sector of sound in every eight at the usual rate, so this many show most streams.
const SAMPLE: usize = 8;
/// Every sector of a Video CD's MPEG starts with a pack header.
const PACK_START: [u8; 4] = [0, 0, 1, 0xBA];

/// What a file holds, and so how it is extracted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// 2048 bytes in each sector.
    Data,
    /// XA or STR, which needs its subheaders and its Form 2 sectors whole.
    Stream,
    /// CD-DA.
    Audio,
    /// A Video CD's program stream: 2324 bytes in each sector.
    Mpeg,
}

impl Kind {
    /// As in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Data => "data",
            Self::Stream => "stream",
            Self::Audio => "audio",
            Self::Mpeg => "mpeg",
        }
    }

    /// Records are often wrong both ways, and an ISO has lost the subheaders that its records speak of.
    pub(super) fn of(disc: &dyn Disc, entry: &Entry, is_video_cd: bool) -> Self {
        let (toc, extent) = (disc.toc(), entry.extents[0]);
        let says_audio = entry.attributes & attribute::CD_DA != 0;
        let says_stream = entry.attributes & (attribute::FORM2 | attribute::INTERLEAVED) != 0;
        if entry.size == 0 || !(0..toc.lead_out()).contains(&entry.lba) {
            let by_record = if says_stream && entry.size != 0 { Self::Stream } else { Self::Data };
            return if says_audio { Self::Audio } else { by_record };
        }
        let read = |lba| disc.read_sector(lba).ok();
        // A BIN without its sheet has audio in what looks like one data track.
        let lacks_sync = || read(entry.lba).is_some_and(|sector| !sector.0.starts_with(&SYNC));
        if toc.track_at(entry.lba).mode == TrackMode::Audio || says_audio && lacks_sync() {
            return Self::Audio;
        }
        let sectors = || extent.runs().flatten().take_while(|&lba| lba < toc.lead_out());
        // Empty sectors may come before a movie.
        let first_used =
            || sectors().take(GAP as usize + 1).filter_map(read).find(|sector| !is_blank(sector));
        if is_video_cd && first_used().is_some_and(|sector| holds_mpeg(&sector)) {
            return Self::Mpeg;
        }
        let last = Some(extent.span().end - 1).filter(|&last| says_stream && last < toc.lead_out());
        let is_marked = |subheader| says_stream && subheader != Subheader::of_submode(submode::DATA);
        let mut sample = sectors().take(SAMPLE).chain(last).filter_map(read);
        if sample.any(|sector| holds_form2(&sector) || sector.subheader().is_some_and(is_marked)) {
            Self::Stream
        } else {
            Self::Data
        }
    }
}

/// Both copies of the subheader must say so: one spoilt bit does not make a stream of a file.
pub fn holds_form2(sector: &Sector) -> bool {
    let (subheader, copy) = sector.0[SUBHEADER..MODE2_DATA].split_at(4);
    sector.is_form2() && subheader == copy && sector.0.starts_with(&SYNC)
}

pub fn holds_mpeg(sector: &Sector) -> bool {
    sector.is_form2() && sector.payload().starts_with(&PACK_START)
}

/// Whether a data sector's user data is all zeros.
pub fn is_blank(sector: &Sector) -> bool {
    let payload = sector.payload();
    *payload == [0; psxkit_disc::sector::FORM2_DATA_SIZE][..payload.len()]
}
