//! Tests of the GPU through its ports.
//!
//! Expected values come from the chapter "Graphics Processing Unit" of psx-spx, from the console
//! logs and dumps of JaCzekanski/ps1-tests, and from the console captures of pcsx-redux.

mod agreement;
mod drawing;
mod ports;
mod video;

use super::Gpu;
use crate::backplane::Backplane;
use crate::region::Region;
use crate::scheduler::Cycles;

fn xy(x: i32, y: i32) -> u32 {
    (y as u32) << 16 | x as u32 & 0xFFFF
}

/// A GPU on its own backplane.
struct Rig {
    gpu: Gpu,
    bp: Backplane,
}

impl Rig {
    fn fresh(region: Region) -> Self {
        let mut bp = Backplane::default();
        Self { gpu: Gpu::new(region, &mut bp), bp }
    }

    /// An NTSC GPU that may draw anywhere.
    fn new() -> Self {
        let mut rig = Self::fresh(Region::Ntsc);
        rig.gp0(&[0xE407_FFFF]);
        rig
    }

    fn gp0(&mut self, words: &[u32]) {
        words.iter().for_each(|&word| self.gpu.write_gp0(word, &mut self.bp));
    }

    fn gp1(&mut self, word: u32) {
        self.gpu.write_gp1(word, &mut self.bp);
    }

    fn read(&mut self) -> u32 {
        self.gpu.read_data(&mut self.bp)
    }

    fn status(&self) -> u32 {
        self.gpu.read_status(&self.bp)
    }

    fn run(&mut self, cycles: Cycles) {
        self.bp.clock.advance(cycles);
        while self.bp.clock.take_due().is_some() {
            self.gpu.on_event(&mut self.bp);
        }
    }

    fn finish(&mut self) {
        self.run(self.gpu.fifo.idle_at().saturating_sub(self.bp.clock.now()));
    }

    /// Uploads one row.
    fn put(&mut self, x: i32, y: i32, pixels: &[u16]) {
        self.gp0(&[0xA000_0000, xy(x, y), xy(pixels.len() as i32, 1)]);
        for pair in pixels.chunks(2) {
            self.gp0(&[xy(pair[0].into(), pair.get(1).map_or(0, |&pixel| pixel.into()))]);
        }
    }

    fn row<const N: usize>(&self, x: usize, y: usize) -> [u16; N] {
        let at = |i| super::vram::index((x + i) as u32, y as u32);
        self.gpu.renderer.painter.show(|canvas| std::array::from_fn(|i| canvas.vram.cells[at(i)]))
    }

    fn drawn_pixels(&self) -> usize {
        self.gpu.vram().iter().filter(|&&pixel| pixel != 0).count()
    }
}
