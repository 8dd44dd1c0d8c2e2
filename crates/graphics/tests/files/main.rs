//! Files built from the documents, read and written again.

mod models;
mod pictures;
mod surveys;

fn bytes(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// The same cases in every run.
fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1994);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
