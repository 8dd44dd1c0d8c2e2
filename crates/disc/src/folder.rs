//! A host folder as a disc. Only the file system is built; a file's sectors are made as they are read.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::address::SECTORS_PER_SECOND;
use crate::assembly::{Assembly, HostFile};
use crate::iso9660::layout::{Kind, Node, Plan};
use crate::storage::Folder;
use crate::{Error, Result, Toc, TrackMode};

/// ISO 9660's limit, counting the root. It also ends a loop of links.
pub const MOST_LEVELS: usize = 8;
/// Of files and folders together.
pub const MOST_ENTRIES: usize = 20_000;
const LONGEST_NAME: usize = 64;
/// The empty sectors that end a data track.
pub const POSTGAP: u32 = 2 * SECTORS_PER_SECOND as u32;

pub(crate) fn open(path: &Path) -> Result<Assembly> {
    let placed = plan(path, &|_| false)?.lay_out(0, path)?;
    Ok(Assembly::new(Toc::single(TrackMode::Mode2, placed.end), placed.pieces))
}

/// The directories level by level, then the files likewise, and a gap. `leave_out` sees paths within the folder.
pub fn plan(path: &Path, leave_out: &dyn Fn(&Path) -> bool) -> Result<Plan> {
    let (folder, mut plan, mut files) = (Arc::new(Folder::open(path)?), Plan::default(), Vec::new());
    let mut pending = VecDeque::from([(0, PathBuf::new())]);
    while let Some((parent, directory)) = pending.pop_front() {
        let room = MOST_ENTRIES + 1 - plan.nodes.len() - files.len();
        for (name, path) in list(&folder, &directory, room, leave_out)? {
            if is_directory(&folder, &path)? {
                pending.push_back((plan.nodes.len(), path));
                plan.nodes.push(Node::directory(name, parent));
            } else {
                files.push(Node::file(name, parent, HostFile::examine(Some(&folder), &path)?));
            }
        }
    }
    plan.nodes.extend(files);
    plan.nodes.push(Node::new(Vec::new(), 0, Kind::Gap { sectors: POSTGAP, source: None }));
    Ok(plan)
}

/// Fails for a directory that is too deep for a disc.
pub fn is_directory(folder: &Folder, path: &Path) -> Result<bool> {
    let is_directory = folder.metadata(path)?.is_dir();
    if is_directory && path.components().count() >= MOST_LEVELS {
        let problem = format!("a disc has at most {MOST_LEVELS} levels of folders; move it up");
        return Err(Error::unfit(&folder.path.join(path), problem));
    }
    Ok(is_directory)
}

/// Why a record cannot have this name, if so.
pub fn fault_of_name(name: &[u8]) -> Option<String> {
    let is_unfit = |byte: &u8| byte.is_ascii_control() || b";/\\".contains(byte);
    (!(1..=LONGEST_NAME).contains(&name.len()) || name.iter().any(is_unfit)).then(|| {
        format!("a name has at most {LONGEST_NAME} bytes, and no ; or slash or control code; rename it")
    })
}

/// Up to `room` names on the disc, in order, with their paths. Hidden entries, such as `.git`, are left out.
pub fn list(
    folder: &Folder,
    directory: &Path,
    room: usize,
    leave_out: &dyn Fn(&Path) -> bool,
) -> Result<Vec<(Vec<u8>, PathBuf)>> {
    let unfit = |path: &Path, problem: String| Err(Error::unfit(&folder.path.join(path), problem));
    let mut entries = Vec::new();
    for host_name in folder.list(directory)? {
        let host_name = host_name?;
        let (name, path) =
            (host_name.as_os_str().as_encoded_bytes().to_ascii_uppercase(), directory.join(host_name));
        if name.starts_with(b".") || leave_out(&path) {
            continue;
        }
        if entries.len() == room {
            let problem =
                format!("it has more than {MOST_ENTRIES} entries; give a folder of only the disc's files");
            return Err(Error::unfit(&folder.path, problem));
        }
        entries.push((name, path));
    }
    entries.sort();
    if let Some((path, problem)) = entries.iter().find_map(|(name, path)| Some((path, fault_of_name(name)?)))
    {
        return unfit(path, problem);
    }
    match entries.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        Some([(_, one), (_, other)]) => {
            unfit(one, format!("{other:?} has the same name in upper case; rename one"))
        }
        _ => Ok(entries),
    }
}
