//! The cart twins, driven by the literal steps and bytes of psx-spx, "Cheat Devices".

mod caetla;
mod datel;
mod hardware;
mod pc;
mod xplorer;
mod xplorer_cards;
mod xplorer_game;
