//! What the GPU is sent: whether it has room for it, and whether it can draw it.
//!
//! A transfer's words are read when it starts, so the backtrace is that of the code that sent them.

use std::ops::Range;

use psxkit_console::bus::Bus;
use psxkit_console::scheduler::Cycles;

use super::unknown::Unknown;
use super::{Checker, Rule, Step};

pub const GP0: u32 = 0x1F80_1810;
pub const GP1: u32 = 0x1F80_1814;

const READY_FOR_COMMAND: u32 = 1 << 26;
const FIFO_WORDS: u32 = 16;
/// Drawing times are partly estimates, so a shorter wait for the FIFO may be none on a console.
const SURE_STALL: Cycles = 128;

/// The farthest apart that two vertices can be (psx-spx, "GPU Render Polygon Commands").
const LARGEST: [i32; 2] = [1023, 511];
/// The GPU ignores all above bit 10 of a coordinate. Up to here, they are taken to be part of the number.
const PLAUSIBLE: i32 = 4096;
const POSITION_BITS: u32 = 0x07FF_07FF;
const COLOUR_BITS: u32 = 0x00FF_FFFF;
const OPCODE_BITS: u32 = 0xFF00_0000;
const POLYLINE_END: (u32, u32) = (0xF000_F000, 0x5000_5000);

/// The first word of a packet.
#[derive(Clone, Copy)]
struct Command(u32);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Polygon,
    Line,
    Rectangle,
    Fill,
    Copy,
    Upload,
    Download,
    Setting,
}

impl Command {
    const RAW_TEXTURE: u32 = 1 << 24;
    const TEXTURED: u32 = 1 << 26;
    /// A quad, or a polyline.
    const LONGER: u32 = 1 << 27;
    const SHADED: u32 = 1 << 28;
    const FIXED_SIZE: u32 = 3 << 27;

    fn has(self, bits: u32) -> bool {
        self.0 & bits != 0
    }

    fn kind(self) -> Kind {
        match self.0 >> 24 {
            0x02 => Kind::Fill,
            0x20..0x40 => Kind::Polygon,
            0x40..0x60 => Kind::Line,
            0x60..0x80 => Kind::Rectangle,
            0x80..0xA0 => Kind::Copy,
            0xA0..0xC0 => Kind::Upload,
            0xC0..0xE0 => Kind::Download,
            _ => Kind::Setting,
        }
    }

    /// The words from one vertex to the next.
    fn stride(self) -> usize {
        let is_textured = self.kind() == Kind::Polygon && self.has(Self::TEXTURED);
        1 + usize::from(self.has(Self::SHADED)) + usize::from(is_textured)
    }

    /// The words of the packet; for a polyline, of one segment.
    fn length(self) -> usize {
        let count = |bits| usize::from(self.has(bits));
        match self.kind() {
            Kind::Polygon => 1 + (3 + count(Self::LONGER)) * self.stride() - count(Self::SHADED),
            Kind::Line => 3 + count(Self::SHADED),
            Kind::Rectangle => 3 + count(Self::TEXTURED) - count(Self::FIXED_SIZE),
            Kind::Copy => 4,
            Kind::Fill | Kind::Upload | Kind::Download => 3,
            Kind::Setting => 1,
        }
    }

    /// The bits of the packet's word `index` that are sure to matter. The rest may be padding.
    fn needs(self, index: usize) -> u32 {
        let is_raw = self.kind() != Kind::Line && self.has(Self::TEXTURED) && self.has(Self::RAW_TEXTURE);
        let colour = if is_raw { 0 } else { COLOUR_BITS };
        match (self.kind(), index) {
            (Kind::Polygon | Kind::Line | Kind::Rectangle | Kind::Fill, 0) => OPCODE_BITS | colour,
            (_, 0) => OPCODE_BITS,
            (Kind::Polygon | Kind::Line, _) if (index - 1).is_multiple_of(self.stride()) => POSITION_BITS,
            (Kind::Polygon | Kind::Line, _)
                if self.has(Self::SHADED) && index.is_multiple_of(self.stride()) =>
            {
                colour
            }
            (Kind::Polygon, _) => 0xFFFF,
            (Kind::Rectangle, 2) if self.has(Self::TEXTURED) => 0xFFFF,
            _ => 0x01FF_03FF,
        }
    }
}

