//! The mouse (psx-spx, "Sony Mouse Controller").

use serde::{Deserialize, Serialize};

use super::controller::Packet;
use super::{Buttons, Controls};

const ID: u8 = 0x12;
/// Two bits of the second switch byte are always zero.
const ALWAYS_LOW: u8 = 0x03;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Mouse {
    /// Motion that has not been reported yet.
    unreported: [i16; 2],
}

impl Mouse {
    pub fn move_by(&mut self, motion: [i16; 2]) {
        self.unreported = [0, 1].map(|axis| self.unreported[axis].saturating_add(motion[axis]));
    }

    /// The next report. If it `is_sent`, its motion is used up; what does not fit waits for the next.
    pub fn packet(&mut self, controls: &Controls, is_sent: bool) -> Packet {
        let [x, y] = self.unreported.map(|distance| distance.clamp(i8::MIN.into(), i8::MAX.into()));
        if is_sent {
            self.move_by([-x, -y]);
        }
        let [low, high] = controls.buttons.among(Buttons::MOUSE_LEFT | Buttons::MOUSE_RIGHT).switches();
        Packet::new(ID, &[low, high & !ALWAYS_LOW, x as u8, y as u8])
    }
}
