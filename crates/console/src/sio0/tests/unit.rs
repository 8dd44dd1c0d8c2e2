//! The registers, the timing and the interrupt.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

#[test]
fn a_byte_takes_eight_bits_and_the_ack_comes_later() {
    let mut rig = Rig::with(PadKind::Digital);
    rig.write(register::CONTROL, SELECT);
    assert_eq!(rig.status(), 0x005);
    rig.write(register::DATA, 0x01);
    rig.wait(8 * 0x88 - 1);
    assert_eq!(rig.status(), 0x001);
    rig.wait(1);
    assert_eq!(rig.status(), 0x007);
    rig.wait(100);
    assert_eq!(rig.bp.irq.status(), 0, "the kernel would miss an /ACK this early");
    while rig.status() & status::DSR == 0 {
        rig.wait(1);
        assert!(rig.bp.clock.now() < 8 * 0x88 + 3386, "the kernel waits for 100 microseconds");
    }
    assert_eq!((rig.status(), rig.bp.irq.status()), (0x287, 0x80));

    rig.write(register::CONTROL, SELECT | control::ACKNOWLEDGE);
    assert_eq!(rig.status(), 0x287, "the interrupt stays while /ACK is low");
    rig.wait(100);
    assert_eq!(rig.status(), 0x207);
    rig.write(register::CONTROL, SELECT | control::ACKNOWLEDGE);
    assert_eq!(rig.status(), 0x007);
}

#[test]
fn a_second_byte_waits_and_a_third_replaces_it() {
    let mut rig = Rig::with(PadKind::Digital);
    rig.write(register::CONTROL, control::TX_ENABLE | control::DTR | control::RX_IRQ | 1 << 8);
    for byte in [0x01, 0x99, 0x42] {
        rig.write(register::DATA, byte);
    }
    assert_eq!(rig.status(), 0);
    rig.wait(2 * 1088 - 1);
    assert_eq!(rig.bp.irq.status(), 0);
    rig.wait(1);
    assert_eq!(rig.bp.irq.status(), 0x80, "two bytes are in the FIFO");
    assert_eq!(rig.read(register::DATA, 2) as u16, 0x41FF);
    assert_eq!(rig.read(register::DATA, 1) as u8, 0x41);
    rig.write(register::DATA, 0);
    rig.wait(1088);
    assert_eq!(rig.read(register::DATA, 1) as u8, 0x5A);
}

#[test]
fn a_byte_waits_for_txen_and_rxen_receives_one_without_a_select() {
    let mut rig = Rig::with(PadKind::Digital);
    rig.write(register::DATA, 0x01);
    rig.wait(5000);
    assert_eq!(rig.status(), 0);
    rig.write(register::CONTROL, control::TX_ENABLE);
    rig.wait(1088);
    assert_eq!(rig.status(), 0x005);
    rig.write(register::CONTROL, control::TX_ENABLE | control::RX_ENABLE);
    rig.write(register::DATA, 0x01);
    rig.wait(1088);
    assert_eq!((rig.status(), rig.read(register::MODE, 4) >> 16), (0x007, 1));
}

/// The values are those of ps1-tests' `cpu/io-access-bitwidth`.
#[test]
fn writes_are_cropped_to_a_halfword() {
    let mut rig = Rig::with(PadKind::Digital);
    rig.sio.write(register::MODE, 0x1234_5678, &mut rig.bp);
    assert_eq!(rig.read(register::MODE, 4), 0x38);
    rig.sio.write(register::CONTROL, 0x1234_5678, &mut rig.bp);
    assert_eq!(rig.read(register::MODE, 4), 0);
}

#[test]
fn empty_sockets_and_other_addresses_are_silent() {
    let mut rig = Rig::with(PadKind::Digital);
    assert_eq!(rig.transfer_with(SELECT | control::SECOND_PORT, &[0x01]), [0xFF]);
    for address in ["00", "02", "21", "61", "81"] {
        rig.expect(address, "FF");
    }
    rig.sio.plug(Socket::TWO, Some(PadKind::Mouse));
    assert_eq!(rig.transfer_with(SELECT | control::SECOND_PORT, &[0x01, 0x42])[1], 0x12);
}

fn crowded() -> Rig {
    use PadKind::*;
    let mut rig = Rig::with(Digital);
    for (socket, kind) in Socket::all().zip([DualShock, Mouse, NeGcon, GunCon, Analog, Digital]) {
        rig.sio.plug(socket, Some(kind));
        rig.sio.set_multitap(socket, true);
    }
    rig.sio.set_card(Socket::ONE, Some(MemoryCard::new(&[0; CARD_SIZE])));
    rig
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_register_access_leaves_a_working_port(
        steps in prop::collection::vec((0..16u32, any::<Option<u32>>(), 0..3000u64), 0..200),
    ) {
        let mut rig = crowded();
        for (offset, value, cycles) in steps {
            match value {
                Some(value) => rig.sio.write(offset, value, &mut rig.bp),
                None => drop(rig.read(offset, 1 << (cycles % 3))),
            }
            rig.wait(cycles);
        }
        rig.write(register::CONTROL, control::RESET);
        rig.write(register::MODE, 0x0D);
        rig.write(register::BAUD, 0x88);
        rig.expect("03 42", "FF 23 5A FF FF 80 00 00 00");
    }

    #[test]
    fn every_transfer_ends(transfers in prop::collection::vec((
        prop::sample::select(vec![0x01u8, 0x01, 0x01, 0x02, 0x04, 0x81]),
        0x40..0x58u8,
        prop::collection::vec(prop_oneof![0..4u8, 0x42..0x4Eu8, any::<u8>()], 0..40),
        any::<[i16; 2]>(),
    ), 0..30)) {
        let mut rig = crowded();
        for (address, command, rest, motion) in transfers {
            let controls = Controls { motion, aim: Some(motion.map(i16::unsigned_abs)), ..Controls::default() };
            Socket::all().for_each(|socket| rig.sio.set_controls(socket, controls));
            prop_assert!(rig.transfer(&[&[address, command], &rest[..]].concat()).len() <= 140);
        }
    }
}
