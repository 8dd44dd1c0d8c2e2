//! Where everything lies: as a table, and as a C header for programs that seek by number.

use std::collections::{HashMap, HashSet};
use std::fmt::Write;

use psxkit_disc::iso9660::layout::{self, Plan};
use psxkit_disc::iso9660::write::Extent;
use psxkit_disc::iso9660::{Volume, attribute};
use psxkit_disc::sector::DATA_SIZE;
use psxkit_disc::{Disc, Lba, Msf, cue};
use psxkit_files::text::printable;

/// What a row stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each is the thing of that name")]
pub enum Kind {
    Directory,
    File,
    Stream,
    /// A record that leads to an audio track.
    Audio,
    Dummy,
    /// An audio track without a record.
    Track,
}

impl Kind {
    fn of_file(attributes: u16) -> Self {
        match attributes {
            _ if attributes & attribute::CD_DA != 0 => Self::Audio,
            _ if attributes & (attribute::FORM2 | attribute::INTERLEAVED) != 0 => Self::Stream,
            _ => Self::File,
        }
    }
}

/// Something that takes sectors.
#[derive(Clone, Debug)]
pub struct Row {
    /// What it is.
    pub kind: Kind,
    /// Untrusted, and without a version.
    pub name: String,
    /// The row of its directory.
    pub parent: usize,
    /// Its first sector.
    pub lba: Lba,
    /// As its record has it.
    pub bytes: u64,
    /// The host file, as a project names it.
    pub source: String,
}

impl Row {
    pub(crate) fn new(kind: Kind, name: String, parent: usize, Extent { lba, size }: Extent) -> Self {
        Self { kind, name, parent, lba, bytes: size.into(), source: String::new() }
    }

    /// Whether it is a file or a directory.
    pub fn is_named(&self) -> bool {
        !matches!(self.kind, Kind::Dummy | Kind::Track)
    }
}

/// The root comes first, and a directory before what it holds. A disc without a file system has no rows.
#[derive(Clone, Debug, Default)]
pub struct Listing {
    /// In that order.
    pub rows: Vec<Row>,
}

impl Listing {
    pub(crate) fn of_plan(plan: &Plan, extents: &[Extent]) -> Self {
        let rows = plan.nodes.iter().zip(extents).map(|(node, &extent)| {
            let kind = match node.kind {
                layout::Kind::Directory => Kind::Directory,
                layout::Kind::Gap { .. } => Kind::Dummy,
                layout::Kind::Audio { .. } => Kind::Audio,
                layout::Kind::File { .. } => Kind::of_file(node.details.attributes),
            };
            Row::new(kind, String::from_utf8_lossy(&node.name).into(), node.parent, extent)
        });
        Self { rows: rows.collect() }
    }

    pub(crate) fn of_disc(disc: &dyn Disc) -> Self {
        let Ok(volume) = Volume::open(disc) else { return Self::default() };
        let root = (String::new(), volume.root().clone());
        let (mut rows, mut directories) = (Vec::new(), HashMap::new());
        for (path, entry) in std::iter::once(root).chain(volume.walk().unwrap_or_default()) {
            let parent =
                path.rsplit_once('/').and_then(|(parent, _)| directories.get(parent)).map_or(0, |row| *row);
            let kind = if entry.is_directory { Kind::Directory } else { Kind::of_file(entry.attributes) };
            directories.extend(entry.is_directory.then_some((path, rows.len())));
            rows.push(Row::new(kind, entry.name, parent, Extent { lba: entry.lba, size: entry.size }));
        }
        Self { rows }
    }

    /// The path of a row, with no slash before it. It is untrusted.
    pub fn path(&self, index: usize) -> String {
        let above = std::iter::successors(Some(index), |&index| Some(self.rows[index].parent));
        let mut names: Vec<_> =
            above.take_while(|&index| index != 0).map(|index| &*self.rows[index].name).collect();
        names.reverse();
        names.join("/")
    }

    /// The rows in each directory.
    fn children(&self) -> Vec<Vec<usize>> {
        let mut children = vec![Vec::new(); self.rows.len().max(1)];
        (1..self.rows.len()).for_each(|index| children[self.rows[index].parent].push(index));
        children
    }

    /// A table with the columns of mkpsxiso's `-lba`.
    pub fn table(&self) -> String {
        let mut text = String::from(
            "     Type |     Name     | Length |  LBA  | Timecode |   Bytes   |    Source File\n\n",
        );
        let children = self.children();
        let mut pending: Vec<_> = children[0].iter().rev().map(|&index| (index, 0)).collect();
        while let Some((index, depth)) = pending.pop() {
            let Row { kind, name, lba, bytes, source, .. } = &self.rows[index];
            let (kind, name) = match kind {
                Kind::Directory => ("Dir", &**name),
                Kind::File => ("File", &**name),
                Kind::Stream => ("XA", &**name),
                Kind::Audio | Kind::Track => ("CDDA", &**name),
                Kind::Dummy => ("Dummy", "<DUMMY>"),
            };
            let [name, source] = [name, source].map(|text| printable(text.as_bytes()));
            let (sectors, time) =
                (bytes.div_ceil(DATA_SIZE as u64), cue::time(Msf::from_lba(*lba).sectors()));
            _ = writeln!(
                text,
                "{:depth$}{kind:>9} |{name:14}|{sectors:<8}|{lba:<7}|{time:10}|{bytes:<11}|{source}",
                ""
            );
            pending.extend(children[index].iter().rev().map(|&child| (child, depth + 1)));
        }
        text
    }

    /// A macro for each file, as from mkpsxiso's `-lbahead`. A name that is taken gets its path before it.
    pub fn header(&self) -> String {
        let symbol = |text: &str| {
            text.to_ascii_uppercase().replace(|letter: char| !letter.is_ascii_alphanumeric(), "_")
        };
        let (mut text, mut taken) =
            (String::from("#ifndef _ISO_FILES\n#define _ISO_FILES\n"), HashSet::new());
        let (children, mut pending) = (self.children(), vec![0]);
        while let Some(directory) = pending.pop() {
            let title = if directory == 0 { "<root>".into() } else { symbol(&self.path(directory)) };
            _ = writeln!(text, "\n/* {title} */");
            let is_directory = |index: &&usize| self.rows[**index].kind == Kind::Directory;
            pending.extend(children[directory].iter().rev().filter(is_directory));
            for &index in children[directory].iter().filter(|index| !is_directory(index)) {
                let (row, path) = (&self.rows[index], symbol(&self.path(index)));
                let mut names = [symbol(&row.name), path.clone()]
                    .into_iter()
                    .chain((index..).map(|n| format!("{path}_{n}")));
                if row.kind != Kind::Dummy
                    && let Some(name) = names.find(|name| taken.insert(name.clone()))
                {
                    _ = writeln!(text, "#define LBA_{name:13} {}", row.lba);
                }
            }
        }
        text + "\n#endif\n"
    }
}
