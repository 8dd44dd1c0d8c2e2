//! Suites with a manifest.

use super::*;

/// What `fills(RED)` leaves, with a palette, as an optimiser would save it.
fn red_vram() -> Vec<u8> {
    let mut pixels = vec![0; 1024 * 512];
    for row in 4..6 {
        pixels[row * 1024 + 32..][..16].fill(1);
    }
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, 1024, 512);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(&[0, 0, 0, 0xF8, 0, 0][..]);
    encoder.write_header().unwrap().write_image_data(&pixels).unwrap();
    file
}

#[test]
fn the_frozen_manifest_runs_from_another_folder() {
    let project = Folder::new();
    project.copy_as("fixtures/tests-v1.toml", "s/tests.toml");
    project.copy_as("programs/sio_card.exe", "s/bin/sio_card.exe");
    project.copy_as("programs/pad_watch.exe", "s/bin/pad_watch.exe");
    project.write("s/bin/three", says("one\ntwo\n", 3));
    project.write("s/bin/red", fills(RED));
    project.write("s/red.png", red_vram());
    project.write("s/card.txt", "2\n");
    project.write("s/press.input", "2-3 start\n");
    let expected = ["bin/three passed", "card passed", "pad passed", "red passed", "later skipped"];
    assert_eq!(project.results("s", 0), expected);
    assert!(!project.path("s/save.mcd").exists() && !project.path("psxkit-results").exists());
    assert_eq!(
        project.results("s/tests.toml --target deci:sim --filter card --filter three", 0),
        ["bin/three passed", "card skipped"]
    );

    project.write("s/press.input", "2-3 cross\n");
    assert_has(&project.test("s --filter pad", 1).stdout, "the output lacks `1a 41 5A F7 FF`");
}

#[test]
fn a_wrong_picture_is_located_and_drawn() {
    let project = Folder::new();
    project.write("tests.toml", "[[test]]\nprogram = 'fill'\nvram = 'red.png'");
    project.write("fill", fills(GREEN));
    project.write("red.png", red_vram());
    assert_has(
        &project.test("tests.toml", 1).stdout,
        "32 of 524288 pixels, from (32, 4) to (47, 5), by up to 248",
    );

    let file = fs::read(project.path("psxkit-results/fill/vram-difference.png")).unwrap();
    let mut reader = png::Decoder::new(std::io::Cursor::new(file)).read_info().unwrap();
    let mut rgb = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut rgb).unwrap().width as usize;
    let panels = |x: usize| [0, 1, 2].map(|panel| rgb.as_chunks::<3>().0[4 * width + panel * 1028 + x]);
    assert_eq!(panels(32), [[0xF8, 0, 0], [0, 0xF8, 0], [255, 0, 255]]);
    assert_eq!(panels(31), [[0; 3]; 3]);
}

#[test]
fn tests_change_only_their_own_copies() {
    let project = Folder::new();
    project.copy_as("programs/sio_card.exe", "card");
    project.copy_as("programs/pcdrv_calls.exe", "files");
    project.write("data/Data/level.txt", "0123456789");
    psxkit::Session::new(&psxkit::Settings::new().card(project.path("save.mcd"))).unwrap().close().unwrap();
    let card = fs::read(project.path("save.mcd")).unwrap();
    let counts = |name| {
        format!("[[test]]\nname = {name}\nprogram = 'card'\ncard = 'save.mcd'\nstdin = 'wrq'\noutput = '1'\n")
    };
    let writes = "[[test]]\nprogram = 'files'\npcdrv = 'data'\ncontains = ['read 4 6789', 'write 5']";
    project.write("tests.toml", counts(1) + &counts(2) + writes);
    assert_eq!(project.results("tests.toml --jobs 1", 0), ["1 passed", "2 passed", "files passed"]);
    assert!(fs::read(project.path("save.mcd")).unwrap() == card);
    assert_eq!(fs::read_dir(project.path("data/Data")).unwrap().count(), 1);
}

