//! The console behind a twin, and its time.

use std::sync::Arc;
use std::time::Duration;

use psxkit_cd::Disc;
use psxkit_console::ram::{Ram, RamSize};
use psxkit_console::region::Region;
use psxkit_console::rom::Rom;
use psxkit_console::scheduler::{CYCLES_PER_SECOND, Cycles};
use psxkit_console::{Console, Stop};

const NANOSECONDS_PER_SECOND: u128 = 1_000_000_000;

/// The console that a twin is part of.
#[derive(Clone, Debug, Default)]
pub struct Setup {
    /// What is in its drive.
    pub disc: Option<Arc<dyn Disc>>,
    /// Its video standard and market.
    pub region: Region,
}

impl Setup {
    /// A console that has just been switched on.
    pub(crate) fn switch_on(&self, ram: RamSize, rom: Rom) -> Console {
        let mut console = Console::new(self.region, ram, rom);
        console.bus.cdrom.insert(self.disc.clone());
        console
    }
}

/// Gives `new` the main RAM and the scratchpad of `old`: a reset does not clear them.
pub(crate) fn keep_memory(old: &mut Console, new: &mut Console) {
    use psxkit_console::bus::map::{SCRATCHPAD, SCRATCHPAD_SIZE};
    std::mem::swap::<Ram>(&mut old.bus.ram, &mut new.bus.ram);
    let addresses = SCRATCHPAD..SCRATCHPAD + SCRATCHPAD_SIZE;
    let bytes: Vec<u8> = addresses.filter_map(|address| Some(old.bus.peek(address, 1)? as u8)).collect();
    new.bus.poke(SCRATCHPAD, &bytes).expect("every console has a scratchpad");
}

/// Runs to `limit`. No debugger is attached, so a `break` raises its exception.
pub(crate) fn run_until(console: &mut Console, limit: Cycles) {
    while console.run(limit) != Stop::Limit {}
}

pub(crate) const fn cycles(duration: Duration) -> Cycles {
    let cycles = duration.as_nanos() * CYCLES_PER_SECOND as u128;
    cycles.div_ceil(NANOSECONDS_PER_SECOND) as Cycles
}

pub(crate) fn duration(cycles: Cycles) -> Duration {
    Duration::from_nanos((u128::from(cycles) * NANOSECONDS_PER_SECOND / u128::from(CYCLES_PER_SECOND)) as u64)
}
