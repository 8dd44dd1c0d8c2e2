//! Finding a DTL-H2500. Its packet format is unknown, so it cannot be driven.

use std::path::Path;

use psxkit_files::text::printable;

use super::config::parse_hex;

const SONY: u32 = 0x104D;
const DTL_H2500: u32 = 0x8004;
const LONGEST_ID: u64 = 64;

/// The PCI slots, such as `0000:02:0b.0`, that hold one, by the files under Linux's `/sys`.
pub fn find_h2500(sysfs: &Path) -> Vec<String> {
    let id = |path: &Path| {
        parse_hex(str::from_utf8(&psxkit_files::read_head(path, LONGEST_ID).ok()?).ok()?.trim())
    };
    let devices = sysfs.join("bus/pci/devices").read_dir().into_iter().flatten().flatten();
    let mut slots: Vec<_> = devices
        .filter(|device| {
            ["vendor", "device"].map(|name| id(&device.path().join(name))) == [SONY, DTL_H2500].map(Some)
        })
        .map(|device| printable(device.file_name().as_encoded_bytes()))
        .collect();
    slots.sort();
    slots
}
