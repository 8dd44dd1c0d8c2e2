//! Telling the kinds of image apart, by their content.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::beside::{self, Files};
use crate::formats::{bare, ccd, cdi, cdz, chd, ecm, mds, nrg, pbp};
use crate::image::{Image, Layout};
use crate::storage::Storage;
use crate::subchannel_file::{self, SubchannelFile};
use crate::{Disc, Error, Result, cue};

/// Enough of a file to hold its volume descriptor, in any layout.
pub(crate) const HEAD_SIZE: usize = 64 * 1024;
const TAIL_SIZE: usize = 12;
const LARGEST_DESCRIPTOR: usize = 1 << 20;
const DESCRIPTOR_EXTENSIONS: [&str; 3] = ["cue", "ccd", "mds"];

/// Choices in opening an image.
#[derive(Clone, Debug, Default)]
pub struct OpenOptions {
    /// An SBI, LSD, M3S or SUB file, in place of one beside the image.
    pub subchannel: Option<PathBuf>,
    /// Which disc of a PBP that has several, from 1.
    pub disc: Option<usize>,
}

/// The two ends of a file.
struct Ends {
    head: Vec<u8>,
    tail: Vec<u8>,
    size: u64,
}

/// A kind of image.
struct Format {
    name: &'static str,
    recognise: fn(&Ends) -> bool,
    kind: Kind,
}

enum Kind {
    /// It has its tracks and its sectors.
    Whole(fn(Arc<Storage>, &OpenOptions) -> Result<Image>),
    /// It lists tracks, whose sectors are in other files.
    Descriptor(fn(&[u8], &Files) -> Result<Image>),
    /// It has only sectors, and there may be a descriptor beside it.
    Sectors,
}

/// The first that recognises a file takes it.
const FORMATS: &[Format] = &[
    Format {
        name: "CHD",
        recognise: |file| file.head.starts_with(chd::MAGIC),
        kind: Kind::Whole(|file, _| chd::open(file)),
    },
    Format { name: "ECM", recognise: |file| file.head.starts_with(ecm::MAGIC), kind: Kind::Sectors },
    Format {
        name: "PBP",
        recognise: |file| file.head.starts_with(pbp::MAGIC),
        kind: Kind::Whole(|file, options| pbp::open(file, options.disc)),
    },
    Format {
        name: "CDZ",
        recognise: |file| cdz::recognise(&file.head),
        kind: Kind::Whole(|file, _| cdz::open(file)),
    },
    Format {
        name: "MDS",
        recognise: |file| file.head.starts_with(mds::MAGIC),
        kind: Kind::Descriptor(mds::open),
    },
    Format {
        name: "NRG",
        recognise: |file| nrg::footer(&file.tail).is_some_and(|start| start < file.size),
        kind: Kind::Whole(|file, _| nrg::open(file)),
    },
    Format {
        name: "CDI",
        recognise: |file| cdi::footer(&file.tail, file.size).is_some(),
        kind: Kind::Whole(|file, _| cdi::open(file)),
    },
    Format {
        name: "ISO",
        recognise: |file| matches!(bare::layout(&file.head), Some((Layout::Form1Data, _))),
        kind: Kind::Sectors,
    },
    Format { name: "BIN", recognise: |file| bare::layout(&file.head).is_some(), kind: Kind::Sectors },
    Format { name: "CCD", recognise: |file| ccd::recognise(&file.head), kind: Kind::Descriptor(ccd::open) },
    Format { name: "CUE", recognise: |file| cue::recognise(&file.head), kind: Kind::Descriptor(cue::open) },
];

fn recognise(file: &Storage) -> Result<Option<&'static Format>> {
    let tail = file.part(file.size.saturating_sub(TAIL_SIZE as u64), TAIL_SIZE)?;
    let ends = Ends { head: file.head(HEAD_SIZE)?, tail, size: file.size };
    Ok(FORMATS.iter().find(|format| (format.recognise)(&ends)))
}

/// The name of the format that the file at `path` looks like. [`open`] may still find fault with it.
pub fn format_of(path: &Path) -> Option<&'static str> {
    Some(recognise(&Storage::open(path).ok()?).ok()??.name)
}

/// Whether `path` is a folder or looks like an image.
pub fn is_disc(path: &Path) -> bool {
    path.is_dir() || format_of(path).is_some()
}

/// The number of discs in an image, which only in a PBP can be more than one.
pub fn discs_in(path: &Path) -> Result<usize> {
    if format_of(path) == Some("PBP") { Ok(pbp::discs(&Storage::open(path)?)?.len()) } else { Ok(1) }
}

