//! The Xplorer at boot and in its menu.

use psxkit_twin::carts::Kind;
use psxkit_wire::Wire;

use crate::pc::{CODE, MARK, Pc, add_to_mark, pattern, sum, words};

fn xplorer(options: &str) -> Pc {
    Pc::new(Kind::Xplorer, options)
}

#[test]
fn the_fourth_part_of_a_byte_tells_the_age() {
    for (firmware, is_high) in [("old", false), ("middle", false), ("new", true)] {
        let mut pc = xplorer(&format!("firmware={firmware}"));
        assert_eq!((pc.state(), pc.version_bit), (0x58, is_high));
        pc.status(0xF0, 0x80);
    }
}

#[test]
fn every_way_to_read_gives_what_was_set() {
    for length in [1, 255, 256, 700] {
        let (mut pc, bytes) = (xplorer(""), pattern(length));
        let verdict = (sum(&bytes), "OK".into());
        pc.command(0x53, &[]);
        assert_eq!(pc.set_block(CODE + 1, &bytes), "OK");

        pc.command(0x47, &[CODE + 1, length as u32]);
        assert_eq!(pc.rx(length), bytes);
        assert_eq!(pc.check(verdict.0), verdict);

        pc.command(0x54, &[CODE + 1, length as u32]);
        assert_eq!(pc.rx_fast(length), bytes);
        assert_eq!(pc.check(verdict.0), verdict);

        pc.command(0x4F, &[CODE + 1, length as u32]);
        assert_eq!(pc.rx_faster(length), [&[0x55], &bytes[1..]].concat(), "A5h loses its upper half");
        assert_eq!(pc.check(verdict.0), verdict);

        pc.command(0x02, &[CODE + 1]);
        assert_eq!(pc.rx(1), [0xA5]);
        pc.tx(&[0x57, 0x67, 0x01, 0x00, 0x01]);
        assert_eq!(pc.rx(1), [0xA5]);
    }
}

#[test]
fn a_wrong_sum_is_named_and_runs_nothing() {
    let (mut pc, code) = (xplorer(""), add_to_mark(1));
    for command in [0x53, 0x58, 0x55] {
        pc.command(command, &[CODE, code.len() as u32]);
        pc.tx(&code);
        assert_eq!(pc.check(0x1234), (sum(&code), "CF".into()));
    }
    pc.command(0x47, &[MARK, 4]);
    assert_eq!(pc.rx(4), [0; 4]);
    assert_eq!(pc.check(1), (0, "BG".into()));
}

#[test]
fn each_age_has_its_own_ways_to_execute() {
    for (firmware, marks) in [("old", 0x0011), ("middle", 0x0021), ("new", 0x0031)] {
        let mut pc = xplorer(&format!("firmware={firmware}"));
        for step in [0x01, 0x10] {
            pc.command(0x58, &[]);
            assert_eq!(pc.set_block(CODE, &add_to_mark(step)), "OK");
        }
        pc.command(0x0F, &[CODE]);
        pc.command(0x10, &[0, 0, 0, CODE]);
        pc.command(0x7A, &[0, 0, 0, CODE]);
        pc.tx(b"\x57\x11\x02hi");
        assert_eq!((pc.state(), pc.peek(MARK)), (0x58, marks), "{firmware}");
    }
}

/// Until the kernel has booted, there is no vector at A0h.
fn has_kernel(pc: &mut Pc) -> bool {
    pc.command(0x02, &[0xA3]);
    pc.rx(1) != [0]
}

#[test]
fn the_documented_number_of_commands_come_before_the_kernel() {
    for (options, calls) in [("firmware=old", 1), ("firmware=new", 3), ("firmware=new,switch=off", 2)] {
        let mut pc = xplorer(&format!("phase=boot,{options}"));
        assert_eq!((0..5).position(|_| has_kernel(&mut pc)), Some(calls), "{options}");
    }
    let mut pc = xplorer("");
    assert!(has_kernel(&mut pc));
    pc.command(0x42, &[]);
    pc.command(0x4C, &[]);
    assert!((0..5).all(|_| !has_kernel(&mut pc)), "a freeze holds the boot");
}

