use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::process::Command;
use std::sync::LazyLock;

use psxkit_archive::compression::{self, Custom};

use super::{Random, be, le, zlib};

static DATA: LazyLock<Vec<u8>> = LazyLock::new(|| Random(1).packable(30_000));

#[derive(Clone, Copy)]
enum Token {
    Byte(u8),
    /// A length, a distance, and the position that is repeated.
    Match(usize, usize, usize),
}
use Token::{Byte, Match};

fn tokens(lengths: RangeInclusive<usize>, window: usize) -> Vec<Token> {
    let (mut tokens, mut seen, mut at) = (Vec::new(), HashMap::new(), 0);
    while at < DATA.len() {
        let from = seen.insert(DATA.get(at..at + 2), at).filter(|from| at - from <= window);
        let same = |from: usize| {
            DATA[at..].iter().zip(&DATA[from..]).take(*lengths.end()).take_while(|(a, b)| a == b).count()
        };
        let length = from.map_or(0, same);
        match from.filter(|_| lengths.contains(&length)) {
            Some(from) => tokens.push(Match(length, at - from, from)),
            None => tokens.push(Byte(DATA[at])),
        }
        at += if lengths.contains(&length) { length } else { 1 };
    }
    tokens
}

/// Bits in little-endian units, among whole bytes. A unit takes its place when its first bit is written.
struct Writer {
    bytes: Vec<u8>,
    unit: usize,
    high_first: bool,
    place: usize,
    used: usize,
}

impl Writer {
    fn new(unit: usize, high_first: bool) -> Self {
        Self { bytes: Vec::new(), unit, high_first, place: 0, used: unit * 8 }
    }

    fn bit(&mut self, bit: bool) {
        if self.used == self.unit * 8 {
            (self.place, self.used) = (self.bytes.len(), 0);
            self.bytes.resize(self.place + self.unit, 0);
        }
        let index = if self.high_first { self.unit * 8 - 1 - self.used } else { self.used };
        self.bytes[self.place + index / 8] |= u8::from(bit) << (index % 8);
        self.used += 1;
    }

    fn code(&mut self, code: &str) {
        code.chars().for_each(|digit| self.bit(digit == '1'));
    }

    fn number(&mut self, value: usize, width: usize) {
        for index in 0..width {
            self.bit(value >> if self.high_first { width - 1 - index } else { index } & 1 == 1);
        }
    }
}

fn lzss(
    tokens: Vec<Token>,
    flags: (usize, bool, bool),
    mut code: impl FnMut(usize, usize, usize) -> Vec<u8>,
) -> Vec<u8> {
    let (unit, high_first, literal) = flags;
    let mut out = Writer::new(unit, high_first);
    for token in tokens {
        out.bit(matches!(token, Byte(_)) == literal);
        out.bytes.extend(match token {
            Byte(byte) => vec![byte],
            Match(length, distance, from) => code(length, distance, from),
        });
    }
    out.bytes
}

const LOW: (usize, bool, bool) = (1, false, true);

fn lz5() -> Vec<u8> {
    lzss(tokens(3..=18, 4000), LOW, |length, _, from| {
        let index = (0xFEE + from) % 0x1000;
        vec![index as u8, (index / 0x100 * 0x10 + length - 3) as u8]
    })
}

fn crc16(bytes: &[u8]) -> usize {
    crc::Crc::<u16>::new(&crc::CRC_16_ARC).checksum(bytes).into()
}

fn rnc(method: u8, packed: &[u8]) -> Vec<u8> {
    let fields = [be(DATA.len(), 4), be(packed.len(), 4), be(crc16(&DATA), 2), be(crc16(packed), 2)];
    [b"RNC", &[method][..], &fields.concat(), &[0, 1], packed].concat()
}

/// The literals before each match, and those after the last.
fn runs(tokens: Vec<Token>) -> Vec<(Vec<u8>, usize, usize)> {
    let mut runs = vec![(Vec::new(), 0, 0)];
    for token in tokens {
        let last = runs.last_mut().unwrap();
        match token {
            Byte(byte) => last.0.push(byte),
            Match(length, distance, _) => {
                (last.1, last.2) = (length, distance);
                runs.push((Vec::new(), 0, 0));
            }
        }
    }
    runs
}

