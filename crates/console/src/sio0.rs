//! SIO0, the port for controllers and memory cards (psx-spx, "Controllers and Memory Cards").

mod card;
mod controller;
mod controls;
mod digital;
mod dualshock;
mod guncon;
mod mouse;
mod multitap;
mod negcon;
mod port;
mod socket;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use crate::backplane::Backplane;
use crate::gpu::Beam;
use crate::interrupts::Irq;
use crate::scheduler::{Cycles, Event, NEVER};
use crate::usart::{self, Usart, control, register, status};
pub use card::{CARD_SIZE, CardImage, MemoryCard};
use controller::Controller;
pub use controls::{Buttons, Controls, PadKind, Rumble};
use port::Port;
pub use socket::Socket;

/// The bits of SIO0_MODE that exist.
const MODE_BITS: u16 = 0x13F;
/// How long a device holds /ACK low.
const ACK_CYCLES: Cycles = 100;
/// What the data line reads when nothing drives it.
const HIGH_Z: u8 = 0xFF;

/// A device's side of one byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Reply {
    byte: u8,
    /// How long after the last bit it pulls /ACK low to ask for another byte, if it does.
    ack_after: Option<Cycles>,
}

impl Reply {
    const SILENCE: Self = Self::last(HIGH_Z);

    const fn last(byte: u8) -> Self {
        Self { byte, ack_after: None }
    }

    const fn more(byte: u8, ack_after: Cycles) -> Self {
        Self { byte, ack_after: Some(ack_after) }
    }
}

/// What a device can sense besides its wires.
#[derive(Clone, Copy)]
struct Surroundings<'a> {
    now: Cycles,
    beam: &'a Beam,
}

/// The serial unit, and all that is plugged into the console's front.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Sio0 {
    usart: Usart,
    /// When /ACK is next pulled low.
    ack_at: Option<Cycles>,
    /// When /ACK is let go.
    ack_until: Cycles,
    ports: [Port; 2],
}

impl Default for Sio0 {
    /// A digital pad in port 1, and nothing else.
    fn default() -> Self {
        let mut sio = Self { usart: Usart::default(), ack_at: None, ack_until: 0, ports: Default::default() };
        // Programs that drive the port themselves count on the settings that a console's boot leaves.
        const MODE_8N1: u16 = 0x0D;
        const BAUD_250_KHZ: u16 = 0x88;
        sio.usart.mode = MODE_8N1;
        sio.usart.write_baud(BAUD_250_KHZ, 0);
        sio.plug(Socket::ONE, Some(PadKind::Digital));
        sio
    }
}

/// The host's side.
impl Sio0 {
    /// Plugs a controller in, or pulls it out. Sockets B to D answer only through a multitap.
    pub fn plug(&mut self, socket: Socket, kind: Option<PadKind>) {
        self.ports[socket.port()].controllers[socket.slot()] = kind.map(Controller::new);
    }

    /// Puts a multitap on the port that `socket` belongs to, or takes it away.
    pub fn set_multitap(&mut self, socket: Socket, present: bool) {
        self.ports[socket.port()].set_multitap(present);
    }

    /// Whether the port that `socket` belongs to has a multitap.
    pub fn has_multitap(&self, socket: Socket) -> bool {
        self.ports[socket.port()].has_multitap()
    }

    /// The kind of controller in a socket.
    pub fn pad(&self, socket: Socket) -> Option<PadKind> {
        self.controller(socket).map(Controller::kind)
    }

    /// What the player is doing with a controller.
    pub fn controls(&self, socket: Socket) -> Controls {
        self.controller(socket).map(Controller::controls).unwrap_or_default()
    }

    /// Sets what the player does with a controller, until the next call. Each call adds its mouse motion.
    pub fn set_controls(&mut self, socket: Socket, controls: Controls) {
        if let Some(controller) = &mut self.ports[socket.port()].controllers[socket.slot()] {
            controller.set_controls(controls);
        }
    }

