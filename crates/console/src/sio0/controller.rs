//! What all controllers share: the packet (psx-spx, "Controllers - Communication Sequence").

use serde::{Deserialize, Serialize};

use super::dualshock::DualShock;
use super::mouse::Mouse;
use super::{Controls, HIGH_Z, PadKind, Reply, Rumble, Surroundings, digital, guncon, negcon};
use crate::scheduler::Cycles;

/// The command that every controller knows.
pub(super) const READ: u8 = 0x42;
/// The high byte of a controller's ID.
pub(super) const ID_HIGH: u8 = 0x5A;
/// From a byte's last bit to /ACK: 10 microseconds. The documents give only the bounds, 3 and 100.
pub(super) const ACK_DELAY: Cycles = 340;

/// The longest data that a controller sends after its ID.
pub(super) type Data = [u8; 6];

/// A controller's answer to a command.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Packet {
    /// The type, and in the low nibble the halfwords of data.
    pub id: u8,
    pub id_high: u8,
    pub data: Data,
}

impl Packet {
    pub fn new(id: u8, bytes: &[u8]) -> Self {
        let data = std::array::from_fn(|index| bytes.get(index).copied().unwrap_or(HIGH_Z));
        Self { id, id_high: ID_HIGH, data }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Model {
    Digital,
    DualShock(DualShock),
    Mouse(Mouse),
    NeGcon,
    GunCon,
}

/// A controller of any kind.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Controller {
    kind: PadKind,
    model: Model,
    controls: Controls,
    packet: Packet,
}

impl Controller {
    pub fn new(kind: PadKind) -> Self {
        let model = match kind {
            PadKind::Digital => Model::Digital,
            PadKind::DualShock => Model::DualShock(DualShock::new(false)),
            PadKind::Analog => Model::DualShock(DualShock::new(true)),
            PadKind::Mouse => Model::Mouse(Mouse::default()),
            PadKind::NeGcon => Model::NeGcon,
            PadKind::GunCon => Model::GunCon,
        };
        Self { kind, model, controls: Controls::default(), packet: Packet::default() }
    }

    pub fn kind(&self) -> PadKind {
        self.kind
    }

    pub fn controls(&self) -> Controls {
        self.controls
    }

    pub fn set_controls(&mut self, controls: Controls) {
        match &mut self.model {
            Model::DualShock(pad) => pad.set_buttons(controls.buttons),
            Model::Mouse(mouse) => mouse.move_by(controls.motion),
            Model::Digital | Model::NeGcon | Model::GunCon => {}
        }
        self.controls = controls;
    }

    pub fn rumble(&self, now: Cycles) -> Rumble {
        match &self.model {
            Model::DualShock(pad) => pad.rumble(now),
            _ => Rumble::default(),
        }
    }

    /// Swaps byte number `position` of a transfer. The address is byte 0.
    pub fn exchange(&mut self, position: usize, byte: u8, around: Surroundings) -> Reply {
        let (reply, more) = match position {
            0 => (HIGH_Z, true),
            1 => {
                let known = self.begin(byte, around);
                (self.packet.id, known)
            }
            2 => (self.packet.id_high, true),
            _ => {
                let index = position - 3;
                let Some(&reply) = self.packet.data.get(index) else { return Reply::SILENCE };
                if let Model::DualShock(pad) = &mut self.model {
                    pad.take_parameter(index, byte, &mut self.packet.data);
                }
                (reply, index + 1 < 2 * usize::from(self.packet.id & 0xF))
            }
        };
        if more { Reply::more(reply, ACK_DELAY) } else { Reply::last(reply) }
    }

    /// Samples the controls, and says whether the command is known. The ID goes out either way, since
    /// it crosses the command on the wire.
    fn begin(&mut self, command: u8, around: Surroundings) -> bool {
        let mut known = command == READ;
        self.packet = match &mut self.model {
            Model::Digital => digital::packet(&self.controls),
            Model::DualShock(pad) => {
                let packet = pad.begin(command, &self.controls, around.now);
                known = pad.knows(command);
                packet
            }
            Model::Mouse(mouse) => mouse.packet(&self.controls, known),
            Model::NeGcon => negcon::packet(&self.controls),
            Model::GunCon => guncon::packet(&self.controls, around.beam),
        };
        known
    }
}
