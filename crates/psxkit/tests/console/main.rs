//! The virtual console, through the command line and the library.

#[path = "../assembly/mod.rs"]
mod assembly;
mod cards;
mod check;
mod crash;
mod disc;
mod examples;
#[path = "../harness/mod.rs"]
mod harness;
mod input;
mod kernel;
mod loaders;
mod mdec;
mod pcdrv;
mod ports;
mod run;
mod serial;
mod snapshots;
mod sound;
mod suites;
mod tuning;
#[cfg(all(feature = "window", target_os = "linux"))]
mod window;
