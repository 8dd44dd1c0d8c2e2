//! The serial port against psx-spx, "Serial Interfaces".

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const ON: u16 = control::TX_ENABLE | control::RX_ENABLE;
/// Ten bits at the chapter's example of 9600 baud: a reload value of DCh, times 16.
const CHARACTER: Cycles = 10 * 0xDC * 16;

#[derive(Default)]
struct Rig {
    sio: Sio1,
    bp: Backplane,
}

impl Rig {
    fn new(flow: Option<Flow>, control: u16) -> Self {
        let mut rig = Self::default();
        rig.sio.join(flow, &mut rig.bp);
        rig.write(register::MODE, 0x4E);
        rig.write(register::BAUD, 0xDC);
        rig.write(register::CONTROL, control);
        rig
    }

    fn write(&mut self, register: u32, value: u16) {
        self.sio.write(register, value.into(), &mut self.bp);
    }

    fn status(&mut self) -> u32 {
        self.sio.read(register::STATUS, 4, &mut self.bp) & 0x7FF
    }

    fn read_bytes(&mut self, count: usize) -> Vec<u8> {
        (0..count).map(|_| self.sio.read(register::DATA, 1, &mut self.bp) as u8).collect()
    }

    fn send(&mut self, bytes: &[u8]) -> usize {
        self.sio.send(bytes, &mut self.bp)
    }

    /// What the console has sent after `cycles` more.
    fn wait(&mut self, cycles: Cycles) -> Vec<u8> {
        self.bp.clock.advance(cycles);
        self.sio.on_event(&mut self.bp);
        self.sio.receive(&mut self.bp)
    }
}

#[test]
fn characters_take_their_line_time() {
    // 8N1; 7 bits, parity and 2 stop bits; 5 bits and 1.5 stop bits.
    for (mode, half_bits, byte) in [(0x4E, 20, 0xFF), (0xDA, 22, 0x7F), (0x82, 15, 0x1F)] {
        let mut rig = Rig::new(Some(Flow::Unchecked), ON);
        rig.write(register::MODE, mode);
        rig.write(register::DATA, 0xFF);
        assert_eq!(rig.status(), 0x181);
        rig.write(register::DATA, 0x01);
        assert_eq!(rig.status(), 0x180);
        assert_eq!(rig.wait(half_bits * 0xDC * 8 - 1), b"");
        assert_eq!(rig.wait(1), [byte]);
        assert_eq!(rig.wait(half_bits * 0xDC * 8), [0x01]);
        assert_eq!(rig.status(), 0x185);
    }
}

#[test]
fn sending_waits_for_cts_and_remembers_txen() {
    let mut rig = Rig::new(Some(Flow::Unchecked), ON);
    rig.sio.set_far_lines(Lines { dtr: false, rts: false }, &mut rig.bp);
    assert_eq!(rig.status(), 0);
    rig.write(register::DATA, 7);
    rig.write(register::CONTROL, control::DSR_IRQ | control::RTS);
    assert_eq!(rig.sio.lines(), Lines { dtr: false, rts: true });
    assert_eq!((rig.wait(2 * CHARACTER), rig.bp.irq.status()), (vec![], 0));
    rig.sio.set_far_lines(Lines::READY, &mut rig.bp);
    assert_eq!((rig.wait(CHARACTER), rig.bp.irq.status()), (vec![7], 0x100));
}

#[test]
fn an_unjoined_port_still_sends() {
    let mut rig = Rig::new(None, ON);
    rig.write(register::DATA, 7);
    assert_eq!((rig.wait(CHARACTER), rig.status()), (vec![], 0x185));
}

#[test]
fn a_ninth_byte_replaces_the_eighth() {
    let mut rig = Rig::new(Some(Flow::Unchecked), ON);
    rig.send(b"123456789");
    rig.wait(9 * CHARACTER);
    assert_eq!(rig.status(), 0x197);
    assert_eq!(rig.sio.read(register::DATA, 4, &mut rig.bp).to_le_bytes(), *b"1234");
    assert_eq!(rig.read_bytes(4), b"5679");
    rig.write(register::CONTROL, ON | control::ACKNOWLEDGE);
    assert_eq!(rig.status(), 0x185);
}

#[test]
fn an_empty_fifo_repeats_the_last_byte_and_then_reads_zero() {
    let mut rig = Rig::new(Some(Flow::Unchecked), ON);
    rig.send(b"123456");
    rig.wait(6 * CHARACTER);
    assert_eq!(rig.read_bytes(9), b"12345666\0");
}

#[test]
fn flow_control_holds_bytes_back() {
    let mut rig = Rig::new(Some(Flow::Rts), ON);
    rig.send(b"a");
    rig.wait(2 * CHARACTER);
    assert_eq!(rig.status() & status::RX_READY, 0);
    rig.write(register::CONTROL, ON | control::RTS);
    rig.wait(CHARACTER);
    assert_eq!(rig.read_bytes(1), b"a");

    let mut rig = Rig::new(Some(Flow::Lossless), 0);
    rig.send(b"0123456789");
    rig.wait(20 * CHARACTER);
    rig.write(register::CONTROL, ON);
    rig.wait(20 * CHARACTER);
    assert_eq!(rig.read_bytes(8), b"01234567");
    rig.wait(20 * CHARACTER);
    assert_eq!(rig.read_bytes(2), b"89");
}

#[test]
fn the_receive_interrupt_returns_while_its_cause_lasts() {
    let control = ON | control::RX_IRQ | 2 << control::RX_LEVEL_SHIFT;
    let mut rig = Rig::new(Some(Flow::Unchecked), control);
    rig.send(b"1234");
    rig.wait(3 * CHARACTER);
    assert_eq!(rig.bp.irq.status(), 0);
    rig.wait(CHARACTER);
    for expected in [0x100, 0x100, 0] {
        assert_eq!(rig.bp.irq.status(), expected);
        rig.bp.irq.acknowledge(0);
        rig.write(register::CONTROL, control | control::ACKNOWLEDGE);
        rig.read_bytes(1);
    }
}

/// The values are those of ps1-tests' `cpu/io-access-bitwidth`.
#[test]
fn registers_read_back_as_on_a_console() {
    let mut rig = Rig::default();
    rig.sio.write(register::MODE, 0x1234_5678, &mut rig.bp);
    assert_eq!(rig.sio.read(register::MODE, 4, &mut rig.bp), 0x78);
    rig.write(register::CONTROL, 0x5678);
    assert_eq!(rig.sio.read(register::MISC, 4, &mut rig.bp), 0xC0C0);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_register_access_keeps_the_queue_bounded(
        steps in prop::collection::vec((0..16u32, any::<Option<u32>>(), 0..100_000u64), 0..100),
    ) {
        let mut rig = Rig::new(Some(Flow::Unchecked), ON);
        for (offset, value, cycles) in steps {
            match value {
                Some(value) => rig.sio.write(offset, value, &mut rig.bp),
                None => drop(rig.sio.read(offset, 1 << (cycles % 3), &mut rig.bp)),
            }
            rig.send(&[0x55; 2000]);
            rig.wait(cycles);
            prop_assert!(rig.sio.far_end.as_ref().unwrap().to_console.len() <= QUEUE_LIMIT);
            prop_assert!(rig.bp.clock.due(Event::Sio1) > rig.bp.clock.now());
        }
    }
}
