//! The bytes of a capture's file. Copying 64 MiB would take as long as decoding them.
#![allow(unsafe_code)]

use std::fs::File;
use std::ops::Deref;
use std::path::Path;

use memmap2::Mmap;
use psxkit_trace::pa::MAX_FILE_SIZE;

use crate::Result;

pub enum Bytes {
    Read(Vec<u8>),
    Mapped(Mmap),
}

impl Bytes {
    pub fn read(path: &Path) -> Result<Self> {
        Ok(Self::Read(psxkit_files::read(path, MAX_FILE_SIZE, "a capture")?))
    }

    /// Maps the file, or reads what cannot be mapped. Only for a command that writes no file: if this one
    /// shrinks meanwhile, the process ends at once, with a message.
    pub fn map(path: &Path) -> Result<Self> {
        let file = path.is_file().then(|| File::open(path).ok()).flatten();
        // Windows lets nobody cut a file that is mapped.
        #[cfg(unix)]
        fail_on_lost_pages();
        // SAFETY: the file must not change while it is mapped. psxkit replaces files and never rewrites
        // them; of other programs that is taken on trust, but for cutting it.
        let mapped = file.and_then(|file| unsafe { Mmap::map(&file) }.ok());
        mapped.map_or_else(|| Self::read(path), |mapped| Ok(Self::Mapped(mapped)))
    }
}

/// Turns the SIGBUS of a page that its file no longer has into an ordinary failure.
#[cfg(unix)]
fn fail_on_lost_pages() {
    extern "C" fn fail(_: libc::c_int) {
        const MESSAGE: &str = "psxkit: error: the capture's file shrank or failed while it was read; try again once it is whole\n";
        // SAFETY: both calls are allowed in a signal handler, and the pointer has its length.
        unsafe {
            libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
            libc::_exit(1);
        }
    }
    // SAFETY: the handler has the type that `signal` asks for, and never returns.
    unsafe { libc::signal(libc::SIGBUS, fail as extern "C" fn(libc::c_int) as libc::sighandler_t) };
}

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match self {
            Self::Read(bytes) => bytes,
            Self::Mapped(mapped) => mapped,
        }
    }
}
