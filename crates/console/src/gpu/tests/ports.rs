//! GPUSTAT, GPUREAD, the FIFO and drawing time.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Rig, xy};
use crate::gpu::status::{DMA_REQUEST, IRQ, READY_FOR_BLOCK, READY_FOR_COMMAND, READY_TO_SEND};
use crate::interrupts::Irq;
use crate::scheduler::{CYCLES_PER_SECOND, NEVER};

const READY_BITS: u32 = DMA_REQUEST | READY_FOR_COMMAND | READY_TO_SEND | READY_FOR_BLOCK;
const TILE: [u32; 3] = [0x6000_0080, 0, 0x0080_0080];

#[test]
fn reset_gives_the_documented_status() {
    let mut rig = Rig::new();
    rig.gp0(&[0xE100_07FF, 0xE600_0003, 0x1F00_0000, 0x2000_0000]);
    [0x0300_0000, 0x0400_0002, 0x0800_00FF].into_iter().for_each(|word| rig.gp1(word));
    rig.run(10);
    assert_eq!(rig.status(), 0x417F_7FFF);
    rig.gp1(0x4000_0000);
    assert_eq!(rig.status(), 0x1480_2000);
}

/// The cases of `gpu/gp0-e1`.
#[test]
fn polygons_set_part_of_the_draw_mode() {
    for (second_bank, mode, page, expected) in
        [(0, 0, 0xFFFF, 0x01FF), (1, 0, 0xFFFF, 0x81FF), (1, 0xFFF, 0, 0x0600)]
    {
        let mut rig = Rig::new();
        rig.gp1(0x0900_0000 | second_bank);
        rig.gp0(&[0xE100_0000 | mode, 0x2400_0000, 0, 0, 0, page << 16, 0, 0]);
        assert_eq!(rig.status() & 0x87FF, expected);
    }
}

#[test]
fn info_registers_latch() {
    let mut rig = Rig::new();
    rig.gp0(&[0xE2F1_2345, 0xE3F2_3456, 0xE4F3_4567, 0xE5F4_5678]);
    for (register, expected) in
        [(2, 0x1_2345), (0x13, 0x2_3456), (4, 0x3_4567), (5, 0x34_5678), (6, 0x34_5678), (7, 2), (8, 0)]
    {
        rig.gp1(0x1000_0000 | register);
        assert_eq!([rig.read(), rig.read()], [expected; 2], "register {register}");
    }
}

/// As the REG group of Amidog's GPU test expects.
#[test]
fn a_download_shows_through_only_in_the_unused_bits_of_an_answer() {
    for (register, expected) in [(0, 0), (2, 0x1230_0000), (5, 0x1200_0000), (6, 0), (7, 2)] {
        let mut rig = Rig::new();
        rig.put(0, 0, &[0x5678, 0x1234]);
        rig.gp0(&[0xC000_0000, 0, xy(2, 1)]);
        rig.read();
        rig.gp1(0x1000_0000 | register);
        assert_eq!(rig.read(), expected, "register {register}");
    }
}

/// The cases of `gpu/gpustat`.
#[test]
fn ready_bits_follow_the_backlog() {
    for (direction, tiles, during) in [(0, 1, READY_FOR_BLOCK), (1, 2, DMA_REQUEST), (2, 2, 0)] {
        let mut rig = Rig::new();
        rig.gp1(0x0400_0000 | direction);
        rig.gpu.dma_write(&TILE.repeat(tiles), &mut rig.bp);
        rig.run(50);
        assert_eq!(rig.status() & READY_BITS, during);
        rig.run(100_000);
        let request = if direction == 0 { 0 } else { DMA_REQUEST };
        assert_eq!(rig.status() & READY_BITS, READY_FOR_COMMAND | READY_FOR_BLOCK | request);
    }
}

#[test]
fn a_download_requests_dma_until_its_last_word() {
    let mut rig = Rig::new();
    rig.gp1(0x0400_0003);
    rig.gp0(&[0xC000_0000, 0, xy(4, 1)]);
    for _ in 0..2 {
        assert_eq!(rig.status() & READY_BITS, DMA_REQUEST | READY_TO_SEND | READY_FOR_BLOCK);
        assert!(rig.gpu.dma_request() < NEVER);
        rig.read();
    }
    assert_eq!((rig.status() & READY_TO_SEND, rig.gpu.dma_request()), (0, NEVER));
}

#[test]
fn the_seventeenth_waiting_word_stalls_the_cpu() {
    let mut rig = Rig::new();
    rig.gp0(&TILE);
    rig.gp0(&[0xE100_0000; 16]);
    rig.gp0(&[0, 0xE500_0000]);
    assert_eq!(rig.bp.clock.now(), 0);
    rig.gp0(&[0xE100_0001]);
    assert!(rig.bp.clock.now() > 128 * 128 / 2);
    assert_eq!(rig.status() & 0xF, 1);
}

