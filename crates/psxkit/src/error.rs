//! The library's one error type.

use std::fmt;
use std::path::Path;

use psxkit_files::text::printable_path;

/// A failure of psxkit or of what it was given. Its text names the cause and the next step.
///
/// A PS1 program that fails is no error: see [`Outcome`](crate::Outcome).
///
/// ```
/// let error = psxkit::Program::open("absent.exe").unwrap_err();
/// assert_eq!(error.to_string(), "cannot read absent.exe: there is no such file; check the path");
/// ```
#[derive(Clone, Debug)]
pub struct Error {
    message: String,
    kind: Kind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Kind {
    Failure,
    /// The request itself is wrong, whatever the files and the devices are like.
    Usage,
    /// So is one with these options, by their long names, which do not suit the job.
    Unsuited(Vec<String>),
}

/// The result of anything in this library that can fail.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(cause: impl fmt::Display) -> Self {
        Self { message: cause.to_string(), kind: Kind::Failure }
    }

    /// Something is wrong with what a file holds.
    pub(crate) fn in_file(path: &Path, cause: impl fmt::Display) -> Self {
        Self::new(format_args!("{}: {cause}", printable_path(path)))
    }

    /// The request is written wrongly.
    pub(crate) fn usage(cause: impl fmt::Display) -> Self {
        Self { kind: Kind::Usage, ..Self::new(cause) }
    }

    /// The request must give a file another name.
    pub(crate) fn misnamed(path: &Path, cause: impl fmt::Display) -> Self {
        Self::usage(Self::in_file(path, cause))
    }

    /// The same, as the fault of these options. Those that were only defaults are then left out, and the job is
    /// tried again, so it must have left nothing behind.
    pub(crate) fn blaming(self, options: &[&str]) -> Self {
        Self { kind: Kind::Unsuited(options.iter().map(|&option| option.into()).collect()), ..self }
    }

    pub(crate) fn is_usage(&self) -> bool {
        self.kind != Kind::Failure
    }

    pub(crate) fn blamed_options(&self) -> &[String] {
        if let Kind::Unsuited(options) = &self.kind { options } else { &[] }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// The error of a crate beneath this one. The trait is private, so the API names none of their types.
trait Cause: fmt::Display {
    fn is_usage(&self) -> bool {
        false
    }
}

#[doc(hidden)]
impl<C: Cause> From<C> for Error {
    fn from(cause: C) -> Self {
        if cause.is_usage() { Self::usage(cause) } else { Self::new(cause) }
    }
}

impl Cause for psxkit_card::DeviceError {}
impl Cause for psxkit_card::Error {}
impl Cause for psxkit_cheat::Error {}
impl Cause for psxkit_files::Error {}
impl Cause for psxkit_files::Interrupted {}

impl Cause for psxkit_target::Error {
    fn is_usage(&self) -> bool {
        matches!(self, Self::Misspelt(_))
    }
}

impl Cause for psxkit_disc::Error {
    fn is_usage(&self) -> bool {
        matches!(self, Self::Misnamed(_))
    }
}

impl Cause for psxkit_master::contents::Error {
    fn is_usage(&self) -> bool {
        matches!(self, Self::Disc(cause) if cause.is_usage())
    }
}

impl Cause for psxkit_wire::Error {
    fn is_usage(&self) -> bool {
        matches!(self, Self::Spec(_))
    }
}

/// Refuses an output that would replace one of a job's inputs, or that cannot be written.
pub(crate) fn check_output(output: &Path, inputs: impl IntoIterator<Item: AsRef<Path>>) -> Result<()> {
    if inputs.into_iter().any(|input| psxkit_files::is_same_file(input.as_ref(), output)) {
        return Err(Error::misnamed(output, "this command reads that file; give the output another name"));
    }
    Ok(psxkit_files::check_writable(output)?)
}

/// Refuses an output whose name promises another well-known format than its `own`, such as `png`.
pub(crate) fn check_extension(output: &Path, own: &str) -> Result<()> {
    const KNOWN: [&str; 22] = [
        "aiff", "avi", "bmp", "csv", "flac", "gif", "html", "jpeg", "jpg", "json", "m4a", "mp3", "mp4",
        "ogg", "pdf", "png", "ppm", "svg", "tga", "tim", "wav", "webp",
    ];
    let extension = output.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    if extension != own && KNOWN.contains(&&*extension) {
        let format = own.to_uppercase();
        return Err(Error::misnamed(
            output,
            format_args!("this output is always {format}; end its name in .{own}"),
        ));
    }
    Ok(())
}
