//! Telling the kinds of image apart, by their content.

use std::path::Path;
use std::sync::Arc;

use crate::folder::FolderDisc;
use crate::image::{self, Image, Layout, Run};
use crate::sector::SYNC;
use crate::storage::Storage;
use crate::{Disc, Error, Result, Toc, TrackMode, cue, iso9660};

/// Enough of a file to hold its volume descriptor, in any layout.
const HEAD_SIZE: usize = 64 * 1024;

/// A kind of image.
struct Format {
    /// Looks at the start of a file.
    recognise: fn(&[u8]) -> bool,
    /// Takes the file and its start.
    open: fn(Storage, &[u8]) -> Opened,
}

type Opened = Result<Arc<dyn Disc>>;

const FORMATS: [Format; 2] = [
    Format { recognise: |head| bare_layout(head).is_some(), open: open_bare },
    Format { recognise: cue::recognise, open: |file, _| Ok(Arc::new(cue::open(&file)?)) },
];

/// Opens an image, or presents a folder as a disc.
pub fn open(path: &Path) -> Result<Arc<dyn Disc>> {
    if path.is_dir() {
        return Ok(Arc::new(FolderDisc::open(path)?));
    }
    let file = Storage::open(path)?;
    let head = file.head(HEAD_SIZE)?;
    match FORMATS.iter().find(|format| (format.recognise)(&head)) {
        Some(format) => (format.open)(file, &head),
        None => Err(Error::NotADisc { path: path.into() }),
    }
}

/// Whether `path` is a folder or looks like an image. [`open`] may still find fault with it.
pub fn is_disc(path: &Path) -> bool {
    let recognised = |head: Vec<u8>| FORMATS.iter().any(|format| (format.recognise)(&head));
    path.is_dir() || Storage::open(path).and_then(|file| file.head(HEAD_SIZE)).is_ok_and(recognised)
}

/// How a file that is one data track holds its sectors.
fn bare_layout(head: &[u8]) -> Option<(Layout, TrackMode)> {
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
    with_volume.map(|(layout, mode, _)| (layout, mode)).or_else(|| match head.strip_prefix(&SYNC)? {
        [0, 2, 0, 1, ..] => Some((Layout::Raw, TrackMode::Mode1)),
        [0, 2, 0, 2, ..] => Some((Layout::Raw, TrackMode::Mode2)),
        _ => None,
    })
}

fn open_bare(file: Storage, head: &[u8]) -> Opened {
    let (layout, mode) = bare_layout(head).ok_or_else(|| Error::NotADisc { path: file.path.clone() })?;
    let end = image::extend(0, file.size.div_ceil(layout.size()), &file.path)?;
    let run = Run { sectors: 0..end, bytes: 0..file.size, file: Arc::new(file), layout };
    Ok(Arc::new(Image { toc: Toc::single(mode, end), runs: vec![run] }))
}