fn rnc1() -> Vec<u8> {
    // Symbol 15 has the code 0, and the others 10000 and up.
    let value = |out: &mut Writer, value: usize| {
        let symbol = (usize::BITS - value.leading_zeros()) as usize;
        out.code(&if symbol == 15 { "0".into() } else { format!("1{symbol:04b}") });
        out.number(value, symbol.saturating_sub(1));
    };
    let (mut out, runs) = (Writer::new(2, false), runs(tokens(2..=300, 0x7FFF)));
    out.number(0, 2);
    for _tree in 0..3 {
        out.number(16, 5);
        (0..16).for_each(|symbol| out.number(if symbol == 15 { 1 } else { 5 }, 4));
    }
    out.number(runs.len(), 16);
    for (literals, length, distance) in runs {
        value(&mut out, literals.len());
        out.bytes.extend(literals);
        if length > 0 {
            value(&mut out, distance - 1);
            value(&mut out, length - 2);
        }
    }
    rnc(1, &out.bytes)
}

fn rnc2() -> Vec<u8> {
    let pages =
        "0 110 1000 1001 10101 10111 11101 11111 101000 101001 101100 101101 111000 111001 111100 111101";
    let mut out = Writer::new(1, true);
    out.code("00");
    for (literals, length, distance) in runs(tokens(3..=263, 0x1000)) {
        let block = if literals.len() < 12 { 0 } else { literals.len().min(72) / 4 * 4 };
        if block > 0 {
            out.code(&format!("10111{:04b}", (block - 12) / 4));
            out.bytes.extend(&literals[..block]);
        }
        for &byte in &literals[block..] {
            out.code("0");
            out.bytes.push(byte);
        }
        let mut length = length;
        if length > 9 && distance <= 256 {
            out.code("110");
            out.bytes.push((distance - 1) as u8);
            length -= 2;
        }
        if length > 0 {
            out.code(["1110", "1000", "1010", "10010", "10011", "10110", "1111"][length.min(9) - 3]);
            out.bytes.extend((length > 8).then(|| (length - 8) as u8));
            out.code(pages.split(' ').nth((distance - 1) / 256).unwrap());
            out.bytes.push((distance - 1) as u8);
        }
    }
    out.code("1111");
    out.bytes.push(0);
    out.code("0");
    rnc(2, &out.bytes)
}

fn refpack() -> Vec<u8> {
    let mut out = [vec![0x10, 0xFB], be(DATA.len(), 3)].concat();
    for (literals, length, distance) in runs(tokens(5..=1028, 0x20000)) {
        let (blocks, rest) = literals.split_at(literals.len() / 4 * 4);
        for block in blocks.chunks(112) {
            out.push(0xE0 | (block.len() / 4 - 1) as u8);
            out.extend(block);
        }
        let (r, d) = (rest.len(), distance.saturating_sub(1));
        let fields = match (length, distance) {
            (0, _) => format!("111111{r:02b}"),
            (..=10, ..=1024) => format!("0{:02b}{:03b}{r:02b}{:08b}", d >> 8, length - 3, d & 255),
            (..=67, ..=16384) => format!("10{:06b}{r:02b}{d:014b}", length - 4),
            _ => format!(
                "110{}{:02b}{r:02b}{:016b}{:08b}",
                d >> 16,
                (length - 5) >> 8,
                d & 0xFFFF,
                (length - 5) & 255
            ),
        };
        out.extend(be(usize::from_str_radix(&fields, 2).unwrap(), fields.len() / 8));
        out.extend(rest);
    }
    out
}

fn ulz(is_later: bool, version: u8) -> Vec<u8> {
    let shortest = if is_later { 3 } else { 2 };
    let (mut flags, mut literals, mut matches) = (Writer::new(4, is_later), Vec::new(), Vec::new());
    for token in tokens(shortest..=shortest + 31, 0x800) {
        flags.bit(matches!(token, Byte(_)));
        if version == 0 && flags.used == 31 {
            flags.bit(true);
        }
        match token {
            Byte(byte) => literals.push(byte),
            Match(length, distance, _) => matches.extend(le((length - shortest) << 11 | (distance - 1), 2)),
        }
    }
    let first = flags.bytes.len() + if is_later { 16 } else { 20 };
    let (size, second) = (DATA.len(), le(first + literals.len(), 4));
    let header = match is_later {
        true => [b"Ulz\x1A".into(), le(size, 3), vec![version], le(first, 3), vec![11], second],
        false => [b"ULZ\x1A\0\0".into(), vec![version], vec![11], le(first, 4), second, le(size, 4)],
    };
    [header.concat(), flags.bytes, literals, matches].concat()
}

