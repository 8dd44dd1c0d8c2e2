//! Caetla, by the bytes that the client catflap4linux exchanges with it.

use psxkit_twin::carts::Kind;

use crate::pc::{CODE, FRAMES, MARK, Pc, add_to_mark, code, pattern, sum, words};

fn on_both_carts(options: &str, test: impl Fn(&mut Pc)) {
    for board in ["xplorer", "par2"] {
        test(&mut Pc::new(Kind::Caetla, &format!("board={board},{options}")));
    }
}

impl Pc {
    #[track_caller]
    fn order(&mut self, command: u8, operands: &[u32]) {
        assert!((0..20).any(|_| self.swap(b'C') == b'd'));
        assert_eq!(self.swap(b'L'), b'o');
        self.tx(&[command]);
        self.tx(&words(operands));
    }

    fn ask_for(&mut self, mode: u8) -> u8 {
        self.order(0x01, &[]);
        self.swap(mode)
    }

    fn mode(&mut self) -> u8 {
        let first = self.ask_for(0xFF);
        let reply = if self.rig.ports() == 4 { self.rx(2) } else { vec![first, self.rx(1)[0]] };
        assert_eq!(reply[1], 0);
        reply[0]
    }

    fn write(&mut self, address: u32, bytes: &[u8]) {
        self.order(0x14, &[address, bytes.len() as u32]);
        self.tx(bytes);
        assert_eq!(self.rx(1), [sum(bytes) as u8]);
    }

    fn run(&mut self, program: &[u8], last: u8) {
        self.write(CODE, program);
        let mut header = [0; 15];
        (header[0], header[2]) = (CODE, CODE);
        self.order(0x16, &[&[4, 16, 0x801F_FFF0], &header[..]].concat());
        self.tx(&[last]);
    }

    #[track_caller]
    fn next_request(&mut self, length: usize) -> Vec<u8> {
        assert_eq!(self.swap_all(b"PR"), b"do");
        self.rx(length)
    }
}

#[test]
fn the_menu_writes_reads_and_runs() {
    on_both_carts("", |pc| {
        assert_eq!(pc.mode(), 0);
        pc.write(MARK + 4, &pattern(300));
        pc.order(0x15, &[MARK + 4, 300]);
        assert_eq!(pc.rx(301)[..300], pattern(300));
        pc.run(&add_to_mark(0x01), 0);
        pc.run(&add_to_mark(0x10), 1);
        pc.order(0x03, &[]);
        assert_eq!((pc.mode(), pc.peek(MARK)), (0, 0x11));
    });
}

#[test]
fn on_a_datel_cart_it_has_the_boot_protocols_x_but_not_u() {
    let mut pc = Pc::new(Kind::Caetla, "board=par2");
    pc.execute(&add_to_mark(1));
    pc.greet(b'U');
    assert_eq!((pc.rx(2), pc.peek(MARK)), (b"BX".into(), 1));
}

#[test]
fn card_mode_moves_frames() {
    on_both_carts("card2=none", |pc| {
        assert_eq!([1, 1, 3].map(|mode| pc.ask_for(mode)), [0x01, 0x00, 0xFE]);
        for (port, status) in [(0, 3), (1, 0)] {
            pc.order(0x13, &[]);
            pc.tx(&[port]);
            assert_eq!(pc.rx(2), [0, status]);
        }
        let place = [0, 0x03, 0xFE, 0, 0, 1, 0];
        pc.order(0x15, &[]);
        pc.tx(&[&place, &pattern(256)[..], &[0, 0]].concat());
        pc.rx(2);
        pc.order(0x14, &[]);
        pc.tx(&place);
        assert_eq!(pc.rx(260)[..256], pattern(256));
        pc.order(0x02, &[]);
        assert_eq!(pc.mode(), 0);
    });
}

#[test]
fn vram_mode_moves_an_odd_number_of_pixels() {
    on_both_carts("", |pc| {
        pc.ask_for(2);
        pc.order(0x12, &[0x0100_0020, 0x0003_0003]);
        pc.tx(&pattern(18));
        pc.order(0x11, &[0x0100_0022, 0x0003_0001]);
        assert_eq!(pc.rx(6), pattern(18)[12..]);
    });
}

#[test]
fn debug_mode_holds_a_game() {
    on_both_carts("phase=game", |pc| {
        assert_eq!((pc.mode(), pc.ask_for(0)), (6, 0xFE));
        assert!(pc.game_runs());
        assert_eq!(pc.ask_for(6), 0);
        assert!(!pc.game_runs());

        pc.order(0x18, &[MARK, 2]);
        pc.tx(&[0, 0x11, 0x22]);
        pc.order(0x19, &[MARK + 2]);
        pc.tx(&[0x33]);
        pc.order(0x17, &[]);
        pc.rx(4);
        pc.tx(&words(&[MARK, 3]));
        assert_eq!(pc.rx(4), [0x11, 0x22, 0x33, 0x66]);
        pc.tx(&words(&[MARK, 0]));
        pc.rx(2);

        pc.order(0x12, &[23, 0x1234_5678]);
        pc.order(0x11, &[]);
        let registers: Vec<_> = (0..36).map(|_| pc.rx32()).collect();
        assert_eq!(registers[23], 0x1234_5678);
        pc.order(0x15, &[registers[32], 0xE180_0000, !0, !0]);
        pc.order(0x02, &[]);
        pc.wait(20);
        assert!(!pc.game_runs(), "the breakpoint has stopped it");
        pc.order(0x15, &[FRAMES, 0xEA80_0000, !0, !0]);
        pc.order(0x16, &[]);
        pc.order(0x02, &[]);
        assert!(pc.game_runs() && pc.game_runs());
        assert_eq!(pc.rig.console().cpu.registers[23], 0x1234_5678);
    });
}

