//! The options for controllers, memory cards and the serial port.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use psxkit_lab::input::Pad;
use psxkit_lab::serial::{Endpoint, Serial};

use crate::cli::terminal;
use crate::ports::Ports;
use crate::{Result, Session};

/// How long to wait for a server, unless --timeout is shorter.
const CONNECT_PATIENCE: Duration = Duration::from_secs(10);

#[derive(Args)]
pub struct PortArgs {
    /// Plug in a controller: digital, dualshock, analog, mouse, negcon, guncon or none. PORT is 1 or 2, or
    /// 1a to 2d on a multitap [default: 1=digital]
    #[arg(long, value_name = "PORT=KIND", value_parser = |text: &str| text.parse::<Pad>().map(|_| text.to_owned()))]
    pad: Vec<String>,
    /// Work the controllers by a script, with lines such as `200-207 cross start`
    #[arg(long, value_name = "SCRIPT")]
    pub input: Option<PathBuf>,
    /// Put a memory card in the next slot; it is created if absent, and `none` skips a slot
    #[arg(long, value_name = "FILE")]
    card: Vec<PathBuf>,
    /// Join the serial port to `pty`, `tcp:HOST:PORT` or `listen:[HOST:]PORT`
    #[arg(long, value_name = "WIRE")]
    serial: Option<Endpoint>,
}

impl PortArgs {
    /// The files that these options read.
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.input.iter().chain(&self.card).map(PathBuf::as_path)
    }

    pub fn ports(&self) -> Ports {
        let card =
            |path: &PathBuf| Some(path.clone()).filter(|path| !path.as_os_str().eq_ignore_ascii_case("none"));
        Ports {
            pads: self.pad.clone(),
            cards: self.card.iter().map(card).collect(),
            input: self.input.clone(),
        }
    }

    /// Joins the serial port, and says on stderr where it can be reached.
    pub fn join_serial(&self, session: &mut Session, timeout: Option<Duration>) -> Result<()> {
        let Some(endpoint) = &self.serial else { return Ok(()) };
        let patience = timeout.map_or(CONNECT_PATIENCE, |timeout| timeout.min(CONNECT_PATIENCE));
        let console = session.console.lab("--serial")?;
        let serial = Serial::join(endpoint, patience, console.console())?;
        serial.announcement().into_iter().for_each(terminal::announce);
        console.attach(serial);
        Ok(())
    }
}
