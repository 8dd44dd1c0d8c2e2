//! Finding known kinds of files at any offset of other data, in one pass and in bounded memory.

use std::ops::Range;
use std::time::{Duration, Instant};

use crate::compression::{self, Compressor, Mark};
use crate::{Data, Error};

/// How far a file is followed from its start, at least. Only a stream may be longer.
pub const REACH: usize = 16 << 20;
/// How far before its mark a file may start.
pub const LEAD: usize = 128 << 10;
/// The most compressed streams within one another that are looked into.
pub const DEEPEST: usize = 3;
/// The size in a header may be a little too large, so the search goes on this far before a file's end.
const OVERLAP: usize = 64;
/// The most containers that one byte lies in.
const MOST_CONTAINERS: usize = 2;
/// A stream is taken up again this far before the end of the bytes in memory.
const STREAM_OVERLAP: u64 = 1 << 20;
/// Decoders may read and write this many bytes, and [`DECODING_PER_BYTE`] for each that is scanned.
const DECODING: u64 = 192 << 20;
const DECODING_PER_BYTE: u64 = 16;
/// What setting a decoder up costs, in bytes.
const DECODER_START: u64 = 512;
/// False starts of one kind may take this long, and [`DOUBT_PER_MIB`] more for each MiB that is scanned.
const DOUBT: Duration = Duration::from_secs(1);
const DOUBT_PER_MIB: Duration = Duration::from_millis(20);
/// One false start counts for no more, so that a machine that stalls changes no result.
const LONGEST_DOUBT: Duration = Duration::from_millis(10);

/// A kind of file to look for.
pub struct Kind {
    /// For messages.
    pub name: &'static str,
    /// It has one of these marks, each of at least 2 bytes.
    pub signatures: &'static [&'static [u8]],
    /// Where in these bytes the file would start that has its mark at that place: at most [`LEAD`] before.
    pub start: fn(&[u8], usize) -> usize,
    /// The length of the file that these bytes start with, if they do.
    pub measure: fn(&[u8]) -> Option<usize>,
    /// How it stands to the data around it.
    pub shape: Shape,
}

/// How a file stands to the data around it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// Nothing is looked for inside it.
    Solid,
    /// Other files may lie in it, as pictures do in a program.
    Container,
    /// It has no limit of length, and a later part of it looks like a file too.
    Stream,
}

/// A file that was found.
pub struct Find<'a> {
    /// The index of its [`Kind`].
    pub kind: usize,
    /// The compressed streams that it lies in, from the outermost, each with its offset.
    pub within: &'a [(&'static str, u64)],
    /// In the innermost of those, or else in the data itself.
    pub offset: u64,
    /// Its bytes, or at least [`REACH`] of them.
    pub head: &'a [u8],
    /// All of it.
    pub data: Data<'a>,
}

/// Who is told of a scan.
pub trait Visitor {
    /// What stops it.
    type Error: From<Error>;

    /// Files come in the order of their offsets.
    fn found(&mut self, find: Find) -> Result<(), Self::Error>;

    /// This many more bytes have been searched.
    fn advance(&mut self, bytes: u64) -> Result<(), Self::Error>;
}

#[derive(Clone, Copy)]
enum Sought {
    Kind(usize),
    /// With the offset of its mark.
    Packed(&'static Compressor, usize),
}

/// A search, of any number of inputs.
pub struct Scanner {
    kinds: Vec<Kind>,
    marks: Vec<(&'static [u8], Sought)>,
    /// For each pair of bytes that a mark starts with, an index in `thirds`. The others have 0.
    starts: Box<[u16; 1 << 16]>,
    /// The bytes that may follow a pair. They keep runs of zeros cheap, which some marks start with.
    thirds: Vec<[bool; 256]>,
    scanned: u64,
    decoded: u64,
    doubts: Vec<Duration>,
    warnings: Vec<String>,
}

/// Where the search of one input stands.
struct Pass<'a> {
    data: Data<'a>,
    within: &'a [(&'static str, u64)],
    window: Vec<u8>,
    /// The offset of the window.
    start: u64,
    /// Where the search went on after the last find. No file starts before that.
    resumed: u64,
    /// The ends of the containers that the search is in.
    containers: Vec<u64>,
}

