//! A project's directories, files and dummies.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;
use std::time::UNIX_EPOCH;

use psxkit_disc::assembly::{HostFile, Source};
use psxkit_disc::folder::{MOST_LEVELS, fault_of_name};
use psxkit_disc::iso9660::attribute;
use psxkit_disc::iso9660::layout::{Habits, Kind, Node, Plan};
use psxkit_disc::iso9660::write::Stamp;
use psxkit_disc::sector::{
    DATA_SIZE, ECC, HEADER, MODE2_SIZE, RAW_SIZE, SUBHEADER, SYNC, Subheader, submode,
};
use psxkit_disc::{Lba, Sector};

use super::tracks::{Link, Tracks};
use super::xml::{Element, Result, unfilled};
use super::{Context, date};
use crate::build::dates;

/// The bits of `hidden`.
const HIDDEN: u8 = 1;
const UNLISTED: u8 = 2;
/// What a movie without subheaders gets.
const VIDEO: Subheader =
    Subheader { file: 0, channel: 1, submode: submode::DATA | submode::REAL_TIME, coding: 0 };

/// Empty sectors.
#[derive(Debug)]
pub struct Filler {
    pub submode: u8,
    pub form2_edc: bool,
    /// Whether the ECC covers the header, as in the last data sector of some pressed discs.
    pub ecc_of_header: bool,
}

impl Source for Filler {
    fn read(&self, _index: u32, lba: Lba, sectors: &mut [Sector]) -> psxkit_disc::Result<()> {
        for (sector, lba) in sectors.iter_mut().zip(lba..) {
            sector.set_mode2(lba, Subheader::of_submode(self.submode), &[]);
            if sector.is_form2() && !self.form2_edc {
                sector.0[ECC..].fill(0);
            } else if !sector.is_form2() && self.ecc_of_header {
                add_header_to_ecc(sector);
            }
        }
        Ok(())
    }
}

/// The code is linear, and covers the header in every mode but 2, which is the sum of modes 3 and 1.
fn add_header_to_ecc(sector: &mut Sector) {
    let [minute, second, frame] = std::array::from_fn(|index| sector.0[HEADER + index]);
    for header in [[minute, second, frame, 3], [0, 0, 0, 1]] {
        let mut term = Sector::default();
        term.0[HEADER..SUBHEADER].copy_from_slice(&header);
        term.update_ecc();
        sector.0[ECC..].iter_mut().zip(&term.0[ECC..]).for_each(|(byte, other)| *byte ^= other);
    }
}

/// Reads `<directory_tree>` into a plan.
pub struct Tree<'a, 'b> {
    context: &'a mut Context<'b>,
    tracks: &'a mut Tracks,
    plan: Plan,
    /// For each node.
    sources: Vec<String>,
    defaults: Element,
    form2_edc: bool,
    /// Each node, by its directory and its name.
    names: HashMap<(usize, Vec<u8>), usize>,
    links: Vec<(usize, Link)>,
}

impl<'a, 'b> Tree<'a, 'b> {
    /// Also gives each node's source.
    pub fn read(
        track: &Element,
        plan: Plan,
        form2_edc: bool,
        tracks: &'a mut Tracks,
        context: &'a mut Context<'b>,
    ) -> Result<(Plan, Vec<String>)> {
        let root = track
            .child("directory_tree")
            .ok_or_else(|| track.fault("a data track needs a <directory_tree>"))?;
        let defaults = track.child("default_attributes").cloned().unwrap_or_default();
        let (sources, names, links) = (vec![String::new()], HashMap::new(), Vec::new());
        let mut tree = Self { context, tracks, plan, sources, defaults, form2_edc, names, links };
        let mut node = Node::directory(Vec::new(), 0);
        tree.describe(&mut node, root, None)?;
        node.details.date = tree.plan.identifiers.created.unwrap_or_default();
        tree.plan.nodes[0] = node;
        tree.entries(root, 0, 1, root.text("srcdir"))?;
        for (index, link) in tree.links {
            let (kind, source) = tree.tracks.kind(link);
            (tree.plan.nodes[index].kind, tree.sources[index]) = (kind, source.into());
        }
        Ok((tree.plan, tree.sources))
    }

