//! A finished profile: where a run's cycles went, by function, line, call stack and video frame.
//!
//! Times are CPU cycles since the profile began. Functions and stacks are named by their index.

mod split;

pub use split::{Cause, Split};

pub use crate::CLOCK;

/// Where a run's time went.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Profile {
    /// The program's file name.
    pub name: String,
    /// How many samples of the PC the cycles are estimated from. `None` where every cycle is counted.
    pub samples: Option<u64>,
    /// All cycles. The functions' own, the lines and the stacks each add up to this.
    pub cycles: Split,
    /// The busiest first.
    pub functions: Vec<Function>,
    /// The busiest first.
    pub lines: Vec<Line>,
    /// The call tree. A parent comes before its children.
    pub stacks: Vec<Stack>,
    /// In order. Of a long run, the first ones and the slowest of the rest.
    pub frames: Vec<Frame>,
    /// How many frames there were.
    pub frame_count: u64,
    /// What the GPU did in the whole run, for each of [`PRIMITIVES`].
    pub primitives: [Drawing; PRIMITIVES.len()],
    /// How the frames did against a budget, if one was set.
    pub verdict: Option<Verdict>,
    /// The stack and the cause at the start of every `tick_cycles` cycles.
    pub ticks: Vec<(usize, Cause)>,
    /// See `ticks`.
    pub tick_cycles: u64,
    /// By track, then start, then depth. Of a long run, the longest.
    pub spans: Vec<Span>,
    /// The display at the end.
    pub screenshot: Option<Picture>,
    /// Of the frame that drew most pixels.
    pub overdraw: Option<Overdraw>,
    /// What a reader should know of this profile's limits, a sentence each.
    pub notes: Vec<String>,
}

/// A function's share.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Function {
    /// From the symbols, or made from the address.
    pub name: String,
    /// Of its entry.
    pub address: u32,
    /// The source file, if known.
    pub file: Option<String>,
    /// The line of its entry, or 0.
    pub line: u32,
    /// Whether it is the kernel's.
    pub is_kernel: bool,
    /// How often it was entered.
    pub calls: u64,
    /// In its own instructions.
    pub own: Split,
    /// With all that it calls, counted once where it calls itself.
    pub total: Split,
    /// The primitives whose first vertex it wrote, to the GPU or to the RAM that DMA took them from.
    pub drawing: Drawing,
}

/// Some of the GPU's work.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Drawing {
    /// Primitives.
    pub count: u64,
    /// Their pixels.
    pub pixels: u64,
    /// The lines that the texture cache loads for them.
    pub texture_misses: u64,
    /// Their time, in CPU cycles.
    pub cycles: u64,
}

impl std::ops::AddAssign for Drawing {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.count += other.count;
        self.pixels += other.pixels;
        self.texture_misses += other.texture_misses;
        self.cycles += other.cycles;
    }
}

/// How the frames did against a budget.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Verdict {
    /// The cycles that [`Frame::work`] may have.
    pub limit: u64,
    /// How many frames were held against it.
    pub judged: u64,
    /// How many took longer.
    pub over: u64,
    /// The slowest that was judged.
    pub slowest: Option<Frame>,
}

/// A source line's share in one function, or one instruction's where the line is unknown.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Line {
    /// Its function.
    pub function: usize,
    /// The source file, if known.
    pub file: Option<String>,
    /// From 1, or 0 if unknown.
    pub line: u32,
    /// Of its first instruction that ran.
    pub address: u32,
    /// In its instructions.
    pub own: Split,
}

/// A function, as reached by one chain of calls.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Stack {
    /// The caller's stack.
    pub parent: Option<usize>,
    /// The innermost function.
    pub function: usize,
    /// How often it was entered this way.
    pub calls: u64,
    /// In the function's own instructions.
    pub own: Split,
}

/// From one vertical blank to the next.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Frame {
    /// From 0.
    pub number: u64,
    /// When it begins.
    pub start: u64,
    /// The length of a whole video frame.
    pub budget: u64,
    /// The CPU's cycles, which add up to the frame's length.
    pub cpu: Split,
    /// The cycles in which the GPU works.
    pub gpu: u64,
    /// The CPU's busy cycles, with those of work that began in earlier frames. Work ends when a vertical
    /// blank finds the CPU waiting, or when another buffer is shown.
    pub cpu_work: u64,
    /// The same for the GPU.
    pub gpu_work: u64,
    /// How many there are of each of [`PRIMITIVES`].
    pub primitives: [u32; PRIMITIVES.len()],
    /// The pixels that polygons, lines, rectangles and fills cover.
    pub pixels: u64,
    /// The pixels of the screen, which overdraw is measured against.
    pub area: u32,
    /// The lines that the texture cache loads.
    pub texture_misses: u64,
    /// The busiest few functions and their busy cycles, the busiest first.
    pub top: Vec<(usize, u64)>,
}

/// The kinds of work that the GPU is given.
pub const PRIMITIVES: [&str; 11] = [
    "flat_polygons",
    "shaded_polygons",
    "textured_polygons",
    "shaded_textured_polygons",
    "lines",
    "rectangles",
    "sprites",
    "fills",
    "copies",
    "uploads",
    "downloads",
];

impl Frame {
    /// How often a pixel of the screen is drawn, on average.
    pub fn overdraw(&self) -> f64 {
        if self.area == 0 { 0.0 } else { self.pixels as f64 / f64::from(self.area) }
    }

    /// The time that the slower of the CPU and the GPU needed.
    pub fn work(&self) -> u64 {
        self.cpu_work.max(self.gpu_work)
    }
}

/// A stretch of the timeline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    /// What goes on.
    pub track: Track,
    /// When it begins.
    pub start: u64,
    /// For how long.
    pub cycles: u64,
}

/// Who is at work in a [`Span`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Track {
    /// A call. Calls nest.
    Call {
        /// The function called.
        function: usize,
        /// 0 for the outermost.
        depth: u32,
    },
    /// The GPU draws.
    Gpu,
    /// One of [`DMA_CHANNELS`] moves data.
    Dma(u8),
}

/// The DMA channels, by number.
pub const DMA_CHANNELS: [&str; 7] = ["MDEC in", "MDEC out", "GPU", "CD-ROM", "SPU", "PIO", "OTC"];

/// A picture.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Picture {
    /// In pixels.
    pub width: u32,
    /// In pixels.
    pub height: u32,
    /// Three bytes a pixel, row by row.
    pub rgb: Vec<u8>,
}

/// How often each pixel of a part of VRAM was drawn in one frame.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Overdraw {
    /// The frame's number.
    pub frame: u64,
    /// The left edge in VRAM.
    pub x: u32,
    /// The top edge in VRAM.
    pub y: u32,
    /// In pixels.
    pub width: u32,
    /// In pixels.
    pub height: u32,
    /// Row by row.
    pub counts: Vec<u16>,
}