/// `DATA`, packed in each way that has an encoder here.
fn streams() -> Vec<(&'static str, Vec<u8>)> {
    let size = le(DATA.len(), 4);
    let after = |mark: &[u8], stream: Vec<u8>| [mark, &size, &stream].concat();
    let sized = |mark: &[u8], stream: Vec<u8>| [mark, &le(stream.len(), 4), &size, &stream].concat();
    let moto = |least: usize| {
        lzss(tokens(least..=least + 63, 1023), LOW, |length, distance, _| {
            le((length - least) << 10 | distance, 2)
        })
    };
    let zlatad =
        lzss(tokens(3..=18, 4000), LOW, |length, _, from| le((length - 3) << 12 | (from % 0x1000), 2));
    let ninja = lzss(tokens(3..=18, 4000), (1, true, true), |length, _, from| {
        let index = (0xFEE + from) % 0x1000;
        vec![(index / 0x100 * 0x10 + length - 3) as u8, index as u8]
    });
    let scratch = lzss(tokens(3..=130, 300), LOW, |length, _, from| {
        let index = (0x1BE + from) % 0x200;
        vec![index as u8, (index / 0x100 * 0x80 + length - 3) as u8]
    });
    let lain = lzss(tokens(3..=258, 256), (1, true, false), |length, distance, _| {
        vec![(distance - 1) as u8, (length - 3) as u8]
    });
    let gt = lzss(tokens(3..=258, 0x8000), (1, false, false), |length, distance, _| {
        [
            vec![(length - 3) as u8],
            if distance > 0x80 { be(0x7FFF + distance, 2) } else { be(distance - 1, 1) },
        ]
        .concat()
    });
    let gundam = lzss(tokens(3..=34, 2047), (4, false, true), |length, distance, _| {
        be(distance << 5 | (length - 3), 2)
    });
    let gundam_header =
        [&b"lzs\0\0\0\0\0\x01"[..], &[0; 23], &[3, 0, 0x18, 0], &size, &[32, 0, 5, 0], &[0; 12]].concat();
    let slz = lzss(tokens(3..=18, 4095), LOW, |length, distance, _| le((length - 3) << 12 | distance, 2));
    let zoo: Vec<u8> = (tokens(3..=33, 0x800).chunks(900).enumerate())
        .flat_map(|(index, part)| {
            let part = [part, &[Match(34, 0x800, 0)]].concat();
            let stream = lzss(part, (1, true, false), |length, distance, _| {
                be((length - 3) << 11 | (distance - 1), 2)
            });
            [if index == 0 { &size[..] } else { &[] }, &stream, &[0; 2048]].concat()[..2048].to_vec()
        })
        .collect();
    vec![
        ("RNC", rnc1()),
        ("RNC", rnc2()),
        ("REFPACK", refpack()),
        ("ZLIB", zlib(&DATA)),
        ("DEFLATE", zlib(&DATA)[2..].into()),
        ("LZ5", lz5()),
        ("BIZ", lz5()),
        ("ALZ1", [b"ALZ1".into(), lz5()].concat()),
        ("FF7", [le(lz5().len() + 5, 4), lz5()].concat()),
        ("SCRATCH", scratch),
        ("ZLATAD", sized(b"00zLATAD\0\0\0\0\0\x10\0\0", zlatad)),
        ("VRAM-WAD", sized(b"VRAM-WAD", ninja)),
        ("MOTO", after(b"LZSS", moto(2))),
        ("MOTO", after(b"LZSS", moto(3))),
        ("DINO", lzss(tokens(2..=17, 4095), LOW, |length, distance, _| le((length - 2) << 12 | distance, 2))),
        ("LAIN", after(b"napk", lain)),
        ("GT-ZIP", after(b"@(#)GT-ZIP\0\0", gt)),
        ("GUNDAM", [gundam_header, gundam].concat()),
        ("SLZ", [b"SLZ\x01".into(), le(slz.len(), 4), size.clone(), le(0, 4), slz].concat()),
        ("ZOO-LZSS", [size.clone(), vec![0x55; 2044], zoo].concat()),
        ("ULZ", ulz(true, 2)),
        ("ULZ", ulz(true, 0)),
        ("ULZ", ulz(false, 2)),
        ("ULZ", ulz(false, 0)),
    ]
}

