//! PCDRV: a program's calls for files on the host (psx-spx, "BIOS PC File Server").
//!
//! A call is a `break` with its arguments in `a1` to `a3`. The caller of [`Pcdrv::serve`] puts the reply
//! in `v0` and `v1`, and resumes after the `break`.

mod folder;

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

pub use folder::{Access, HostFolder, OpenError};
use psxkit_mips::reg;
use serde::{Deserialize, Serialize};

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

/// One of the file server's functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Call {
    /// `PCinit()`
    Init,
    /// `PCcreat(name, attributes)`
    Create,
    /// `PCopen(name, mode)`
    Open,
    /// `PCclose(handle)`
    Close,
    /// `PCread(handle, length, buffer)`
    Read,
    /// `PCwrite(handle, length, buffer)`
    Write,
    /// `PClseek(handle, offset, origin)`
    Seek,
}

impl Call {
    /// The call that a `break` with this 20-bit code makes.
    pub fn from_code(break_code: u32) -> Option<Call> {
        Some(match break_code {
            0x101 => Call::Init,
            0x102 => Call::Create,
            0x103 => Call::Open,
            0x104 => Call::Close,
            0x105 => Call::Read,
            0x106 => Call::Write,
            0x107 => Call::Seek,
            _ => return None,
        })
    }

    fn name(self) -> &'static str {
        match self {
            Call::Init => "PCinit",
            Call::Create => "PCcreat",
            Call::Open => "PCopen",
            Call::Close => "PCclose",
            Call::Read => "PCread",
            Call::Write => "PCwrite",
            Call::Seek => "PClseek",
        }
    }
}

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

/// An open file, as a snapshot records it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Handle {
    slot: usize,
    name: Vec<u8>,
    access: Access,
    position: u64,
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

    /// The files that are open.
    pub fn handles(&self) -> Vec<Handle> {
        let handle = |(slot, open): (usize, &Option<OpenFile>)| {
            let OpenFile { file, name, access } = open.as_ref()?;
            Some(Handle {
                slot,
                name: name.clone(),
                access: *access,
                position: (&*file).stream_position().ok()?,
            })
        };
        self.files.iter().enumerate().filter_map(handle).collect()
    }

    /// Opens again the files that [`Self::handles`] listed, each at its position.
    pub fn reopen(&mut self, handles: &[Handle]) -> Result<()> {
        for Handle { slot, name, access, position } in handles {
            let failed = |why: &dyn std::fmt::Display| {
                let name = printable(name);
                Error::Failed(format!(
                    "the program had \"{name}\" open, and now {why}; give the same --pcdrv DIR as before"
                ))
            };
            let folder = self.folder.as_ref().ok_or_else(|| failed(&"no folder is shared"))?;
            // What the program has written to a file that it created must stay.
            let access = if *access == Access::Create { Access::ReadWrite } else { *access };
            let mut file = folder.open(name, access).map_err(|why| failed(&why))?;
            file.seek(SeekFrom::Start(*position)).map_err(|why| failed(&why))?;
            self.files[slot % MAX_HANDLES] = Some(OpenFile { file, name: name.clone(), access });
        }
        Ok(())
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
        let Some(folder) = &self.folder else {
            return refuse("the program wants files from the host; share a folder with --pcdrv DIR");
        };
        let access = match call {
            // Libraries each call this for themselves, so it leaves open files alone.
            Call::Init => return Ok(0),
            Call::Close => return self.close(a1),
            Call::Read => return self.file(a1)?.read(a2, a3, memory),
            Call::Write => return self.file(a1)?.write(a2, a3, memory),
            Call::Seek => return self.file(a1)?.seek(a2 as i32, a3),
            Call::Create => Access::Create,
            // The higher bits are DOS's sharing modes.
            Call::Open => match a2 & 3 {
                0 => Access::Read,
                1 => Access::Write,
                _ => Access::ReadWrite,
            },
        };
        // A handle is found first, so that a call that fails has emptied no file.
        let Some(slot) = self.files.iter().position(Option::is_none) else {
            return refuse(format!("{MAX_HANDLES} files are open already; close some with PCclose"));
        };
        let name = read_name(a1, memory)?;
        let file =
            folder.open(&name, access).or_else(|why| refuse(format!("\"{}\": {why}", printable(&name))))?;
        self.files[slot] = Some(OpenFile { file, name, access });
        Ok(FIRST_HANDLE + slot as u32)
    }

    fn file(&mut self, handle: u32) -> Outcome<&mut OpenFile> {
        match self.files.get_mut(handle.wrapping_sub(FIRST_HANDLE) as usize) {
            Some(Some(file)) => Ok(file),
            _ => refuse(format!("handle {} is not open", handle as i32)),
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
