//! The images that are built from `guest/firmware`.

use psxkit_console::expansion::cart::Board;
use psxkit_console::scheduler::CYCLES_PER_SECOND;

use super::Kind;
use super::settings::{Age, Settings};

/// Where `Settings` of `firmware.h` lies in an image.
const SETTINGS_OFFSET: usize = 0x180;
/// About how long the firmware takes for one look at a pin.
const CYCLES_PER_LOOK: u64 = 16;
const DATEL_PORTS: u32 = 0x1F02_0000;
const PAR3_PORTS: u32 = 0x1F06_0000;

pub const N00BROM: &[u8] = include_bytes!("../../rom/n00brom-on-xplorer.rom");

pub fn image(settings: &Settings) -> Vec<u8> {
    let image: &[u8] = match settings.kind {
        Kind::Xplorer => include_bytes!("../../rom/xplorer.rom"),
        Kind::Datel => include_bytes!("../../rom/datel.rom"),
        Kind::Caetla if settings.board.is_xplorer() => include_bytes!("../../rom/caetla-on-xplorer.rom"),
        Kind::Caetla => include_bytes!("../../rom/caetla-on-datel.rom"),
        Kind::N00brom => N00BROM,
    };
    configure(image, settings.age, settings.patience, Some(settings.board), 0)
}

/// `image` with its settings. `patience` is in milliseconds.
pub fn configure(image: &[u8], age: Age, patience: u64, board: Option<Board>, flags: u32) -> Vec<u8> {
    let mut image = image.to_vec();
    let looks = patience.saturating_mul(CYCLES_PER_SECOND / 1000 / CYCLES_PER_LOOK);
    let words = [
        age as u32,
        looks.try_into().unwrap_or(u32::MAX),
        if board == Some(Board::Par3) { PAR3_PORTS } else { DATEL_PORTS },
        flags,
    ];
    let bytes = words.map(u32::to_le_bytes);
    image[SETTINGS_OFFSET..][..size_of_val(&bytes)].copy_from_slice(bytes.as_flattened());
    image
}
