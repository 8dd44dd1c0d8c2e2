//! GP0: gathers words into packets, and carries them out.

use serde::{Deserialize, Serialize};

use super::cost::{self, Cost};
use super::raster::{Style, Vertex};
use super::settings::DrawMode;
use super::vram::Transfer;
use super::{Download, Gpu};
use crate::backplane::Backplane;
use crate::journal::Part;
use crate::scheduler::Cycles;

const CLEAR_CACHES: u8 = 0x01;
const FILL: u8 = 0x02;
/// It takes up FIFO space, and has no known effect.
const UNKNOWN: u8 = 0x03;
const REQUEST_IRQ: u8 = 0x1F;
const DRAW_MODE: u8 = 0xE1;
const TEXTURE_WINDOW: u8 = 0xE2;
const AREA_TOP_LEFT: u8 = 0xE3;
const AREA_BOTTOM_RIGHT: u8 = 0xE4;
const OFFSET: u8 = 0xE5;
const MASK: u8 = 0xE6;

/// A shaded and textured quad.
const LONGEST_PACKET: usize = 12;

/// The top three bits of a command.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Other,
    Polygon,
    Line,
    Rectangle,
    Copy,
    Upload,
    Download,
}

/// The first word of a packet.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Command(u32);

impl Command {
    const RAW_TEXTURE: u32 = 1 << 24;
    const BLENDED: u32 = 1 << 25;
    const TEXTURED: u32 = 1 << 26;
    const QUAD: u32 = 1 << 27;
    const POLYLINE: u32 = 1 << 27;
    const SHADED: u32 = 1 << 28;

    fn has(self, bit: u32) -> bool {
        self.0 & bit != 0
    }

    fn opcode(self) -> u8 {
        (self.0 >> 24) as u8
    }

    fn class(self) -> Class {
        use Class::{Copy, Download, Line, Other, Polygon, Rectangle, Upload};
        [Other, Polygon, Line, Rectangle, Copy, Upload, Download, Other][self.0 as usize >> 29]
    }

    fn corners(self) -> usize {
        3 + usize::from(self.has(Self::QUAD))
    }

    /// The words from one vertex of a polygon to the next.
    fn stride(self) -> usize {
        1 + usize::from(self.has(Self::SHADED)) + usize::from(self.has(Self::TEXTURED))
    }

    /// A rectangle's side, unless the packet gives its size.
    fn fixed_side(self) -> Option<u32> {
        [None, Some(1), Some(8), Some(16)][self.0 as usize >> 27 & 3]
    }

    /// The words in the packet; for a polyline, up to the end of its first segment.
    fn length(self) -> usize {
        let count = |bit| usize::from(self.has(bit));
        match self.class() {
            Class::Polygon => 1 + self.corners() * self.stride() - count(Self::SHADED),
            Class::Line => 3 + count(Self::SHADED),
            Class::Rectangle => 2 + count(Self::TEXTURED) + usize::from(self.fixed_side().is_none()),
            Class::Copy => 4,
            Class::Upload | Class::Download => 3,
            Class::Other if self.opcode() == FILL => 3,
            Class::Other => 1,
        }
    }

    /// No-ops and the drawing area and offset are dealt with as they arrive.
    fn is_queued(self) -> bool {
        self.class() != Class::Other
            || matches!(
                self.opcode(),
                CLEAR_CACHES | FILL | UNKNOWN | REQUEST_IRQ | DRAW_MODE | TEXTURE_WINDOW | MASK
            )
    }
}

/// The words of a packet that is not yet whole.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Packet {
    pub words: [u32; LONGEST_PACKET],
    pub length: u8,
}

impl Packet {
    pub fn is_empty(&self) -> bool {
        self.length == 0
    }

    fn with(mut self, more: &[u32]) -> Self {
        self.words[usize::from(self.length)..][..more.len()].copy_from_slice(more);
        Self { length: self.length + more.len() as u8, ..self }
    }
}

/// A polyline after its first segment. It is drawn as it comes, so it may be endless.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Polyline {
    command: Command,
    /// The colour and position words of the last vertex.
    last: [u32; 2],
    /// In a shaded line, the colour of the vertex whose position comes next.
    colour: Option<u32>,
}

impl Polyline {
    fn ends_at(self, word: u32) -> bool {
        const END_MASK: u32 = 0xF000_F000;
        const END: u32 = 0x5000_5000;
        self.colour.is_none() && word & END_MASK == END
    }

    fn awaits_colour(self) -> bool {
        self.colour.is_none() && self.command.has(Command::SHADED)
    }

