//! The frame format, against the literal frames and the checksum rule of the monitor's PROTOCOL.md.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use psxkit_link::monitor::Frame;

fn bytes(frame: &Frame) -> Vec<u8> {
    frame.encode().iter().flat_map(|word| word.to_le_bytes()).collect()
}

#[test]
fn ping_and_ack_are_as_documented() {
    assert_eq!(bytes(&Frame::new(0x01)), [0xAA, 0x55, 0x01, 0x00, 0x00, 0x00, 0x01, 0x00, 0x02, 0x00]);
    assert_eq!(bytes(&Frame::new(0x40)), [0xAA, 0x55, 0x40, 0x00, 0x00, 0x00, 0x40, 0x00, 0x80, 0x00]);
}

#[test]
fn a_sum_of_zero_is_sent_as_all_ones() {
    assert_eq!(Frame::new(0).encode(), [0x55AA, 0, 0, 0xFFFF, 0xFFFF]);
}

#[test]
fn the_sums_wrap_before_they_are_reduced() {
    let (kind, length, word) = (3_u64, 4000_u64, 0xFFFE_u64);
    let first = kind + length + length * word;
    let second = kind + (length + 1) * (kind + length) + word * length * (length + 1) / 2;
    let frame = Frame { kind: kind as u16, payload: vec![word as u16; length as usize] }.encode();
    assert_eq!(frame[frame.len() - 2..], [(first % 65535) as u16, (second % (1 << 32) % 65535) as u16]);
    assert_ne!(second % (1 << 32) % 65535, second % 65535);
}

#[test]
fn only_the_seal_tells_zeros_from_ones() {
    let mut words = Frame::new(0x41).longs(&[0]).seal(1).encode();
    words[3] = 0xFFFF;
    assert_eq!(Frame::decode(&words).unwrap().unseal(), None);
}

#[test]
fn frames_are_shown_by_name() {
    assert_eq!(Frame::new(0x02).longs(&[0x8001_0000, 4]).seal(7).to_string(), "READ 80010000 00000004 #7");
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_changed_word_is_noticed(data: Vec<u8>, tag: u16, at: prop::sample::Index, change in 1_u16..) {
        let frame = Frame::new(0x41).counted(&data);
        let mut words = frame.seal(tag).encode();
        let open = |words: &[u16]| Frame::decode(words)?.unseal();
        prop_assert_eq!(open(&words), Some((frame.clone(), tag)));
        prop_assert_eq!(frame.counted_at(0), Some(data));
        *at.get_mut(&mut words) ^= change;
        prop_assert_eq!(open(&words), None);
    }

    #[test]
    fn a_count_is_never_believed_beyond_the_frame(kind: u16, payload: Vec<u16>, index in 0_usize..4) {
        let frame = Frame { kind, payload };
        prop_assert!(frame.counted_at(index).is_none_or(|bytes| bytes.len() <= 2 * frame.payload.len()));
        prop_assert!(!frame.to_string().is_empty());
    }
}
