//! The client of a bus over TCP. Writes have no reply, so they travel with the next read.

use std::net::TcpStream;
use std::time::Duration;

use crate::stream::{PATIENCE, Stream};
use crate::{Address, Bus, Result, Serial, Step, Wire, net};

/// The first byte of a request.
pub(crate) mod operation {
    pub const READ8: u8 = b'i';
    pub const READ16: u8 = b'I';
    pub const WRITE8: u8 = b'o';
    pub const WRITE16: u8 = b'O';
    pub const POLL: u8 = b'P';
    pub const READ_WORDS: u8 = b'R';
    pub const WRITE_WORDS: u8 = b'W';
}

/// The most words that one request can count.
const MOST_WORDS: usize = u16::MAX as usize;
/// Writes are held back until there are this many bytes of them.
const MOST_HELD: usize = 32 << 10;

pub(crate) struct TcpBus {
    stream: Stream<TcpStream>,
    unsent: Vec<u8>,
    /// Bytes of reply still to come. After an interrupt, some answer a read that nobody waits for.
    owed: usize,
}

impl TcpBus {
    pub fn connect(place: &str) -> Result<Self> {
        let socket = net::connect(place, net::CONNECT_TIME, "start `psxkit bridge` there first")?;
        let advice = "check that the bridge is running, has no other client, and serves enough --ports";
        Ok(Self {
            stream: Stream::new(socket, Address::Tcp(place.into()), advice),
            unsent: Vec::new(),
            owed: 0,
        })
    }

    fn queue(&mut self, operation: u8, offset: u8, value: u16) -> Result<()> {
        self.stream.check()?;
        if self.unsent.len() >= MOST_HELD {
            self.flush()?;
        }
        let [low, high] = value.to_le_bytes();
        self.unsent.extend([operation, offset, low, high]);
        Ok(())
    }

    /// Sends a request, and returns its reply of `length` bytes.
    fn ask(&mut self, operation: u8, offset: u8, value: u16, length: usize) -> Result<Vec<u8>> {
        self.queue(operation, offset, value)?;
        self.collect(length)
    }

    /// Sends what is queued, and returns the last `length` bytes of reply.
    fn collect(&mut self, length: usize) -> Result<Vec<u8>> {
        self.owed += length;
        self.flush()?;
        let mut replies = vec![0; self.owed];
        while self.owed > 0 {
            let filled = replies.len() - self.owed;
            match self.stream.read(&mut replies[filled..], PATIENCE)? {
                0 => return Err(self.stream.lose(format_args!("it has not replied for {PATIENCE:?}"))),
                received => self.owed -= received,
            }
        }
        replies.drain(..replies.len() - length);
        Ok(replies)
    }
}

impl Wire for TcpBus {
    fn now(&mut self) -> Duration {
        self.stream.now()
    }

    fn is_real_time(&mut self) -> bool {
        true
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        self.flush()?;
        self.stream.pause(duration)
    }

    fn flush(&mut self) -> Result<()> {
        let mut left = self.unsent.as_slice();
        let result = self.stream.send(&mut left);
        self.unsent.drain(..self.unsent.len() - left.len());
        result
    }
}

impl Bus for TcpBus {
    fn read8(&mut self, offset: u8) -> Result<u8> {
        Ok(self.ask(operation::READ8, offset, 0, 1)?[0])
    }

    fn read16(&mut self, offset: u8) -> Result<u16> {
        self.ask(operation::READ16, offset, 0, 2).map(|reply| u16::from_le_bytes([reply[0], reply[1]]))
    }

    fn write8(&mut self, offset: u8, value: u8) -> Result<()> {
        self.queue(operation::WRITE8, offset, value.into())
    }

    fn write16(&mut self, offset: u8, value: u16) -> Result<()> {
        self.queue(operation::WRITE16, offset, value)
    }

    fn poll(&mut self, offset: u8, mask: u8, want: u8) -> Result<u8> {
        Ok(self.ask(operation::POLL, offset, u16::from_le_bytes([mask, want]), 1)?[0])
    }

    fn batch(&mut self, steps: &[Step]) -> Result<Option<Vec<u8>>> {
        for &step in steps {
            match step {
                Step::Write(offset, value) => self.write8(offset, value)?,
                Step::Read(offset) => self.queue(operation::READ8, offset, 0)?,
                Step::Poll(offset, mask, want) => {
                    self.queue(operation::POLL, offset, u16::from_le_bytes([mask, want]))?;
                }
            }
        }
        self.collect(steps.iter().filter(|step| step.has_reply()).count()).map(Some)
    }

    fn read_words(&mut self, offset: u8, words: &mut [u16]) -> Result<()> {
        for words in words.chunks_mut(MOST_WORDS) {
            let reply = self.ask(operation::READ_WORDS, offset, words.len() as u16, size_of_val(words))?;
            for (word, bytes) in words.iter_mut().zip(reply.as_chunks().0) {
                *word = u16::from_le_bytes(*bytes);
            }
        }
        Ok(())
    }

    fn write_words(&mut self, offset: u8, words: &[u16]) -> Result<()> {
        for words in words.chunks(MOST_WORDS) {
            self.queue(operation::WRITE_WORDS, offset, words.len() as u16)?;
            self.unsent.extend(words.iter().flat_map(|word| word.to_le_bytes()));
        }
        Ok(())
    }
}

impl Drop for TcpBus {
    fn drop(&mut self) {
        _ = self.flush();
    }
}
