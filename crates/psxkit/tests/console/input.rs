//! `--pad` and `--input`. The replies are those of psx-spx, "Controllers and Memory Cards".

use std::fs;

fn run(program: &str, script: &str, options: &str) -> (i32, String) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("script"), script).unwrap();
    fs::create_dir(folder.path().join("disc")).unwrap();
    crate::ports::finish(crate::ports::start(
        folder.path(),
        program,
        &format!("--frames 12 --input script {options}"),
        "",
    ))
}

#[test]
fn a_version_1_script_works_every_controller() {
    let pads = "--pad 1b=dualshock --pad 1c=mouse --pad 1d=negcon --pad 2=guncon";
    let (status, text) = run("pad_watch", include_str!("../fixtures/version1.input"), pads);
    let expected = [
        "0 1a 41 5A FF FF",
        "0 1b 41 5A FF FF",
        "0 1c 12 5A FF FC 00 00",
        "0 1d 23 5A FF FF 80 00 00 00",
        "0 2a 63 5A FF FF 01 00 0A 00",
        "2 1a 41 5A F7 BF",
        "4 1a 41 5A FF FF",
        "4 1b 73 5A FF FF 80 80 00 FF",
        "5 1b 73 5A FF FF 80 80 80 80",
        "5 1c 12 5A FF F4 03 FE",
        "6 1c 12 5A FF FC 00 00",
        "6 1d 23 5A FF FF FF FF 00 00",
        "7 1d 23 5A FF FF 80 00 00 00",
        "7 2a 63 5A FF DF 4C 00 10 00",
        "8 2a 63 5A FF BF 01 00 0A 00",
    ];
    assert_eq!((status, text.lines().collect::<Vec<_>>()), (0, expected.to_vec()));
}

#[test]
fn a_script_opens_and_closes_the_lid() {
    assert_eq!(run("sio_lid", "3 eject\n6 disc disc", ""), (0, "closed\nopen\nclosed\n".into()));
}

#[test]
fn mistakes_are_refused_before_the_run() {
    let (status, text) = run("pad_watch", "\n5 trigger", "");
    assert!(status == 125 && text.contains("script: line 2") && text.contains("--pad 1=guncon"), "{text}");
    let (status, text) = run("pad_watch", "", "--pad 1=wheel");
    assert!(status == 2 && text.contains("digital, dualshock"), "{text}");
}
