//! The Geometry Transformation Engine, coprocessor 2: fixed-point perspective, lighting and fog.
//!
//! See psx-spx, "Geometry Transformation Engine (GTE)". A command reads all its inputs and writes
//! all its results at once. The CPU models the wait for them, from [`cycles`]. The console reads
//! some inputs a few cycles into a command ("GTE Pipeline Timings"), which only a program that
//! overwrites them that early can tell.
//!
//! `operations` defines every command in scalar code. `vector` has quicker forms of the common
//! ones, with the same results, and a [`Backend`] is the choice between them.

mod backend;
mod command;
mod datapath;
#[cfg(all(target_arch = "x86_64", unix))]
pub(crate) mod direct;
mod divide;
mod flag;
mod layout;
mod operations;
pub mod register;
mod storage;
#[cfg(test)]
mod tests;
mod vector;

use serde::{Deserialize, Serialize};

pub use backend::Backend;
pub use command::cycles;
use layout::Spare;

/// X, Y and Z, or red, green and blue.
type Vector = [i16; 3];
/// Three rows, with 12 fraction bits an element.
type Matrix = [Vector; 3];
/// What is added to the product of a matrix and a vector.
type Offset = [i32; 3];
/// Red, green, blue, and a GPU command byte that passes through unchanged.
type Color = [u8; 4];

/// The GTE's registers, which are its whole state.
///
/// They are laid out for whole vectors to be loaded and stored: see `layout`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[repr(C, align(64))]
pub struct Gte {
    /// V0 to V2: the input vertices or normals.
    v: [Vector; 3],
    #[serde(skip)]
    after_v: Spare<i16>,
    /// RGBC: the input colour.
    rgbc: Color,
    /// OTZ: the ordering table index.
    otz: u16,
    /// IR0: the interpolation factor.
    ir0: i16,
    /// IR1 to IR3: MAC1 to MAC3, saturated.
    ir: Vector,
    #[serde(skip)]
    after_ir: Spare<i16>,
    /// SXY0 to SXY2: the FIFO of screen positions, oldest first.
    sxy: [[i16; 2]; 3],
    /// SZ0 to SZ3: the FIFO of depths, oldest first.
    sz: [u16; 4],
    /// RGB0 to RGB2: the FIFO of output colours, oldest first.
    rgb: [Color; 3],
    /// RES1: storage that no command uses.
    res1: u32,
    /// MAC0: the scalar accumulator.
    mac0: i32,
    /// MAC1 to MAC3: the vector accumulator.
    mac: [i32; 3],
    #[serde(skip)]
    after_mac: Spare<i32>,
    /// LZCS: the number whose sign bits LZCR counts.
    lzcs: i32,
    /// RT.
    rotation: Matrix,
    #[serde(skip)]
    after_rotation: Spare<i16>,
    /// TR.
    translation: Offset,
    /// LLM: a row for the direction of each light.
    light: Matrix,
    #[serde(skip)]
    after_light: Spare<i16>,
    /// BK: the ambient light.
    background: Offset,
    /// LCM: a column for the colour of each light.
    light_color: Matrix,
    #[serde(skip)]
    after_light_color: Spare<i16>,
    /// FC: the colour of fog.
    far_color: Offset,
    /// OFX and OFY: the centre of the screen, with 16 fraction bits.
    screen_offset: [i32; 2],
    /// H: the distance from the eye to the screen.
    h: u16,
    /// DQA: the slope of the depth cue.
    dqa: i16,
    /// DQB: the offset of the depth cue.
    dqb: i32,
    /// ZSF3: the scale of an average of three depths.
    zsf3: i16,
    /// ZSF4: the scale of an average of four depths.
    zsf4: i16,
    /// FLAG. A snapshot leaves out the summary bit.
    #[serde(with = "flag")]
    flag: u32,
    #[serde(skip)]
    backend: Spare<Backend>,
}

impl Gte {
    /// Runs the command in a COP2 instruction, and returns the cycles that it takes.
    #[inline]
    pub fn execute(&mut self, command: u32) -> u32 {
        self.backend.0.run(self, command);
        cycles(command)
    }

    /// Chooses the code that runs commands. No result depends on it, and no snapshot keeps it.
    pub fn set_backend(&mut self, backend: Backend) {
        self.backend.0 = backend;
    }

    /// Chooses the host's best vector code, which is the default, or the scalar reference.
    pub fn set_vectorized(&mut self, vectorized: bool) {
        self.set_backend(if vectorized { Backend::default() } else { Backend::SCALAR });
    }

    #[inline(always)]
    fn push_sxy(&mut self, [x, y]: [i16; 2]) {
        self.push::<i32, 3>(layout::SXY, i32::from(x as u16) | i32::from(y) << 16);
    }

    #[inline(always)]
    fn push_sz(&mut self, depth: u16) {
        self.push::<i16, 4>(layout::SZ, depth as i16);
    }

    #[inline(always)]
    fn push_rgb(&mut self, color: Color) {
        self.push::<i32, 3>(layout::RGB, i32::from_le_bytes(color));
    }
}
