//! `disc build`: from a source to images, and the lists of where their files lie.

use std::path::{Path, PathBuf};

use psxkit_disc::write::{self, Format};
use psxkit_master::build::{self, Built, Options};
use psxkit_program::Format::Exe;
use psxkit_program::MAX_FILE_SIZE;

use crate::formats::DiscOptions;
use crate::user::User;
use crate::{Error, Program, Result};

pub struct Mastering<'a> {
    /// A folder, a program or a project.
    pub source: &'a Path,
    pub options: Options,
    /// `None` writes no image.
    pub writing: Option<&'a DiscOptions>,
    /// For the table of the files' places.
    pub table: Option<&'a Path>,
    /// For the same as a C header.
    pub header: Option<&'a Path>,
}

impl Mastering<'_> {
    /// Gives each disc of the source, with the files that were written for it.
    pub fn run(&self, user: &dyn User) -> Result<Vec<(Built, Vec<PathBuf>)>> {
        let format = self.options.output.as_deref().map_or(Ok(Format::Cue), |path| {
            Format::of_path(path).ok_or_else(|| {
                Error::misnamed(path, "an image's name ends in .cue, .bin, .iso, .ecm or .chd")
            })
        })?;
        let discs = self.open(user)?;
        discs.iter().flat_map(|built| &built.warnings).for_each(|warning| user.warn(warning));
        [self.table, self.header].into_iter().flatten().try_for_each(|list| self.check_list(list, &discs))?;
        discs.into_iter().map(|built| self.write(&built, format, user).map(|files| (built, files))).collect()
    }

    fn open(&self, user: &dyn User) -> Result<Vec<Built>> {
        if !crate::program::is_program(self.source) {
            return build::open(self.source, &self.options, user).map_err(Error::new);
        }
        let Program(program) = Program::open(self.source)?;
        let exe = match program.format {
            Exe => psxkit_files::read(self.source, MAX_FILE_SIZE, "a program")?,
            _ => program.write(Exe).map_err(|cause| Error::in_file(self.source, cause))?.bytes,
        };
        program.warnings.iter().for_each(|warning| user.warn(warning));
        Ok(vec![build::of_program(self.source, exe, program.stack, &self.options).map_err(Error::new)?])
    }

    fn check_list(&self, list: &Path, discs: &[Built]) -> Result<()> {
        let [built] = discs else {
            return Err(Error::usage(
                "--lba and --lba-header describe one disc; give each disc its own project",
            ));
        };
        let mut others = built.inputs.iter().chain(&self.options.output);
        if others.any(|other| psxkit_files::is_same_file(other, list)) {
            return Err(Error::misnamed(list, "it is an input or the image; give the list another name"));
        }
        Ok(psxkit_files::check_writable(list)?)
    }

    fn write(&self, built: &Built, format: Format, user: &dyn User) -> Result<Vec<PathBuf>> {
        let mut files = Vec::new();
        if let Some(writing) = self.writing {
            let path = self.options.output.as_ref().or(built.image.as_ref());
            let path = path.ok_or_else(|| Error::usage("name the image, as in -o game.cue"))?;
            let (sheet, inputs) = (built.sheet.clone(), built.inputs.clone());
            let options = write::Options { sheet, inputs, ..writing.for_format(format)? };
            let written = write::write(&*built.disc, format, path, &options, user)?;
            written.warnings.iter().for_each(|warning| user.warn(warning));
            files = written.files;
        }
        let lists = [
            self.table.map(|path| (path, built.listing.table())),
            self.header.map(|path| (path, built.listing.header())),
        ];
        for (path, text) in lists.into_iter().flatten() {
            psxkit_files::write(path, text.as_bytes())?;
            files.push(path.into());
        }
        Ok(files)
    }
}
