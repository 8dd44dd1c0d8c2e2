//! The root counters.
#![allow(missing_docs, unused_variables)]

use serde::{Deserialize, Serialize};

use crate::backplane::Backplane;
use crate::gpu::Beam;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Timers {}

impl Timers {
    pub fn read(&mut self, offset: u32, beam: &Beam, bp: &mut Backplane) -> u32 {
        0
    }
    pub fn write(&mut self, offset: u32, value: u32, beam: &Beam, bp: &mut Backplane) {}
    pub fn sync(&mut self, beam: &Beam, bp: &mut Backplane) {}
}
