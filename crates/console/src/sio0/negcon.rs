//! The neGcon (psx-spx, "neGcon Racing Controller").

use super::controller::Packet;
use super::controls::axis;
use super::{Buttons, Controls};

const ID: u8 = 0x23;

pub(super) fn packet(controls: &Controls) -> Packet {
    let directions = Buttons::UP | Buttons::RIGHT | Buttons::DOWN | Buttons::LEFT;
    let present = directions | Buttons::START | Buttons::NEGCON_A | Buttons::NEGCON_B | Buttons::NEGCON_R;
    let [low, high] = controls.buttons.among(present).switches();
    let [one, two, left] = controls.pressures;
    Packet::new(ID, &[low, high, axis(controls.twist), one, two, left])
}
