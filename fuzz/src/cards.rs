//! Memory cards, saves, cheat lists and the ROMs of cheat carts.

use std::convert::Infallible;
use std::path::Path;

use crate::form::expand;
use psxkit_card::formats::{self, CardFormat, Contents, SaveFormat};
use psxkit_card::{Card, Image};
use psxkit_cheat::convert::{Kind, convert};
use psxkit_cheat::select::Choice;
use psxkit_cheat::{Dialect, Format, List, Pad, explain, rom};

use crate::Outcome;
use crate::input::Dice;

/// A card or a save in any format: listed, exported, edited and repaired.
pub fn card(input: &[u8]) -> Outcome {
    let name = ["a.mcr", "BASLUS-00000A", "a.mcs"][input.len() % 3];
    let contents = formats::decode(&expand(input), Path::new(name))?;
    contents.flaws();
    if let Contents::Card(file) = &contents {
        file.convert([CardFormat::Gme, CardFormat::Vgs, CardFormat::Psx][input.len() / 3 % 3]).0.encode();
    }
    let mut image = contents.image()?;
    let mut card = Card::new(&mut image);
    let _ = (card.check(), card.broken_frames());
    for chain in card.directory()?.chains().iter().take(3) {
        let _ = (card.title(chain).map(|title| title.plain()), chain.name.file_stem(), chain.name.serial());
        for icon in [card.icon(chain), card.pocketstation_icon(chain)].into_iter().flatten().flatten() {
            let _ = icon.gif(1);
        }
        if let Ok(save) = card.save(chain) {
            let _ = (SaveFormat::Mcs.encode(&save), SaveFormat::Psx.encode(&save));
            let _ = (Card::new(&mut Image::blank()).import(&save, false), card.import(&save, true));
        }
        let _ = if chain.deleted { card.undelete(chain) } else { card.remove(chain) };
    }
    card.repair()?;
    card.commit()?;
    Ok(())
}

/// Memory in which every byte is the low one of its address.
struct Ramp;

impl psxkit_cheat::Memory for Ramp {
    type Error = Infallible;

    fn read(&mut self, address: u32, bytes: &mut [u8]) -> Result<(), Infallible> {
        bytes.fill(address as u8);
        Ok(())
    }

    fn write(&mut self, _: u32, _: &[u8]) -> Result<(), Infallible> {
        Ok(())
    }
}

/// A byte that picks the dialects, then a list: explained, converted, encrypted and applied.
pub fn cheats(input: &[u8]) -> Outcome {
    let mut dice = Dice(input);
    let choice = usize::from(dice.byte());
    let list = List::parse(dice.0, Dialect::ALL.get(choice % 5).copied())?;
    for cheat in &list.cheats {
        let _ = (explain::steps(cheat), explain::warnings(cheat), cheat.decrypted(), cheat.wildcards());
    }
    let (format, dialect) = (Format::ALL[choice / 5 % 8], Dialect::ALL.get(choice / 40).copied());
    convert(&list, Kind { format, dialect, key: (input.len() % 8).to_string().parse().ok() });
    let (mut engine, _) = list.engine(&Choice::default(), true)?;
    let _ = engine.firmware_rows();
    engine.apply(&mut Ramp, Pad(0))?;
    engine.apply(&mut Ramp, Pad(choice as u32))?;
    Ok(engine.restore(&mut Ramp)?)
}

/// A cart's ROM, plain or encrypted, and the cheats in it.
pub fn cart_rom(input: &[u8]) -> Outcome {
    let bytes = expand(input);
    psxkit_link::flash::header::message(&bytes);
    let plain = rom::decrypt(&bytes).map_or(bytes, |(plain, _)| plain);
    let database = rom::Database::find(&plain).ok_or("no cheats")?;
    convert(&database.list, Kind { format: Format::Plain, dialect: None, key: None });
    Ok(())
}
