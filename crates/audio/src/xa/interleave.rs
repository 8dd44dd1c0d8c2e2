//! Laying streams out so that each reaches the decoder at its own pace.

use std::io::{BufWriter, Write};

use psxkit_cd::Sector;
use psxkit_cd::sector::{RAW_SIZE, Subheader, submode};
use psxkit_files::Progress;
use psxkit_media::xa::{Coding, SECTOR_DATA_SIZE};
use rayon::prelude::*;

use super::{Encoder, Id, Stream, stride, subheader};
use crate::{Error, Pcm, Result, field, sectors, wav};

/// The rounds of sectors that are encoded side by side. No stream skips more rounds than this.
const BATCH: usize = 16;

type Groups = [u8; SECTOR_DATA_SIZE];

/// A stream to be written.
#[derive(Debug)]
pub struct Track {
    /// What will mark its sectors.
    pub id: Id,
    /// The sectors that are still to come.
    left: u64,
    source: Source,
}

#[derive(Debug)]
enum Source {
    Wav(Box<Pcm>, Encoder),
    /// With the number of the next sector.
    Xa(sectors::Reader, Stream, u64),
}

impl Track {
    /// A sound to encode, as file 0 and channel 0.
    pub fn of_wav(reader: wav::Reader, coding: Coding) -> Result<Self> {
        reader.require_sound()?;
        let pcm = Pcm::new(reader, coding.sample_rate(), coding.channels());
        let left = pcm.frames().div_ceil(coding.frames() as u64);
        let source = Source::Wav(pcm.into(), Encoder::new(coding));
        Ok(Self { id: Id { file: 0, channel: 0, coding }, left, source })
    }

    /// A stream to copy as it is.
    pub fn of_stream(reader: sectors::Reader, stream: &Stream) -> Self {
        Self { id: stream.id, left: stream.sectors, source: Source::Xa(reader, *stream, 0) }
    }

    fn next(&mut self) -> Result<Option<(Subheader, Groups)>> {
        let Some(left) = self.left.checked_sub(1) else { return Ok(None) };
        self.left = left;
        let Id { file, channel, mut coding } = self.id;
        let groups = match &mut self.source {
            Source::Wav(pcm, encoder) => {
                let mut samples = vec![0; coding.frames() * coding.channels()];
                pcm.read(&mut samples)?;
                encoder.encode(&samples)
            }
            Source::Xa(reader, stream, number) => loop {
                let (found, data) = reader.read()?.ok_or_else(super::changed)?;
                *number += 1;
                if stream.has(*number - 1, found) {
                    if Id::of(found) == Some(stream.id) {
                        coding = Coding(found.coding);
                    }
                    break field(data, 0);
                }
            },
        };
        Ok(Some((subheader(file, channel, coding, left == 0), groups)))
    }
}

/// Writes the tracks in turn, with unused sectors wherever a drive at `speed` would otherwise come to a
/// track too soon. With no speed there are no unused sectors.
pub fn interleave(
    mut tracks: Vec<Track>,
    speed: Option<usize>,
    sector_size: usize,
    sink: impl Write,
    progress: &dyn Progress,
) -> Result<()> {
    let count = tracks.len();
    let stride_of = |track: &Track| speed.map_or(count, |speed| stride(track.id.coding, speed));
    let round_size = tracks.iter().map(stride_of).min().unwrap_or(0);
    if count > round_size {
        return Err(Error::invalid(format_args!(
            "{count} sounds are too many: at this speed and coding the drive has time for {round_size}; \
             use --speed 2, --rate 18900, --channels 1 or --bits 4"
        )));
    }
    // A slower track has a sector in every second, fourth or eighth round.
    let period = |track: &Track| stride_of(track) / round_size;
    let rounds = tracks.iter().map(|track| (track.left - 1) * period(track) as u64 + 1).max().unwrap_or(0);
    let (total, file) = (rounds * round_size as u64, tracks.first().map_or(0, |track| track.id.file));
    let (mut sink, mut written) = (BufWriter::with_capacity(1 << 17, sink), 0);
    while written < total {
        progress.advance("Encoding", written * sector_size as u64, total * sector_size as u64)?;
        let batch = |track: &mut Track| {
            let period = period(track);
            (0..BATCH).map(|round| if round % period == 0 { track.next() } else { Ok(None) }).collect()
        };
        let batches: Vec<Vec<_>> = tracks.par_iter_mut().map(batch).collect::<Result<_>>()?;
        for index in 0..(total - written).min((BATCH * round_size) as u64) as usize {
            let end = if written + 1 == total { submode::END_OF_FILE } else { 0 };
            let unused = Subheader { file, ..Subheader::of_submode(submode::FORM2 | end) };
            let sector =
                match batches.get(index % round_size).and_then(|batch| batch[index / round_size].as_ref()) {
                    Some((subheader, groups)) => Sector::mode2(written as i32, *subheader, groups),
                    None => Sector::mode2(written as i32, unused, &[]),
                };
            sink.write_all(&sector.0[RAW_SIZE - sector_size..]).map_err(Error::Write)?;
            written += 1;
        }
    }
    sink.flush().map_err(Error::Write)
}
