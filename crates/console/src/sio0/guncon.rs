//! The GunCon (psx-spx, "Controllers - Lightguns - Namco"). It times the beam from the video signal's
//! sync pulses. This one sees the beam however dark the picture is.

use super::controller::Packet;
use super::{Buttons, Controls};
use crate::gpu::Beam;

const ID: u8 = 0x63;
/// The gun counts along a scanline at 8 MHz.
const NANOSECONDS_PER_COUNT: u32 = 125;
/// The coordinates that mean "no light".
const NO_LIGHT: [u32; 2] = [0x01, 0x0A];

pub(super) fn packet(controls: &Controls, beam: &Beam) -> Packet {
    let spot = controls.aim.and_then(|[x, y]| beam.spot(x.into(), y.into()));
    let position = spot.map_or(NO_LIGHT, |(line, nanoseconds)| [nanoseconds / NANOSECONDS_PER_COUNT, line]);
    let [x, y] = position.map(u32::to_le_bytes);
    let [low, high] =
        controls.buttons.among(Buttons::GUN_TRIGGER | Buttons::GUN_A | Buttons::GUN_B).switches();
    Packet::new(ID, &[low, high, x[0], x[1], y[0], y[1]])
}