impl Scanner {
    /// One for those kinds, and for every compressor that has a mark.
    pub fn new(kinds: Vec<Kind>) -> Self {
        let mut marks = Vec::new();
        for (index, kind) in kinds.iter().enumerate() {
            marks.extend(kind.signatures.iter().map(|&mark| (mark, Sought::Kind(index))));
        }
        for compressor in compression::ALL {
            let (at, signatures) = match compressor.mark {
                Mark::Long(at, signatures) => (at, signatures),
                Mark::Short(signatures) => (0, signatures),
                Mark::Figures(_) | Mark::None => continue,
            };
            marks.extend(signatures.iter().map(|&mark| (mark, Sought::Packed(compressor, at))));
        }
        let (mut starts, mut thirds) = (Box::new([0; 1 << 16]), vec![[false; 256]]);
        for (mark, _) in &marks {
            if starts[pair(mark)] == 0 {
                starts[pair(mark)] = thirds.len() as u16;
                thirds.push([false; 256]);
            }
            let third = &mut thirds[usize::from(starts[pair(mark)])];
            match mark.get(2) {
                Some(&byte) => third[usize::from(byte)] = true,
                None => third.fill(true),
            }
        }
        let doubts = vec![Duration::ZERO; kinds.len()];
        Self { kinds, marks, starts, thirds, scanned: 0, decoded: 0, doubts, warnings: Vec::new() }
    }

    /// What was passed over, and why.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Shows `visitor` each file in `data`.
    pub fn scan<V: Visitor>(&mut self, data: Data, visitor: &mut V) -> Result<(), V::Error> {
        self.search(data, &[], visitor)
    }