/// Keeps `ra` in s1, and stores v0 and v1 after each call from [`MARK`] on.
fn calls(list: &[(&[u32], [u32; 3])]) -> Vec<u8> {
    let mut program = vec![0x03E0_8825, 0x3C12_8010];
    for (call, arguments) in list {
        for (register, value) in [(4, arguments[0]), (5, arguments[0]), (6, arguments[1]), (7, arguments[2])]
        {
            program.push(0x3C00_0000 | register << 16 | value >> 16);
            program.push(0x3400_0000 | register << 21 | register << 16 | value & 0xFFFF);
        }
        program.extend(*call);
        program.extend([0xAE42_0000, 0xAE43_0004, 0x2652_0008]);
    }
    code(&[&program[..], &[0x0220_0008, 0]].concat())
}

#[test]
fn the_server_passes_on_text_and_file_calls() {
    const NAME: u32 = 0x8011_0000;
    const BUFFER: u32 = NAME + 0x10;
    // li t2, A0h; jalr t2; li t1, number
    let kernel = |number: u32| [0x240A_00A0, 0x0140_F809, 0x2409_0000 | number];
    let host = |code: u32| [code << 6 | 0x0D];
    let program = calls(&[
        (&kernel(0x3C), [b'!'.into(), 0, 0]),
        (&kernel(0x3B), [0; 3]),
        (&host(0x103), [NAME, 2, 0]),
        (&host(0x102), [NAME, 0x20, 0]),
        (&host(0x105), [7, 4, BUFFER]),
        (&host(0x106), [7, 3, BUFFER]),
        (&host(0x107), [7, 0x100, 2]),
        (&host(0x104), [7, 0, 0]),
        (&host(0x182), [NAME, 0, 0]),
    ]);
    on_both_carts("", |pc| {
        pc.write(NAME, b"A\0");
        pc.order(0x04, &[]);
        pc.tx(&[1]);
        pc.run(&program, 0);
        assert_eq!(pc.mode(), 6, "it takes commands while it waits");
        assert_eq!(pc.next_request(2), b"\x01!");
        assert_eq!(pc.next_request(1), [2]);
        pc.swap(b'y');
        assert_eq!(pc.next_request(4), b"\x03A\0\x02");
        pc.tx(&[0xFF, 0xFF, 0xFF]);
        assert_eq!(pc.next_request(5), b"\x04A\0\0\x20");
        pc.tx(&[0, 0, 7]);
        assert_eq!(pc.next_request(7), [5, 0, 7, 0, 0, 0, 4]);
        pc.tx(&[0, 0, 0, 3, 1, 2, 3]);
        pc.rx(1);
        pc.tx(&[0; 5]);
        assert_eq!(pc.next_request(7), [6, 0, 7, 0, 0, 0, 3]);
        pc.tx(&[0, 0, 0, 3]);
        assert_eq!(pc.rx(4)[..3], [1, 2, 3]);
        pc.tx(&[0; 5]);
        assert_eq!(pc.next_request(8), [7, 0, 7, 0, 0, 1, 0, 2]);
        pc.tx(&[0, 0, 0, 2, 0]);
        assert_eq!(pc.next_request(3), [8, 0, 7]);
        pc.tx(&[0]);
        assert_eq!(pc.next_request(3), b"\x0DA\0");
        pc.swap(0xFF);
        pc.wait(5);
        assert_eq!(pc.mode(), 0);

        assert_eq!(pc.peek(MARK + 8), b'y'.into());
        let results: Vec<_> = (4..18).map(|word| pc.peek(MARK + 4 * word) as i32).collect();
        assert_eq!(results, [-1, -1, 0, 7, 0, 3, 0, 3, 0, 0x200, 0, 0, -1, -1]);
    });
}

#[test]
fn a_disc_is_the_game() {
    let folder = tempfile::tempdir().unwrap();
    let exe = include_bytes!("../../../../examples/cube.exe");
    std::fs::write(folder.path().join("PSX.EXE"), exe).unwrap();
    let setup =
        psxkit_twin::Setup { disc: Some(psxkit_disc::open(folder.path()).unwrap()), ..Default::default() };
    let mut pc = Pc::with(Kind::Caetla, "phase=game", setup);
    assert_eq!(pc.ask_for(6), 0);
    pc.order(0x17, &[]);
    pc.rx(4);
    pc.tx(&words(&[CODE, 64]));
    assert_eq!(pc.rx(64), exe[0x800..0x840]);
}
