//! Subchannel data, in files beside an image that has no room for it.

use std::ops::Range;
use std::path::Path;

use super::pipeline::{self, CHUNK};
use super::{Job, append, namesake};
use crate::subchannel::{Coverage, SIZE};
use crate::subchannel_file::{EXTENSIONS, SBI_MAGIC, SBI_WHOLE_Q};
use crate::{Disc, Lba, Msf, Result, Subchannels, beside};

/// All channels but P, which drives ignore and rippers record as they please.
const FROM_Q: Range<usize> = SIZE / 8..SIZE;

/// Writes an SBI file of the sectors with a wrong checksum. If there is more than that to keep, a SUB file
/// has all. `is_within` says that the image has all itself.
pub fn write_beside(job: &mut Job, path: &Path, is_within: bool) -> Result<()> {
    if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
        return Ok(());
    }
    if job.disc.subchannel_coverage() != Coverage::None && !is_within {
        write_files(job, path)?;
    }
    for stale in beside::namesakes(path, &beside::stems(path), &EXTENSIONS) {
        let is_written =
            job.outputs.iter().any(|output| psxkit_files::is_same_file(output.path(), &stale.path));
        if stale.size > 0 && !is_written && !job.reads(&stale.path) {
            let stale = &stale.path;
            job.warnings.push(format!(
                "{stale:?} will be read with the new image; remove it if it is another disc's"
            ));
        }
    }
    Ok(())
}

fn write_files(job: &mut Job, path: &Path) -> Result<()> {
    let (disc, mut sbi, mut has_more) = (job.disc, SBI_MAGIC.to_vec(), false);
    for_each_chunk(disc, |first, chunk| {
        for (lba, recorded) in (first..).zip(chunk) {
            if recorded.has_right_checksum() {
                has_more |= recorded.0[FROM_Q] != Subchannels::ordinary(disc.toc(), lba).0[FROM_Q];
            } else {
                sbi.extend(Msf::from_lba(lba).bcd().into_iter().chain([SBI_WHOLE_Q]).chain(recorded.q().0));
            }
        }
        Ok(())
    })?;
    // The input's own files serve an output of the same name.
    let [sbi_path, sub_path] = ["sbi", "sub"].map(|extension| namesake(path, extension));
    if sbi.len() > SBI_MAGIC.len() && !job.reads(&sbi_path) {
        job.write_whole(&sbi_path, &sbi)?;
    }
    if has_more && !job.reads(&sub_path) {
        let mut output = job.create(&sub_path)?;
        for_each_chunk(disc, |_, chunk| {
            append(&mut output, &chunk.iter().flat_map(|one| one.0).collect::<Vec<_>>())
        })?;
        job.outputs.push(output);
    }
    Ok(())
}

/// What is beside the sector at `lba`, recorded or not.
pub fn read(disc: &dyn Disc, lba: Lba) -> Result<Subchannels> {
    Ok(disc.read_subchannels(lba)?.unwrap_or_else(|| Subchannels::ordinary(disc.toc(), lba)))
}

fn for_each_chunk(disc: &dyn Disc, mut sink: impl FnMut(Lba, &[Subchannels]) -> Result<()>) -> Result<()> {
    let (end, first) = (disc.toc().lead_out(), |index: usize| (index * CHUNK) as Lba);
    pipeline::run(
        (end as usize).div_ceil(CHUNK),
        |(): &mut (), index| (first(index)..end).take(CHUNK).map(|lba| read(disc, lba)).collect(),
        |index, chunk: Vec<_>| sink(first(index), &chunk),
    )
}
