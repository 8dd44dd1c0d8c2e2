//! The console of a session: the virtual one, or one at the end of a link.

use psxkit_lab::VirtualConsole;
use psxkit_link::Link;
use psxkit_target::Target;

use crate::{Error, Result};

pub(crate) enum Console {
    Virtual(Box<VirtualConsole>),
    Link(Box<dyn Link>),
}

impl Console {
    pub fn as_target(&self) -> &dyn Target {
        match self {
            Console::Virtual(console) => &**console,
            Console::Link(link) => &**link,
        }
    }

    /// What every console can do.
    pub fn target(&mut self) -> &mut dyn Target {
        match self {
            Console::Virtual(console) => &mut **console,
            Console::Link(link) => &mut **link,
        }
    }

    /// The virtual console, which `feature` needs: an option or a method, as the user spells it.
    pub fn lab(&mut self, feature: &str) -> Result<&mut VirtualConsole> {
        match self {
            Console::Virtual(console) => Ok(console),
            Console::Link(link) => Err(only_virtual(feature, link.kind())),
        }
    }

    pub fn if_virtual(&mut self) -> Option<&mut VirtualConsole> {
        self.lab("").ok()
    }
}

/// The refusal of something that a link does not have.
pub(crate) fn only_virtual(feature: &str, kind: &str) -> Error {
    Error::new(format!(
        "{feature} works only on the virtual console, not on a {kind} target; leave it out, or give \
         --target virtual"
    ))
}
