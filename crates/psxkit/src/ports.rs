//! What is plugged into a session's controller ports.

use std::path::{Path, PathBuf};

use psxkit_lab::VirtualConsole;
use psxkit_lab::cards::CardFile;
use psxkit_lab::input::{Pads, Player, Script};

use crate::{Error, Result, Session, Settings};

/// The part of [`Settings`] that is about controllers and memory cards.
#[derive(Clone, Debug, Default)]
pub(crate) struct Ports {
    /// Each as `PORT=KIND`.
    pub pads: Vec<String>,
    /// By slot; `None` leaves one empty.
    pub cards: Vec<Option<PathBuf>>,
    pub input: Option<PathBuf>,
}

impl Ports {
    /// Plugs it all in, and returns the controllers.
    pub fn attach_to(&self, console: &mut VirtualConsole) -> Result<Pads> {
        let changes: Vec<_> =
            self.pads.iter().map(|pad| pad.parse().map_err(Error::new)).collect::<Result<_>>()?;
        let pads = Pads::of(&console.console().bus.sio0).changed(changes);
        pads.plug_into(&mut console.console().bus.sio0);
        let script = self.input.as_deref().map(|path| Script::open(path, &pads)).transpose()?;
        console.attach(Player::new(script.unwrap_or_default())?);
        for card in CardFile::open_all(&self.cards, &pads.card_slots())? {
            card.insert_into(&mut console.console().bus.sio0);
            console.attach(card);
        }
        Ok(pads)
    }
}

impl Settings {
    /// Chooses a controller as `--pad` does: `"1=dualshock"`, `"2=mouse"`, or `"1b=digital"` on a multitap.
    ///
    /// Unless this changes it, port 1 has a digital pad.
    #[must_use]
    pub fn pad(mut self, port_and_kind: impl Into<String>) -> Self {
        self.ports.pads.push(port_and_kind.into());
        self
    }

    /// Puts the memory card in a file into the next slot. An absent file is created, formatted.
    ///
    /// The file is up to date whenever [`Session::run`] returns.
    #[must_use]
    pub fn card(mut self, path: impl Into<PathBuf>) -> Self {
        self.ports.cards.push(Some(path.into()));
        self
    }

    /// Works the controllers by the input script in a file.
    #[must_use]
    pub fn input(mut self, path: impl Into<PathBuf>) -> Self {
        self.ports.input = Some(path.into());
        self
    }
}

impl Session {
    /// Works the controllers by an input script, in place of any other. Its frame 0 is the next frame
    /// to begin, and its discs are in the current folder.
    ///
    /// ```
    /// # let mut session = psxkit::Session::new(&psxkit::Settings::new())?;
    /// session.play("0-7 start\n30- right cross")?;
    /// # Ok::<(), psxkit::Error>(())
    /// ```
    pub fn play(&mut self, script: &str) -> Result<()> {
        let text = psxkit_files::text::decode(script.as_bytes());
        let script = Script::parse(&text, "the input script", Path::new("."), &self.pads)?;
        Ok(self
            .console
            .lab("an input script")?
            .attachment::<Player>()
            .map_or(Ok(()), |player| player.switch_to(script))?)
    }
}
