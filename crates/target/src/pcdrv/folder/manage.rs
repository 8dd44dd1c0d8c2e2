//! Making, removing and renaming things in the folder, by the rules of DOS.

use std::path::Path;

use cap_std::fs::Metadata;

use super::{Access, HostFolder, OpenError, components, dos_path, host_name, steps};

/// The longest current directory: DECI's `getcwd` answers with 256 bytes.
const MAX_DIRECTORY_LENGTH: usize = 255;

/// The bits of a DOS attribute byte that the host has.
pub mod attribute {
    /// The file cannot be written or deleted.
    pub const READ_ONLY: u8 = 0x01;
    /// It is a folder.
    pub const DIRECTORY: u8 = 0x10;
    /// Set on every file.
    pub const ARCHIVE: u8 = 0x20;
}

pub(super) fn attributes_of(metadata: &Metadata) -> Result<u8, OpenError> {
    match (metadata.is_dir(), metadata.is_file(), metadata.permissions().readonly()) {
        (true, ..) => Ok(attribute::DIRECTORY),
        (_, true, true) => Ok(attribute::ARCHIVE | attribute::READ_ONLY),
        (_, true, false) => Ok(attribute::ARCHIVE),
        _ => Err(OpenError::NotAFile),
    }
}

impl HostFolder {
    /// Makes a folder.
    pub fn make_dir(&self, name: &[u8]) -> Result<(), OpenError> {
        let path = self.locate_inside(name)?;
        self.require_free(&path)?;
        Ok(self.root.create_dir(path)?)
    }

    /// Removes an empty folder.
    pub fn remove_dir(&self, name: &[u8]) -> Result<(), OpenError> {
        let path = self.locate_inside(name)?;
        self.require_not_current(&path)?;
        self.require_folder(&path)?;
        Ok(self.root.remove_dir(path)?)
    }

    /// Sets the folder from which names without a leading slash start.
    pub fn change_dir(&mut self, name: &[u8]) -> Result<(), OpenError> {
        let path = self.locate(name)?;
        self.require_folder(&path)?;
        if dos_path(&path).len() > MAX_DIRECTORY_LENGTH {
            return Err(OpenError::Forbidden("the current directory's name cannot be over 255 bytes long"));
        }
        self.current = steps(&path);
        Ok(())
    }

    /// The current directory, as in `\DATA\MAPS`: at most 255 bytes.
    pub fn current_dir(&self) -> Vec<u8> {
        [b"\\".to_vec(), self.current.join(&b'\\')].concat()
    }

    /// Deletes a file. Of a link, only the link goes.
    pub fn unlink(&self, name: &[u8]) -> Result<(), OpenError> {
        match self.attributes(name)? {
            found if found & attribute::DIRECTORY != 0 => Err(OpenError::NotAFile),
            found if found & attribute::READ_ONLY != 0 => Err(OpenError::ReadOnly),
            _ => Ok(self.root.remove_file(self.locate_inside(name)?)?),
        }
    }

    /// The [`attribute`] bits of a file or folder.
    pub fn attributes(&self, name: &[u8]) -> Result<u8, OpenError> {
        attributes_of(&self.root.metadata(self.locate(name)?)?)
    }

    /// Makes a file read-only or writable. The host has no place for the other bits.
    pub fn set_attributes(&self, name: &[u8], attributes: u8) -> Result<(), OpenError> {
        let file = self.open(name, Access::Read)?;
        let mut permissions = file.metadata()?.permissions();
        match attributes & attribute::READ_ONLY != 0 {
            // `set_readonly(false)` would let every user write.
            #[cfg(unix)]
            false => {
                use std::os::unix::fs::PermissionsExt;
                const OWNER_WRITES: u32 = 0o200;
                permissions.set_mode(permissions.mode() | OWNER_WRITES);
            }
            read_only => permissions.set_readonly(read_only),
        }
        Ok(file.set_permissions(permissions)?)
    }

    /// Renames or moves a file, or renames a folder. It never replaces anything.
    pub fn rename(&self, old: &[u8], new: &[u8]) -> Result<(), OpenError> {
        self.attributes(old)?;
        let (from, mut to) = (self.locate_inside(old)?, self.locate_inside(new)?);
        self.require_not_current(&from)?;
        if from == to {
            // Only the letter case can differ, and `locate` has put the old one back.
            to.set_file_name(host_name(components(&self.current, new)?.pop().unwrap_or_default())?);
        } else {
            self.require_free(&to)?;
        }
        // At another depth, a relative link could point out of the folder.
        if from.parent() != to.parent() && !self.root.symlink_metadata(&from)?.is_file() {
            return Err(OpenError::Forbidden("a folder or a link can be renamed, but not moved"));
        }
        Ok(self.root.rename(from, &self.root, to)?)
    }

    fn require_free(&self, path: &Path) -> Result<(), OpenError> {
        if self.root.symlink_metadata(path).is_ok() { Err(OpenError::Exists) } else { Ok(()) }
    }

    pub(super) fn require_folder(&self, path: &Path) -> Result<(), OpenError> {
        if self.root.metadata(path)?.is_dir() { Ok(()) } else { Err(OpenError::NotAFolder) }
    }

    fn require_not_current(&self, path: &Path) -> Result<(), OpenError> {
        match self.current.starts_with(&steps(path)) {
            true => Err(OpenError::Forbidden("the current directory is in that folder")),
            false => Ok(()),
        }
    }
}
