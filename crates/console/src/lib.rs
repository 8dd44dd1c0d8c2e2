//! The virtual PlayStation: one module a chip, on one scheduler. Deterministic, with no host I/O.

pub mod backplane;
pub mod block;
pub mod gpu;
pub mod gte;
pub mod interrupts;
pub mod region;
pub mod scheduler;
pub mod timers;
