//! What a PC reads and a console does not (psx-spx, "CDROM Format").

use psxkit_disc::Disc;
use psxkit_disc::address::SECTORS_PER_SECOND;
use psxkit_disc::boot::Boot;
use psxkit_disc::sector::DATA_SIZE;

use super::listing::{Kind, Listing, Row};

/// The kernel's table of directories.
const MOST_DIRECTORIES: usize = 45;
/// Its table of the files in one of them.
const MOST_RECORDS: usize = 40;
const LONGEST_BLANK_MINUTES: i32 = 80;
/// So many of one kind are named.
const EXAMPLES: usize = 3;

pub fn warnings(disc: &dyn Disc, listing: &Listing) -> Vec<String> {
    let rows = &listing.rows;
    let mut warnings: Vec<_> = Boot::find(disc).err().map(|cause| cause.to_string()).into_iter().collect();
    let mut records = vec![0; rows.len()];
    rows.iter().skip(1).filter(|row| row.is_named()).for_each(|row| records[row.parent] += 1);
    let mut name = |problem: String, test: &dyn Fn(usize, &Row) -> bool| {
        let found: Vec<_> = rows.iter().enumerate().filter(|(index, row)| test(*index, row)).collect();
        let mut names: Vec<_> =
            found.iter().take(EXAMPLES).map(|(index, _)| listing.shown_path(*index)).collect();
        names.extend((found.len() > EXAMPLES).then(|| format!("and {} more", found.len() - EXAMPLES)));
        warnings.extend((!found.is_empty()).then(|| format!("{problem}: {}", names.join(", "))));
    };
    name(
        format!(
            "Sony's kernel sees one sector of a directory, and {MOST_RECORDS} entries at most; split these"
        ),
        &|index, row| {
            row.kind == Kind::Directory && (row.bytes > DATA_SIZE as u64 || records[index] > MOST_RECORDS)
        },
    );
    name(
        "Sony's kernel and libraries need 8.3 names of letters, digits and _; rename these".into(),
        &|index, row| index != 0 && row.is_named() && !is_short(&row.name, row.kind),
    );
    let directories = rows.iter().filter(|row| row.kind == Kind::Directory).count();
    if directories > MOST_DIRECTORIES {
        warnings.push(format!(
            "Sony's kernel sees {MOST_DIRECTORIES} directories, and the disc has {directories}"
        ));
    }
    if disc.toc().lead_out() > LONGEST_BLANK_MINUTES * 60 * SECTORS_PER_SECOND {
        warnings.push(format!(
            "the disc lasts over {LONGEST_BLANK_MINUTES} minutes, more than a usual CD-R holds"
        ));
    }
    warnings
}

fn is_short(name: &str, kind: Kind) -> bool {
    let (stem, extension) = name.split_once('.').filter(|_| kind != Kind::Directory).unwrap_or((name, ""));
    let is_plain =
        stem.bytes().chain(extension.bytes()).all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    is_plain && stem.len() <= 8 && extension.len() <= 3
}
