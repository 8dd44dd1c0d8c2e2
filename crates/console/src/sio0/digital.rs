//! The digital pad (psx-spx, "Standard Controllers").

use super::controller::Packet;
use super::{Buttons, Controls};

const ID: u8 = 0x41;

pub(super) fn packet(controls: &Controls) -> Packet {
    Packet::new(ID, &controls.buttons.without(Buttons::L3 | Buttons::R3).switches())
}