/// Streams that are worked out from psx-spx's routines, code by code.
const EXAMPLES: [(&str, &[u8], &[u8]); 11] = [
    // 80h is "ab", and 81h is 80h 80h.
    ("BPE", b"BPE_\0\0\0\x14\xFFab\x00\x80\x80\xFD\0\x03\x81c\x80", b"ababcab"),
    ("BPE-DRAGOON", b"\x07\0\0\0BPE\x1A\x07\0\0\0\xFFab\x00\x80\x80\xFD\x81c\x80\0\0\0\0\0\0", b"ababcab"),
    ("EA-BPE", b"\x46\xFB\0\0\x06\xFF\x02\x80ab\x81\x80\x80\x81\xFF\x80c\xFF\0", b"abab\x80c"),
    ("EA-RLE", b"\x4A\xFB\0\0\x0C\x81\x02ab\x43c\x01d\x82\xC3\x61\x23", b"\0abcccdccabc"),
    ("EA-RLE", b"\x4A\x31\0\x03\x43z", b"zzz"),
    // Two codes of one bit (110): byte 1 (101), and the escape 2 (100). Then 0, a run of 3 (1 111), and the end (1 100 1).
    ("EA-HUFFMAN", b"\x30\xFB\0\0\x04\x02\xD6\x3F\x20", &[1, 1, 1, 1]),
    ("EA-HUFFMAN", b"\x32\xFB\0\0\x04\x02\xD6\x3F\x20", &[1, 2, 3, 4]),
    ("EA-HUFFMAN", b"\x34\xFB\0\0\x04\x02\xD6\x3F\x20", &[1, 3, 6, 10]),
    ("FA2", b"\xC0ab\xEF\x10\xF0", b"abababa"),
    ("PCK", b"\x07\0\0\0\x20\0\0\x02ab\x20\x01", b"abababa"),
    ("SLZ", b"01Z\x02\x07\0\0\0\x09\0\0\0\0\0\0\0\x03ab\x02\0z\xF1", b"ababazzzz"),
];

#[test]
fn each_decoder_undoes_its_encoder_and_is_known_by_its_mark() {
    for (name, stream) in streams() {
        let expanded = compression::named(name)
            .unwrap()
            .expand(&stream)
            .unwrap_or_else(|error| panic!("{name}: {error}"));
        assert!(expanded.bytes == *DATA, "{name}");
        let marked = compression::marked(&stream, stream.len() as u64).map(|compressor| compressor.name);
        let is_bare = ["DEFLATE", "LZ5", "BIZ", "SCRATCH", "DINO"].contains(&name);
        assert_eq!(marked, (!is_bare).then_some(name));
    }
}

#[test]
fn the_worked_examples_decode() {
    let stepped = ("BZZ", &b"\x0B\0\0\x02\x03ab\0\x28"[..], &b"ababababababab"[..]);
    for (name, stream, data) in EXAMPLES.into_iter().chain([stepped]) {
        let expanded = compression::named(name)
            .unwrap()
            .expand(stream)
            .unwrap_or_else(|error| panic!("{name}: {error}"));
        assert_eq!(expanded.bytes, data, "{name}");
    }
}

#[test]
fn a_dialect_can_be_spelled_out() {
    let streams = streams();
    for (name, keys) in [
        ("LZ5", ""),
        ("DINO", "length=12:4, MIN=2, bias=0"),
        ("SCRATCH", "length=8:7,ring=0x1BE"),
        ("LAIN", "skip=8,first=high,literal=0,length=8:8,bias=1,size=30000"),
        ("GUNDAM", "skip=38h,flags=32,endian=big,length=0:5,bias=0"),
    ] {
        let stream = &streams.iter().find(|stream| stream.0 == name).unwrap().1;
        assert!(keys.parse::<Custom>().unwrap().expand(stream).unwrap().bytes == *DATA, "{name}");
    }
    for keys in ["flags=9", "length=14:4", "bias=1,ring=0", "min=x", "colour=1", "min=2,min=3"] {
        assert!(keys.parse::<Custom>().is_err(), "{keys}");
    }
}

