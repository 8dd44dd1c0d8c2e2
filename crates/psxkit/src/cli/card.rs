//! `psxkit card`.

mod cards;
mod pocketstation;
mod saves;
#[cfg(test)]
mod tests;
mod views;

use std::path::Path;

use clap::{Args, Subcommand};
use serde_json::json;

use super::progress::Progress;
use super::reply::Reply;
use super::{Global, terminal};
use crate::desk::{Desk, IconOptions, Report};
use crate::values::number;
use crate::{Error, Result, readers};
use pocketstation::PocketStation;

const AFTER_HELP: &str = "\
A CARD is a file of any format, or a card in a reader. For a reader, leave CARD out and give --target KIND:WIRE, \
or write KIND:WIRE, slot1 or slot2 in its place. The kinds: datadeck, dexdrive, memcarduino, ps1cardlink, ps3mca.
A SAVE is a slot number, a name, or a part of one name or title.

Examples:
  psxkit card ls saves.gme
  psxkit card export saves.gme 'ff7/save01' -o ff7.mcs
  psxkit card import emulator.mcr ff7.mcs
  psxkit card read -o backup.mcr --target datadeck:/dev/ttyUSB0";

/// List, move, convert and mend saves, in card files and in card readers
#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct Card {
    #[command(subcommand)]
    command: Command,
    #[command(flatten, next_help_heading = "Card readers")]
    options: ReaderOptions,
}

#[derive(Args, Clone, Copy, Default)]
struct ReaderOptions {
    /// Use this slot of the reader [default: 1]
    #[arg(long, global = true, value_name = "1|2", value_parser = number::<u8>(1..=2))]
    slot: Option<u8>,
    /// Do not ask before replacing a whole card in a reader
    #[arg(short, long, global = true)]
    yes: bool,
    /// Put zeros for unreadable frames in an image or a backup, and go on
    #[arg(long, global = true)]
    skip_bad: bool,
}

#[derive(Subcommand)]
enum Command {
    #[command(flatten)]
    Action(Action),
    Pocketstation(PocketStation),
}

#[derive(Subcommand)]
enum Action {
    #[command(visible_alias = "list")]
    Ls(views::Ls),
    Export(saves::Export),
    Import(saves::Import),
    #[command(visible_alias = "cp")]
    Copy(saves::Copy),
    #[command(visible_alias = "delete")]
    Rm(saves::Rm),
    Undelete(saves::Undelete),
    Format(cards::Format),
    Convert(cards::Convert),
    Check(views::Check),
    Repair(cards::Repair),
    Icon(views::Icon),
    Html(views::Html),
    Read(cards::Read),
    Write(cards::Write),
}

impl Card {
    pub fn execute(&self, global: &Global) -> Result<Reply> {
        let action = match &self.command {
            Command::Action(action) => action,
            Command::Pocketstation(command) => return command.execute(global),
        };
        check_log(global)?;
        let open = |spec: &str| {
            terminal::catch_interrupts();
            readers::open(&global.settings([])?.target(spec))
        };
        let user = Progress::new(global.verbose > 0).consenting(self.options.yes);
        let mut desk = Desk::new(&global.target, self.options.slot.unwrap_or(1), &user, &open);
        let result = action.run(&mut desk, self.options);
        if result.is_ok() && !desk.has_used_reader() {
            let is_target_typed = global.target_origin.is_none() && readers::is_reader(&global.target);
            let typed = [
                self.options.slot.map(|_| "--slot"),
                global.record.as_ref().map(|_| "--record"),
                is_target_typed.then_some("--target"),
            ];
            for option in typed.into_iter().flatten() {
                terminal::warn(format_args!(
                    "{option} is for a card in a reader, and means nothing for a file"
                ));
            }
        }
        let closed = desk.close();
        result.and_then(|report| closed.map(|()| reply(report)))
    }
}

/// A wire's log must not take the place of a card or a save.
fn check_log(global: &Global) -> Result<()> {
    match global.record.as_deref().filter(|log| log.is_file() && psxkit_card::store::open(log).is_ok()) {
        Some(log) => Err(Error::misnamed(log, "it holds saves; give --record another name")),
        None => Ok(()),
    }
}

fn reply(report: Report) -> Reply {
    let text: String = report.lines.iter().map(|line| format!("{line}\n")).collect();
    let json = report.document.unwrap_or_else(|| {
        json!({
            "changes": report.lines,
            "written": report.files.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>(),
            "backup": report.backup.as_deref().map(Path::to_string_lossy),
            "frames_written": report.frames_written,
        })
    });
    Reply::new(text, json).despite(report.failure.map(Error::new))
}

impl Action {
    fn run(&self, desk: &mut Desk, options: ReaderOptions) -> Result<Report> {
        desk.skip_bad = options.skip_bad;
        match self {
            Self::Ls(args) => desk.list(args.card.as_deref()),
            Self::Export(args) => desk.export(&args.words, &args.output, args.format),
            Self::Import(args) => desk.import(&args.words, args.name.as_deref(), args.force),
            Self::Copy(args) => desk.copy(&args.from, &args.words, args.force),
            Self::Rm(args) => desk.remove(&args.words),
            Self::Undelete(args) => desk.undelete(&args.words),
            Self::Format(args) => desk.format(args.card.as_deref(), args.format, options.yes),
            Self::Convert(args) => desk.convert(&args.input, &args.output, args.format),
            Self::Check(args) => desk.check(args.card.as_deref()),
            Self::Repair(args) => desk.repair(args.card.as_deref()),
            Self::Icon(args) => {
                let views::Icon { format, pocketstation, scale, frame, .. } = *args;
                let options = IconOptions { format, pocketstation, scale, frame: usize::from(frame) - 1 };
                desk.icon(&args.words, &args.output, &options)
            }
            Self::Html(args) => desk.page(&args.cards, &args.output),
            Self::Read(args) => desk.read(args.card.as_deref(), &args.output, args.format, args.quick),
            Self::Write(args) => desk.restore(&args.words, args.headerless),
        }
    }
}
