//! A disc whose sectors lie in files.

mod layout;
mod run;
mod tracks;

use std::ops::Range;
use std::path::{Path, PathBuf};

pub use layout::{Layout, PQ_SIZE, swap_samples};
pub use run::Run;
pub use tracks::{Described, PREGAP, data_mode};

use crate::address::LAST_LBA;
use crate::storage::Storage;
use crate::subchannel::Coverage;
use crate::subchannel_file::SubchannelFile;
use crate::{Disc, Error, Lba, Place, Result, Sector, Subchannels, Toc};

/// Runs in order, with blank sectors where no file has any.
#[derive(Debug)]
pub struct Image {
    pub format: &'static str,
    pub toc: Toc,
    pub runs: Vec<Run>,
    pub gaps: Vec<Range<Lba>>,
    /// The first that has a sector counts, and after them the runs' own subchannel data.
    pub subchannel_files: Vec<SubchannelFile>,
    pub side_files: Vec<PathBuf>,
    pub warnings: Vec<String>,
}

impl Image {
    pub fn new(toc: Toc, mut runs: Vec<Run>) -> Self {
        runs.retain(|run| !run.sectors.is_empty());
        runs.iter_mut().for_each(Run::probe_subchannels);
        let (gaps, subchannel_files, side_files, warnings) = Default::default();
        Self { format: "", toc, runs, gaps, subchannel_files, side_files, warnings }
    }

    /// Declares what no run holds as gaps, which a conversion then keeps as such.
    pub fn with_gaps(self) -> Self {
        let ends = [0].into_iter().chain(self.runs.iter().map(|run| run.sectors.end.max(0)));
        let starts = self.runs.iter().map(|run| run.sectors.start).chain([self.toc.lead_out()]);
        let gaps = ends.zip(starts).map(|(end, start)| end..start).filter(|gap| !gap.is_empty()).collect();
        Self { gaps, ..self }
    }

    /// The run that has `lba`, or else the next.
    fn run_from(&self, lba: Lba) -> Option<&Run> {
        self.runs.get(self.runs.partition_point(|run| run.sectors.end <= lba))
    }

    fn run_at(&self, lba: Lba) -> Option<&Run> {
        self.run_from(lba).filter(|run| run.sectors.contains(&lba))
    }
}

impl Disc for Image {
    fn toc(&self) -> &Toc {
        &self.toc
    }

    fn read_sector(&self, lba: Lba) -> psxkit_cd::Result<Sector> {
        let mut sector = Sector::default();
        self.read_sectors(lba, std::slice::from_mut(&mut sector))?;
        Ok(sector)
    }

    fn read_sectors(&self, mut lba: Lba, mut sectors: &mut [Sector]) -> psxkit_cd::Result<()> {
        while !sectors.is_empty() {
            let count = if let Some(run) = self.run_at(lba) {
                let count = sectors.len().min(run.sectors.end.abs_diff(lba) as usize);
                run.read(lba, &mut sectors[..count])?;
                count
            } else {
                sectors[0] = self.toc.blank_sector(lba);
                1
            };
            (lba, sectors) = (lba.saturating_add(count as Lba), &mut sectors[count..]);
        }
        Ok(())
    }

    fn read_subchannels(&self, lba: Lba) -> psxkit_cd::Result<Option<Subchannels>> {
        for file in &self.subchannel_files {
            if let Some(recorded) = file.read(&self.toc, lba)? {
                return Ok(Some(recorded));
            }
        }
        Ok(self.run_at(lba).map_or(Ok(None), |run| run.read_subchannels(&self.toc, lba))?)
    }

    fn subchannel_coverage(&self) -> Coverage {
        if self.runs.iter().any(|run| run.order.is_some()) {
            return Coverage::Full;
        }
        self.subchannel_files.iter().map(SubchannelFile::coverage).max().unwrap_or(Coverage::None)
    }

    fn format(&self) -> &'static str {
        self.format
    }

    fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn locate(&self, lba: Lba) -> Option<Place> {
        self.run_at(lba)?.locate(lba)
    }

    fn gaps(&self) -> &[Range<Lba>] {
        &self.gaps
    }

    fn side_files(&self) -> &[PathBuf] {
        &self.side_files
    }

    fn image_files(&self) -> Vec<PathBuf> {
        self.runs.chunk_by(|a, b| a.file.path == b.file.path).map(|runs| runs[0].file.path.clone()).collect()
    }
}

/// The sector that is `sectors` after `start`, if a disc can reach that far with `path` on it.
pub fn extend(start: Lba, sectors: u64, path: &Path) -> Result<Lba> {
    let end = Lba::try_from(sectors).ok().and_then(|sectors| start.checked_add(sectors));
    end.filter(|&end| end <= LAST_LBA).ok_or_else(|| {
        Error::unfit(path, "the disc would be longer than 100 minutes, which is the most a CD has")
    })
}

/// The warning for a file whose last `bytes` are not whole sectors.
pub fn cut_short(file: &Storage, bytes: u64, layout: Layout) -> Option<String> {
    let (path, size) = (&file.path, layout.size());
    (!bytes.is_multiple_of(size))
        .then(|| format!("{path:?} ends within a sector of {size} bytes; is it complete?"))
}
