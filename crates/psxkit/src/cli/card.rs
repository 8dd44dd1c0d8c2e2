//! `psxkit card`.

mod cards;
mod choose;
mod desk;
mod html;
mod icon;
mod list;
mod place;
mod reader;
mod report;
mod saves;
#[cfg(test)]
mod tests;

use clap::{Args, Subcommand};

use super::readers::pocketstation::PocketStation;
use super::{Global, STATUS_USAGE, reply, terminal};
use desk::Desk;
use report::Report;

const AFTER_HELP: &str = "\
A CARD is a file of any format, or a card in a reader. For a reader, leave CARD out and give --target KIND:WIRE,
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
    #[arg(long, global = true, value_name = "1|2", value_parser = clap::value_parser!(u8).range(1..=2))]
    slot: Option<u8>,
    /// Do not ask before replacing a whole card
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
    Ls(list::Ls),
    Export(saves::Export),
    Import(saves::Import),
    #[command(visible_alias = "cp")]
    Copy(saves::Copy),
    #[command(visible_alias = "delete")]
    Rm(saves::Rm),
    Undelete(saves::Undelete),
    Format(cards::Format),
    Convert(cards::Convert),
    Check(list::Check),
    Repair(cards::Repair),
    Icon(icon::Icon),
    Html(html::Html),
    Read(cards::Read),
    Write(cards::Write),
}

/// Why a command ends early.
#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error("{0}")]
    Usage(String),
    #[error("{0}")]
    Failed(String),
    #[error(transparent)]
    Card(#[from] psxkit_card::Error),
    #[error(transparent)]
    Device(#[from] psxkit_card::DeviceError),
    #[error(transparent)]
    File(#[from] psxkit_files::Error),
    #[error(transparent)]
    Reader(#[from] crate::Error),
}

type Result<T> = std::result::Result<T, Failure>;

impl Card {
    /// Returns the exit status.
    pub fn execute(&self, global: &Global) -> u8 {
        let action = match &self.command {
            Command::Action(action) => action,
            Command::Pocketstation(command) => return reply::publish(command.execute(global), global),
        };
        let open = |spec: &str| super::readers::open(global, spec);
        let mut desk = Desk::new(&global.target, self.options, &open);
        let result = check_log(global).and_then(|()| action.run(&mut desk));
        if result.is_ok() && self.options.slot.is_some() && !desk.has_used_reader() {
            terminal::note("warning: --slot picks a reader's slot, and means nothing for a file");
        }
        let closed = desk.close();
        match result.and_then(|report| closed.map(|()| report)) {
            Ok(report) => {
                let failure = report.failure.clone();
                let status = reply::publish(Ok(report.into_reply()), global);
                failure.into_iter().for_each(terminal::error);
                status
            }
            Err(failure) => {
                let status = reply::publish(Err(crate::Error::new(&failure)), global);
                if matches!(failure, Failure::Usage(_)) { STATUS_USAGE } else { status }
            }
        }
    }
}

/// A wire's log must not take the place of a card or a save.
fn check_log(global: &Global) -> Result<()> {
    match global.record.as_deref().filter(|log| log.is_file() && psxkit_card::store::open(log).is_ok()) {
        Some(log) => {
            let log = psxkit_files::text::printable_path(log);
            Err(Failure::Usage(format!("{log} holds saves; give --record another name")))
        }
        None => Ok(()),
    }
}

impl Action {
    fn run(&self, desk: &mut Desk) -> Result<Report> {
        match self {
            Self::Ls(action) => action.run(desk),
            Self::Export(action) => action.run(desk),
            Self::Import(action) => action.run(desk),
            Self::Copy(action) => action.run(desk),
            Self::Rm(action) => action.run(desk),
            Self::Undelete(action) => action.run(desk),
            Self::Format(action) => action.run(desk),
            Self::Convert(action) => action.run(desk),
            Self::Check(action) => action.run(desk),
            Self::Repair(action) => action.run(desk),
            Self::Icon(action) => action.run(desk),
            Self::Html(action) => action.run(desk),
            Self::Read(action) => action.run(desk),
            Self::Write(action) => action.run(desk),
        }
    }
}
