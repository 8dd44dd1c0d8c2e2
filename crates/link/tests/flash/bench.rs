//! A twin that outlives its links, behind a cable that can be pulled.

use std::fmt::Arguments;
use std::fs;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use psxkit_link::caetla::Caetla;
use psxkit_link::carts::{self, Config, Line};
use psxkit_link::datel::Datel;
use psxkit_link::flash::Cart;
use psxkit_link::pins::{Cable, Pins};
use psxkit_link::xplorer::Xplorer;
use psxkit_link::{Link, Quiet};
use psxkit_twin::Setup;
use psxkit_twin::carts::{Kind, Rig};
use psxkit_wire::{Bus, Error, Faults, Result, Spec, Wire};

pub const KB: usize = 1 << 10;
pub const LICENCE: &[u8] = b"Licensed by Sony Computer Entertainment Inc.";

/// A firmware that returns at once, and has bytes that tell their place at both ends of each 128 KB.
pub fn image(size: usize, seed: u8) -> Vec<u8> {
    let mut image = vec![0xFF; size];
    for bank in (0..size).step_by(128 * KB) {
        for at in (bank + 0x1F0..bank + 0x210).chain(bank + 128 * KB - 16..bank + 128 * KB) {
            image[at] = (at + (at >> 17) * 37) as u8 ^ seed;
        }
    }
    image[..0x100].fill(0);
    for start in [0, 0x80] {
        image[start..][..4].copy_from_slice(&0x1F00_0100u32.to_le_bytes());
        image[start + 4..][..LICENCE.len()].copy_from_slice(LICENCE);
    }
    image[0x30] = seed;
    // jr ra; nop
    image[0x100..0x108].copy_from_slice(&[0x08, 0x00, 0xE0, 0x03, 0, 0, 0, 0]);
    image
}

/// The cable is pulled after this many more of the stub's requests have begun, and then this many port writes.
#[derive(Clone, Copy, Debug)]
pub struct Cut {
    pub requests: usize,
    pub writes: usize,
}

struct State {
    rig: Rig,
    cut: Option<Cut>,
}

#[derive(Clone)]
pub struct Bench {
    state: Arc<Mutex<State>>,
    target: String,
    _folder: Arc<tempfile::TempDir>,
}

impl Bench {
    /// The twin `kind` with `options`, whose flash holds `rom` while the twin's firmware runs from RAM.
    pub fn new(kind: &str, options: &str, rom: &[u8]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("cart.rom");
        fs::write(&path, rom).unwrap();
        let target = format!("{kind}:sim,{options}");
        let mut spec: Spec = format!("{target},swap=on,rom={}", path.display()).parse().unwrap();
        let kind = match kind {
            "xplorer" => Kind::Xplorer,
            "datel" => Kind::Datel,
            _ => Kind::Caetla,
        };
        let rig = Rig::new(kind, &mut spec.options, Setup::default()).unwrap();
        Self { state: Arc::new(Mutex::new(State { rig, cut: None })), target, _folder: Arc::new(folder) }
    }

    pub fn flash(&self) -> Vec<u8> {
        self.state().rig.flash().to_vec()
    }

    pub fn plan_cut(&self, cut: Cut) {
        self.state().cut = Some(cut);
    }

    /// Puts the cable back, a moment later.
    pub fn mend(&self) {
        let mut state = self.state();
        state.cut = None;
        state.rig.pause(Duration::from_millis(800)).unwrap();
    }

    /// A new link, as the next command would open.
    pub fn link(&self) -> Box<dyn Link> {
        let mut spec: Spec = self.target.parse().unwrap();
        let bus = Faults::take_from(&mut spec.options).unwrap().bus(Box::new(self.clone()));
        let has = |text| self.target.contains(text);
        let cable = match () {
            () if has("port=fivewire") => Cable::FiveWire,
            () if has("datel:") || has("board=par") => Cable::CommsLink,
            () => Cable::Xplorer,
        };
        let line = Line::new(Pins::new(bus, cable), Config::default(), Arc::new(Quiet));
        Box::new(match &*spec.kind {
            "xplorer" => carts::Cart::new(Xplorer::new(line)),
            "datel" => carts::Cart::new(Datel::new(line)),
            _ => carts::Cart::new(Caetla::new(line, false)),
        })
    }

    #[track_caller]
    pub fn open(&self) -> Cart<'static> {
        Cart::open(&mut *self.link(), &Quiet).unwrap_or_else(|error| panic!("{}: {error}", self.target))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    fn access<T>(&self, is_write: bool, access: impl FnOnce(&mut Rig) -> Result<T>) -> Result<T> {
        let mut state = self.state();
        match &mut state.cut {
            Some(Cut { requests: 0, writes: 0 }) => return Err(Error::Interrupted),
            Some(Cut { requests: 0, writes }) => *writes -= usize::from(is_write),
            _ => {}
        }
        access(&mut state.rig)
    }
}

impl Wire for Bench {
    fn now(&mut self) -> Duration {
        self.state().rig.now()
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        self.access(false, |rig| rig.pause(duration))
    }

    fn remark(&mut self, text: Arguments) {
        if let Some(cut) = &mut self.state().cut
            && text.to_string().starts_with("flash stub")
        {
            cut.requests = cut.requests.saturating_sub(1);
        }
    }
}

impl Bus for Bench {
    fn read8(&mut self, offset: u8) -> Result<u8> {
        self.access(false, |rig| rig.read8(offset))
    }

    fn read16(&mut self, offset: u8) -> Result<u16> {
        self.access(false, |rig| rig.read16(offset))
    }

    fn write8(&mut self, offset: u8, value: u8) -> Result<()> {
        self.access(true, |rig| rig.write8(offset, value))
    }

    fn write16(&mut self, offset: u8, value: u16) -> Result<()> {
        self.access(true, |rig| rig.write16(offset, value))
    }

    fn poll(&mut self, offset: u8, mask: u8, want: u8) -> Result<u8> {
        self.access(false, |rig| rig.poll(offset, mask, want))
    }
}
