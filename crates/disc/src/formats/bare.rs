//! A file that is one data track and nothing else: a BIN or an ISO.

use std::sync::Arc;

use crate::image::{self, Image, Layout, Run};
use crate::sector::SYNC;
use crate::storage::Storage;
use crate::{Error, Result, Toc, TrackMode, iso9660};

/// How a file that starts with `head` holds its sectors.
pub fn layout(head: &[u8]) -> Option<(Layout, TrackMode)> {
    /// Each layout, with the offset of a sector's user data.
    const CANDIDATES: [(Layout, TrackMode, usize); 6] = [
        (Layout::Raw, TrackMode::Mode2, 24),
        (Layout::Raw, TrackMode::Mode1, 16),
        (Layout::Form1Data, TrackMode::Mode2, 0),
        (Layout::Mode2, TrackMode::Mode2, 8),
        (Layout::RawWithSubchannels, TrackMode::Mode2, 24),
        (Layout::RawWithSubchannels, TrackMode::Mode1, 16),
    ];
    let with_volume = CANDIDATES.into_iter().find(|(layout, _, data)| {
        let offset = iso9660::FIRST_DESCRIPTOR as usize * layout.size() as usize + data;
        head.get(offset..).is_some_and(iso9660::is_descriptor)
    });
    // A raw track needs no file system, but it starts at 00:02:00.
    with_volume.map(|(layout, mode, _)| (layout, mode)).or_else(|| {
        let second = head.get(Layout::RawWithSubchannels.size() as usize..).unwrap_or_default();
        let layout = if second.starts_with(&SYNC) { Layout::RawWithSubchannels } else { Layout::Raw };
        match head.strip_prefix(&SYNC)? {
            [0, 2, 0, 1, ..] => Some((layout, TrackMode::Mode1)),
            [0, 2, 0, 2, ..] => Some((layout, TrackMode::Mode2)),
            _ => None,
        }
    })
}

pub fn open(file: Arc<Storage>) -> Result<Image> {
    let head = file.head(crate::open::HEAD_SIZE)?;
    let (layout, mode) = layout(&head).ok_or_else(|| Error::NotADisc { path: file.path.clone() })?;
    let end = image::extend(0, file.size.div_ceil(layout.size()), &file.path)?;
    let mut warnings = Vec::from_iter(image::cut_short(&file, file.size, layout));
    let last = u64::from(end.unsigned_abs() - 1) * layout.size();
    // Damage there is for whoever reads that sector.
    let ends_in_audio = file.part(last, SYNC.len()).is_ok_and(|start| start != SYNC);
    if layout.stored().start == 0 && warnings.is_empty() && ends_in_audio {
        let path = &file.path;
        warnings.push(format!("{path:?} seems to end in audio, but no CUE sheet beside it lists the tracks"));
    }
    let run = Run::new(0..end, file.clone(), 0..file.size, layout);
    Ok(Image { warnings, ..Image::new(Toc::single(mode, end), vec![run]) })
}
