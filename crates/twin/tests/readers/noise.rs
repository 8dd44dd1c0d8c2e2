use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::Host;
use crate::dexdrive::INIT;

/// Each reader, with a question and how the answer ends.
const READERS: [(&str, u32, &[u8], &[u8]); 5] = [
    ("datadeck", 19_200, b"MSSSS\xAC", b"PSXMCM"),
    ("dexdrive,handshake=off", 38_400, INIT, b"PSX\x46"),
    ("memcarduino", 115_200, b"\xA0", b"MCDINO"),
    ("ps1cardlink", 115_200, b"\xA0", b"PS1CLNK"),
    ("ps3mca", 115_200, b"\xAA\x40", b"\x55\x01"),
];

/// The starts of commands, which random bytes alone would seldom reach.
const STARTS: [&[u8]; 20] = [
    b"",
    b"MW\0\x01\x01\xA8",
    b"MW\xFF\xFF\0\xA8",
    b"MR\xFF\xFF\x01\xAD",
    b"MF\0\0\0\xB9",
    b"IAI",
    b"IAI\x02",
    b"IAI\x04",
    b"IAI\x05",
    b"\xA2",
    b"\xA3",
    b"\xA4",
    b"\xB1",
    b"\xB2",
    b"\xAA\x42",
    b"\xAA\x42\x8C\0\x81\x52",
    b"\xAA\x42\x8A\0\x81\x57",
    b"\xAA\x42\x05\0\x81\x5B\x01",
    b"\xAA\x42\x0B\0\x81\x5B\x01",
    b"\xAA\x42\x0B\0\x81\x5C\0",
];

fn burst() -> impl Strategy<Value = Vec<u8>> {
    let tail =
        prop_oneof![0..10usize, 127..140usize].prop_flat_map(|n| prop::collection::vec(any::<u8>(), n));
    (prop::sample::select(&STARTS[..]), tail).prop_map(|(start, tail)| [start, &tail].concat())
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 100, ..ProptestConfig::default()
    })]

    #[test]
    fn no_bytes_wedge_a_reader(
        steps in prop::collection::vec((burst(), 0..60u64, any::<[bool; 2]>(), any::<u32>()), 0..40),
        timing in prop::sample::select(&["exact", "loose"][..]),
        share in prop::sample::select(&[0.0, 0.3][..]),
    ) {
        for (spec, baud, question, answer) in READERS {
            let mut host = Host::open(&format!("{spec},pocketstation=on,timing={timing},fail={share}"), baud);
            host.wait(2000);
            for (bytes, delay, [dtr, rts], rate) in &steps {
                host.send(bytes);
                match delay {
                    0 => host.0.set_lines(*dtr, *rts).unwrap(),
                    1 => host.0.set_baud(rate >> (rate % 32)).unwrap(),
                    2..5 => host.0.set_baud(baud).unwrap(),
                    _ => host.wait(delay - 5),
                }
            }
            host.0.set_baud(baud).unwrap();
            host.0.set_lines(true, true).unwrap();
            // A console waits for the rest of a write for ever.
            host.send(&[0; 131]);
            host.listen(3000);
            let tries = if share == 0.0 { 1 } else { 20 };
            prop_assert!((0..tries).any(|_| host.ask(question).ends_with(answer)), "{spec}");
        }
    }
}
