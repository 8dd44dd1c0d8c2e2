//! SYM and MAP files, laid out as psx-spx and the linkers' own output show them.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use psxkit_program::{Format, Image, Line, Program, Symbols};

use crate::{BASE, exe, segment, words};

const SHARED: u32 = 0x8010_0000;

fn chunk(value: u32, tag: u8, body: &[u8], strings: &[&str]) -> Vec<u8> {
    let strings = strings.iter().flat_map(|text| [&[text.len() as u8], text.as_bytes()].concat());
    [&value.to_le_bytes(), &[tag][..], body].concat().into_iter().chain(strings).collect()
}

fn sym() -> Vec<u8> {
    let array_of_ints = [&[2, 0, 0x34, 0][..], &words(&[12]), &[1, 0], &words(&[3])].concat();
    [
        b"MND\x01\0\0\0\0".to_vec(),
        chunk(SHARED, 0x98, &words(&[0x40, 4]), &[]),
        chunk(SHARED, 0x98, &words(&[0x80, 5]), &[]),
        chunk(BASE, 0x01, &[], &["_text_org"]),
        chunk(0x12000, 0x01, &[], &["_text_size"]),
        chunk(BASE, 0x88, &words(&[10]), &[r"C:\GAME\MAIN.C"]),
        chunk(BASE + 4, 0x80, &[], &[]),
        chunk(BASE + 8, 0x82, &[3], &[]),
        chunk(BASE + 12, 0x84, &[0, 1], &[]),
        chunk(BASE + 16, 0x86, &words(&[7]), &[]),
        chunk(BASE + 24, 0x8A, &[], &[]),
        chunk(BASE, 0x8C, &words(&[29, 31 << 16, 0, 0, 10]), &[r"C:\GAME\MAIN.C", "main"]),
        chunk(BASE + 4, 0x90, &words(&[1]), &[]),
        chunk(BASE + 24, 0x8E, &words(&[270]), &[]),
        chunk(BASE + 32, 0x96, &array_of_ints, &["", "scores"]),
        chunk(BASE, 0x02, &[], &["main"]),
        chunk(4, 0x9A, &[], &[]),
        chunk(SHARED + 4, 0x02, &[], &["title"]),
        chunk(5, 0x9A, &[], &[]),
        chunk(SHARED + 4, 0x02, &[], &["level"]),
    ]
    .concat()
}

fn numbers(symbols: &Symbols) -> Vec<Option<u32>> {
    (0..7).map(|index| symbols.line(BASE + 4 * index).map(|line| line.number)).collect()
}

#[test]
fn a_sym_file_gives_names_sizes_and_lines() {
    let symbols = Symbols::parse(sym()).unwrap();
    assert_eq!(symbols.warnings(), [""; 0]);
    assert_eq!([20, 24].map(|offset| symbols.lookup(BASE + offset)), [Some(("main", 20)), None]);
    assert_eq!([40, 44].map(|offset| symbols.lookup(BASE + offset)), [Some(("scores", 8)), None]);
    assert_eq!(symbols.address_of("_text_size"), None);
    assert_eq!(numbers(&symbols), [Some(10), Some(11), Some(14), Some(270), Some(7), Some(7), None]);
    assert_eq!(symbols.line(0xA001_0000), Some(Line { file: r"C:\GAME\MAIN.C", number: 10 }));
}

#[test]
fn the_chunks_of_later_linkers_are_read_through() {
    let more = [
        chunk(0, 0x08, &[3], &[]),
        chunk(0, 0x9E, &[], &["draw__4Game", "Game::draw"]),
        chunk(BASE + 64, 0x9C, &words(&[29, 31 << 16, 0, 0, 0, 0, 10]), &["GAME.CPP", "draw"]),
        chunk(BASE + 72, 0x8E, &words(&[12]), &[]),
    ];
    let symbols = Symbols::parse([sym(), more.concat()].concat()).unwrap();
    assert_eq!([68, 72].map(|offset| symbols.lookup(BASE + offset)), [Some(("draw", 4)), None]);
}

/// The plain forms are those of `c++filt -p`, less Rust's hash.
#[test]
fn mangled_names_are_shown_and_found_as_the_source_has_them() {
    for (mangled, plain) in [
        ("_ZN4Game6updateEi", "Game::update"),
        ("_Z3maxIiET_S0_S0_", "max<int>"),
        ("_ZN4game4main17h0123456789abcdefE", "game::main"),
        ("_RNvCs1234_4game4main", "game::main"),
        ("_Reset", "_Reset"),
    ] {
        let symbols = Symbols::parse(format!("80010000 T {mangled}").into()).unwrap();
        assert_eq!(psxkit_program::listing::name(BASE + 4, &symbols), Some(format!("{plain}+0x4")));
        assert_eq!([mangled, plain].map(|name| symbols.address_of(name)), [Some(BASE); 2]);
    }
}

#[test]
fn an_overlay_is_known_by_its_number() {
    let symbols = Symbols::parse(sym()).unwrap();
    for (number, name) in [(4, Some(("title", 4))), (5, Some(("level", 4))), (6, None)] {
        let resident = symbols.resident(&mut |address| (address == SHARED).then_some(number));
        assert_eq!(resident.lookup(SHARED + 8), name);
    }
}

#[test]
fn a_cut_sym_file_keeps_what_came_before() {
    let symbols = Symbols::parse(sym()[..sym().len() - 2].into()).unwrap();
    assert!(symbols.warnings()[0].contains("cut short"));
    assert_eq!((symbols.address_of("main"), symbols.address_of("level")), (Some(BASE), None));
}

