//! ATCONS: the channels between a dev board's console and the PC, one of bytes and one of words.
//!
//! The depth of the queues is a guess. They hold two of the 4 KB bursts that the PC may move unchecked.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

/// How many items a queue holds.
pub const DEPTH: usize = 4096;

/// One direction of one channel.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Queue<T>(VecDeque<T>);

impl<T: Copy> Queue<T> {
    /// Adds an item. A full queue loses it.
    pub fn push(&mut self, item: T) {
        if self.room() > 0 {
            self.0.push_back(item);
        }
    }

    /// Removes the oldest item.
    pub fn pop(&mut self) -> Option<T> {
        self.0.pop_front()
    }

    /// The oldest item.
    pub fn first(&self) -> Option<T> {
        self.0.front().copied()
    }

    /// How many items wait.
    pub fn waiting(&self) -> usize {
        self.0.len()
    }

    /// How many more it takes.
    pub fn room(&self) -> usize {
        DEPTH.saturating_sub(self.0.len())
    }
}

/// Both directions of one channel.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Channel<T> {
    /// From the PC.
    pub to_console: Queue<T>,
    /// From the console.
    pub to_host: Queue<T>,
}

/// Both channels.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Atcons {
    /// Text, the connect byte and result codes.
    pub bytes: Channel<u8>,
    /// Commands and their data.
    pub words: Channel<u16>,
}

impl Atcons {
    /// ATCONS STAT, as the console reads it.
    pub fn status(&self) -> u8 {
        const WORD_WAITING: u8 = 1 << 0;
        const TAKES_WORD: u8 = 1 << 2;
        const TAKES_BYTE: u8 = 1 << 3;
        const BYTE_WAITING: u8 = 1 << 4;
        let flag = |bit, count: usize| if count > 0 { bit } else { 0 };
        flag(WORD_WAITING, self.words.to_console.waiting())
            | flag(TAKES_WORD, self.words.to_host.room())
            | flag(TAKES_BYTE, self.bytes.to_host.room())
            | flag(BYTE_WAITING, self.bytes.to_console.waiting())
    }
}