/// Opens an image with the subchannel file beside it, or presents a folder as a disc.
pub fn open(path: &Path) -> Result<Arc<dyn Disc>> {
    open_with(path, &OpenOptions::default())
}

/// [`open`], with choices.
pub fn open_with(path: &Path, options: &OpenOptions) -> Result<Arc<dyn Disc>> {
    if options.disc.is_some_and(|disc| disc != 1) && format_of(path) != Some("PBP") && path.exists() {
        return Err(Error::unusable(path, "it is one disc, so there is no other to pick"));
    }
    if path.is_dir() {
        if options.subchannel.is_some() {
            return Err(Error::unusable(path, "a subchannel file goes with an image, not with a folder"));
        }
        return Ok(Arc::new(crate::folder::open(path)?));
    }
    let mut image = open_image(Storage::open(path)?, options)?;
    add_subchannel_file(&mut image, path, options)?;
    if image.format == "CCD" {
        image.infer_pregaps();
    }
    Ok(Arc::new(image))
}

fn open_image(file: Storage, options: &OpenOptions) -> Result<Image> {
    let is_ecm = file.head(ecm::MAGIC.len())? == ecm::MAGIC;
    let file = Arc::new(ecm::unpack_if_packed(file)?);
    let format = recognise(&file)?;
    let name = format.map_or("BIN", |format| format.name);
    let image = match format.map_or(&Kind::Sectors, |format| &format.kind) {
        Kind::Whole(open) => Image { format: name, ..open(file, options)? },
        Kind::Descriptor(_) => open_descriptor(&file, None)?,
        Kind::Sectors => open_sectors(file, name)?,
    };
    Ok(if is_ecm { Image { format: "ECM", ..image } } else { image })
}

pub(crate) fn read_descriptor(file: &Storage) -> Result<Vec<u8>> {
    if file.size > LARGEST_DESCRIPTOR as u64 {
        return Err(Error::unusable(&file.path, "a CUE sheet or another list of tracks has at most 1 MiB"));
    }
    file.head(LARGEST_DESCRIPTOR)
}

fn open_descriptor(file: &Storage, given: Option<Arc<Storage>>) -> Result<Image> {
    let Some(Format { name, kind: Kind::Descriptor(open), .. }) = recognise(file)? else {
        return Err(Error::NotADisc { path: file.path.clone() });
    };
    let image = open(&read_descriptor(file)?, &Files::beside(&file.path, given)?)?;
    Ok(Image { format: name, side_files: vec![file.path.clone()], ..image })
}

/// The disc of the descriptor beside `file` that names it, or else the file as one track.
fn open_sectors(file: Arc<Storage>, format: &'static str) -> Result<Image> {
    let mut warnings = Vec::new();
    for descriptor in beside::namesakes(&file.path, &beside::stems(&file.path), &DESCRIPTOR_EXTENSIONS) {
        match open_descriptor(&descriptor, Some(file.clone())) {
            Ok(image) if image.runs.iter().any(|run| Arc::ptr_eq(&run.file, &file)) => return Ok(image),
            Ok(_) => {}
            Err(error) => warnings.push(format!("{:?} is passed over: {error}", descriptor.path)),
        }
    }
    let mut image = bare::open(file)?;
    image.warnings.append(&mut warnings);
    Ok(Image { format, ..image })
}

/// A file that was only found, and is no good, is passed over with a warning.
fn add_subchannel_file(image: &mut Image, path: &Path, options: &OpenOptions) -> Result<()> {
    let mut stems = beside::stems(path);
    if discs_in(path)? > 1 {
        let (stem, disc) = (stems.pop().unwrap_or_default(), options.disc.unwrap_or(1));
        stems = vec![format!("{stem}_{disc}"), format!("{stem} (Disc {disc})")];
        stems.extend((disc == 1).then_some(stem));
    }
    let files = match &options.subchannel {
        Some(given) => vec![Storage::open(given)?],
        None => beside::namesakes(path, &stems, &subchannel_file::EXTENSIONS),
    };
    // CloneCD leaves an empty SUB file where it has read none.
    for file in files.into_iter().filter(|file| file.size > 0 || options.subchannel.is_some()) {
        let path = file.path.clone();
        match SubchannelFile::open(file, &image.toc) {
            Ok(opened) => {
                image.subchannel_files.push(opened);
                image.side_files.push(path);
            }
            Err(error) if options.subchannel.is_none() => image.warnings.push(format!("{error}")),
            Err(error) => return Err(error),
        }
    }
    Ok(())
}
