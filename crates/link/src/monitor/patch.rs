//! Uploading to the serial agent only what it does not have, with SUM_BLOCKS and PATCH.

use std::io::Write;
use std::ops::Range;

use flate2::Compression;
use flate2::write::DeflateEncoder;
use psxkit_program::address::{RETAIL_RAM, physical};
use psxkit_target::{Error, Result};

use super::delta::{self, Step};
use super::session::{malformed, refused};
use super::store::Part;
use super::{Channel, Frame, Monitor, memory_error, protocol as p};

/// Where the serial agent has its image, and what it needs only for uploads.
pub const TRANSFER: Range<u32> = 0x801E_0000..0x801E_C000;

/// One factor finds blocks, and another checks the result.
const FINDING: u32 = 0x9E37_79B1;
const CHECKING: u32 = 0x85EB_CA6B;
const CHECKED_WORDS: usize = 1024;
/// How far past the new program the old one is looked for, if its size is unknown.
const SLACK_WORDS: usize = 256;
/// The most that a frame's steps unpack to, and the most bytes of them packed.
const MOST_STEPS: usize = 16 << 10;
const MOST_PACKED: usize = p::MAX_DATA + 8;

/// The bytes of an earlier upload. They are only a guess at what RAM holds, which checksums must confirm.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Upload(pub Vec<u8>);

fn words(bytes: &[u8]) -> Vec<u32> {
    bytes.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect()
}

/// As many of `steps` as fit in `room` bytes but at least one, as the agent reads them; and how many that is.
fn encode(steps: &[Step], address: u32, new: &[u32], room: usize) -> (Vec<u8>, usize) {
    const KIND_SHIFT: u32 = 24;
    const SKIP: u8 = u8::MAX;
    let at = |place: usize| address + 4 * place as u32;
    let head = |kind: u32, to: usize, count: usize| [kind << KIND_SHIFT | count as u32, at(to)];
    let (mut script, mut taken) = (Vec::<u32>::new(), 0);
    // The header of the last step and the place after it, if that was a PUT.
    let mut open_put: Option<(usize, usize)> = None;
    for step in steps {
        let joined = open_put.take().filter(|&(_, end)| matches!(*step, Step::Put { to, .. } if to == end));
        let encoded = match *step {
            Step::Put { to, count } if joined.is_some() => new[to..to + count].to_vec(),
            Step::Put { to, count } => [&head(0, to, count), &new[to..to + count]].concat(),
            Step::Move { to, from, count } => [&head(1, to, count)[..], &[at(from)]].concat(),
            Step::Clear { to, count } => head(2, to, count).into(),
            Step::Add { ref places, amount } => {
                let mut gaps = vec![0];
                for gap in places.windows(2).map(|pair| pair[1] - pair[0]) {
                    gaps.extend(std::iter::repeat_n(SKIP, gap / usize::from(SKIP)));
                    gaps.push((gap % usize::from(SKIP)) as u8);
                }
                let (span, count) = (places[places.len() - 1] - places[0] + 1, gaps.len());
                gaps.resize(count.next_multiple_of(4), 0);
                [&head(3, places[0], span)[..], &[amount, count as u32], &words(&gaps)].concat()
            }
        };
        if taken > 0 && 4 * (script.len() + encoded.len()) > room {
            break;
        }
        if let Step::Put { to, count } = *step {
            joined.iter().for_each(|&(header, _)| script[header] += count as u32);
            open_put = Some((joined.map_or(script.len(), |(header, _)| header), to + count));
        }
        script.extend(encoded);
        taken += 1;
    }
    (script.into_iter().flat_map(u32::to_le_bytes).collect(), taken)
}

fn deflate(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = DeflateEncoder::new(Vec::new(), Compression::best());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).expect("a vector takes any bytes")
}

impl<C: Channel> Monitor<C> {
    /// Puts `parts` in memory. What lies on the agent's own means for that goes last, with plain writes.
    pub(super) fn patch_in(&mut self, parts: &[Part], progress: &dyn Fn(usize)) -> Result<()> {
        let (mut last, mut done, mut largest) = (Vec::new(), 0, &[][..]);
        for (address, bytes) in parts {
            let offset =
                |limit: u32| (physical(limit).saturating_sub(physical(*address)) as usize).min(bytes.len());
            let (start, end) = (offset(TRANSFER.start), offset(TRANSFER.end));
            last.push((address + start as u32, bytes[start..end].to_vec()));
            for range in [0..start, end..bytes.len()] {
                let (address, bytes) = (address + range.start as u32, &bytes[range]);
                let (head, rest) = bytes.split_at((address.wrapping_neg() as usize % 4).min(bytes.len()));
                let (body, tail) =
                    rest.split_at(if physical(address) < RETAIL_RAM { rest.len() & !3 } else { 0 });
                let aligned = address + head.len() as u32;
                self.store(
                    &[(address, head.to_vec()), (aligned + body.len() as u32, tail.to_vec())],
                    &|_| {},
                )?;
                self.patch_words(aligned, &words(body), &|words| progress(done + 4 * words))?;
                largest = if body.len() > largest.len() { body } else { largest };
                done += bytes.len();
            }
        }
        self.last_upload = Upload(largest.to_vec());
        self.store(&last, &|stored| progress(done + stored))
    }