#[test]
fn resets_drop_the_backlog_but_cannot_buy_endless_drawing() {
    const WHOLE_VRAM_COPY: [u32; 4] = [0x8000_0000, 0, 1, 0];
    for reset in [0x0000_0000, 0x0100_0000] {
        let mut rig = Rig::new();
        rig.gp0(&WHOLE_VRAM_COPY);
        let each = rig.gpu.fifo.idle_at();
        rig.gp1(reset);
        assert_eq!(rig.status() & READY_FOR_COMMAND, READY_FOR_COMMAND);

        let rounds = 2 * CYCLES_PER_SECOND / each;
        for _ in 0..rounds {
            rig.gp0(&WHOLE_VRAM_COPY);
            rig.gp1(reset);
        }
        assert!(rig.bp.clock.now() > CYCLES_PER_SECOND / 4, "the CPU never waited");
    }
}

#[test]
fn the_interrupt_waits_its_turn() {
    let mut rig = Rig::new();
    let raised = |rig: &Rig| (rig.status() & IRQ != 0, rig.bp.irq.status() & Irq::Gpu.bit() != 0);
    rig.gp0(&TILE);
    rig.gp0(&[0x1F00_0000]);
    assert_eq!(raised(&rig), (false, false));
    rig.finish();
    assert_eq!(raised(&rig), (true, true));
    rig.gp1(0x0200_0000);
    assert_eq!(raised(&rig), (false, true));
}

/// `gpu/bandwidth` logs the scanlines that 400 of each command take on a console.
#[test]
fn drawing_takes_as_long_as_on_a_console() {
    let size = xy(320, 240);
    let quad = |command, x| vec![command, xy(x, 0), xy(x + 320, 0), xy(x, 240), xy(x + 320, 240)];
    let textured = |command| vec![command, 0, 0, xy(320, 0), 0x0118_00FF, xy(0, 240), 0xFF00, size, 0xFFFF];
    for (words, logged) in [
        (vec![0x8000_0000, 0, xy(320, 0), size], 19_132),
        (vec![0x0200_0000, 0, size], 1_216),
        (vec![0x6000_0000, 0, size], 7_603),
        (vec![0x6200_0000, 0, size], 11_455),
        (vec![0xE100_000A, 0x6400_0000, 0, 0, size], 15_138),
        (vec![0xE100_000A, 0x6600_0000, 0, 0, size], 15_139),
        (quad(0x2800_0000, 0), 7_727),
        (quad(0x2A00_0000, 0), 11_648),
        (textured(0x2D00_0000), 39_938),
        (textured(0x2F00_0000), 39_938),
        (quad(0x2800_0000, -80), 5_845),
        (quad(0x2800_0000, -160), 3_968),
    ] {
        let mut rig = Rig::new();
        rig.gp0(&words);
        rig.finish();
        let lines = rig.gpu.beam().hblanks(rig.bp.clock.now() * 400);
        assert!((lines - logged).abs() * 50 < logged, "{words:08X?}: {lines} lines, not {logged}");
    }
}

/// Words that are wild, or that make small primitives likely.
fn word() -> impl Strategy<Value = u32> {
    prop_oneof![any::<u32>(), any::<u32>().prop_map(|word| word & 0x7F7F_007F), 0xE100_0000..0xE700_0000u32]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn no_words_break_it_and_reset_recovers(
        steps in prop::collection::vec((prop::collection::vec(word(), 0..30), any::<u32>(), 0..99_999u64), 20),
    ) {
        let mut rig = Rig::new();
        for (words, control, cycles) in steps {
            rig.gp0(&words);
            rig.gp1(control & 0x1FFF_FFFF);
            rig.read();
            rig.run(cycles);
            rig.status();
            rig.gp1(0x0100_0000);
        }
        let screen = rig.gpu.screen();
        prop_assert!(!screen.rgb.is_empty() && screen.rgb.len() as u32 == screen.width * screen.height * 3);
        rig.gp1(0);
        prop_assert_eq!(rig.status() << 1, 0x1480_2000 << 1);
    }

    #[test]
    fn dma_blocks_draw_what_single_words_do(words in prop::collection::vec(word(), 200), block in 1..40usize) {
        let (mut by_cpu, mut by_dma) = (Rig::new(), Rig::new());
        by_cpu.gp0(&words);
        words.chunks(block).for_each(|block| by_dma.gpu.dma_write(block, &mut by_dma.bp));
        prop_assert!(by_cpu.gpu.vram() == by_dma.gpu.vram());
        prop_assert_eq!(by_dma.bp.clock.now(), 0);
    }
}
