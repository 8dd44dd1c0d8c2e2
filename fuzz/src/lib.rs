//! What each fuzz target does with its input. An error is a right answer; a panic, a hang and an absurd
//! allocation are finds. `docs/fuzzing.md` tells how to run them.

#![cfg(feature = "targets")]

pub mod agent;
pub mod archives;
pub mod cards;
pub mod commands;
pub mod console;
pub mod discs;
pub mod drivers;
pub mod flash;
pub mod form;
pub mod graphics;
mod input;
pub mod mock_wire;
pub mod movies;
pub mod programs;
pub mod protocols;
pub mod snapshots;
pub mod sounds;
pub mod texts;
pub mod traces;

/// A target's work ends at the first error.
pub type Outcome = Result<(), Box<dyn std::error::Error>>;

/// Makes a fuzz target of a function that returns an [`Outcome`].
#[macro_export]
macro_rules! target {
    ($module:ident::$function:ident) => {
        libfuzzer_sys::fuzz_target!(|input: &[u8]| {
            let _ = $crate::$module::$function(input).map_err(|error| error.to_string());
        });
    };
}
