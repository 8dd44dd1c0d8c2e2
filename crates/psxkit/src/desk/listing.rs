//! What is on a card, and what is wrong with it.

use std::path::Path;

use psxkit_card::formats::{CardFile, Signature};
use psxkit_card::{Card, Chain, Title};
use psxkit_files::text;
use psxkit_files::text::counted;
use serde::Serialize;
use serde_json::json;

use super::report::Report;
use super::{Desk, Source};
use crate::Result;

/// A card, as `ls` and `html` show it.
#[derive(Serialize)]
pub struct Listing {
    pub format: &'static str,
    signature: Option<&'static str>,
    /// `None` for a single save.
    pub free_blocks: Option<usize>,
    pub saves: Vec<Row>,
    pub problems: Vec<String>,
}

#[derive(Serialize)]
pub struct Row {
    /// `None` for a single save.
    pub slot: Option<usize>,
    pub name: String,
    title: String,
    pub plain_title: String,
    pub serial: Option<String>,
    pub region: Option<&'static str>,
    pub blocks: usize,
    pub chain: Vec<usize>,
    pub deleted: bool,
    whole: bool,
    pub comment: Option<String>,
}

impl Listing {
    pub(super) fn of(card: &mut Card, source: &Source) -> Result<Self> {
        let directory = card.directory()?;
        Ok(Self {
            format: source.format(),
            signature: source.signature().map(Signature::name),
            free_blocks: source.save_file().is_none().then(|| directory.free_blocks().len()),
            saves: directory
                .chains()
                .iter()
                .map(|chain| Row::of(card, source, chain))
                .collect::<Result<_>>()?,
            problems: problems(card, source)?,
        })
    }

    pub fn summary(&self) -> String {
        let saves = counted(self.saves.iter().filter(|row| !row.deleted).count(), "save");
        let free = self.free_blocks.map(|free| format!(", {} free", counted(free, "block")));
        format!("{}: {saves}{}", self.format, free.unwrap_or_default())
    }

    fn table(&self) -> Vec<String> {
        let line = |[slot, blocks, name, serial, region, title]: [&str; 6]| {
            format!("{slot:>4}  {blocks:>6}  {name:20}  {serial:10}  {region:7}  {title}")
                .trim_end()
                .to_owned()
        };
        let mut lines = Vec::new();
        if !self.saves.is_empty() {
            lines.push(line(["Slot", "Blocks", "Name", "Game", "Region", "Title"]));
        }
        for row in &self.saves {
            let slot = row.slot.map_or("-".into(), |slot| slot.to_string());
            let title = row.state().map_or(String::new(), |state| format!("({state}) ")) + &row.plain_title;
            let (serial, region) = (row.serial.as_deref().unwrap_or("-"), row.region.unwrap_or("-"));
            lines.push(line([&slot, &row.blocks.to_string(), &row.name, serial, region, &title]));
            let comment = row.comment.as_deref().map(|comment| format!("Comment: {}", Title::fold(comment)));
            lines.extend(comment.map(|comment| line(["", "", "", "", "", &comment])));
        }
        lines.push(self.summary());
        lines
    }
}

impl Row {
    fn of(card: &mut Card, source: &Source, chain: &Chain) -> Result<Self> {
        let title = card.title(chain)?;
        let comment = source.comment(chain.slot());
        Ok(Self {
            slot: source.save_file().is_none().then(|| chain.slot()),
            name: chain.name.to_string(),
            title: title.exact().into(),
            plain_title: title.plain(),
            serial: chain.name.serial(),
            region: chain.name.region(),
            blocks: chain.blocks.len(),
            chain: chain.blocks.clone(),
            deleted: chain.deleted,
            whole: chain.whole,
            comment: (!comment.is_empty()).then(|| text::decode(comment)),
        })
    }

    /// Why a game cannot load it.
    pub fn state(&self) -> Option<&'static str> {
        match (self.deleted, self.whole) {
            (false, true) => None,
            (false, false) => Some("damaged"),
            (true, true) => Some("deleted"),
            (true, false) => Some("deleted, partly overwritten"),
        }
    }
}

fn problems(card: &mut Card, source: &Source) -> Result<Vec<String>> {
    let flaws = source.flaws().into_iter().filter(|flaw| flaw.is_damage).map(|flaw| flaw.text);
    Ok(flaws.chain(card.check()?.iter().map(ToString::to_string)).collect())
}

impl Desk<'_> {
    /// Lists a card's saves.
    pub fn list(&mut self, card: Option<&Path>) -> Result<Report> {
        let place = self.places.named(card)?;
        self.view(&place, |card, source| {
            let listing = Listing::of(card, source)?;
            let mut report =
                Report { lines: listing.table(), document: Some(json!(listing)), ..Report::default() };
            if let Some(problem) = listing.problems.first() {
                let text = format!("{place} is damaged: {problem}; `psxkit card check` says more");
                match source.card_file().is_some_and(CardFile::is_misplaced) {
                    true => report.failure = Some(text),
                    false => source.meter.user.warn(text),
                }
            }
            Ok(report)
        })
    }

    /// Looks for damage.
    pub fn check(&mut self, card: Option<&Path>) -> Result<Report> {
        let place = self.places.named(card)?;
        self.view(&place, |card, source| {
            let problems = problems(card, source)?;
            let quirks = source.flaws().into_iter().filter(|flaw| !flaw.is_damage).map(|flaw| flaw.text);
            let broken = card.broken_frames()?.into_iter();
            let broken =
                broken.map(|(frame, spare)| format!("frame {frame} is broken, and frame {spare} stands in"));
            let notes: Vec<_> = quirks.chain(broken).collect();

            let mut lines = problems.clone();
            lines.extend(notes.iter().map(|note| format!("note: {note}")));
            lines.extend(problems.is_empty().then(|| format!("{place} is sound")));
            let remedy =
                if source.save_file().is_some() { "convert` signs a copy" } else { "repair` mends it" };
            Ok(Report {
                lines,
                document: Some(json!({
                    "format": source.format(),
                    "damaged": !problems.is_empty(),
                    "problems": problems,
                    "notes": notes,
                })),
                failure: (!problems.is_empty()).then(|| format!("{place} is damaged; `psxkit card {remedy}")),
                ..Report::default()
            })
        })
    }
}
