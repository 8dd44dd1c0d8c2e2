//! GP0 with the journal on: the same words go the same way, a packet at a time.

use super::Gpu;
use super::gp0::Input;
use crate::backplane::Backplane;
use crate::journal::{Activity, Arrival, GpuPacket, Part};
use crate::scheduler::Cycles;

impl Gpu {
    /// Whether the next word of GP0 begins a packet.
    pub fn awaits_command(&self) -> bool {
        matches!(self.input, Input::Command) && self.packet.is_empty()
    }

    /// Whether `word` would find no room in the FIFO at `now`.
    pub fn fifo_is_full_for(&self, word: u32, now: Cycles) -> bool {
        self.takes_fifo_space(word) && self.fifo.has_room_at() > now
    }

    /// Records a word of the CPU's, which had to wait for room if `overran`.
    #[cold]
    pub(super) fn record_word(&mut self, word: u32, overran: bool, bp: &mut Backplane) {
        bp.journal.end_block();
        self.record_piece(&[word], bp.clock.now(), overran, bp);
    }

    /// Records words that DMA brings.
    #[cold]
    pub(super) fn record_words(&mut self, mut words: &[u32], now: Cycles, bp: &mut Backplane) {
        while !words.is_empty() {
            words = &words[self.record_piece(words, now, false, bp)..];
        }
    }

    /// Takes words up to the end of one packet, and returns their number.
    fn record_piece(&mut self, words: &[u32], now: Cycles, mut overran: bool, bp: &mut Backplane) -> usize {
        let (used, whole) = self.foresee(words);
        let from_dma = bp.journal.take_words(used);
        if let Some((_, index)) = from_dma.filter(|_| self.takes_fifo_space(words[0])) {
            // DMA brings a word each cycle, and does not look at the FIFO within a block.
            overran |= self.fifo.overflows(used, now + Cycles::from(index));
        }
        let earlier = bp.journal.arrival.take().filter(|_| !self.awaits_command());
        let earlier = earlier.unwrap_or(Arrival { source: from_dma.map(|(address, _)| address), overran });
        let arrival = Arrival { overran: earlier.overran | overran, ..earlier };

        let start = self.fifo.idle_at().max(now);
        self.renderer.tally = Default::default();
        self.receive(&words[..used], now, bp);
        let Some((part, whole)) = whole else {
            bp.journal.arrival = Some(arrival);
            return used;
        };
        let (tally, settings) = (self.renderer.tally, &self.renderer.settings);
        let ((x, y), area) = (settings.position(0), settings.area());
        bp.journal.entries.push(Activity::Gp0(GpuPacket {
            part,
            words: whole.words,
            length: whole.length,
            source: arrival.source,
            arrived: now,
            start,
            end: self.fifo.idle_at().max(start),
            pixels: if part == Part::Pixels { 2 * used as u32 } else { tally.pixels },
            texture_misses: tally.texture_misses,
            too_large: tally.too_large,
            overran: arrival.overran,
            offset: [x as i16, y as i16],
            clip: [area.left, area.top, area.right, area.bottom].map(|edge| edge as u16),
            draw_mode: settings.mode.0,
        }));
        used
    }
}