    /// What a controller's motors are doing at `now`.
    pub fn rumble(&self, socket: Socket, now: Cycles) -> Rumble {
        self.controller(socket).map(|controller| controller.rumble(now)).unwrap_or_default()
    }

    /// Inserts a card, or pulls it out. Returns the one that was there.
    pub fn set_card(&mut self, socket: Socket, card: Option<MemoryCard>) -> Option<MemoryCard> {
        std::mem::replace(&mut self.ports[socket.port()].cards[socket.slot()], card)
    }

    /// The card in a slot.
    pub fn card(&self, socket: Socket) -> Option<&MemoryCard> {
        self.ports[socket.port()].cards[socket.slot()].as_ref()
    }

    fn controller(&self, socket: Socket) -> Option<&Controller> {
        self.ports[socket.port()].controllers[socket.slot()].as_ref()
    }
}

/// The bus's side.
impl Sio0 {
    /// The word that holds the register at `offset`.
    pub(crate) fn read(&mut self, offset: u32, size: u32, bp: &Backplane) -> u32 {
        let now = bp.clock.now();
        let ack = if now < self.ack_until { status::DSR } else { 0 };
        self.usart.read(offset, size, self.usart.status(true, now) | ack, 0)
    }

    pub(crate) fn write(&mut self, offset: u32, value: u32, bp: &mut Backplane) {
        let now = bp.clock.now();
        match usart::written(offset, value) {
            (register::DATA, value) => self.usart.write_data(value as u8),
            (register::MODE, value) => self.usart.mode = value & MODE_BITS,
            (register::CONTROL, value) => self.write_control(value),
            (register::BAUD, value) => self.usart.write_baud(value, now),
            _ => {}
        }
        self.settle(now, bp);
    }

    /// Finishes the bytes and starts the /ACK pulses whose time has come.
    pub(crate) fn on_event(&mut self, beam: &Beam, bp: &mut Backplane) {
        while self.next_event() <= bp.clock.now() {
            let now = self.next_event();
            if self.ack_at.take_if(|at| *at == now).is_some() {
                self.ack_until = now + ACK_CYCLES;
            } else if let Some(character) = self.usart.sending.take() {
                self.exchange(character.byte, Surroundings { now, beam });
            }
            self.settle(now, bp);
        }
    }

    /// The port whose /CS is low.
    fn selected(&self) -> Option<usize> {
        self.usart.has(control::DTR).then(|| usize::from(self.usart.has(control::SECOND_PORT)))
    }

    fn write_control(&mut self, value: u16) {
        let before = self.selected();
        self.usart.write_control(value & !control::UNKNOWN);
        if let Some(port) = before.filter(|_| self.selected() != before) {
            self.ports[port].deselect();
            (self.ack_at, self.ack_until) = (None, 0);
        }
    }

    fn exchange(&mut self, byte: u8, around: Surroundings) {
        let reply = self.selected().map_or(Reply::SILENCE, |port| self.ports[port].exchange(byte, around));
        self.ack_at = reply.ack_after.map(|delay| around.now + delay);
        // RXEN forces one byte in while no port is selected.
        if self.usart.has(control::DTR | control::RX_ENABLE) {
            self.usart.received.push(self.usart.crop(reply.byte));
            self.usart.control &= !control::RX_ENABLE;
        }
    }

    /// Starts the next byte, interrupts, and books the next event, as of `now`.
    fn settle(&mut self, now: Cycles, bp: &mut Backplane) {
        self.usart.start_sending(now + self.usart.payload_bits() * self.usart.bit_cycles());
        if self.usart.latch_interrupt(true, now < self.ack_until) {
            bp.irq.raise(Irq::Sio0);
        }
        bp.clock.schedule(Event::Sio0, self.next_event());
    }

    fn next_event(&self) -> Cycles {
        self.usart.sending.map_or(NEVER, |character| character.ends_at).min(self.ack_at.unwrap_or(NEVER))
    }
}
