//! Cards as one web page that needs no other file.

use std::fs;
use std::path::{Path, PathBuf};

use base64::prelude::{BASE64_STANDARD, Engine};
use psxkit_card::{BLOCKS, Card, Icon};
use psxkit_files::text::{counted, printable, printable_path};

use super::listing::{Listing, Row};
use super::place::Place;
use super::report::Report;
use super::{Desk, Source};
use crate::user::User;
use crate::{Error, Result};

const STYLE: &str = include_str!("page.css");
/// Folders are searched this deep.
const DEEPEST: usize = 8;

impl Desk<'_> {
    /// Writes a page of cards, single saves, and those in folders.
    pub fn page(&mut self, cards: &[PathBuf], output: &Path) -> Result<Report> {
        crate::error::check_extension(output, "html")?;
        let mut sections = Vec::new();
        let words: Vec<_> = cards.iter().map(|word| Some(word.as_path())).collect();
        for word in if words.is_empty() { vec![None] } else { words } {
            match self.places.named(word)? {
                Place::File(folder) if folder.is_dir() => sections.extend(self.sections_in(&folder, output)?),
                place => {
                    place.check_output(output)?;
                    sections
                        .push(self.view(&place, |card, source| section(card, source, &place.to_string()))?);
                }
            }
        }
        if sections.is_empty() {
            return Err(Error::new("there is no card or save in that folder; check the path"));
        }
        let page = format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>Memory cards</title>\n<style>\n{STYLE}</style>\n</head>\n\
             <body>\n<h1>Memory cards</h1>\n{}</body>\n</html>\n",
            sections.concat()
        );
        psxkit_files::write(output, page.as_bytes())?;
        let line =
            format!("wrote a page of {} to {}", counted(sections.len(), "file"), printable_path(output));
        Ok(Report { lines: vec![line], files: vec![output.into()], ..Report::default() })
    }

    fn sections_in(&mut self, folder: &Path, output: &Path) -> Result<Vec<String>> {
        let mut sections = Vec::new();
        for path in files_in(folder, DEEPEST, self.user)? {
            let heading = printable_path(path.strip_prefix(folder).unwrap_or(&path));
            let is_output = psxkit_files::is_same_file(&path, output);
            let place = Place::File(path);
            match self.view(&place, |card, source| section(card, source, &heading)) {
                Ok(section) => sections.push(place.check_output(output).map(|()| section)?),
                Err(_) if is_output => {}
                Err(cause) => self.user.warn(format_args!("left out: {cause}")),
            }
        }
        Ok(sections)
    }
}

/// The plain files in a folder and below, by name. Links are not followed: they may lead out of it.
fn files_in(folder: &Path, depth: usize, user: &dyn User) -> Result<Vec<PathBuf>> {
    let entries = fs::read_dir(folder).and_then(Iterator::collect::<std::io::Result<Vec<_>>>);
    let mut entries = entries.map_err(|cause| psxkit_files::Error::reading(folder, &cause))?;
    entries.sort_by_key(fs::DirEntry::file_name);
    let mut files = Vec::new();
    for entry in entries.iter().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b".")) {
        match entry.file_type() {
            Ok(kind) if kind.is_file() => files.push(entry.path()),
            Ok(kind) if kind.is_dir() && depth > 0 => files.extend(files_in(&entry.path(), depth - 1, user)?),
            _ => user.warn(format_args!(
                "left out: {} is a link, a device or too deep",
                printable_path(&entry.path())
            )),
        }
    }
    Ok(files)
}

fn section(card: &mut Card, source: &Source, heading: &str) -> Result<String> {
    let listing = Listing::of(card, source)?;
    let mut html =
        format!("<section>\n<header><h2>{}</h2><p>{}</p>", escape(heading), escape(&listing.summary()));
    if listing.free_blocks.is_some() {
        html += &block_map(&listing);
    }
    html += "</header>\n";
    for problem in &listing.problems {
        html += &format!("<p class=\"problem\">Damaged: {}</p>\n", escape(problem));
    }
    html += "<ul>\n";
    for (row, chain) in listing.saves.iter().zip(card.directory()?.chains()) {
        let icon =
            image(card.icon(chain)?, "Icon")?.unwrap_or_else(|| "<span class=\"blank\"></span>".into());
        let pocket = image(card.pocketstation_icon(chain)?, "PocketStation icon")?.unwrap_or_default();
        let class = if row.deleted { " class=\"deleted\"" } else { "" };
        html += &format!("<li{class}>{icon}<div>{}</div>{pocket}</li>\n", description(row));
    }
    Ok(html + "</ul>\n</section>\n")
}

fn block_map(listing: &Listing) -> String {
    let cells = (1..BLOCKS).map(|block| {
        let holder =
            listing.saves.iter().filter(|row| row.chain.contains(&block)).min_by_key(|row| row.deleted);
        let (class, name) =
            holder.map_or(("free", "free"), |row| (if row.deleted { "old" } else { "used" }, &row.name));
        format!("<span class=\"{class}\" title=\"{}\">{block}</span>", escape(name))
    });
    format!("<div class=\"map\">{}</div>", cells.collect::<String>())
}

fn description(row: &Row) -> String {
    let facts = [
        row.slot.map(|slot| format!("slot {slot}")),
        Some(counted(row.blocks, "block")),
        row.serial.clone(),
        row.region.map(String::from),
        row.state().map(String::from),
    ];
    let title = if row.plain_title.is_empty() { "No title" } else { &row.plain_title };
    let comment = row.comment.iter().flat_map(|comment| comment.lines());
    let comment: String = comment.map(|line| format!("<p class=\"comment\">{}</p>", escape(line))).collect();
    let facts = facts.into_iter().flatten().collect::<Vec<_>>().join(" · ");
    format!("<h3>{}</h3><code>{}</code><p>{}</p>{comment}", escape(title), escape(&row.name), escape(&facts))
}

fn image(icon: Option<Icon>, kind: &str) -> Result<Option<String>> {
    let Some(icon) = icon else { return Ok(None) };
    let data = BASE64_STANDARD.encode(icon.gif(1)?);
    Ok(Some(format!("<img alt=\"{kind}\" src=\"data:image/gif;base64,{data}\">")))
}

fn escape(text: &str) -> String {
    let text = printable(text.as_bytes()).replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;").replace('\'', "&#39;")
}
