//! `run --watch`: running again when a file changes.

use std::path::PathBuf;

use psxkit_target::run::{Host, Reason};

use super::Run;
use crate::cli::Global;
use crate::cli::terminal::{self, Terminal};
use crate::watch::{INTERVAL, Watcher};

impl Run {
    /// Runs until Ctrl-C, or until stdout is closed.
    pub(super) fn keep_running(&self, global: &Global, terminal: &mut Terminal) -> u8 {
        terminal::catch_interrupts();
        let symbols = self.symbols.iter().chain(&self.overlay_symbols).map(PathBuf::as_path);
        let paths = Vec::from_iter(self.media.inputs().chain(symbols).map(PathBuf::from));
        let outputs = Vec::from_iter(self.outputs.paths().into_iter().map(PathBuf::from));
        let mut link = None;
        let reason = loop {
            terminal.watcher = Some(Watcher::new(paths.clone(), outputs.clone()));
            let status = self.run_once(global, terminal, &mut link);
            if terminal.wants_stop().is_none() {
                terminal
                    .say(format_args!("the run ended with status {status}; waiting for a change, or Ctrl-C"));
            }
            let reason = loop {
                match terminal.wants_stop() {
                    Some(reason) => break reason,
                    None => std::thread::sleep(INTERVAL / 2),
                }
            };
            if reason != Reason::Detached {
                break reason;
            }
            terminal.say("a file has changed; running again");
            terminal.start_over(global.json);
        };
        // The Ctrl-C must not also fail the wire.
        let _ = psxkit_wire::check_interrupt();
        if let Some(Err(error)) = link.map(|mut link| link.close()) {
            terminal::error(error);
        }
        reason.status()
    }
}
