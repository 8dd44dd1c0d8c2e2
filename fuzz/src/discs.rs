//! Disc images, their file systems, and the sources that discs are built from.

use psxkit_disc::{Disc, Lba, boot, cue::Sheet, subchannel_file, write};
use psxkit_files::Silent;
use psxkit_master::{build, extract, list, replace, verify};

use crate::Outcome;
use crate::input::Files;

/// A few bytes can describe 80 minutes, and work on every sector of those is rightly slow.
const MOST_SECTORS: Lba = 300;

/// A bundle: a CUE sheet or any container, and the files beside it.
pub fn image(input: &[u8]) -> Outcome {
    let files = Files::of_bundle(input)?;
    match files.first.extension().and_then(|extension| extension.to_str()) {
        Some("cue") => drop(Sheet::read(&files.first)),
        Some("sbi" | "lsd" | "sub") => drop(subchannel_file::summarise(&files.first)),
        _ => drop(psxkit_disc::discs_in(&files.first)),
    }
    read_edges(&*psxkit_disc::open(&files.first)?);
    Ok(())
}

/// An ISO or BIN: list, verify, extract, convert or replace, by the input's length.
pub fn volume(input: &[u8]) -> Outcome {
    let files = Files::one(input)?;
    let disc = psxkit_disc::open(&files.first)?;
    let _ = (boot::Boot::find(&*disc), boot::market(&*disc), list::list(&*disc));
    if disc.toc().lead_out() > MOST_SECTORS {
        return Ok(());
    }
    match input.len() % 4 {
        0 => drop(verify::verify(&*disc, &Silent)?),
        1 => {
            let folder = files.output("out");
            extract::extract(&*disc, &folder, &extract::Options::default(), &Silent)?;
            build::open(&folder, &build::Options::default(), &Silent)?;
        }
        2 => {
            drop(write::write(&*disc, write::Format::Iso, &files.output("a.iso"), &<_>::default(), &Silent)?)
        }
        _ => {
            let (file, output) = (files.output("new"), files.output("a.iso"));
            std::fs::write(&file, [1; 5000])?;
            let request =
                replace::Request { image: &files.first, path: "A.TXT", file: &file, output: Some(&output) };
            replace::replace(&disc, request, &Silent)?;
        }
    }
    Ok(())
}

/// A bundle: an XML project and its sources.
pub fn project(input: &[u8]) -> Outcome {
    let files = Files::of_bundle(input)?;
    for built in build::open(&files.first, &build::Options::default(), &Silent)? {
        let _ = (built.listing.table(), built.listing.header());
        read_edges(&*built.disc);
    }
    Ok(())
}

/// A bundle: an extracted disc, with its manifest and residue.
pub fn extraction(input: &[u8]) -> Outcome {
    let files = Files::of_bundle(input)?;
    for built in build::open(&files.folder(), &build::Options::default(), &Silent)? {
        read_edges(&*built.disc);
        (16..40).for_each(|lba| drop(built.disc.read_sector(lba)));
    }
    Ok(())
}

/// Reads where one piece of an image meets the next.
fn read_edges(disc: &dyn Disc) {
    for track in disc.toc().tracks().iter().take(4) {
        for lba in [track.pregap, track.start, track.start + 16, track.end - 1, track.end] {
            let _ = (disc.read_sector(lba), disc.subchannel_q(lba), disc.locate(lba));
        }
    }
}
