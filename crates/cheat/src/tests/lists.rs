//! List formats, choosing from them, and converting them.

use super::{Ram, engine, list, pick};
use crate::convert::convert;
use crate::{Format, List};

const LISTS: [(Format, &str); 8] = [
    (
        Format::Libretro,
        "cheats = 7\ncheat0_desc = \"Lives\"\ncheat0_code = 8001+0000+0063\ncheat1_desc = Ammo\ncheat1_code = “300100020009”",
    ),
    (Format::DuckStation, "; x\n[Lives]\nType = Gameshark\n8001000O 63\n[Ammo]\n30010002 0009"),
    (Format::Pcsx, "[*Lives]\n# x\n80010000 0063 # y\n[*Ammo]\n30010002 0009"),
    (Format::Epsxe, ";Game\n:SLUS-00000\n#Lives\n80010000 0063\n#Ammo\n30010002 0009"),
    (Format::Caetla, "\"Game\"\n#--\n\"Lives\"\n80010000 0063\n\"Ammo\"\n30010002 0009\n.end"),
    (Format::CwCheat, "_S SLUS_00000\n_G Game\n_C1 Lives\n_L 80010000 0063\n_C1 Ammo\n_L 0x30010002 0x0009"),
    (
        Format::Mednafen,
        "[00000000000000000000000000000001] Game\nR A 2 L 0 00010000 0063 Lives\n\nR A 1 L 0 80010002 09 Ammo",
    ),
    (Format::Plain, "\"Game\"\n\nLives\n80010000 0063 on foot\nAmmo\n30010002:0009"),
];

#[track_caller]
fn check(list: &List, format: Format) {
    let cheats: Vec<_> =
        list.cheats.iter().map(|cheat| format!("{} {}", cheat.name, cheat.codes().join("+"))).collect();
    assert_eq!(
        (list.format, cheats),
        (format, vec!["Lives 80010000 0063".into(), "Ammo 30010002 0009".into()])
    );
}

#[test]
fn each_format_is_read_as_people_save_it_and_becomes_each_other() {
    for (format, text) in LISTS {
        let untidy = format!("\u{FEFF}My cheats\r\n\r\n{}", text.replace('\n', " \r\n\r\n\t"));
        let utf16: Vec<_> = untidy.encode_utf16().flat_map(u16::to_le_bytes).collect();
        check(&List::parse(&utf16, None).unwrap(), format);
        for other in Format::ALL {
            check(&list(&convert(&list(text), other.name().parse().unwrap()).text), other);
        }
    }
}

#[test]
fn a_bad_line_costs_its_cheat_only() {
    for bad in ["800100000 0001", "8001000G 0001", "80010000", "50000302 0000", "2F010000 0001"] {
        for text in [format!("[a]\n{bad}\n[b]\n30010000 0001"), format!("a\n{bad}\nb\n30010000 0001")] {
            let list = list(&text);
            let (mut engine, skipped) = list.engine(&pick(&[]), true).unwrap();
            assert!(skipped.len() == 1 && skipped[0].text.contains("line 2"), "{text}: {skipped:?}");
            assert_eq!(Ram::default().after(&mut engine, 0), Ram::with(&[(0x8001_0000, &[1])]));
        }
    }
}

#[test]
fn marks_decide_unless_cheats_are_named() {
    let text = "[Ammo]\n30010000 0001\n[*Ammo 2]\n30010001 0001";
    assert_eq!(engine(text).names().collect::<Vec<_>>(), ["Ammo 2"]);
    assert_eq!(list(text).engine(&pick(&["ammo"]), true).unwrap().0.names().collect::<Vec<_>>(), ["Ammo"]);
    assert!(list(text).engine(&pick(&["amm"]), true).unwrap_err().0.contains("several"));
}

#[test]
fn wildcards_take_options_and_numbers() {
    let text = "[Item]\nOption = Big Sword:0x12\nOptionRange = 1:40\n80010000 01??\n[Pair]\n80010000 XXYY";
    let filled = |choice| list(text).narrowed(&pick(&[choice])).map(|list| list.cheats[0].codes().concat());
    assert_eq!(filled("item=sword").unwrap(), "80010000 0112");
    assert_eq!(filled("#1=40").unwrap(), "80010000 0128");
    assert_eq!(filled("pair=1,0xFF").unwrap(), "80010000 01FF");
    for wrong in ["item=41", "item=axe", "item=0012", "pair=1", "pair=256,1"] {
        assert!(filled(wrong).is_err(), "{wrong}");
    }
}

#[test]
fn conversion_keeps_wildcards_and_says_what_it_cannot_carry() {
    let text = "[a]\nD0010000 ????\n80010002 00XX\n[b]\nE0010000 0001\n30010001 0001\n[c]\n90010000 ????????";
    let done = convert(&list(text), "xplorer".parse().unwrap());
    assert_eq!(done.text, "a\n70010000 ????\n80010002 00XX\n\n");
    assert_eq!(done.left_out.iter().map(|remark| remark.line).collect::<Vec<_>>(), [4, 7]);
}

#[test]
fn the_firmware_gets_plain_xplorer_rows() {
    let rows = engine("[a]\n86624520 5955\n[b]\nD0010000 0001\n30010002 0002").firmware_rows();
    assert_eq!(rows.unwrap(), [(0x800C_F2C8, 5), (0x7001_0000, 1), (0x3001_0002, 2)]);
}

#[test]
fn a_list_has_a_most_of_cheats_and_a_name_a_longest() {
    let parse = |text: String| List::parse(text.as_bytes(), None);
    assert_eq!(parse("[a]\n".repeat(250_000)).unwrap().cheats.len(), 250_000);
    assert!(parse("[a]\n".repeat(250_001)).unwrap_err().to_string().contains("over 250,000 cheats"));
    let list = parse(format!("_G {0}\n_C0 {0}\n_L 80010000 0063", "é".repeat(300))).unwrap();
    assert_eq!([&list.games[0].title, &list.cheats[0].name], [&"é".repeat(255); 2]);
}