#[test]
fn the_mark_in_ram_brings_the_menu_with_the_switch_off() {
    let mut pc = xplorer("phase=boot,switch=off,firmware=old");
    pc.command(0x53, &[]);
    pc.set_block(0x8000_0030, b"WHB.");
    pc.wait(1000);
    assert_eq!(pc.state(), 0x58);
}

#[test]
fn the_menu_takes_a_command_a_frame_unless_frozen() {
    let mut pc = xplorer("");
    let mut milliseconds_for_ten = |first| {
        pc.command(first, &[]);
        let start = pc.rig.now();
        assert!((0..10).all(|_| pc.state() == 0x58));
        (pc.rig.now() - start).as_millis()
    };
    assert_eq!(milliseconds_for_ten(0x4C), 0);
    assert!((150..200).contains(&milliseconds_for_ten(0x52)));
}

#[test]
fn vram_is_set_filled_and_read_in_tiles() {
    let (mut pc, tile) = (xplorer(""), pattern(0x800));
    pc.tx(&[0x57, 0x15, 3, 2]);
    pc.tx(&tile);
    pc.command(0x12, &[96, 64, 16, 1, 0x0000F8]);
    pc.command(0x13, &[96, 64]);
    assert_eq!(pc.rx(0x800), [&[0x1F, 0].repeat(16), &tile[32..]].concat());
}

#[test]
fn the_commands_of_unknown_meaning_have_their_documented_shapes() {
    let mut pc = xplorer("");
    for expected in [0, 1] {
        pc.command(0x0C, &[]);
        assert_eq!(pc.rx(1), [expected]);
    }
    let shapes: [(u8, &[u32], usize); 7] = [
        (0x16, &[], 1),
        (0x17, &[], 8),
        (0x19, &[0], 0x800),
        (0x1A, &[], 4),
        (0x1B, &[0x5757_5757], 0),
        (0x63, &[0x5757_5757], 0),
        (0x08, &[0x5757_5757; 3], 0),
    ];
    for (command, operands, reply) in shapes {
        pc.command(command, operands);
        pc.rx(reply);
        assert_eq!(pc.state(), 0x58);
    }
}

#[test]
fn firmware_is_burnt_on_each_family_that_can_be() {
    let image = pattern(600);
    for (options, verdict) in [
        ("chips=AT29C020", "OF"),
        ("chips=SST29EE010", "OF"),
        ("chips=AM29F040,speedup=100", "OF"),
        ("chips=W29C040,bad=100", "FF"),
        ("chips=SST28SF040", "FF"),
        ("chips=CAT28F010", "FF"),
    ] {
        let mut pc = xplorer(options);
        pc.command(0x55, &[]);
        assert_eq!(pc.set_block(CODE, &image), verdict, "{options}");
        assert_eq!(pc.rig.flash().starts_with(&image), verdict == "OF");
        assert_eq!(pc.state(), 0x58);
    }
}

#[test]
fn flash_and_reboot_takes_masked_bytes_to_the_second_chip() {
    let mut pc = xplorer("chips=SST29EE020+AT29C020");
    pc.command(0xC7, &[0x1F06_0000, 2]);
    pc.tx(&[0xD3, 0x2D]);
    assert!(!has_kernel(&mut pc));
    assert_eq!(pc.rig.flash()[0x6_0000..][..3], [0x00, 0xFE, 0xFF]);
}

#[test]
fn a_stalled_command_is_dropped_only_when_patience_ends() {
    for (options, pause, is_dropped) in
        [("patience=50", 40, false), ("patience=50", 60, true), ("patience=0", 9000, false)]
    {
        let mut pc = xplorer(options);
        pc.tx(&[0x57, 0x02, 0x80]);
        pc.wait(pause);
        let rest = if is_dropped { vec![0x57, 0x57] } else { words(&[MARK])[1..].to_vec() };
        pc.tx(&rest);
        assert_eq!(pc.rx(1), [if is_dropped { 0x58 } else { 0 }], "{options}");
    }
}
