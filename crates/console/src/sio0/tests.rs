//! The byte sequences of psx-spx, "Controllers and Memory Cards", sent through the registers.

mod cards;
mod controllers;
mod unit;

use super::*;
use crate::gpu::Gpu;
use crate::region::Region;

const SELECT: u16 = control::TX_ENABLE | control::DTR | control::DSR_IRQ;

/// The port with a driver like the kernel's.
struct Rig {
    sio: Sio0,
    gpu: Gpu,
    bp: Backplane,
    /// Cycles from each byte's first bit to its interrupt, in the last transfer.
    ack_times: Vec<Cycles>,
}

impl Rig {
    fn with(kind: PadKind) -> Self {
        let mut bp = Backplane::default();
        let gpu = Gpu::new(Region::Ntsc, &mut bp);
        let mut rig = Self { sio: Sio0::default(), gpu, bp, ack_times: Vec::new() };
        rig.sio.plug(Socket::ONE, Some(kind));
        rig.write(register::MODE, 0x0D);
        rig.write(register::BAUD, 0x88);
        rig
    }

    fn write(&mut self, register: u32, value: u16) {
        self.sio.write(register, value.into(), &mut self.bp);
    }

    fn read(&mut self, register: u32, size: u32) -> u32 {
        self.sio.read(register, size, &self.bp)
    }

    fn status(&mut self) -> u32 {
        self.read(register::STATUS, 4) & 0x7FF
    }

    fn wait(&mut self, cycles: Cycles) {
        self.bp.clock.advance(cycles);
        self.sio.on_event(self.gpu.beam(), &mut self.bp);
    }

    fn hold(&mut self, buttons: Buttons) {
        self.sio.set_controls(Socket::ONE, Controls { buttons, ..Controls::default() });
    }

    /// Sends `bytes` to port 1, and then zeroes, for as long as they are acknowledged.
    fn transfer(&mut self, bytes: &[u8]) -> Vec<u8> {
        self.transfer_with(SELECT, bytes)
    }

    fn transfer_with(&mut self, select: u16, bytes: &[u8]) -> Vec<u8> {
        self.ack_times.clear();
        let mut replies = Vec::new();
        for byte in bytes.iter().copied().chain([0; 200]) {
            self.write(register::CONTROL, select | control::ACKNOWLEDGE);
            let start = self.bp.clock.now();
            self.write(register::DATA, byte.into());
            while self.bp.clock.due(Event::Sio0) != NEVER {
                self.wait(self.bp.clock.due(Event::Sio0) - self.bp.clock.now());
            }
            replies.push(self.read(register::DATA, 1) as u8);
            if self.status() & status::IRQ == 0 {
                break;
            }
            self.ack_times.push(self.bp.clock.now() - start);
            self.wait(ACK_CYCLES);
        }
        self.write(register::CONTROL, 0);
        replies
    }

    /// Checks a whole transfer, written in hex.
    #[track_caller]
    fn expect(&mut self, send: &str, reply: &str) {
        assert_eq!(self.transfer(&hex(send)), hex(reply), "the reply to {send}");
    }
}

fn hex(text: &str) -> Vec<u8> {
    text.split_whitespace().map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
}

fn socket(name: &str) -> Socket {
    Socket::from_name(name).unwrap()
}
