use psxkit_archive::unpack::Unpacker;
use psxkit_archive::{Data, Error, Layout};

use super::{Random, be, le, zlib};

/// What an entry is made of.
struct Entry {
    name: String,
    offset: usize,
    size: usize,
}

impl Entry {
    fn name(&self, width: usize, filler: u8) -> Vec<u8> {
        [self.name.as_bytes(), &[0], &vec![filler; width]].concat()[..width].into()
    }
}

/// A game's archive, as psx-spx describes it.
#[derive(Clone, Copy)]
struct Game {
    title: &'static str,
    /// From the count.
    header: fn(usize) -> Vec<u8>,
    entry: fn(&Entry) -> Vec<Vec<u8>>,
    align: usize,
    /// Offsets count from the start of the data, not of the file.
    is_relative: bool,
    is_apart: bool,
}

const fn game(
    title: &'static str,
    align: usize,
    header: fn(usize) -> Vec<u8>,
    entry: fn(&Entry) -> Vec<Vec<u8>>,
) -> Game {
    Game { title, header, entry, align, is_relative: false, is_apart: false }
}

const COUNT: fn(usize) -> Vec<u8> = |count| le(count, 4);
const NOTHING: fn(usize) -> Vec<u8> = |_| Vec::new();

#[rustfmt::skip]
const GAMES: &[Game] = &[
    game("Fighting Force", 4, |n| be(n, 4), |e| vec![e.name(12, 0), be(e.size, 4), be(e.offset, 4)]),
    game("Gran Turismo", 4, COUNT, |e| vec![e.name(16, 0), le(e.offset, 4)]),
    game("Alice in Cyberland", 4, NOTHING, |e| vec![e.name(12, 0), le(e.offset, 4), le(e.size, 4)]),
    game("Invasion from Beyond", 1, |n| [b"KotJCo01Dir ".into(), le(n, 4)].concat(), |e| vec![e.name(16, 0), le(e.offset, 4), le(e.size, 4)]),
    game("Oddworld", 2048, |n| [le(0x800, 8), b"Indx\0\0\0\0".into(), le(n, 4), le(1, 4), le(0, 8)].concat(), |e| vec![e.name(12, 0), le(e.offset / 2048, 4), le(e.size.div_ceil(2048), 4), le(e.size, 4)]),
    game("NHL Faceoff", 2048, |n| [b"KGB\0".into(), le(n, 4)].concat(), |e| vec![e.name(16, 0xCD), le(e.size, 4), le(e.offset, 4)]),
    game("Wing Commander III", 1, |n| le(n, 2), |e| vec![le(e.size, 4), le(e.offset, 4), e.name(16, 0)]),
    game("Wipeout 2097", 1, |n| le(n, 2), |e| vec![e.name(16, 0x91), le(e.size, 4), le(e.size, 4), vec![0]]),
    game("MAG 3", 2048, NOTHING, |e| vec![le(e.size, 4), le(e.offset / 2048, 2), e.name(26, 0)]),
    game("Grind Session", 4, |n| [le(0xA69A_A69A, 4), le(n, 4)].concat(), |e| vec![e.name(128, 0xCD), le(e.offset, 4), le(e.size, 4), le(0x8123_4567_9ABC_DEF0, 8)]),
    game("BIGF", 4, |n| [b"BIGF".into(), be(0x12_3456, 4), be(n, 4), be(0x11F, 4)].concat(), |e| vec![be(e.offset, 4), be(e.size, 4), e.name(e.name.len() + 1, 0)]),
    game("C0FB", 4, |n| [vec![0xC0, 0xFB, 1, 0x15], be(n, 2)].concat(), |e| vec![be(e.offset, 3), be(e.size, 3), e.name(e.name.len() + 1, 0)]),
    Game { is_relative: true, ..game("Hot Wheels", 4, |n| [b"BACR".into(), le(n, 4)].concat(), |e| vec![e.name(16, 0), le(e.offset, 4), le(e.size, 4)]) },
    Game { is_relative: true, ..game("Test Drive 5", 2048, NOTHING, |e| vec![e.name(32, 0), le(e.size, 4), le(e.offset / 2048, 4)]) },
    Game { is_apart: true, ..game("Croc 2", 2048, COUNT, |e| vec![e.name(12, 0), le(e.size, 4), le(e.offset, 4)]) },
    Game { is_apart: true, ..game("HED and WAD", 2048, NOTHING, |e| vec![e.name(e.name.len() / 4 * 4 + 4, 0), le(e.offset, 4), le(e.size, 4)]) },
    Game { is_apart: true, ..game("E.T.", 2048, NOTHING, |e| vec![le(e.offset, 4), le(e.size * 0x9E37_79B9, 4), le(e.size, 4)]) },
    game("O.D.T.", 4, COUNT, |e| vec![le(e.offset, 4), le(e.size, 4)]),
    game("Crash Team Racing", 2048, |n| le(n << 32, 8), |e| vec![le(e.offset / 2048, 4), le(e.size, 4)]),
    game("Incredible Crisis", 2048, COUNT, |e| vec![le(e.offset / 2048, 2), le(e.size.div_ceil(2048), 2)]),
    game("Vs", 2048, NOTHING, |e| vec![le(e.offset / 2048, 2), le(e.size.div_ceil(2048), 2), le(e.size, 4)]),
    Game { is_relative: true, ..game("Smackdown", 4, |n| [b"PAC ".into(), le(n, 4)].concat(), |e| vec![le(0x7777, 2), le(e.offset, 3), le(e.size, 3)]) },
    Game { is_relative: true, ..game("Shootout", 4, |n| le(0x98_7654 << 32 | n, 8), |e| vec![le(e.offset, 4), le(e.size, 4), le(e.size.next_multiple_of(4), 4)]) },
    game("DOT1", 4, COUNT, |e| vec![le(e.offset, 4)]),
    game("DOTLESS", 4, NOTHING, |e| vec![le(e.offset, 4)]),
    game("DOT-T", 2048, |n| le(n, 2), |e| vec![le(e.offset / 2048, 2)]),
    game("Legaia", 2048, |n| le(n << 32, 8), |e| vec![le(e.offset / 2048, 4)]),
    Game { is_relative: true, ..game("Bloody Roar", 4, COUNT, |e| vec![le(e.offset, 4)]) },
    game("Jersey Devil", 2048, |n| le(n << 32 | 1, 8), |e| vec![le(e.size, 4), le(e.size.next_multiple_of(2048), 4)]),
    game("Bomberman", 2048, NOTHING, |e| vec![le(0x8000_0001, 4), le(e.size, 4)]),
    game("sizes", 1, COUNT, |e| vec![le(e.size, 4)]),
];

