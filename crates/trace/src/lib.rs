//! What a run leaves behind, as values and text: GPU packets, CD commands, I/O registers, kernel calls,
//! coverage and the analyzer's captures. Nothing here knows where the words come from.

pub mod cd;
pub mod coverage;
pub mod gp0;
pub mod gp1;
pub mod io;
pub mod kernel;
pub mod pa;
pub mod perfetto;
pub mod profile;

/// The CPU's cycles in a second. The analyzer takes a frame in each.
pub const CLOCK: u64 = 33_868_800;

/// The names of the bits that are set in `value`, from bit 0 up. A bit with an empty name is left out.
fn bit_names<'a>(value: u32, names: &[&'a str]) -> Vec<&'a str> {
    let set = names.iter().zip(0..).filter(|&(name, bit)| value >> bit & 1 != 0 && !name.is_empty());
    set.map(|(name, _)| *name).collect()
}
