//! What GDB makes of a SYM file's types and variables, after `convert`. The numbers are COFF's.

use crate::Folder;

const BASE: u32 = 0x8001_0000;
const DATA: u32 = BASE + 0x20;

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn chunk(value: u32, tag: u8, body: &[u8], strings: &[&str]) -> Vec<u8> {
    let strings = strings.iter().flat_map(|text| [&[text.len() as u8], text.as_bytes()].concat());
    [&value.to_le_bytes(), &[tag][..], body].concat().into_iter().chain(strings).collect()
}

fn plain(name: &str, class: u32, kind: u32, value: u32, size: u32) -> Vec<u8> {
    chunk(value, 0x94, &words(&[class | kind << 16, size]), &[name])
}

fn tagged(name: &str, class: u32, kind: u32, value: u32, tag: &str, lengths: &[u32]) -> Vec<u8> {
    let body = [words(&[class | kind << 16, 0]), vec![lengths.len() as u8, 0], words(lengths)].concat();
    chunk(value, 0x96, &body, &[tag, name])
}

fn sym() -> Vec<u8> {
    let end = |tag| tagged(".eos", 102, 0, 0, tag, &[]);
    [
        b"MND\x01\0\0\0\0".to_vec(),
        chunk(BASE, 0x88, &words(&[10]), &[r"C:\GAME\MAIN.C"]),
        chunk(BASE + 8, 0x80, &[], &[]),
        chunk(DATA, 0x8A, &[], &[]),
        plain(".0fake", 15, 10, 0, 4),
        plain("IDLE", 16, 11, 0, 0),
        plain("ANGRY", 16, 11, 7, 0),
        end(".0fake"),
        plain("Foe", 10, 8, 0, 20),
        tagged("next", 8, 0x18, 0, "Foe", &[]),
        tagged("grid", 8, 0xF3, 4, "", &[2, 1]),
        tagged("mood", 8, 10, 8, ".0fake", &[]),
        plain("low", 18, 14, 96, 3),
        plain("high", 18, 14, 99, 5),
        plain("think", 8, 0x91, 16, 0),
        end("Foe"),
        tagged("FOE", 13, 8, 0, "Foe", &[]),
        tagged("boss", 2, 8, DATA, "Foe", &[]),
        // Another file's first struct with no tag.
        plain(".0fake", 12, 9, 0, 4),
        plain("whole", 11, 15, 0, 0),
        end(".0fake"),
        tagged("other", 3, 9, DATA + 8, ".0fake", &[]),
        plain("update", 2, 0x62, BASE, 0),
        chunk(BASE, 0x8C, &words(&[29 | 32 << 16, 31 << 16, 0, 0, 10]), &[r"C:\GAME\MAIN.C", "update"]),
        tagged("foe", 17, 0x18, 4, "Foe", &[]),
        plain("fifth", 9, 4, 16, 0),
        chunk(BASE + 8, 0x90, &words(&[1]), &[]),
        plain("count", 1, 4, -8_i32 as u32, 0),
        chunk(BASE + 12, 0x90, &words(&[1]), &[]),
        plain("inner", 4, 13, 16, 0),
        chunk(BASE + 16, 0x92, &words(&[1]), &[]),
        chunk(BASE + 24, 0x92, &words(&[1]), &[]),
        chunk(DATA, 0x8E, &words(&[12]), &[]),
    ]
    .concat()
}

#[test]
fn gdb_knows_the_types_globals_and_locals() {
    let folder = Folder::new();
    let image = words(&[0, 0, 0, 0, 0, 0, 0, 0, DATA, 0xFFFF_0002, 7, 9 << 3 | 5, 0]);
    let header = [b"CPE\x01\x03\x90\0".to_vec(), words(&[BASE]), vec![1], words(&[BASE, image.len() as u32])];
    folder.write("game.cpe", [header.concat(), image, vec![0]].concat());
    folder.write("game.sym", sym());
    folder.answer("convert game.cpe out.elf --symbols game.sym");
    for (command, answer) in [
        ("print *boss.next", "grid = {{2}, {-1}}, mood = ANGRY, low = 5, high = 9, think = 0x0}"),
        ("print other", "{whole = 7}"),
        ("whatis ((FOE *) 0)->think", "void (*)()"),
        ("whatis update", "char *(struct Foe *, int)"),
        ("info scope update", "Symbol foe is a variable in $a0"),
        ("info scope update", "Symbol count is a variable at frame base reg $sp offset 32+-8"),
        ("info scope update", "Symbol fifth is a variable at frame base reg $sp offset 32+16"),
        ("info scope *0x8001000c", "Symbol inner is a variable in $s0"),
    ] {
        let Some(said) = folder.tool("gdb-multiarch -batch -nx out.elf -ex", &[command]) else { return };
        assert!(said.contains(answer), "{command}: {said}");
        assert_eq!(said.contains("inner"), answer.contains("inner"), "{command}: {said}");
    }
}
