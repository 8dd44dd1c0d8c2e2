//! What every chip is wired to.

use serde::{Deserialize, Serialize};

use crate::interrupts::Interrupts;
use crate::journal::Journal;
use crate::scheduler::Scheduler;

/// The clock and the interrupt lines. Chips own their state and borrow this for each call.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Backplane {
    /// The time, and each chip's next event.
    pub clock: Scheduler,
    /// I_STAT and I_MASK.
    pub irq: Interrupts,
    #[serde(skip)]
    pub(crate) journal: Journal,
}