    /// The segment that leads to `position`, as the packet of a polyline that begins with it.
    fn segment_to(self, position: u32) -> Packet {
        let first = self.command.0 & 0xFF00_0000 | self.last[0] & 0xFF_FFFF;
        Packet::default().with(&[first, self.last[1]]).with(self.colour.as_slice()).with(&[position])
    }
}

/// What GP0 expects.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Input {
    Command,
    Polyline(Polyline),
    Upload(Transfer),
}

impl Gpu {
    pub(super) fn takes_fifo_space(&self, word: u32) -> bool {
        !matches!(self.input, Input::Command) || !self.packet.is_empty() || Command(word).is_queued()
    }

    /// Whether a polygon or line has begun and is not complete.
    pub(super) fn awaits_vertices(&self) -> bool {
        let class = Command(self.packet.words[0]).class();
        matches!(self.input, Input::Polyline(_))
            || !self.packet.is_empty() && matches!(class, Class::Polygon | Class::Line)
    }

    pub(super) fn receive(&mut self, mut words: &[u32], now: Cycles, bp: &mut Backplane) {
        while let [first, ..] = *words {
            let used = match &mut self.input {
                Input::Command => self.receive_packet(words, now, bp),
                &mut Input::Polyline(polyline) => {
                    self.fifo.push(1, 0, now);
                    self.continue_polyline(polyline, first, now);
                    1
                }
                Input::Upload(transfer) => {
                    let used = self.renderer.upload(transfer, words);
                    self.fifo.push(used, cost::UPLOAD_WORD, now);
                    if transfer.is_done() {
                        self.input = Input::Command;
                    }
                    used
                }
            };
            words = &words[used..];
        }
    }

    /// How many of `words` [`Self::receive`] takes in one go, and what they complete.
    pub(super) fn foresee(&self, words: &[u32]) -> (usize, Option<(Part, Packet)>) {
        match self.input {
            Input::Command => {
                let length =
                    Command(if self.packet.is_empty() { words[0] } else { self.packet.words[0] }).length();
                let held = usize::from(self.packet.length).min(length);
                let used = words.len().min(length - held);
                let packet = Packet::default().with(&self.packet.words[..held]).with(&words[..used]);
                (used, (held + used == length).then_some((Part::Command, packet)))
            }
            Input::Polyline(line) if line.ends_at(words[0]) || line.awaits_colour() => (1, None),
            Input::Polyline(line) => (1, Some((Part::Segment, line.segment_to(words[0])))),
            Input::Upload(mut transfer) => {
                (transfer.skip_words(words.len()), Some((Part::Pixels, Packet::default())))
            }
        }
    }

    /// Takes words up to the end of one packet, and returns their number.
    fn receive_packet(&mut self, words: &[u32], now: Cycles, bp: &mut Backplane) -> usize {
        let command = Command(if self.packet.is_empty() { words[0] } else { self.packet.words[0] });
        let length = command.length();
        let held = usize::from(self.packet.length).min(length);
        let used = words.len().min(length - held);
        if command.is_queued() {
            self.fifo.push(used, 0, now);
        }
        if used == length {
            self.execute(&words[..length], now, bp);
            return used;
        }
        self.packet.words[held..held + used].copy_from_slice(&words[..used]);
        self.packet.length = (held + used) as u8;
        if held + used == length {
            let packet = std::mem::take(&mut self.packet);
            self.execute(&packet.words[..length], now, bp);
        }
        used
    }

    fn execute(&mut self, words: &[u32], now: Cycles, bp: &mut Backplane) {
        let command = Command(words[0]);
        self.select_rows(now);
        let cost = match command.class() {
            Class::Polygon => self.polygon(command, words),
            Class::Line => self.line(command, words),
            Class::Rectangle => self.rectangle(command, words),
            Class::Copy => {
                self.renderer.copy(Transfer::new(words[1], words[3]), Transfer::new(words[2], words[3]))
            }
            Class::Upload => {
                self.renderer.begin_transfer();
                self.input = Input::Upload(Transfer::new(words[1], words[2]));
                cost::BLIT_SETUP
            }
            Class::Download => {
                self.renderer.begin_transfer();
                let ready = self.fifo.idle_at();
                self.download = Some(Download { transfer: Transfer::new(words[1], words[2]), ready });
                0
            }
            Class::Other if command.opcode() == FILL => self.renderer.fill(words[0], words[1], words[2]),
            Class::Other => self.control(command, bp),
        };
        self.fifo.work(cost, now);
    }

