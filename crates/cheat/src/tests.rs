//! Tests of the whole crate.

mod codes;
mod lists;
mod properties;
mod roms;
mod samples;

use std::collections::BTreeMap;
use std::convert::Infallible;

use crate::select::Choice;
use crate::{Engine, List, Memory, Pad};

/// The bytes that have been written. All others are zero.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Ram(BTreeMap<u32, u8>);

impl Memory for Ram {
    type Error = Infallible;

    fn read(&mut self, address: u32, bytes: &mut [u8]) -> Result<(), Infallible> {
        for (byte, offset) in bytes.iter_mut().zip(0..) {
            *byte = self.0.get(&address.wrapping_add(offset)).copied().unwrap_or(0);
        }
        Ok(())
    }

    fn write(&mut self, address: u32, bytes: &[u8]) -> Result<(), Infallible> {
        self.0.extend((0..).map(|offset| address.wrapping_add(offset)).zip(bytes.iter().copied()));
        Ok(())
    }
}

impl Ram {
    fn with(runs: &[(u32, &[u8])]) -> Self {
        let mut ram = Self::default();
        runs.iter().for_each(|(address, bytes)| ram.write(*address, bytes).unwrap());
        ram
    }

    fn after(mut self, engine: &mut Engine, pad: u32) -> Self {
        engine.apply(&mut self, Pad(pad)).unwrap();
        self
    }
}

fn list(text: &str) -> List {
    List::parse(text.as_bytes(), None).unwrap()
}

fn pick(cheats: &[&str]) -> Choice {
    Choice { game: None, cheats: cheats.iter().map(|&name| name.into()).collect() }
}

#[track_caller]
fn engine(text: &str) -> Engine {
    let (engine, skipped) = list(text).engine(&pick(&[]), true).unwrap();
    assert_eq!(skipped, []);
    engine
}
