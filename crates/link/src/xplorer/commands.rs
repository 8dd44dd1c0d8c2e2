//! The commands for code, cheats, video and firmware. Each makes one try, and few have any check.

use std::time::Duration;

use super::protocol::Command;
use super::{Xplorer, range};
use crate::carts::line::{longs, sum};
use crate::carts::{Attempt, Fault, Firmware};

/// The bytes of 32 by 32 pixels of VRAM.
const TILE_SIZE: usize = 0x800;
/// NewMenuFlashAndReboot takes each byte XORed with this.
const FLASH_KEY: u8 = 0xD3;
/// Burning a whole chip may take this long.
const FLASH_TIME: Duration = Duration::from_secs(120);

impl Xplorer {
    pub(super) fn query<const N: usize>(&mut self, command: Command, arguments: &[u8]) -> Attempt<[u8; N]> {
        self.send(command, arguments)?;
        Ok(self.line.pins.receive_array()?)
    }

    /// Reads one byte, with a shorter command for an address in the first 16 MB.
    pub fn get_byte(&mut self, address: u32) -> Attempt<u8> {
        match address.to_be_bytes() {
            [0, short @ ..] => self.query(Command::GetByteByAddr24, &short),
            long => self.query(Command::GetByteByAddr32, &long),
        }
        .map(|[byte]| byte)
    }

    /// Sets the CPU's hardware breakpoint, in a game. `control` is the value for DCIC.
    pub fn set_breakpoint(&mut self, address: u32, mask: u32, control: u32) -> Attempt {
        self.send(Command::SetCop0Breakpoint, &longs(&[address, mask, control]))
    }

    /// Returns the menu's flag, and sets it.
    pub fn take_flag(&mut self) -> Attempt<u8> {
        self.query(Command::MenuGetSetFlag, &[]).map(|[flag]| flag)
    }

    /// Calls an address, on new firmware.
    pub fn raw_execute(&mut self, address: u32) -> Attempt {
        self.send(Command::NewRawExecute, &address.to_be_bytes())?;
        self.is_ready = false;
        Ok(())
    }

    /// Jumps to `pc`, on new or on middle firmware. A bug ORs the other values into their registers.
    pub fn exec_jump(&mut self, is_new: bool, [ra, gp, sp, pc]: [u32; 4]) -> Attempt {
        let command = if is_new { Command::NewMenuBuggedExecJump } else { Command::MidMenuBuggedExecJump };
        self.send(command, &longs(&[ra, gp, sp, pc]))?;
        self.forget();
        Ok(())
    }

    /// Shows a message in the menu of middle firmware.
    pub fn send_comment(&mut self, text: &[u8]) -> Attempt {
        let length =
            u8::try_from(text.len()).map_err(|_| Fault::Refused("a comment has at most 255 bytes"))?;
        self.send(Command::MidMenuSendComment, &[length])?;
        Ok(self.line.pins.send(text)?)
    }

    /// Fills a rectangle of VRAM, given as x, y, width and height, in the menu of new firmware.
    pub fn fill_vram(&mut self, [x, y, width, height]: [u32; 4], colour: u32) -> Attempt {
        self.send(Command::NewMenuFillVram, &longs(&[x, y, width, height, colour]))
    }

    /// Reads the 32 by 32 pixels from a pixel on, on new firmware.
    pub fn get_vram(&mut self, x: u32, y: u32) -> Attempt<[u8; TILE_SIZE]> {
        self.query(Command::NewGetVram, &longs(&[x, y]))
    }

    /// Writes 32 by 32 pixels, on new firmware. Their place is counted in such tiles.
    pub fn set_vram(&mut self, column: u8, row: u8, pixels: &[u8; TILE_SIZE]) -> Attempt {
        self.send(Command::NewSetVram, &[column, row])?;
        Ok(self.line.pins.send(pixels)?)
    }

    /// Changes a game's interrupt mask, on new firmware. Returns the old one.
    pub fn change_irq_mask(&mut self, change: impl FnOnce(u16) -> u16) -> Attempt<u16> {
        let old = u16::from_be_bytes(self.query(Command::NewGetSetIrqMask, &[])?);
        self.line.send_header(&change(old).to_be_bytes())?;
        Ok(old)
    }

    /// Adds a row to a game's cheats, and returns its index.
    pub fn add_cheat_code(&mut self, address: u32, value: u16) -> Attempt<u8> {
        let row = [&address.to_be_bytes()[..], &value.to_be_bytes()].concat();
        self.query(Command::GameAddCheatCode, &row).map(|[index]| index)
    }

    /// Deletes a row of a game's cheats.
    pub fn delete_cheat_code(&mut self, index: u8) -> Attempt {
        self.send(Command::GameDelCheatCode, &[index])
    }

    /// Reboots the console from the menu.
    pub fn reboot_kernel(&mut self) -> Attempt {
        self.send(Command::MenuReBootKernel, &[])?;
        self.forget();
        Ok(())
    }

    /// Has the menu store `image` at `address` and burn it. Nothing is backed up, and the firmware may not
    /// know the chip: `psxkit cart flash` does not use it.
    pub fn burn_firmware(&mut self, address: u32, image: &[u8]) -> Attempt {
        self.set_by(Command::MenuSetMemAndBurnFirm, address, image)?;
        self.swap_sum(sum(image))?;
        match &self.line.within(FLASH_TIME, |line| line.pins.receive_array())? {
            b"OF" => Ok(()),
            b"FF" => Err(Fault::Refused(
                "the firmware could not burn the flash; keep the console on, and use `psxkit cart flash`",
            )),
            _ => Err(Fault::Damaged("the image")),
        }
    }

    /// Has the menu of new firmware burn `image` and reboot, with no check at all.
    pub fn flash_and_reboot(&mut self, destination: u32, image: &[u8]) -> Attempt {
        self.send(Command::NewMenuFlashAndReboot, &range(destination, image.len()))?;
        self.line.pins.send(&image.iter().map(|byte| byte ^ FLASH_KEY).collect::<Vec<_>>())?;
        self.forget();
        Ok(())
    }
}
