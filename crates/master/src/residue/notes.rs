//! The binary file. Numbers are little-endian.
//!
//! ```text
//! u32 runs, then for each: u32 sectors, 5 bytes of style     from sector 0 to the lead-out
//! until the end, notes in order of sector:
//!     i32 sector, u16 rest length, u16 patch offset, u16 patch length, the rest, the patch
//! ```

use std::io::{self, Write};

use psxkit_disc::Lba;

use super::style::Style;

/// What one sector has beyond its style and its file's bytes.
#[derive(Debug, Default)]
pub struct Note<'a> {
    /// The content after what the file holds.
    pub rest: &'a [u8],
    /// Where `patch` goes in the encoded sector.
    pub offset: usize,
    /// Bytes that no encoding gives, such as a wrong ECC.
    pub patch: &'a [u8],
}

pub fn write_runs(out: &mut impl Write, styles: &[Style]) -> io::Result<()> {
    let runs = || styles.chunk_by(|a, b| a == b);
    out.write_all(&(runs().count() as u32).to_le_bytes())?;
    runs().try_for_each(|run| {
        out.write_all(&(run.len() as u32).to_le_bytes())?;
        out.write_all(&run[0].to_bytes())
    })
}

pub fn write_note(out: &mut impl Write, lba: Lba, note: &Note) -> io::Result<()> {
    let numbers =
        [note.rest.len(), note.offset, note.patch.len()].map(|number| (number as u16).to_le_bytes());
    [&lba.to_le_bytes(), numbers.as_flattened(), note.rest, note.patch]
        .into_iter()
        .try_for_each(|bytes| out.write_all(bytes))
}
