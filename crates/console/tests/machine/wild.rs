//! No program, however wild, panics the console or keeps it from returning to the host.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use psxkit_mips::encode::*;
use psxkit_mips::reg::K0;

use crate::*;

const CYCLES: u64 = 150_000;

/// Goes on after whatever faulted.
const SKIPPING_HANDLER: [u32; 5] = [mfc(0, K0, 14), nop(), addiu(K0, K0, 4), jr(K0), rfe()];

fn port() -> impl Strategy<Value = u32> {
    let ranges = prop_oneof![0..0x140u32, 0x80..0x100u32, 0x800..0x830u32, 0xC00..0x1090u32];
    ranges.prop_map(|offset| 0x1F80_1000 + offset)
}

fn value() -> impl Strategy<Value = u32> {
    let starts_dma = any::<u32>().prop_map(|word| word & 0x0077_0703 | 0x1100_0000);
    prop_oneof![any::<u32>(), 0..0x40u32, Just(!0), Just(0x8888_8888), starts_dma, port(), DATA..DATA + 0x100]
}

/// Any word; or a load or store with a short offset, which the registers will aim at the chips.
fn instruction() -> impl Strategy<Value = u32> {
    prop_oneof![any::<u32>(), any::<u32>().prop_map(|word| word & 0x3FFF_001C | 0x8000_0000)]
}

fn survive(console: &mut Console) {
    let end = console.cycles() + CYCLES;
    let mut stops = 0;
    while console.run(end) != Stop::Limit {
        stops += 1;
        assert!(stops < 10 * CYCLES, "time stands still at {:08X}", console.cpu.pc);
    }
    console.spin(|_| false);
    let screen = console.bus.gpu.screen();
    assert_eq!(screen.rgb.len(), 3 * screen.width as usize * screen.height as usize);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 96, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 64,
        ..ProptestConfig::default()
    })]

    #[test]
    fn random_code(code in vec(instruction(), 500), registers in prop::array::uniform32(value())) {
        let mut console = console(&[&code[..], &[j(START), nop()]].concat());
        console.bus.poke(GENERAL_VECTOR, &bytes(&SKIPPING_HANDLER)).unwrap();
        registers.into_iter().enumerate().for_each(|(register, value)| console.cpu.set_register(register, value));
        survive(&mut console);
    }

    #[test]
    fn random_accesses_to_the_chips(
        accesses in vec((port(), 0..3u32, value(), any::<bool>()), 400),
        data in vec(value(), 64),
    ) {
        let mut console = console(&[j(START), nop()]);
        console.bus.poke(DATA, &bytes(&data)).unwrap();
        for (address, width, value, reads) in accesses {
            let (address, size) = (address >> width << width, 1 << width);
            let _ = if reads { console.bus.load(address, size).map(drop) } else { console.bus.store(address, size, value) };
        }
        survive(&mut console);
    }
}
