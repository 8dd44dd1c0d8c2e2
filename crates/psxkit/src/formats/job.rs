//! One conversion: choosing it, and writing its files.

use std::fs;
use std::path::{Path, PathBuf};

use psxkit_files::{Output, Progress};

use super::Input;
use crate::{Error, Result};

/// What a conversion has to work with.
pub struct Job<'a> {
    pub input: Input<'a>,
    /// As the user has named it.
    pub output: &'a Path,
    pub progress: &'a dyn Progress,
    /// The files that are read, which no output may replace.
    sources: Vec<PathBuf>,
    written: Vec<PathBuf>,
    /// The files and folders that were not there before, which a failure takes away again.
    fresh: Vec<PathBuf>,
}

/// What a conversion has made.
#[derive(Default)]
pub struct Converted {
    pub format: String,
    /// Filled in from the [`Job`].
    pub files: Vec<PathBuf>,
    pub warnings: Vec<String>,
}

impl Converted {
    pub(super) fn new(format: impl ToString, warnings: Vec<String>) -> Self {
        Self { format: format.to_string(), files: Vec::new(), warnings }
    }
}

impl<'a> Job<'a> {
    pub fn new(input: Input<'a>, output: &'a Path, progress: &'a dyn Progress) -> Self {
        Self {
            sources: vec![input.path.into()],
            input,
            output,
            progress,
            written: Vec::new(),
            fresh: Vec::new(),
        }
    }

    /// Makes the format with the name or extension `wanted`. `given` has the options that the user has set.
    pub fn run(mut self, wanted: &str, given: &[String]) -> Result<Converted> {
        let format = self.input.format()?;
        let is_wanted = |name: &&str| name.eq_ignore_ascii_case(wanted);
        let Some(conversion) = super::conversions(format).find(|way| way.to.iter().any(is_wanted)) else {
            let names = super::conversions(format).map(|way| way.to[0]).collect::<Vec<_>>().join(", ");
            return Err(match &*names {
                "" => self.input.fault(format!("{} files are not converted; {}", format.name, format.advice)),
                _ => Error::usage(self.input.fault(format!(
                    "{} files become {}{names}; give the output such an extension, or name it with --to",
                    format.name,
                    if names.contains(',') { "one of " } else { "" }
                ))),
            });
        };
        let is_heeded =
            |option: &str| ["from", "to"].contains(&option) || conversion.options.contains(&option);
        if let Some(option) = given.iter().find(|option| !is_heeded(option)) {
            let (from, to) = (format.name, conversion.to[0].to_uppercase());
            return Err(Error::new(format_args!(
                "--{option} means nothing from {from} to {to}; leave it out"
            ))
            .blaming(&[option]));
        }
        let converted = (conversion.run)(&mut self).inspect_err(|_| self.withdraw())?;
        Ok(Converted { files: self.written, ..converted })
    }

    /// Part of a set of files would pass for all of it. What stopped the job matters more than a failure here.
    fn withdraw(&self) {
        for path in self.fresh.iter().rev() {
            let _ = if path.is_dir() { fs::remove_dir(path) } else { fs::remove_file(path) };
        }
    }

    /// Makes a folder for outputs, unless it is there.
    pub(super) fn folder(&mut self, path: &Path) -> Result<()> {
        let is_missing = |path: &&Path| !path.as_os_str().is_empty() && path.symlink_metadata().is_err();
        let missing: Vec<_> = path.ancestors().take_while(is_missing).map(PathBuf::from).collect();
        self.fresh.extend(missing.into_iter().rev());
        Ok(fs::create_dir_all(path).map_err(|cause| psxkit_files::Error::writing(path, &cause))?)
    }

    /// Notes another file that the conversion reads.
    pub(super) fn reads(&mut self, path: &Path) {
        self.sources.push(path.into());
    }

    /// The name for one of several outputs: `out.wav` and `2` give `out-2.wav`.
    pub(super) fn sibling(&self, label: &str) -> PathBuf {
        let mut name = self.output.file_stem().unwrap_or_default().to_owned();
        name.push(format!("-{label}"));
        self.output.with_file_name(name).with_added_extension(self.output.extension().unwrap_or_default())
    }

    /// Starts an output, which appears with [`Self::commit`].
    pub(super) fn create(&self, path: &Path) -> Result<Output> {
        if self.sources.iter().any(|source| psxkit_files::is_same_file(source, path)) {
            return Err(Error::misnamed(path, "this command reads that file; give the output another name"));
        }
        Ok(Output::create(path)?)
    }

    pub(super) fn commit(&mut self, output: Output) -> Result<()> {
        if output.path().symlink_metadata().is_err() {
            self.fresh.push(output.path().into());
        }
        self.written.push(output.path().into());
        Ok(output.commit()?)
    }

    /// Notes outputs that were made without [`Self::create`].
    pub(super) fn wrote(&mut self, files: &[PathBuf]) {
        self.written.extend_from_slice(files);
    }

    /// Writes a whole output.
    pub(super) fn write(&mut self, path: &Path, bytes: &[u8]) -> Result<()> {
        let mut output = self.create(path)?;
        output.append(bytes)?;
        self.commit(output)
    }
}
