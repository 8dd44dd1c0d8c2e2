//! PCDRV: a program's calls for files on the host (psx-spx, "BIOS PC File Server").
//!
//! A call is a `break` with its arguments in `a1` to `a3`. The caller of [`Pcdrv::serve`] puts the reply
//! in `v0` and `v1`, and resumes after the `break`.

mod call;
mod extension;
mod folder;
mod handle;
mod time;

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

pub use call::Call;
pub use folder::{Access, Entry, HostFolder, OpenError, attribute};
pub use handle::Handle;
use psxkit_mips::reg;
pub use time::DosTime;

use crate::text::printable;
use crate::{Error, Memory, Registers, Result};

/// How many files can be open at once.
pub const MAX_HANDLES: usize = 64;
/// C programs take 0 to 2 for the standard streams, so those never name a file.
const FIRST_HANDLE: u32 = 3;
/// No buffer is larger than the RAM of a development board.
const MAX_TRANSFER: u32 = 8 << 20;
/// Programs read positions as signed words.
const MAX_POSITION: u64 = i32::MAX as u64;
const MAX_NAME_LENGTH: usize = 1024;
/// A name is fetched in aligned blocks, which never straddle the end of a memory.
const NAME_BLOCK: usize = 128;
const MAX_NOTICES: usize = 20;
const FAILED: u32 = -1_i32 as u32;

/// The outcome of a call.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reply {
    /// 0, or -1 for a failure.
    pub v0: u32,
    /// The handle, count or position; -1 for a failure.
    pub v1: u32,
    /// Why the call failed, for the user. Each reason is given once.
    pub notice: Option<String>,
}

/// Why a call has no result.
enum Failure {
    /// The program is told, and runs on.
    Refused(String),
    /// The target itself has failed.
    Target(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        match error {
            Error::Unmapped { .. } => Failure::Refused(error.to_string()),
            _ => Failure::Target(error),
        }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure::Refused(error.to_string())
    }
}

type Outcome<T = u32> = std::result::Result<T, Failure>;

fn refuse<T>(reason: impl Into<String>) -> Outcome<T> {
    Err(Failure::Refused(reason.into()))
}

#[derive(Debug)]
struct OpenFile {
    file: File,
    name: Vec<u8>,
    access: Access,
}

/// The file server of one run.
#[derive(Debug)]
pub struct Pcdrv {
    folder: Option<HostFolder>,
    files: [Option<OpenFile>; MAX_HANDLES],
    noticed: HashSet<String>,
}

impl Pcdrv {
    /// Serves the files in `folder`. With none, every call fails.
    pub fn new(folder: Option<&Path>) -> Result<Pcdrv> {
        let open = |path: &Path| {
            HostFolder::new(path).map_err(|cause| Error::PcdrvFolder {
                path: printable(path.as_os_str().as_encoded_bytes()),
                cause,
            })
        };
        let folder = folder.map(open).transpose()?;
        Ok(Pcdrv { folder, files: [const { None }; MAX_HANDLES], noticed: HashSet::new() })
    }

    /// Carries out `call`. Nothing that the program passes is an error here: only a failing target is.
    pub fn serve(&mut self, call: Call, registers: &Registers, memory: &mut dyn Memory) -> Result<Reply> {
        let arguments = [reg::A1, reg::A2, reg::A3].map(|number| registers.general[number]);
        let reason = match self.dispatch(call, arguments, memory) {
            Ok(v1) => return Ok(Reply { v0: 0, v1, notice: None }),
            Err(Failure::Target(error)) => return Err(error),
            Err(Failure::Refused(reason)) => reason,
        };
        let notice = self.once(reason).map(|reason| format!("{} failed: {reason}", call.name()));
        Ok(Reply { v0: FAILED, v1: FAILED, notice })
    }

    /// The shared folder, for the operations on names.
    pub fn folder(&mut self) -> Option<&mut HostFolder> {
        self.folder.as_mut()
    }

    /// Lets each reason through once, up to a limit, since programs retry in loops.
    fn once(&mut self, mut reason: String) -> Option<String> {
        if self.noticed.len() == MAX_NOTICES || !self.noticed.insert(reason.clone()) {
            return None;
        }
        if self.noticed.len() == MAX_NOTICES {
            reason.push_str(" (later PCDRV failures are not shown)");
        }
        Some(reason)
    }

    fn dispatch(&mut self, call: Call, [a1, a2, a3]: [u32; 3], memory: &mut dyn Memory) -> Outcome {
        self.shared()?;
        match call {
            // Libraries each call this for themselves, so it leaves open files alone.
            Call::Init => Ok(0),
            Call::Close => self.close(a1),
            Call::Read => self.file(a1)?.read(a2, a3, memory),
            Call::Write => self.file(a1)?.write(a2, a3, memory),
            Call::Seek => self.file(a1)?.seek(a2 as i32, a3),
            Call::Create => self.open(a1, Access::Create, memory),
            // The higher bits are DOS's sharing modes.
            Call::Open => match a2 & 3 {
                0 => self.open(a1, Access::Read, memory),
                1 => self.open(a1, Access::Write, memory),
                _ => self.open(a1, Access::ReadWrite, memory),
            },
            Call::MakeDir => self.named(a1, memory, |folder, name| folder.make_dir(name)).map(|()| 0),
            Call::RemoveDir => self.named(a1, memory, |folder, name| folder.remove_dir(name)).map(|()| 0),
            Call::ChangeDir => self.named(a1, memory, HostFolder::change_dir).map(|()| 0),
            Call::CurrentDir => self.serve_current_dir(a1, a2, memory),
            Call::Unlink => self.named(a1, memory, |folder, name| folder.unlink(name)).map(|()| 0),
            Call::Attributes => self.named(a1, memory, |folder, name| folder.attributes(name)).map(u32::from),
            Call::SetAttributes => {
                self.named(a1, memory, |folder, name| folder.set_attributes(name, a2 as u8)).map(|()| 0)
            }
            Call::FindFirst => {
                let entry = self.named(a1, memory, |folder, pattern| folder.find_first(pattern, a2 as u8))?;
                extension::store_entry(entry, a3, memory)
            }
            Call::FindNext => {
                let entry = self.shared()?.find_next(a1).or_else(|why| refuse(why.to_string()))?;
                extension::store_entry(entry, a3, memory)
            }
            Call::Rename => self.serve_rename(a1, a2, memory),
            Call::Time => Ok(self.file_time(a1)?.0),
            Call::SetTime => Ok(self.set_file_time(a1, DosTime(a2)).map(|()| 0)?),
        }
    }

