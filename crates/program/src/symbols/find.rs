//! Symbols in a file beside the program.

use std::panic::UnwindSafe;
use std::path::{Path, PathBuf};

use psxkit_files::text::printable_path;

use super::names::Names;
use super::{ROOT, Symbols, Table};
use crate::address::physical;
use crate::{Format, Image, MAX_FILE_SIZE, Program};

/// The richest format comes first.
const EXTENSIONS: [&str; 3] = ["elf", "sym", "map"];
/// What the SDKs call a program's first instruction.
const ENTRY_NAMES: [&str; 4] = ["__SN_ENTRY_POINT", "__start", "_start", "start"];

impl Program {
    /// Gives a program that has no symbols those of a file with its name, beside its own at `path`.
    /// No file is touched until a symbol is wanted.
    pub fn look_for_symbols(&mut self, path: &Path) {
        if let Some(path) = std::path::absolute(path).ok().filter(|_| !self.symbols.from_program) {
            let (entry, segments) = (self.entry, self.segments.clone());
            self.symbols = Symbols::later(move || search(&[path], entry, &Image::new(&segments)));
        }
    }
}

impl Symbols {
    /// The same for a program inside another file, such as a disc. `open` is called when a symbol is first
    /// wanted, and gives the program and the paths to look beside.
    pub fn beside(
        open: impl FnOnce() -> Option<(Program, Vec<PathBuf>)> + Send + UnwindSafe + 'static,
    ) -> Symbols {
        Symbols::later(|| match open() {
            Some((program, paths)) => search(&paths, program.entry, &Image::new(&program.segments)),
            None => Table::empty(Vec::new()),
        })
    }
}

fn search(programs: &[PathBuf], entry: u32, image: &Image) -> Table {
    let (mut warnings, mut tried) = (Vec::new(), Vec::new());
    for path in programs.iter().flat_map(|program| candidates(program)) {
        if tried.contains(&path) {
            continue;
        }
        match read(&path, entry, image) {
            Ok(table) if table.is_empty() && table.warnings.is_empty() => {}
            Ok(mut table) if table.is_empty() => warnings.append(&mut table.warnings),
            Ok(mut table) => {
                table.warnings.append(&mut warnings);
                return Table { path: Some(path), ..table };
            }
            Err(problem) => warnings.push(format!("not using {}: {problem}", printable_path(&path))),
        }
        tried.push(path);
    }
    Table::empty(warnings)
}

/// `NAME.sym` and `NAME.exe.sym` for `NAME.exe`, in any case: DOS tools mix them.
fn candidates(program: &Path) -> Vec<PathBuf> {
    let folder = program.parent().and_then(|folder| folder.read_dir().ok());
    let rank = |path: &Path| {
        let (stem, extension) = (path.file_stem()?, path.extension()?);
        let names = [program.file_stem()?, program.file_name()?];
        let is_named = names.iter().any(|name| name.eq_ignore_ascii_case(stem));
        let format = EXTENSIONS.iter().position(|known| extension.eq_ignore_ascii_case(known))?;
        (is_named && path != program && path.is_file()).then(|| (format, !names.contains(&stem)))
    };
    let paths = folder.into_iter().flatten().flatten().map(|entry| entry.path());
    let mut ranked: Vec<_> = paths.filter_map(|path| Some((rank(&path)?, path))).collect();
    ranked.sort();
    ranked.into_iter().map(|(_, path)| path).collect()
}

/// Wrong names are worse than none, so the file has to agree with the program as far as it can tell.
fn read(path: &Path, entry: u32, image: &Image) -> Result<Table, String> {
    let file =
        psxkit_files::read(path, MAX_FILE_SIZE, "a file of symbols").map_err(|error| error.to_string())?;
    let linked = (Format::detect(&file) == Some(Format::Elf)).then(|| Program::parse(&file).ok()).flatten();
    let table = Table::parse(file).map_err(|error| error.to_string())?;
    let agrees = match linked {
        Some(linked) => {
            let theirs = Image::new(&linked.segments);
            let mut code = theirs.words(&table.code);
            linked.entry == entry && code.all(|(at, word)| image.word(at).is_none_or(|own| own == word))
        }
        None => table.is_empty() || fits(&table.layers[ROOT].names, entry, image),
    };
    match agrees {
        true => Ok(table),
        false => Err("it seems to come from another build; --symbols uses it anyway".into()),
    }
}

/// A linker's list names the entry point. One that is written by hand may have only a few functions.
fn fits(names: &Names, entry: u32, image: &Image) -> bool {
    if names.at(entry).next().is_some() {
        return true;
    }
    let has_another_entry = names.table.iter().any(|symbol| ENTRY_NAMES.contains(&symbol.name.as_str()));
    let called = image.call_targets();
    !has_another_entry && names.table.iter().any(|symbol| called.contains(&physical(symbol.address)))
}
