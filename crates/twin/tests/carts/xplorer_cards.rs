//! The Xplorer's two sets of memory card commands.

use psxkit_twin::carts::Kind;
use psxkit_wire::Wire;

use crate::pc::{Pc, pattern, sum, words};

#[test]
fn new_firmware_moves_sectors_and_the_cards_file_follows() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("card.mcr");
    let mut pc = Pc::new(Kind::Xplorer, &format!("card=none,card2={}", path.display()));
    assert_eq!([0, 1].map(|port| pc.swap_after(&[0x57, 0x0B], port)), [0, 3]);
    pc.tx(&[0x57, 0x0E, 1, 0x01, 0x23]);
    pc.tx(&pattern(128));
    for (port, expected) in [(1, pattern(128)), (0, vec![0xFF; 128])] {
        pc.tx(&[0x57, 0x0D, port, 0x01, 0x23]);
        assert_eq!(pc.rx(128), expected);
    }
    pc.rig.close().unwrap();
    assert_eq!(std::fs::read(path).unwrap()[0x123 * 128..][..128], pattern(128));
}

impl Pc {
    fn swap_after(&mut self, command: &[u8], operand: u8) -> u8 {
        self.tx(command);
        self.swap(operand)
    }

    /// A command and its TxFilename.
    fn name(&mut self, command: u8, name: &str) {
        self.command(command, &[]);
        let address = self.rx32();
        assert_eq!(self.set_block(address, format!("{name}\0").as_bytes()), "OK");
    }

    fn rx_turbo(&mut self, length: usize) -> Vec<u8> {
        let address = self.rx32();
        self.tx(&words(&[address, length as u32]));
        let bytes = self.rx_fast(length);
        assert_eq!(self.check(sum(&bytes)).1, "OK");
        bytes
    }

    /// The name and size of the first file on each card.
    fn first_files(&mut self) -> [(String, u8); 2] {
        self.command(0x4D, &[]);
        let directory = self.rx_turbo(0x4B0);
        [0, 0x258].map(|at| {
            let name = String::from_utf8_lossy(&directory[at..][..20]);
            (name.trim_end_matches('\0').into(), directory[at + 0x19] / 0x20)
        })
    }
}

#[test]
fn old_firmware_works_on_files() {
    let (mut pc, save) = (Pc::new(Kind::Xplorer, "firmware=old"), pattern(0x2000));
    pc.command(0x07, &[]);
    pc.command(0x0B, &[]);
    assert_eq!(pc.rx(2), [3, 3]);

    pc.name(0x05, "bu00:SAVE");
    assert!(pc.rx(0x26).starts_with(b"bu00:SAVE\0"));
    let buffer = pc.rx32();
    pc.tx(&[1]);
    assert_eq!(pc.set_block(buffer, &save), "OK");
    assert_ne!(pc.rx(1), [0xFF]);

    pc.name(0x06, "bu00:SAVE");
    assert_eq!((pc.rx(2), pc.rx_turbo(0x80), pc.rx(1)), (vec![0, 0], save[..0x80].to_vec(), vec![2]));

    pc.name(0x09, "bu00:SAVE");
    pc.name(0x04, "bu00:SAVE");
    assert_eq!(pc.first_files(), [("".into(), 0), ("SAVE".into(), 1)]);
    pc.name(0x03, "bu10:SAVE");
    assert_eq!(pc.rx(0x200B), [b"\xFF\xEEW\0\0\x20\0", &save[..], b"\xFF\xEECA"].concat());

    pc.tx(&[0x57, 0x0A, 1]);
    pc.name(0x03, "bu10:SAVE");
    assert_eq!(pc.rx(4), b"\xFF\xEECA");
}
