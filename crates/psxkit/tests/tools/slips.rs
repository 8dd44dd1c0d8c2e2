//! What a newcomer types, and what every command's JSON shares.

use serde_json::json;

use crate::harness::{Ended, Folder};

#[test]
fn an_output_is_not_given_the_name_of_another_format() {
    let folder = Folder::with_hello();
    folder.ok("card format a.mcr");
    for (line, own) in [
        ("run hello.exe --screenshot x.JPG", ".png"),
        ("run hello.exe --vram x.bmp", ".png"),
        ("run hello.exe --audio x.mp3", ".wav"),
        ("card html a.mcr -o x.pdf", ".html"),
    ] {
        folder.reject(line, &format!("end its name in {own}"));
    }
    folder.ok("run hello.exe --screenshot x.out");
}

#[test]
fn a_pcs_picture_sound_or_movie_is_named_with_the_way_on() {
    let folder = Folder::with_hello();
    let padded = |head: &[u8]| [head, &vec![0; 64 - head.len()]].concat();
    for (head, advice) in [
        (&b"\0\0\0\x20ftypisom"[..], "MP4 or QuickTime movie; make Y4M"),
        (b"\xFF\xD8\xFF\xE0", "JPEG picture; save it as PNG"),
        (b"BM\x40\0\0\0", "BMP picture; save it as PNG"),
        (b"ID3\x04", "MP3 sound; make a WAV"),
    ] {
        folder.write("in", padded(head));
        folder.refuse("convert in out.tim", advice);
    }
}

#[test]
fn a_mistake_is_named_with_its_place() {
    let folder = Folder::with_hello();
    folder.reject("hello.exe", "psxkit run FILE");
    folder.reject("run hello.exe --target unrom:sim", "did you mean `unirom`?");
    folder.reject("run hello.exe --target deci:sim,fault=1", "did you mean `faults`?");
    folder.reject("run hello.exe --target deci:sim,agent=of", "write on or off");
    folder.refuse("mem write BFC00000 hello.exe", "can only be read");
    folder.refuse("cheat search hello.exe lesss", "lesss: there is no such file, and a test is equal");
    folder.refuse("mem read 80000000 4 -o -", "write /dev/stdout");
    folder.refuse("disc ls nope", "cannot read nope: there is no such file");
    assert!(folder.psxkit("run hello.exe --until never").stderr.contains("before --until matched"));
    folder.write("psxkit.toml", "target = 'unrom:sim'");
    folder.reject("run hello.exe", "psxkit.toml: there is no target");
}

#[test]
fn an_empty_target_variable_is_none_and_a_wrong_one_is_named() {
    let folder = Folder::with_hello();
    let run = |target| {
        let mut command = crate::harness::binary();
        command.args(["run", "hello.exe"]).current_dir(&folder.0).env("PSXKIT_TARGET", target);
        Ended::from(command.output().unwrap())
    };
    assert_eq!(run("").status, 0);
    assert!(run("foo").stderr.contains("PSXKIT_TARGET: there is no target"));
}

#[test]
fn codes_can_be_typed_as_arguments() {
    let folder = Folder::with_hello();
    let cheats = &folder.answer("cheat ls 80012344 0063 30012346 0001")["cheats"];
    assert_eq!(cheats[0]["codes"], json!(["80012344 0063", "30012346 0001"]));
    for typed in ["80012344+0063", "800123440063", "8001 2344 0063"] {
        assert_eq!(
            folder.answer(&format!("cheat ls {typed}"))["cheats"][0]["codes"],
            json!(["80012344 0063"])
        );
    }
    folder.write("a.cht", "Cheats = codes for a game\n80012344 0063");
    assert_eq!(folder.answer("cheat ls a.cht")["cheats"][0]["codes"], json!(["80012344 0063"]));
    folder.reject("cheat convert a.cht b.cht --to pcsx", "put -o before");
}

#[test]
fn what_an_emulator_would_run_otherwise_is_warned_of() {
    let folder = Folder::with_hello();
    for (list, options, warning) in [
        ("D0012344 0001\nD0012346 0002\n80012348 0003", "--to pcsx", "tests in a row"),
        ("[a]\nType = Gameshark\nA7012344 00010002", "--to pcsx", "only DuckStation"),
        ("\"G\"\n\"add\"\n12012344 00000001\n.end", "--to epsxe", "only DuckStation"),
    ] {
        folder.write("a.cht", list);
        let notes = |options| folder.answer(&format!("cheat convert a.cht {options}"))["notes"].to_string();
        assert!(notes(options).contains(warning) && !notes("--to duckstation").contains(warning), "{list}");
    }
}

#[test]
fn a_damaged_save_is_kept_when_an_export_replaces_it() {
    let folder = Folder::with_hello();
    let save = crate::mcs("BASLUS-00001", "A", 1);
    folder.write("a.mcs", &save);
    folder.write("cut.mcs", &save[..5000]);
    folder.ok("card import a.mcr a.mcs");
    assert_eq!(folder.answer("card export a.mcr 1 -o cut.mcs")["backup"], "cut.mcs.1.bak");
    assert_eq!(folder.read("cut.mcs.1.bak"), save[..5000]);
}

#[test]
fn a_pcs_file_in_the_place_of_a_consoles_is_warned_of() {
    let folder = Folder::with_hello();
    folder.ok("disc build hello.exe -o a.cue");
    folder.write("new.png", b"\x89PNG\r\n\x1A\n");
    let warned =
        || folder.answer("disc replace a.cue SYSTEM.CNF new.png")["warnings"].to_string().contains("PNG");
    assert_eq!([warned(), warned()], [true, false]);
}

#[test]
fn json_has_written_files_and_errors_under_the_same_keys() {
    let folder = Folder::with_hello();
    folder.write("a.cht", "80012344 0063");
    for (line, written) in [
        ("agent -o a.rom", json!(["a.rom"])),
        ("cart encrypt a.rom a.fcd", json!(["a.fcd"])),
        ("card format a.mcr", json!(["a.mcr"])),
        ("cheat convert a.cht --to pcsx -o b.cht", json!(["b.cht"])),
        ("convert hello.exe a.elf", json!(["a.elf"])),
        ("mem read 80000000 16 -o a.bin", json!(["a.bin"])),
    ] {
        assert_eq!(folder.answer(line)["written"], written, "{line}");
    }
    for line in ["run absent.exe", "run hello.exe --bogus", "profile absent.exe", "info absent.exe"] {
        let answer: serde_json::Value =
            serde_json::from_str(&folder.psxkit(&format!("{line} --json")).stdout).unwrap();
        assert!(answer["error"].is_string(), "{line}");
    }
}

#[cfg(unix)]
#[test]
fn a_trace_that_nobody_reads_ends_the_run_as_a_closed_pipe_does() {
    let folder = Folder::with_hello();
    folder.copy("examples/cube.exe");
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = crate::harness::binary();
    command.args("run cube.exe --frames 600 --trace gpu".split(' ')).current_dir(&folder.0).stderr(writer);
    assert_eq!(command.output().unwrap().status.code(), Some(141));
}
