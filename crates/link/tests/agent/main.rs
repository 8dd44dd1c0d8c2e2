//! The resident agent on the dev board's twin, and the host that talks to it.

mod bench;
mod debugging;
mod faults;
mod foreign;
mod frames;
mod hostile;
mod plain;
mod programs;
