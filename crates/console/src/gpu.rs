//! The GPU.
#![allow(missing_docs, unused_variables)]

use serde::{Deserialize, Serialize};

use crate::backplane::Backplane;
use crate::region::Region;
use crate::scheduler::{Cycles, NEVER};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Picture {
    pub width: u32,
    pub height: u32,
    pub rgb: Vec<u8>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Beam;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Gpu;

impl Gpu {
    pub fn new(region: Region, bp: &mut Backplane) -> Self {
        Self
    }
    pub fn write_gp0(&mut self, word: u32, bp: &mut Backplane) {}
    pub fn write_gp1(&mut self, word: u32, bp: &mut Backplane) {}
    pub fn read_data(&mut self, bp: &mut Backplane) -> u32 {
        0
    }
    pub fn read_status(&mut self, bp: &mut Backplane) -> u32 {
        0x1480_2000
    }
    pub fn on_event(&mut self, bp: &mut Backplane) {}
    pub fn frames(&self) -> u64 {
        0
    }
    pub fn dma_request(&self, bp: &Backplane) -> Cycles {
        NEVER
    }
    pub fn dma_write(&mut self, words: &[u32], bp: &mut Backplane) {}
    pub fn vram(&self) -> &[u16] {
        &[]
    }
    pub fn screen(&self) -> Picture {
        self.vram_picture()
    }
    pub fn vram_picture(&self) -> Picture {
        Picture { width: 1, height: 1, rgb: vec![0; 3] }
    }
    pub fn beam(&self) -> &Beam {
        &Beam
    }
}
