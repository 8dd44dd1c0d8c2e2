//! The commands of psx-spx, "Xplorer DB25 Parallel Port Function Summary", whose meaning is known.

use std::fmt;

/// The first byte of every command.
pub const PREFIX: u8 = 0x57;

/// A command's second byte, under its name in psx-spx.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Command {
    GetByteByAddr32 = 0x02,
    OldMenuBuReadFile = 0x03,
    OldMenuBuDeleteFile = 0x04,
    OldMenuBuWriteFile = 0x05,
    OldMenuBuGetFileHdr = 0x06,
    OldMenuBuOpenEvents = 0x07,
    SetCop0Breakpoint = 0x08,
    OldMenuBuCopyFile = 0x09,
    OldMenuBuFormat = 0x0A,
    MenuBuGetStatus = 0x0B,
    MenuGetSetFlag = 0x0C,
    NewMenuBuReadSector = 0x0D,
    NewMenuBuWriteSector = 0x0E,
    NewRawExecute = 0x0F,
    MidMenuBuggedExecJump = 0x10,
    MidMenuSendComment = 0x11,
    NewMenuFillVram = 0x12,
    NewGetVram = 0x13,
    NewGetSetIrqMask = 0x14,
    NewSetVram = 0x15,
    GameAddCheatCode = 0x41,
    MenuReBootKernel = 0x42,
    GameDelCheatCode = 0x44,
    GetMem = 0x47,
    Freeze = 0x4C,
    OldMenuBuGetDirectory = 0x4D,
    MenuOptimalGetMem = 0x4F,
    Unfreeze = 0x52,
    SetMem = 0x53,
    TurboGetMem = 0x54,
    MenuSetMemAndBurnFirm = 0x55,
    GetStateGameOrMenu = 0x57,
    SetMemAndExecute = 0x58,
    GetByteByAddr24 = 0x67,
    NewMenuBuggedExecJump = 0x7A,
    NewMenuFlashAndReboot = 0xC7,
}

/// What the console is doing. The handler counts the boot as the menu.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// The cart's menu, or the boot.
    Menu,
    /// A game.
    Game,
}

impl Phase {
    pub(super) fn of(reply: u8) -> Option<Self> {
        match reply {
            0x47 => Some(Phase::Game),
            0x58 => Some(Phase::Menu),
            _ => None,
        }
    }
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Phase::Game { "game" } else { "menu" })
    }
}
