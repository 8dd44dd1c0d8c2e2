//! The console that the cart is in: its boot, its reset button and its power.

use std::time::Duration;

use psxkit_console::Console;
use psxkit_console::bus::map;
use psxkit_console::expansion::cart::Pins;
use psxkit_console::expansion::flash::Flash;
use psxkit_console::expansion::{Cart, Hardware};
use psxkit_console::interrupts::Irq;
use psxkit_console::ram::RamSize;
use psxkit_console::rom::Rom;
use psxkit_console::scheduler::{Cycles, NEVER};
use psxkit_console::sio0::{Buttons, Controls, MemoryCard, PadKind, Socket};

use super::fitting::Fitting;
use super::settings::Phase;
use super::storage::Storage;
use crate::machine::{self, Setup, cycles};
use crate::pace::Pace;

/// By then our firmware has copied itself to RAM, and has not yet looked for the PC.
const IN_RAM: Cycles = cycles(Duration::from_millis(20));
const IN_MENU: Cycles = cycles(Duration::from_millis(300));
/// A game that has not started by then is left to go on loading.
const LONGEST_LOAD: Cycles = cycles(Duration::from_secs(20));
const LOAD_STEP: Cycles = cycles(Duration::from_millis(10));
const USER_RAM: std::ops::Range<u32> = 0x1_0000..0x80_0000;

/// All of expansion region 1, as the kernel sets it up.
pub const PLAIN_ROM_SIZE: usize = 512 << 10;
pub const SLOTS: [Socket; 2] = [Socket::ONE, Socket::TWO];

pub struct Station {
    setup: Setup,
    console: Console,
    pace: Pace,
    /// The chips of a good cart to boot from.
    rescuer: Option<Vec<Flash>>,
}

impl Station {
    /// With no `fitting` there is no cart, and `firmware` is in a plain ROM.
    pub fn new(
        setup: Setup,
        fitting: Option<&Fitting>,
        firmware: &[u8],
        is_swapped: bool,
        storage: &Storage,
    ) -> Self {
        let cart = fitting.map(|fitting| Box::new(fitting.cart(storage.first_flash().unwrap_or(firmware))));
        let mut console = build(&setup, cart, storage.first_cards());
        if fitting.is_none() {
            console.bus.expansion.rom = firmware.to_vec();
            console.bus.expansion.rom.resize(PLAIN_ROM_SIZE, 0xFF);
        }
        let rescuer = fitting.filter(|_| is_swapped).map(|fitting| fitting.cart(firmware).chips);
        Self { setup, console, pace: Pace::default(), rescuer }
    }

    /// Takes the console as far as `phase`, and makes that moment time 0.
    pub fn start(&mut self, phase: Phase) {
        match phase {
            Phase::Boot => self.reset(NEVER),
            Phase::Menu => self.pass(IN_MENU),
            Phase::Game => self.start_game(),
        }
        self.pace.start_counting();
    }

    fn start_game(&mut self) {
        self.console
            .bus
            .sio0
            .set_controls(Socket::ONE, Controls { buttons: Buttons::START, ..Controls::default() });
        let is_running = |console: &Console| {
            USER_RAM.contains(&map::physical(console.cpu.pc))
                || console.bus.backplane.irq.mask() & Irq::Vblank.bit() != 0
        };
        while !is_running(&self.console) && self.now() < LONGEST_LOAD {
            self.pass(LOAD_STEP);
        }
        self.console.bus.sio0.set_controls(Socket::ONE, Controls::default());
    }

    pub fn now(&self) -> Cycles {
        self.pace.now()
    }

    pub fn is_idle(&self) -> bool {
        self.pace.is_idle()
    }

    pub fn is_held(&self) -> bool {
        self.pace.is_held()
    }

    pub fn console(&self) -> &Console {
        &self.console
    }

    /// The console, for a change that it is not waiting for.
    pub fn console_mut(&mut self) -> &mut Console {
        &mut self.console
    }

    /// The console, for a change that it may be waiting for.
    pub fn wake(&mut self) -> &mut Console {
        self.pace.touch();
        &mut self.console
    }

    /// The cart of a station that has one, for a look that the console cannot notice.
    pub fn cart(&mut self) -> &mut Cart {
        self.any_cart().expect("only a twin with a cart asks for it")
    }

    pub fn any_cart(&mut self) -> Option<&mut Cart> {
        self.console.bus.expansion.cart.as_deref_mut()
    }

    /// The pins, for a change that the console may be waiting for.
    pub fn touch(&mut self) -> &mut Pins {
        self.pace.touch();
        &mut self.cart().pins
    }

    /// Resets the console, and keeps it so for `hold` ([`NEVER`]: until it is released).
    pub fn reset(&mut self, hold: Cycles) {
        if !self.pace.reset(hold) {
            return;
        }
        let now = self.console.cycles();
        if let Some(cart) = self.any_cart() {
            cart.reset(now);
        }
        let cards = SLOTS.map(|slot| self.console.bus.sio0.set_card(slot, None));
        let mut console = build(&self.setup, self.console.bus.expansion.cart.take(), cards);
        console.bus.expansion.rom = std::mem::take(&mut self.console.bus.expansion.rom);
        machine::keep_memory(&mut self.console, &mut console);
        self.console = console;
    }

    pub fn release(&mut self) {
        self.pace.release();
    }

    pub fn pass(&mut self, time: Cycles) {
        if self.any_cart().is_some_and(|cart| cart.power.is_cut()) {
            self.pace.reset(NEVER);
        } else if self.console.cycles() == 0 && !self.is_held() && self.rescuer.is_some() {
            self.boot_from_rescuer();
        }
        self.run(time);
        let now = self.console.cycles();
        if let Some(cart) = self.any_cart() {
            cart.settle(now);
        }
    }

    fn boot_from_rescuer(&mut self) {
        let good = self.rescuer.clone().unwrap_or_default();
        let own = std::mem::replace(&mut self.cart().chips, good);
        self.run(IN_RAM);
        self.cart().chips = own;
    }

    fn run(&mut self, time: Cycles) {
        self.pace.pass(&mut self.console, time, |expansion| {
            expansion.cart.as_mut().is_some_and(|cart| std::mem::take(&mut cart.pins.were_read))
        });
    }
}

fn build(setup: &Setup, cart: Option<Box<Cart>>, cards: [Option<MemoryCard>; 2]) -> Console {
    let mut console = setup.switch_on(RamSize::TwoMegabytes, Rom::built_in(setup.region));
    console.bus.expansion.hardware = Some(Hardware::Retail);
    console.bus.expansion.cart = cart;
    console.bus.sio0.plug(Socket::ONE, Some(PadKind::Digital));
    for (slot, card) in SLOTS.into_iter().zip(cards) {
        console.bus.sio0.set_card(slot, card);
    }
    console
}
