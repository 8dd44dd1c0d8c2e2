//! mkpsxiso's XML projects, laid out as that program does, since games seek by number.

pub mod outline;
mod reach;
mod schema;
mod tracks;
mod tree;
mod xml;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use psxkit_disc::Toc;
use psxkit_disc::assembly::{Assembly, Piece};
use psxkit_disc::iso9660::layout::{Habits, Plan};
use psxkit_disc::iso9660::write::{Identifiers, Stamp};
use psxkit_disc::sector::submode;
use psxkit_files::Progress;
use psxkit_files::text::printable_path;

use crate::build::listing::Listing;
use crate::build::{self, Built, Error, Licence, Options, dates, licence};
use reach::Reach;
use tracks::Tracks;
use tree::{Filler, Tree};
use xml::{Element, Result};

const LARGEST_PROJECT: u64 = 16 << 20;
/// A game has a few discs. This bounds the work that a small file can ask for.
const MOST_DISCS: usize = 32;

/// What the parts of the reader share.
struct Context<'a> {
    path: &'a Path,
    options: &'a Options,
    progress: &'a dyn Progress,
    reach: Reach,
    inputs: Vec<PathBuf>,
    warnings: Vec<String>,
}

pub(crate) fn open(path: &Path, options: &Options, progress: &dyn Progress) -> build::Result<Vec<Built>> {
    if psxkit_disc::is_disc(path) {
        return Err(Error::in_file(
            path,
            "it is a disc image; use `psxkit disc convert`, or extract it first",
        ));
    }
    let at_line = |fault| at_line(path, fault);
    let projects = read(path, &options.defines)?;
    if projects.len() > 1 && options.output.is_some() {
        return Err(Error::in_file(path, "it has several discs, each with its image_name; leave -o out"));
    }
    let mut discs: Vec<Built> = Vec::new();
    for project in &projects {
        let (reach, inputs) = (Reach::new(path, options), vec![path.into()]);
        let context =
            Context { path, options, progress, reach, inputs, warnings: schema::strangers(project) };
        let built = context.disc(project).map_err(at_line)?;
        if discs.iter().any(|other| other.image == built.image) {
            return Err(at_line(project.fault("an earlier disc has the same image_name; give each its own")));
        }
        discs.push(built);
    }
    Ok(discs)
}

/// The `iso_project` elements of a file: at least one.
fn read(path: &Path, defines: &[(String, String)]) -> build::Result<Vec<Element>> {
    let text = psxkit_files::read_text(path, LARGEST_PROJECT, "a project")?;
    let mut projects = Vec::new();
    if outline::is_project(&text) {
        projects = xml::parse(&text, defines).map_err(|fault| at_line(path, fault))?.children;
        projects.retain(|element| element.name == "iso_project");
    }
    match projects.len() {
        0 => Err(Error::in_file(
            path,
            "it has no <iso_project>; give a folder, a program or an mkpsxiso project",
        )),
        1..=MOST_DISCS => Ok(projects),
        _ => {
            Err(Error::in_file(path, format!("it has over {MOST_DISCS} discs; split it into several files")))
        }
    }
}

fn at_line(path: &Path, fault: xml::Fault) -> Error {
    Error::in_file(path, format!("line {}: {}", fault.line, fault.problem))
}

