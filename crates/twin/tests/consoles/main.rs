//! The consoles behind a serial cable, driven by the literal bytes that the loaders' clients send.

mod hardware;
mod n00brom;
mod pc;
mod psxserial;
mod unirom;
mod unirom_debug;
