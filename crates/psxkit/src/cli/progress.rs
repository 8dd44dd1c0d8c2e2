//! How slow work is shown: on stderr, and bars only on a terminal.

use std::io::{self, IsTerminal};
use std::sync::{Mutex, PoisonError};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use psxkit_files::Interrupted;
use psxkit_link::Observer;

use super::terminal;
use crate::Error;
use crate::user::User;

const BAR: &str = "{msg} [{wide_bar}] {bytes}/{total_bytes}, {bytes_per_sec}, {eta} left";

pub struct Progress {
    verbose: bool,
    /// `--yes` is given.
    consents: bool,
    bar: Mutex<Option<ProgressBar>>,
}

impl Progress {
    pub fn new(verbose: bool) -> Self {
        Self { verbose, consents: false, bar: Mutex::default() }
    }

    /// For a job that would ask before it replaces a card or a cart, unless the user `consents` already.
    pub fn consenting(self, consents: bool) -> Self {
        Self { consents, ..self }
    }

    /// For a job on files. From now on Ctrl-C stops the job, which removes its unfinished outputs.
    pub fn of_files() -> Self {
        terminal::catch_interrupts();
        Self::new(false)
    }

    /// Takes the bar off the screen, so that a line can be printed.
    fn clear(&self) {
        *self.bar.lock().unwrap_or_else(PoisonError::into_inner) = None;
    }
}

impl psxkit_files::Progress for Progress {
    fn advance(&self, task: &str, done: u64, total: u64) -> Result<(), Interrupted> {
        self.progress(task, done as usize, total as usize);
        if terminal::interrupted() { Err(Interrupted) } else { Ok(()) }
    }
}

impl Observer for Progress {
    fn progress(&self, task: &str, done: usize, total: usize) {
        // With -v, remarks would tear a bar apart.
        if done >= total || self.verbose {
            return self.clear();
        }
        let mut bar = self.bar.lock().unwrap_or_else(PoisonError::into_inner);
        let bar = bar.get_or_insert_with(|| {
            let style =
                ProgressStyle::with_template(BAR).expect("the template is valid").progress_chars("=> ");
            ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear)
        });
        bar.set_message(task.to_owned());
        bar.set_length(total as u64);
        bar.set_position(done as u64);
    }

    fn post(&self, code: u8) {
        if self.verbose {
            terminal::note(format_args!("POST {code:02X}h"));
        }
    }

    fn notice(&self, text: &str) {
        self.clear();
        terminal::note(text);
    }
}

impl User for Progress {
    fn confirm(&self, deed: &str, thing: &str) -> crate::Result<()> {
        if self.consents {
            return Ok(());
        }
        if !io::stdin().is_terminal() {
            return Err(Error::new(format!("this would {deed}; add --yes to go ahead")));
        }
        terminal::announce(format_args!("This will {deed}, after a backup. Go ahead? [y/N]"));
        match terminal::read_line().unwrap_or_default().trim().to_lowercase().as_str() {
            "y" | "yes" => Ok(()),
            _ => Err(Error::new(format!("not confirmed; the {thing} is unchanged"))),
        }
    }
}
