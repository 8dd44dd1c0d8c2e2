//! `cheat search`.

use std::fmt::Write;
use std::path::Path;

use clap::Args;
use psxkit_cheat::search::{self, Filter};
use psxkit_cheat::{Row, Width, number};
use psxkit_files::text::printable;
use serde_json::json;

use crate::cli::reply::Reply;
use crate::cli::{Global, terminal};
use crate::{Error, Result, Session, snapshot, values};

const LIVE: &str = "live";
const AFTER_HELP: &str = "\
A moment is a RAM dump, a snapshot, or `live`, which reads the target; each `live` but the first waits for Enter.
Tests apply to the moment before them:
  equal, changed, greater, less      than at the moment before that
  by=N, by=-N                        it has changed by just so much
  =N, not=N, greater=N, less=N       than a number: decimal, or hex with 0x

Examples:
  psxkit cheat search three.ram =3 two.ram by=-1 --value 99
  psxkit cheat search live live less live equal --target xplorer:/dev/parport0";

/// Find where a game keeps a number, and print a code for it
#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct Search {
    /// Moments of the game, each followed by its tests
    #[arg(required = true, value_name = "MOMENT|TEST")]
    steps: Vec<String>,
    /// The size of the number, in bits
    #[arg(long, default_value = "16", value_name = "8|16|32", value_parser = width)]
    width: Width,
    /// What the code is to write [default: the value at the last moment]
    #[arg(long, value_parser = number, allow_negative_numbers = true)]
    value: Option<u32>,
    /// Print at most this many addresses
    #[arg(long, alias = "top", default_value_t = 20, value_name = "N", value_parser = values::number::<usize>(..))]
    limit: usize,
}

fn width(text: &str) -> std::result::Result<Width, &'static str> {
    match text {
        "8" => Ok(Width::Byte),
        "16" => Ok(Width::Half),
        "32" => Ok(Width::Word),
        _ => Err("give 8, 16 or 32"),
    }
}

impl Search {
    pub fn execute(&self, global: &Global) -> Result<Reply> {
        let filters: Vec<_> = self
            .steps
            .iter()
            .map(|step| Filter::parse(step).transpose())
            .collect::<std::result::Result<_, _>>()
            .map_err(Error::usage)?;
        let is_lost = |step: &str| step != LIVE && !Path::new(step).exists();
        if let Some((step, _)) =
            self.steps.iter().zip(&filters).find(|(step, test)| test.is_none() && is_lost(step))
        {
            let tests = "equal, changed, greater, less, by=N, =N, not=N, greater=N or less=N";
            return Err(Error::in_file(
                Path::new(step),
                format_args!("there is no such file, and a test is {tests}"),
            ));
        }
        if filters[0].is_some() || filters.iter().all(Option::is_none) {
            return Err(Error::usage(
                "give a moment and then a test, as in `cheat search three.ram =3 two.ram less`",
            ));
        }
        let mut has_looked = false;
        let mut search =
            search::Search::new(self.width, self.moment(&self.steps[0], None, &mut has_looked, global)?);
        for (step, filter) in self.steps.iter().zip(filters).skip(1) {
            let done = match filter {
                Some(filter) => search.keep(filter),
                None => {
                    let ram = self.moment(step, Some(&search), &mut has_looked, global)?;
                    search.advance(ram)
                }
            };
            let step = printable(step.as_bytes());
            done.map_err(|cause| Error::new(format!("{step}: {cause}")))?;
            if filter.is_some() {
                terminal::note(format_args!("{step}: {} left", search.found().len()));
            }
        }
        let (mut text, mut matches) = (String::new(), Vec::new());
        for (address, value) in search.found().take(self.limit) {
            let codes: Vec<_> =
                search.code(address, self.value.unwrap_or(value))?.iter().map(Row::to_string).collect();
            codes.iter().for_each(|code| _ = writeln!(text, "{code}"));
            matches.push(json!({ "address": address, "value": value, "codes": codes }));
        }
        let count = search.found().len();
        if count == 0 {
            terminal::note("no address fits; try another --width, or tests with no numbers");
        } else if count > self.limit {
            terminal::note(format_args!(
                "these are the first {} of {count}; add a moment and a test",
                self.limit
            ));
        }
        Ok(Reply::new(text, json!({ "count": count, "matches": matches })).judged(count != 0))
    }

    fn moment(
        &self,
        step: &str,
        search: Option<&search::Search>,
        has_looked: &mut bool,
        global: &Global,
    ) -> Result<Vec<u8>> {
        if step != LIVE {
            return snapshot::read_ram(Path::new(step));
        }
        if std::mem::replace(has_looked, true) {
            terminal::note("play on, and press Enter for the next look");
            if terminal::read_line().is_none() {
                return Err(Error::new(
                    "stdin ended before the next look; press Enter once for each `live` but the first",
                ));
            }
        }
        let mut session = Session::new(&global.settings(self.steps.iter().map(Path::new))?)?;
        if session.console.if_virtual().is_some() {
            return Err(Error::usage(
                "`live` needs --target; on the virtual console, use `run --ram-dump` or --snapshot",
            ));
        }
        let ram = session.read_ram_for(search)?;
        // A cart holds its game still for as long as the link is open.
        session.close()?;
        Ok(ram)
    }
}
