//! ECM files.

use std::path::Path;

use super::{Job, append, cue, has_extension, namesake, pipeline, plan};
use crate::formats::ecm::{END, Kind, MAGIC, write_header};
use crate::sector::{self, DATA_SIZE, ECC, HEADER, MODE2_DATA, SUBHEADER, SYNC};
use crate::{Lba, Result, Sector};

pub fn write(job: &mut Job, path: &Path) -> Result<()> {
    let (tracks, mut output, mut edc) = (plan::plan(job.disc), job.create(path)?, 0);
    append(&mut output, MAGIC)?;
    let pack = |_: Lba, sectors: Vec<Sector>| (pack(&sectors), sectors);
    pipeline::over_sectors(job, &plan::ranges(&tracks), pack, |_, (bytes, sectors)| {
        edc = sector::edc_after(edc, sector::as_bytes(&sectors));
        append(&mut output, &bytes)
    })?;
    let mut end = Vec::new();
    write_header(Kind::Byte, END, &mut end);
    append(&mut output, &[&end[..], &edc.to_le_bytes()].concat())?;
    job.outputs.push(output);
    if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
        return Ok(());
    }

    // By custom the sheet names the file that unpacking gives.
    let unpacked = match path.with_extension("") {
        _ if !has_extension(path, "ecm") => path.into(),
        unpacked if namesake(path, "cue") == path.with_extension("cue") => {
            unpacked.with_added_extension("bin")
        }
        unpacked => unpacked,
    };
    let sheet = job.options.sheet.clone().unwrap_or_else(|| namesake(path, "cue"));
    let text = cue::text(&tracks, &[cue::name_in_sheet(&sheet, &unpacked)?]);
    if !job.reads(&sheet) && (unpacked == path || !unpacked.exists()) || cue::says_the_same(&sheet, &text) {
        return cue::write_sheet(job, &sheet, &text);
    }
    // That name is another image's.
    let sheet = path.with_added_extension("cue");
    job.write_whole(&sheet, cue::text(&tracks, &[cue::name_in_sheet(&sheet, path)?]).as_bytes())
}

/// How `sector` can be stored so that it comes back exactly.
fn kind(sector: &Sector) -> Kind {
    let bytes = &sector.0;
    let has_subheader_twice = bytes[SUBHEADER..SUBHEADER + 4] == bytes[SUBHEADER + 4..MODE2_DATA];
    let has_zeros = bytes[SUBHEADER + DATA_SIZE + 4..ECC] == [0; 8];
    match sector.mode() {
        _ if !bytes.starts_with(&SYNC) || sector.lacks_edc() || !sector.has_right_edc() => Kind::Byte,
        1 if has_zeros && sector.has_right_ecc() => Kind::Mode1,
        2 if has_subheader_twice && sector.is_form2() => Kind::Form2,
        2 if has_subheader_twice && sector.has_right_ecc() => Kind::Form1,
        _ => Kind::Byte,
    }
}

fn pack(sectors: &[Sector]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(size_of_val(sectors));
    let kinds: Vec<_> = sectors.iter().map(|sector| (kind(sector), sector)).collect();
    // Each Mode 2 sector has records of its own, since its header is stored as plain bytes.
    for run in kinds.chunk_by(|a, b| a.0 == b.0 && matches!(a.0, Kind::Byte | Kind::Mode1)) {
        let (kind, first) = run[0];
        match kind {
            Kind::Byte => {
                write_header(kind, (run.len() * sector::RAW_SIZE) as u64, &mut bytes);
                run.iter().for_each(|(_, sector)| bytes.extend_from_slice(&sector.0));
            }
            Kind::Mode1 => {
                write_header(kind, run.len() as u64, &mut bytes);
                for (_, sector) in run {
                    bytes.extend_from_slice(&sector.0[HEADER..][..3]);
                    bytes.extend_from_slice(sector.payload());
                }
            }
            Kind::Form1 | Kind::Form2 => {
                write_header(Kind::Byte, SUBHEADER as u64, &mut bytes);
                bytes.extend_from_slice(&first.0[..SUBHEADER]);
                write_header(kind, 1, &mut bytes);
                bytes.extend_from_slice(&first.0[SUBHEADER + 4..MODE2_DATA + first.payload().len()]);
            }
        }
    }
    bytes
}
