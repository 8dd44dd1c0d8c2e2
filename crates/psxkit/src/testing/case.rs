//! One test: a program, how to run it, and what it should do.

use std::path::{Path, PathBuf};

use psxkit_files::text::printable_path;

use super::options::{Options, Value};

#[derive(Clone, Debug, Default)]
pub struct Case {
    /// Printable, and unique among the tests of one run.
    pub name: String,
    pub program: PathBuf,
    /// The manifest that has this test.
    pub manifest: Option<PathBuf>,
    pub options: Options,
    /// What is typed at the TTY.
    pub stdin: String,
    pub skip: Option<String>,
    /// The kinds of target that it is for; with none, all.
    pub targets: Vec<String>,
    pub status: u8,
    pub output: Option<ExpectedText>,
    /// Pieces that the output must have.
    pub contains: Vec<String>,
    pub goldens: Vec<(View, PathBuf)>,
}

/// Where the whole of a test's output is written down.
#[derive(Clone, Debug)]
pub enum ExpectedText {
    /// In the manifest's test of this index.
    Inline {
        text: String,
        index: usize,
    },
    File(PathBuf),
    /// In a file beside the program, if there is one.
    Beside(PathBuf),
}

/// A picture that a run can leave.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    Screenshot,
    Vram,
}

impl View {
    pub const ALL: [Self; 2] = [Self::Screenshot, Self::Vram];

    /// Its option of `run`, and its key in a manifest.
    pub fn name(self) -> &'static str {
        match self {
            Self::Screenshot => "screenshot",
            Self::Vram => "vram",
        }
    }
}

impl Case {
    /// A program that no manifest describes. The files beside it do.
    pub fn bare(program: &Path, needs_screenshot: bool) -> Self {
        let beside = |ending: &str| {
            let mut path = program.as_os_str().to_owned();
            path.push(ending);
            PathBuf::from(path)
        };
        let golden = Some(beside(".expected.png")).filter(|path| needs_screenshot || path.exists());
        let script = Some(beside(".input")).filter(|path| path.exists());
        Self {
            name: name_of(program),
            program: program.into(),
            options: Options(
                script.into_iter().map(|path| ("input".into(), vec![Value::Input(path)])).collect(),
            ),
            output: Some(ExpectedText::Beside(beside(".expected.txt"))),
            goldens: golden.into_iter().map(|path| (View::Screenshot, path)).collect(),
            ..Self::default()
        }
    }

    /// The file that defines it.
    pub fn source(&self) -> &Path {
        self.manifest.as_deref().unwrap_or(&self.program)
    }

    /// The files and folders that make the run what it is.
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        [self.program.as_path()].into_iter().chain(self.manifest.as_deref()).chain(self.options.inputs())
    }

    /// The files that say what it should print and draw.
    pub fn expectations(&self) -> impl Iterator<Item = &Path> {
        let text = match &self.output {
            Some(ExpectedText::File(path) | ExpectedText::Beside(path)) => Some(path),
            _ => None,
        };
        text.into_iter().chain(self.goldens.iter().map(|(_, path)| path)).map(PathBuf::as_path)
    }

    pub fn reason_to_skip(&self, kind: &str) -> Option<String> {
        let is_meant = self.targets.is_empty() || self.targets.iter().any(|target| target == kind);
        self.skip.clone().or_else(|| (!is_meant).then(|| format!("only for {}", self.targets.join(", "))))
    }
}

/// A path as a test's name has it: the same on every system.
pub fn name_of(path: &Path) -> String {
    printable_path(path.strip_prefix(".").unwrap_or(path)).replace(std::path::MAIN_SEPARATOR, "/")
}

/// The folder that a file is in.
pub fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}
