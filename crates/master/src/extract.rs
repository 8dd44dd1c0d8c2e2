//! Copying a disc's contents into a folder.

mod copy;
mod pattern;
mod plan;

use std::path::{Path, PathBuf};

use psxkit_disc::{Disc, Lba};
use psxkit_files::{OutputFolder, Progress};
use serde::Serialize;

use crate::contents::damage::Damage;
use crate::contents::{Contents, Findings, Kind, Result};
use crate::residue::{self, Recorder};
use copy::Pass;
use plan::Plan;

/// What to extract, and how.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Paths of files or directories, with `*` and `?`. With none, all is extracted, and so is what
    /// a build needs to give the same image again.
    pub patterns: Vec<String>,
    /// Streams get sectors of 2352 bytes, not 2336.
    pub raw_streams: bool,
    /// Files that are there may be replaced.
    pub force: bool,
    /// These never are, and neither are the disc's own files.
    pub inputs: Vec<PathBuf>,
}

/// What was done.
#[derive(Debug, Serialize)]
pub struct Extraction {
    /// Those of the tree, and then the others.
    pub files: Vec<Written>,
    /// A file with a damaged sector is written as it is. One that the disc has only a part of is not.
    #[serde(flatten)]
    pub findings: Findings,
}

/// A file in the folder.
#[derive(Debug, Serialize)]
pub struct Written {
    /// Its path on the disc, or `None` if it lies outside the tree.
    pub path: Option<String>,
    /// Its path within the folder.
    pub file: String,
    /// Its first sector.
    pub lba: Lba,
    /// Its size in the folder.
    pub size: u64,
    /// What it holds.
    pub kind: Kind,
}

/// Nothing is written unless every pattern matches and every name is free.
pub fn extract(disc: &dyn Disc, to: &Path, options: &Options, progress: &dyn Progress) -> Result<Extraction> {
    let contents = Contents::read(disc);
    let mut findings = contents.findings(disc);
    let mut plan = Plan::new(disc, &contents, options, &mut findings)?;
    plan.spare(to, options.inputs.iter().cloned().chain(disc.image_files()))?;
    let is_whole = options.patterns.is_empty();
    let folder = OutputFolder::open(to, options.force)?;
    plan.targets.iter().try_for_each(|target| folder.check(&target.host))?;
    residue::FILES.iter().filter(|_| is_whole).try_for_each(|name| folder.check(name.as_ref()))?;
    plan.directories.iter().try_for_each(|directory| folder.create_folder(&directory.path))?;

    let damage = Damage::default();
    // A second pass is rare: it is for files that prove to be streams only after their first sectors.
    loop {
        let recorder = is_whole.then(|| Recorder::new(disc, plan.residue(options), &folder)).transpose()?;
        let pass =
            Pass { disc, folder: &folder, recorder: recorder.as_ref(), damage: &damage, options, progress };
        let outcomes = pass.run(&plan)?;
        if plan.learn(outcomes) {
            recorder.map(Recorder::finish).transpose()?;
            break;
        }
    }
    damage.report(disc.toc(), &contents, &mut findings);

    let files = plan.targets.into_iter().map(|target| Written {
        file: target.host.to_string_lossy().into(),
        lba: target.item.lba,
        size: target.written.unwrap_or(0),
        kind: target.item.kind,
        path: target.item.is_in_tree.then_some(target.item.path),
    });
    Ok(Extraction { files: files.collect(), findings })
}