const MAPS: [&str; 8] = [
    "\n    Start     Stop   Length      Obj Group            Section name\n \
     80010000 8001003F 00000040 80010000 text             .text\n\nProgram entry point : 00000000\n\n  \
     Address  Names alphabetically\n 80010000  _text_org\n 00000040  _text_size\n 80010020  add\n 80010000  main\n",
    "__text_start T ffffffff80010000 \tC:/a.c:3\nmain T ffffffff80010000 20\tC:/a.c:3\nadd t ffffffff80010020 8\n",
    "80010000 T main\n         U absent\n80010020 00000008 t add\n",
    "# By hand\nmain = 0x80010000; // type:func\nadd=0x80010020;\n",
    "80010000 main ; the start\n80010020 add // a sum\n80010040 last\n80010060 end # of it\n",
    "main 0x80010000 f\nadd 80010020\n",
    "My game\n\n80010000 main\n0x80010020\tadd\n",
    "Linker script and memory map\n\n.text           0x80010000       0x40\n *(.text .text.*)\n \
     .text          0x80010000       0x20 main.o\n                0x80010000                main\n \
     .text.add\n                0x80010020       0x20 main.o\n",
];

#[test]
fn every_kind_of_map_gives_the_same_names_however_it_is_saved() {
    for map in MAPS {
        let dos = format!("\u{FEFF}{}", map.replace('\n', "\r\n"));
        for file in [map.into(), dos.encode_utf16().flat_map(u16::to_le_bytes).collect(), dos.into_bytes()] {
            let symbols = Symbols::parse(file).unwrap();
            let names = [4, 0x24].map(|offset| symbols.lookup(BASE + offset));
            assert_eq!(names, [Some(("main", 4)), Some(("add", 4))], "{map}");
        }
    }
}

#[test]
fn other_files_are_refused_by_name() {
    for (file, words) in [
        (&b"80012345 0063\nD0012346 FFFF\n"[..], "a text file"),
        (b"PK\x03\x04\0\0", "ZIP"),
        (&exe::file(8, 8), "no PS-EXE file has"),
        (b"MND\x01\0\0\0\0\0", "cut short"),
    ] {
        let message = Symbols::parse(file.into()).and_then(Symbols::required).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn lines_and_names_survive_conversion_to_elf() {
    let mut program = Program::parse(&exe::file(64, 64)).unwrap();
    program.symbols = Symbols::parse(sym()).unwrap();
    let written = program.write(Format::Elf).unwrap();
    assert_eq!(written.losses, ["the symbols of overlays"]);
    let symbols = Program::parse(&written.bytes).unwrap().symbols;
    assert_eq!(numbers(&symbols), numbers(&program.symbols));
    assert_eq!(symbols.line(BASE).unwrap().file, "C:/GAME/MAIN.C");
    assert_eq!(symbols.lookup(BASE + 40), Some(("scores", 8)));
}

/// The 4 KB from `BASE`, loaded the plain way.
fn loaded(program: &Program) -> Vec<u8> {
    let mut memory = vec![0; 0x1000];
    for segment in &program.segments {
        let place = &mut memory[(segment.address - BASE) as usize..][..segment.size() as usize];
        place.fill(0);
        place[..segment.data.len()].copy_from_slice(&segment.data);
    }
    memory
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn every_format_loads_the_same_bytes_and_registers(
        pieces in prop::collection::vec((0..600_u32, prop::collection::vec(any::<u8>(), 0..40), 0..40_u32), 0..6),
        gp: u32,
        stack in prop::option::of(1..u32::MAX),
    ) {
        let mut program = Program { gp, stack, entry: BASE, ..Program::parse(&exe::file(8, 8)).unwrap() };
        program.segments = pieces.iter().map(|(offset, data, zeros)| segment(BASE + offset, data, *zeros)).collect();
        program.segments.retain(|segment| segment.size() != 0);
        program.segments.push(segment(BASE, &[1; 4], 0));
        for format in [Format::Exe, Format::Cpe, Format::Elf] {
            let copy = Program::parse(&program.write(format).unwrap().bytes).unwrap();
            prop_assert_eq!((copy.format, copy.entry, copy.gp, copy.stack), (format, BASE, gp, stack));
            prop_assert!(copy.warnings.is_empty() && loaded(&copy) == loaded(&program), "{}", format);
        }
    }

    #[test]
    fn damaged_symbols_still_convert(
        kind in 0..4_usize,
        edits in prop::collection::vec((any::<usize>(), prop_oneof![any::<u8>(), Just(0), Just(0xFF)]), 1..8),
    ) {
        let elf = || include_bytes!("../../../psxkit/tests/programs/elf_crash.elf").to_vec();
        let mut file = [sym, elf, || MAPS[0].into(), || MAPS[5].into()][kind]();
        let size = file.len();
        edits.into_iter().for_each(|(offset, byte)| file[offset % size] = byte);
        let mut program = Program::parse(&exe::file(64, 64)).unwrap();
        let image = Image::new(&program.segments);
        program.symbols = Symbols::parse(file).unwrap_or_default().resident(&mut |address| image.word(address));
        let copy = Program::parse(&program.write(Format::Elf).unwrap().bytes).unwrap();
        prop_assert_eq!(copy.symbols.line_warning(), None);
        prop_assert!(loaded(&copy) == loaded(&program));
    }
}
