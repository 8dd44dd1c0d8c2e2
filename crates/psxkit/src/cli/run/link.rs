//! Which of `run`'s options a link can honour. Any other is refused, so none is ever ignored.

use psxkit_link::{Hearing, Link};

use crate::console::only_virtual;
use crate::{Error, Result};

/// Each option, and what a link must hear of a program for it.
const OPTIONS: [(&str, Hearing); 24] = [
    ("disc", Hearing::Nothing),
    ("region", Hearing::Nothing),
    ("ram", Hearing::Nothing),
    ("symbols", Hearing::Nothing),
    ("overlay-symbols", Hearing::Nothing),
    ("timeout", Hearing::Nothing),
    ("watch", Hearing::Nothing),
    ("report", Hearing::Nothing),
    ("skip-check", Hearing::Nothing),
    ("until", Hearing::Output),
    ("fail-on", Hearing::Output),
    ("pcdrv", Hearing::OutputAndFiles),
    ("frames", Hearing::Everything),
    ("screenshot", Hearing::Everything),
    ("vram", Hearing::Everything),
    ("ram-dump", Hearing::Everything),
    ("output", Hearing::Everything),
    ("top", Hearing::Everything),
    ("gdb", Hearing::Stops),
    ("listen", Hearing::Stops),
    ("cheats", Hearing::Everything),
    ("cheat", Hearing::Everything),
    ("game", Hearing::Everything),
    ("dialect", Hearing::Everything),
];

/// Refuses the first of the `given` options that `link` cannot honour.
pub fn check_options(given: &[String], link: &dyn Link) -> Result<()> {
    given.iter().try_for_each(|name| match OPTIONS.iter().find(|(known, _)| known == name) {
        Some(&(_, needed)) if needed <= link.hearing() => Ok(()),
        Some(_) => Err(Error::new(format!(
            "--{name} needs psxkit's agent, which this target's options switch off; leave out one or the other"
        ))),
        None => Err(only_virtual(&format!("--{name}"), link.kind())),
    })
}
