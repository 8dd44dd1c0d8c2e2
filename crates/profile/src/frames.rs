//! The video frames, and what the GPU does in each.

use std::cmp::Reverse;
use std::collections::VecDeque;
use std::ops::Range;

use psxkit_console::gpu::Gpu;
use psxkit_console::journal::{GpuPacket, Part};
use psxkit_trace::profile::{Drawing, Frame, PRIMITIVES, Profile, Split, Verdict};

use crate::{Budget, overdraw};

/// This many frames are all kept, and of later ones the slowest few.
pub const FIRST_FRAMES: usize = 18_000;
const SLOWEST_FRAMES: usize = 1000;
/// A GPU that has drawn this many cycles ago may be waiting for DMA to get through an ordering table.
const GPU_LULL: u64 = 4096;
/// For overdraw, where the display shows nothing.
const USUAL_SCREEN: (u32, u32) = (320, 240);

/// Indices into [`PRIMITIVES`]. The polygons come first.
mod kind {
    pub const LINE: usize = 4;
    pub const RECTANGLE: usize = 5;
    pub const FILL: usize = 7;
    pub const COPY: usize = 8;
    pub const UPLOAD: usize = 9;
    pub const DOWNLOAD: usize = 10;
}

fn kind_of(packet: &GpuPacket) -> Option<usize> {
    if packet.part == Part::Pixels {
        return Some(kind::UPLOAD);
    }
    let command = (packet.words().first()? >> 24) as usize;
    let (shaded, textured) = (command >> 4 & 1, command >> 2 & 1);
    match command >> 5 {
        1 => Some(shaded + 2 * textured),
        2 => Some(kind::LINE),
        3 => Some(kind::RECTANGLE + textured),
        4 => Some(kind::COPY),
        5 => Some(kind::UPLOAD),
        6 => Some(kind::DOWNLOAD),
        _ => (command == 2).then_some(kind::FILL),
    }
}

/// A processor's work on one picture, which may take several frames. Times are its busy cycles so far.
#[derive(Default)]
struct Job {
    start: u64,
    /// The longest that has ended in this frame.
    longest: u64,
}

impl Job {
    fn end(&mut self, now: u64) {
        self.longest = self.longest.max(now.saturating_sub(self.start));
        self.start = self.start.max(now);
    }

    /// The longest job of the frame that ends `now`.
    fn close_frame(&mut self, now: u64, rests: bool) -> u64 {
        let longest = std::mem::take(&mut self.longest).max(now.saturating_sub(self.start));
        if rests {
            self.start = self.start.max(now);
        }
        longest
    }
}

#[derive(Default)]
pub struct Frames {
    budget: Option<Budget>,
    verdict: Verdict,
    current: Frame,
    kept: Vec<Frame>,
    count: u64,
    /// The CPU's cycles before this frame.
    earlier: Split,
    /// When the GPU works, from this frame on. Its cycles before this frame, and all that are known.
    gpu_times: VecDeque<Range<u64>>,
    gpu_earlier: u64,
    gpu_known: u64,
    cpu_job: Job,
    gpu_job: Job,
    /// The last parameter of GP1(05h).
    shown: Option<u32>,
    primitives: [Drawing; PRIMITIVES.len()],
    /// What this frame draws, and the pixels of that which are not fills.
    scene: (Vec<GpuPacket>, u64),
    /// The same of the frame with most such pixels; all its pixels; its number.
    richest: (Vec<GpuPacket>, (u64, u64), u64),
}

impl Frames {
    pub fn new(budget: Option<Budget>, first: u64) -> Self {
        Self { budget, current: Frame { number: first, ..Frame::default() }, ..Self::default() }
    }

    /// Counts a packet that the GPU works on during `time`, and returns its cost if it is a primitive.
    #[inline]
    pub fn packet(&mut self, packet: &GpuPacket, time: Range<u64>) -> Option<Drawing> {
        let cycles = time.end - time.start;
        self.gpu_known += cycles;
        match self.gpu_times.back_mut() {
            Some(last) if last.end == time.start => last.end = time.end,
            _ if cycles > 0 => self.gpu_times.push_back(time),
            _ => {}
        }
        let kind = kind_of(packet)?;
        let (pixels, texture_misses) = (packet.pixels.into(), packet.texture_misses.into());
        let drawing = Drawing { count: (packet.part != Part::Pixels).into(), pixels, texture_misses, cycles };
        self.primitives[kind] += drawing;
        self.current.primitives[kind] += drawing.count as u32;
        self.current.texture_misses += texture_misses;
        if kind <= kind::FILL && pixels > 0 {
            self.current.pixels += pixels;
            self.scene.0.push(*packet);
            self.scene.1 += if kind == kind::FILL { 0 } else { pixels };
        }
        Some(drawing)
    }