    fn search<V: Visitor>(
        &mut self,
        data: Data,
        within: &[(&'static str, u64)],
        visitor: &mut V,
    ) -> Result<(), V::Error> {
        let mut pass =
            Pass { data, within, window: Vec::new(), start: 0, resumed: 0, containers: Vec::new() };
        let mut at = 0;
        while pass.start + (at as u64) < data.size() {
            let (kept, first) = (pass.window.len(), at);
            pass.window.resize((data.size() - pass.start).min(2 * REACH as u64) as usize, 0);
            let mut unread = data.part(pass.start + kept as u64, u64::MAX);
            std::io::Read::read_exact(&mut unread, &mut pass.window[kept..]).map_err(Error::from)?;
            let end = if unread.size() == 0 { pass.window.len() } else { REACH };
            if within.is_empty() {
                self.scanned += (end - first) as u64;
            }
            while at < end {
                let rest = &pass.window[at..pass.window.len().min(end + 2)];
                at = match rest.windows(3).position(|bytes| self.may_start(bytes)) {
                    Some(skipped) => self.examine(&mut pass, at + skipped, visitor)?,
                    None => end,
                };
            }
            visitor.advance(if within.is_empty() { (at - first) as u64 } else { 0 })?;
            let passed = at.saturating_sub(LEAD);
            pass.window.drain(..passed.min(pass.window.len()));
            (pass.start, at) = (pass.start + passed as u64, at - passed);
        }
        Ok(())
    }

    fn may_start(&self, bytes: &[u8]) -> bool {
        let index = usize::from(self.starts[pair(bytes)]);
        index != 0 && self.thirds[index][usize::from(bytes[2])]
    }

    /// Tries each mark at a place in the window. Gives the place to go on from.
    fn examine<V: Visitor>(
        &mut self,
        pass: &mut Pass,
        at: usize,
        visitor: &mut V,
    ) -> Result<usize, V::Error> {
        let (bytes, offset) = (&pass.window[at..], pass.start + at as u64);
        for index in 0..self.marks.len() {
            match self.marks[index] {
                (mark, _) if mark[0] != bytes[0] || !bytes.starts_with(mark) => {}
                (_, Sought::Kind(kind)) => {
                    let shape = self.kinds[kind].shape;
                    pass.containers.retain(|&end| end > offset);
                    if shape == Shape::Container && pass.containers.len() == MOST_CONTAINERS {
                        continue;
                    }
                    let floor = pass.resumed.saturating_sub(pass.start) as usize;
                    let Some(file) = self.measure(kind, &pass.window[floor..], at - floor) else { continue };
                    let (first, length) = (floor + file.start, file.len());
                    let (bytes, offset) = (&pass.window[first..], pass.start + first as u64);
                    let mut end = offset + length as u64;
                    if shape == Shape::Stream {
                        end = self.follow(kind, pass.data, end, pass.start + pass.window.len() as u64)?;
                    }
                    let (head, data) = (&bytes[..length], pass.data.part(offset, end - offset));
                    visitor.found(Find { kind, within: pass.within, offset, head, data })?;
                    if shape == Shape::Container {
                        pass.containers.push(end);
                        break;
                    }
                    let next = ((end - pass.start) as usize).saturating_sub(OVERLAP).max(at + 1);
                    pass.resumed = pass.start + next as u64;
                    return Ok(next);
                }
                (_, Sought::Packed(compressor, lead)) => {
                    let Some(first) = at.checked_sub(lead) else { continue };
                    let Some(expanded) = self.expand(compressor, &pass.window[first..], pass.within.len())
                    else {
                        continue;
                    };
                    let within = [pass.within, &[(compressor.name, offset - lead as u64)]].concat();
                    self.search(Data::from(&expanded.bytes), &within, visitor)?;
                    return Ok((first + expanded.packed).max(at + 1));
                }
            }
        }
        Ok(at + 1)
    }

    /// A false start may be read far before it fails, and data can be made of nothing else.
    fn measure(&mut self, kind: usize, bytes: &[u8], mark: usize) -> Option<Range<usize>> {
        if self.doubts[kind] > DOUBT + DOUBT_PER_MIB * (self.scanned >> 20) as u32 {
            let name = self.kinds[kind].name;
            self.warn(format!(
                "so much data starts like a {name} file and is none, that some was not searched for those"
            ));
            return None;
        }
        let started = Instant::now();
        let start = (self.kinds[kind].start)(bytes, mark);
        let bytes = &bytes[start..];
        let length = (self.kinds[kind].measure)(bytes).filter(|&length| (1..=bytes.len()).contains(&length));
        if length.is_none() {
            self.doubts[kind] += started.elapsed().min(LONGEST_DOUBT);
        }
        Some(start..start + length?)
    }

    /// The true end of a stream that was measured to `end`, in bytes that reached to `seen`.
    fn follow(&mut self, kind: usize, data: Data, mut end: u64, mut seen: u64) -> Result<u64, Error> {
        while seen < data.size() && seen - end < STREAM_OVERLAP {
            let start = end - STREAM_OVERLAP;
            let (bytes, signatures) = (data.bytes(start, REACH as u64)?, self.kinds[kind].signatures);
            let starts = (0..STREAM_OVERLAP as usize)
                .filter(|&at| signatures.iter().any(|mark| bytes[at..].starts_with(mark)));
            let mut ends = starts.filter_map(|at| Some(start + self.measure(kind, &bytes, at)?.end as u64));
            match ends.find(|&later| later >= end) {
                Some(later) if later > end => (end, seen) = (later, start + bytes.len() as u64),
                _ => break,
            }
        }
        Ok(end)
    }

    fn expand(
        &mut self,
        compressor: &Compressor,
        bytes: &[u8],
        depth: usize,
    ) -> Option<compression::Expanded> {
        if self.decoded > DECODING + DECODING_PER_BYTE * self.scanned {
            self.warn("so much data is compressed, or seems to be, that some was not looked into".into());
            return None;
        }
        let (expanded, work) = compressor.attempt(bytes);
        self.decoded += work + DECODER_START;
        match expanded {
            Ok(_) if depth == DEEPEST => {
                self.warn(format!("data that is compressed over {DEEPEST} times was not looked into"))
            }
            Ok(expanded) => return Some(expanded).filter(|expanded| !expanded.bytes.is_empty()),
            Err(Error::TooLarge(_)) if work > compression::LARGEST as u64 / 2 => {
                let (name, limit) = (compressor.name, compression::LARGEST >> 20);
                self.warn(format!("a {name} stream expands to over {limit} MiB, and was not looked into"));
            }
            Err(_) => {}
        }
        None
    }

    fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}

fn pair(bytes: &[u8]) -> usize {
    u16::from_le_bytes([bytes[0], bytes[1]]).into()
}
