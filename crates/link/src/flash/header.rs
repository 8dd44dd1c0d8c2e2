//! The header that makes a console call a cart (psx-spx, "EXP1 Expansion ROM Header").

use psxkit_files::text::printable;

/// Its size in bytes.
pub const SIZE: usize = 0x100;
const ID: &[u8] = b"Licensed by Sony Computer Entertainment Inc.";
/// Where the post-boot and the pre-boot ID are. Either is enough.
const ID_OFFSETS: [usize; 2] = [0x04, 0x84];
const MESSAGE: std::ops::Range<usize> = 0x30..0x80;

/// Whether a console would call this ROM.
pub fn is_present(rom: &[u8]) -> bool {
    ID_OFFSETS.iter().any(|&offset| has_id(rom, offset))
}

/// The text that follows the post-boot ID, where firmware often names itself. Safe to print.
pub fn message(rom: &[u8]) -> Option<String> {
    let text = rom.get(MESSAGE).filter(|_| is_present(rom))?;
    let text = text.split(|&byte| byte == 0 || byte == super::BLANK).next()?.trim_ascii();
    (!text.is_empty()).then(|| printable(text))
}

/// Blanks the IDs, so that a console starts as if it had no cart.
pub(super) fn remove(rom: &mut [u8]) {
    for offset in ID_OFFSETS {
        if has_id(rom, offset) {
            rom[offset..][..ID.len()].fill(super::BLANK);
        }
    }
}

fn has_id(rom: &[u8], offset: usize) -> bool {
    rom.get(offset..).is_some_and(|rest| rest.starts_with(ID))
}
