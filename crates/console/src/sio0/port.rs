//! One of the console's two ports: it finds the device that a transfer's first byte addresses
//! (psx-spx, "Device addressing" and "Controller and Memory Card Multitap Adaptor").

use serde::{Deserialize, Serialize};

use super::controller::Controller;
use super::multitap::Multitap;
use super::socket::SLOTS;
use super::{MemoryCard, Reply, Surroundings};

/// The addresses of a port's own devices. A multitap's sockets B to D have the next three.
pub(super) const CONTROLLER_ADDRESS: u8 = 0x01;
const CARD_ADDRESS: u8 = 0x81;

/// Who takes part in the transfer.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
enum Listener {
    #[default]
    Nobody,
    Controller(u8),
    Card(u8),
    Multitap,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Port {
    pub controllers: [Option<Controller>; SLOTS],
    pub cards: [Option<MemoryCard>; SLOTS],
    multitap: Option<Multitap>,
    listener: Listener,
    /// Bytes since /CS fell.
    position: u8,
}

impl Port {
    pub fn set_multitap(&mut self, present: bool) {
        self.multitap = present.then(|| self.multitap.take().unwrap_or_default());
    }

    pub fn has_multitap(&self) -> bool {
        self.multitap.is_some()
    }

    /// /CS rises, which ends any transfer.
    pub fn deselect(&mut self) {
        self.position = 0;
    }

    pub fn exchange(&mut self, byte: u8, around: Surroundings) -> Reply {
        let position = usize::from(self.position);
        self.position = self.position.saturating_add(1);
        if position == 0 {
            self.listener = self.address(byte);
        }
        let reply = self.pass_on(position, byte, around).unwrap_or(Reply::SILENCE);
        if reply.ack_after.is_none() {
            self.listener = Listener::Nobody;
        }
        reply
    }

    fn address(&mut self, address: u8) -> Listener {
        let slots = if self.multitap.is_some() { SLOTS as u8 } else { 1 };
        let slot_from = |first| address.checked_sub(first).filter(|&slot| slot < slots);
        match (slot_from(CONTROLLER_ADDRESS), slot_from(CARD_ADDRESS)) {
            (Some(0), _) if self.multitap.as_mut().is_some_and(Multitap::begin) => Listener::Multitap,
            (Some(slot), _) => Listener::Controller(slot),
            (_, Some(slot)) => Listener::Card(slot),
            _ => Listener::Nobody,
        }
    }

    fn pass_on(&mut self, position: usize, byte: u8, around: Surroundings) -> Option<Reply> {
        Some(match self.listener {
            Listener::Nobody => return None,
            Listener::Controller(slot) => {
                if let (0, Some(multitap)) = (slot, &mut self.multitap) {
                    multitap.overhear(position, byte);
                }
                self.controllers.get_mut(usize::from(slot))?.as_mut()?.exchange(position, byte, around)
            }
            Listener::Card(slot) => self.cards.get_mut(usize::from(slot))?.as_mut()?.exchange(position, byte),
            Listener::Multitap => {
                self.multitap.as_mut()?.exchange(position, byte, &mut self.controllers, around)
            }
        })
    }
}
