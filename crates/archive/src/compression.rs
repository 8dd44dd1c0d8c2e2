//! The one table of compressors. To add one, write its decoder and give it a row.

mod bpe;
mod deflate;
mod dialects;
mod ea;
mod lzss;
mod rnc;
mod stream;

pub use lzss::Custom;
use stream::{Input, Output};

use crate::Result;

/// The most bytes that one stream takes, or gives.
pub const LARGEST: usize = 64 << 20;

/// A way in which data is packed.
pub struct Compressor {
    /// What `--from` takes, in any case.
    pub name: &'static str,
    /// Who uses it.
    pub about: &'static str,
    pub(crate) mark: Mark,
    decode: fn(&mut Input, &mut Output) -> Result<()>,
}

/// How a stream is told from other data.
#[derive(Clone, Copy)]
pub(crate) enum Mark {
    /// One of these at that offset, which chance does not bring about.
    Long(usize, &'static [&'static [u8]]),
    /// One of these at the start, which counts only if the rest decodes.
    Short(&'static [&'static [u8]]),
    /// A test of the first bytes and the size of a whole file. The rest must decode.
    Figures(fn(&[u8], u64) -> bool),
    /// Only the user can tell.
    None,
}

const fn row(
    name: &'static str,
    about: &'static str,
    mark: Mark,
    decode: fn(&mut Input, &mut Output) -> Result<()>,
) -> Compressor {
    Compressor { name, about, mark, decode }
}

/// Every compressor.
#[rustfmt::skip]
pub const ALL: &[Compressor] = &[
    row("RNC", "Rob Northen's, methods 1 and 2", Mark::Long(0, &[b"RNC\x01", b"RNC\x02"]), rnc::decode),
    row("GZIP", "Deflate in gzip's wrapper", Mark::Long(0, &[b"\x1F\x8B\x08"]), deflate::gzip),
    row("ZLIB", "Deflate in zlib's wrapper", Mark::Short(&[b"\x78\x01", b"\x78\x5E", b"\x78\x9C", b"\x78\xDA"]), deflate::zlib),
    row("DEFLATE", "Deflate alone", Mark::None, deflate::raw),
    row("REFPACK", "Electronic Arts' LZ, or QFS", Mark::Short(&[b"\x10\xFB", b"\x11\xFB", b"\x90\xFB", b"\x91\xFB"]), ea::refpack),
    row("EA-HUFFMAN", "Electronic Arts, with either filter", Mark::Short(&[b"\x30\xFB", b"\x31\xFB", b"\x32\xFB", b"\x33\xFB", b"\x34\xFB", b"\x35\xFB"]), ea::huffman),
    row("EA-BPE", "Electronic Arts' byte pairs, or BTree", Mark::Figures(|head, _| matches!(head, [0x46 | 0x47, 0xFB, ..])), ea::byte_pairs),
    row("EA-RLE", "Electronic Arts' runs", Mark::Figures(|head, _| matches!(head, [0x4A, 0xFB | 0x31, ..])), ea::runs),
    row("BPE", "Bust A Groove", Mark::Long(0, &[b"BPE_"]), bpe::groove),
    row("BPE-DRAGOON", "Legend of Dragoon", Mark::Long(4, &[b"BPE\x1A"]), bpe::dragoon),
    row("LZ5", "LArc's -lz5-, with no header", Mark::None, dialects::lz5),
    row("ALZ1", "LZ5 with a ring of zeros; the mark is optional", Mark::Figures(|head, _| head.starts_with(b"ALZ1")), dialects::alz1),
    row("FF7", "Final Fantasy VII and VIII: ALZ1 after its size", Mark::Figures(dialects::is_ff7), dialects::ff7),
    row("BIZ", "Power Spike, and LZSS.C: LZ5 with a ring of spaces", Mark::None, dialects::biz),
    row("SCRATCH", "Army Men Air Attack 2", Mark::None, dialects::scratch),
    row("FA2", "Alice in Cyberland", Mark::None, dialects::fa2),
    row("ZLATAD", "Ultimate Fighting Championship", Mark::Long(0, &[b"00zLATAD"]), dialects::zlatad),
    // Ninja's archives have the same mark.
    row("VRAM-WAD", "Ninja", Mark::Short(&[b"VRAM-WAD"]), dialects::vram_wad),
    row("MOTO", "Moto Racer 1 and 2", Mark::Short(&[b"LZSS"]), dialects::moto),
    row("DINO", "Dino Crisis 1 and 2", Mark::None, dialects::dino),
    row("LAIN", "Serial Experiments Lain", Mark::Short(&[b"napk"]), dialects::lain),
    row("ZOO-LZSS", "Jarrett & Labonte Stock Car Racing", Mark::Figures(dialects::is_zoo), dialects::zoo),
    row("ULZ", "Namco's Ulz and ULZ", Mark::Long(0, &[b"Ulz\x1A", b"ULZ\x1A"]), dialects::ulz),
    row("SLZ", "Hot Shots Golf 2", Mark::Short(&[b"SLZ\0", b"SLZ\x01", b"SLZ\x02", b"01Z\0", b"01Z\x01", b"01Z\x02"]), dialects::slz),
    row("GUNDAM", "Gundam Battle Assault 2", Mark::Long(0, &[b"lzs\0\0\0\0\0\x01\0\0\0"]), dialects::gundam),
    row("GT-ZIP", "Gran Turismo; the header is optional", Mark::Long(0, &[dialects::GT_ZIP]), dialects::gt_zip),
    row("PCK", "Destruction Derby Raw, and late BIOS shells", Mark::None, dialects::pck),
    row("BZZ", "Jersey Devil, Bugs Bunny, The Grinch", Mark::None, dialects::bzz),
];

/// The compressor with that name, in any case.
pub fn named(name: &str) -> Option<&'static Compressor> {
    ALL.iter().find(|compressor| compressor.name.eq_ignore_ascii_case(name))
}

/// The compressor whose mark a file of `size` bytes has. `head` is its first 4 KiB.
pub fn marked(head: &[u8], size: u64) -> Option<&'static Compressor> {
    let has = |at: usize, marks: &[&[u8]]| {
        head.get(at..).is_some_and(|rest| marks.iter().any(|mark| rest.starts_with(mark)))
    };
    ALL.iter().find(|compressor| match compressor.mark {
        Mark::Long(at, marks) => has(at, marks),
        Mark::Short(marks) => has(0, marks),
        Mark::Figures(test) => test(head, size),
        Mark::None => false,
    })
}

/// What a stream holds.
#[derive(Debug)]
pub struct Expanded {
    /// The data.
    pub bytes: Vec<u8>,
    /// The length of the stream, with its header.
    pub packed: usize,
}

impl Compressor {
    /// Decodes the stream that `bytes` start with.
    pub fn expand(&self, bytes: &[u8]) -> Result<Expanded> {
        self.attempt(bytes).0
    }

    /// Whether its mark alone says that a file is of this kind, so that a failure is damage.
    pub fn has_sure_mark(&self) -> bool {
        matches!(self.mark, Mark::Long(..))
    }

    /// Also gives the bytes that were read and written, which a failure has cost too.
    pub(crate) fn attempt(&self, bytes: &[u8]) -> (Result<Expanded>, u64) {
        let (mut input, mut output) = (Input::new(bytes), Output::new());
        let ended = (self.decode)(&mut input, &mut output);
        let (packed, work) = (input.position(), input.position() + output.work());
        (ended.and_then(|()| output.finish()).map(|bytes| Expanded { bytes, packed }), work as u64)
    }
}
