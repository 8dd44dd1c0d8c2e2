//! Cheats on the virtual console, where they can see the pad.

use psxkit_cheat::{Engine, Pad};
use psxkit_console::sio0::Socket;
use psxkit_target::cheats::Reach;
use psxkit_target::{Memory, Result};

use crate::virtual_console::Effect;
use crate::{Attachment, Bench, memory};

/// Runs cheats before each frame.
#[derive(Debug)]
pub struct Cheats(pub Engine);

struct Ram<'a, 'b>(&'a mut Bench<'b>);

impl Memory for Ram<'_, '_> {
    fn read(&mut self, address: u32, bytes: &mut [u8]) -> Result<()> {
        memory::read(self.0.console, address, bytes)
    }

    fn write(&mut self, address: u32, bytes: &[u8]) -> Result<()> {
        // A write to code throws away its decoded form, and most cheats write the same in every frame.
        let is_there = |(&byte, offset): (&u8, u32)| {
            self.0.console.bus.peek(address.wrapping_add(offset), 1) == Some(byte.into())
        };
        if bytes.iter().zip(0..).all(is_there) {
            Ok(())
        } else {
            self.0.affect(Effect::Write(address, bytes.into()))
        }
    }
}

impl Attachment for Cheats {
    fn on_frame(&mut self, bench: &mut Bench) -> Result<()> {
        if bench.resumes_frame {
            return Ok(());
        }
        let controls = bench.console.bus.sio0.controls(Socket::ONE);
        let pad = Pad::new(controls.buttons.switches(), controls.left_stick, controls.right_stick);
        self.0.apply(&mut Reach(&mut Ram(bench)), pad)
    }

    /// A cheat may write what a loop is waiting for.
    fn may_interrupt_from(&self, _frame: u64) -> bool {
        true
    }
}
