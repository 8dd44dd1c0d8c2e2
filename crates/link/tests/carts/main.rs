//! The drivers of carts and loaders against scripted wires, with the documents' literal bytes.

mod caetla;
mod datel;
mod loader_twins;
mod loaders;
mod script;
mod xplorer;
