//! What each code type does, by the documents.

use super::{Ram, engine, list};
use crate::search::{Filter, Search};
use crate::{Dialect, Pad, Width, explain};

const A: u32 = 0x8001_0000;

#[test]
fn each_type_makes_its_writes() {
    // The codes, and the bytes from 80010000h on, before and after.
    let cases: &[(&str, &[u8], &[u8])] = &[
        (
            "10010000 0001+11010002 0002+20010004 00FF+21010005 0001",
            &[255, 0, 0, 1, 2, 0],
            &[0, 1, 254, 0, 1, 255],
        ),
        ("D2010000 0002+30010002 0007+D3010000 0001+30010003 0007", &[1, 0, 0, 0], &[1, 0, 7, 0]),
        ("50000302 0001+30010000 0005", &[0; 5], &[5, 0, 6, 0, 7]),
        ("D0010000 0001+50000201 0000+30010002 0005", &[0; 4], &[0; 4]),
        ("C2010000 0002+80010002 0000", &[1, 2, 0, 0], &[1, 2, 1, 2]),
        ("00010000 1234", &[9; 4], &[0x34, 0x12, 0, 0]),
        ("90010000 0001+38010002 0007", &[0; 3], &[0, 0, 7]),
        ("B003FFFE FFFF+10010004 0005", &[0; 6], &[3, 0, 4, 0, 5, 0]),
        ("50010000 0003+01020304 0506", &[0; 4], &[1, 2, 3, 0]),
        ("F0010000 0001+30010002 0007+30010003 0007", &[0; 4], &[0; 4]),
        ("C3010000 0001+9100FFFE 00001234", &[6, 0, 1, 0x80, 0, 0], &[6, 0, 1, 0x80, 0x34, 0x12]),
        (
            "FFFFFFFF 0000+10010000 0001+58010001 0003+FFFFFFFF 0001+10010002 0001",
            &[255, 7, 255, 0],
            &[0, 4, 0, 1],
        ),
        ("60010000 0002+70010000 00010001", &[3, 0], &[3, 3]),
        ("90010000 12345678+31010000 0001+82010002 0030", &[0; 4], &[0x79, 0x56, 0x04, 0x12]),
        ("A7010000 00010002+F5010002 00030004+F1010004 00090005", &[1, 0, 4, 0, 10, 0], &[2, 0, 3, 0, 9, 0]),
        ("A4010000 00000001+30010000 0005+00000000 FFFF+30010001 0006", &[0; 2], &[0, 6]),
        ("53110002 00010002+30010001 00000009", &[0; 2], &[7, 9]),
        (
            "51810005 80010000+51020005 00000007+52100005 00000004+30010005 0001",
            &[4, 0, 1, 0x80, 0, 0],
            &[4, 0, 1, 0x80, 7, 1],
        ),
        (
            "F6000000 1F000001+E0010000 0001+30010001 0001+00000000 FFFF+00000000 E15E0000+30010002 0002+00000000 FFFF",
            &[0; 3],
            &[0, 0, 2],
        ),
        (
            "F4010000 00EE0004+0102EEEE EEEEEEEE+EEEEEEEE EEEEEEEE+EE09EEEE EEEEEEEE+EEEEEEEE EEEEEEEE",
            &[0, 0, 1, 2],
            &[0, 0, 1, 9],
        ),
    ];
    for (codes, before, after) in cases {
        assert_eq!(
            Ram::with(&[(A, before)]).after(&mut engine(codes), 0),
            Ram::with(&[(A, after)]),
            "{codes}"
        );
    }
}

#[test]
fn odd_addresses_are_written_with_a_warning() {
    let text = r#"cheat0_code = "800D49F5+0063+800D4A01+0063""#;
    assert_eq!(
        Ram::default().after(&mut engine(text), 0),
        Ram::with(&[(0x800D_49F5, &[99, 0]), (0x800D_4A01, &[99, 0])])
    );
    assert_eq!(
        explain::warnings(&list(text).cheats[0]).iter().filter(|text| text.contains("odd address")).count(),
        2
    );
}

