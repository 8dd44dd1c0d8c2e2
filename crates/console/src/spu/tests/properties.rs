//! What holds for any program.

use fearless_simd::Level;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::spu::envelope::Adsr;

pub fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Any write, with a bias to those that make voices, captures, the reverb and the IRQ address meet.
fn any_write() -> impl Strategy<Value = (u32, u16)> {
    let address = || prop_oneof![0..0x280u16, 0xFF00..=0xFFFFu16];
    let of_voice = |offset: u32| (0..6u32).prop_map(move |voice| voice * VOICE_STRIDE + offset);
    prop_oneof![
        4 => (0..0x400u32, any::<u16>()),
        3 => (0..6 * VOICE_STRIDE, any::<u16>()),
        2 => (MAIN_VOLUME..ENDED, any::<u16>()),
        2 => (of_voice(START), address()),
        2 => (Just(KEY_ON), any::<u16>()),
        2 => (prop::sample::select(vec![IRQ_ADDRESS, REVERB_BASE, TRANSFER_ADDRESS]), address()),
        2 => (Just(CONTROL), any::<u16>().prop_map(|bits| bits | ON)),
        1 => (Just(FIFO), any::<u16>()),
    ]
}

/// RAM full of noise, with loop flags in one block of 16, and every voice playing.
fn busy_rig(mut seed: u32) -> Rig {
    let mut next = || {
        seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (seed >> 16) as u16
    };
    let mut rig = Rig::new();
    rig.spu.ram.fill_with(|| next() as i16);
    rig.spu.ram.iter_mut().step_by(8).filter(|header| **header >> 12 != 0).for_each(|header| *header &= 0xFF);
    rig.cd = (0..2000).map(|_| [next() as i16, next() as i16]).collect();
    (0..VOICES as u32).for_each(|voice| rig.play(voice, next() >> 2));
    (REVERB..VOICE_LEVELS).step_by(2).for_each(|offset| rig.write(offset, next()));
    rig.write_all(&[(REVERB_BASE, 0xFF00), (REVERBERATED, next())]);
    rig
}

fn state(rig: &mut Rig) -> (Ram, String) {
    rig.listen(0);
    rig.spu.set_listening(false);
    rig.spu.set_vectorized(false);
    (rig.spu.ram.clone(), format!("{:?}", rig.spu))
}

/// One sample of "Envelope Operation depending on Shift/Step/Mode/Direction", for a positive phase.
fn documented_step(level: &mut i32, counter: &mut i32, rate: u16, exponential: bool, decreasing: bool) {
    let (shift, size) = (i32::from(rate >> 2), 7 - i32::from(rate & 3));
    let mut step = (if decreasing { !size } else { size }) << (11 - shift).max(0);
    let mut increment = 0x8000 >> (shift - 11).max(0);
    match (exponential, decreasing, shift) {
        (true, false, ..10) if *level > 0x6000 => step /= 4,
        (true, false, 11..) if *level > 0x6000 => increment /= 4,
        (true, false, 10) if *level > 0x6000 => (step, increment) = (step / 2, increment / 2),
        (true, true, _) => step = (step * *level) >> 15,
        _ => {}
    }
    *counter += if rate == 0x7F { 0 } else { increment.max(1) };
    if *counter & 0x8000 != 0 {
        (*level, *counter) = ((*level + step).clamp(0, 0x7FFF), 0);
    }
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn neither_batches_nor_a_listener_change_anything(
        seed: u32,
        steps in prop::collection::vec((any_write(), prop_oneof![3 => 0..3u64, 1 => 0..400u64]), 60),
    ) {
        let mut batched = busy_rig(seed);
        let (mut ticked, mut unheard) = (batched.clone(), batched.clone());
        unheard.spu.set_listening(false);
        for ((offset, value), samples) in steps {
            [&mut batched, &mut ticked, &mut unheard].into_iter().for_each(|rig| rig.write(offset, value));
            let mut raised = None;
            for _ in 0..samples {
                let by_event = ticked.wait(1);
                ticked.sync();
                raised = raised.or(by_event).or(ticked.take_interrupt());
            }
            prop_assert_eq!((batched.wait(samples), unheard.wait(samples)), (raised, raised));
        }
        prop_assert!(batched.listen(0) == ticked.listen(0));
        prop_assert!(unheard.listen(0).is_empty() && unheard.spu.output.capacity() == 0);
        let expected = state(&mut ticked);
        prop_assert_eq!(&state(&mut batched), &expected);
        prop_assert_eq!(&state(&mut unheard), &expected);
    }

    #[test]
    fn every_instruction_set_agrees_with_the_scalar_code(
        seed: u32,
        steps in prop::collection::vec((any_write(), prop_oneof![0..40u64, 0..400u64]), 30),
    ) {
        let best = Level::new();
        #[cfg_attr(not(target_arch = "x86_64"), expect(unused_mut))]
        let mut levels = vec![None, Some(Level::baseline()), Some(best)];
        #[cfg(target_arch = "x86_64")]
        levels.extend([best.as_sse4_2().map(Level::Sse4_2), best.as_avx2().map(Level::Avx2)]);
        let results = levels.into_iter().map(|level| {
            let mut rig = busy_rig(seed);
            rig.spu.vectors = Vectors(level);
            rig.write_all(&[(REVERB_VOLUME, 0x7FFF), (REVERB_VOLUME + 2, 0x8000), (CONTROL, ON | REVERB_WRITES)]);
            for &((offset, value), samples) in &steps {
                rig.write(offset, value);
                rig.wait(samples);
            }
            (rig.listen(0), state(&mut rig))
        });
        let results: Vec<_> = results.collect();
        prop_assert!(results[0].0.iter().any(|&frame| frame != [0, 0]));
        prop_assert!(results.iter().all(|result| *result == results[0]));
    }

    #[test]
    fn envelopes_follow_the_documented_steps(low: u16, high: u16, batch in 1..=BATCH) {
        // An attack that ends within the test.
        let low = low & !0x4000;
        let mut adsr = Adsr::default();
        (adsr.low, adsr.high) = (low, high);
        adsr.key_on();
        let (mut level, mut counter, mut phase, mut levels) = (0, 0, 0, vec![0; batch]);
        for done in (0..30_000).step_by(batch) {
            if done >= 20_000 && phase < 3 {
                adsr.key_off();
                (phase, counter) = (3, 0);
            }
            adsr.run(&mut levels);
            for &actual in &levels {
                prop_assert_eq!(i32::from(actual), level);
                let (rate, exponential, decreasing) = match phase {
                    0 => (low >> 8 & 0x7F, low >> 15 != 0, false),
                    1 => ((low >> 4 & 15) << 2, true, true),
                    2 => (high >> 6 & 0x7F, high >> 15 != 0, high >> 14 & 1 != 0),
                    _ => (if high & 31 == 31 { 0x7F } else { (high & 31) << 2 }, high & 32 != 0, true),
                };
                documented_step(&mut level, &mut counter, rate, exponential, decreasing);
                if phase == 0 && level == 0x7FFF || phase == 1 && level <= i32::from((low & 15) + 1) * 0x800 {
                    (phase, counter) = (phase + 1, 0);
                }
            }
        }
    }
}
