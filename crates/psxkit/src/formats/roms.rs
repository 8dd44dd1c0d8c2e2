//! The firmware of carts, and BIOS ROMs.

use psxkit_cheat::rom::{self, Database};

use super::{Facts, Family, Format, Input, Match};
use crate::Result;

const LARGEST: u64 = 8 << 20;
/// Places in a BIOS (psx-spx, "BIOS Memory Map").
const KERNEL_DATE: usize = 0x100;
const KERNEL_MAKER: usize = 0x108;
const SHELL_VERSION: usize = 0x7FF32;
/// A cart's two boot headers each have an entry point, and "Licensed by Sony" after it.
const BOOT_HEADERS: [(&str, usize); 2] = [("pre_boot", 0x80), ("post_boot", 0)];

pub(super) const FAMILY: Family = Family {
    formats: &[
        Format {
            advice: "`psxkit run --bios` boots them",
            ..Format::new("BIOS", recognise_bios, describe_bios)
        },
        Format {
            advice: "`psxkit cart decrypt` and `psxkit cart cheats` read them",
            ..Format::new(
                "cart",
                |input| Match::Likely.when(rom::decrypt(&input.head).is_some()),
                describe_cart,
            )
        },
    ],
    conversions: &[],
};

fn recognise_bios(input: &Input) -> Match {
    Match::Likely.when(psxkit_program::identify(&input.head).is_some_and(|kind| kind.contains("BIOS")))
}

fn word(image: &[u8], offset: usize) -> Option<u32> {
    Some(u32::from_le_bytes(*image.get(offset..)?.first_chunk()?))
}

/// The ASCII at an offset, if there are a few letters.
fn text(image: &[u8], offset: usize) -> Option<String> {
    let letters = image.get(offset..)?.iter().take(80).take_while(|byte| matches!(byte, b' '..=b'~'));
    Some(letters.copied().map(char::from).collect::<String>()).filter(|text| text.len() > 3)
}

fn describe_bios(input: &Input) -> Result<Facts> {
    let (image, mut facts) = (psxkit_files::read(input.path, LARGEST, "a BIOS ROM")?, Facts::default());
    facts.plain("format", "BIOS");
    facts.plain("size", image.len());
    let digits = format!("{:08X}", word(&image, KERNEL_DATE).unwrap_or(0));
    if digits.parse().is_ok_and(|date: u32| (1990..2100).contains(&(date / 10_000))) {
        facts.plain("date", format!("{}-{}-{}", &digits[..4], &digits[4..6], &digits[6..]));
    }
    for (name, offset) in [("maker", KERNEL_MAKER), ("version", SHELL_VERSION)] {
        text(&image, offset).into_iter().for_each(|text| facts.plain(name, text));
    }
    facts.see("psxkit run --bios");
    Ok(facts)
}

fn describe_cart(input: &Input) -> Result<Facts> {
    let (file, mut facts) = (psxkit_files::read(input.path, LARGEST, "a cart's ROM")?, Facts::default());
    let unknown =
        || input.fault("no cipher gives it a boot header; name one with `psxkit cart decrypt --cipher`");
    let (image, cipher) = rom::decrypt(&file).ok_or_else(unknown)?;
    facts.plain("format", "CART");
    facts.plain("size", image.len());
    if let Some(cipher) = cipher {
        facts.plain("cipher", cipher.to_string());
    }
    for (name, offset) in BOOT_HEADERS {
        if let Some(entry) = word(&image, offset)
            .filter(|_| text(&image, offset + 4).is_some_and(|text| text.contains("Sony")))
        {
            facts.address(name, entry);
        }
    }
    if let Some(database) = (image.len() as u64 <= rom::LARGEST).then(|| Database::find(&image)).flatten() {
        facts.plain("database", database.layout.name());
        facts.count("games", "game_count", database.list.games.len());
        facts.count("cheats", "cheat_count", database.list.cheats.len());
    }
    facts.see("psxkit cart, psxkit run --cart");
    Ok(facts)
}
