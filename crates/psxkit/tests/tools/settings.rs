//! `psxkit.toml`.

use crate::{Ended, Folder};

fn with(settings: &str, line: &str) -> (Folder, Ended) {
    let folder = Folder::with_hello();
    folder.write("psxkit.toml", settings);
    let ended = folder.psxkit(line);
    (folder, ended)
}

#[track_caller]
fn refuse(settings: &str, cause: &str) {
    let (_, ended) = with(settings, "run hello.exe");
    assert!(ended.status == 2 && ended.stderr.contains(cause), "{settings}: {ended:?}");
}

#[test]
fn a_typo_gets_the_nearest_key() {
    refuse("[run]\ntimout = 3", "`timout` is no setting under [run]; did you mean `timeout`?");
    refuse("[covert]\nbpp = 4", "did you mean `[convert]`?");
    refuse("[card.read]\nquik = true", "under [card.read]; did you mean `quick`?");
    refuse("frames = 3", "put it under its command, as in [run]");
    refuse("[run]\nfail-on = 'a'\nfail_on = 'b'", "set twice");
    refuse("[info]\ntarget = 'deci:sim'", "`target` is no setting under [info]");
}

#[test]
fn a_default_gives_way_where_it_does_not_suit() {
    for (settings, line) in [
        ("[convert]\nbpp = 4\nrate = 22050\nzstd = true", "convert hello.exe a.elf"),
        ("[disc.convert]\nzstd = true", "disc convert a.cue a.iso"),
        ("[run]\npaused = true\ncart-board = 'par2'", "run hello.exe"),
        ("[disc.build]\nlicense = 'absent'", "disc build hello.exe --no-image --no-license"),
        ("target = 'deci:sim'\nrecord = 'log'\n[run]\ntarget = 'virtual'", "info hello.exe"),
        ("target = 'nothing'\n[run]\ntarget = 'virtual'", "run hello.exe"),
        ("[agent]\noutput = 'agent.exe'", "agent"),
    ] {
        let (folder, _) = with(settings, "disc build hello.exe -o a.cue");
        let ended = folder.psxkit(line);
        assert_eq!(ended.status, 0, "{settings}: {ended:?}");
    }
    let (_, typed) = with("[convert]\nrate = 22050", "convert hello.exe a.elf --bpp 4");
    assert!(typed.status == 2 && typed.stderr.contains("--bpp"), "{typed:?}");
    let (folder, _) = with("[convert]\nbpp = 4\nto = 'elf'", "convert hello.exe out");
    assert!(folder.read("out").starts_with(b"\x7FELF"));
}

#[test]
fn a_strangers_file_cannot_consent_or_reach_out_of_its_folder() {
    for settings in ["[card.write]\nyes = true", "[cart.flash]\nyes = true", "[card.import]\nreplace = true"]
    {
        refuse(settings, "cannot be a default");
    }
    for settings in [
        "[run]\npcdrv = '..'",
        "[run]\nram-dump = '../dump'",
        "[run]\nram-dump = '.git/config'",
        "[run]\ndisc = '..'",
        "record = '../log'",
        "target = 'dexdrive:sim,card=../card'",
    ] {
        refuse(settings, "leads out of");
    }
    let (folder, ended) = with("[run]\nram-dump = './dump'\n[gdb]\nlisten = 4444", "run hello.exe");
    assert!(ended.status == 0 && folder.path("dump").exists(), "{ended:?}");
}

#[test]
#[cfg(unix)]
fn nor_through_a_link() {
    let ((folder, _), outside) = (with("[run]\nram-dump = 'link/dump'", "--version"), Folder::new());
    std::os::unix::fs::symlink(outside.path(""), folder.path("link")).unwrap();
    assert!(folder.psxkit("run hello.exe").stderr.contains("leads out of") && !outside.path("dump").exists());
}