#[test]
fn blessing_keeps_every_other_byte_of_a_manifest() {
    let project = Folder::new();
    project.write("p", says("say \"a\\b\"\nend\n", 0));
    let manifest = |output: &str| {
        let first = format!("\u{FEFF}# Notes\n[[test]]  # one\nprogram='p'\n  Output   = {output} # why\n\n");
        (first + "[[test]]\nname = 'two'\nprogram = 'p'\noutput_file = 'new\\p.txt'\n").replace('\n', "\r\n")
    };
    project.write("tests.toml", manifest("'old'"));
    assert_has(&project.test("tests.toml", 1).stdout, "there is no new/p.txt yet");
    assert_eq!(project.results("tests.toml --bless", 0), ["p blessed", "two blessed"]);
    assert_eq!(project.text("tests.toml"), manifest("\"\"\"\nsay \\\"a\\\\b\\\"\nend\n\"\"\""));
    assert_eq!(project.text("new/p.txt"), "say \"a\\b\"\nend\n");
    assert_eq!(project.results("tests.toml --bless", 0), ["p passed", "two passed"]);
}

#[test]
fn blessing_replaces_nothing_that_is_not_its_own() {
    let project = Folder::new();
    let names = ["a", "b", "c", "d"];
    let files = ["shared.txt", "shared.txt", "../outside.txt", "d"];
    let test = |(name, file): (&str, &str)| {
        project.write(&format!("s/{name}"), says(name, 0));
        format!("[[test]]\nprogram = '{name}'\noutput-file = '{file}'\n")
    };
    project.write("s/tests.toml", names.into_iter().zip(files).map(test).collect::<String>());
    assert_eq!(project.results("s --bless", 1), ["a blessed", "b error", "c error", "d error"]);
    assert_eq!(project.text("s/shared.txt"), "a\n");
    assert!(!project.path("outside.txt").exists());
    assert!(fs::read(project.path("s/d")).unwrap() == says("d", 0));
}

#[test]
fn a_mistake_is_named_with_its_line() {
    let project = Folder::new();
    let mistakes = [
        (
            "[[test]]\nprogram = 'p'\nframse = 3",
            "line 3: `framse`: there is no such key; did you mean `frames`?",
        ),
        ("[[tests]]\nprogram = 'p'", "line 1: `tests`: there is no such key; did you mean `test`?"),
        ("[test]\nprogram = 'p'", "line 1: begin each test with a line [[test]]"),
        ("version = 2\nnew = 1", "line 1: this psxkit reads only `version = 1`"),
        ("timeout = 5\n[[test]]", "line 1: `timeout`: put it under [defaults]"),
        ("\n[[test]]\nframes = 3", "line 2: this test needs `program"),
        ("[[test]]\nprogram = p.exe", "line 2: "),
        ("[[test]]\nprogram = \"build\\p.exe\"", "write a path with /, or in single quotes"),
        ("[[test]]\nprogram = “p.exe”", "use straight quotes"),
        ("[[test]]\nregion = 'secam'", "line 2: `region`: invalid value 'secam'"),
        ("[[test]]\nuntil = '('", "line 2: `until`: invalid value"),
        ("[[test]]\nstatus = 256", "line 2: `status`: give a number from 0 to 255"),
        ("[[test]]\ntargets = 'virtal'", "did you mean `virtual`?"),
        ("[[test]]\nprogram = 'p'\n[[test]]\nprogram = 'p'", "line 3: two tests are called `p`"),
        ("", "there is no test"),
    ];
    for (text, expected) in mistakes {
        project.write("tests.toml", text);
        assert_has(&project.test("tests.toml", 1).stderr, expected);
    }
}

#[test]
fn a_finding_of_the_checker_fails_its_test() {
    let project = Folder::new();
    project.copy_as("programs/check_devices.exe", "p");
    project.write(
        "tests.toml",
        "defaults = { check = true, coverage = 'run.lcov' }
        test = [
            { program = 'p', name = 'faulty', stdin = 'wide+' },
            { program = 'p', name = 'sound', stdin = 'wide-' },
            { program = 'p', name = 'excused', stdin = 'wide+', skip-check = ['large-primitive'] },
        ]",
    );
    assert_eq!(
        project.results("tests.toml --junit out.xml", 1),
        ["faulty failed", "sound passed", "excused passed"]
    );
    assert_has(&project.text("out.xml"), "check [large-primitive]");
    assert_has(&project.text("psxkit-results/sound/run.lcov"), "FNDA:1,");
}

#[test]
fn long_defaults_are_not_copied_to_very_many_tests() {
    let project = Folder::new();
    let tests = "[[test]]\nprogram = 'p'\n".repeat(1000);
    project.write("tests.toml", format!("[defaults]\nstdin = '{}'\n{tests}", "a".repeat(17_000)));
    project.refuse("test tests.toml", "line 1: [defaults] is too long for 1000 tests");
}
