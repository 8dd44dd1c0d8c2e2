//! `psxkit cheat`.

mod apply;
pub mod list;
mod rewrite;
mod search;

use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use psxkit_cheat::select::Choice;
use psxkit_cheat::{Dialect, LARGEST_LIST, List};

use super::reply::Reply;
use super::{Global, terminal};
use crate::{Cheats, Error, Result};

const AFTER_HELP: &str = "\
Examples:
  psxkit cheat ls game.cht
  echo '86624520 5955' | psxkit cheat explain
  psxkit cheat convert game.cht --to xplorer --key 5
  psxkit cheat search three.ram =3 two.ram less
  psxkit run game.cue --cheats game.cht --cheat 'Infinite lives'";

/// List, explain, convert, apply and find cheat codes
#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct Cheat {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// List the cheats in a file of any format
    #[command(after_help = "Example:\n  psxkit cheat ls game.cht --json")]
    Ls(Source),
    /// Say what each cheat does, and what to beware of
    #[command(after_help = "Example:\n  psxkit cheat explain 80012345 0063")]
    Explain(Source),
    /// Print Xplorer codes without their keys, one a line
    #[command(after_help = "Example:\n  echo '86624520 5955' | psxkit cheat decrypt")]
    Decrypt(Source),
    Encrypt(rewrite::Encrypt),
    Convert(rewrite::Convert),
    Apply(apply::Apply),
    Search(search::Search),
}

impl Cheat {
    pub fn execute(&self, global: &Global) -> Result<Reply> {
        match &self.action {
            Action::Ls(source) => Ok(list::ls(&source.open()?)),
            Action::Explain(source) => Ok(list::explain(&source.open()?)),
            Action::Decrypt(source) => Ok(rewrite::rows(&source.open()?, None)),
            Action::Encrypt(encrypt) => encrypt.execute(),
            Action::Convert(convert) => convert.execute(),
            Action::Apply(apply) => apply.execute(global),
            Action::Search(search) => search.execute(global),
        }
    }
}

/// Which of a list's cheats are meant.
#[derive(Args)]
pub struct Pick {
    /// Take this cheat: a name, a part of one, or #NUMBER. =VALUE fills its wildcards with an option or a number
    #[arg(long, value_name = "NAME[=VALUE]")]
    cheat: Vec<String>,
    /// Take this game from a list for several: a part of its title, or its product code
    #[arg(long)]
    game: Option<String>,
    /// Read the codes as gameshark, duckstation, caetla or xplorer [default: found for each cheat]
    #[arg(long)]
    dialect: Option<Dialect>,
}

impl Pick {
    pub fn is_given(&self) -> bool {
        !self.cheat.is_empty() || self.game.is_some() || self.dialect.is_some()
    }

    /// Reads the list at `path`, or on stdin.
    pub fn open(&self, path: Option<&Path>) -> Result<Cheats> {
        let list = match path {
            Some(path) => List::open(path, self.dialect)?,
            None => List::parse(&read_stdin()?, self.dialect)
                .map_err(|cause| Error::new(format!("stdin: {cause}")))?,
        };
        Ok(self.of(list))
    }

    fn of(&self, list: List) -> Cheats {
        Cheats { list, choice: Choice { game: self.game.clone(), cheats: self.cheat.clone() } }
    }
}

fn read_stdin() -> Result<Vec<u8>> {
    if io::stdin().is_terminal() {
        terminal::note("reading codes from the terminal; end them with Ctrl-D");
    }
    let mut bytes = Vec::new();
    match io::stdin().take(LARGEST_LIST + 1).read_to_end(&mut bytes) {
        Ok(length) if length as u64 <= LARGEST_LIST => Ok(bytes),
        Ok(_) => {
            Err(Error::new(format!("stdin has over {} MB, too much for a cheat list", LARGEST_LIST >> 20)))
        }
        Err(cause) => Err(Error::new(format!("cannot read stdin: {cause}"))),
    }
}

#[derive(Args)]
struct Source {
    /// A file with a cheat list or just codes; or the codes themselves [default: stdin]
    #[arg(value_name = "FILE")]
    words: Vec<PathBuf>,
    #[command(flatten)]
    pick: Pick,
}

impl Source {
    fn file(&self) -> Option<&Path> {
        self.words.first().map(PathBuf::as_path).filter(|path| *path != Path::new("-"))
    }

    /// The words as one line, if they are codes and name no file.
    fn typed_codes(&self) -> Option<String> {
        let text = self.words.iter().map(|word| word.to_string_lossy()).collect::<Vec<_>>().join(" ");
        let is_path = self.file()?.exists() || text.contains(['.', '/', '\\']);
        (!is_path && psxkit_cheat::looks_like_code(&text)).then_some(text)
    }

    fn cheats(&self) -> Result<Cheats> {
        if let Some(codes) = self.typed_codes() {
            return Ok(self.pick.of(List::parse(codes.as_bytes(), self.pick.dialect)?));
        }
        if let Some(second) = self.words.get(1) {
            return Err(Error::misnamed(
                second,
                "only one list is read; put -o before an output of `cheat convert`",
            ));
        }
        self.pick.open(self.file())
    }

    /// What was picked from the list, or all of it.
    fn open(&self) -> Result<List> {
        let Cheats { list, choice } = self.cheats()?;
        Ok(list.narrowed(&choice)?)
    }
}
