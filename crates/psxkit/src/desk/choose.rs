//! Which save, and which format, a word means.

use std::path::Path;

use clap::ValueEnum;
use psxkit_card::formats::{CardFormat, SaveFormat, extension};
use psxkit_card::{Card, Chain, Title};
use psxkit_files::text::{printable, printable_path};

use crate::{Error, Result};

/// The saves that a command can use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Among {
    Live,
    Deleted,
    /// A deleted save counts only if no live one fits as well.
    Both,
}

/// The saves that `words` name, each once; with no words, all that are live.
pub fn saves(card: &mut Card, words: &[impl AsRef<Path>], among: Among) -> Result<Vec<Chain>> {
    let mut chains = Vec::new();
    for word in words {
        let chain = save(card, word.as_ref().as_os_str().as_encoded_bytes(), among)?;
        if !chains.contains(&chain) {
            chains.push(chain);
        }
    }
    if words.is_empty() {
        chains.extend(card.directory()?.live().cloned());
    }
    if chains.is_empty() {
        return Err(Error::new("the card has no saves; `psxkit card ls` shows deleted ones"));
    }
    Ok(chains)
}

/// The only one of `chains`.
pub fn one(chains: &[Chain]) -> Result<&Chain> {
    match chains {
        [chain] => Ok(chain),
        _ => Err(Error::usage(format!("name one save of these: {}", list(chains)))),
    }
}

fn save(card: &mut Card, word: &[u8], among: Among) -> Result<Chain> {
    let all = card.directory()?.chains().to_vec();
    let shown = printable(word);
    let matching = |fits: &dyn Fn(&Chain) -> bool| all.iter().filter(|chain| fits(chain)).cloned().collect();

    // Titles cost a reader a frame each, so they come last.
    let slot = shown.trim().parse::<usize>().ok().filter(|_| word.len() <= 2);
    let mut found: Vec<Chain> = match slot {
        Some(slot) => matching(&|chain| chain.blocks.contains(&slot)),
        None => matching(&|chain| chain.name.as_bytes() == word),
    };
    if found.is_empty() && slot.is_none() {
        let wanted = Title::fold(&shown).to_lowercase();
        let mut partial = Vec::new();
        for chain in all.iter().filter(|_| !wanted.is_empty()) {
            let texts =
                [chain.name.to_string(), chain.name.serial().unwrap_or_default(), card.title(chain)?.plain()];
            let texts = texts.map(|text| text.to_lowercase());
            if texts.contains(&wanted) {
                found.push(chain.clone());
            } else if texts.iter().any(|text| text.contains(&wanted)) {
                partial.push(chain.clone());
            }
        }
        if found.is_empty() {
            found = partial;
        }
    }

    let (deleted, live): (Vec<_>, Vec<_>) = found.into_iter().partition(|chain| chain.deleted);
    let (usable, others, state) = match among {
        Among::Deleted => (deleted, live, "is not deleted"),
        Among::Both if live.is_empty() => (deleted, live, ""),
        _ => (live, deleted, "is deleted already"),
    };
    Err(Error::new(match (&usable[..], &others[..]) {
        ([chain], _) => return Ok(chain.clone()),
        ([], []) if all.is_empty() => "the card has no saves".into(),
        ([], []) => format!("no save matches `{shown}`; the card has {}", list(&all)),
        ([], [other, ..]) => format!("{} in slot {} {state}; see `psxkit card ls`", other.name, other.slot()),
        _ => format!("`{shown}` matches {}; give the slot's number", list(&usable)),
    }))
}

fn list(chains: &[Chain]) -> String {
    chains
        .iter()
        .map(|chain| format!("{} (slot {})", chain.name, chain.slot()))
        .collect::<Vec<_>>()
        .join(", ")
}

/// A value of `--format`.
#[derive(Clone, Copy, ValueEnum)]
pub enum Format {
    /// No header: a card if a card is written, else a save
    Raw,
    /// A card, as most emulators have it
    #[value(alias = "mcr", alias = "mcd")]
    RawCard,
    /// A card of the DexDrive, with comments
    Gme,
    /// A card of the Virtual Game Station
    #[value(alias = "mem")]
    Vgs,
    /// A card of the PSP, signed
    Vmp,
    /// A card of the Vita, encrypted
    Mcx,
    /// A card with a 256-byte header
    PsxCard,
    /// A save with its directory entry
    Mcs,
    /// A save for the PlayStation 3, signed
    Psv,
    /// A save with a 54-byte header
    #[value(alias = "mcb", alias = "pda")]
    PsxSave,
    /// A save's blocks alone
    RawSave,
}

/// What `--format`, or else a path's extension, can stand for. Some stand for a card and for a save.
pub fn formats(format: Option<Format>, path: &Path) -> (Option<CardFormat>, Option<SaveFormat>) {
    match format {
        None => (CardFormat::for_path(path), SaveFormat::for_path(path)),
        Some(Format::Raw) => (Some(CardFormat::Raw), Some(SaveFormat::Raw)),
        Some(Format::RawCard) => (Some(CardFormat::Raw), None),
        Some(Format::Gme) => (Some(CardFormat::Gme), None),
        Some(Format::Vgs) => (Some(CardFormat::Vgs), None),
        Some(Format::Vmp) => (Some(CardFormat::Vmp), None),
        Some(Format::Mcx) => (Some(CardFormat::Mcx), None),
        Some(Format::PsxCard) => (Some(CardFormat::Psx), None),
        Some(Format::Mcs) => (None, Some(SaveFormat::Mcs)),
        Some(Format::Psv) => (None, Some(SaveFormat::Psv)),
        Some(Format::PsxSave) => (None, Some(SaveFormat::Psx)),
        Some(Format::RawSave) => (None, Some(SaveFormat::Raw)),
    }
}

/// The container for a card that is written to `path`.
pub fn card_format(format: Option<Format>, path: &Path) -> Result<CardFormat> {
    formats(format, path).0.ok_or_else(|| {
        let problem = refusal(format, path, "a card");
        Error::usage(format!("{problem}; use .mcr, .gme, .vgs, .vmp, .mcx or .psx, or such a --format"))
    })
}

/// The container for a save that is written to `path`.
pub fn save_format(format: Option<Format>, path: &Path) -> Result<SaveFormat> {
    formats(format, path).1.ok_or_else(|| {
        Error::usage(format!(
            "{}; use .mcs, .psv, .psx or .raw, or such a --format (`psxkit card copy` puts a save on a card)",
            refusal(format, path, "a single save")
        ))
    })
}

fn refusal(format: Option<Format>, path: &Path, what: &str) -> String {
    let given = match format {
        Some(_) => "that --format".into(),
        None => format!("`.{}`", printable(extension(path).as_bytes())),
    };
    format!("{}: {given} is not for {what}", printable_path(path))
}
