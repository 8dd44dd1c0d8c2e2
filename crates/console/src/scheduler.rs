//! Time. Chips are never ticked: each works out its state when asked, and books its next event here.

use serde::{Deserialize, Serialize};

/// A moment or a duration in CPU clock cycles.
pub type Cycles = u64;

/// CPU clock cycles in a second: 768 for each sample at 44.1 kHz.
pub const CYCLES_PER_SECOND: Cycles = 33_868_800;

/// The time of an event that is not booked.
pub const NEVER: Cycles = Cycles::MAX;

/// A chip that wants to be woken. Each has one slot, and books its earliest business there.
///
/// Events due in the same cycle fire in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// The beam reaches an edge of vertical blanking, or the GPU has other timed business.
    Gpu,
    /// A root counter is due to interrupt.
    Timers,
    /// The CD drive responds or delivers a sector.
    Cdrom,
    /// The SPU has samples to mix.
    Spu,
    /// The MDEC finishes a macroblock.
    Mdec,
    /// The controller port finishes a byte, or a device acknowledges one.
    Sio0,
    /// The serial port finishes a byte.
    Sio1,
    /// A DMA channel can move its next block, or finishes.
    Dma,
}

impl Event {
    const ALL: [Self; 8] =
        [Self::Gpu, Self::Timers, Self::Cdrom, Self::Spu, Self::Mdec, Self::Sio0, Self::Sio1, Self::Dma];
}

/// The clock and the booked events.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Scheduler {
    now: Cycles,
    /// The CPU runs until this moment. It is never later than the earliest event.
    #[serde(skip)]
    horizon: Cycles,
    due: [Cycles; Event::ALL.len()],
}

impl Default for Scheduler {
    fn default() -> Self {
        Self { now: 0, horizon: 0, due: [NEVER; Event::ALL.len()] }
    }
}

impl Scheduler {
    /// Cycles since power-on.
    #[inline(always)]
    pub fn now(&self) -> Cycles {
        self.now
    }

    /// Lets `cycles` pass. Within a register access, this stalls the CPU.
    #[inline(always)]
    pub fn advance(&mut self, cycles: Cycles) {
        self.now += cycles;
    }

    /// Takes the time from a CPU that has counted on from [`Self::now`] by itself.
    #[inline(always)]
    pub(crate) fn catch_up(&mut self, now: Cycles) {
        self.now = now;
    }

    /// Lets time pass until `moment`, if that lies ahead.
    #[inline(always)]
    pub(crate) fn wait_until(&mut self, moment: Cycles) {
        self.now = self.now.max(moment);
    }

    /// Books `event` for `moment` (or [`NEVER`]), in place of any earlier booking.
    ///
    /// An event fires between instructions, so it can be late by as long as the CPU was stalled.
    #[inline]
    pub fn schedule(&mut self, event: Event, moment: Cycles) {
        self.due[event as usize] = moment;
        self.horizon = self.horizon.min(moment);
    }

    /// When `event` is booked for.
    pub fn due(&self, event: Event) -> Cycles {
        self.due[event as usize]
    }

    /// Removes and returns the earliest event whose time has come.
    #[inline]
    pub(crate) fn take_due(&mut self) -> Option<Event> {
        let event = Event::ALL.into_iter().min_by_key(|&event| self.due(event))?;
        (self.due(event) <= self.now).then(|| {
            self.due[event as usize] = NEVER;
            event
        })
    }

    /// Starts a stretch of CPU time that ends at the next event, or at `limit`.
    #[inline]
    pub(crate) fn begin_slice(&mut self, limit: Cycles) {
        self.horizon = self.due.into_iter().fold(limit, Cycles::min);
    }

    /// When this stretch ends.
    #[inline(always)]
    pub(crate) fn horizon(&self) -> Cycles {
        self.horizon
    }

    /// Ends the stretch at `moment` at the latest.
    #[inline]
    pub(crate) fn end_slice_by(&mut self, moment: Cycles) {
        self.horizon = self.horizon.min(moment);
    }

    /// Whether the CPU may start another instruction in this stretch.
    #[inline(always)]
    pub(crate) fn in_slice(&self) -> bool {
        self.now < self.horizon
    }

    /// Ends the stretch after the current instruction, so that interrupts and stops are looked at.
    #[inline]
    pub(crate) fn end_slice(&mut self) {
        self.horizon = 0;
    }
}
