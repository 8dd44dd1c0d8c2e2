//! The carts' drivers against scripted wires, with the documents' literal bytes.

mod caetla;
mod datel;
mod script;
mod xplorer;
