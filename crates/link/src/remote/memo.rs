//! The last upload, kept between processes as bare bytes. Checksums confirm all that is used of it, so a file that is
//! missing, stale or damaged only costs time.

use std::path::Path;

use psxkit_program::address::RETAIL_RAM;

use crate::monitor::Upload;

pub fn read(file: &Path) -> Upload {
    Upload(psxkit_files::read(file, RETAIL_RAM.into(), "an upload").unwrap_or_default())
}

pub fn write(file: &Path, upload: &Upload) {
    if file.parent().is_some_and(|folder| std::fs::create_dir_all(folder).is_ok()) {
        _ = psxkit_files::write(file, &upload.0);
    }
}
