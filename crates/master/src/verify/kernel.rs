//! What would keep Sony's kernel from reading or starting a sound disc. All of these are warnings.

use psxkit_disc::boot::{self, Boot, CONFIGURATION, DEFAULT_PROGRAM};
use psxkit_disc::iso9660::{Directory, Entry, Tree, Volume};
use psxkit_disc::sector::DATA_SIZE;
use psxkit_disc::{Disc, TrackMode};

use super::file_system::entries_where;
use super::first_of;
use crate::contents::{Finding, Findings};

/// The sizes of the kernel's tables of directories and of one directory's files. psx-spx has no figures;
/// these are those of PCSX-Redux's OpenBIOS, which follows Sony's.
const MOST_DIRECTORIES: usize = 45;
const MOST_RECORDS: usize = 40;
const EXE_SIGNATURE: &[u8] = b"PS-X EXE";
/// Offsets in a PS-EXE's header.
const EXE_ADDRESS: usize = 0x18;
const EXE_SIZE: usize = 0x1C;
/// RAM is mirrored up to 8 MB, and in each segment.
const RAM_SIZE: u32 = 2 << 20;
const KERNEL_RAM_SIZE: u32 = 64 << 10;

pub fn is_for_playstation(volume: &Volume) -> bool {
    let has = |name| matches!(volume.find(name), Ok(Some(_)));
    volume.descriptor().system.starts_with("PLAYSTATION") || has(CONFIGURATION) || has(DEFAULT_PROGRAM)
}

pub fn check(disc: &dyn Disc, volume: &Volume, tree: &Tree, findings: &mut Findings) {
    if disc.toc().first().mode != TrackMode::Mode2 {
        findings.warn("a PlayStation disc should start with a Mode 2 track".to_owned());
    }
    limits(volume, tree).into_iter().for_each(|warning| findings.warn(warning));
    if let Ok(Some(text)) = boot::configuration(volume) {
        configuration_problems(&text)
            .for_each(|problem| findings.warn(Finding::in_file(CONFIGURATION, problem)));
    }
    let program =
        Boot::find(disc).and_then(|boot| Ok((volume.read(&boot.program, DATA_SIZE)?, boot.program)));
    match program {
        Ok((header, program)) => {
            if let Some(problem) = program_problem(&header, program.size) {
                findings.warn(format!("the program {:?} {problem}", program.name));
            }
        }
        Err(cause @ psxkit_disc::Error::NothingToBoot { .. }) => findings.warn(cause.to_string()),
        // That is damage, and has been reported as such.
        Err(_) => {}
    }
}

/// What a PC reads of a file system, and Sony's kernel does not.
pub fn limits(volume: &Volume, tree: &Tree) -> Vec<String> {
    let directories = |test: fn(&Directory) -> bool| {
        first_of(tree.directories.iter().filter(|directory| test(directory)).map(Directory::title))
    };
    let is_crowded =
        |directory: &Directory| directory.entry.sectors() == 1 && directory.entries.len() > MOST_RECORDS;
    let (count, tables) = (tree.directories.len(), &volume.descriptor().path_tables);
    let problems = [
        directories(|directory| directory.entry.sectors() > 1)
            .map(|names| format!("reads only the first sector of {names}")),
        directories(is_crowded).map(|names| format!("sees only {MOST_RECORDS} entries of {names}")),
        (count > MOST_DIRECTORIES)
            .then(|| format!("sees {MOST_DIRECTORIES} directories, and the disc has {count}")),
        tables
            .iter()
            .any(|table| table.size as usize > DATA_SIZE)
            .then(|| "reads only the first sector of the path table".into()),
        entries_where(tree, |entry| !has_short_name(entry))
            .map(|names| format!("needs upper-case 8.3 names, and ;1 after a file's, unlike {names}")),
        entries_where(tree, |entry| !entry.is_plain())
            .map(|names| format!("knows no extended attributes, gaps or further extents, as in {names}")),
    ];
    problems.into_iter().flatten().map(|problem| format!("Sony's kernel {problem}")).collect()
}

fn has_short_name(entry: &Entry) -> bool {
    let is_fit = |part: &[u8], longest| {
        let is_allowed =
            |byte: &u8| byte.is_ascii_graphic() && !byte.is_ascii_lowercase() && !b"./\\;".contains(byte);
        part.len() <= longest && part.iter().all(is_allowed)
    };
    let name =
        if entry.is_directory { Some(&entry.identifier[..]) } else { entry.identifier.strip_suffix(b";1") };
    name.is_some_and(|name| {
        name.splitn(2, |&byte| byte == b'.').zip([8, 3]).all(|(part, longest)| is_fit(part, longest))
    })
}

fn configuration_problems(text: &str) -> impl Iterator<Item = String> {
    let path = match boot::setting(text, "BOOT") {
        None if boot::setting(text, "BOOT2").is_some() => None,
        None => Some(format!("{CONFIGURATION} has no BOOT line")),
        Some(path) if !path.starts_with("cdrom:") || path.contains('/') => {
            Some(format!("{CONFIGURATION} has the path {path:?}; write it as cdrom:\\NAME.EXE;1"))
        }
        Some(_) => None,
    };
    let numbers = ["TCB", "EVENT", "STACK"].into_iter().filter_map(|key| {
        let value = boot::setting(text, key).filter(|value| u32::from_str_radix(value, 16).is_err())?;
        Some(format!("{CONFIGURATION} has {key} = {value:?}; write that as bare hex digits"))
    });
    path.into_iter().chain(numbers)
}

/// `header` is the first sector of a file of `size` bytes.
fn program_problem(header: &[u8], size: u32) -> Option<String> {
    let word = |offset: usize| header.get(offset..)?.first_chunk().copied().map(u32::from_le_bytes);
    let (address, wanted, present) =
        (word(EXE_ADDRESS)?, word(EXE_SIZE)?, size.saturating_sub(DATA_SIZE as u32));
    let start = address % RAM_SIZE;
    Some(if !header.starts_with(EXE_SIGNATURE) {
        "is not a PS-EXE; `psxkit convert` makes one of an ELF or a CPE".into()
    } else if wanted > present.next_multiple_of(DATA_SIZE as u32) {
        format!("is cut short: its header asks for {wanted} bytes, and {present} follow")
    } else if !(wanted as usize).is_multiple_of(DATA_SIZE) {
        format!("has a size of {wanted} in its header, and Sony's kernel loads only multiples of {DATA_SIZE}")
    } else if start < KERNEL_RAM_SIZE || wanted > RAM_SIZE - start {
        format!("loads {wanted} bytes at {address:08X}h, which is over the kernel or past 2 MB of RAM")
    } else {
        return None;
    })
}
