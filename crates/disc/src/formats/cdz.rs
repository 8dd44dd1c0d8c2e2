//! pSX's compressed images (psx-spx, "CDROM Disk Image/Containers CDZ").

use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::{bare, ccd, mds};
use crate::beside::Files;
use crate::fields::little;
use crate::image::{Image, Layout};
use crate::packed::{self, Blocks, LARGEST_IMAGE};
use crate::storage::Storage;
use crate::{Error, Result, cue};

const BLOCK_SIZE: usize = 1 << 16;

pub fn recognise(head: &[u8]) -> bool {
    matches!(head, [b'C', b'D', b'Z', 0 | 1, ..])
}

/// The blocks of a file within the container.
#[derive(Debug)]
struct Chunk {
    file: Arc<Storage>,
    blocks: Vec<Range<u64>>,
}

pub fn open(file: Arc<Storage>) -> Result<Image> {
    let has_names = file.head(4)?.ends_with(&[1]);
    let (first, end) = read_chunk(&file, 4, has_names)?;
    let head = first.head(crate::open::HEAD_SIZE)?;
    if bare::layout(&head).is_some() {
        return bare::open(first);
    }
    let (sectors, _) = read_chunk(&file, end, has_names)?;
    let (descriptor, size) = (crate::open::read_descriptor(&first)?, sectors.size);
    let files = Files::Within(sectors);
    if head.starts_with(mds::MAGIC) {
        return mds::open(&descriptor, &files);
    }
    if !ccd::recognise(&head) {
        return cue::open(&descriptor, &files);
    }
    let mut image = ccd::open(&descriptor, &files)?;
    if file.part(end, 4)? == b"BIN\x01" {
        let layout = Layout::RawWithSubchannels;
        for run in &mut image.runs {
            run.bytes = u64::from(run.sectors.start.unsigned_abs()) * layout.size()..size;
            (run.layout, run.pitch, run.trailer) = (layout, layout.size(), layout.trailer());
            run.probe_subchannels();
        }
    }
    image.infer_pregaps();
    Ok(image)
}

/// The file in the chunk at `start`, and where the chunk ends.
fn read_chunk(file: &Arc<Storage>, start: u64, has_name: bool) -> Result<(Arc<Storage>, u64)> {
    let body = start.saturating_add(if has_name { 12 } else { 0 });
    let header = file.field(body, 16, "a chunk")?;
    let (size, count) = (little(&header, 4, 8), little(&header, 12, 4));
    if !header.starts_with(b"ZLIB") || size > LARGEST_IMAGE || count != size.div_ceil(BLOCK_SIZE as u64) {
        return Err(Error::damaged(&file.path, "a chunk's header makes no sense"));
    }
    let (mut blocks, mut next) = (Vec::new(), body + 16);
    for _ in 0..count {
        let length = little(&file.field(next, 8, "a block")?, 0, 4);
        if length > 2 * BLOCK_SIZE as u64 || next + 8 + length > file.size {
            return Err(Error::damaged(&file.path, "it ends before a block does"));
        }
        blocks.push(next + 8..next + 8 + length);
        next += 8 + length;
    }
    let end = if has_name { body.saturating_add(little(&file.part(start + 4, 8)?, 0, 8)) } else { next };
    Ok((Arc::new(Storage::packed(&file.path, size, Chunk { file: file.clone(), blocks })), end))
}

impl Blocks for Chunk {
    fn block_size(&self) -> usize {
        BLOCK_SIZE
    }

    fn unpack(&self, index: usize, block: &mut [u8]) -> io::Result<()> {
        let Range { start, end } = self.blocks[index];
        let mut stored = vec![0; (end - start) as usize];
        self.file.read_at(start, &mut stored)?;
        match packed::inflate(&stored, true, block) {
            Some(length) if length == block.len() => Ok(()),
            _ => Err(packed::damage(format!("block {index} does not unpack"))),
        }
    }
}