impl Context<'_> {
    fn disc(mut self, project: &Element) -> Result<Built> {
        let (image, sheet) =
            if self.options.output.is_some() { (None, None) } else { self.outputs(project)? };
        let (data, mut tracks) = Tracks::read(project, &mut self)?;
        let (mut listing, mut pieces, mut end) = (Listing::default(), Vec::new(), 0);
        if let Some(track) = data {
            let mut plan = Plan { identifiers: self.identifiers(track)?, ..Plan::default() };
            plan.is_xa = !self.options.no_xa && project.flag("no_xa")? != Some(true);
            let is_new = track.flag("new_type")? == Some(true) || track.flag("ps2")? == Some(true);
            plan.habits = if is_new { Habits::Since2003 } else { Habits::Before2003 };
            let form2_edc = track.flag("xa_edc")?.unwrap_or(true);
            let (plan, sources) = Tree::read(track, plan, form2_edc, &mut tracks, &mut self)?;
            let placed =
                plan.lay_out(tracks.sectors() as u64, self.path).map_err(|cause| track.fault(cause))?;
            listing = Listing::of_plan(&plan, &placed.extents);
            listing.rows.iter_mut().zip(sources).for_each(|(row, source)| row.source = source);
            (pieces, end) = (placed.pieces, placed.end);
            let licence = self.licence(track)?;
            let empty = licence.as_ref().map_or(0, |piece| piece.sectors.end)..licence::SYSTEM_AREA as i32;
            let source = Arc::new(Filler { submode: submode::FORM2, form2_edc, ecc_of_header: false });
            pieces.extend(licence.into_iter().chain([Piece { sectors: empty, source }]));
        }
        let toc = Toc::new(tracks.place(end, &mut pieces, &mut listing));
        let toc = toc.ok_or_else(|| project.fault("the project has no <track>"))?;
        let built = Built::new(Arc::new(Assembly::new(toc, pieces)), listing, self.inputs, self.warnings);
        Ok(Built { image, sheet, ..built })
    }

    fn outputs(&self, project: &Element) -> Result<(Option<PathBuf>, Option<PathBuf>)> {
        let named = |key| {
            project
                .text(key)
                .map(|name| self.reach.output(name).map_err(|cause| project.fault(cause)))
                .transpose()
        };
        let usual = || Path::new(self.path.file_name().unwrap_or_default()).with_extension("bin");
        let (image, sheet) = (named("image_name")?.unwrap_or_else(usual), named("cue_sheet")?);
        if sheet.is_none() {
            self.reach
                .output(&image.with_extension("cue").to_string_lossy())
                .map_err(|cause| project.fault(cause))?;
        }
        Ok((Some(image), sheet))
    }

    /// Finds an input that `element` names.
    fn source(&mut self, element: &Element, name: &str) -> Result<PathBuf> {
        let path = self.reach.source(name).map_err(|cause| element.fault(cause))?;
        if !path.is_file() {
            return Err(element.fault(format!("{name} is not an ordinary file")));
        }
        self.inputs.push(path.clone());
        Ok(path)
    }

    fn warn(&mut self, element: &Element, problem: impl std::fmt::Display) {
        let xml::Fault { line, problem } = element.fault(problem);
        self.warnings.push(format!("{}: line {line}: {problem}", printable_path(self.path)));
    }

    fn licence(&mut self, track: &Element) -> Result<Option<Piece>> {
        let (Some(element), Licence::AsGiven) = (track.child("license"), &self.options.licence) else {
            return Ok(None);
        };
        let name = element.text("file").ok_or_else(|| element.fault("<license> needs file=\"...\""))?;
        let path = self.source(element, name).map_err(|fault| {
            element.fault(format!("{} (or add --license FILE, or --no-license)", fault.problem))
        })?;
        licence::read(&path, 0, &mut self.warnings).map(Some).map_err(|cause| element.fault(cause))
    }

    fn identifiers(&mut self, track: &Element) -> Result<Identifiers> {
        let mut element = track.child("identifiers").cloned().unwrap_or_default();
        if let Some(name) = element.text("id_file").map(String::from) {
            let path = self.source(&element, &name)?;
            let text = psxkit_files::read_text(&path, LARGEST_PROJECT, "an id_file")
                .map_err(|cause| element.fault(cause))?;
            let document = xml::parse(&text, &self.options.defines).map_err(|fault| {
                element.fault(format!("line {} of {name}: {}", fault.line, fault.problem))
            })?;
            let outer = document
                .child("identifiers")
                .ok_or_else(|| element.fault(format!("{name} has no <identifiers>")))?;
            element.attributes.splice(0..0, outer.attributes.iter().cloned());
        }
        if let Some(advice) = element.attributes.iter().find_map(|(_, value)| xml::unfilled(value)) {
            self.warn(&element, advice);
        }
        let text = |key| element.text(key).unwrap_or_default().to_owned();
        let is_given = |key| element.attributes.iter().any(|(name, _)| name == key);
        let or_playstation = |key| if is_given(key) { text(key) } else { "PLAYSTATION".into() };
        Ok(Identifiers {
            system: or_playstation("system"),
            volume: self.options.label.clone().unwrap_or_else(|| text("volume")),
            volume_set: text("volume_set"),
            publisher: text("publisher"),
            preparer: text("data_preparer"),
            application: or_playstation("application"),
            copyright: text("copyright"),
            created: Some(
                date(&element, "creation_date", None)?.unwrap_or_else(|| dates::default(self.options)),
            ),
            modified: date(&element, "modification_date", None)?,
        })
    }
}

fn date(element: &Element, key: &str, zone: Option<i8>) -> Result<Option<Stamp>> {
    let unreadable = |text| element.fault(format!("{key}=\"{text}\" must be like 1998123123595900+36"));
    element.word(key).map(|text| dates::parse(&text, zone).ok_or_else(|| unreadable(text))).transpose()
}