/// How words come by DMA, each lot with no pause.
#[derive(Clone, Copy)]
pub enum Burst {
    Node,
    Block,
}

/// The checker's copy of what GP0 expects.
#[derive(Default)]
pub struct Gp0 {
    packet: Vec<u32>,
    /// Where the packet is in RAM, if DMA sends it.
    place: Option<u32>,
    /// It holds the last vertex of a polyline that goes on.
    in_polyline: bool,
    /// The words of an upload that are yet to come.
    pixels_left: u32,
    /// It is known to agree with the GPU.
    in_step: bool,
}

impl Gp0 {
    /// Follows a write to GP1.
    pub fn control(&mut self, word: u32) {
        const CLEAR_FIFO: u32 = 1;
        if word >> 24 & 0x3F <= CLEAR_FIFO {
            self.restart(true);
        }
    }

    /// The GPU gets other words than were read here.
    pub fn lose_track(&mut self) {
        self.restart(false);
    }

    /// Agrees with the GPU again, if that is idle.
    pub fn catch_up(&mut self, bus: &Bus) {
        if bus.gpu.read_status(&bus.backplane) & READY_FOR_COMMAND != 0 {
            self.restart(true);
        }
    }

    fn restart(&mut self, in_step: bool) {
        self.packet.clear();
        (self.in_polyline, self.pixels_left, self.in_step) = (false, 0, in_step);
    }
}

impl Checker {
    /// The CPU writes GP0.
    pub(super) fn write_gp0(&mut self, word: u32, unknown: Unknown, step: &Step) {
        if step.bus.gpu.fifo_is_full_for(word, step.bus.backplane.clock.now() + SURE_STALL) {
            // A program that does not wait has that fault at each of its writes.
            self.report_as(Rule::GpuFifo, 0, step, |_| {
                "a write to GP0 while the GPU's FIFO is full, which a console loses; wait for bit 26 or 28 of \
                 GPUSTAT first"
                    .into()
            });
        }
        self.gp0.catch_up(step.bus);
        self.receive(word, unknown, None, step);
    }

    /// DMA sends `places` in one go.
    pub(super) fn send_to_gpu(&mut self, places: Range<u32>, burst: Burst, step: &Step) {
        let mut place = places.start;
        // The words that have had to wait, once the GPU has something to draw.
        let mut waiting: Option<u32> = None;
        while place < places.end && self.gp0.in_step {
            if self.gp0.pixels_left != 0 {
                let words = self.gp0.pixels_left.min((places.end - place) / 4);
                (self.gp0.pixels_left, place) = (self.gp0.pixels_left - words, place + 4 * words);
                continue;
            }
            let word = step.bus.ram.load(place, 4);
            let is_queued = !self.gp0.packet.is_empty() || Command(word).kind() != Kind::Setting;
            waiting = waiting.map(|words| words + u32::from(is_queued));
            if self.receive(word, self.shadow.load(place, step.bus), Some(place), step) {
                waiting.get_or_insert(0);
            }
            place += 4;
        }
        if waiting.is_some_and(|words| words > FIFO_WORDS) {
            self.report(Rule::GpuFifo, step, |checker| {
                let (what, start) = match burst {
                    Burst::Node => ("list node", places.start - 4),
                    Burst::Block => ("block", places.start),
                };
                format!(
                    "DMA sends the {what} at {} in one go, and its {} words overrun the GPU's FIFO while it \
                     draws; keep to {FIFO_WORDS}",
                    checker.locate(checker.shadow.address(start), step),
                    places.len() / 4
                )
            });
        }
    }

