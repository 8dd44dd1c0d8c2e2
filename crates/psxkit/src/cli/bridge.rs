//! `psxkit bridge`: one device's ports, served over TCP.

use clap::Args;
use psxkit_wire::{Address, Error, Listener, MOST_PORTS, Options, Spec, Tap, open_bus, serve_bus};

use super::{Global, STATUS_USAGE, terminal};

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
    #[arg(value_parser = clap::value_parser!(u16).range(1..=i64::from(MOST_PORTS)))]
    ports: u16,
}

impl Bridge {
    /// Serves until Ctrl-C, and returns the status.
    pub fn execute(self, global: &Global) -> u8 {
        terminal::catch_interrupts();
        match self.serve(global) {
            Ok(()) | Err(Error::Interrupted) => 0,
            Err(error) => {
                terminal::error(&error);
                if matches!(error, Error::Spec(_)) { STATUS_USAGE } else { 1 }
            }
        }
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
        terminal::announce(format_args!("listening on {}", listener.local_addr()));
        if let Some(warning) = listener.warning() {
            terminal::note(format_args!("warning: {warning}"));
        }
        serve_bus(&listener, &mut bus, self.ports)?;
        bus.close()
    }
}
