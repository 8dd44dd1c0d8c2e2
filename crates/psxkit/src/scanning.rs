//! `scan`: the files that lie inside a file, a disc or a folder.

mod inputs;
mod sectors;

use std::path::{Path, PathBuf};

use psxkit_archive::Data;
use psxkit_archive::scan::{Find, Kind, Scanner, Visitor};
use psxkit_archive::sheet::{Image, LINE_LENGTH, Sheet};
use psxkit_disc::{Disc, Lba};
use psxkit_files::{OutputFolder, Progress};
use psxkit_master::contents::{self, Item};

use self::inputs::Input;
use self::sectors::{Sectors, View};
use crate::formats::{self, Finder};
use crate::unpacking::{self, Opened, Stop};
use crate::{Error, Result};

/// The most files that are found.
const MOST_FILES: usize = 100_000;

/// A file that was found.
pub struct Found {
    pub format: String,
    /// The file of the folder or the disc that it lies in. Untrusted.
    pub source: Option<String>,
    /// On a disc, the sector where it or its outermost compressed stream starts.
    pub lba: Option<Lba>,
    /// The compressed streams that it lies in, each with its offset.
    pub within: Vec<(&'static str, u64)>,
    pub offset: u64,
    pub size: u64,
    pub summary: String,
    /// Within the output folder.
    pub path: Option<PathBuf>,
}

/// What a scan has found.
#[derive(Default)]
pub struct Report {
    pub files: Vec<Found>,
    pub sheets: Vec<PathBuf>,
    /// They hold untrusted names.
    pub warnings: Vec<String>,
}

struct Job<'a> {
    input: &'a Path,
    finders: Vec<&'static Finder>,
    folder: Option<OutputFolder>,
    sheet: Option<Sheet>,
    report: Report,
    progress: &'a dyn Progress,
}

/// One file or one stretch of a disc, while it is searched.
struct Stretch<'a, 'b> {
    job: &'a mut Job<'b>,
    source: Option<String>,
    sectors: Option<&'a Sectors<'a>>,
    done: u64,
    total: u64,
}

/// Searches `input`, and extracts what it finds if there is an `output` folder.
pub fn scan(input: &Path, output: Option<&Path>, force: bool, progress: &dyn Progress) -> Result<Report> {
    let mut report = Report::default();
    let files = inputs::list(input, output, &mut report.warnings)?;
    let folder = output.map(|output| OutputFolder::open(output, force)).transpose()?;
    folder.iter().try_for_each(|folder| unpacking::check(folder, &sheet_name(1), &[input]))?;
    let rows = || formats::all().filter_map(|format| Some((format.name, format.finder.as_ref()?)));
    let kinds = rows().map(|(name, finder)| Kind {
        name,
        signatures: finder.signatures,
        measure: finder.measure,
        start: finder.start,
        shape: finder.shape,
    });
    let mut scanner = Scanner::new(kinds.collect());
    let finders = rows().map(|(_, finder)| finder).collect();
    let mut job = Job { input, finders, folder, sheet: None, report, progress };
    for (path, name) in files {
        let searched = match inputs::open(&path) {
            Ok(Input::File(file)) => job.file(&mut scanner, &file, name),
            Ok(Input::Disc { disc, items, problems }) => {
                job.report.warnings.extend(problems);
                job.disc(&mut scanner, &*disc, &items, name.as_deref())
            }
            Err(error) if name.is_none() => return Err(error),
            Err(error) => {
                job.report.warnings.push(error.to_string());
                Ok(())
            }
        };
        searched.map_err(|stop| stop.naming(&path))?;
    }
    job.finish_sheet()?;
    job.report.warnings.extend_from_slice(scanner.warnings());
    Ok(job.report)
}

fn sheet_name(page: usize) -> PathBuf {
    if page == 1 { "contact-sheet.png".into() } else { format!("contact-sheet-{page}.png").into() }
}

