//! Every chip on every board that can hold it.

use psxkit_link::flash::{self, Board, CHIPS, Id, Method, Written};

use crate::bench::{Bench, KB, image};

/// psx-spx, "FLASH/EEPROM Chip IDs": name, ID, KB and page, less the two with other commands.
const TABLE: [(&str, Id, usize, usize); 19] = [
    ("AT29C010A", Id(0x1F, 0xD5), 128, 128),
    ("AT29LV010A", Id(0x1F, 0x35), 128, 128),
    ("AT29C020", Id(0x1F, 0xDA), 256, 256),
    ("AT29BV020", Id(0x1F, 0xBA), 256, 256),
    ("AT29C040A", Id(0x1F, 0xA4), 512, 256),
    ("AT29xV040A", Id(0x1F, 0xC4), 512, 256),
    ("SST29EE010", Id(0xBF, 0x07), 128, 128),
    ("SST29xE010", Id(0xBF, 0x08), 128, 128),
    ("SST29EE010A", Id(0xBF, 0x22), 128, 128),
    ("SST29xE010A", Id(0xBF, 0x23), 128, 128),
    ("SST29EE020", Id(0xBF, 0x10), 256, 128),
    ("SST29xE020", Id(0xBF, 0x12), 256, 128),
    ("SST29EE020A", Id(0xBF, 0x24), 256, 128),
    ("SST2xEE020A", Id(0xBF, 0x25), 256, 128),
    ("W29EE01x", Id(0xDA, 0xC1), 128, 128),
    ("W29C020", Id(0xDA, 0x45), 256, 128),
    ("W29C040", Id(0xDA, 0x46), 512, 256),
    ("AM29F040", Id(0x01, 0xA4), 512, 1),
    ("M29F010B", Id(0x20, 0x20), 128, 1),
];

/// Detects, reads, flashes and reads back a cart with these `chips`.
fn round_trip(kind: &str, options: &str, board: Board, chips: &[&str]) {
    let rows = Vec::from_iter(chips.iter().filter_map(|name| TABLE.iter().find(|row| row.0 == *name)));
    let size = rows.iter().map(|row| row.2 * KB).sum();
    let (old, new) = (image(size, 0x41), image(size, 0xB6));
    let options = format!("{options},chips={}", chips.join("+"));
    let bench = Bench::new(kind, &options, &old);
    let mut cart = bench.open();
    let layout = cart.layout();
    assert_eq!((layout.board, layout.size()), (board, size), "{options}");
    assert!(layout.sockets.iter().map(|it| it.chip.id()).eq(rows.iter().map(|row| Some(row.1))), "{options}");
    assert!(cart.read().unwrap() == old, "{options}");
    cart.write(&old, &new).unwrap_or_else(|error| panic!("{options}: {error}"));
    assert!(bench.flash() == new && cart.read().unwrap() == new, "{options}");
}

/// Each chip of at most `most` KB alone, and each of `paired` KB with another of its kind.
fn sweep(kind: &str, name: &str, board: Board, most: usize, paired: usize) {
    let options = format!("board={name},speedup=20");
    for (chip, _, size, _) in TABLE.into_iter().filter(|row| row.2 <= most) {
        round_trip(kind, &options, board, &[chip]);
        if size == paired {
            round_trip(kind, &options, board, &[chip, chip]);
        }
    }
}

#[test]
fn the_table_is_the_documents() {
    assert_eq!(CHIPS.iter().filter(|chip| !matches!(chip.method, Method::Refused(_))).count(), TABLE.len());
    for (name, id, size, page) in TABLE {
        let chip = CHIPS.iter().find(|chip| chip.id == id).unwrap();
        let method = if page == 1 { Method::Bytes } else { Method::Pages(page) };
        assert!(chip.name.ends_with(name) && chip.size == size * KB && chip.method == method, "{name}");
    }
}

#[test]
fn every_chip_on_an_xplorer() {
    sweep("xplorer", "xplorer", Board::Xplorer, 512, 256);
}

