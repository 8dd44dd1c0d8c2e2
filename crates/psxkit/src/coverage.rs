//! The lines and functions that a run reached.

use std::path::{Path, PathBuf};

use psxkit_lab::coverage::Recorder;
use psxkit_program::demangle;
use psxkit_trace::coverage::LISTING_SUFFIX;

use crate::{Error, Result, Session};

const LARGEST_FILE: u64 = 32 << 20;

/// How often each line and function of a program ran.
///
/// ```
/// use psxkit::{Program, RunOptions, Session, Settings};
///
/// let mut session = Session::new(&Settings::new())?;
/// session.load(&Program::open(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/programs/elf_crash.elf"))?)?;
/// session.record_coverage()?;
/// session.run(&RunOptions::new().frames(60))?;
/// assert!(session.take_coverage().functions().contains(&("recursive".into(), 2)));
/// # Ok::<(), psxkit::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Coverage {
    pub(crate) counts: psxkit_trace::coverage::Coverage,
    warnings: Vec<String>,
}

/// A function that two runs entered a different number of times. [`Coverage::difference`] finds them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CallChange {
    /// As in [`Coverage::functions`].
    pub name: String,
    /// Its calls in the one run.
    pub first: u64,
    /// Those in the other.
    pub second: u64,
}

impl Coverage {
    /// Reads an LCOV file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let text = psxkit_files::read_text(path, LARGEST_FILE, "an LCOV file")?;
        let counts = psxkit_trace::coverage::Coverage::from_lcov(&text)
            .map_err(|cause| Error::in_file(path, cause))?;
        Ok(Self { counts, warnings: Vec::new() })
    }

    /// Writes an LCOV file. Functions without lines are listed in a second file, with `.functions` added
    /// to the name, which the first gives as their source.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let (path, counts) = (path.as_ref(), &self.counts);
        let listing = Self::listing_path(path);
        let is_stream = path.metadata().is_ok_and(|metadata| !metadata.is_file()) || path.starts_with("/dev");
        let is_listed = !is_stream && (!counts.unplaced.is_empty() || counts.files.is_empty());
        let functions = is_listed.then(|| counts.listing());
        let source = std::path::absolute(&listing).unwrap_or_else(|_| listing.clone());
        let lcov = counts.to_lcov(&source.to_string_lossy());
        let functions = functions.as_ref().map(|text| (&*listing, text.as_bytes()));
        Ok(psxkit_files::write_together(functions.into_iter().chain([(path, lcov.as_bytes())]))?)
    }

    /// Each function's name, and how often it was entered.
    pub fn functions(&self) -> Vec<(String, u64)> {
        self.counts.calls().into_iter().map(|(name, calls)| (readable(&name), calls)).collect()
    }

    /// How often a line ran, if it has code. `file` is its source's path, or the end of that.
    pub fn line(&self, file: &str, number: u32) -> Option<u64> {
        let is_meant = |path: &str| {
            path.strip_suffix(file).is_some_and(|folder| folder.is_empty() || folder.ends_with(['/', '\\']))
        };
        let mut sources = self.counts.files.iter().filter(|(path, _)| is_meant(path));
        sources.find_map(|(_, source)| source.lines.get(&number).copied())
    }

    /// Each function that was entered more or less often in a `second` run.
    pub fn difference(&self, second: &Self) -> Vec<CallChange> {
        let changes = self.counts.difference(&second.counts).into_iter();
        changes.map(|(name, [first, second])| CallChange { name: readable(&name), first, second }).collect()
    }

    /// Why counts or names are missing.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(crate) fn listing_path(path: &Path) -> PathBuf {
        let mut name = path.as_os_str().to_owned();
        name.push(LISTING_SUFFIX);
        name.into()
    }
}

/// A name, demangled up to what tells it from others of its kind.
fn readable(name: &str) -> String {
    let (symbol, mark) = name.split_at(name.find(['@', ' ']).unwrap_or(name.len()));
    format!("{}{mark}", demangle(symbol))
}

impl Session {
    /// Counts what later runs on the virtual console reach. Earlier counts are dropped.
    pub fn record_coverage(&mut self) -> Result<()> {
        Recorder::attach(self.console.lab("coverage")?, &self.runner.symbols);
        Ok(())
    }

    /// Ends the counting, and returns the counts.
    pub fn take_coverage(&mut self) -> Coverage {
        let Some(console) = self.console.if_virtual() else { return Coverage::default() };
        let Some(recorder) = console.take_observer::<Recorder>() else { return Coverage::default() };
        let symbols = &self.runner.symbols;
        let remarks = [
            symbols.is_empty().then_some(
                "the program has no symbols, so its coverage has just the functions that were called, named \
                 by address; for names and lines, give --symbols FILE",
            ),
            symbols.line_warning(),
            recorder.has_strays().then_some(
                "code ran at the addresses of overlays while none of them was recognised there, and is not \
                 counted; an ELF file that holds the overlays tells them apart",
            ),
        ];
        let warnings =
            symbols.warnings().iter().cloned().chain(remarks.into_iter().flatten().map(String::from));
        Coverage { warnings: warnings.collect(), counts: recorder.coverage(&console.console().bus) }
    }

    /// Starts afresh if the counting began before the program was loaded.
    pub(crate) fn cover_loaded_program(&mut self) {
        if let Some(console) = self.console.if_virtual()
            && console.observer::<Recorder>().is_some()
        {
            Recorder::attach(console, &self.runner.symbols);
        }
    }
}
