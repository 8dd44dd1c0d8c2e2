//! A wire that is bad on purpose, and in the same way every time.

use std::time::Duration;

use crate::forward::wire_by_field;
use crate::{Bus, Error, Options, POLL_TIME, Random, Result, Serial};

/// What a port reads when nothing drives the bus.
const FLOATING: u16 = 0xFFFF;
/// An ISA access takes about this long, even with no card to answer it.
const ACCESS_TIME: Duration = Duration::from_micros(1);
const MOST_SLOW_MICROSECONDS: u64 = 1_000_000;

/// What is wrong with a wire.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Faults {
    /// `faults`: the chance that a byte is lost or changed.
    pub chance: f64,
    /// `seed`: picks the bytes.
    pub seed: u64,
    /// `slow`: the time added to each access to a port, or to each byte on a serial line.
    pub slow: Duration,
    /// `vanish`: the device is gone after this many accesses or bytes. A bus then reads all ones. A serial
    /// line is silent if the seed is even, and lost if it is odd.
    pub vanish: Option<u64>,
}

impl Faults {
    /// Takes `faults`, `seed`, `slow` and `vanish`.
    pub fn take_from(options: &mut Options) -> Result<Self> {
        let whole = |value: &str| value.parse::<u64>().map_err(|_| "write a whole number");
        let chance = options.take_with("faults", |value| {
            let chance = value.parse().ok().filter(|chance| (0.0..=1.0).contains(chance));
            chance.ok_or("write a chance from 0 to 1, such as 0.001")
        })?;
        let seed = options.take_with("seed", whole)?;
        let slow = options.take_with("slow", |value| {
            let slow = value.parse().ok().filter(|&slow| slow <= MOST_SLOW_MICROSECONDS);
            slow.ok_or(format!("write a whole number of microseconds, up to {MOST_SLOW_MICROSECONDS}"))
        })?;
        Ok(Self {
            chance: chance.unwrap_or(0.0),
            seed: seed.unwrap_or(0),
            slow: Duration::from_micros(slow.unwrap_or(0)),
            vanish: options.take_with("vanish", whole)?,
        })
    }

    /// Gives a bus these faults. A lost write never arrives, and a lost read gives all ones.
    pub fn bus(&self, wire: Box<dyn Bus>) -> Box<dyn Bus> {
        if self.is_harmless() { wire } else { Box::new(self.wrap(wire)) }
    }

    /// Gives a serial line these faults.
    pub fn serial(&self, wire: Box<dyn Serial>) -> Box<dyn Serial> {
        if self.is_harmless() { wire } else { Box::new(self.wrap(wire)) }
    }

    fn is_harmless(&self) -> bool {
        self.chance == 0.0 && self.slow.is_zero() && self.vanish.is_none()
    }

    fn wrap<W>(&self, wire: W) -> Faulty<W> {
        let mut seeds = Random::new(self.seed);
        let [outward, inward] =
            [(); 2].map(|()| Noise { random: Random::new(seeds.number()), chance: self.chance });
        Faulty { wire, faults: *self, life: self.vanish.unwrap_or(u64::MAX), outward, inward }
    }
}

/// The damage in one direction. It depends on a byte's place in the stream, not on how that is chunked.
struct Noise {
    random: Random,
    chance: f64,
}

impl Noise {
    /// The byte as it arrives. Half of the faults lose it, and half flip one bit.
    fn byte(&mut self, byte: u8) -> Option<u8> {
        if !self.random.happens(self.chance) {
            return Some(byte);
        }
        1u8.checked_shl((self.random.number() % 16) as u32).map(|bit| byte ^ bit)
    }

    fn word(&mut self, word: u16) -> Option<u16> {
        let [low, high] = word.to_le_bytes().map(|byte| self.byte(byte));
        Some(u16::from_le_bytes([low?, high?]))
    }
}

struct Faulty<W> {
    wire: W,
    faults: Faults,
    /// Accesses or bytes until it vanishes.
    life: u64,
    outward: Noise,
    inward: Noise,
}

wire_by_field!(Faulty);

