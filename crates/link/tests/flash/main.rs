//! The flash stub and its host side, on the carts' twins.

mod bench;
mod chips;
mod cuts;
