//! Compressors, and the layouts of archives.

use crate::form::expand;
use psxkit_archive::compression::{self, Custom};
use psxkit_archive::unpack::Unpacker;
use psxkit_archive::{Data, Error, Layout};

use crate::Outcome;
use crate::input::Dice;

/// A byte that picks a compressor, then its data.
pub fn compressed(input: &[u8]) -> Outcome {
    let mut dice = Dice(input);
    let compressor = &compression::ALL[usize::from(dice.byte()) % compression::ALL.len()];
    compression::marked(dice.0, dice.0.len() as u64);
    assert!(compressor.expand(dice.0)?.packed <= dice.0.len(), "{} read past the end", compressor.name);
    Ok(())
}

/// A line that spells out a layout or an LZSS, then an archive. After any other line the layout is inferred.
pub fn archive(input: &[u8]) -> Outcome {
    let end = input.iter().position(|&byte| byte == b'\n').ok_or("no line")?;
    let (line, bytes) = (String::from_utf8_lossy(&input[..end]), expand(&input[end + 1..]));
    if let Ok(custom) = line.parse::<Custom>() {
        custom.expand(&bytes)?;
        return Ok(());
    }
    let extension = |head: &[u8]| head.starts_with(b"VAGp").then_some("vag");
    let layout = line.parse::<Layout>().ok();
    let unpacker = Unpacker {
        packing: None,
        member_packing: None,
        layout,
        table: None,
        depth: 2,
        extension: &extension,
    };
    let unpacked = unpacker.run::<Error>(Data::from(&bytes), "a", &mut |_| Ok(()))?;
    if let Some(layout) = unpacked.layout {
        layout.to_string().parse::<Layout>().expect("a layout that we show can be typed back");
    }
    Ok(())
}