impl<W: crate::Wire> Faulty<W> {
    /// Takes the time for `count` accesses or bytes, and returns how many find the device still there.
    fn spend(&mut self, count: usize) -> Result<usize> {
        let alive = self.life.min(count as u64) as usize;
        self.life -= alive as u64;
        let times = |each: Duration, count: usize| each.saturating_mul(count.try_into().unwrap_or(u32::MAX));
        match times(self.faults.slow, alive).saturating_add(times(ACCESS_TIME, count - alive)) {
            Duration::ZERO => Ok(alive),
            delay => self.wire.pause(delay).map(|()| alive),
        }
    }

    fn check_line(&self) -> Result<()> {
        match self.faults.vanish {
            Some(bytes) if self.life == 0 && self.faults.seed % 2 == 1 => {
                Err(Error::Lost(format!("lost the line after {bytes} bytes, as the option vanish asks")))
            }
            _ => Ok(()),
        }
    }
}

impl<W: Bus> Bus for Faulty<W> {
    fn read8(&mut self, offset: u8) -> Result<u8> {
        let byte = if self.spend(1)? == 0 { None } else { self.inward.byte(self.wire.read8(offset)?) };
        Ok(byte.unwrap_or(FLOATING as u8))
    }

    fn read16(&mut self, offset: u8) -> Result<u16> {
        let word = if self.spend(1)? == 0 { None } else { self.inward.word(self.wire.read16(offset)?) };
        Ok(word.unwrap_or(FLOATING))
    }

    fn write8(&mut self, offset: u8, value: u8) -> Result<()> {
        let value = if self.spend(1)? == 0 { None } else { self.outward.byte(value) };
        value.map_or(Ok(()), |value| self.wire.write8(offset, value))
    }

    fn write16(&mut self, offset: u8, value: u16) -> Result<()> {
        let value = if self.spend(1)? == 0 { None } else { self.outward.word(value) };
        value.map_or(Ok(()), |value| self.wire.write16(offset, value))
    }

    /// A poll is one access, as it is over TCP.
    fn poll(&mut self, offset: u8, mask: u8, want: u8) -> Result<u8> {
        if self.spend(1)? == 1 {
            return Ok(self.inward.byte(self.wire.poll(offset, mask, want)?).unwrap_or(FLOATING as u8));
        }
        if FLOATING as u8 & mask != want {
            self.wire.pause(POLL_TIME)?;
        }
        Ok(FLOATING as u8)
    }

    fn read_words(&mut self, offset: u8, words: &mut [u16]) -> Result<()> {
        let (alive, gone) = words.split_at_mut(self.spend(words.len())?);
        self.wire.read_words(offset, alive)?;
        alive.iter_mut().for_each(|word| *word = self.inward.word(*word).unwrap_or(FLOATING));
        gone.fill(FLOATING);
        Ok(())
    }

    fn write_words(&mut self, offset: u8, words: &[u16]) -> Result<()> {
        let alive = &words[..self.spend(words.len())?];
        let arriving: Vec<_> = alive.iter().filter_map(|&word| self.outward.word(word)).collect();
        self.wire.write_words(offset, &arriving)
    }
}

impl<W: Serial> Serial for Faulty<W> {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let alive = &bytes[..self.spend(bytes.len())?];
        let arriving: Vec<_> = alive.iter().filter_map(|&byte| self.outward.byte(byte)).collect();
        if !arriving.is_empty() {
            self.wire.write(&arriving)?;
        }
        if alive.len() < bytes.len() { self.check_line() } else { Ok(()) }
    }

    fn read(&mut self, bytes: &mut [u8], timeout: Duration) -> Result<usize> {
        let start = self.wire.now();
        let mut left = timeout;
        while self.life > 0 {
            let length = self.wire.read(bytes, left)?;
            let mut kept = 0;
            for index in 0..self.spend(length)? {
                if let Some(byte) = self.inward.byte(bytes[index]) {
                    bytes[kept] = byte;
                    kept += 1;
                }
            }
            left = timeout.saturating_sub(self.wire.now().saturating_sub(start));
            if kept > 0 || length == 0 || left.is_zero() {
                return Ok(kept);
            }
        }
        self.check_line()?;
        self.wire.pause(left.max(ACCESS_TIME)).map(|()| 0)
    }

    fn set_baud(&mut self, baud: u32) -> Result<()> {
        self.check_line()?;
        self.wire.set_baud(baud)
    }

    fn set_lines(&mut self, dtr: bool, rts: bool) -> Result<()> {
        self.check_line()?;
        if self.life == 0 { Ok(()) } else { self.wire.set_lines(dtr, rts) }
    }
}