    fn entries(
        &mut self,
        directory: &Element,
        parent: usize,
        level: usize,
        folder: Option<&str>,
    ) -> Result<()> {
        for element in &directory.children {
            match &*element.name {
                "file" => self.file(element, parent, folder)?,
                "dummy" => self.dummy(element, parent)?,
                "dir" if level == MOST_LEVELS => {
                    return Err(
                        element.fault(format!("a disc has at most {MOST_LEVELS} levels of directories"))
                    );
                }
                "dir" => {
                    let index = self.directory(element, parent)?;
                    self.entries(element, index, level + 1, element.text("srcdir").or(folder))?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// A directory can be opened again, so that its files lie among others.
    fn directory(&mut self, element: &Element, parent: usize) -> Result<usize> {
        let name = name(element)?;
        if let Some(&index) =
            self.names.get(&(parent, name.clone())).filter(|&&index| self.plan.nodes[index].is_directory())
        {
            return Ok(index);
        }
        let mut node = Node::directory(name, parent);
        let source = element.text("source").filter(|_| self.context.options.file_dates);
        let source = source.and_then(|name| self.context.reach.source(name).ok());
        self.describe(&mut node, element, source.as_deref())?;
        self.add(node, element, "")
    }

    fn file(&mut self, element: &Element, parent: usize, folder: Option<&str>) -> Result<()> {
        let (name, kind) = (name(element)?, element.word("type"));
        let is_mixed = match kind.as_deref() {
            None | Some("data") => false,
            Some("mixed" | "xa" | "str") => true,
            Some("da") => {
                self.links.push((self.plan.nodes.len(), self.tracks.link(element, self.context)?));
                let mut node = Node::new(name, parent, Kind::Audio { offset: 0, sectors: 0 });
                self.describe(&mut node, element, None)?;
                return self.add(node, element, "").map(drop);
            }
            Some(other) => {
                return Err(element.fault(format!("type=\"{other}\" must be data, mixed, xa, str or da")));
            }
        };
        let plain_name = element.text("name").unwrap_or_default();
        let source = match (element.text("source"), folder) {
            (Some(source), _) => source.into(),
            (None, Some(folder)) => format!("{folder}/{plain_name}"),
            (None, None) => plain_name.into(),
        };
        let path = self.context.source(element, &source)?;
        let file = if is_mixed {
            mixed(&path, element)
        } else {
            HostFile::plain(None, &path).map_err(|cause| element.fault(cause))
        };
        let mut file = file?;
        file.form2_edc = self.form2_edc;
        let is_stream = file.is_stream();
        let mut node = Node::file(name, parent, file);
        // A stream's record counts from 1, whatever its subheaders say.
        node.details.file_number = node.details.file_number.max(is_stream.into());
        // Even an empty file has a sector.
        if let Kind::File { sectors, .. } = &mut node.kind {
            *sectors = (*sectors).max(1);
        }
        self.describe(&mut node, element, Some(&path))?;
        if let Some(kind) =
            self.setting::<u8>(element, "xa_attrib")?.filter(|&kind| is_stream && kind != u8::MAX)
        {
            node.details.attributes = node.details.attributes & (attribute::FORM1 - 1) | u16::from(kind) << 8;
        }
        self.add(node, element, &source).map(drop)
    }

    fn dummy(&mut self, element: &Element, parent: usize) -> Result<()> {
        let sectors =
            element.number("sectors")?.ok_or_else(|| element.fault("<dummy> needs sectors=\"...\""))?;
        let (submode, ecc_of_header) =
            (element.number("type")?.unwrap_or(0), element.flag("ecc_addr")? == Some(true));
        let source = Arc::new(Filler { submode, form2_edc: self.form2_edc, ecc_of_header });
        let node = Node::new(Vec::new(), parent, Kind::Gap { sectors, source: Some(source) });
        self.add(node, element, "").map(drop)
    }

    fn add(&mut self, mut node: Node, element: &Element, source: &str) -> Result<usize> {
        let index = self.plan.nodes.len();
        if !node.name.is_empty() && self.names.insert((node.parent, node.name.clone()), index).is_some() {
            let name = String::from_utf8_lossy(&node.name);
            return Err(element.fault(format!("this directory has {name} already; rename one")));
        }
        if self.plan.habits == Habits::Since2003 {
            node.rank = (element.number("order")?.unwrap_or(0), index);
        }
        let fixed = element.number::<u32>("offs")?.filter(|&lba| lba != 0);
        node.fixed = fixed.map(|lba| Lba::try_from(lba).unwrap_or(Lba::MAX));
        self.plan.nodes.push(node);
        self.sources.push(source.into());
        Ok(index)
    }

    /// An attribute of the element, or else of `<default_attributes>`.
    fn setting<T: TryFrom<i64>>(&self, element: &Element, key: &str) -> Result<Option<T>> {
        if element.text(key).is_some() { element.number(key) } else { self.defaults.number(key) }
    }

    fn describe(&self, node: &mut Node, element: &Element, source: Option<&Path>) -> Result<()> {
        let details = &mut node.details;
        if let Some(permissions) = self.setting::<u16>(element, "xa_perm")? {
            details.attributes =
                details.attributes & !attribute::PERMISSIONS | permissions & (attribute::FORM1 - 1);
        }
        details.group = self.setting(element, "xa_gid")?.unwrap_or(0);
        details.user = self.setting(element, "xa_uid")?.unwrap_or(0);
        let key = if element.text("hidden").is_some() { "hidden" } else { "h_flag" };
        let hidden =
            element.number(key).or_else(|_| element.flag(key).map(|flag| flag.map(u8::from)))?.unwrap_or(0);
        (details.is_hidden, node.is_listed) = (hidden & HIDDEN != 0, hidden & UNLISTED == 0);

        let zone = self.setting::<i16>(element, "gmt_offs")?.map(|zone| zone as i8);
        let usual = self.plan.identifiers.created.unwrap_or_default();
        let of_host = source.filter(|_| self.context.options.file_dates).and_then(modified);
        details.date = match (date(element, "date", Some(zone.unwrap_or(0)))?, of_host) {
            (Some(date), _) => date,
            (None, Some(seconds)) => dates::of_epoch(seconds, zone.unwrap_or(0)),
            (None, None) => Stamp { zone: zone.unwrap_or(usual.zone), ..usual },
        };
        Ok(())
    }
}

/// In seconds since 1970.
fn modified(path: &Path) -> Option<i64> {
    Some(match path.metadata().ok()?.modified().ok()?.duration_since(UNIX_EPOCH) {
        Ok(after) => after.as_secs() as i64,
        Err(before) => -(before.duration().as_secs() as i64),
    })
}

/// The name on the disc: the one given, or that of the source.
fn name(element: &Element) -> Result<Vec<u8>> {
    let of_source = || element.text("source")?.trim_end_matches(['/', '\\']).rsplit(['/', '\\']).next();
    let name = element.text("name").or_else(of_source);
    let name = name.ok_or_else(|| element.fault(format!("<{}> needs a name or a source", element.name)))?;
    let name = name.strip_suffix(";1").unwrap_or(name);
    match unfilled(name).or_else(|| fault_of_name(name.as_bytes())) {
        Some(problem) => Err(element.fault(format!("{name}: {problem}"))),
        None => Ok(name.to_ascii_uppercase().into()),
    }
}

/// Sectors of 2336 or 2352 bytes, or a movie without sound in sectors of 2048.
fn mixed(path: &Path, element: &Element) -> Result<HostFile> {
    let mut file = HostFile::examine(None, path).map_err(|cause| element.fault(cause))?;
    if file.is_stream() {
        return Ok(file);
    }
    let head = file.head(2 * SUBHEADER).map_err(|cause| element.fault(cause))?;
    let fits = |stride: usize| file.bytes.end.is_multiple_of(stride as u64);
    let has_subheader = head.get(..4) == head.get(4..8);
    if head.starts_with(b"RIFF") {
        return Err(
            element.fault("its source is a WAV or an AVI, not sectors; encode it with `psxkit convert`")
        );
    } else if head.starts_with(&SYNC) && fits(RAW_SIZE) {
        (file.stride, file.subheader.file) = (RAW_SIZE, head[SUBHEADER]);
    } else if fits(MODE2_SIZE) && (has_subheader || !fits(DATA_SIZE)) {
        (file.stride, file.subheader.file) = (MODE2_SIZE, head.first().copied().unwrap_or(0));
    } else if fits(DATA_SIZE) {
        file.subheader = VIDEO;
    } else {
        return Err(element
            .fault("its source is not whole sectors of 2336, 2352 or 2048 bytes; is it type=\"data\"?"));
    }
    Ok(file)
}
