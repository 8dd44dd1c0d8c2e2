//! A twin on a wire that a test can meddle with.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use psxkit_card::{CARD_SIZE, DeviceError, FRAMES, Frames, Image, Reader};
use psxkit_link::readers::{CardReader, Kind, Settings};
use psxkit_wire::{Faults, Options, Result, Serial, Wire};

/// A card of noise, but for the runs of 00h and FFh that real cards have and weak checksums favour.
pub fn image(seed: u64) -> Image {
    let mut state = seed.wrapping_mul(0x9E37_79B9_7F4A_7C15) | 1;
    let mut bytes = Image::blank().as_bytes().to_vec();
    for (index, byte) in bytes.iter_mut().enumerate().skip(CARD_SIZE / 16) {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        *byte = [(state >> 56) as u8, 0, (state >> 56) as u8, 0xFF][(index / 200 + seed as usize) % 4];
    }
    // The first entry's name, so that two cards differ in their directories.
    bytes[0x8A] = seed as u8;
    bytes[0xFF] ^= seed as u8;
    Image::from_bytes(&bytes)
}

/// Changes a write on its way, or fails it.
type Meddler = Box<dyn FnMut(&mut Vec<u8>) -> Result<()> + Send>;

/// A twin that outlives its drivers.
#[derive(Clone)]
pub struct Bench {
    kind: Kind,
    twin: Arc<Mutex<Box<dyn Serial>>>,
    meddler: Arc<Mutex<Option<Meddler>>>,
}

impl Bench {
    /// The cards go in its slots in order, and any other slot is empty.
    pub fn new(kind: Kind, options: &str, cards: &[&Image]) -> Self {
        let two_slots = matches!(kind, Kind::DataDeck | Kind::Ps1CardLink);
        let empty = if two_slots && cards.len() < 2 { ",card2=none" } else { "" };
        let mut options: Options = format!("{options}{empty}").parse().unwrap();
        let twin = psxkit_twin::readers::open(kind.word(), &mut options).unwrap();
        options.finish().unwrap();
        let bench = Self { kind, twin: Arc::new(Mutex::new(twin)), meddler: Arc::default() };
        for (slot, card) in (1..).zip(cards) {
            let (mut reader, blank) = (bench.reader(slot), Image::blank());
            let frames = (0..).zip(card.frames().iter().zip(blank.frames()));
            for (frame, (data, _)) in frames.filter(|(_, (data, blank))| data != blank) {
                reader.write(frame, data).unwrap();
            }
        }
        bench
    }

    pub fn wire(&self) -> Box<dyn Serial> {
        Box::new(self.clone())
    }

    pub fn open(&self, wire: Box<dyn Serial>, slot: u8) -> std::result::Result<CardReader, DeviceError> {
        let mut reader = CardReader::open(self.kind, wire, Settings::default())?;
        reader.select(slot).map(|()| reader)
    }

    /// A new driver, turned to `slot`.
    pub fn reader(&self, slot: u8) -> CardReader {
        self.open(self.wire(), slot).unwrap()
    }

    /// The same, on a line that loses or changes a share of its bytes.
    pub fn noisy_reader(&self, slot: u8, chance: f64, seed: u64) -> CardReader {
        self.open(Faults { chance, seed, ..Faults::default() }.serial(self.wire()), slot).unwrap()
    }

    /// What a new driver reads on a clean line.
    pub fn card(&self, slot: u8) -> Image {
        *self.meddler.lock().unwrap() = None;
        read_card(&mut self.reader(slot)).unwrap()
    }

    pub fn meddle(&self, meddler: impl FnMut(&mut Vec<u8>) -> Result<()> + Send + 'static) {
        *self.meddler.lock().unwrap() = Some(Box::new(meddler));
    }

    /// Puts another twin at the end of the wire.
    pub fn swap(&self, other: &Self) {
        std::mem::swap(&mut *self.twin.lock().unwrap(), &mut *other.twin.lock().unwrap());
    }
}

pub fn read_card(reader: &mut CardReader) -> std::result::Result<Image, DeviceError> {
    let frames = (0..FRAMES).map(|frame| reader.read(frame)).collect::<std::result::Result<Vec<_>, _>>()?;
    reader.check_same_card()?;
    Ok(Image::from_bytes(frames.as_flattened()))
}

impl Wire for Bench {
    fn now(&mut self) -> Duration {
        self.twin.lock().unwrap().now()
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        self.twin.lock().unwrap().pause(duration)
    }
}

impl Serial for Bench {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let mut bytes = bytes.to_vec();
        let verdict = self.meddler.lock().unwrap().as_mut().map_or(Ok(()), |meddler| meddler(&mut bytes));
        if !bytes.is_empty() {
            self.twin.lock().unwrap().write(&bytes)?;
        }
        verdict
    }

    /// Bytes come in batches, as they do through a USB adaptor.
    fn read(&mut self, bytes: &mut [u8], timeout: Duration) -> Result<usize> {
        const LATENCY: Duration = Duration::from_millis(16);
        let mut twin = self.twin.lock().unwrap();
        let first = twin.read(bytes, timeout)?;
        if first == 0 {
            return Ok(0);
        }
        twin.pause(LATENCY)?;
        Ok(first + twin.read(&mut bytes[first..], Duration::ZERO)?)
    }

    fn set_baud(&mut self, baud: u32) -> Result<()> {
        self.twin.lock().unwrap().set_baud(baud)
    }

    fn set_lines(&mut self, dtr: bool, rts: bool) -> Result<()> {
        self.twin.lock().unwrap().set_lines(dtr, rts)
    }
}
