//! The board's ROM: our kernel, with the firmware of `guest/board` in its free space.

use psxkit_console::region::Region;
use psxkit_console::rom::Rom;

const FIRMWARE: &[u8] = include_bytes!("../../rom/board.rom");
const FIRMWARE_OFFSET: usize = 0x2_0000;
/// The firmware starts with an expansion ROM's header. Its `Settings` follow.
const HEADER_SIZE: usize = 0x100;

/// By this word, programs know that the secondary interrupt controller is there.
const BOARD_TYPE: u32 = 0x2000;
const TYPE_OFFSET: usize = 0x104;

/// When a read comes one word late.
#[derive(Clone, Copy)]
pub enum LateRead {
    Never,
    /// After another command in the same connection.
    InConnection,
    /// After another command since the last reset.
    UntilReset,
}

/// How the DECI stub behaves.
pub struct Stub {
    pub one_command: bool,
    pub late_read: LateRead,
    pub wedges: bool,
    pub asks_for_string: bool,
    /// How long each command takes, under a timeout override. 0 for no override.
    pub busy_milliseconds: u32,
    /// Which command after a reset gets result 5. 0 for none.
    pub disconnects_at: u32,
    pub host_files: bool,
}

impl Stub {
    /// `Settings` of `guest/board/board.h`.
    fn words(&self) -> [u32; 7] {
        [
            self.one_command.into(),
            self.late_read as u32,
            self.wedges.into(),
            self.asks_for_string.into(),
            self.busy_milliseconds,
            self.disconnects_at,
            self.host_files.into(),
        ]
    }
}

/// What expansion region 1 holds, so that the kernel calls the firmware.
pub fn boot_hooks() -> &'static [u8] {
    &FIRMWARE[..HEADER_SIZE]
}

pub fn rom(region: Region, stub: &Stub) -> Rom {
    let mut bytes = Rom::built_in(region).into_bytes();
    let mut put = |offset: usize, part: &[u8]| bytes[offset..][..part.len()].copy_from_slice(part);
    put(FIRMWARE_OFFSET, FIRMWARE);
    put(FIRMWARE_OFFSET + HEADER_SIZE, stub.words().map(u32::to_le_bytes).as_flattened());
    put(TYPE_OFFSET, &BOARD_TYPE.to_le_bytes());
    Rom::new(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_kernel_leaves_room_for_the_firmware() {
        let kernel = Rom::built_in(Region::Ntsc).into_bytes();
        assert!(kernel[FIRMWARE_OFFSET..][..FIRMWARE.len()].iter().all(|&byte| byte == 0));
    }
}
