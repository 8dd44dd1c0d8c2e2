//! Cards and saves of the tests' own making.

use super::*;

/// A folder with `a.mcr`, which has three saves.
fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("one.mcs", mcs("BASCUS-94163FF7-S01", "Fantasy One", 1));
    folder.write("two.mcs", mcs("BASCUS-94163FF7-S02", "Fantasy Two", 2));
    folder.write("three.mcs", mcs("BISLPSP02124GRA-S04", "Harbour", 1));
    folder.card("format a.mcr");
    folder.card("import a.mcr one.mcs two.mcs three.mcs");
    folder
}

#[test]
fn a_listing_has_the_fields_that_scripts_rely_on() {
    let folder = folder();
    let listing = folder.list("a.mcr");
    assert_eq!((&listing["format"], &listing["free_blocks"]), (&"raw-card".into(), &11.into()));
    let save = ["slot", "name", "title", "blocks", "deleted", "serial"]
        .map(|field| listing["saves"][2][field].to_string());
    assert_eq!(save.join(" "), r#"4 "BISLPSP02124GRA-S04" "Harbour" 1 false "SLPS-02124""#);
    assert!(
        folder.card("ls a.mcr").stdout.ends_with("Japan    Harbour\nraw-card: 3 saves, 11 blocks free\n")
    );
}

#[test]
fn a_save_is_named_by_slot_name_or_part_of_either() {
    let folder = folder();
    for word in ["2", "3", "BASCUS-94163FF7-S02", "s02", "TWO"] {
        folder.card(&format!("export a.mcr {word} -o out.raw"));
        assert!(folder.read("out.raw") == folder.read("two.mcs")[128..], "{word}");
    }
    folder.card_fails("export a.mcr fantasy -o x.mcs", 1, "(slot 1), BASCUS-94163FF7-S02 (slot 2); give");
    folder.card_fails("export a.mcr 9 -o x.mcs", 1, "no save matches `9`");
    folder.card_fails("export a.mcr -o x.mcs", 2, "name one save");
    folder.card_fails("export a.mcr 1 -o x.gme", 2, "is not for a single save");
    folder.card_fails("export a.mcr 1 -o a.mcr --format mcs", 2, "reads that file");
    folder.card_fails("ls", 2, "name a card's file");
}

#[test]
fn mcr_and_srm_are_both_whole_cards_with_right_checksums() {
    let folder = folder();
    folder.card("convert a.mcr a.srm");
    let card = folder.read("a.srm");
    assert!(card == folder.read("a.mcr") && card.starts_with(b"MC") && card[127] == 0x0E);
    assert!(card[..36 * 128].chunks(128).all(|frame| frame.iter().fold(0, |sum, byte| sum ^ byte) == 0));
}

#[test]
fn a_psv_in_a_folder_gets_its_exact_name() {
    let folder = folder();
    folder.card("export a.mcr 1 --format psv -o ps3/");
    assert_eq!(folder.list("ps3/BASCUS-941634646372D533031.PSV")["signature"], "valid");
    assert!(folder.card("convert one.mcs one.psv").stderr.contains("BASCUS-941634646372D533031.PSV"));
}

#[test]
fn an_edit_is_all_or_nothing_and_leaves_a_backup() {
    let folder = folder();
    let before = folder.read("a.mcr");
    folder.write("new.mcs", mcs("NEW", "", 1));
    folder.write("large.mcs", mcs("LARGE", "", 11));
    folder.card_fails("import a.mcr new.mcs one.mcs", 1, "add --force");
    folder.card_fails("import a.mcr new.mcs large.mcs", 1, "needs 11 blocks, and the card has 10 free");
    folder.card_fails("rm a.mcr 1 nothing", 1, "no save matches");
    assert!(folder.read("a.mcr") == before);
    folder.card("rm a.mcr two");
    assert!(folder.read("a.mcr.previous") == before && folder.list("a.mcr")["saves"][1]["deleted"] == true);
    folder.card("undelete a.mcr two");
    assert!(folder.read("a.mcr") == before);
}

#[test]
fn a_card_that_is_replaced_whole_is_kept_and_another_file_is_not_replaced() {
    let folder = folder();
    let before = folder.read("a.mcr");
    folder.card("format a.mcr");
    folder.card("convert one.mcs a.mcr");
    assert!(folder.read("a.mcr.1.bak") == before && folder.path("a.mcr.2.bak").exists());
    folder.write("notes", "hello");
    folder.card_fails("format notes", 1, "is no memory card");
    folder.card_fails("import notes one.mcs", 1, "5 bytes long");
    assert_eq!(folder.read("notes"), b"hello");
}

#[test]
fn comments_follow_their_saves_and_their_loss_is_told() {
    let folder = folder();
    folder.card("convert a.mcr a.gme");
    let mut gme = folder.read("a.gme");
    gme[0x140..0x145].copy_from_slice(b"hello");
    folder.write("a.gme", gme);
    folder.card("copy a.gme two b.gme");
    assert_eq!(folder.list("b.gme")["saves"][0]["comment"], "hello");
    for line in ["convert a.gme b.vmp", "copy a.gme c.mcr", "export a.gme 2 -o b.mcs"] {
        assert!(folder.card(line).stderr.contains("1 comment"), "{line}");
    }
}

#[test]
fn check_finds_damage_and_repair_says_what_it_changed() {
    let folder = folder();
    let sound = folder.read("a.mcr");
    folder.card("check a.mcr");
    let mut damaged = sound.clone();
    damaged[2 * 128 + 8] = 9;
    folder.write("a.mcr", &damaged);
    folder.card_fails("check a.mcr", 1, "is damaged");
    assert!(folder.card("repair a.mcr").stdout.contains("linked BASCUS-94163FF7-S02 as blocks 2, 3"));
    assert!(folder.read("a.mcr") == sound && folder.read("a.mcr.previous") == damaged);
}

#[test]
fn a_cards_text_stays_text() {
    let folder = Folder::new();
    folder.write("odd.mcs", mcs("../../<i>\x1b[2J", "<script>\x1b[2J", 1));
    let said = [
        folder.card("import a.mcr odd.mcs"),
        folder.card("ls a.mcr"),
        folder.card("export a.mcr -o in/out/"),
    ];
    assert!(said.iter().all(|ended| !ended.stdout.contains('\x1b') && !ended.stderr.contains('\x1b')));
    assert!(folder.path("in/out/%2E%2E%2F%2E%2E%2F%3Ci%3E%1B[2J.mcs").exists());
    folder.card("html . -o page.html");
    let page = String::from_utf8(folder.read("page.html")).unwrap();
    assert!(page.contains("&lt;script&gt;\\x1b") && !page.contains("<script") && !page.contains("<i>"));
    assert!(page.contains("<h2>a.mcr</h2>") && page.contains("src=\"data:image/gif;base64,"));
}

#[test]
fn icons_are_written_by_extension() {
    let folder = folder();
    folder.card("icon a.mcr 1 -o a.png --scale 2");
    assert_eq!(folder.read("a.png")[12..24], *b"IHDR\0\0\0\x20\0\0\0\x20");
    folder.card("icon one.mcs -o a.gif");
    assert_eq!(gif::Decoder::new(&folder.read("a.gif")[..]).unwrap().into_iter().count(), 2);
    folder.card_fails("icon a.mcr 1 -o b.png --pocketstation", 1, "has no PocketStation icon");
}

#[test]
fn a_real_card_is_not_replaced_unasked() {
    let folder = folder();
    folder.card_fails("write a.mcr --target datadeck:sim", 1, "add --yes");
    folder.card_fails("format datadeck:sim", 1, "add --yes");
    folder.card_fails("write a.mcr --target datadeck:sim --yes --record a.mcr", 2, "holds saves");
    folder.card_fails("write a.mcr", 2, "needs a card reader");
}
