//! Consecutive sectors in one file.

use std::ops::Range;
use std::sync::Arc;

use super::Layout;
use crate::storage::Storage;
use crate::subchannel_file::{Order, PROBES};
use crate::{Lba, Place, Result, Sector, Subchannels, Toc, sector, subchannel};

/// Sectors that are read at a time where the file's form must be changed.
const BATCH: usize = 128;

#[derive(Debug)]
pub struct Run {
    pub sectors: Range<Lba>,
    pub file: Arc<Storage>,
    /// What lies beyond these reads as zeros.
    pub bytes: Range<u64>,
    pub layout: Layout,
    /// Bytes from one sector to the next.
    pub pitch: u64,
    /// Bytes of subchannel data after each sector.
    pub trailer: usize,
    /// How those are arranged, once [`Self::probe_subchannels`] has looked.
    pub order: Option<Order>,
}

impl Run {
    pub fn new(sectors: Range<Lba>, file: Arc<Storage>, bytes: Range<u64>, layout: Layout) -> Self {
        Self { sectors, file, bytes, layout, pitch: layout.size(), trailer: layout.trailer(), order: None }
    }

    fn offset(&self, lba: Lba) -> u64 {
        self.bytes.start + u64::from(lba.abs_diff(self.sectors.start)) * self.pitch
    }

    /// All of `sectors` must lie within the run.
    pub fn read(&self, first: Lba, sectors: &mut [Sector]) -> Result<()> {
        let pitch = self.pitch as usize;
        if self.layout == Layout::Raw && pitch == sector::RAW_SIZE {
            return self.read_padded(first, self.offset(first), sector::as_bytes_mut(sectors));
        }
        let mut stored = vec![0; sectors.len().min(BATCH) * pitch];
        for (first, sectors) in (first..).step_by(BATCH).zip(sectors.chunks_mut(BATCH)) {
            self.read_padded(first, self.offset(first), &mut stored[..sectors.len() * pitch])?;
            for ((lba, sector), stored) in (first..).zip(sectors).zip(stored.chunks(pitch)) {
                self.layout.expand(stored, lba, sector);
            }
        }
        Ok(())
    }

    fn read_padded(&self, lba: Lba, offset: u64, buffer: &mut [u8]) -> Result<()> {
        let held = self.bytes.end.saturating_sub(offset).min(buffer.len() as u64) as usize;
        buffer[held..].fill(0);
        self.file.read_sector(lba, offset, self.bytes.end, buffer)
    }

    pub fn locate(&self, lba: Lba) -> Option<Place> {
        let (offset, stored) = (self.offset(lba), self.layout.stored());
        let is_plain = !self.file.is_packed() && self.layout != Layout::BigEndianAudio;
        let is_whole = offset + stored.len() as u64 <= self.bytes.end;
        (is_plain && is_whole).then(|| Place { path: self.file.path.clone(), offset, stored })
    }

    /// Formats and their writers disagree on the order, so the data must tell.
    pub fn probe_subchannels(&mut self) {
        // A pregap is often stored as zeros, so the samples are spread out.
        let samples = self.sectors.clone().rev().step_by(self.sectors.len() / PROBES + 1);
        self.order = (self.trailer > 0).then(|| match self.trailer {
            subchannel::SIZE => Order::of(samples.filter_map(|lba| self.read_trailer(lba).ok())),
            _ => Order::Pq,
        });
    }

    pub fn read_subchannels(&self, toc: &Toc, lba: Lba) -> Result<Option<Subchannels>> {
        let Some(order) = self.order else { return Ok(None) };
        Ok(Some(order.read(&self.read_trailer(lba)?, toc, lba)))
    }

    fn read_trailer(&self, lba: Lba) -> Result<[u8; subchannel::SIZE]> {
        let mut bytes = [0; subchannel::SIZE];
        let offset = self.offset(lba) + self.layout.stored().len() as u64;
        self.read_padded(lba, offset, &mut bytes[..self.trailer])?;
        Ok(bytes)
    }
}
