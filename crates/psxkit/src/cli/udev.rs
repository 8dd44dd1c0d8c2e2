//! `psxkit udev`.

use clap::Args;
use psxkit_wire::udev::{self, Group};
use serde_json::json;

use super::reply::Reply;

const AFTER_HELP: &str = "\
They cover the PS3 memory card adaptor, every USB serial port and every parallel port. Once they are in place, run \
`sudo udevadm control --reload` and `sudo udevadm trigger`.

Examples:
  psxkit udev | sudo tee /etc/udev/rules.d/70-psxkit.rules
  psxkit udev --group plugdev";

/// Print the udev rules that let psxkit reach its devices on Linux without root
#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct Udev {
    /// Admit this group, as a login over SSH needs [default: whoever is logged in at the computer itself]
    #[arg(long, value_name = "NAME")]
    group: Option<Group>,
}

impl Udev {
    pub fn execute(&self) -> Reply {
        let rules = udev::rules(self.group.as_ref());
        Reply::new(&rules, json!({ "file": udev::FILE, "text": rules }))
    }
}
