//! The Performance Analyzer, by the document's own numbers.

use psxkit_mips::encode::*;
use psxkit_mips::reg::*;
use psxkit_wire::Bus;

use crate::pc::Pc;

fn read_bank(pc: &mut Pc, bank: u16) -> u16 {
    pc.board.write16(0xC, bank << 4).unwrap();
    pc.board.read16(0xE).unwrap()
}

fn frames(pc: &mut Pc, address: u32, count: usize) -> Vec<[u8; 16]> {
    for (port, value) in [(0xC, 0xB0), (0xE, address as u16), (0xC, 0xC0), (0xE, (address >> 16) as u16)] {
        pc.board.write16(port, value).unwrap();
    }
    let mut words = vec![0; 8 * count];
    pc.board.read_words(0xE, &mut words).unwrap();
    words.into_iter().flat_map(u16::to_le_bytes).collect::<Vec<_>>().as_chunks().0.into()
}

#[test]
fn a_capture_fills_the_ring_between_its_pointers_until_it_is_cancelled() {
    let mut pc = Pc::new("pa-start=4194300,pa-frames=70000");
    let banks = |pc: &mut Pc| [0, 1, 2, 3].map(|bank| read_bank(pc, bank));
    pc.board.write16(0xC, 0x01).unwrap();
    assert_eq!(read_bank(&mut pc, 0), 1);
    pc.sleep(3);
    assert_eq!(banks(&mut pc), [2, 0xFFFC, 0x116C, 0x013F]);
    // GUNINT is high in every frame that has been written.
    let written =
        frames(&mut pc, 0x3FF_FFB0, 70_002).iter().map(|frame| frame[8] & 2 != 0).collect::<Vec<_>>();
    assert!(written == [&[false][..], &[true; 70_000], &[false]].concat());

    pc.board.write16(0xC, 0x01).unwrap();
    pc.board.write16(0xC, 0x02).unwrap();
    pc.sleep(3);
    let [state, capture, end, high] = banks(&mut pc);
    assert_eq!((state, capture, high), (0, 0x116C, 0x0101));
    assert!((1..100).contains(&(end - capture)), "{end:X}");
}

#[test]
fn accesses_drive_the_documented_lines() {
    let mut pc = Pc::new("pa-frames=500");
    let setup = [&li(S0, 0x8012_3454)[..], &li(S1, 0xBF80_0000), &li(S2, 0xE100_020A)].concat();
    let lap = [sh(ZERO, 2, S0), lw(T0, 0, S0), sw(S2, 0x1810, S1), lhu(T0, 0x1DAE, S1), lbu(T0, 0x1800, S1)];
    pc.run(&[&setup[..], &lap, &[beq(ZERO, ZERO, -6), nop()]].concat());
    pc.sleep(20);
    pc.board.write16(0xC, 0x01).unwrap();
    pc.sleep(1);
    let mut ends = frames(&mut pc, 0, 500);
    ends.retain(|frame| frame[3] & 6 == 6);
    // Without the two lines of the vertical blank
    ends.iter_mut().for_each(|frame| (frame[4], frame[11]) = (frame[4] & !0x10, frame[11] & !0x10));
    let store = ends.iter().position(|frame| frame[3] == 0x1F).unwrap();
    #[rustfmt::skip]
    assert_eq!(ends[store..][..5], [
        [0, 0x10, 0x02, 0x1F, 0xC0, 0x8A, 0x46, 0x02, 0x02, 0, 0, 0, 0x00, 0x00, 0, 0x00],
        [0, 0x10, 0x02, 0x7F, 0x80, 0x8A, 0x46, 0x02, 0x02, 0, 0, 0, 0x00, 0x00, 0, 0x00],
        [0, 0x10, 0x02, 0x7E, 0x00, 0x02, 0x03, 0x50, 0x02, 0, 0, 0, 0x0A, 0x02, 0, 0xE1],
        [0, 0x90, 0x03, 0x7E, 0xC0, 0xB5, 0x03, 0x30, 0x02, 0, 0, 0, 0x00, 0x00, 0, 0x00],
        [0, 0x90, 0x03, 0x7E, 0x00, 0x00, 0x03, 0x10, 0x42, 0, 0, 0, 0x00, 0x00, 0, 0x00],
    ]);
}
