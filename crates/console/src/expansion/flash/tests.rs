//! The chips and the boards, by the sequences and tables of psx-spx, "Cheat Devices".

use super::*;
use crate::expansion::Cart;
use crate::expansion::cart::{Board, Socket};

/// A cart on a bus where each access takes 1 µs.
struct Bench {
    cart: Cart,
    now: Cycles,
}

/// Each 128 KB is filled with its number, from 1.
fn bench(board: Board, first: &str, second: Socket) -> Bench {
    let image: Vec<u8> = (1..=4).flat_map(|block| vec![block; 0x2_0000]).collect();
    Bench { cart: Cart::new(board, Model::named(first).unwrap(), second, &image), now: 0 }
}

fn chip(name: &str) -> Bench {
    bench(Board::Xplorer, name, Socket::Absent)
}

fn filled(name: &str) -> Socket {
    Socket::Filled(Model::named(name).unwrap())
}

impl Bench {
    fn read(&mut self, offset: u32) -> u8 {
        self.now += microseconds(1);
        self.cart.read(offset, self.now).unwrap_or(0xFF)
    }

    fn write(&mut self, offset: u32, byte: u8) {
        self.now += microseconds(1);
        self.cart.write(offset, byte, self.now);
    }

    fn command(&mut self, base: u32, byte: u8) {
        self.write(base + 0x5555, 0xAA);
        self.write(base + 0x2AAA, 0x55);
        self.write(base + 0x5555, byte);
    }

    /// The first two steps of the documented wait. Returns the microseconds that they took.
    fn wait(&mut self, offset: u32) -> u64 {
        let start = self.now;
        self.now += microseconds(10);
        while self.read(offset) != self.read(offset) {
            self.now += (self.now - start) / 50;
        }
        (self.now - start) * 1_000_000 / CYCLES_PER_SECOND
    }

    fn write_page(&mut self, start: u32, bytes: &[u8]) {
        self.command(0, 0xA0);
        (start..).zip(bytes).for_each(|(offset, &byte)| self.write(offset, byte));
    }

    fn blocks(&mut self) -> [u8; 3] {
        [0, 0x2_0000, 0x4_0000].map(|offset| self.read(offset))
    }
}

#[test]
fn each_chip_gives_its_id_after_the_documented_wait_and_not_before() {
    for model in &CHIPS {
        let mut bench = chip(model.name);
        bench.command(0, 0x90);
        assert_ne!(bench.read(1), model.id[1], "{}", model.name);
        bench.wait(0);
        assert_eq!([0, 1, 0x2_0000, 0x2_0001].map(|at| bench.read(at)), *[model.id; 2].as_flattened());
        bench.command(0, 0xF0);
        bench.wait(0);
        assert_eq!(bench.read(1), if model.name == "SST28SF040" { 0x04 } else { 1 }, "{}", model.name);
    }
}

#[test]
fn a_page_write_erases_the_rest_of_its_page_and_nothing_else() {
    for (name, page, milliseconds) in
        [("AT29C010A", 128, 10), ("AT29BV020", 256, 20), ("SST29EE020", 128, 5), ("W29C040", 256, 5)]
    {
        let mut bench = chip(name);
        bench.write_page(0x401, &[0xFE, 0x80]);
        assert_eq!(bench.read(0x402) & 0x80, 0, "data polling");
        assert_eq!(bench.wait(0x402) / 1000, milliseconds, "{name}");
        let seen = [0x3FF, 0x400, 0x401, 0x402, 0x3FF + page, 0x400 + page].map(|at| bench.read(at));
        assert_eq!(seen, [1, 0xFF, 0xFE, 0x80, 0xFF, 1], "{name}");
    }
}

#[test]
fn a_late_byte_and_one_without_the_unlock_sequence_are_lost() {
    let mut bench = chip("AT29C020");
    bench.write(0x800, 7);
    bench.write_page(0, &[7]);
    bench.now += microseconds(151);
    bench.write(1, 8);
    bench.wait(0);
    assert_eq!([0, 1, 0x800].map(|at| bench.read(at)), [7, 0xFF, 1]);
}

#[test]
fn a_bytewise_chip_needs_an_erase_to_set_bits() {
    for (name, sector) in [("AM29F040", 0x1_0000), ("M29F010B", 0x4000)] {
        let mut bench = chip(name);
        bench.write_page(5, &[0x82]);
        bench.now += CYCLES_PER_SECOND;
        assert_eq!([bench.read(5), bench.read(5)], [0x60, 0x20], "DQ5, and DQ6 toggling");
        bench.write(0, 0xF0);
        assert_eq!(bench.read(5), 0);

        bench.command(0, 0x80);
        bench.command(0, 0x30);
        bench.wait(0);
        let start = 0x5555 / sector * sector;
        bench.write_page(start, &[0x82, 0x83]);
        bench.wait(0);
        assert_eq!([0, 1, sector - 1, sector].map(|at| bench.read(start + at)), [0x82, 0xFF, 0xFF, 1]);
    }
}

