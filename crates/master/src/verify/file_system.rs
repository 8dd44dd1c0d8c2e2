//! Whether the file system agrees with itself and with the disc (ECMA-119).

use std::collections::HashSet;

use psxkit_disc::Toc;
use psxkit_disc::iso9660::{Directory, Entry, PathRecord, PathTable, Tree, Volume};
use psxkit_disc::sector::DATA_SIZE;

use super::first_of;
use crate::contents::{Claim, Contents, Finding, Findings, Kind, Owner};

pub fn check(volume: &Volume, tree: &Tree, contents: &Contents, toc: &Toc, findings: &mut Findings) {
    check_descriptor(volume, contents, toc, findings);
    // Against a tree that is not whole, every table would be wrong.
    for table in volume.descriptor().path_tables.iter().filter(|_| tree.problems.is_empty()) {
        if let Some(problem) = path_table_problem(volume, table, tree) {
            findings.fail(format!("the path table at sector {} {problem}", table.lba));
        }
    }
    check_records(tree, findings);
    contents.files.iter().for_each(|file| file.check_extent(toc, findings));
    check_overlaps(contents, findings);
}

fn check_descriptor(volume: &Volume, contents: &Contents, toc: &Toc, findings: &mut Findings) {
    let descriptor = volume.descriptor();
    if !descriptor.copies_agree {
        findings.fail("a number in the volume descriptor differs from its big-endian copy".to_owned());
    }
    if usize::from(descriptor.block_size) != DATA_SIZE {
        findings.fail(format!("the volume has blocks of {} bytes, not {DATA_SIZE}", descriptor.block_size));
    }
    if !volume.descriptor_set().1 {
        findings.warn("the volume descriptors have no terminator".to_owned());
    }
    if descriptor.path_tables.iter().all(|table| table.is_big_endian) {
        findings.fail("the volume has no little-endian path table".to_owned());
    }
    let (sectors, lead_out) = (i64::from(descriptor.sectors), i64::from(toc.lead_out()));
    if sectors > lead_out && !contents.files.iter().any(|file| file.is_absent_audio(toc)) {
        findings.fail(format!(
            "the volume has {sectors} sectors, but the image only {lead_out}; it is cut short, or lacks tracks"
        ));
    }
    // A Video CD's volume is its first track alone.
    let end = toc.data_track().map_or(0, |track| track.end);
    let beyond = contents
        .claims
        .iter()
        .filter(|claim| claim.sectors.start < end && i64::from(claim.sectors.end) > sectors);
    if let Some(owners) = first_of(beyond.map(|claim| contents.title(claim.owner))) {
        findings.warn(format!("the volume's {sectors} sectors do not take in {owners}"));
    }
}

fn path_table_problem(volume: &Volume, table: &PathTable, tree: &Tree) -> Option<String> {
    let records = match volume.path_records(table) {
        Ok(records) => records,
        Err(cause) => return Some(format!("cannot be read: {cause}")),
    };
    if records.first().is_none_or(|root| root.lba != volume.root().lba) {
        return Some("does not start with the root directory".into());
    }
    let parent = |record: &PathRecord| Some(records.get(usize::from(record.parent).checked_sub(1)?)?.lba);
    let listed: HashSet<_> =
        records[1..].iter().map(|record| (&record.identifier, record.lba, parent(record))).collect();
    let is_unlisted = |Directory { entry, parent, .. }: &&Directory| {
        !listed.contains(&(&entry.identifier, entry.lba, Some(tree.directories[*parent].entry.lba)))
    };
    match first_of(tree.directories.iter().skip(1).filter(is_unlisted).map(Directory::title)) {
        Some(directories) => Some(format!("lacks or misplaces {directories}")),
        None => (records.len() != tree.directories.len())
            .then(|| format!("has {} directories, but the tree {}", records.len(), tree.directories.len())),
    }
}

fn check_records(tree: &Tree, findings: &mut Findings) {
    let directories = |test: &dyn Fn(&Directory) -> bool| {
        first_of(tree.directories.iter().filter(|directory| test(directory)).map(Directory::title))
    };
    if let Some(names) = entries_where(tree, |entry| !entry.copies_agree) {
        findings.fail(format!("a number differs from its big-endian copy in the record of {names}"));
    }
    let is_not_itself = |directory: &Directory| {
        directory.dots.first().is_none_or(|own| own.lba != directory.entry.lba || !own.copies_agree)
    };
    if let Some(names) = directories(&is_not_itself).filter(|_| tree.problems.is_empty()) {
        findings.fail(format!("the first record is not a sound one of the directory itself in {names}"));
    }
    let has_wrong_parent = |directory: &Directory| {
        directory.dots.get(1).is_none_or(|parent| parent.lba != tree.directories[directory.parent].entry.lba)
    };
    if let Some(names) = directories(&has_wrong_parent).filter(|_| tree.problems.is_empty()) {
        findings.warn(format!("the second record does not lead to the parent in {names}"));
    }
    // Tools sort by the standard's rule, by the bare name or by the recorded one.
    let is_unsorted = |Directory { entries, .. }: &Directory| {
        !(entries.is_sorted_by_key(|entry| entry.name.split_once('.').unwrap_or((&entry.name, "")))
            || entries.is_sorted_by_key(|entry| &entry.name)
            || entries.is_sorted_by_key(|entry| &entry.identifier))
    };
    if let Some(names) = directories(&is_unsorted) {
        findings.warn(format!("the names are out of order in {names}"));
    }
    let has_twins = |Directory { entries, .. }: &Directory| {
        entries.iter().map(|entry| &entry.identifier).collect::<HashSet<_>>().len() < entries.len()
    };
    if let Some(names) = directories(&has_twins) {
        findings.warn(format!("two records have the same name in {names}"));
    }
}

/// Names the files and directories that pass `test`.
pub fn entries_where(tree: &Tree, test: impl Fn(&Entry) -> bool) -> Option<String> {
    first_of(tree.directories.iter().flat_map(|directory| {
        directory
            .entries
            .iter()
            .filter(|entry| test(entry))
            .map(|entry| format!("{:?}", directory.path_of(entry)))
    }))
}

fn check_overlaps(contents: &Contents, findings: &mut Findings) {
    let file = |claim: &Claim| {
        if let Owner::File(index) = claim.owner { Some(&contents.files[index]) } else { None }
    };
    let (mut furthest, mut shared) = (None::<&Claim>, Vec::new());
    for claim in &contents.claims {
        if let Some(earlier) = furthest.filter(|earlier| earlier.sectors.end > claim.sectors.start) {
            let (one, other) = (contents.title(earlier.owner), contents.title(claim.owner));
            match (file(earlier), file(claim)) {
                // Two names for one file, or streams that are interleaved.
                (Some(a), Some(b))
                    if earlier.sectors == claim.sectors
                        || [a, b].iter().all(|file| file.kind != Kind::Data || !file.entry.is_plain()) =>
                {
                    shared.push(other);
                }
                // A volume may name one table as its own copy.
                _ if earlier.sectors == claim.sectors && earlier.owner == claim.owner => {}
                (a, b) => findings.fail(Finding {
                    message: format!("sector {} belongs both to {one} and to {other}", claim.sectors.start),
                    path: b.or(a).map(|file| file.path.clone()),
                    lba: Some(claim.sectors.start),
                }),
            }
        }
        furthest = furthest.filter(|earlier| earlier.sectors.end > claim.sectors.end).or(Some(claim));
    }
    if let Some(names) = first_of(shared.into_iter()) {
        findings.warn(format!("another file has sectors of {names}"));
    }
}
