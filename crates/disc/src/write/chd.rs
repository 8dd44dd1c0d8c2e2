//! CHD files of version 5.

use std::collections::HashMap;
use std::io::Seek;
use std::path::Path;

use sha1::{Digest, Sha1};

use super::pipeline::{self, CHUNK};
use super::plan::{self, Planned};
use super::{Job, append, failure, subchannels};
use crate::formats::chd::map::{self, CRC16, Checksum, Hunk};
use crate::formats::chd::pack::{self, HUNK_SIZE, Packer};
use crate::formats::chd::tracks::{ENTRY_HEADER, TRACK_TAG};
use crate::formats::chd::{FRAME, HEADER_SIZE, MAGIC, SHA1_SIZE, TRACK_ALIGNMENT};
use crate::image::swap_samples;
use crate::sector::{RAW_SIZE, SYNC};
use crate::subchannel::Coverage;
use crate::{Disc, Error, Lba, Result, Sector, TrackMode};

type Hash = [u8; SHA1_SIZE];

/// The tracks, as one run of frames.
struct Frames<'a> {
    disc: &'a dyn Disc,
    /// Each with the number of its first frame.
    tracks: Vec<(usize, Planned<'a>)>,
    count: usize,
    has_subchannels: bool,
}

struct Packed {
    kind: u8,
    bytes: Vec<u8>,
    checksum: u16,
    /// Data sectors have their addresses in them, so only other hunks can have a twin.
    hash: Option<Hash>,
}

/// Tells whether the file has the subchannels in it.
pub fn write(job: &mut Job, path: &Path) -> Result<bool> {
    let (frames, zstd, mut output) = (Frames::new(job.disc)?, job.options.zstd, job.create(path)?);
    if job.disc.toc().tracks().iter().any(|track| track.flags != 0 || !track.later_indexes.is_empty()) {
        job.warnings.push("a CHD has no place for the tracks' FLAGS, or for indexes after 01".into());
    }
    let entries = frames.metadata();
    let start = [vec![0; HEADER_SIZE], chain(&entries)].concat();
    append(&mut output, &start)?;

    let (mut hunks, mut seen, mut digest) = (Vec::new(), HashMap::new(), Sha1::new());
    let mut offset = start.len() as u64;
    let work = |packer: &mut Packer, index: usize| frames.pack(index * CHUNK, packer, zstd);
    pipeline::run(frames.count.div_ceil(CHUNK), work, |index, (bytes, packed)| {
        digest.update(&bytes);
        let mut new = Vec::new();
        for Packed { kind, bytes, checksum, hash } in packed {
            let (number, length) = (hunks.len() as u32, bytes.len() as u32);
            match hash.map(|hash| *seen.entry(hash).or_insert(number)) {
                Some(original) if original != number => hunks.push(Hunk::Copy(original)),
                _ => {
                    hunks.push(Hunk::Stored { kind, offset, length, checksum: Checksum::Short(checksum) });
                    offset += u64::from(length);
                    new.extend(bytes);
                }
            }
        }
        append(&mut output, &new)?;
        job.advance(frames.count.min((index + 1) * CHUNK), frames.count)
    })?;
    append(&mut output, &map::write(&hunks, start.len() as u64))?;

    output.rewind().map_err(|cause| failure(psxkit_files::Error::writing(path, &cause)))?;
    append(&mut output, &header(zstd, frames.count, offset, digest.finalize().into(), &entries))?;
    job.outputs.push(output);
    Ok(frames.has_subchannels)
}

impl<'a> Frames<'a> {
    fn new(disc: &'a dyn Disc) -> Result<Self> {
        if disc.toc().first().number != 1 {
            return Err(Error::Write(
                "a CHD cannot hold a disc whose first track is not 1; write a CUE".into(),
            ));
        }
        let (mut tracks, mut count) = (Vec::new(), 0);
        for mut planned in plan::plan(disc) {
            // A pregap is stored whole or not at all.
            if planned.stored_pregap() > 0 {
                planned.fill_pregap();
            }
            let length = planned.stored.len().next_multiple_of(TRACK_ALIGNMENT);
            tracks.push((count, planned));
            count += length;
        }
        Ok(Self { disc, tracks, count, has_subchannels: disc.subchannel_coverage() == Coverage::Full })
    }

