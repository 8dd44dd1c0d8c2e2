//! What a console on a link can tell a profiler.

/// Where a program was at the ticks of a timer.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Samples {
    /// The PC at each tick, oldest first.
    pub pcs: Vec<u32>,
    /// The CPU cycles from one tick to the next.
    pub period: u32,
    /// The program has taken the timer for itself, so there are no samples from then on.
    pub is_cut_short: bool,
}
