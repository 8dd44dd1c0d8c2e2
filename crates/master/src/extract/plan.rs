//! What goes where.

use std::ops::Range;
use std::path::{Path, PathBuf};

use psxkit_disc::iso9660::attribute;
use psxkit_disc::sector::{DATA_SIZE, RAW_SIZE};
use psxkit_disc::{Disc, Lba};
use psxkit_files::Names;
use psxkit_files::text::printable_path;

use super::Options;
use super::copy::Outcome;
use super::pattern::Pattern;
use crate::contents::{Contents, Error, Findings, Item, Kind, Result};
use crate::residue::{self, Holds, Part};

/// Records may share sectors, as interleaved streams and duplicates do, but the files may take only
/// this many times the disc...
const MOST_COPIES: u64 = 4;
/// ...and this many sectors more.
const SPARE_SECTORS: u64 = 16_384;

#[derive(Debug)]
pub struct Plan {
    pub targets: Vec<Target>,
    pub directories: Vec<residue::Directory>,
    /// Sectors that no target has, and that are read only to be checked and recorded.
    pub rest: Vec<Range<Lba>>,
}

#[derive(Debug)]
pub struct Target {
    pub item: Item,
    /// Within the folder.
    pub host: PathBuf,
    /// The size in its record.
    recorded_size: u32,
    /// Its size in the folder, once it is there.
    pub written: Option<u64>,
}

impl Plan {
    /// A file gets the same name whichever others are chosen.
    pub fn new(
        disc: &dyn Disc,
        contents: &Contents,
        options: &Options,
        findings: &mut Findings,
    ) -> Result<Self> {
        let (toc, mut choice, mut names) = (disc.toc(), Choice::new(&options.patterns), Names::default());
        for reserved in residue::FILES {
            names.file(reserved);
        }
        let mut plan = Self { targets: Vec::new(), directories: Vec::new(), rest: Vec::new() };
        for (path, entry) in &contents.directories {
            let directory = residue::Directory { path: names.folder(path), lba: entry.lba };
            plan.directories.extend(choice.takes(&[path]).then_some(directory));
        }
        for file in &contents.files {
            let needs_extension =
                file.kind == Kind::Audio && !file.path.to_ascii_uppercase().ends_with(".WAV");
            let name = format!("{}{}", file.path, if needs_extension { ".wav" } else { "" });
            let host = names.file(&name);
            if !choice.takes(&[&file.path, &name]) {
                continue;
            }
            file.check_extent(toc, findings);
            let is_bare = || disc.locate(file.entry.lba).is_some_and(|place| place.stored.len() == DATA_SIZE);
            if file.entry.attributes & attribute::FORM2 != 0 && is_bare() {
                findings.warn(format!(
                    "{:?} is a stream, of which this image has only {DATA_SIZE} bytes a sector; any XA sound in \
                     it is lost",
                    file.path
                ));
            }
            if host != Path::new(&name) {
                findings.warn(format!(
                    "{:?} is written as {host:?}, since its name is unfit or taken",
                    file.path
                ));
            }
            let target = |item| Target { item, host, recorded_size: file.entry.size, written: None };
            plan.targets.extend(Item::of_file(file, toc).map(target));
        }
        // The search outside the tree can take long, so a plain path that is found spares it.
        if choice.may_take_more() {
            for item in contents.outside(disc).iter().map(Item::of_region) {
                let host = names.file(&item.path);
                if choice.takes(&[&item.path]) {
                    plan.targets.push(Target { item, host, recorded_size: 0, written: None });
                }
            }
        }
        choice.finish(contents)?;
        plan.check_size(toc.lead_out())?;
        if options.patterns.is_empty() {
            plan.rest = plan.uncovered(toc.lead_out());
        }
        Ok(plan)
    }

    fn check_size(&self, lead_out: Lba) -> Result<()> {
        let sectors: u64 = self.targets.iter().map(|target| target.item.sectors()).sum();
        if sectors <= MOST_COPIES * lead_out as u64 + SPARE_SECTORS {
            return Ok(());
        }
        Err(Error::Refused(format!(
            "these files would take up to {} MiB, over {MOST_COPIES} times the disc, since many records point at \
             the same sectors; see `psxkit disc ls`, and name the files that you want",
            (sectors * RAW_SIZE as u64) >> 20
        )))
    }