#[test]
fn the_chip_erase_works_on_all_but_the_two_with_other_commands() {
    for model in &CHIPS {
        let mut bench = chip(model.name);
        bench.command(0, 0x80);
        bench.command(0, 0x10);
        bench.wait(0);
        let is_erased = bench.cart.image().iter().all(|&byte| byte == 0xFF);
        assert_eq!(is_erased, !["SST28SF040", "CAT28F010"].contains(&model.name), "{}", model.name);
    }
}

#[test]
fn the_sst28sf040_is_written_only_while_unprotected() {
    let mut bench = chip("SST28SF040");
    for (last, expected) in [(0, [1, 1]), (0x041A, [0x42, 0xFF]), (0x040A, [1, 1])] {
        for address in [0x1823, 0x1820, 0x1822, 0x0418, 0x041B, 0x0419, last] {
            bench.read(address);
        }
        let at = last << 4;
        for (first, second) in [(0x20, 0xD0), (0x10, 0x42)] {
            bench.write(at, first);
            bench.write(at, second);
            bench.wait(at);
        }
        assert_eq!([bench.read(at), bench.read(at + 1)], expected);
    }
}

#[test]
fn a_page_write_spoils_a_cat28f010() {
    let mut bench = chip("CAT28F010");
    bench.write_page(0, &[0x12, 0x40, 0x34]);
    assert_eq!([0, 1, 2].map(|at| bench.read(at)), [1, 1, 0]);
}

#[test]
fn a_bad_cell_stays_and_a_cut_leaves_half_a_page() {
    let mut bench = chip("SST29EE020");
    bench.cart.chips[0].flaws.bad_cell = Some(3);
    bench.cart.power.fails_in = Some(2);
    for page in 0..3 {
        bench.write_page(page * 128, &[9; 128]);
        bench.wait(0);
    }
    let expected = [&[9, 9, 9, 1][..], &[9; 124 + 64], &[0xFF; 64], &[1; 128]].concat();
    assert_eq!(bench.cart.image()[..384], expected);
}

#[test]
fn the_xplorers_latch_maps_flash_and_sram() {
    for (first, second, banks) in [
        ("W29C040", Socket::Absent, [3, 4]),
        ("AT29C020", filled("SST29EE020"), [3, 4]),
        ("AT29C020", Socket::Absent, [1, 2]),
        ("AT29C020", Socket::Empty, [0xFF, 0xFF]),
    ] {
        let mut bench = bench(Board::XplorerFx, first, second);
        for (latch, expected) in [(0x00, banks[0]), (0x20, banks[1]), (0x50, 0), (0x10, 0xFF)] {
            bench.write(0x6_0009, latch);
            assert_eq!(bench.blocks(), [1, 2, expected]);
        }
    }
    for (board, expected) in [(Board::XplorerFx, 7), (Board::Xplorer, 0xFF)] {
        let mut bench = bench(board, "W29C040", Socket::Absent);
        bench.write(0x6_0001, 0x50);
        bench.write(0x5_FFFF, 7);
        assert_eq!(bench.read(0x5_FFFF), expected);
    }
}

#[test]
fn datel_boards_have_their_documented_maps() {
    for (board, first, second, blocks) in [
        (Board::Par1, "SST29EE010", Socket::Absent, [1, 0xFF, 0xFF]),
        (Board::Par2, "SST29EE010", Socket::Absent, [1, 0xFF, 1]),
        (Board::Par2, "SST29EE010", filled("W29EE01x"), [1, 0xFF, 2]),
        (Board::Par2, "SST29EE020", Socket::Absent, [1, 0xFF, 2]),
        (Board::Par3, "SST28SF040", Socket::Absent, [1, 2, 0]),
    ] {
        let mut bench = bench(board, first, second);
        assert_eq!(bench.blocks(), blocks);
        let ports = if board == Board::Par3 { 0x6_0000 } else { 0x2_0000 };
        (bench.cart.pins.data, bench.cart.pins.handshake, bench.cart.switch) = (0x57, true, false);
        assert_eq!([0x6_0000, ports + 0x10, ports + 0x18].map(|at| bench.read(at)), [0x57, 0xFF, 0xFE]);
        bench.write(0x6_0008, 0x52);
        assert_eq!((bench.cart.pins.output, bench.read(ports + 0x10)), (0x52, 0xFE));
    }
    let mut par3 = bench(Board::Par3, "SST28SF040", Socket::Absent);
    par3.write(0x6_0030, 1);
    assert_eq!((par3.blocks(), par3.read(0x7_FFF8)), ([3, 4, 0], 0xFC));
}

#[test]
fn each_of_two_chips_takes_its_own_commands() {
    let mut bench = bench(Board::Par2, "SST29EE010", filled("W29EE01x"));
    bench.command(0x4_0000, 0x90);
    bench.wait(0x4_0000);
    assert_eq!([0, 0x4_0000, 0x4_0001].map(|at| bench.read(at)), [1, 0xDA, 0xC1]);
}