    /// In chdman's very words, so that the same disc has the same SHA-1.
    fn metadata(&self) -> Vec<String> {
        let entry = |(_, planned): &(usize, Planned)| {
            let kind = match planned.track.mode {
                TrackMode::Audio => "AUDIO",
                TrackMode::Mode1 => "MODE1_RAW",
                TrackMode::Mode2 => "MODE2_RAW",
            };
            let subchannels = if self.has_subchannels { "RW_RAW" } else { "NONE" };
            let (pregap, pregap_kind, pregap_subchannels) = match planned.stored_pregap() {
                0 => (planned.declared_pregap(), "MODE1".into(), "NONE"),
                stored => (stored, format!("V{kind}"), subchannels),
            };
            let (number, frames, postgap) = (planned.track.number, planned.stored.len(), planned.postgap());
            format!(
                "TRACK:{number} TYPE:{kind} SUBTYPE:{subchannels} FRAMES:{frames} PREGAP:{pregap} \
                 PGTYPE:{pregap_kind} PGSUB:{pregap_subchannels} POSTGAP:{postgap}\0"
            )
        };
        self.tracks.iter().map(entry).collect()
    }

    /// The frames of the chunk that begins with frame `first`, and its hunks.
    fn pack(&self, first: usize, packer: &mut Packer, zstd: bool) -> Result<(Vec<u8>, Vec<Packed>)> {
        let end = self.count.min(first + CHUNK);
        let mut bytes = vec![0; ((end - first) * FRAME).next_multiple_of(HUNK_SIZE)];
        let mut has_audio = vec![false; bytes.len() / HUNK_SIZE];
        for (start, Planned { track, stored }) in &self.tracks {
            let held = first.max(*start)..end.min(start + stored.len());
            let lba = |frame: usize| stored.start + (frame - start) as Lba;
            let mut sectors = vec![Sector::default(); held.len()];
            self.disc.read_sectors(lba(held.start), &mut sectors)?;
            for (number, sector) in held.zip(&sectors) {
                let offset = (number - first) * FRAME;
                let (main, rest) = bytes[offset..][..FRAME].split_at_mut(RAW_SIZE);
                main.copy_from_slice(&sector.0);
                if track.mode == TrackMode::Audio {
                    swap_samples(main);
                    has_audio[offset / HUNK_SIZE] = true;
                }
                if self.has_subchannels {
                    rest.copy_from_slice(&subchannels::read(self.disc, lba(number))?.interleaved());
                }
            }
        }
        packer.forget();
        let pack = |(hunk, has_audio): (&[u8], bool)| {
            let (codec, bytes) = packer.pack(hunk, has_audio, zstd).unzip();
            let place = pack::codecs(zstd).iter().position(|&listed| Some(listed) == codec);
            Packed {
                kind: place.map_or(map::UNPACKED, |place| place as u8),
                bytes: bytes.unwrap_or_else(|| hunk.into()),
                checksum: CRC16.checksum(hunk),
                hash: (!hunk.starts_with(&SYNC)).then(|| Sha1::digest(hunk).into()),
            }
        };
        let packed = bytes.chunks(HUNK_SIZE).zip(has_audio).map(pack).collect();
        bytes.truncate((end - first) * FRAME);
        Ok((bytes, packed))
    }
}

/// The metadata, to follow the header.
fn chain(entries: &[String]) -> Vec<u8> {
    const COUNTS_IN_SHA1: u32 = 1 << 24;
    let mut bytes = Vec::new();
    for (index, entry) in entries.iter().enumerate() {
        let is_last = index + 1 == entries.len();
        let next = if is_last { 0 } else { HEADER_SIZE + bytes.len() + ENTRY_HEADER + entry.len() };
        bytes.extend(TRACK_TAG);
        bytes.extend((COUNTS_IN_SHA1 | entry.len() as u32).to_be_bytes());
        bytes.extend((next as u64).to_be_bytes());
        bytes.extend(entry.bytes());
    }
    bytes
}

fn header(zstd: bool, frames: usize, map: u64, of_frames: Hash, entries: &[String]) -> Vec<u8> {
    const VERSION: u32 = 5;
    let mut of_entries: Vec<_> =
        entries.iter().map(|entry| [&TRACK_TAG[..], &Sha1::digest(entry)].concat()).collect();
    of_entries.sort();
    let mut bytes = MAGIC.to_vec();
    bytes.extend([HEADER_SIZE as u32, VERSION].map(u32::to_be_bytes).as_flattened());
    bytes.extend((0..4).flat_map(|place| pack::codecs(zstd).get(place).map_or([0; 4], |codec| *codec.tag)));
    bytes.extend([(frames * FRAME) as u64, map, HEADER_SIZE as u64].map(u64::to_be_bytes).as_flattened());
    bytes.extend([HUNK_SIZE as u32, FRAME as u32].map(u32::to_be_bytes).as_flattened());
    bytes.extend(of_frames);
    bytes.extend(Sha1::digest([&of_frames[..], &of_entries.concat()].concat()));
    // It has no parent.
    bytes.resize(HEADER_SIZE, 0);
    bytes
}
