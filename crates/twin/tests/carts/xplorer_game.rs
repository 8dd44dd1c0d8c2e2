//! The Xplorer under a game.

use psxkit_twin::carts::Kind;

use crate::pc::{CODE, FRAMES, MARK, Pc, add_to_mark};

fn game(options: &str) -> Pc {
    Pc::new(Kind::Xplorer, &format!("phase=game,{options}"))
}

#[test]
fn a_freeze_stops_the_game_until_its_release() {
    for firmware in ["old", "new"] {
        let mut pc = game(&format!("firmware={firmware}"));
        assert_eq!(pc.state(), 0x47);
        pc.command(0x42, &[]);
        assert!(pc.game_runs(), "the reboot is the menu's");
        pc.command(0x4C, &[]);
        pc.command(0x58, &[]);
        pc.set_block(CODE, &add_to_mark(7));
        assert!(!pc.game_runs());
        pc.command(0x52, &[]);
        assert!(pc.game_runs());
        assert_eq!(pc.peek(MARK), 7);
    }
}

#[test]
fn with_the_switch_off_a_game_has_no_handler() {
    let mut pc = game("switch=off");
    assert!(!pc.is_taken(0x57));
    assert!(pc.game_runs());
}

fn add(pc: &mut Pc, code: u32, value: u16) -> u8 {
    pc.command(0x41, &[code]);
    pc.tx(&value.to_be_bytes());
    pc.rx(1)[0]
}

#[test]
fn cheats_apply_each_frame_until_they_are_deleted() {
    let mut pc = game("");
    let rows = [
        (0x8010_0000, 0x1234),
        (0x3010_0003, 0x0056),
        (0x7010_0000, 0x1234),
        (0x0010_0004, 0x789A),
        (0x9010_0000, 0x1234),
        (0x5010_0008, 0x0002),
        (0x8010_0008, 0xFFFF),
        (0x8810_0008, 0xFFFF),
        (0x5010_000C, 0x0007),
        (0x0102_0304, 0x0506),
        (0x0708_090A, 0x0B0C),
        (0xB002_0004, 0x0001),
        (0x1010_0014, 0x0010),
    ];
    for (index, (code, value)) in (0..).zip(rows) {
        assert_eq!(add(&mut pc, code, value), index);
    }
    pc.wait(20);
    let seen: Vec<_> = (0..8).map(|word| pc.peek(MARK + 4 * word)).collect();
    assert_eq!(seen, [0x5600_1234, 0x789A, 0, 0x0403_0201, 0x07_0605, 0x10, 0x11, 0]);

    pc.tx(&[0x57, 0x44, 0]);
    pc.command(0x53, &[]);
    pc.set_block(MARK, &[0; 4]);
    pc.wait(20);
    assert_eq!(pc.peek(MARK), 0x5600_0000);
}

#[test]
fn a_full_table_of_cheats_gives_ffh() {
    let mut pc = game("");
    pc.command(0x4C, &[]);
    assert_eq!((0..200).position(|_| add(&mut pc, 0x8010_0000, 1) == 0xFF), Some(128));
}

#[test]
fn a_breakpoint_freezes_the_game_once() {
    let mut pc = game("");
    // The stand-in's main loop is in the firmware's RAM. E180h is the documented type for execution.
    pc.wait(5);
    let in_loop = pc.rig.console().cpu.pc;
    pc.command(0x08, &[in_loop, !0, 0xE180_0000]);
    pc.wait(20);
    assert!(!pc.game_runs());
    pc.command(0x02, &[FRAMES + 3]);
    assert_eq!(pc.rx(1), [0]);
    pc.command(0x52, &[]);
    assert!(pc.game_runs() && pc.game_runs());
}

#[test]
fn the_irq_mask_is_swapped() {
    let mut pc = game("");
    pc.command(0x14, &[]);
    assert_eq!(pc.rx(2), [0x00, 0x01]);
    pc.tx(&[0x00, 0x00]);
    pc.wait(1);
    assert!(!pc.game_runs());
}