#[test]
fn every_chip_on_an_xplorer_fx() {
    sweep("xplorer", "xplorer-fx", Board::Xplorer, 512, 256);
}

#[test]
fn every_chip_on_a_par1() {
    sweep("datel", "par1", Board::Datel, 128, 0);
}

#[test]
fn every_chip_on_a_par2() {
    sweep("datel", "par2", Board::Datel, 256, 128);
}

#[test]
fn unlike_chips_and_empty_sockets_at_the_chips_true_speed() {
    round_trip("xplorer", "board=xplorer", Board::Xplorer, &["AT29C020", "W29C020"]);
    round_trip("xplorer", "board=xplorer", Board::Xplorer, &["SST29EE020", "none"]);
    round_trip("datel", "board=par2", Board::Datel, &["AT29C010A", "M29F010B"]);
    round_trip("datel", "board=par2", Board::Datel, &["W29EE01x", "none"]);
}

#[test]
fn every_firmware_and_cable_carries_the_stub() {
    for (kind, options, board) in [
        ("xplorer", "firmware=old", Board::Xplorer),
        ("xplorer", "firmware=middle", Board::Xplorer),
        ("xplorer", "phase=game", Board::Xplorer),
        ("datel", "firmware=old", Board::Datel),
        ("datel", "port=fivewire", Board::Datel),
        ("caetla", "board=xplorer", Board::Xplorer),
        ("caetla", "board=par2", Board::Datel),
    ] {
        round_trip(kind, options, board, &["SST29EE020"]);
    }
}

#[test]
fn a_noisy_wire_changes_nothing() {
    for seed in 1..=2 {
        let options = format!("faults=0.001,seed={seed}");
        round_trip("xplorer", &options, Board::Xplorer, &["SST29EE010"]);
        round_trip("datel", &options, Board::Datel, &["SST29EE010"]);
    }
}

#[test]
fn equal_pages_are_skipped_and_the_rest_of_the_cart_is_kept() {
    let old = image(256 * KB, 1);
    let bench = Bench::new("xplorer", "chips=AT29C020", &old);
    let mut cart = bench.open();
    assert_eq!(cart.write(&old, &old).unwrap(), Written::default());
    let mut new = old.clone();
    new[0x201] ^= 0xFF;
    assert_eq!(cart.write(&old, &new[..0x203]).unwrap(), Written { pages: 1, erases: 0 });
    assert!(bench.flash() == new);
}

#[test]
fn what_cannot_be_flashed_is_read_and_left_alone() {
    for (kind, options, size, wanted, cause) in [
        ("xplorer", "chips=SST28SF040", 512, 128, "SST28SF040 (ID BFh,04h), which psxkit cannot program"),
        ("datel", "chips=CAT28F010", 128, 128, "12 V"),
        ("datel", "board=par3", 512, 128, "PAR3"),
        ("datel", "chips=SST29EE010", 128, 256, "too big"),
    ] {
        let old = image(size * KB, 1);
        let bench = Bench::new(kind, options, &old);
        let mut cart = bench.open();
        let read = cart.read().unwrap();
        assert!(read[..128 * KB] == old[..128 * KB], "{options}");
        let failure = cart.write(&read, &image(wanted * KB, 2)).unwrap_err();
        assert!(failure.to_string().contains(cause), "{options}: {failure}");
        assert!(failure.condition == flash::Condition::Unchanged && bench.flash() == old, "{options}");
    }
}

#[test]
fn the_firmwares_own_read_gives_the_fixed_part() {
    for (kind, options, board, size) in [
        ("xplorer", "chips=SST29EE010", Board::Xplorer, 128),
        ("caetla", "board=par2,chips=SST29EE020", Board::Datel, 256),
    ] {
        let rom = image(size * KB, 1);
        let mut link = Bench::new(kind, options, &rom).link();
        assert!(flash::read_by_firmware(&mut *link, board, flash::LARGEST).unwrap() == rom, "{kind}");
    }
}
