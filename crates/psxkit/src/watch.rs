//! Noticing that a file has changed.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

/// How often the files are looked at. They must also be the same twice, so that a linker has finished.
pub const INTERVAL: Duration = Duration::from_millis(100);
/// As deep as a disc's folders go.
const MOST_DEPTH: usize = 8;

/// Each file's path, and its time and size if it is there.
type Stamps = Vec<(PathBuf, Option<(SystemTime, u64)>)>;

/// Looks at files now and then. That needs no help from the system, so it works on shared folders too.
pub struct Watcher {
    paths: Vec<PathBuf>,
    /// What the run itself writes, which may lie in a watched folder.
    outputs: Vec<PathBuf>,
    known: Stamps,
    latest: Stamps,
    looked: Instant,
    has_changed: bool,
}

impl Watcher {
    pub fn new(paths: Vec<PathBuf>, outputs: Vec<PathBuf>) -> Self {
        let (known, latest) = Default::default();
        let mut watcher = Self { paths, outputs, known, latest, looked: Instant::now(), has_changed: false };
        watcher.known = watcher.look();
        watcher
    }

    fn look(&self) -> Stamps {
        let mut stamps = Vec::new();
        self.paths.iter().for_each(|path| self.stamp(path, 0, &mut stamps));
        stamps.sort();
        stamps
    }

    fn stamp(&self, path: &Path, depth: usize, stamps: &mut Stamps) {
        if path.is_dir() {
            let entries = path.read_dir().into_iter().flatten().flatten();
            let is_followed =
                |entry: &std::fs::DirEntry| !(entry.path().is_symlink() && entry.path().is_dir());
            for entry in entries.filter(|entry| depth < MOST_DEPTH && is_followed(entry)) {
                self.stamp(&entry.path(), depth + 1, stamps);
            }
        } else if !self.outputs.iter().any(|output| psxkit_files::is_same_file(output, path)) {
            let stamp = path.metadata().ok().and_then(|file| Some((file.modified().ok()?, file.len())));
            stamps.push((path.into(), stamp));
        }
    }

    /// Whether the files have changed, and are all there and at rest.
    pub fn has_changed(&mut self) -> bool {
        if !self.has_changed && self.looked.elapsed() >= INTERVAL {
            let now = self.look();
            let is_there = self.paths.iter().all(|path| path.exists());
            self.has_changed = is_there && now != self.known && now == self.latest;
            (self.latest, self.looked) = (now, Instant::now());
        }
        self.has_changed
    }
}
