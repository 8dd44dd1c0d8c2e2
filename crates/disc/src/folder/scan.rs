//! Finding what a folder holds.

use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::image::Layout;
use crate::sector::{MODE2_SIZE, RAW_SIZE, SUBHEADER, SYNC, submode};
use crate::storage::{Folder, Storage};
use crate::{Error, Result};

/// ISO 9660's limit, counting the root. It also ends a loop of links.
const MOST_LEVELS: usize = 8;
const MOST_ENTRIES: usize = 20_000;
const LONGEST_NAME: usize = 64;

/// How many sectors of a file are looked at to tell whether it is a stream.
const PROBED_SECTORS: usize = 8;
/// What Windows puts before the sectors when it copies a stream from a disc.
const RIFF_HEADER_SIZE: usize = 44;

#[derive(Debug)]
pub struct HostFile {
    /// Within the folder.
    pub path: PathBuf,
    pub bytes: Range<u64>,
    pub layout: Layout,
    /// The file number in a stream's subheaders.
    pub number: u8,
}

impl HostFile {
    pub fn sectors(&self) -> u64 {
        (self.bytes.end - self.bytes.start).div_ceil(self.layout.size())
    }
}

#[derive(Debug)]
pub enum Kind {
    /// With the places of what it holds.
    Directory(Range<usize>),
    File(HostFile),
}

#[derive(Debug)]
pub struct Node {
    /// As recorded on the disc.
    pub name: Vec<u8>,
    /// The place of its directory.
    pub parent: usize,
    pub kind: Kind,
}

/// The root and all below it: level by level, and in order of name within a directory.
pub fn scan(folder: &Folder) -> Result<Vec<Node>> {
    let mut nodes = vec![Node { name: Vec::new(), parent: 0, kind: Kind::Directory(0..0) }];
    let mut pending = std::collections::VecDeque::from([(0, PathBuf::new())]);
    while let Some((parent, directory)) = pending.pop_front() {
        let first = nodes.len();
        for (mut name, path) in list(folder, &directory, MOST_ENTRIES + 1 - first)? {
            let kind = if !folder.metadata(&path)?.is_dir() {
                name.extend(b";1");
                Kind::File(examine(folder, path)?)
            } else if path.components().count() < MOST_LEVELS {
                pending.push_back((nodes.len(), path));
                Kind::Directory(0..0)
            } else {
                let problem = format!("a disc has at most {MOST_LEVELS} levels of folders; move it up");
                return Err(Error::unfit(&folder.path.join(path), problem));
            };
            nodes.push(Node { name, parent, kind });
        }
        nodes[parent].kind = Kind::Directory(first..nodes.len());
    }
    Ok(nodes)
}

/// The names on the disc, in order, with their paths. Hidden entries, such as `.git`, are left out.
fn list(folder: &Folder, directory: &Path, room: usize) -> Result<Vec<(Vec<u8>, PathBuf)>> {
    let unfit = |path: &Path, problem: String| Err(Error::unfit(&folder.path.join(path), problem));
    let mut entries = Vec::new();
    for host_name in folder.list(directory)? {
        let host_name = host_name?;
        let name = host_name.as_os_str().as_encoded_bytes().to_ascii_uppercase();
        if name.starts_with(b".") {
            continue;
        }
        if entries.len() == room {
            let problem =
                format!("it has more than {MOST_ENTRIES} entries; give a folder of only the disc's files");
            return Err(Error::unfit(&folder.path, problem));
        }
        entries.push((name, directory.join(host_name)));
    }
    entries.sort();
    for (name, path) in &entries {
        if name.len() > LONGEST_NAME
            || name.iter().any(|byte| byte.is_ascii_control() || b";\\".contains(byte))
        {
            let problem =
                format!("a name has at most {LONGEST_NAME} bytes, and no ; or \\ or control code; rename it");
            return unfit(path, problem);
        }
    }
    match entries.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        Some([(_, one), (_, other)]) => {
            unfit(one, format!("{other:?} has the same name in upper case; rename one"))
        }
        _ => Ok(entries),
    }
}

/// Tells a file of whole sectors, such as XA sound or an STR movie, from any other.
fn examine(folder: &Folder, path: PathBuf) -> Result<HostFile> {
    let file = Storage::open_in(folder, &path)?;
    let head = file.head(RIFF_HEADER_SIZE + PROBED_SECTORS * RAW_SIZE)?;
    let is_riff = head.starts_with(b"RIFF") && head.get(8..12) == Some(b"CDXA");
    let skip = if is_riff { RIFF_HEADER_SIZE.min(head.len()) } else { 0 };
    let (size, sectors) = (file.size - skip as u64, &head[skip..]);
    let raw =
        sectors.chunks_exact(RAW_SIZE).map(|sector| sector.starts_with(&SYNC).then(|| &sector[SUBHEADER..]));
    let candidates = [
        (Layout::Raw, stream_number(raw)),
        (Layout::Mode2, stream_number(sectors.chunks_exact(MODE2_SIZE).map(Some))),
    ];
    let stream = candidates
        .into_iter()
        .find_map(|(layout, number)| Some((layout, number.filter(|_| size.is_multiple_of(layout.size()))?)));
    Ok(match stream {
        Some((layout, number)) => HostFile { path, bytes: skip as u64..file.size, layout, number },
        None => HostFile { path, bytes: 0..file.size, layout: Layout::Form1Data, number: 0 },
    })
}

/// The file number, if each sector starts with a subheader and its copy, and one is part of a stream.
fn stream_number<'a>(sectors: impl Iterator<Item = Option<&'a [u8]>>) -> Option<u8> {
    const CHANNELS: u8 = 32;
    let mut number = None;
    for sector in sectors {
        let (subheader, rest) = sector?.split_first_chunk()?;
        let &[file, channel, submode, _] = subheader;
        let kinds = (submode & (submode::VIDEO | submode::AUDIO | submode::DATA)).count_ones();
        if !rest.starts_with(subheader) || kinds > 1 {
            return None;
        }
        if kinds == 1 && channel < CHANNELS && submode & (submode::REAL_TIME | submode::FORM2) != 0 {
            number.get_or_insert(file);
        }
    }
    number
}
