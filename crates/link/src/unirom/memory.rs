//! Reading and writing memory. No check of Unirom's covers an address, and a sum misses errors that cancel.

use super::protocol::{Version, patience, word};
use super::{TRIES, Unirom, transfer};
use crate::loaders::{Attempt, Fault};

/// What one command moves on a noisy line. A stream of less than a chunk needs no word from the PC.
const SMALL_BLOCK: usize = 1024;
/// The most that a first error can cost.
const LARGE_BLOCK: usize = 128 << 10;
const MENDING_ROUNDS: usize = 16;

impl Unirom {
    /// Reads at least one byte, and at most `most`.
    fn dump(&mut self, address: u32, most: usize, progress: impl Fn(usize)) -> Attempt<Vec<u8>> {
        self.persist(|unirom| {
            let length = most.min(if unirom.line.is_noisy { SMALL_BLOCK } else { LARGE_BLOCK });
            unirom.begin(word::DUMP, word::OKAY)?;
            unirom.line.send_numbers(&[address, length as u32])?;
            // After a lost byte, the next command's first letter would be the top of a huge length.
            if unirom.line.is_silent(patience(&unirom.line))? {
                unirom.line.is_noisy = true;
                unirom.line.send(&[0])?;
            }
            transfer::receive(&mut unirom.line, length, &progress)
        })
    }

    /// Reads a range once, or until two reads agree if it `confirms` and the line is noisy.
    fn gather(&mut self, address: u32, bytes: &mut [u8], task: &str, confirms: bool) -> Attempt {
        let (observer, total) = (self.line.observer.clone(), bytes.len());
        let mut done = 0;
        while done < total {
            let at = address + done as u32;
            let mut block =
                self.dump(at, total - done, |count| observer.progress(task, done + count, total))?;
            let mut tries = 0..TRIES;
            while confirms && self.line.is_noisy {
                tries.next().ok_or(Fault::Unsteady)?;
                let again = self.dump(at, block.len(), |_| {})?;
                if std::mem::replace(&mut block, again).starts_with(&block) {
                    break;
                }
            }
            bytes[done..][..block.len()].copy_from_slice(&block);
            done += block.len();
        }
        Ok(())
    }

    pub(super) fn fetch(&mut self, address: u32, bytes: &mut [u8]) -> Attempt {
        self.gather(address, bytes, "reading", self.config.verify != Some(false))
    }

    fn send_binary(&mut self, address: u32, bytes: &[u8]) -> Attempt<Version> {
        self.persist(|unirom| {
            let version = unirom.begin(word::SBIN, word::OKAY)?;
            unirom.line.send_numbers(&[address, bytes.len() as u32, version.checksum(bytes)])?;
            transfer::send(&mut unirom.line, bytes, version).map(|()| version)
        })
    }

    /// Whether memory holds `bytes`.
    pub(super) fn holds(&mut self, address: u32, bytes: &[u8]) -> Attempt<bool> {
        let mut found = vec![0; bytes.len()];
        self.gather(address, &mut found, "verifying", false)?;
        Ok(found == bytes)
    }

    /// Writes memory. It is read back if it `verifies`, or else if the transfer was unchecked or met noise.
    pub(super) fn store(&mut self, address: u32, bytes: &[u8], verifies: bool) -> Attempt {
        if bytes.is_empty() {
            return Ok(());
        }
        let is_doubtful = self.send_binary(address, bytes)? == Version::One || self.line.is_noisy;
        if !(verifies || is_doubtful && self.config.verify.is_none()) {
            return Ok(());
        }
        let mut found = vec![0; bytes.len()];
        self.gather(address, &mut found, "verifying", false)?;
        let blocks = (address..).step_by(SMALL_BLOCK).zip(bytes.chunks(SMALL_BLOCK));
        for ((at, block), found) in blocks.zip(found.chunks(SMALL_BLOCK)) {
            if block != found {
                self.mend(at, block)?;
            }
        }
        Ok(())
    }

    fn mend(&mut self, address: u32, block: &[u8]) -> Attempt {
        self.line.is_noisy = true;
        for _ in 0..MENDING_ROUNDS {
            self.send_binary(address, block)?;
            if self.holds(address, block)? {
                return Ok(());
            }
        }
        Err(Fault::Unsteady)
    }
}