    /// Takes a word for GP0, and returns whether the GPU now has something to draw.
    fn receive(&mut self, word: u32, unknown: Unknown, place: Option<u32>, step: &Step) -> bool {
        let gp0 = &mut self.gp0;
        if !gp0.in_step || gp0.pixels_left != 0 {
            gp0.pixels_left = gp0.pixels_left.saturating_sub(1);
            return false;
        }
        if gp0.in_polyline && gp0.packet.len() == 2 && word & POLYLINE_END.0 == POLYLINE_END.1 {
            gp0.restart(true);
            return false;
        }
        if gp0.packet.is_empty() {
            gp0.place = place;
        }
        gp0.packet.push(word);
        let (command, index) = (Command(gp0.packet[0]), gp0.packet.len() - 1);
        if unknown.bits & command.needs(index) != 0 {
            self.report_unknown(
                unknown,
                step,
                &format!("word {index} of a GP0({:02X}h) packet", command.0 >> 24),
            );
        }
        if index + 1 < command.length() {
            return false;
        }
        self.check_size(command, step);
        let gp0 = &mut self.gp0;
        gp0.restart(true);
        match command.kind() {
            Kind::Line if command.has(Command::LONGER) => {
                gp0.packet.extend([command.0, word]);
                gp0.in_polyline = true;
            }
            Kind::Upload => {
                let side = |field: u32, mask: u32| (field.wrapping_sub(1) & mask) + 1;
                gp0.pixels_left = (side(word, 0x3FF) * side(word >> 16, 0x1FF)).div_ceil(2);
            }
            _ => {}
        }
        !matches!(command.kind(), Kind::Upload | Kind::Download | Kind::Setting)
    }

    fn check_size(&mut self, command: Command, step: &Step) {
        let packet = &self.gp0.packet;
        let vertex = |index: usize| packet[1 + index * command.stride()];
        let found = match command.kind() {
            Kind::Polygon => (0..1 + usize::from(command.has(Command::LONGER)))
                .find_map(|first| excess(&[first, first + 1, first + 2].map(vertex)))
                .map(|size| ("polygon", size)),
            Kind::Line => excess(&[0, 1].map(vertex)).map(|size| ("line", size)),
            Kind::Rectangle if command.has(Command::FIXED_SIZE) => None,
            kind @ (Kind::Rectangle | Kind::Fill) => {
                let size = halves(packet[packet.len() - 1]);
                let is_plausible = size.iter().all(|side| (1..PLAUSIBLE).contains(side));
                (is_plausible && is_excessive(size))
                    .then_some((if kind == Kind::Fill { "fill" } else { "rectangle" }, size))
            }
            _ => None,
        };
        let Some((name, [width, height])) = found else { return };
        // The code that places a primitive is the one at fault, wherever it is sent from.
        let place = self.gp0.place.map(|place| (place, (place + 4) % self.shadow.ram_size));
        let writer = place.map(|(_, vertex)| self.shadow.writer(vertex));
        let key = writer.or(self.calls.blame(step.cpu.pc)).unwrap_or_default();
        self.report_as(Rule::LargePrimitive, key, step, |checker| {
            let place = place.map(|(place, vertex)| {
                let address = checker.locate(checker.shadow.address(place), step);
                format!(" at {address}{}", checker.written_by(vertex, step))
            });
            format!(
                "the {name}{} spans {width}x{height} pixels, and the GPU cannot draw more than {}x{}; clip it or \
                 split it",
                place.unwrap_or_default(),
                LARGEST[0],
                LARGEST[1]
            )
        });
    }
}

fn halves(word: u32) -> [i32; 2] {
    [(word as i16).into(), ((word >> 16) as i16).into()]
}

fn is_excessive([width, height]: [i32; 2]) -> bool {
    width > LARGEST[0] || height > LARGEST[1]
}

/// How far apart `vertices` are, if that is too far: as the program means them, or else as the GPU reads them.
fn excess<const N: usize>(vertices: &[u32; N]) -> Option<[i32; 2]> {
    let span = |points: [[i32; 2]; N]| {
        [0, 1].map(|axis| {
            let along = points.iter().map(|point| point[axis]);
            along.clone().max().unwrap_or(0) - along.min().unwrap_or(0)
        })
    };
    let meant = vertices.map(halves);
    let is_plausible = meant.as_flattened().iter().all(|coordinate| coordinate.abs() < PLAUSIBLE);
    let read = meant.map(|point| point.map(|coordinate| coordinate << 21 >> 21));
    Some(span(if is_plausible { meant } else { read })).filter(|&size| is_excessive(size))
}
