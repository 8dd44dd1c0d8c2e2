//! Chunks to the console, and streams from it. Both stay in step when bytes are lost.

use std::time::Duration;

use super::protocol::{Version, patience, sum, word};
use crate::loaders::line::{GAP, Word};
use crate::loaders::{Attempt, Fault, Line};

pub const CHUNK: usize = 2048;
/// Stands in for a lost byte. No chunk has a sum with this in its top bytes.
const FILLER: u8 = 0xFF;
/// The most bytes that one chunk may lose.
const MOST_FILLERS: usize = 8;
/// At one damaged byte in 5,000, a third of the chunks fail.
const CHUNK_TRIES: usize = 24;
/// After so many tries, the two ends may disagree on where a sum starts.
const TRIES_IN_STEP: usize = 3;

/// The wait for a word that follows a chunk. It must end before the console gives the chunk up.
fn reply_time(line: &Line) -> Duration {
    Duration::from_millis(if line.is_noisy { 200 } else { 600 })
}

/// Sends `bytes` one by one, until the console has all that it was waiting for and answers.
fn coax(line: &mut Line, bytes: impl IntoIterator<Item = u8>, words: &[Word]) -> Attempt<Word> {
    for byte in bytes {
        line.send(&[byte])?;
        if let Some(word) = line.expect(words, GAP)? {
            return Ok(word);
        }
    }
    line.expect(words, patience(line))?.ok_or(Fault::Silent)
}

/// Whether the console has taken the chunk.
fn send_chunk(line: &mut Line, chunk: &[u8], is_in_step: bool) -> Attempt<bool> {
    const VERDICTS: [Word; 2] = [word::MORE, word::ERROR];
    let fillers = [FILLER; MOST_FILLERS];
    line.send(chunk)?;
    let verdict = if line.expect(&[word::CHEK], reply_time(line))?.is_none() {
        coax(line, fillers, &[word::CHEK])?;
        coax(line, fillers, &VERDICTS)?
    } else if is_in_step {
        line.send_numbers(&[sum(chunk)])?;
        match line.expect(&VERDICTS, reply_time(line))? {
            Some(verdict) => verdict,
            None => coax(line, fillers, &VERDICTS)?,
        }
    } else {
        coax(line, sum(chunk).to_le_bytes().into_iter().chain(fillers), &VERDICTS)?
    };
    Ok(verdict == word::MORE)
}

/// Sends the data of a command.
pub fn send(line: &mut Line, bytes: &[u8], version: Version) -> Attempt {
    if version == Version::One {
        return line.stream(bytes);
    }
    for (offset, chunk) in (0..).step_by(CHUNK).zip(bytes.chunks(CHUNK)) {
        let mut tries = 0;
        while !send_chunk(line, chunk, tries < TRIES_IN_STEP)? {
            line.is_noisy = true;
            tries += 1;
            if tries == CHUNK_TRIES {
                return Err(Fault::Damaged);
            }
        }
        line.observer.progress("uploading", offset + chunk.len(), bytes.len());
    }
    Ok(())
}

/// The console may wait for ever for a word that was damaged, so after a long silence it goes again.
fn ask_for_more(line: &mut Line) -> Attempt {
    line.send(word::MORE)?;
    if line.is_silent(patience(line))? {
        line.is_noisy = true;
        line.send(word::MORE)?;
    }
    Ok(())
}

/// Takes a stream to its end, even a damaged one. `progress` hears how many bytes have come.
pub fn receive(line: &mut Line, length: usize, progress: impl Fn(usize)) -> Attempt<Vec<u8>> {
    let mut bytes = Vec::with_capacity(length);
    for offset in (0..length).step_by(CHUNK) {
        let size = CHUNK.min(length - offset);
        let mut chunk = Vec::from_iter(line.byte(patience(line).min(reply_time(line) * 3))?);
        if chunk.is_empty() {
            return Err(Fault::Silent);
        }
        chunk.extend(line.receive(size - 1, reply_time(line))?);
        if size == CHUNK {
            ask_for_more(line)?;
        }
        bytes.extend(chunk);
        progress(offset + size);
    }
    let check = line.receive(4, reply_time(line))?;
    // A console that has not been told of a version may use either.
    let fits = |version: Version| check == version.checksum(&bytes).to_le_bytes();
    if bytes.len() == length && (fits(Version::Three) || fits(Version::Two)) {
        Ok(bytes)
    } else {
        Err(Fault::Damaged)
    }
}
