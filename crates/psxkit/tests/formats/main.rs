//! Discs and asset formats, through the binary and against other programs.

mod archives;
#[allow(dead_code, reason = "these tests need few of its parts")]
#[path = "../assembly/mod.rs"]
mod assembly;
mod extraction;
#[path = "../harness/mod.rs"]
mod harness;
mod images;
mod mastering;
mod models;
mod movies;
mod pictures;
mod sounds;

use std::fs;
use std::path::{Path, PathBuf};

use harness::{Ended, Folder};

impl Folder {
    /// One with a copy of these files or folders of `../shared/data/formats`, each under its last name.
    fn with_samples(samples: &[&str]) -> Option<Self> {
        let shared = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/formats");
        if !shared.is_dir() {
            eprintln!("skipped: there is no ../shared/data/formats");
            return None;
        }
        let folder = Self::new();
        let copy = |from: &Path, to: PathBuf| fs::write(to, fs::read(from).unwrap()).unwrap();
        for sample in samples.iter().map(|sample| shared.join(sample)) {
            let to = folder.0.path().join(sample.file_name().unwrap());
            if sample.is_dir() {
                fs::create_dir(&to).unwrap();
                for file in fs::read_dir(sample).unwrap().map(Result::unwrap) {
                    copy(&file.path(), to.join(file.file_name()));
                }
            } else {
                copy(&sample, to);
            }
        }
        Some(folder)
    }

    /// Runs another program, which must succeed if it is installed.
    #[track_caller]
    fn outside(&self, line: &str) -> Option<Ended> {
        let (program, arguments) = line.split_once(' ').unwrap();
        let Ok(ended) = self.spawn(program, arguments) else {
            eprintln!("skipped: {program} is not installed");
            return None;
        };
        assert_eq!(ended.status, 0, "{line}: {ended:?}");
        Some(ended)
    }
}
