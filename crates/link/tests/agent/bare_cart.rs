//! A cart with no firmware, which runs whatever the test puts in RAM.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use psxkit_console::expansion::Hardware;
use psxkit_console::expansion::cart::{Board, Cart, Pins, Socket};
use psxkit_console::ram::RamSize;
use psxkit_console::region::Region;
use psxkit_console::rom::Rom;
use psxkit_console::scheduler::CYCLES_PER_SECOND;
use psxkit_console::{Console, Stop};
use psxkit_link::pins::Cable;
use psxkit_wire::{Bus, POLL_TIME, Result, Step, Wire};

const ACCESS_TIME: Duration = Duration::from_micros(1);

#[derive(Clone)]
pub struct BareCart {
    pub console: Arc<Mutex<Console>>,
    pub cable: Cable,
    is_pre_boot: bool,
    /// What a bus over TCP would have waited for.
    pub round_trips: Arc<AtomicUsize>,
}

impl BareCart {
    pub fn new(cable: Cable) -> Self {
        Self { is_pre_boot: cable.is_datel(), ..Self::with_kernel(cable, Rom::built_in(Region::default())) }
    }

    pub fn with_kernel(cable: Cable, rom: Rom) -> Self {
        let mut console = Console::new(Region::default(), RamSize::default(), rom);
        console.bus.expansion.hardware = Some(Hardware::Retail);
        Self {
            console: Arc::new(Mutex::new(console)),
            cable,
            is_pre_boot: false,
            round_trips: Arc::default(),
        }
    }

    /// Plugs the cart in and switches on. `code` is its pre-boot function, or is called once the kernel is up.
    pub fn boot_into(&mut self, address: u32, code: &[u8]) {
        const RETURN: u32 = 0x1F00_00B0;
        const JR_RA: u32 = 0x03E0_0008;
        let hook = if self.is_pre_boot { address } else { RETURN };
        let id = b"Licensed by Sony Computer Entertainment Inc.";
        let rom = [&[0; 0x80][..], &hook.to_le_bytes(), id, &JR_RA.to_le_bytes(), &[0; 4]].concat();
        let board = if self.cable == Cable::Xplorer { Board::Xplorer } else { Board::Par2 };
        let cart = Cart::new(board, board.usual_chip(), Socket::Absent, &rom);
        self.console.lock().unwrap().bus.expansion.cart = Some(Box::new(cart));
        if !self.is_pre_boot {
            self.pause(Duration::from_millis(100)).unwrap();
            self.console.lock().unwrap().cpu.jump_to(address);
        }
        self.console.lock().unwrap().bus.poke(address, code).unwrap();
    }

    fn in_one_trip<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let before = self.round_trips.load(Relaxed);
        work(self).inspect(|_| self.round_trips.store(before + 1, Relaxed))
    }

    fn access<T>(&mut self, work: impl FnOnce(&mut Pins) -> T) -> Result<T> {
        self.pause(ACCESS_TIME)?;
        Ok(work(&mut self.console.lock().unwrap().bus.expansion.cart.as_mut().unwrap().pins))
    }
}

impl Wire for BareCart {
    fn now(&mut self) -> Duration {
        Duration::from_secs_f64(self.console.lock().unwrap().cycles() as f64 / CYCLES_PER_SECOND as f64)
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        let mut console = self.console.lock().unwrap();
        let limit = console.cycles() + (duration.as_secs_f64() * CYCLES_PER_SECOND as f64) as u64;
        while console.run(limit) != Stop::Limit {}
        Ok(())
    }
}

impl Bus for BareCart {
    fn read8(&mut self, offset: u8) -> Result<u8> {
        self.round_trips.fetch_add(1, Relaxed);
        let cable = self.cable;
        self.access(|pins| match (cable, offset) {
            (Cable::Xplorer, 0) => pins.data,
            (Cable::Xplorer, _) => {
                (pins.output & 3) << 4 | (!pins.output & 4) << 5 | (pins.output & 8) << 3 | 7
            }
            (_, 0) => pins.output,
            _ => 0xFE | u8::from(pins.handshake),
        })
    }

    fn write8(&mut self, offset: u8, value: u8) -> Result<()> {
        let cable = self.cable;
        self.access(|pins| match (cable, offset) {
            (Cable::Xplorer, 0) => pins.data = value,
            (Cable::Xplorer, 2) => pins.handshake = value & 0x08 == 0,
            (_, 0) => (pins.data, pins.handshake) = (value, true),
            _ => panic!("a write to port {offset}"),
        })
    }

    fn read16(&mut self, _offset: u8) -> Result<u16> {
        panic!("the ports have 8 bits")
    }

    fn write16(&mut self, _offset: u8, _value: u16) -> Result<()> {
        panic!("the ports have 8 bits")
    }

    fn batch(&mut self, steps: &[Step]) -> Result<Option<Vec<u8>>> {
        self.in_one_trip(|bus| steps.iter().filter_map(|step| step.take(bus).transpose()).collect()).map(Some)
    }

    fn poll(&mut self, offset: u8, mask: u8, want: u8) -> Result<u8> {
        let start = self.now();
        self.in_one_trip(|bus| {
            loop {
                let (byte, waited) = (bus.read8(offset)?, bus.now() - start);
                if byte & mask == want || waited >= POLL_TIME {
                    return Ok(byte);
                }
                bus.pause(waited / 4)?;
            }
        })
    }
}
