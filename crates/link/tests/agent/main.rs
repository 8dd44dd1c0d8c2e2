//! The resident agent on the twins of a dev board and of the carts, and the host that talks to it.

mod bare_cart;
mod bench;
mod carts;
mod debugging;
mod faults;
mod foreign;
mod frames;
mod hostile;
mod model;
mod plain;
mod programs;
mod samples;
mod serial;