    fn control(&mut self, command: Command, bp: &mut Backplane) -> Cost {
        let settings = &mut self.renderer.settings;
        let low_bits = |count: u32| command.0 & ((1 << count) - 1);
        match command.opcode() {
            CLEAR_CACHES => self.renderer.clear_caches(),
            REQUEST_IRQ => {
                self.irq_due = self.irq_due.min(self.fifo.idle_at());
                self.deliver_irq(bp);
            }
            DRAW_MODE => self.renderer.set_mode(command.0 as u16, DrawMode::ALL),
            TEXTURE_WINDOW => settings.window = low_bits(20),
            AREA_TOP_LEFT => settings.top_left = low_bits(20),
            AREA_BOTTOM_RIGHT => settings.bottom_right = low_bits(20),
            OFFSET => settings.offset = low_bits(22),
            MASK => settings.mask = low_bits(2) as u8,
            _ => {}
        }
        if command.is_queued() { cost::SETTING } else { 0 }
    }

    /// With 480 lines, drawing leaves the field on the screen alone unless GP0(E1h) allows it.
    fn select_rows(&mut self, now: Cycles) {
        let protected = self.display.timing.mode.has_480_lines()
            && !self.renderer.settings.mode.has(DrawMode::DRAW_TO_DISPLAY);
        self.renderer.skipped_parity = protected.then(|| self.shows_odd_row(now));
    }

    #[inline(always)]
    fn vertex(&self, colour: u32, position: u32, texcoord: u32) -> Vertex {
        let (x, y) = self.renderer.settings.position(position);
        Vertex { x, y, colour: colour & 0xFF_FFFF, uv: texcoord & 0xFFFF }
    }

    /// The style of a polygon or rectangle.
    #[inline(always)]
    fn style(command: Command, shaded: bool) -> Style {
        let (blended, textured) = (command.has(Command::BLENDED), command.has(Command::TEXTURED));
        Style { shaded, blended, textured, raw: textured & command.has(Command::RAW_TEXTURE) }
    }

    fn polygon(&mut self, command: Command, words: &[u32]) -> Cost {
        let style = Self::style(command, command.has(Command::SHADED));
        let stride = command.stride();
        let mut cost = 0;
        if style.textured {
            self.renderer.set_mode((words[2 + stride] >> 16) as u16, DrawMode::POLYGON);
            cost = self.renderer.load_palette((words[2] >> 16) as u16);
        }
        // Without a texture, the position stands in for the unused coordinates.
        let corner = |gpu: &Self, index: usize| {
            let at = index * stride;
            let colour = words[at * usize::from(style.shaded)];
            gpu.vertex(colour, words[at + 1], words[at + 1 + usize::from(style.textured)])
        };
        for first in 0..command.corners() - 2 {
            let corners = [corner(self, first), corner(self, first + 1), corner(self, first + 2)];
            cost += self.renderer.triangle(corners, style);
        }
        cost
    }

    fn rectangle(&mut self, command: Command, words: &[u32]) -> Cost {
        let style = Self::style(command, false);
        let texture = if style.textured { words[2] } else { 0 };
        let palette_cost =
            if style.textured { self.renderer.load_palette((texture >> 16) as u16) } else { 0 };
        let size = command.fixed_side().map_or(words[words.len() - 1], |side| side << 16 | side);
        let (width, height) = ((size & 0x3FF) as i32, (size >> 16 & 0x1FF) as i32);
        palette_cost + self.renderer.rectangle(self.vertex(words[0], words[1], texture), width, height, style)
    }

    fn line(&mut self, command: Command, words: &[u32]) -> Cost {
        let last = if command.has(Command::SHADED) { [words[2], words[3]] } else { [words[0], words[2]] };
        if command.has(Command::POLYLINE) {
            self.input = Input::Polyline(Polyline { command, last, colour: None });
        }
        self.segment(command, [[words[0], words[1]], last])
    }

    fn continue_polyline(&mut self, polyline: Polyline, word: u32, now: Cycles) {
        let Polyline { command, last, colour } = polyline;
        self.input = if polyline.ends_at(word) {
            Input::Command
        } else if polyline.awaits_colour() {
            Input::Polyline(Polyline { colour: Some(word), ..polyline })
        } else {
            let next = [colour.unwrap_or(command.0), word];
            self.select_rows(now);
            let cost = self.segment(command, [last, next]);
            self.fifo.work(cost, now);
            Input::Polyline(Polyline { command, last: next, colour: None })
        };
    }

    fn segment(&mut self, command: Command, ends: [[u32; 2]; 2]) -> Cost {
        let ends = ends.map(|[colour, position]| self.vertex(colour, position, 0));
        self.renderer.line(ends, command.has(Command::BLENDED))
    }
}
