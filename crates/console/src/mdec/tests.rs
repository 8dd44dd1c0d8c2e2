//! The MDEC through its ports. The console's own logs and dumps are in `tests/mdec_logs.rs`.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const DECODE: u32 = command::DECODE << command::SHIFT;
const BOTH_DMA: u32 = control::INPUT_DMA | control::OUTPUT_DMA;
const SOON: Cycles = 10_000;

fn standard() -> Mdec {
    Mdec { tables: Tables::STANDARD, control: BOTH_DMA, ..Mdec::default() }
}

/// A block in which every sample is `sample`.
fn flat(sample: i32) -> u32 {
    0xFE00_0400 | (sample * 4) as u32 & 0x3FF
}

#[test]
fn status_after_a_reset_and_an_unknown_command() {
    let mut mdec = standard();
    mdec.write_data(&[DECODE | 9, 1, 2], 0);
    mdec.write_control(control::RESET);
    assert_eq!(mdec.read_status(0), 0x8004_0000);
    mdec.write_data(&[0xFE00_1234], 0);
    assert_eq!(mdec.read_status(0), 0x8784_1234);
}

#[test]
fn every_format_of_a_grey() {
    let (signed, bit15) = (command::SIGNED, command::BIT15);
    let cases = [
        (0, 0, 0x4444_4444),
        (0, signed, 0xCCCC_CCCC),
        (1, 0, 0x4040_4040),
        (1, signed | bit15, 0xC0C0_C0C0),
        (2, 0, 0x4040_4040),
        (2, signed, 0xC0C0_C0C0),
        (3, bit15, 0xA108_A108),
        (3, signed, 0x6318_6318),
    ];
    for (depth, flags, expected) in cases {
        let blocks = if depth < 2 { vec![flat(-64)] } else { vec![flat(0), flat(0), flat(-64)] };
        let mut mdec = standard();
        mdec.write_data(&[DECODE | depth << command::DEPTH_SHIFT | flags | blocks.len() as u32], 0);
        mdec.write_data(&blocks, 0);
        assert_ne!(mdec.read_status(1) & status::OUTPUT_EMPTY, 0, "decoding takes time");
        assert_eq!(mdec.read_data(SOON), expected, "depth {depth}, flags {flags:X}");
    }
}

#[test]
fn dma_gets_rows_of_16_pixels_in_blocks_of_any_size() {
    for size in [2, 32, 128] {
        let (mut mdec, mut now, mut words) = (standard(), 0, [0; 128]);
        mdec.write_data(&[DECODE | 3 << command::DEPTH_SHIFT | 6], now);
        mdec.write_data(&[0, 0, -120, -112, -104, -96].map(flat), now);
        for block in words.chunks_mut(size) {
            while mdec.output_request(now) > now {
                now = mdec.output_request(now);
                assert_ne!(now, NEVER);
            }
            mdec.dma_read(block, now);
        }
        assert_eq!(words.map(|word| word & 31), std::array::from_fn(|n| (1 + n / 64 * 2 + n / 4 % 2) as u32));
        assert_eq!(mdec.read_status(now), 0x8604_FFFF);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_words_leave_the_queues_bounded(steps in prop::collection::vec((0..40u8, any::<u32>(), 0..2000u64), 500)) {
        let (mut mdec, mut now) = (standard(), 0);
        for (action, word, delay) in steps {
            now += delay;
            match action {
                0 => mdec.write_control(word),
                1 => mdec.dma_read(&mut vec![0; word as usize % 256], now),
                2..6 => _ = mdec.read_data(now),
                6..10 => prop_assert!(mdec.output_request(now).min(mdec.input_request(now)) >= now),
                10..25 => mdec.write_data(&[word & 0x7FFF_007F], now),
                _ => mdec.write_data(&vec![word; delay as usize % 40], now),
            }
            mdec.read_status(now);
            prop_assert!(mdec.output_words() < 600 && mdec.waiting.len() <= FIFO_WORDS);
        }
    }
}