#[test]
fn a_pad_test_wants_its_buttons_alone() {
    // On the wire, Up is bit 4 of the first byte and Cross bit 6 of the second.
    for (switches, writes) in [([0xEF, 0xFF], true), ([0xFF, 0xFF], false), ([0xEF, 0xBF], false)] {
        let ram = Ram::default()
            .after(&mut engine("D4000000 1000\n80010A00 0002"), Pad::new(switches, [0; 2], [0; 2]).0);
        assert_eq!(ram == Ram::with(&[(0x8001_0A00, &[2, 0])]), writes);
    }
}

#[test]
fn tests_in_a_row_must_all_hold() {
    let text = "E10AAA0E 0010\nE00AAA0E 0011\n300AAA50 000F";
    for (byte, written) in [(0x10, None), (0x11, Some(&15)), (0x12, None)] {
        assert_eq!(
            Ram::with(&[(0x800A_AA0E, &[byte])]).after(&mut engine(text), 0).0.get(&0x800A_AA50),
            written
        );
    }
    let cheat = &list(text).cheats[0];
    assert!(explain::steps(cheat).unwrap()[0].contains("is not 16 (10h) and"));
    assert!(explain::warnings(cheat)[0].contains("PCSX"));
}

#[test]
fn a_master_test_guards_a_slide() {
    let mut engine = engine("C012AB34 FF80\n50001804 0000\n8012AB34 0001");
    let slide: Vec<(u32, &[u8])> = (0..24).map(|index| (0x8012_AB34 + 4 * index, &[1, 0][..])).collect();
    assert_eq!(Ram::with(&[(0x8012_AB34, &[0x80, 0xFF])]).after(&mut engine, 0), Ram::with(&slide));
    assert_eq!(Ram::default().after(&mut engine, 0), Ram::default());
}

#[test]
fn an_xplorer_code_is_known_among_gameshark_codes() {
    let cheats = list("[a]\n86624520 5955\n[b]\nD0010000 0001\n80010000 0002").cheats;
    assert_eq!([cheats[0].dialect, cheats[1].dialect], [Some(Dialect::Xplorer), Some(Dialect::GameShark)]);
    assert_eq!(cheats[0].decrypted()[0].to_string(), "800CF2C8 0005");
}

#[test]
fn master_codes_delays_and_holds_count_frames() {
    let counts = |codes: &str, pads: &[u32]| {
        let mut engine = engine(codes);
        pads.iter().fold(Ram::with(&[(A, &[0])]), |ram, &pad| ram.after(&mut engine, pad)).0[&A]
    };
    assert_eq!(counts("[a]\n20010000 0001\n[m]\nC1000000 000A", &[0; 5]), 2);
    assert_eq!(counts("[m]\nD5000000 0001\nD6000000 0002\n[a]\n20010000 0001", &[0, 1, 0, 0, 2, 0]), 3);
    assert_eq!(counts("D7020002 05000040\n20010000 0001", &[0x40, 0x41, 0x40, 0, 0x40]), 2);
    assert_eq!(counts("[a]\nActivation = Manual\n20010000 0001", &[0; 3]), 1);
}

#[test]
fn only_the_restoring_types_are_taken_back() {
    let mut engine = engine("A7010000 00010002\nA6010002 00010002");
    let mut ram = Ram::with(&[(A, &[1, 0, 1, 0])]).after(&mut engine, 0);
    engine.restore(&mut ram).unwrap();
    assert_eq!(ram, Ram::with(&[(A, &[1, 0, 2, 0])]));
}

#[test]
fn each_filter_narrows_a_search() {
    let cases: [(&str, &[u32]); 7] = [
        ("equal", &[0]),
        ("changed", &[1, 2, 3]),
        ("greater", &[1, 3]),
        ("less", &[2]),
        ("by=-1", &[2, 3]),
        ("=4", &[2]),
        ("greater=0x8", &[1, 3]),
    ];
    for (filter, offsets) in cases {
        let mut search = Search::new(Width::Byte, vec![5, 5, 5, 0]);
        search.advance(vec![5, 9, 4, 255]).unwrap();
        search.keep(Filter::parse(filter).unwrap().unwrap()).unwrap();
        assert_eq!(search.found().map(|(address, _)| address & 3).collect::<Vec<_>>(), offsets, "{filter}");
    }
}
