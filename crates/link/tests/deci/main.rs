//! The DECI driver against the literal sequences of psx-spx, "PSX Dev-Board Protocol", and against a
//! model of a stub whose memory the tests can see.

mod analyzer;
mod console;
mod damage;
mod files;
mod model;
mod script;
mod sequences;
mod settings;
