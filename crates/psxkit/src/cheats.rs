//! Cheat lists, and running them on a session.

use std::path::Path;

use psxkit_cheat::search::Search;
use psxkit_cheat::select::Choice;
use psxkit_cheat::{List, Remark};
use psxkit_target::cheats::Reach;

use crate::console::Console;
use crate::session::RAM_START;
use crate::{Result, Session};

/// A link takes about as long to start a read as to carry this many bytes.
const READ_OVERHEAD: u32 = 256;

/// A list of cheats, of any format and dialect.
///
/// ```
/// use psxkit::{Cheats, Program, RunOptions, Session, Settings};
///
/// # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
/// let mut session = Session::new(&Settings::new())?;
/// session.load(&Program::open("examples/cube.exe")?)?;
///
/// let cheats = Cheats::parse("[Lives]\n80100000 00??\n[Ammo]\n80100002 0009")?;
/// session.apply_cheats(&cheats.pick("Lives=99"))?;
/// session.run(&RunOptions::new().frames(2))?;
/// assert_eq!(session.read_memory(0x8010_0000, 4)?, [99, 0, 0, 0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Cheats {
    pub(crate) list: List,
    pub(crate) choice: Choice,
}

impl Cheats {
    /// Reads a list's file. The content tells its format, not the name.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self { list: List::open(path.as_ref(), None)?, choice: Choice::default() })
    }

    /// Reads a list, or just codes.
    pub fn parse(text: &str) -> Result<Self> {
        Ok(Self { list: List::parse(text.as_bytes(), None)?, choice: Choice::default() })
    }

    /// The names of all its cheats, as the list has them.
    pub fn names(&self) -> Vec<&str> {
        self.list.cheats.iter().map(|cheat| cheat.name.as_str()).collect()
    }

    /// Picks a game from a list for several, as `--game` does.
    #[must_use]
    pub fn game(mut self, title_or_code: impl Into<String>) -> Self {
        self.choice.game = Some(title_or_code.into());
        self
    }

    /// Picks one more cheat, as `--cheat` does: `"NAME"`, or `"NAME=VALUE"` to fill its wildcards.
    #[must_use]
    pub fn pick(mut self, cheat: impl Into<String>) -> Self {
        self.choice.cheats.push(cheat.into());
        self
    }
}

impl Session {
    /// Runs cheats once a frame from now on, in place of any others: those that were picked, or else those
    /// that the list marks as on, or else all. Returns a message for each that is skipped.
    pub fn apply_cheats(&mut self, cheats: &Cheats) -> Result<Vec<String>> {
        let has_pad = self.console.if_virtual().is_some();
        let (engine, skipped) = cheats.list.clone().engine(&cheats.choice, has_pad)?;
        self.clear_cheats()?;
        match &mut self.console {
            Console::Virtual(console) => console.attach(psxkit_lab::Cheats(engine)),
            Console::Link(_) => self.runner.cheats = Some(engine),
        }
        Ok(skipped.iter().map(Remark::to_string).collect())
    }

    /// Main RAM, for the next moment of a `search`. Only what that still looks at is read; the rest is zeros.
    pub(crate) fn read_ram_for(&mut self, search: Option<&Search>) -> Result<Vec<u8>> {
        let (Some(search), Console::Link(link)) = (search, &mut self.console) else { return self.read_ram() };
        let mut ram = vec![0; link.ram_size()? as usize];
        if ram.len() == search.ram_size() {
            for span in search.spans(READ_OVERHEAD) {
                link.read(RAM_START + span.start, &mut ram[span.start as usize..span.end as usize])?;
            }
        }
        Ok(ram)
    }

    /// Stops the cheats. Only the code types that are meant to put the old values back do so.
    pub fn clear_cheats(&mut self) -> Result<()> {
        let attached = self.console.if_virtual().and_then(|console| console.detach::<psxkit_lab::Cheats>());
        match attached.map(|cheats| cheats.0).or(self.runner.cheats.take()) {
            Some(mut engine) => Ok(engine.restore(&mut Reach(self.console.target()))?),
            None => Ok(()),
        }
    }
}
