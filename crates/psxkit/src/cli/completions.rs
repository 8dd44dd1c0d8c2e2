//! `psxkit completions`.

use clap::Args;
use clap_complete::Shell;
use serde_json::json;

use super::reply::Reply;

const AFTER_HELP: &str = "\
Examples:
  psxkit completions bash > ~/.local/share/bash-completion/completions/psxkit
  psxkit completions zsh > ~/.zfunc/_psxkit
  psxkit completions fish > ~/.config/fish/completions/psxkit.fish";

/// Print a script with which a shell completes psxkit's commands and options
#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct Completions {
    /// The shell that will read it
    #[arg(ignore_case = true)]
    shell: Shell,
}

impl Completions {
    pub fn execute(&self) -> Reply {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut super::tree(), "psxkit", &mut script);
        let script = String::from_utf8_lossy(&script);
        Reply::new(&*script, json!({ "shell": self.shell.to_string(), "text": script }))
    }
}
