//! The file server's functions, and the `break` code of each.

/// One of the file server's functions. Those after `Seek` are psxkit's own.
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
    /// `PCmkdir(name)`
    MakeDir,
    /// `PCrmdir(name)`
    RemoveDir,
    /// `PCchdir(name)`
    ChangeDir,
    /// `PCgetcwd(buffer, size)`
    CurrentDir,
    /// `PCunlink(name)`
    Unlink,
    /// `PCgetattr(name)`
    Attributes,
    /// `PCsetattr(name, attributes)`
    SetAttributes,
    /// `PCfindfirst(pattern, attributes, entry)`
    FindFirst,
    /// `PCfindnext(search, 0, entry)`
    FindNext,
    /// `PCrename(old, new)`
    Rename,
    /// `PCgettime(handle)`
    Time,
    /// `PCsettime(handle, time)`
    SetTime,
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
            0x180 => Call::MakeDir,
            0x181 => Call::RemoveDir,
            0x182 => Call::ChangeDir,
            0x183 => Call::CurrentDir,
            0x184 => Call::Unlink,
            0x185 => Call::Attributes,
            0x186 => Call::SetAttributes,
            0x187 => Call::FindFirst,
            0x188 => Call::FindNext,
            0x189 => Call::Rename,
            0x18A => Call::Time,
            0x18B => Call::SetTime,
            _ => return None,
        })
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Call::Init => "PCinit",
            Call::Create => "PCcreat",
            Call::Open => "PCopen",
            Call::Close => "PCclose",
            Call::Read => "PCread",
            Call::Write => "PCwrite",
            Call::Seek => "PClseek",
            Call::MakeDir => "PCmkdir",
            Call::RemoveDir => "PCrmdir",
            Call::ChangeDir => "PCchdir",
            Call::CurrentDir => "PCgetcwd",
            Call::Unlink => "PCunlink",
            Call::Attributes => "PCgetattr",
            Call::SetAttributes => "PCsetattr",
            Call::FindFirst => "PCfindfirst",
            Call::FindNext => "PCfindnext",
            Call::Rename => "PCrename",
            Call::Time => "PCgettime",
            Call::SetTime => "PCsettime",
        }
    }
}
