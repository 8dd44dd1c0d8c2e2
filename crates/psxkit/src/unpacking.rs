//! `unpack`: an archive or a compressed file, into a folder.

use std::fs::File;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use psxkit_archive::scan::Shape;
use psxkit_archive::unpack::{Unpacked, Unpacker};
use psxkit_archive::{Data, compression};
use psxkit_audio::seq::sony;
use psxkit_audio::{sectors, wav};
use psxkit_files::{Names, OutputFolder, Progress};
use psxkit_video::movie;

use crate::{Error, Result, formats};

/// One that is told nothing, and opens no member.
pub const PLAIN: Unpacker = Unpacker {
    packing: None,
    member_packing: None,
    layout: None,
    table: None,
    depth: 0,
    extension: &extension,
};

/// The starts of files that `scan` does not look for.
const OTHER_STARTS: [(&[u8], &str); 5] =
    [(b"\x89PNG", "png"), (b"\x7FELF", "elf"), (b"CPE\x01", "cpe"), (b"MThd", "mid"), (b"GIF8", "gif")];

/// The extension for a file that starts with `head`. `head` may end before the file does.
pub fn extension(head: &[u8]) -> Option<&'static str> {
    // A TIM's mark is a small number, which starts many a table. Its flags and a size follow.
    let is_sure = |mark: &[u8]| match mark {
        [0x10, 0, 0, 0] => {
            matches!(head.get(4..12), Some([flags, _, _, _, _, _, 0..=0x10, 0]) if flags & 7 <= 3 && (head[5..8] == [0; 3] || flags & 8 != 0))
        }
        _ => true,
    };
    // These share their starts with other formats, or have no mark there.
    let shape = sectors::Shape::detect(head, u64::MAX);
    if movie::measure(head).is_some() {
        return Some("str");
    } else if shape.is_some_and(|shape| shape.has_sound(head)) {
        return Some("xa");
    } else if wav::is_wav(head) {
        return Some("wav");
    } else if sony::is_sep(head) {
        return Some("sep");
    }
    let finders = formats::all().filter_map(|format| format.finder.as_ref());
    let found = finders
        .filter(|finder| finder.shape != Shape::Stream)
        .find(|finder| finder.signatures.iter().any(|mark| head.starts_with(mark) && is_sure(mark)));
    let other =
        || OTHER_STARTS.iter().find(|(start, _)| head.starts_with(start)).map(|&(_, extension)| extension);
    found.map(|finder| finder.extension).or_else(other)
}

/// A file that is read at any place.
pub struct Opened {
    file: File,
    size: u64,
}

impl Opened {
    pub fn open(path: &Path) -> Result<Self> {
        let failed = |cause| psxkit_files::Error::reading(path, &cause);
        let metadata = path.metadata().map_err(failed)?;
        if !metadata.is_file() {
            return Err(Error::in_file(path, "this is a folder, a pipe or a device; name a file"));
        }
        Ok(Self { file: File::open(path).map_err(failed)?, size: metadata.len() })
    }

    pub fn data(&self) -> Data<'_> {
        Data::new(&self.file, self.size)
    }
}

/// What stops a job: a fault in the input, which has yet to be named, or anything else.
pub enum Stop {
    Input(psxkit_archive::Error),
    Other(Error),
}

impl Stop {
    pub fn naming(self, input: &Path) -> Error {
        match self {
            Self::Input(cause) => Error::in_file(input, cause),
            Self::Other(error) => error,
        }
    }
}

impl From<psxkit_archive::Error> for Stop {
    fn from(cause: psxkit_archive::Error) -> Self {
        Self::Input(cause)
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

/// Fails if `name` may not be written, or is one of the `inputs`.
pub fn check(folder: &OutputFolder, name: &Path, inputs: &[&Path]) -> Result<()> {
    let path = folder.path().join(name);
    if path.exists() && inputs.iter().any(|input| psxkit_files::is_same_file(input, &path)) {
        return Err(Error::misnamed(&path, "that file is being read; name another folder with -o"));
    }
    Ok(folder.check(name)?)
}

/// Writes a whole file, a piece at a time.
pub fn write(folder: &OutputFolder, name: &Path, mut data: Data) -> std::result::Result<(), Stop> {
    let (mut file, mut buffer) =
        (folder.create(name).map_err(Error::from)?, vec![0; data.size().min(1 << 20) as usize]);
    while let count @ 1.. = data.read(&mut buffer).map_err(psxkit_archive::Error::from)? {
        file.write_all(&buffer[..count]).map_err(|cause| Error::from(folder.failure(name, &cause)))?;
    }
    Ok(file.commit().map_err(Error::from)?)
}

/// A file that comes out.
pub struct Member {
    /// Within the output folder.
    pub path: PathBuf,
    pub offset: u64,
    pub size: u64,
    pub compressor: Option<&'static str>,
}

/// A file to take apart.
pub struct Unpacking<'a> {
    pub path: &'a Path,
    /// The file with its table, if that is another.
    pub table: Option<&'a Path>,
    pub unpacker: Unpacker<'static>,
}

impl Unpacking<'_> {
    /// Lists the members, and writes them if there is a folder. Nothing is written before all is checked.
    pub fn run(
        self,
        output: Option<&Path>,
        force: bool,
        progress: &dyn Progress,
    ) -> Result<(Unpacked, Vec<Member>)> {
        let (file, table) = (Opened::open(self.path)?, self.table.map(Opened::open).transpose()?);
        let head = psxkit_files::read_head(self.path, psxkit_program::IDENTIFY_SIZE as u64)?;
        let is_told = self.unpacker.layout.is_some() || self.unpacker.packing.is_some() || table.is_some();
        if !is_told && psxkit_program::identify(&head).is_some_and(|kind| kind.contains("disc image")) {
            return Err(Error::in_file(self.path, "this is a disc image; use `psxkit disc extract`"));
        }
        let unpacker = Unpacker { table: table.as_ref().map(Opened::data), ..self.unpacker };
        let stem = self.path.file_stem().unwrap_or_default().to_string_lossy();

        let (mut members, mut names) = (Vec::new(), Names::default());
        let unpacked = unpacker.run(file.data(), &stem, &mut |item| {
            let (offset, size, compressor) = (item.offset, item.data.size(), item.compressor);
            members.push(Member { path: names.file(&item.path), offset, size, compressor });
            progress.advance("reading", offset, file.size).map_err(|cause| Stop::Other(cause.into()))
        });
        let unpacked = unpacked.map_err(|stop| stop.naming(self.path))?;
        let Some(output) = output else { return Ok((unpacked, members)) };

        let (folder, inputs) =
            (OutputFolder::open(output, force)?, Vec::from_iter([self.path].into_iter().chain(self.table)));
        members.iter().try_for_each(|member| check(&folder, &member.path, &inputs))?;
        let (mut planned, mut done, total) =
            (members.iter(), 0, members.iter().map(|member| member.size).sum());
        let written = unpacker.run(file.data(), &stem, &mut |item| {
            let changed = || Error::in_file(self.path, "it changed while it was read; try again");
            write(&folder, &planned.next().ok_or_else(changed)?.path, item.data)?;
            done += item.data.size();
            progress.advance("unpacking", done, total).map_err(|cause| Stop::Other(cause.into()))
        });
        written.map_err(|stop| stop.naming(self.path))?;
        Ok((unpacked, members))
    }
}

/// The compressors, a line each.
pub fn compressors() -> String {
    compression::ALL
        .iter()
        .map(|compressor| format!("  {:13}{}\n", compressor.name, compressor.about))
        .collect()
}
