//! `psxkit bridge`: one device's ports, served over TCP.

use clap::Args;
use psxkit_wire::{Address, Listener, MOST_PORTS, Options, Spec, Tap, open_bus, serve_bus};

use super::reply::Reply;
use super::sim::{announce, served};
use super::{Global, terminal};
use crate::Result;
use crate::values::number;

/// Serve the I/O ports of a card in this PC to psxkit on another
#[derive(Args)]
#[command(after_help = "Example:\n  psxkit bridge 0x1340 --listen 7340")]
pub struct Bridge {
    /// The card's port base, such as 0x1340; or a parallel port, such as /dev/parport0; or tcp:HOST:PORT, or replay:FILE
    wire: Address,
    /// Where to listen: PORT (on 127.0.0.1) or HOST:PORT; port 0 picks one
    #[arg(long, value_name = "ADDRESS")]
    listen: String,
    /// How many ports the card has; no others are touched
    #[arg(long, value_name = "N", default_value_t = 16)]
    #[arg(value_parser = number::<u16>(1..=MOST_PORTS))]
    ports: u16,
}

impl Bridge {
    /// Serves until Ctrl-C.
    pub fn execute(self, global: &Global) -> Result<Reply> {
        terminal::catch_interrupts();
        served(self.serve(global))
    }

    fn serve(self, global: &Global) -> psxkit_wire::Result<()> {
        let listener = Listener::bind(&self.listen)?;
        let mut tap = Tap { record: global.record.clone(), trace: None };
        if global.verbose >= 2 {
            tap.trace = Some(Box::new(|line| terminal::announce(line)));
        }
        let bus = open_bus(&self.wire, self.ports)?;
        let spec = Spec { kind: "bridge".into(), wire: Some(self.wire), options: Options::default() };
        let mut bus = tap.bus(bus, &spec)?;
        announce(&listener);
        serve_bus(&listener, &mut bus, self.ports)?;
        bus.close()
    }
}
