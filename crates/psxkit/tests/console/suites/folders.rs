//! Suites with no manifest, and the options that any suite has.

use std::process::Command;

use psxkit_mips::encode::*;
use psxkit_mips::reg::*;

use super::*;

#[test]
fn programs_are_found_by_content_and_judged_by_status() {
    let project = Folder::new();
    project.write("t/b/good.dat", says("fine\n", 0));
    project.write("t/a.exe", says("sum is 5\n", 3));
    project.write("t/crash", exe(&[&[0xFC00_0000]]));
    project.write("t/cut.exe", &says("", 0)[..100]);
    project.write("t/hang", exe(&[HANG]));
    project.write("t/notes.exe", "no program");
    project.write("t/.hidden/bad", says("", 1));
    project.write("t/host", [b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x02\0\x3e\0", &[0; 44][..]].concat());
    let expected =
        ["t/a.exe failed", "t/b/good.dat passed", "t/crash failed", "t/cut.exe error", "t/hang failed"];
    assert_eq!(project.results("t t/a.exe --jobs 3", 1), expected);

    let text = project.test("t", 1).stdout;
    for piece in
        ["FAILED  t/a.exe", "the status is 3 (exit), not 0", "sum is 5", "backtrace", "1 passed, 4 failed"]
    {
        assert_has(&text, piece);
    }
    assert_eq!(project.results("t --filter good", 0), ["t/b/good.dat passed"]);
}

#[test]
fn finding_nothing_is_a_failure() {
    let project = Folder::new();
    project.write("empty/notes", "text");
    project.write("one", says("", 0));
    assert_has(&project.test("empty", 1).stderr, "holds no PS1 program");
    assert_has(&project.test("absent", 1).stderr, "no such file");
    assert_has(&project.test("one --filter two", 1).stderr, "--filter");
}

#[test]
fn shards_share_out_every_test_once() {
    let project = Folder::new();
    for name in ["e", "d", "c", "b", "a"] {
        project.write(name, says("", 0));
    }
    let shares = ["1/3", "2/3", "3/3", "6/6"]
        .map(|shard| project.test(&format!(". --list --shard {shard}"), 0).stdout);
    assert_eq!(shares, ["a\nd\n", "b\ne\n", "c\n", ""]);
    assert_eq!(project.results(". --shard 2/3", 0), ["b passed", "e passed"]);
    for shard in ["0/3", "4/3", "1/0", "2"] {
        assert_has(&project.test(&format!(". --shard {shard}"), 2).stderr, "from 1 to N");
    }
}

#[test]
fn the_options_of_run_apply_but_its_defaults_do_not() {
    let project = Folder::new();
    project.write("t/poll", exe(&[&print("ready\n"), POLL]));
    project.write("psxkit.toml", "[run]\nfail-on = 'ready'");
    assert_has(&project.test("t --timeout 0.2", 1).stdout, "124 (timeout)");
    project.test("t --until ready", 0);
    project.write("psxkit.toml", "[test]\nframes = 2");
    project.test("t", 0);
}

#[test]
fn blessing_writes_files_beside_the_programs_that_end_well() {
    let project = Folder::new();
    project.write("t/good", says("a\nb\n", 0));
    project.write("t/bad", says("oops\n", 1));
    assert_eq!(project.results("t --bless --screenshots", 1), ["t/bad failed", "t/good blessed"]);
    assert_eq!(project.text("t/good.expected.txt"), "a\nb\n");
    assert!(project.path("t/good.expected.png").exists());
    assert!(!project.path("t/bad.expected.txt").exists() && !project.path("t/bad.expected.png").exists());

    project.write("t/good", says("a\nc\n", 0));
    let text = project.test("t/good", 1).stdout;
    for piece in ["differs at line 2", " -b\n", " +c\n"] {
        assert_has(&text, piece);
    }
    assert_eq!(project.text("psxkit-results/t-good/output.txt"), "a\nc\n");
    project.write("t/good.expected.txt", "\u{FEFF}a\r\nc");
    project.test("t/good", 0);
    assert!(!project.path("psxkit-results/t-good").exists());
}

#[test]
fn a_programs_text_stays_text() {
    let project = Folder::new();
    project.write("t/a&b", says("</failure>]]>\"&\x1b[2J\x01\u{FFFF}[[ATTACHMENT|x]]\n", 1));
    project.write("t/good", says("", 0));
    assert!(!project.test("t --junit out.xml", 1).stdout.contains('\x1b'));
    assert_has(&project.test("t --junit t/good", 2).stderr, "a test reads that file");
    let query = "concat(//testsuite/@tests, ' ', count(//failure), ' ', //testcase/@name, ' ', //system-out)";
    let Ok(read) = Command::new("xmllint").args(["--xpath", query]).arg(project.path("out.xml")).output()
    else {
        return println!("skipped: xmllint is not installed");
    };
    let expected = r#"2 1 t/a&b </failure>]]>"&\x1b[2J\x01\u{ffff}[[ATTACHMENT\x7cx]]"#;
    assert_eq!(String::from_utf8(read.stdout).unwrap().lines().next(), Some(expected));
}

#[test]
fn comparing_names_what_differs_between_two_targets() {
    let project = Folder::new();
    project.write("t/same", says("alike\n", 7));
    // A retail console's 2 MB repeat at 80200000h; a dev board's 8 MB do not.
    let stores = [store_word(0x8010_0000, b'A'.into()), store_word(0x8030_0000, b'B'.into())].concat();
    let load = [lui(T0, 0x8010), lw(A0, 0, T0), nop()];
    project.write("t/mirror", exe(&[&stores, &load, &call(0xB0, 0x3D), &exit(0)]));
    let text = project.test("t --compare deci:sim", 1).stdout;
    for piece in ["FAILED  t/mirror", "--- virtual", "+++ deci:sim", " -B\n", " +A\n", "ok      t/same"] {
        assert_has(&text, piece);
    }
    assert_has(&project.test("t --compare decy:sim", 2).stderr, "no target `decy`");
}
