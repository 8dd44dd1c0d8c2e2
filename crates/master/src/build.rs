//! Making a disc from a folder, a program, a project or an extraction. Its sectors are made as they are read.

pub(crate) mod audio;
pub(crate) mod dates;
pub(crate) mod licence;
pub(crate) mod limits;
pub mod listing;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use psxkit_disc::assembly::{Assembly, LAST_SECTOR, Table};
use psxkit_disc::iso9660::layout::{Kind, Node, Plan};
use psxkit_disc::sector::DATA_SIZE;
use psxkit_disc::write::Format;
use psxkit_disc::{Disc, Toc, TrackMode, folder};
use psxkit_files::Progress;
use psxkit_files::text::printable_path;

use crate::{project, residue, restore};
use listing::Listing;

/// Why a disc cannot be built. The text names the cause and the next step.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each variant is the error of that layer")]
pub enum Error {
    #[error("{0}")]
    Invalid(String),
    #[error(transparent)]
    Disc(#[from] psxkit_disc::Error),
    #[error(transparent)]
    Read(#[from] psxkit_disc::ReadError),
    #[error(transparent)]
    File(#[from] psxkit_files::Error),
    #[error(transparent)]
    Audio(#[from] psxkit_audio::Error),
    #[error(transparent)]
    Interrupted(#[from] psxkit_files::Interrupted),
}

impl Error {
    pub(crate) fn in_file(path: &Path, problem: impl std::fmt::Display) -> Self {
        Self::Invalid(format!("{}: {problem}", printable_path(path)))
    }
}

/// The result of building.
pub type Result<T> = std::result::Result<T, Error>;

/// Where the system area comes from.
#[derive(Clone, Debug, Default)]
pub enum Licence {
    /// From what a project names or an extracted disc had, if anything.
    #[default]
    AsGiven,
    /// It is left empty.
    None,
    /// From this file.
    File(PathBuf),
}

/// What the user adds to the source.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The licence data.
    pub licence: Licence,
    /// The volume's name.
    pub label: Option<String>,
    /// The date of whatever has none, in seconds since 1970.
    pub epoch: Option<i64>,
    /// Whether a project's files are dated as on the host.
    pub file_dates: bool,
    /// Whether to leave CD-XA's attributes out.
    pub no_xa: bool,
    /// Values for a project's `${NAME}`.
    pub defines: Vec<(String, String)>,
    /// More folders that a project may use.
    pub allowed: Vec<PathBuf>,
    /// The image to be written. It takes the place of a project's, and is no part of a folder that it lies in.
    pub output: Option<PathBuf>,
    /// Other files to be written, which are no part of a folder either.
    pub reports: Vec<PathBuf>,
}

/// A disc that is ready to be written.
#[derive(Debug)]
pub struct Built {
    /// Its sectors.
    pub disc: Arc<dyn Disc>,
    /// Where everything lies.
    pub listing: Listing,
    /// The BIN that a project names, unless [`Options::output`] is given.
    pub image: Option<PathBuf>,
    /// The CUE sheet that goes with that.
    pub sheet: Option<PathBuf>,
    /// The files that it is made from, which no output may replace.
    pub inputs: Vec<PathBuf>,
    /// For an extraction, how the disc differs from the original. Safe to print.
    pub changes: Option<Vec<String>>,
    /// Safe to print.
    pub warnings: Vec<String>,
}

impl Built {
    pub(crate) fn new(
        disc: Arc<dyn Disc>,
        listing: Listing,
        inputs: Vec<PathBuf>,
        warnings: Vec<String>,
    ) -> Self {
        Self { disc, listing, image: None, sheet: None, inputs, changes: None, warnings }
    }
}

/// The discs of a folder, an extraction or its manifest, or an XML project, which alone can have several.
pub fn open(source: &Path, options: &Options, progress: &dyn Progress) -> Result<Vec<Built>> {
    let is_manifest =
        source.is_file() && source.canonicalize().is_ok_and(|path| path.ends_with(residue::FILES[0]));
    let discs = if is_manifest {
        vec![restore::open(&source.with_file_name(".."), options, progress)?]
    } else if !source.is_dir() {
        project::open(source, options, progress)?
    } else if residue::FILES.iter().any(|name| source.join(name).exists()) {
        vec![restore::open(source, options, progress)?]
    } else {
        vec![single_track(folder::plan(source, &outputs_within(source, options))?, source, options)?]
    };
    discs.into_iter().map(|built| finish(built, options)).collect()
}

/// A disc that boots `exe`, the PS-EXE that was made from `source`, with its stack at `stack`.
pub fn of_program(source: &Path, mut exe: Vec<u8>, stack: Option<u32>, options: &Options) -> Result<Built> {
    const USUAL_STACK: u32 = 0x801F_FFF0;
    let (name, stack) = (program_name(source), stack.unwrap_or(USUAL_STACK));
    let configuration =
        format!("BOOT = cdrom:\\{name};1\r\nTCB = 4\r\nEVENT = 10\r\nSTACK = {stack:08X}\r\n");
    // The kernel loads whole sectors.
    exe.resize(exe.len().next_multiple_of(DATA_SIZE), 0);
    let mut plan = Plan::default();
    for (name, bytes) in [("SYSTEM.CNF", configuration.into_bytes()), (&name, exe)] {
        let (size, sectors) = (bytes.len() as u64, bytes.len().div_ceil(DATA_SIZE) as u64);
        let source = Arc::new(Table { bytes, mode: TrackMode::Mode2, last: LAST_SECTOR });
        plan.nodes.push(Node::new(name.into(), 0, Kind::File { size, sectors, source }));
    }
    plan.nodes.push(Node::new(Vec::new(), 0, Kind::Gap { sectors: folder::POSTGAP, source: None }));
    let mut built = single_track(plan, source, options)?;
    built.inputs = vec![source.into()];
    finish(built, options)
}

/// An 8.3 name. A serial number such as SLUS_012.34 stays, since it tells the region.
fn program_name(source: &Path) -> String {
    let name = source.file_name().unwrap_or_default().to_string_lossy().to_ascii_uppercase();
    let (stem, extension) = name.split_once('.').unwrap_or((&name, ""));
    let stem: String = stem
        .chars()
        .take(8)
        .map(|letter| if letter.is_ascii_alphanumeric() { letter } else { '_' })
        .collect();
    let is_serial = extension.len() == 2 && extension.bytes().all(|byte| byte.is_ascii_digit());
    format!("{}.{}", if stem.is_empty() { "MAIN" } else { &stem }, if is_serial { extension } else { "EXE" })
}

fn single_track(mut plan: Plan, source: &Path, options: &Options) -> Result<Built> {
    plan.set_dates(dates::default(options));
    plan.is_xa = !options.no_xa;
    if let Some(label) = &options.label {
        plan.identifiers.volume.clone_from(label);
    }
    let placed = plan.lay_out(0, source)?;
    let listing = Listing::of_plan(&plan, &placed.extents);
    let disc = Assembly::new(Toc::single(TrackMode::Mode2, placed.end), placed.pieces);
    Ok(Built::new(Arc::new(disc), listing, Vec::new(), Vec::new()))
}

fn finish(mut built: Built, options: &Options) -> Result<Built> {
    if let Licence::File(path) = &options.licence {
        let start = built.disc.toc().data_track().map_or(0, |track| track.start);
        let piece = licence::read(path, start, &mut built.warnings)?;
        built.disc = Arc::new(Assembly::over(built.disc, vec![piece]));
        built.inputs.push(path.clone());
    }
    // An extracted disc has had its own check.
    if built.changes.is_none() {
        built.warnings.extend(limits::warnings(&*built.disc));
    }
    Ok(built)
}

/// Tells, of a path within `folder`, whether this build or an earlier one to the same name has written it.
pub(crate) fn outputs_within(folder: &Path, options: &Options) -> impl Fn(&Path) -> bool + use<> {
    let within = |path: &PathBuf| {
        let parent = Path::new(".").join(path.parent()?).canonicalize().ok()?;
        Some(parent.strip_prefix(folder.canonicalize().ok()?).ok()?.join(path.file_name()?))
    };
    let mut outputs: Vec<_> = options.reports.iter().chain(&options.output).filter_map(within).collect();
    let image = options.output.as_ref().and_then(within);
    if let Some(image) = &image {
        let is_double =
            image.with_extension("").extension().is_some_and(|inner| inner.eq_ignore_ascii_case("bin"));
        let base = if is_double { image.with_extension("") } else { image.clone() };
        let beside: &[_] = match Format::of_path(image) {
            Some(Format::Cue) => &["cue", "bin"],
            Some(Format::Ecm) => &["cue"],
            _ => &[],
        };
        outputs.extend(beside.iter().chain(&["sbi"]).map(|extension| base.with_extension(extension)));
    }
    let tracks = image.map(|image| format!("{} (Track ", image.with_extension("").to_string_lossy()));
    move |path| {
        outputs.iter().any(|output| output == path)
            || tracks.as_ref().is_some_and(|start| path.to_string_lossy().starts_with(start))
    }
}
