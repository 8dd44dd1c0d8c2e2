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
        let (block, row) = (depth.block_words(), depth.block_words() / 8);
        let count = output.len().min((4 * block).saturating_sub(self.gathered.len()));
        self.gathered.extend(output.drain(..count));
        if self.gathered.len() >= 4 * block {
            for half in self.gathered.chunks_exact(2 * block) {
                let (left, right) = half.split_at(block);
                for (left, right) in left.chunks(row).zip(right.chunks(row)) {
                    self.ready.extend(left);
                    self.ready.extend(right);
                }
            }
            self.gathered.clear();
        }
        count > 0
    }
}
