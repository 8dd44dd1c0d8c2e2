//! Writing memory with WRITE: packed and pipelined where a plain monitor can take that, and read back after damage.

use psxkit_target::{Error, Memory, Result};

use super::protocol::{self as p, capability};
use super::{Channel, Frame, Monitor, lz4, memory_error};

/// An address, and the bytes for it.
pub(super) type Part = (u32, Vec<u8>);

/// What goes as one LZ4 block while the line is good. An error loses all of it.
const PIECE: usize = 128 << 10;
const SMALLEST_PACKED: usize = 256;
/// What is written again if it has been read back wrong.
const REPAIR: usize = 256;
const MOST_PASSES: usize = 8;
/// A monitor that cannot unpack as fast as the line runs fails every packed frame.
const PACKED_TRIES: usize = 4;

fn raw(address: u32, bytes: &[u8]) -> Frame {
    Frame::new(p::WRITE).longs(&[address]).counted(bytes)
}

/// The slices of one block, unless it saves nothing.
fn packed(address: u32, bytes: &[u8]) -> Option<Vec<Frame>> {
    const LONGER_HEADER: usize = 12;
    let block = (bytes.len() >= SMALLEST_PACKED).then(|| lz4::compress(bytes))?;
    let slice = |(offset, slice)| {
        Frame::new(p::WRITE_LZ4)
            .longs(&[address, bytes.len() as u32, block.len() as u32, offset])
            .counted(slice)
    };
    let slices = (0..).step_by(p::MAX_DATA).zip(block.chunks(p::MAX_DATA)).map(slice);
    (block.len() + LONGER_HEADER < bytes.len()).then(|| slices.collect())
}

impl<C: Channel> Monitor<C> {
    /// `progress` hears how many bytes are through.
    pub(super) fn store(&mut self, parts: &[Part], progress: &dyn Fn(usize)) -> Result<()> {
        let (mishaps, mut before) = (self.session.mishaps, 0);
        for (address, bytes) in parts {
            self.send_bytes(*address, bytes, &|done| progress(before + done))?;
            before += bytes.len();
        }
        // A plain monitor writes before it checks, so a damaged address may have spoilt what it had acknowledged.
        if self.session.is_sealed() || self.session.mishaps == mishaps {
            return Ok(());
        }
        for _ in 0..MOST_PASSES {
            if self.repair(parts, progress)? {
                return Ok(());
            }
        }
        Err(Error::Failed("the line does too much damage for an exact upload; check the cable".into()))
    }

    /// Reads all back and mends it. Returns whether the mending itself went without damage.
    fn repair(&mut self, parts: &[Part], progress: &dyn Fn(usize)) -> Result<bool> {
        let (mut is_sure, mut done) = (true, 0);
        for (address, bytes) in parts {
            for (address, wanted) in (*address..).step_by(p::MAX_DATA).zip(bytes.chunks(p::MAX_DATA)) {
                let mut found = vec![0; wanted.len()];
                self.read(address, &mut found)?;
                let mishaps = self.session.mishaps;
                for (index, (wanted, found)) in wanted.chunks(REPAIR).zip(found.chunks(REPAIR)).enumerate() {
                    if wanted != found {
                        self.send_carefully(address + (index * REPAIR) as u32, wanted, &|_| {})?;
                    }
                }
                is_sure &= self.session.mishaps == mishaps;
                done += wanted.len();
                progress(done);
            }
        }
        Ok(is_sure)
    }

    fn packs(&self) -> bool {
        !self.session.is_sealed() && self.session.has(capability::LZ4)
    }

    fn send_bytes(&mut self, address: u32, bytes: &[u8], progress: &dyn Fn(usize)) -> Result<()> {
        let is_quicker = self.packs() || self.session.has(capability::PIPELINE);
        let mut done = 0;
        while is_quicker && bytes.len() - done >= SMALLEST_PACKED && self.session.mishaps == 0 {
            let (at, piece) = (address + done as u32, &bytes[done..bytes.len().min(done + PIECE)]);
            let slices = self.packs().then(|| packed(at, piece)).flatten();
            let is_packed = slices.is_some();
            let frames = slices.unwrap_or_else(|| {
                piece
                    .chunks(p::MAX_DATA)
                    .zip((at..).step_by(p::MAX_DATA))
                    .map(|(bytes, at)| raw(at, bytes))
                    .collect()
            });
            let taken = self
                .session
                .send_writes(&frames, &|count| progress(done + piece.len() * count / frames.len()))?;
            done += match taken == frames.len() {
                true => piece.len(),
                false if is_packed => 0,
                false => taken * p::MAX_DATA,
            };
        }
        let rest = self
            .send_carefully(address.wrapping_add(done as u32), &bytes[done..], &|rest| progress(done + rest));
        rest.map_err(|error| match error {
            Error::Unmapped { .. } => Error::Unmapped { address, length: bytes.len() },
            error => error,
        })
    }

    /// A frame at a time, each of which stands alone and can go again.
    fn send_carefully(&mut self, address: u32, bytes: &[u8], progress: &dyn Fn(usize)) -> Result<()> {
        let mut done = 0;
        while done < bytes.len() {
            let (at, packs) = (address + done as u32, self.packs());
            let (mut count, mut tries, mut is_packed) = (0, 0, false);
            let reply = self.session.exchange(p::ACK, |chunk| {
                count = chunk.min(bytes.len() - done);
                tries += 1;
                let piece = &bytes[done..][..count];
                let slice = (packs && tries <= PACKED_TRIES).then(|| packed(at, piece)?.pop()).flatten();
                is_packed = slice.is_some();
                slice.unwrap_or_else(|| raw(at, piece))
            })?;
            match reply {
                Ok(_) => done += count,
                Err(_) if is_packed => self.session.capabilities &= !capability::LZ4,
                Err(code) => return Err(memory_error("WRITE", code, address, bytes.len())),
            }
            progress(done);
        }
        Ok(())
    }
}
