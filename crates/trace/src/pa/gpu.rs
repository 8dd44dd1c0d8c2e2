//! The packets that the GPU is sent.

mod packet;
mod words;

use packet::SHAPES;
pub use packet::{GpuKind, GpuPacket};
use words::{List, Port, Word, Words};

use super::Frame;
use crate::gp0::{Area, POLYLINE_END, POLYLINE_END_MASK};

/// GP1(00h) and GP1(01h) drop a packet that is half there.
const LAST_RESET: u32 = 0x01;

/// Each packet, when its last word has come. A link or a GP1 command can lie within another packet.
pub fn packets(frames: &[Frame]) -> impl Iterator<Item = GpuPacket> {
    let mut words = Words::new(frames);
    let count = words.orphans();
    let mut orphans = words.by_ref().take(count);
    let first = orphans.next().map(|word| GpuPacket::new(GpuKind::Unclassified, &word));
    let queued = first.map(|mut packet| {
        orphans.for_each(|word| packet.push(&word));
        packet
    });
    Packets { words, list: List::default(), open: None, wanted: 0, queued, is_in_step: false }
}

struct Packets<'a> {
    words: Words<'a>,
    list: List,
    /// The GP0 packet that has begun, and the words that it is known to need.
    open: Option<GpuPacket>,
    wanted: u32,
    /// What comes next, when one word gives two packets.
    queued: Option<GpuPacket>,
    /// A list or a reset has been seen. Until then, what was taken for a command may be a parameter.
    is_in_step: bool,
}

impl Iterator for Packets<'_> {
    type Item = GpuPacket;

    #[inline]
    fn next(&mut self) -> Option<GpuPacket> {
        if self.queued.is_some() {
            return self.queued.take();
        }
        while let Some(word) = self.words.next() {
            match word.port {
                Port::Dma if self.list.is_header(&word, &self.words) => {
                    let link = GpuPacket::new(GpuKind::Link, &word);
                    return Some(if self.is_in_step { link } else { self.start_afresh(link) });
                }
                Port::Dma | Port::Gp0 => {
                    if self.completes(&word) {
                        return self.open.take();
                    }
                }
                Port::Gp1 => {
                    let command = GpuPacket::new(GpuKind::Gp1, &word);
                    let resets = word.value >> 24 & 0x3F <= LAST_RESET;
                    return Some(if resets { self.start_afresh(command) } else { command });
                }
                Port::ReadBack => return Some(self.read_back(&word)),
            }
        }
        self.abandon()
    }
}

impl Packets<'_> {
    /// Adds a word of GP0 to the open packet, and says whether it is the last.
    #[inline]
    fn completes(&mut self, word: &Word) -> bool {
        let Some(packet) = &mut self.open else {
            let (kind, words) = SHAPES[(word.value >> 24) as usize];
            (self.open, self.wanted) = (Some(GpuPacket::new(kind, word)), words.into());
            return words == 1;
        };
        packet.push(word);
        match packet.kind {
            GpuKind::Polyline => {
                let starts_vertex = !packet.is_shaded() || packet.length % 2 == 1;
                packet.length > self.wanted && starts_vertex && word.value & POLYLINE_END_MASK == POLYLINE_END
            }
            GpuKind::Upload if packet.length == 3 => {
                self.wanted += Area::of_transfer(0, word.value).words() as u32;
                false
            }
            _ => packet.length == self.wanted,
        }
    }

    fn abandon(&mut self) -> Option<GpuPacket> {
        let mut packet = self.open.take()?;
        packet.kind = GpuKind::Unclassified;
        Some(packet)
    }

    /// Gives up the open packet, which then comes before `packet`.
    fn start_afresh(&mut self, packet: GpuPacket) -> GpuPacket {
        self.is_in_step = true;
        let Some(abandoned) = self.abandon() else { return packet };
        self.queued = Some(packet);
        abandoned
    }

    fn read_back(&mut self, first: &Word) -> GpuPacket {
        let mut packet = GpuPacket::new(GpuKind::ReadBack, first);
        let mut ahead = self.words.clone();
        while let Some(word) = ahead.next().filter(|word| word.port == Port::ReadBack) {
            packet.push(&word);
            self.words = ahead.clone();
        }
        packet
    }
}
