//! The program as an ELF file, for a debugger that was started without one. No other file can be reached.

use gdbstub::common::Pid;
use gdbstub::target::TargetResult;
use gdbstub::target::ext::exec_file::ExecFile;
use gdbstub::target::ext::host_io::{
    HostIo, HostIoClose, HostIoCloseOps, HostIoErrno, HostIoError, HostIoFstat, HostIoFstatOps, HostIoOpen,
    HostIoOpenFlags, HostIoOpenMode, HostIoOpenOps, HostIoPread, HostIoPreadOps, HostIoResult, HostIoStat,
};

use super::stub::{Stub, copy_part, supports};

const DESCRIPTOR: u32 = 3;

/// What GDB takes the program's byte order, sections and symbols from.
pub struct Executable {
    /// The path that GDB is told.
    pub name: String,
    /// The bytes of an ELF file.
    pub elf: Vec<u8>,
}

impl Stub<'_> {
    fn file(&self, descriptor: u32) -> HostIoResult<&[u8], Self> {
        let executable = self.rig.executable().filter(|_| descriptor == DESCRIPTOR);
        executable.map(|executable| &executable.elf[..]).ok_or(HostIoError::Errno(HostIoErrno::EBADF))
    }
}

impl ExecFile for Stub<'_> {
    fn get_exec_file(
        &self,
        _: Option<Pid>,
        offset: u64,
        length: usize,
        bytes: &mut [u8],
    ) -> TargetResult<usize, Self> {
        Ok(copy_part(self.rig.executable().ok_or(())?.name.as_bytes(), offset, length, bytes))
    }
}

impl HostIo for Stub<'_> {
    supports! {
        support_open: HostIoOpenOps<'_, Self>,
        support_close: HostIoCloseOps<'_, Self>,
        support_pread: HostIoPreadOps<'_, Self>,
        support_fstat: HostIoFstatOps<'_, Self>,
    }
}

impl HostIoOpen for Stub<'_> {
    fn open(&mut self, name: &[u8], flags: HostIoOpenFlags, _: HostIoOpenMode) -> HostIoResult<u32, Self> {
        match self.rig.executable().filter(|executable| executable.name.as_bytes() == name) {
            Some(_) if flags.is_empty() => Ok(DESCRIPTOR),
            Some(_) => Err(HostIoError::Errno(HostIoErrno::EROFS)),
            None => Err(HostIoError::Errno(HostIoErrno::ENOENT)),
        }
    }
}

impl HostIoClose for Stub<'_> {
    fn close(&mut self, descriptor: u32) -> HostIoResult<(), Self> {
        self.file(descriptor).map(drop)
    }
}

impl HostIoPread for Stub<'_> {
    fn pread(
        &mut self,
        descriptor: u32,
        count: usize,
        offset: u64,
        bytes: &mut [u8],
    ) -> HostIoResult<usize, Self> {
        Ok(copy_part(self.file(descriptor)?, offset, count, bytes))
    }
}

impl HostIoFstat for Stub<'_> {
    fn fstat(&mut self, descriptor: u32) -> HostIoResult<HostIoStat, Self> {
        Ok(HostIoStat {
            st_mode: HostIoOpenMode::S_IFREG | HostIoOpenMode::S_IRUSR,
            st_size: self.file(descriptor)?.len() as u64,
            st_nlink: 1,
            st_dev: 0,
            st_ino: 0,
            st_uid: 0,
            st_gid: 0,
            st_rdev: 0,
            st_blksize: 0,
            st_blocks: 0,
            st_atime: 0,
            st_mtime: 0,
            st_ctime: 0,
        })
    }
}