type Files = Vec<(String, Vec<u8>)>;

fn files(random: &mut Random, count: usize) -> Files {
    let mut file = |index| {
        let size = 40 + random.below(6000);
        (format!("{}{index}.DAT", &"LEVEL"[..1 + index % 5]), random.bytes(size))
    };
    (0..count).map(&mut file).collect()
}

fn pad(bytes: &mut Vec<u8>, align: usize) {
    bytes.resize(bytes.len().next_multiple_of(align), 0);
}

/// The table and the data.
fn build(game: &Game, files: &Files) -> (Vec<u8>, Vec<u8>) {
    let build = |base: usize| {
        let (mut table, mut body) = ((game.header)(files.len()), Vec::new());
        for (name, bytes) in files {
            table.extend(
                (game.entry)(&Entry { name: name.clone(), offset: base + body.len(), size: bytes.len() })
                    .concat(),
            );
            body.extend(bytes);
            pad(&mut body, game.align);
        }
        pad(&mut table, if game.is_apart { 1 } else { game.align });
        (table, body)
    };
    build(if game.is_relative || game.is_apart { 0 } else { build(0).0.len() })
}

fn whole(title: &str, files: &Files) -> Vec<u8> {
    let (table, body) = build(GAMES.iter().find(|game| game.title == title).unwrap(), files);
    [table, body].concat()
}

