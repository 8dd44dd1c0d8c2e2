//! PSXSerial and sioload.

use psxkit_twin::serial::Loader;
use psxkit_wire::Serial;

use crate::pc::*;

fn send_program(pc: &mut Pc) {
    let exe = exe(&NOTE_STACK);
    pc.wait(1000);
    pc.send(&[&exe[..2048], &words(&[CODE, CODE, 2048]), &exe[2048..]].concat());
    pc.wait(10);
}

#[test]
fn psxserial_starts_a_program_after_the_tail() {
    let mut pc = Pc::new(Loader::PsxSerial, "");
    pc.swap(&[0x63], &[0x62]);
    send_program(&mut pc);
    assert_ne!(pc.peek(MARK), 0x801F_0000);
    pc.send(&[0xFF; 2048]);
    pc.wait(10);
    assert_eq!(pc.peek(MARK), 0x801F_0000);
}

#[test]
fn sioload_is_fast_and_silent_and_sets_the_stack() {
    let mut pc = Pc::new(Loader::PsxSerial, "firmware=sioload");
    pc.rig.set_baud(1_036_800).unwrap();
    pc.send(&[0x63]);
    pc.expect_silence();
    send_program(&mut pc);
    assert_eq!(pc.peek(MARK), 0x801F_FFF0);
}
