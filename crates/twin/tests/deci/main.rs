//! The dev board, driven through its ISA ports.

mod analyzer;
mod hardware;
mod host_files;
mod monitor;
mod pc;
mod programs;
mod properties;
mod stub;