    fn shared(&mut self) -> Outcome<&mut HostFolder> {
        match self.folder() {
            Some(folder) => Ok(folder),
            None => refuse("the program wants files from the host; share a folder with --pcdrv DIR"),
        }
    }

    /// Carries out an operation on the name at `address`.
    fn named<T>(
        &mut self,
        address: u32,
        memory: &mut dyn Memory,
        operation: impl FnOnce(&mut HostFolder, &[u8]) -> std::result::Result<T, OpenError>,
    ) -> Outcome<T> {
        let name = read_name(address, memory)?;
        operation(self.shared()?, &name).or_else(|why| refuse(format!("\"{}\": {why}", printable(&name))))
    }

    fn open(&mut self, name: u32, access: Access, memory: &mut dyn Memory) -> Outcome {
        // A handle is found first, so that a call that fails has emptied no file.
        let Some(slot) = self.files.iter().position(Option::is_none) else {
            return refuse(format!("{MAX_HANDLES} files are open already; close some with PCclose"));
        };
        let (name, file) = self
            .named(name, memory, |folder, name| Ok((folder.absolute(name)?, folder.open(name, access)?)))?;
        self.files[slot] = Some(OpenFile { file, name, access });
        Ok(FIRST_HANDLE + slot as u32)
    }

    fn file(&mut self, handle: u32) -> io::Result<&mut OpenFile> {
        match self.files.get_mut(handle.wrapping_sub(FIRST_HANDLE) as usize) {
            Some(Some(file)) => Ok(file),
            _ => Err(io::Error::other(format!("handle {} is not open", handle as i32))),
        }
    }

    fn close(&mut self, handle: u32) -> Outcome {
        self.file(handle)?;
        self.files[(handle - FIRST_HANDLE) as usize] = None;
        Ok(0)
    }
}

impl OpenFile {
    fn read(&mut self, length: u32, buffer: u32, memory: &mut dyn Memory) -> Outcome {
        if self.access == Access::Write {
            return refuse("the file is open only for writing (mode 0 reads, 1 writes, 2 does both)");
        }
        let mut bytes = transfer_buffer(length)?;
        if bytes.is_empty() {
            return Ok(0);
        }
        let count = io::copy(&mut (&self.file).take(length.into()), &mut bytes.as_mut_slice())?;
        if let Err(error) = memory.write(buffer, &bytes) {
            self.file.seek_relative(-(count as i64))?;
            return Err(error.into());
        }
        Ok(count as u32)
    }

    fn write(&mut self, length: u32, buffer: u32, memory: &mut dyn Memory) -> Outcome {
        if self.access == Access::Read {
            return refuse("the file is open only for reading (mode 0 reads, 1 writes, 2 does both)");
        }
        let mut bytes = transfer_buffer(length)?;
        if bytes.is_empty() {
            return Ok(0);
        }
        if self.file.stream_position()? + u64::from(length) > MAX_POSITION {
            return refuse("a file cannot grow past 2 GB");
        }
        memory.read(buffer, &mut bytes)?;
        self.file.write_all(&bytes)?;
        Ok(length)
    }

    fn seek(&mut self, offset: i32, origin: u32) -> Outcome {
        let base = match origin {
            0 => 0,
            1 => self.file.stream_position()?,
            2 => self.file.metadata()?.len(),
            _ => return refuse(format!("origin {origin} is not 0 (start), 1 (here) or 2 (end)")),
        };
        match base.checked_add_signed(offset.into()) {
            Some(position @ ..=MAX_POSITION) => Ok(self.file.seek(SeekFrom::Start(position))? as u32),
            Some(_) => refuse("the position is past 2 GB"),
            None => refuse("the position is before the start of the file"),
        }
    }
}

fn transfer_buffer(length: u32) -> Outcome<Vec<u8>> {
    if length > MAX_TRANSFER {
        return refuse(format!("a length of {} bytes fits in no console's RAM", length as i32));
    }
    Ok(vec![0; length as usize])
}

fn read_name(address: u32, memory: &mut dyn Memory) -> Outcome<Vec<u8>> {
    let mut name = Vec::new();
    while name.len() <= MAX_NAME_LENGTH {
        let next = address.wrapping_add(name.len() as u32);
        let block = &mut [0; NAME_BLOCK][next as usize % NAME_BLOCK..];
        memory.read(next, block)?;
        name.extend(block.iter().take_while(|&&byte| byte != 0));
        if block.contains(&0) && name.len() <= MAX_NAME_LENGTH {
            return Ok(name);
        }
    }
    refuse(format!("the name at {address:08X}h is longer than {MAX_NAME_LENGTH} bytes"))
}
