//! The person at the console. The PC can neither switch it on nor reset it, so someone has to.

use std::time::Duration;

use psxkit_console::scheduler::Cycles;

use super::Kind;
use super::settings::{Phase, Settings};
use super::station::Station;
use crate::machine::cycles;

/// How long the PC waits before the owner looks at the console.
pub const NOTICES_AFTER: Cycles = cycles(Duration::from_millis(500));

/// When the owner presses reset, while the PC's greeting goes unanswered.
#[derive(Clone, Copy)]
pub enum Reset {
    Never,
    /// Once it is proved that no answer will come.
    WhenStuck,
    /// After this long, whatever the console is doing.
    After(Cycles),
}

pub struct Owner {
    reset: Reset,
    /// The bytes with which a tool starts to talk to this firmware.
    greetings: &'static [u8],
    /// The level of the handshake pin with which it offers them.
    offering: bool,
    has_switched_on: bool,
    /// When a greeting was first seen, and how often the cart had written to its pins by then.
    greeted: Option<(Cycles, u64)>,
}

impl Owner {
    pub fn new(settings: &Settings) -> Self {
        let greetings: &[u8] = match settings.kind {
            Kind::Xplorer | Kind::Datel => b"W",
            Kind::Caetla => b"CW",
            Kind::N00brom => b"EBP",
        };
        Self {
            reset: settings.reset,
            greetings,
            offering: settings.kind != Kind::N00brom,
            has_switched_on: settings.phase != Phase::Boot,
            greeted: None,
        }
    }

    pub fn notice_pc(&mut self, station: &mut Station) {
        if !std::mem::replace(&mut self.has_switched_on, true) {
            station.release();
        }
    }

    /// A PC may withdraw its greeting and offer it again, and is then still waiting.
    pub fn watch(&mut self, station: &mut Station) {
        let (now, pins) = (station.now(), station.cart().pins);
        if pins.handshake != self.offering {
            return;
        }
        if !self.greetings.contains(&pins.data) {
            self.greeted = None;
            return;
        }
        let waited = match self.greeted {
            Some((since, outputs)) if outputs == pins.outputs => now - since,
            _ => return self.greeted = Some((now, pins.outputs)),
        };
        let presses = match self.reset {
            Reset::WhenStuck if waited >= NOTICES_AFTER => station.console().spin(|_| true).is_some(),
            Reset::After(time) if waited >= time => true,
            _ => return,
        };
        self.greeted = None;
        if presses && !station.is_held() {
            station.reset(0);
        }
    }
}