    fn uncovered(&self, lead_out: Lba) -> Vec<Range<Lba>> {
        let mut is_covered = vec![false; lead_out as usize];
        for run in self.targets.iter().flat_map(|target| target.item.runs()) {
            is_covered[run.start as usize..run.end as usize].fill(true);
        }
        let runs = is_covered.chunk_by(bool::eq).scan(0, |end, run| {
            let start = std::mem::replace(end, *end + run.len() as Lba);
            Some((!run[0]).then_some(start..*end))
        });
        runs.flatten().collect()
    }

    /// Fails if a target is one of the `inputs`.
    pub fn spare(&self, folder: &Path, inputs: impl Iterator<Item = PathBuf>) -> Result<()> {
        for input in inputs {
            let real = input.canonicalize().unwrap_or_default();
            let is_input = |target: &Target| {
                [&input, &real].iter().any(|path| path.file_name() == target.host.file_name())
                    && psxkit_files::is_same_file(&folder.join(&target.host), &input)
            };
            if self.targets.iter().any(is_input) {
                let input = printable_path(&input);
                return Err(Error::misnamed(format!(
                    "a file on the disc would replace {input}; name another folder"
                )));
            }
        }
        Ok(())
    }

    /// Takes in what became of the targets. Gives whether all are written.
    pub fn learn(&mut self, outcomes: Vec<(usize, Outcome)>) -> bool {
        for (index, outcome) in outcomes {
            match outcome {
                Outcome::Written(size) => self.targets[index].written = Some(size),
                Outcome::IsStream => self.targets[index].item.kind = Kind::Stream,
            }
        }
        self.targets.iter().all(|target| target.written.is_some())
    }

    /// Which sectors the folder will hold.
    pub fn residue(&self, options: &Options) -> residue::Contents {
        let mut contents = residue::Contents { directories: self.directories.clone(), ..Default::default() };
        for Target { item, host, recorded_size, .. } in &self.targets {
            let holds = match item.kind {
                _ if item.runs().nth(1).is_some() => None,
                Kind::Data => {
                    Some(Holds::Data { bytes: item.extents.iter().map(|e| u64::from(e.size)).sum() })
                }
                Kind::Stream if options.raw_streams => Some(Holds::Raw),
                Kind::Stream => Some(Holds::Mode2),
                Kind::Audio => Some(Holds::Wave),
                Kind::Mpeg => None,
            };
            let Some(holds) = holds else {
                contents.copies.push(host.clone());
                continue;
            };
            let entry = item.is_in_tree.then(|| (item.path.clone(), *recorded_size));
            let first = item.runs().next().map_or(item.lba, |run| run.start);
            contents.parts.push(Part {
                path: host.clone(),
                entry,
                first,
                sectors: item.sectors() as u32,
                holds,
            });
        }
        contents
    }
}

/// The patterns, each as it was typed and with whether it has matched.
struct Choice<'a>(Vec<(Pattern, &'a str, bool)>);

impl<'a> Choice<'a> {
    fn new(patterns: &'a [String]) -> Self {
        Self(patterns.iter().map(|typed| (Pattern::new(typed), typed.as_str(), false)).collect())
    }

    /// Whether something that goes by these `paths` is wanted.
    fn takes(&mut self, paths: &[&str]) -> bool {
        let mut is_wanted = self.0.is_empty();
        for (pattern, _, has_matched) in &mut self.0 {
            if paths.iter().any(|path| pattern.selects(path)) {
                (is_wanted, *has_matched) = (true, true);
            }
        }
        is_wanted
    }

    fn may_take_more(&self) -> bool {
        self.0.is_empty()
            || self.0.iter().any(|(_, typed, has_matched)| !has_matched || typed.contains(['*', '?']))
    }

    fn finish(self, contents: &Contents) -> Result<()> {
        let missing = self.0.iter().find(|(.., has_matched)| !has_matched);
        missing.map_or(Ok(()), |(_, typed, _)| Err(contents.no_such_path(typed)))
    }
}
