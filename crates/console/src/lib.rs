//! The virtual PlayStation: one module a chip, on one scheduler. Deterministic, with no host I/O.
#![cfg_attr(
    not(all(target_arch = "x86_64", unix)),
    allow(dead_code, reason = "only a back end of the recompiler uses some layouts, and this host has none")
)]

pub mod backplane;
mod block;
pub mod bus;
pub mod cdrom;
mod console;
pub mod cpu;
pub mod dma;
pub mod expansion;
pub mod gpu;
pub mod gte;
pub mod interrupts;
pub mod journal;
pub mod mdec;
pub mod ram;
pub mod region;
pub mod rom;
pub mod scheduler;
pub mod sio0;
pub mod sio1;
mod spin;
pub mod spu;
mod timers;
mod usart;

pub use console::{Console, Stop};
pub use spin::Spin;
