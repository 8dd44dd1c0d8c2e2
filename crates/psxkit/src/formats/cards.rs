//! Memory cards and single saves.

use psxkit_card::formats::{self, CardFile, Contents, SaveFile};
use psxkit_card::{CARD_SIZE, Card, store};
use psxkit_files::text::counted;
use serde_json::json;

use super::{Facts, Family, Format, Input, Match};
use crate::Result;

/// An oversized card has several pages.
const LARGEST: u64 = 16 * CARD_SIZE as u64;

pub(super) const FAMILY: Family = Family {
    formats: &[Format {
        advice: "`psxkit card convert` does that",
        ..Format::new("card", recognise, describe)
    }],
    conversions: &[],
};

fn recognise(input: &Input) -> Match {
    // Any erased file of the right size passes for an unformatted card.
    let is_erased = input.head.iter().all(|&byte| byte == input.head[0]);
    let decodes = || {
        let bytes = psxkit_files::read(input.path, LARGEST, "a memory card");
        bytes.is_ok_and(|bytes| formats::decode(&bytes, input.path).is_ok())
    };
    Match::Likely.when(!is_erased && decodes())
}

fn describe(input: &Input) -> Result<Facts> {
    match store::open(input.path)? {
        Contents::Card(file) => describe_card(file),
        Contents::Save(file) => Ok(describe_save(&file)),
    }
}

fn describe_card(mut file: CardFile) -> Result<Facts> {
    let warnings = file.flaws().iter().map(|flaw| flaw.text.clone()).collect();
    let mut facts = Facts { warnings, ..Facts::default() };
    facts.plain("format", "CARD");
    facts.plain("container", file.format().name());
    let directory = Card::new(&mut file.image).directory()?;
    facts.plain("formatted", directory.is_formatted());
    facts.plain("free_blocks", directory.free_blocks().len());
    let saves = directory.live().map(|chain| {
        let (slot, name, blocks) = (chain.slot(), chain.name.to_string(), chain.blocks.len());
        (
            format!("{slot:2}  {name}, {}", counted(blocks, "block")),
            json!({ "slot": slot, "name": name, "blocks": blocks }),
        )
    });
    facts.list("saves", saves);
    facts.see("psxkit card ls");
    Ok(facts)
}

fn describe_save(file: &SaveFile) -> Facts {
    let (mut facts, title) = (Facts::default(), file.save.title().plain());
    facts.warnings.extend(file.signature.and_then(|signature| signature.flaw()).map(|flaw| flaw.text));
    facts.plain("format", "SAVE");
    facts.plain("container", file.format.name());
    if file.is_named {
        facts.plain("name", file.save.name.to_string());
    }
    facts.add("title", psxkit_files::text::printable(title.as_bytes()), title.as_str());
    facts.plain("blocks", file.save.blocks());
    facts.see("psxkit card import");
    facts
}