impl Job<'_> {
    fn file(
        &mut self,
        scanner: &mut Scanner,
        file: &Opened,
        source: Option<String>,
    ) -> std::result::Result<(), Stop> {
        let data = file.data();
        scanner.scan(data, &mut Stretch { job: self, source, sectors: None, done: 0, total: data.size() })
    }

    fn disc(
        &mut self,
        scanner: &mut Scanner,
        disc: &dyn Disc,
        items: &[Item],
        name: Option<&str>,
    ) -> std::result::Result<(), Stop> {
        /// Records may share their sectors, which would be searched again for each.
        const MOST_PASSES: u64 = 4;
        let views = |item: &Item| match item.kind {
            contents::Kind::Data => &[View::Data][..],
            contents::Kind::Stream => &[View::Movies, View::AmongSound],
            contents::Kind::Audio | contents::Kind::Mpeg => &[],
        };
        let total =
            items.iter().flat_map(|item| views(item).iter().map(|view| item.sectors() * view.size())).sum();
        let (mut done, mut allowed) = (0, MOST_PASSES * disc.toc().lead_out().max(0) as u64);
        for item in items {
            let source = name.map_or_else(|| item.path.clone(), |name| format!("{name}/{}", item.path));
            let Some(left) = allowed.checked_sub(item.sectors()) else {
                self.report
                    .warnings
                    .push(format!("so many files share their sectors that the search ends before {source}"));
                break;
            };
            allowed = left;
            for &view in views(item) {
                let sectors = Sectors::new(disc, item, view);
                let mut stretch =
                    Stretch { job: self, source: Some(source.clone()), sectors: Some(&sectors), done, total };
                scanner.scan(Data::new(&sectors, sectors.size()), &mut stretch)?;
                done = stretch.done;
                if let Some(lba) = sectors.unreadable().filter(|_| view != View::AmongSound) {
                    self.report
                        .warnings
                        .push(format!("sector {lba} of {source} cannot be read, and counts as zeros"));
                }
            }
        }
        Ok(())
    }

    fn draw(&mut self, finder: &Finder, found: &Found, head: &[u8]) -> Result<()> {
        let picture = (finder.preview)(head).map(|picture| Image {
            width: picture.width() as usize,
            height: picture.height() as usize,
            rgb: picture.0.rgb,
        });
        let title = format!("{:04} {} {:X}h", self.report.files.len() + 1, found.format, found.offset);
        let source = found.source.as_deref().unwrap_or_default();
        let source = &source[source.ceil_char_boundary(source.len().saturating_sub(LINE_LENGTH))..];
        let sheet = self.sheet.get_or_insert_default();
        sheet.add(picture.as_ref(), &found.format, [&title, &found.summary.replace(", ", " "), source]);
        if sheet.is_full() { self.finish_sheet() } else { Ok(()) }
    }

    fn finish_sheet(&mut self) -> Result<()> {
        let (Some(sheet), Some(folder)) = (self.sheet.take(), &self.folder) else { return Ok(()) };
        let (page, name) = (sheet.finish(), sheet_name(self.report.sheets.len() + 1));
        let png = psxkit_graphics::png::write_rgb(page.width as u32, page.height as u32, &page.rgb);
        folder.write(&name, &png.map_err(Error::new)?)?;
        self.report.sheets.push(folder.path().join(name));
        Ok(())
    }
}

impl Visitor for Stretch<'_, '_> {
    type Error = Stop;

    fn found(&mut self, find: Find) -> std::result::Result<(), Stop> {
        let job = &mut *self.job;
        let (finder, number) = (job.finders[find.kind], job.report.files.len() + 1);
        if self.sectors.is_some_and(|sectors| !sectors.view.shows(finder.shape)) {
            return Ok(());
        }
        if number > MOST_FILES {
            let problem =
                format!("it holds over {MOST_FILES} files, more than psxkit takes; scan a part of it");
            return Err(Error::in_file(job.input, problem).into());
        }
        let outermost = find.within.first().map_or(find.offset, |&(_, offset)| offset);
        let mut found = Found {
            format: finder.extension.to_uppercase(),
            source: self.source.clone(),
            lba: self.sectors.and_then(|sectors| sectors.lba_at(outermost)),
            within: find.within.into(),
            offset: find.offset,
            size: find.data.size(),
            summary: (finder.summary)(find.head),
            path: None,
        };
        if find.head.len() as u64 != found.size {
            found.summary += &format!(" in its first {} MiB", find.head.len() >> 20);
        }
        if let Some(folder) = &job.folder {
            let name = PathBuf::from(format!("{number:04}-{:08X}.{}", find.offset, finder.extension));
            unpacking::check(folder, &name, &[job.input])?;
            unpacking::write(folder, &name, find.data)?;
            found.path = Some(name);
            job.draw(finder, &found, find.head)?;
        }
        job.report.files.push(found);
        self.advance(0)
    }

    fn advance(&mut self, bytes: u64) -> std::result::Result<(), Stop> {
        self.done += bytes;
        self.job
            .progress
            .advance("scanning", self.done, self.total)
            .map_err(|cause| Stop::Other(cause.into()))
    }
}
