//! `psxkit sim`: a twin, for other programs to drive.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use psxkit_twin::{Setup, Twin};
use psxkit_wire::{Endpoint, Listener, Pty, Spec, Tap, serve_bus, serve_serial};

use super::reply::Reply;
use super::run::RegionArg;
use super::{Global, terminal};
use crate::{Disc, Result, Settings};

const HELP: &str = "\
Options of every kind:
  faults=CHANCE, seed=N, slow=MICROSECONDS, vanish=N

Options of deci (a DTL-H2000 or H2700), the default first:
  board=h2700|h2000|silent|none, mode=debug|cd|console, post=on|off, one-command=on|off,
  late-read=on|off|until-reset, wedge=on|off, string=off|on, busy=MS, disconnect=N, host-files=off|on

Options of xplorer, datel and caetla (a console with a cheat cart):
  board=xplorer|xplorer-fx|par2|par1|par3, port=commslink|fivewire, firmware=new|middle|old|bare,
  phase=menu|boot|game, switch=on|off, reset=idle|never|MS, patience=MS, card=FILE|none, card2=FILE|none,
  rom=FILE, swap=off|on, chips=NAME[+NAME|+none], bad=OFFSET, cut=N, speedup=N

Options of the serial loaders (a console on a serial cable):
  pc-baud=RATE, max-baud=RATE, reset=idle|never, reset-after=BYTES, patience=MS, and the carts' board (or
  none), card, card2, rom, swap, chips, bad, cut and speedup
  unirom:       version=3|2|1, debug=off|on, echo=commands|all, noise=off|on
  psxserial:    firmware=psxserial|sioload
  n00brom:      firmware=n00brom|liteload|old-liteload, port=serial|parallel

Options of the card readers:
  card=FILE|none|zeroed, pocketstation=off|on, fail=SHARE, failure=silent|short|garbled|refused|timeout,
  bad=FRAME, stuck=FRAME, pull=N, back=N, timing=loose|exact
  datadeck:     card2=FILE, baud=19200|9600|38400, cable=short|long
  dexdrive:     handshake=on|off, power=lines|always, model=psx|n64, cable=short|long
  memcarduino:  firmware=new|old, baud=115200|38400, board=uno|leonardo, reset=on|off
  ps1cardlink:  card2=FILE, firmware=new|old, baud=115200|38400
  ps3mca:       clone=off|on

The manual's page on twins explains them.

Examples:
  psxkit sim memcarduino,card=saves.mcr --pty
  psxkit sim unirom,version=2 --listen 6699
  psxkit sim deci,board=h2000 --listen 1340
  psxkit run hello.exe --target deci:tcp:127.0.0.1:1340";

/// Serve a simulated device to other programs, until Ctrl-C
#[derive(Args)]
#[command(after_help = HELP)]
pub struct Sim {
    /// The device: deci, xplorer, datel, caetla, monitor, unirom, psxserial, n00brom, datadeck, dexdrive, memcarduino, ps1cardlink or ps3mca
    #[arg(value_name = "KIND[,option=value]")]
    kind: String,
    /// Serve it over TCP at [HOST:]PORT; port 0 picks a free one
    #[arg(long, value_name = "ADDRESS", required_unless_present = "pty")]
    listen: Option<String>,
    /// Serve a serial device on a pty, and print its path
    #[arg(long, conflicts_with = "listen")]
    pty: bool,
    /// Put this in its console's drive
    #[arg(long, value_name = "IMAGE_OR_DIR")]
    disc: Option<PathBuf>,
    /// Its console's video standard and market [default: the disc's, or ntsc]
    #[arg(long, ignore_case = true)]
    region: Option<RegionArg>,
}

impl Sim {
    pub fn execute(&self, global: &Global) -> Result<Reply> {
        served(self.serve(self.setup()?, global))
    }

    fn setup(&self) -> Result<Setup> {
        let disc = self.disc.as_ref().map(Disc::open).transpose()?;
        let settings = Settings { disc, region: self.region.map(Into::into), ..Settings::default() };
        let psxkit_lab::Options { disc, region, .. } = settings.console_options()?;
        Ok(Setup { disc, region })
    }

    fn serve(&self, setup: Setup, global: &Global) -> psxkit_wire::Result<()> {
        let misuse = |text| Err(psxkit_wire::Error::Spec(text));
        let mut spec: Spec = self.kind.parse()?;
        let kind = &spec.kind;
        if spec.wire.is_some() {
            return misuse(format!("a twin has no wire; write {kind} or {kind},option=value"));
        }
        let mut twin = Twin::to_serve(kind, &mut spec.options, setup)?;
        spec.options.finish()?;
        if let Twin::Serial(line) = &mut twin {
            // A new card's file is there before a client learns of the twin.
            line.flush()?;
        }
        let trace = (global.verbose > 1).then(|| Box::new(|line: &str| terminal::announce(line)) as _);
        let tap = Tap { record: global.record.clone(), trace };
        terminal::catch_interrupts();
        match (twin, &self.listen) {
            (Twin::Bus(..), None) => misuse(format!("{kind} has no serial line for a pty; give --listen")),
            (Twin::Bus(bus, ports), Some(address)) => {
                let mut bus = tap.bus(bus, &spec)?;
                serve_bus(&listen(address)?, &mut *bus, ports)?;
                bus.close()
            }
            (Twin::Serial(line), address) => {
                let mut line = tap.serial(line, &spec)?;
                serve_serial(serial_endpoint(address.as_deref())?, &mut *line)?;
                line.close()
            }
        }
    }
}

fn serial_endpoint(address: Option<&str>) -> psxkit_wire::Result<Endpoint> {
    if let Some(address) = address {
        return listen(address).map(Endpoint::Tcp);
    }
    let pty = Pty::open()?;
    // A reader that has gone is no reason to stop serving.
    let _ = writeln!(io::stdout(), "{}", pty.path().display());
    Ok(Endpoint::Pty(pty))
}

pub(super) fn listen(address: &str) -> psxkit_wire::Result<Listener> {
    Listener::bind(address).inspect(announce)
}

pub(super) fn announce(listener: &Listener) {
    terminal::announce(format_args!("listening on {}", listener.local_addr()));
    listener.warning().into_iter().for_each(terminal::warn);
}

/// Ctrl-C is how a server ends.
pub(super) fn served(result: psxkit_wire::Result<()>) -> Result<Reply> {
    match result {
        Ok(()) | Err(psxkit_wire::Error::Interrupted) => Ok(Reply::told(0)),
        Err(error) => Err(error.into()),
    }
}