fn infer(body: &Vec<u8>, table: Option<&Vec<u8>>) -> Option<Layout> {
    Layout::infer(body.into(), table.map(Data::from), &|_| false).unwrap()
}

/// What is wrong with the inferred layout. Where the table has no sizes in bytes, members keep their padding.
fn fault(
    body: &Vec<u8>,
    table: Option<&Vec<u8>>,
    files: &Files,
    is_named: bool,
    is_exact: bool,
) -> Option<String> {
    let Some(layout) = infer(body, table) else { return Some("no layout".into()) };
    assert_eq!(layout.to_string().parse::<Layout>().unwrap(), layout);
    let members = layout.members(body.into(), table.map(Data::from)).unwrap();
    let is_right = members.len() == files.len()
        && members.iter().zip(files).enumerate().all(|(index, (member, (name, bytes)))| {
            let padding = body[member.offset as usize..][..member.size as usize].strip_prefix(&bytes[..]);
            padding.is_some_and(|padding| padding.iter().all(|&byte| byte == 0 && !is_exact))
                && member.name.as_ref() == is_named.then_some(name)
                && member.index == index
        });
    (!is_right).then(|| layout.to_string())
}

#[test]
fn the_layouts_of_psx_spx_are_inferred() {
    let mut faults = Vec::new();
    for (seed, game) in GAMES.iter().enumerate() {
        let entry = |name: &str, size| (game.entry)(&Entry { name: name.into(), offset: 0, size });
        let (is_named, is_exact) = (entry("a", 1) != entry("b", 1), entry("a", 1) != entry("a", 2));
        for count in [3, 9, 70] {
            let files = files(&mut Random((seed * 100 + count) as u64), count);
            let (table, body) = build(game, &files);
            let fault = match game.is_apart {
                true => fault(&body, Some(&table), &files, is_named, is_exact),
                false => fault(&[table, body].concat(), None, &files, is_named, is_exact),
            };
            faults.extend(fault.map(|fault| format!("{} with {count}: {fault}", game.title)));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn chunks_are_inferred() {
    type Chunked = (&'static str, &'static [u8], fn(&Entry) -> Vec<u8>, usize, &'static [u8]);
    let games: [Chunked; 4] = [
        ("Ridge Racer", b"\0\x01\0\0", |e| le(e.size, 4), 1, &[0; 4]),
        ("Colony Wars", b"", |e| [e.name(12, 0), le(e.size, 4)].concat(), 1, b""),
        ("Princess Maker", b"", |e| [le(0x8000_0018, 4), le(e.size, 4)].concat(), 4, b""),
        ("sizes with the header", b"", |e| be(e.size + 4, 4), 1, b""),
    ];
    for (title, start, header, align, end) in games {
        let (files, mut file) = (files(&mut Random(3), 5), start.to_vec());
        for (name, bytes) in &files {
            file.extend(
                [&header(&Entry { name: name.clone(), offset: 0, size: bytes.len() })[..], bytes].concat(),
            );
            pad(&mut file, align);
        }
        file.extend(end);
        assert_eq!(fault(&file, None, &files, title == "Colony Wars", true), None, "{title}");
    }
}

#[test]
fn a_large_table_and_one_out_of_order_are_inferred() {
    let many: Files = (0..20_000)
        .map(|index| (format!("F{index}.DAT"), Random(index).bytes(20 + index as usize % 37)))
        .collect();
    for title in ["O.D.T.", "DOT1", "Invasion from Beyond"] {
        assert_eq!(
            fault(&whole(title, &many), None, &many, title.len() > 6, title != "DOT1"),
            None,
            "{title}"
        );
    }
    let mut files = files(&mut Random(4), 8);
    let mut file = whole("Invasion from Beyond", &files);
    file[16..16 + 8 * 24].rotate_left(3 * 24);
    files.rotate_left(3);
    assert_eq!(fault(&file, None, &files, true, true), None);
}

#[test]
fn other_data_is_no_archive() {
    let mut random = Random(6);
    let counting = (0..50_000).flat_map(|number| le(number, 4)).collect();
    let regular =
        [Vec::new(), vec![0; 100_000], le(4, 4).repeat(25_000), counting, b"Some text. ".repeat(9999)];
    let noise = (0..150).map(|index| random.bytes([100, 2048, 70_001, 1 << 16][index % 4]));
    for (index, file) in regular.into_iter().chain(noise).enumerate() {
        assert_eq!(infer(&file, None), None, "{index}");
    }
}

#[test]
fn a_changed_table_never_leads_outside_the_file() {
    let mut random = Random(7);
    for game in GAMES {
        let mut file = whole(game.title, &files(&mut random, 4));
        let known = infer(&file, None);
        file[random.below(48)] = [0, 0xFF, random.below(256) as u8][random.below(3)];
        for layout in known.into_iter().chain(infer(&file, None)) {
            let members = layout.members((&file).into(), None).unwrap_or_default();
            assert!(
                members.iter().all(|member| member.offset + member.size <= file.len() as u64),
                "{layout}"
            );
        }
    }
}

fn unpack(file: &Vec<u8>, layout: Option<&str>, depth: u8) -> Result<Files, Error> {
    let extension = |head: &[u8]| head.starts_with(b"VAGp").then_some("vag");
    let layout = layout.map(str::parse).transpose()?;
    let unpacker =
        Unpacker { packing: None, member_packing: None, layout, table: None, depth, extension: &extension };
    let mut files = Files::new();
    unpacker.run(file.into(), "stem", &mut |item| {
        files.push((item.path, item.data.bytes(0, 10_000)?));
        Ok::<_, Error>(())
    })?;
    Ok(files)
}

#[test]
fn members_are_opened_to_the_depth_that_is_asked_for() {
    let inner = files(&mut Random(8), 3);
    let sound = [b"VAGp", &inner[0].1[..]].concat();
    let members = [zlib(&sound), zlib(&whole("Alice in Cyberland", &inner)), b"Just some words\n".into()];
    let file = whole("O.D.T.", &members.map(|bytes| (String::new(), bytes)).into());
    let names = |files: &Files| files.iter().map(|file| file.0.clone()).collect::<Vec<_>>().join(" ");
    assert_eq!(names(&unpack(&file, None, 0).unwrap()), "000.bin 001.bin 002.txt");
    let deep = unpack(&file, None, 1).unwrap();
    assert_eq!(names(&deep), "000.vag 001/L0.DAT 001/LE1.DAT 001/LEV2.DAT 002.txt");
    assert_eq!((&deep[0].1, &deep[3].1), (&sound, &inner[2].1));
    assert_eq!(unpack(&zlib(&sound), None, 0).unwrap(), [("stem.vag".into(), sound)]);
}

#[test]
fn absurd_tables_and_wrong_layouts_are_refused() {
    let overlapping =
        [le(1000, 4), [le(8004, 4), le(1 << 20, 4)].concat().repeat(1000), vec![1; 1 << 20]].concat();
    for (layout, cause) in [
        ("count=0:4,offset=0,size=4", "over 256 MiB"),
        ("count=8:4,offset=0,size=4", "more than the 65536"),
        ("count=0:4,offset=0:4:2048,size=4", "the file ends at"),
        ("count=0:4", "give `offset`, `size` or both"),
        ("entry=4,offset=2", "need 6 bytes"),
        ("size=0:5", "1 to 4 bytes"),
        ("chunks,offset=0", "chunks have no"),
    ] {
        let error = unpack(&overlapping, Some(layout), 0).map(drop).unwrap_err().to_string();
        assert!(error.contains(cause), "{layout}: {error}");
    }
}
