//! What is on a disc: its files, what each holds, and what lies outside them.

pub(crate) mod batches;
mod claims;
pub(crate) mod damage;
mod error;
mod findings;
mod item;
mod kind;
mod outside;
#[cfg(test)]
mod tests;

pub(crate) use claims::{Claim, Owner};
pub use error::{Error, Result};
pub use findings::{Finding, Findings};
pub use item::Item;
pub use kind::Kind;
pub(crate) use kind::{holds_form2, is_blank};
pub use outside::{Region, RegionKind};
use psxkit_disc::address::FIRST_LBA;
use psxkit_disc::iso9660::{Descriptor, Entry, Extent, Tree, Volume};
use psxkit_disc::{Disc, Lba, Toc, TrackMode};

/// The gap between tracks of different kinds: two seconds.
pub(crate) const GAP: Lba = -FIRST_LBA;

/// A disc's file system, as far as it can be read.
#[derive(Debug, Default)]
pub struct Contents {
    /// `None` if there is no file system.
    pub volume: Option<Descriptor>,
    /// Each with its path, apart from the root.
    pub directories: Vec<(String, Entry)>,
    /// In order of their paths.
    pub files: Vec<File>,
    /// What kept directories from being read.
    pub problems: Vec<String>,
    /// In order of their first sectors.
    pub(crate) claims: Vec<Claim>,
}

/// A file of the tree.
#[derive(Clone, Debug)]
pub struct File {
    /// With `/` between its parts, and no version. It is untrusted.
    pub path: String,
    /// Its record.
    pub entry: Entry,
    /// What its record and a sample of its sectors say that it holds.
    pub kind: Kind,
}

impl File {
    /// Where its data lies, or `None` if the disc ends before it does.
    pub fn extents(&self, toc: &Toc) -> Option<Vec<Extent>> {
        let lead_out = toc.lead_out();
        let on_disc = |extent: &Extent| match extent.span().end.saturating_sub(lead_out) {
            _ if extent.fits(lead_out) => Some(*extent),
            // Some mastering tools count a track's pregap in the size of its record.
            1..=GAP if self.kind == Kind::Audio && (0..lead_out).contains(&extent.lba) => {
                Some(Extent::of(extent.lba..lead_out))
            }
            _ => None,
        };
        self.entry.extents.iter().map(on_disc).collect()
    }

    /// Whether it is an audio track of which the image has nothing, as an ISO has not.
    pub(crate) fn is_absent_audio(&self, toc: &Toc) -> bool {
        self.kind == Kind::Audio && self.entry.lba >= toc.lead_out()
    }

    /// Adds a finding unless all of it is on the disc.
    pub(crate) fn check_extent(&self, toc: &Toc, findings: &mut Findings) {
        let (path, Entry { lba, size, .. }) = (&self.path, &self.entry);
        if self.extents(toc).is_some() {
        } else if self.is_absent_audio(toc) {
            let message =
                format!("{path:?} is an audio track that this image lacks; use a CUE sheet with all tracks");
            findings.warn(Finding::in_file(path, message));
        } else {
            let message = format!(
                "{path:?} ({size} bytes from sector {lba}) reaches past the end of the disc, at sector {}; is the \
                 image complete?",
                toc.lead_out()
            );
            findings.fail(Finding::in_file(path, message));
        }
    }
}

impl Contents {
    /// Reads the directories, and a few sectors of each file.
    pub fn read(disc: &dyn Disc) -> Self {
        let volume = match Volume::open(disc) {
            Ok(volume) => volume,
            Err(psxkit_disc::Error::NoFileSystem) => return Self::default(),
            Err(cause) => return Self { problems: vec![cause.to_string()], ..Self::default() },
        };
        let Tree { directories, problems } = volume.tree();
        let mut contents = Self { volume: Some(volume.descriptor().clone()), problems, ..Self::default() };
        for mut directory in directories {
            for entry in std::mem::take(&mut directory.entries) {
                if !entry.is_directory {
                    contents.files.push(File { path: directory.path_of(&entry), entry, kind: Kind::Data });
                }
            }
            if !directory.path.is_empty() {
                contents.directories.push((directory.path, directory.entry));
            }
        }
        // In the order of the disc, so that a compressed image is decoded once.
        contents.files.sort_by_key(|file| file.entry.lba);
        let is_video_cd = contents.is_video_cd();
        contents.files.iter_mut().for_each(|file| file.kind = Kind::of(disc, &file.entry, is_video_cd));
        contents.files.sort_by(|a, b| (&a.path, a.entry.record).cmp(&(&b.path, b.entry.record)));
        contents.claims = claims::gather(&contents, &volume, disc.toc());
        contents
    }

    /// Whether it is a Video CD or a Super Video CD.
    pub fn is_video_cd(&self) -> bool {
        self.files.iter().any(|file| ["VCD/INFO.VCD", "SVCD/INFO.SVD"].contains(&&*file.path))
    }

    /// The error for a path that names nothing.
    pub(crate) fn no_such_path(&self, typed: &str) -> Error {
        let name = |path: &str| path.rsplit('/').next().unwrap_or_default().to_uppercase();
        let wanted = name(&normal_path(typed));
        let advice = match self.files.iter().find(|file| name(&file.path) == wanted) {
            Some(file) => format!("did you mean {:?}?", file.path),
            None => "`psxkit disc ls` shows what is there".into(),
        };
        Error::Refused(format!("nothing on the disc matches {typed:?}; {advice}"))
    }

    /// What is wrong with the image and with the tree, as far as that is known without reading the files.
    pub(crate) fn findings(&self, disc: &dyn Disc) -> Findings {
        let mut findings = Findings::default();
        disc.warnings().iter().for_each(|warning| findings.warn(warning.clone()));
        for problem in &self.problems {
            findings.fail(format!("the file system is damaged: {problem}"));
        }
        let has_data = disc.toc().tracks().iter().any(|track| track.mode != TrackMode::Audio);
        if self.volume.is_none() && self.problems.is_empty() && has_data {
            findings.warn("the disc has no ISO 9660 file system".to_owned());
        }
        findings
    }
}

/// A path as people type it, in the form of [`File::path`]: `cdrom:\DATA\A.TIM;1` becomes `DATA/A.TIM`.
pub(crate) fn normal_path(typed: &str) -> String {
    let device = typed.split_once(':').filter(|(device, _)| device.to_ascii_lowercase().starts_with("cdrom"));
    let parts = device.map_or(typed, |(_, path)| path).split(['/', '\\']);
    let parts = parts.filter(|part| !["", "."].contains(part));
    let bare = parts.map(|part| part.split_once(';').map_or(part, |(name, _)| name.trim_end_matches('.')));
    bare.collect::<Vec<_>>().join("/")
}
