//! Writing VAG files.

use std::io::{BufWriter, Write};

use psxkit_files::Progress;

use super::header::{CHANNELS, HEADER_SIZE, INTERLEAVE, LOOP_OFFSET, NAME, RATE, SECTOR, SIZE, VERSION};
use crate::spu::Encoder;
use crate::{Error, Result};

const USUAL_VERSION: u32 = 0x20;
/// The bytes of a single channel that are encoded at a time.
const BATCH: usize = 1 << 14;

/// How the blocks are wrapped.
#[derive(Clone, Copy, Debug)]
pub struct Form<'a> {
    /// For the header. With none, the file is bare blocks.
    pub name: Option<&'a str>,
    /// The bytes of one channel that lie together, if there are several: a multiple of 16.
    pub interleave: Option<u64>,
}

/// Encodes a sound as `VAGp`, or as `VAGi` if it has several channels.
pub fn write(encoder: &mut Encoder, form: Form, sink: impl Write, progress: &dyn Progress) -> Result<()> {
    let size = u32::try_from(encoder.size())
        .map_err(|_| Error::invalid("the sound would be over 4 GB, too long for a VAG; split it first"))?;
    let interleave = (encoder.channels() > 1).then(|| form.interleave.unwrap_or(SECTOR) as usize);
    let mut sink = BufWriter::new(sink);
    if let Some(name) = form.name {
        let mut header = vec![0; if interleave.is_some() { SECTOR } else { HEADER_SIZE } as usize];
        let mut put = |offset: usize, bytes: &[u8]| header[offset..][..bytes.len()].copy_from_slice(bytes);
        put(0, b"VAGp");
        put(VERSION, &USUAL_VERSION.to_be_bytes());
        put(SIZE, &size.to_be_bytes());
        put(RATE, &encoder.rate.to_be_bytes());
        put(NAME, &name.bytes().filter(|byte| (b' '..=b'~').contains(byte)).take(15).collect::<Vec<_>>());
        if let Some(interleave) = interleave {
            put(0, b"VAGi");
            put(INTERLEAVE, &(interleave as u32).to_le_bytes());
            put(LOOP_OFFSET, &(encoder.loop_offset().unwrap_or(0) as u32).to_be_bytes());
            put(CHANNELS, &[encoder.channels() as u8]);
        }
        sink.write_all(&header).map_err(Error::Write)?;
    }
    let chunk = interleave.unwrap_or(BATCH);
    let batch = BATCH.next_multiple_of(chunk);
    for done in (0..u64::from(size)).step_by(batch) {
        progress.advance("Encoding", done, size.into())?;
        let mut channels = encoder.read(batch)?;
        let length = channels[0].len().next_multiple_of(interleave.unwrap_or(1));
        channels.iter_mut().for_each(|bytes| bytes.resize(length, 0));
        for start in (0..length).step_by(chunk) {
            for bytes in &channels {
                sink.write_all(&bytes[start..length.min(start + chunk)]).map_err(Error::Write)?;
            }
        }
    }
    sink.flush().map_err(Error::Write)
}
