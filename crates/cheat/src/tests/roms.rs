//! Firmware images, made from the documented layouts.

use crate::rom::{self, Cipher, Database, Layout};

fn image(offset: usize, database: &[u8]) -> Vec<u8> {
    let mut image: Vec<_> =
        (0..0x8000_u32).map(|index| (index.wrapping_mul(0x9E37_79B9) >> 24) as u8).collect();
    image[..20].copy_from_slice(b"\0\0\0\0Licensed by Sony");
    image.resize(0x4_0000, 0xFF);
    image[offset..][..database.len()].copy_from_slice(database);
    image
}

#[test]
fn the_fcd_cipher_is_that_of_psx_spx() {
    let flips = [
        (1, 1),
        (2, 1),
        (4, 6),
        (8, 4),
        (0x10, 0x18),
        (0x20, 0x30),
        (0x40, 0x60),
        (0x80, 0x40),
        (0x100, 0x80),
        (6, 0xC),
        (0xE, 8),
    ];
    for byte in [0, 0x5A, 0xFF] {
        for (index, plain) in Cipher::Fcd.decrypt(&[byte; 1024]).into_iter().enumerate() {
            let x =
                flips.iter().filter(|(bits, _)| index & bits == *bits).fold(0x45_u8, |x, (_, flip)| x ^ flip);
            let x = if index & 0x1F >= 0x16 { x.wrapping_sub(0x10) } else { x };
            assert_eq!(plain, (byte ^ x).wrapping_add(index as u8 & 0x37 ^ 0x2C), "{index}");
        }
    }
}

#[test]
fn each_layout_is_found_under_each_cipher() {
    let databases: [(Layout, usize, &[u8]); 3] = [
        (Layout::Xplorer, 0x2_5000, b"Game\0\x01\x01\x03\0\x01\x86\x62\x45\x20\x59\x55"),
        (Layout::Datel1, 0x1_0000, b"Game\x0010\xFAInfinite Lives\x001\x01\0\0\0\xC8\xF2\x0C\x80\x05\0\0\0"),
        (Layout::Datel2, 0x2_0002, b"\0\0\0\x01Game\0\x01\0Infinite Lives\0\x81\x80\x0C\xF2\xC8\0\x05"),
    ];
    for ((layout, offset, bytes), cipher) in databases.into_iter().zip(Cipher::ALL) {
        let plain = image(offset, bytes);
        assert_eq!(rom::decrypt(&cipher.encrypt(&plain)), Some((plain.clone(), Some(cipher))));
        let found = Database::find(&plain).unwrap();
        let cheat = &found.list.cheats[0];
        assert_eq!((found.layout, found.offset, &*found.list.games[0].title), (layout, offset, "Game"));
        assert_eq!((&*cheat.name, &*cheat.codes().concat()), ("Infinite Lives", "800CF2C8 0005"));
    }
    assert!(Database::find(&image(0, b"")).is_none());
}
