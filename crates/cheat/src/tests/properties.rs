//! What must hold for any input.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::{Ram, pick};
use crate::convert::{Kind, convert};
use crate::{Dialect, Format, List, Row, cipher, explain};

fn runner(cases: u32) -> TestRunner {
    TestRunner::new(Config {
        cases,
        rng_seed: RngSeed::Fixed(6),
        failure_persistence: None,
        ..Config::default()
    })
}

/// Codes that crowd a few bytes with a few values, so that tests pass and writes collide.
fn code(dialect: Dialect) -> impl Strategy<Value = String> {
    let shapes = match dialect {
        Dialect::GameShark => {
            "30@ #,80@ #,10@ #,11@ #,20@ #,21@ #,D0@ #,D1@ #,D2@ #,D3@ #,E0@ #,E1@ #,E3@ #,C0@ #,D4000000 #,\
            50000302 #+80@ #,50000201 #+30@ #,C2@ 0003+80@ 0000,1F800002 #"
        }
        Dialect::DuckStation => {
            "80@ #,30@ #,90@ ##,60@ ##,31@ #,82@ #,91@ ##,A0@ ##,A4@ ##,C5@ #,C0@ #,D0@ #,A6@ ##,A7@ ##,F1@ ##,\
            00000000 FFFF,53110003 0002#+80@ 0000#,53000104 0002#+80@ 0000#,A5000004 ##"
        }
        Dialect::Caetla => {
            "30@ #,80@ #,90@ ##,10@ #,11@ #,22@ ##,50@ #,59@ #,60@ #,69@ #,D0@ #,E1@ #,B0030004 ##+90@ ##,71@ 00@,\
            C3@ 0001+91000002 0000#"
        }
        Dialect::Xplorer => "30@ #,88@ #,00@ #,70@ #,90@ #,F0@ #,B003FFFE #+10@ #,50@ 0005+## #",
    };
    (select(shapes.split(',').collect::<Vec<_>>()), vec((0..8_u32, 0..3_u32), 5)).prop_map(
        |(shape, numbers)| {
            numbers.iter().fold(shape.to_owned(), |text, (address, value)| {
                text.replacen('@', &format!("{:06X}", 0x2_0000 + address), 1).replacen(
                    '#',
                    &format!("{value:04X}"),
                    1,
                )
            })
        },
    )
}

#[test]
fn converted_cheats_make_the_same_writes() {
    for from in Dialect::ALL {
        let carried = std::cell::Cell::new(0);
        let cases = (vec(code(from), 1..6), vec(select(&[0, 0, 0, 1, 2][..]), 12), 0..3_u32);
        let result = runner(600).run(&cases, |(codes, bytes, pad)| {
            let original = List::parse(codes.join("\n").as_bytes(), Some(from)).unwrap();
            let run = |list: List| {
                let mut engine = list.engine(&pick(&[]), true).unwrap().0;
                Ram::with(&[(0x8002_0000, &bytes)]).after(&mut engine, pad).after(&mut engine, pad)
            };
            for kind in ["gameshark", "duckstation", "caetla", "xplorer", "mednafen"] {
                let kind: Kind = kind.parse().unwrap();
                let key = (kind.dialect == Some(Dialect::Xplorer) && pad != 0).then(|| "7".parse().unwrap());
                let done = convert(&original, Kind { key, ..kind });
                prop_assert_eq!(done.carried + done.left_out.len(), 1);
                if done.carried == 1 {
                    carried.set(carried.get() + usize::from(kind.dialect != Some(from)));
                    let converted = List::parse(done.text.as_bytes(), kind.dialect).unwrap();
                    prop_assert_eq!(run(converted), run(original.clone()), "{}", done.text);
                }
            }
            Ok(())
        });
        result.unwrap();
        assert!(carried.get() > 600, "{from}: only {} of 2400 were carried over", carried.get());
    }
}

#[test]
fn each_key_is_undone() {
    let rows = (
        select(&[0x30_u32, 0x88, 0x70, 0xB0, 0xF0][..]),
        0..1_u32 << 24,
        any::<u16>(),
        any::<[u8; 6]>(),
        4..8_u8,
        6..8_u16,
    );
    let result = runner(500).run(&rows, |(kind, address, value, data, key, data_key)| {
        let plain = [
            Row::narrow(kind << 24 | address, value),
            Row::narrow(0x5000_0000 | address, data_key << 12 | 6),
            Row::from_bytes(data),
        ];
        let encrypted = cipher::encrypt(&plain, key.to_string().parse().unwrap()).unwrap();
        prop_assert_eq!(encrypted[0].kind() & 7, key);
        prop_assert_eq!(cipher::decrypt(&encrypted), plain);
        Ok(())
    });
    result.unwrap();
}

#[test]
fn any_text_is_survived_and_every_cheat_accounted_for() {
    let scraps = [
        "[a]",
        "\"é\"",
        "#b",
        ".end",
        "_C1 x",
        "_L ",
        "cheat0_code = ",
        "R A 8 B 0 ",
        "!T A 1 L 0 ",
        "Option = ",
        "????",
        ":",
        "$",
        "\n",
    ];
    let piece = prop_oneof![
        1 => select(scraps.to_vec()).prop_map(String::from),
        3 => any::<(u32, u32, bool)>().prop_map(|(first, value, wide)| {
            format!("{}\n", if wide { Row::wide(first, value) } else { Row::narrow(first, value as u16 & 0x60FF) })
        }),
    ];
    let result = runner(1500).run(&vec(piece, 1..5), |pieces| {
        let Ok(list) = List::parse(pieces.concat().as_bytes(), None) else { return Ok(()) };
        for cheat in &list.cheats {
            explain::warnings(cheat);
            prop_assert_eq!(explain::steps(cheat).is_err(), cheat.problem.is_some());
        }
        for dialect in Dialect::ALL {
            let done = convert(&list, Kind { format: Format::Pcsx, dialect: Some(dialect), key: None });
            prop_assert_eq!(done.carried + done.left_out.len(), list.cheats.len());
        }
        if let Ok((mut engine, _)) = list.engine(&pick(&[]), true) {
            Ram::default().after(&mut engine, 0);
        }
        Ok(())
    });
    result.unwrap();
}