/// What `program` leaves in `out`, or prints.
fn outside(program: &str, arguments: &[&str], file: &[u8]) -> Option<Vec<u8>> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("in"), file).unwrap();
    let Ok(output) = Command::new(program).args(arguments).current_dir(&folder).output() else {
        eprintln!("skipped: {program} is not installed");
        return None;
    };
    assert!(output.status.success(), "{output:?}");
    Some(std::fs::read(folder.path().join("out")).unwrap_or(output.stdout))
}

#[test]
fn ancient_reads_the_same_rnc() {
    for stream in [rnc1(), rnc2()] {
        assert!(outside("ancient", &["decompress", "in", "out"], &stream).is_none_or(|data| data == *DATA));
    }
}

#[test]
fn lhasa_reads_the_same_lz5_with_the_same_ring() {
    // Random codes reach all over the first ring.
    let mut random = Random(5);
    let stream: Vec<u8> = (0..250).flat_map(|_| [vec![0], random.bytes(16)].concat()).chain(lz5()).collect();
    let data = compression::named("lz5").unwrap().expand(&stream).unwrap().bytes;
    let sizes = [le(stream.len(), 4), le(data.len(), 4)].concat();
    let header = [b"-lz5-", &sizes[..], b"\0\0\x21\0\x20\0\x03out", &le(crc16(&data), 2)].concat();
    let sum = header.iter().fold(0u8, |sum, byte| sum.wrapping_add(*byte));
    let archive = [&[header.len() as u8, sum][..], &header, &stream, &[0]].concat();
    assert!(outside("lhasa", &["xq", "in"], &archive).is_none_or(|theirs| theirs == data));
}

#[test]
fn gzip_is_read_with_its_name_and_with_a_blank_footer() {
    let Some(mut stream) = outside("gzip", &["-c", "in"], &DATA) else { return };
    let (gzip, footer) = (compression::named("gzip").unwrap(), stream.len() - 8);
    assert!(gzip.expand(&stream).unwrap().bytes == *DATA);
    stream[footer] ^= 1;
    assert!(gzip.expand(&stream).unwrap_err().to_string().contains("CRC"));
    stream[footer..].fill(0);
    assert!(gzip.expand(&stream).unwrap().bytes == *DATA);
}

#[test]
fn damage_and_bombs_are_named() {
    let changed = |at: usize| {
        let mut stream = rnc2();
        stream[at] ^= 0x40;
        stream
    };
    for (name, stream, cause) in [
        ("RNC", changed(100), "CRC of the packed"),
        ("RNC", changed(12), "CRC of the unpacked"),
        ("RNC", changed(4), "over 64 MiB"),
        ("RNC", rnc1()[..999].into(), "ends too soon"),
        ("ZLIB", zlib(&vec![0; compression::LARGEST + 1]), "over 64 MiB"),
        ("EA-BPE", b"\x46\xFB\0\x10\0\xFF\x02\x01\x02a\x02\x01a\x01".into(), "holds itself"),
        ("REFPACK", b"\x10\xFB\0\0\x09\0\0\xFC".into(), "points outside"),
    ] {
        let error = compression::named(name).unwrap().expand(&stream).map(drop).unwrap_err().to_string();
        assert!(error.contains(cause), "{name}: {error}");
    }
}

#[test]
fn no_change_to_a_stream_makes_a_decoder_panic() {
    let mut random = Random(2);
    for (name, stream) in streams().into_iter().chain(EXAMPLES.map(|(name, stream, _)| (name, stream.into())))
    {
        for _ in 0..40 {
            let mut stream = stream[..stream.len().min(1 + random.below(3000))].to_vec();
            let at = random.below(stream.len().min(60));
            stream[at] = random.below(256) as u8;
            let other = &compression::ALL[random.below(compression::ALL.len())];
            for expanded in
                [compression::named(name).unwrap(), other].into_iter().flat_map(|one| one.expand(&stream))
            {
                assert!(expanded.packed <= stream.len(), "{name}");
            }
        }
    }
}