    fn patch_words(&mut self, address: u32, new: &[u32], progress: &dyn Fn(usize)) -> Result<()> {
        if new.is_empty() {
            return Ok(());
        }
        let old = words(&self.last_upload.0);
        // Smaller blocks would lose less to each change, but each has a sum of four bytes.
        let used = new.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1);
        let block = if used <= 32 << 10 { 64 } else { 256 };
        let room = (RETAIL_RAM - physical(address)) as usize / 4;
        let searched =
            if used < block { 0 } else { (used + SLACK_WORDS).max(old.len().min(2 * used)).min(room) };
        let sums = self.sums(address, block, searched / block, FINDING)?;
        let mut ram = delta::recognise(&sums, block, FINDING, &[&old, new]);
        for _ in 0..2 {
            self.send_steps(address, new, &delta::plan(new, ram), progress)?;
            let wrong = self.differences(address, new)?;
            if wrong.is_empty() {
                return Ok(());
            }
            // Two blocks had the same sum.
            ram = new.iter().copied().map(Some).collect();
            wrong.into_iter().for_each(|range| ram[range].fill(None));
        }
        Err(Error::Failed(format!(
            "the RAM at {address:08X}h does not keep what is written to it; reset the console"
        )))
    }

    /// The ranges of `wanted` that memory does not hold.
    fn differences(&mut self, address: u32, wanted: &[u32]) -> Result<Vec<Range<usize>>> {
        let (whole, rest) = (wanted.len() / CHECKED_WORDS, wanted.len() % CHECKED_WORDS);
        let mut sums = self.sums(address, CHECKED_WORDS, whole, CHECKING)?;
        sums.extend(self.sums(address + 4 * (wanted.len() - rest) as u32, rest, rest.min(1), CHECKING)?);
        let blocks = (0..).step_by(CHECKED_WORDS).zip(wanted.chunks(CHECKED_WORDS)).zip(sums);
        let wrong = blocks.filter(|((_, block), sum)| delta::sum(block, CHECKING) != *sum);
        Ok(wrong.map(|((start, block), _)| start..start + block.len()).collect())
    }

    /// Writes the blocks of `image` that memory does not hold. Returns whether there were any.
    pub(super) fn mend(&mut self, address: u32, image: &[u8]) -> Result<bool> {
        let part = |range: Range<usize>| {
            (address + 4 * range.start as u32, image[4 * range.start..4 * range.end].to_vec())
        };
        let parts = Vec::from_iter(self.differences(address, &words(image))?.into_iter().map(part));
        self.store(&parts, &|_| {}).map(|()| !parts.is_empty())
    }

    fn sums(&mut self, address: u32, block: usize, count: usize, factor: u32) -> Result<Vec<u32>> {
        let mut sums = Vec::new();
        while sums.len() < count {
            let (at, mut asked) = (address + (4 * block * sums.len()) as u32, 0);
            let reply = self.session.exchange(p::VALUES, |chunk| {
                asked = (chunk / 4).min(count - sums.len());
                Frame::new(p::SUM_BLOCKS)
                    .longs(&[at])
                    .short(block as u16)
                    .short(asked as u16)
                    .longs(&[factor])
            })?;
            let reply = reply.map_err(|code| memory_error("SUM_BLOCKS", code, address, 4 * block * count))?;
            for index in 0..asked {
                sums.extend(reply.longs_at::<1>(2 * index).ok_or_else(|| malformed(&reply))?);
            }
        }
        Ok(sums)
    }

    fn send_steps(
        &mut self,
        address: u32,
        new: &[u32],
        steps: &[Step],
        progress: &dyn Fn(usize),
    ) -> Result<()> {
        let usual = self.session.limit_chunks(p::MAX_DATA);
        let sent = self.send_long_frames(address, new, steps, progress);
        self.session.limit_chunks(usual);
        sent
    }

    /// Each frame says at which step it starts and ends, and each reply how far the agent has come.
    fn send_long_frames(
        &mut self,
        address: u32,
        new: &[u32],
        steps: &[Step],
        progress: &dyn Fn(usize),
    ) -> Result<()> {
        let place_in = |reply: &Frame| reply.longs_at(0).map(|[place]| place).ok_or_else(|| malformed(reply));
        let first = place_in(&self.session.request(p::VALUES, &Frame::new(p::PATCH).longs(&[!0, !0, 0]))?)?;
        let mut done = 0;
        while done < steps.len() {
            let reply = self.session.exchange(p::VALUES, |chunk| {
                let mut room = MOST_STEPS.min(2 * chunk);
                loop {
                    let (script, taken) = encode(&steps[done..], address, new, room);
                    let packed = deflate(&script);
                    if packed.len() <= MOST_PACKED {
                        let places = [done, done + taken].map(|step| first.wrapping_add(step as u32));
                        return Frame::new(p::PATCH).longs(&places).counted(&packed);
                    }
                    room = room * (MOST_PACKED - 64) / packed.len();
                }
            })?;
            let reached =
                place_in(&reply.map_err(|code| refused("PATCH", code))?)?.wrapping_sub(first) as usize;
            if !(done + 1..=steps.len()).contains(&reached) {
                return Err(Error::Failed("the console was reset during the upload; try again".into()));
            }
            done = reached;
            progress(new.len() * done / steps.len());
        }
        Ok(())
    }
}
