//! ISO files: the first 2048 bytes of user data in each sector.

use std::path::Path;

use super::{Job, append, pipeline};
use crate::{Error, Lba, Result, Sector, TrackMode};

pub fn write(job: &mut Job, path: &Path) -> Result<()> {
    let tracks = job.disc.toc().tracks();
    let mut stretches = tracks.split(|track| track.mode == TrackMode::Audio);
    let Some(data) = stretches.find(|tracks| !tracks.is_empty()) else {
        return Err(Error::Write(
            "the disc has only audio, which an ISO cannot hold; write a CUE or a CHD".into(),
        ));
    };
    let mut output = job.create(path)?;
    if data.len() < tracks.len() {
        lose(job, format!("{} of the disc's {} tracks", tracks.len() - data.len(), tracks.len()))?;
    }
    let (sectors, mut cut) = (data[0].start..data[data.len() - 1].end, 0);
    let cook = |_: Lba, sectors: Vec<Sector>| {
        // Gaps and the licence area have empty Form 2 sectors.
        let is_stream =
            |sector: &&Sector| sector.is_form2() && sector.payload().iter().any(|&byte| byte != 0);
        let data: Vec<_> = sectors.iter().map(Sector::data).collect();
        (data.concat(), sectors.iter().filter(is_stream).count())
    };
    pipeline::over_sectors(job, &[sectors], cook, |_, (bytes, streams)| {
        cut += streams;
        append(&mut output, &bytes)
    })?;
    if cut > 0 {
        lose(job, format!("the ends of {cut} Form 2 sectors (XA sound and movies)"))?;
    }
    job.outputs.push(output);
    Ok(())
}

fn lose(job: &mut Job, what: String) -> Result<()> {
    if !job.options.lossy {
        return Err(Error::Write(format!("an ISO cannot hold {what}; write a CUE or a CHD")));
    }
    job.warnings.push(format!("the ISO lacks {what}; a CUE or a CHD keeps everything"));
    Ok(())
}
