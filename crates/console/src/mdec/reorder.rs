//! DMA's view of the output: a colour macroblock as 16 rows of 16 pixels.
//!
//! The console's DMA scatters each 8×8 block as it comes. Ours writes in order, so the four blocks are
//! gathered here first.

use std::collections::VecDeque;

use psxkit_media::mdec::Depth;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Reorder {
    /// The part of a macroblock that has come, block after block.
    gathered: Vec<u32>,
    /// Words in their final order.
    pub ready: VecDeque<u32>,
}

impl Reorder {
    /// Takes words from `output`, up to the end of a macroblock. Returns whether there were any.
    pub fn gather(&mut self, output: &mut VecDeque<u32>, depth: Depth) -> bool {
        if !depth.is_colour() {
            let any = !output.is_empty();
            self.ready.append(output);
            return any;
        }
        let block = depth.block_words();
        let count = output.len().min((4 * block).saturating_sub(self.gathered.len()));
        let (front, back) = first_words(output, count);
        self.gathered.extend_from_slice(front);
        self.gathered.extend_from_slice(back);
        output.drain(..count);
        if self.gathered.len() >= 4 * block {
            if depth == Depth::Fifteen { self.arrange::<4>() } else { self.arrange::<6>() }
        }
        count > 0
    }

    /// Fills `words` with what is ready, and then with zeros.
    pub fn take(&mut self, words: &mut [u32]) {
        let count = words.len().min(self.ready.len());
        let (front, back) = first_words(&self.ready, count);
        words[..front.len()].copy_from_slice(front);
        words[front.len()..count].copy_from_slice(back);
        words[count..].fill(0);
        self.ready.drain(..count);
    }

    /// Makes a gathered macroblock ready. A row of a block is `ROW` words.
    fn arrange<const ROW: usize>(&mut self) {
        let rows = self.gathered.as_chunks::<ROW>().0;
        let mut arranged = [[[0; ROW]; 2]; 16];
        for (y, halves) in arranged.iter_mut().enumerate() {
            let left = y / 8 * 16 + y % 8;
            *halves = [rows[left], rows[left + 8]];
        }
        self.ready.extend(arranged.as_flattened().as_flattened());
        self.gathered.clear();
    }
}

/// The first `count` words of a queue, in its two pieces.
fn first_words(queue: &VecDeque<u32>, count: usize) -> (&[u32], &[u32]) {
    let (front, back) = queue.as_slices();
    let in_front = count.min(front.len());
    (&front[..in_front], &back[..count - in_front])
}
