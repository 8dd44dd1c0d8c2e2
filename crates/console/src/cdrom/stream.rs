//! What becomes of each sector that passes the head.

use psxkit_cd::sector::{HEADER, submode};
use psxkit_cd::{Disc, Lba, Sector, SubchannelQ, TrackMode};

use super::Cdrom;
use super::mechanism::{Activity, edge_of};
use super::protocol::{Failure, Interrupt, Response, mode, stat};
use crate::scheduler::Cycles;

/// In a report's seconds: the time is within the track.
const RELATIVE_TIME: u8 = 0x80;
/// In a report's peak: it is the right channel's.
const RIGHT_PEAK: u16 = 0x8000;

impl Cdrom {
    /// psx-spx, "Data/ADPCM Sector Filtering/Delivery".
    pub(super) fn read_next(&mut self, disc: &dyn Disc, now: Cycles) {
        let lba = self.mechanism.next;
        if lba >= edge_of(disc) {
            return self.end_of_disc(now);
        }
        let Some(sector) = self.pass(disc, lba, now) else { return };
        self.mechanism.resume = lba;
        let is_data = self.mechanism.header.is_some();
        if !is_data && !self.has_mode(mode::READ_CDDA) {
            return;
        }
        if let Some(subheader) = sector.subheader().filter(|_| is_data) {
            let filtering = self.has_mode(mode::XA_FILTER);
            let selected = !filtering || self.filter == [subheader.file, subheader.channel];
            if subheader.has(submode::AUDIO | submode::REAL_TIME) {
                if self.has_mode(mode::XA_ADPCM) && selected {
                    return self.audio.play_adpcm(subheader.coding, sector.payload(), now);
                } else if filtering {
                    return;
                }
            }
            // Only the second attempt at delivery, after the CPU was found busy, looks at the filter.
            if !selected && self.host.awaits_acknowledgement() {
                return;
            }
        }
        self.buffer.store(&sector);
        self.newest_sector = Some(lba);
        let inexact = if self.has_mode(mode::KEEP_SECTOR_SIZE) { stat::ID_ERROR } else { 0 };
        self.held_data = Some(Response::new(Interrupt::DataReady, [self.status(now) | inexact]));
    }

    pub(super) fn play_next(&mut self, disc: &dyn Disc, skip: Lba, track: u8, now: Cycles) {
        let (toc, lba) = (disc.toc(), self.mechanism.next);
        let current = toc.track_at(lba);
        if self.has_mode(mode::AUTO_PAUSE) && skip == 0 && (current.number != track || lba >= current.end) {
            // The head stays in the old track, so playing on pauses again at once.
            self.park_at(lba.saturating_sub(1));
            self.held_result = Some(self.status_response(Interrupt::DataEnd, now));
            return;
        }
        if lba >= toc.lead_out() {
            return self.end_of_disc(now);
        }
        let Some(sector) = self.pass(disc, lba, now) else { return };
        let sound = if current.mode == TrackMode::Audio { sector } else { Sector::default() };
        let peaks = self.audio.play_cdda(&sound, self.has_mode(mode::DOUBLE_SPEED), skip != 0);
        self.mechanism.peak_is_right ^= true;
        self.mechanism.activity = Activity::Playing { skip, track: current.number };
        let position = SubchannelQ(self.mechanism.position);
        let [.., frame] = position.absolute();
        if frame.is_multiple_of(0x10) {
            if self.has_mode(mode::REPORT) {
                self.held_data = Some(self.report(position, peaks, now));
            }
            self.mechanism.next = self.mechanism.next.saturating_add(skip);
            if skip < 0 && self.mechanism.next <= toc.first().start {
                self.mechanism.next = toc.first().start;
                self.mechanism.activity = Activity::Playing { skip: 0, track: toc.first().number };
            }
        }
        self.mechanism.resume = self.mechanism.next;
    }

    /// Every tenth frame is reported, with the time on the disc and within the track by turns.
    fn report(&self, position: SubchannelQ, peaks: [u16; 2], now: Cycles) -> Response {
        let [minute, second, frame] = match (position.absolute(), position.relative()) {
            (absolute @ [.., frame], _) if frame.is_multiple_of(0x20) => absolute,
            (_, [minute, second, frame]) => [minute, second | RELATIVE_TIME, frame],
        };
        let peak = if self.mechanism.peak_is_right { peaks[1] | RIGHT_PEAK } else { peaks[0] };
        let [low, high] = peak.to_le_bytes();
        let bytes = [self.status(now), position.track(), position.index(), minute, second, frame, low, high];
        Response::new(Interrupt::DataReady, bytes)
    }

    fn end_of_disc(&mut self, now: Cycles) {
        self.mechanism.stop(now);
        self.held_result = Some(self.status_response(Interrupt::DataEnd, now));
    }

    /// Moves the head over the sector at `lba`.
    fn pass(&mut self, disc: &dyn Disc, lba: Lba, now: Cycles) -> Option<Sector> {
        self.note_position(lba);
        self.mechanism.next = lba + 1;
        self.fetch(disc, lba, now)
    }

    /// Gets a sector from the host and notes its header. Without it, the drive has lost its way.
    pub(super) fn fetch(&mut self, disc: &dyn Disc, lba: Lba, now: Cycles) -> Option<Sector> {
        match disc.read_sector(lba) {
            Ok(sector) => {
                let is_data = disc.toc().track_at(lba).mode != TrackMode::Audio;
                self.mechanism.header = sector.0[HEADER..].first_chunk().copied().filter(|_| is_data);
                Some(sector)
            }
            Err(error) => {
                self.read_error.get_or_insert(error);
                self.fail_seek(Failure::SeekFailed, now);
                None
            }
        }
    }
}
