//! An extracted folder as a disc again: the identical one, but for what the user has changed.
//!
//! There are three layers. [`Original`] is the disc as it was, [`Shifted`] makes room where a track has
//! changed its length, and on top lie the files and tables that are new.

mod edits;
mod original;
mod shifted;
mod space;
mod tables;

use std::path::Path;
use std::sync::Arc;

use psxkit_disc::assembly::Assembly;
use psxkit_disc::sector::Subheader;
use psxkit_disc::sector::submode;
use psxkit_disc::{Disc, Lba, Sector};
use psxkit_files::Progress;

use crate::build::listing::Listing;
use crate::build::{Built, Error, Licence, Options, Result, licence, limits, outputs_within};
use crate::residue::FILES;
use edits::Edits;
use original::Original;
use shifted::{Shifted, Splices};

pub(crate) fn open(path: &Path, options: &Options, progress: &dyn Progress) -> Result<Built> {
    if options.label.is_some() || options.no_xa {
        return Err(Error::in_file(
            path,
            "an extracted disc keeps its file system; leave --label and --no-xa out",
        ));
    }
    let original = Arc::new(Original::open(path, progress)?);
    let parts = original.manifest.files.iter().map(|file| &*file.part.path);
    let inputs = parts.chain(FILES.map(Path::new)).map(|name| path.join(name)).collect();
    let mut edits = Edits::work_out(&original, &outputs_within(path, options), progress)?;
    let shifted = Shifted::new(original.clone(), edits.splices).ok_or_else(|| {
        Error::in_file(path, "the disc would be longer than 100 minutes, which is the most a CD has")
    })?;
    let mut disc: Arc<dyn Disc> = Arc::new(Assembly::over(Arc::new(shifted), edits.pieces));
    match options.licence {
        Licence::AsGiven => {}
        Licence::File(_) => edits.changes.push("replaced the licence data".into()),
        Licence::None => {
            let empty =
                vec![Sector::mode2(0, Subheader::of_submode(submode::FORM2), &[]); licence::SYSTEM_AREA];
            let start = disc.toc().data_track().map_or(0, |track| track.start);
            disc = Arc::new(Assembly::over(disc, vec![licence::place(empty, start)]));
            edits.changes.push("removed the licence data".into());
        }
    }
    let listing = Listing::of_disc(&*disc);
    if !edits.changes.is_empty() {
        // What the disc has always had is no news.
        let old = limits::warnings(&*original);
        edits.warnings.extend(limits::warnings(&*disc).into_iter().filter(|warning| !old.contains(warning)));
    }
    Ok(Built { changes: Some(edits.changes), ..Built::new(disc, listing, inputs, edits.warnings) })
}

/// `disc` with `count` blank sectors put in before sector `at` of its file system's track, and its tables
/// mended. `None` if that is too long for a disc.
pub(crate) fn lengthen(disc: Arc<dyn Disc>, at: Lba, count: Lba) -> Option<Assembly> {
    let (track, mut splices, mut pieces) = (disc.toc().data_track()?, Splices::default(), Vec::new());
    splices.add(at, count);
    for mut volume in tables::Volume::all(&*disc, track.start) {
        volume.follow(&splices, disc.toc().lead_out());
        pieces.extend(volume.pieces(&*disc, track.mode, |size| splices.moved(size.max(at))));
    }
    Some(Assembly::over(Arc::new(Shifted::new(disc, splices)?), pieces))
}

#[cfg(test)]
mod tests;