    /// The display is to begin at `place` in VRAM. If that is new, a picture is finished.
    pub fn show(&mut self, place: u32, spent: &Split) {
        if self.shown.replace(place) != Some(place) {
            self.cpu_job.end(spent.busy());
            self.gpu_job.end(self.gpu_known);
        }
    }

    /// Whether the current frame has had any of the cycles `spent`.
    pub fn has_begun(&self, spent: &Split) -> bool {
        spent.total() > self.current.start
    }

    /// Ends the current frame. `spent` has all the CPU's cycles so far.
    pub fn close(&mut self, spent: Split, cpu_waits: bool, top: Vec<(usize, u64)>, gpu: &Gpu) {
        let now = spent.total();
        let next = Frame { number: self.current.number + 1, start: now, ..Frame::default() };
        let mut frame = Frame { top, ..std::mem::replace(&mut self.current, next) };
        frame.cpu = Split(std::array::from_fn(|cause| spent.0[cause] - self.earlier.0[cause]));
        frame.cpu_work = self.cpu_job.close_frame(spent.busy(), cpu_waits).max(frame.cpu.busy());
        self.earlier = spent;

        let gpu_rests = self.gpu_times.back().is_none_or(|last| last.end + GPU_LULL < now);
        let within = |time: &Range<u64>| time.end.min(now).saturating_sub(time.start.max(frame.start));
        frame.gpu = self.gpu_times.iter().map(within).sum();
        self.gpu_times.retain(|time| time.end > now);
        self.gpu_earlier += frame.gpu;
        frame.gpu_work = self.gpu_job.close_frame(self.gpu_earlier, gpu_rests).max(frame.gpu);

        let (timing, beam) = (gpu.timing(), gpu.beam());
        frame.budget = beam.moment_of(timing.lines(false), 0) - beam.moment_of(0, 0);
        let (width, height) = timing.size().unwrap_or(USUAL_SCREEN);
        frame.area = width * height;
        if (self.scene.1, frame.pixels) > self.richest.1 {
            std::mem::swap(&mut self.scene.0, &mut self.richest.0);
            (self.richest.1, self.richest.2) = ((self.scene.1, frame.pixels), frame.number);
        }
        self.scene.0.clear();
        self.scene.1 = 0;
        self.keep(frame);
    }

    fn keep(&mut self, frame: Frame) {
        self.budget.inspect(|budget| budget.judge(&frame, &mut self.verdict));
        self.count += 1;
        self.kept.push(frame);
        if self.kept.len() == FIRST_FRAMES + 2 * SLOWEST_FRAMES {
            self.thin_out();
        }
    }

    fn thin_out(&mut self) {
        if let Some(later) = self.kept.get_mut(FIRST_FRAMES..) {
            later.sort_by_key(|frame| Reverse(frame.work()));
            self.kept.truncate(FIRST_FRAMES + SLOWEST_FRAMES);
            self.kept[FIRST_FRAMES..].sort_by_key(|frame| frame.number);
        }
    }

    /// A profile with its frames and nothing else.
    pub fn finish(mut self) -> Profile {
        self.thin_out();
        Profile {
            frames: self.kept,
            frame_count: self.count,
            primitives: self.primitives,
            verdict: self.budget.map(|_| self.verdict),
            overdraw: overdraw::map(&self.richest.0, self.richest.2),
            ..Profile::default()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_run_keeps_its_first_frames_and_its_slowest() {
        let mut frames = Frames::default();
        for number in 0..50_000 {
            frames.keep(Frame { number, cpu_work: u64::from(number == 33_333), ..Frame::default() });
        }
        let profile = frames.finish();
        assert_eq!((profile.frames.len(), profile.frame_count), (FIRST_FRAMES + SLOWEST_FRAMES, 50_000));
        assert!(profile.frames.is_sorted_by_key(|frame| frame.number));
        assert_eq!(profile.frames.last().map(|frame| frame.number), Some(33_333));
    }
}
