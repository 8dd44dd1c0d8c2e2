//! `run --check`: each rule on a program that breaks it, and on a close twin that does not.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use psxkit::{Program, Reason, RunOptions, Session, Settings};
use serde_json::Value;

use crate::harness::binary;

const MEMORY: &str = "elf_check_memory.elf";
const STRIPPED: &str = "elf_check_memory.exe";
const DEVICES: &str = "check_devices.exe";

/// A case, the rule that it breaks, and words of the report.
type Case = (&'static str, &'static str, &'static str);

/// These need no symbols.
const MEMORY_CASES: [Case; 29] = [
    ("fresh", "uninitialised", "a branch depends on memory that was never written: 80100000"),
    ("scratchpad", "uninitialised", "1F800000, in the scratchpad"),
    ("local", "uninitialised", "on the stack"),
    ("padding", "uninitialised", "on the stack"),
    ("unaligned", "uninitialised", "80100004"),
    ("bits", "uninitialised", "80100000"),
    ("index", "uninitialised", "an address depends"),
    ("printed", "uninitialised", "A(3Fh) printf"),
    ("interrupted", "uninitialised", "80100000"),
    ("grown", "uninitialised", "in the heap block of 16 bytes"),
    ("port", "uninitialised", "the value for port 1F8010D0"),
    ("delay", "load-delay", "right after a load"),
    ("stale", "stale-code", "FlushCache"),
    ("null_load", "null-pointer", "a load from 00000000"),
    ("null_field", "null-pointer", "a store to 00000190"),
    ("vector", "null-pointer", "a store to 00000000"),
    ("patch", "null-pointer", "a store to 00000028"),
    ("past_ram", "past-ram", "a store to 80300000, past the 2 MB of RAM; it wraps round to 80100000"),
    ("mirrored_stack", "past-ram", "a load from 80710000"),
    ("into_bss", "stack-overflow", "has outgrown its 204"),
    ("into_buffer", "stack-overflow", "whose data the stack has overwritten"),
    ("overrun", "heap", "past the end of a block: 8010000E is at offset 10 of the heap block of 10 bytes"),
    ("underrun", "heap", "offset -1"),
    ("copied_over", "heap", "strcpy"),
    ("read_past", "heap", "loaded past the end"),
    ("after_free", "heap", "a store to freed memory"),
    ("freed_twice", "heap", "a second free"),
    ("foreign_free", "heap", "not a block of the heap"),
    ("no_heap", "heap", "InitHeap"),
];
const NAMED_CASES: [Case; 3] = [
    ("threads", "stack-overflow", "has outgrown its 1008 bytes"),
    ("own_overrun", "heap", "offset 16"),
    ("own_after_free", "heap", "freed memory"),
];
const DEVICE_CASES: [Case; 13] = [
    ("list_changed", "dma-buffer", "80100028 is changed under the DMA transfer of the GPU"),
    ("table_cleared", "dma-buffer", "of the GPU"),
    ("upload_changed", "dma-buffer", "80104000"),
    ("downloaded", "uninitialised", "80100040"),
    ("looping", "ot-loop", "links back to 80100020"),
    ("null_link", "null-pointer", "the node at 80100000"),
    ("unset_vertex", "uninitialised", "word 5 of a GP0(24h) packet"),
    ("hasty", "gpu-fifo", "FIFO is full"),
    ("long_node", "gpu-fifo", "its 30 words"),
    ("wide", "large-primitive", "1024x9"),
    ("tall_line", "large-primitive", "0x512"),
    ("wide_rectangle", "large-primitive", "1024x8"),
    ("pixels", "large-primitive", "9x600"),
];

fn path(program: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/programs").join(program)
}

fn start(program: &str, input: &str, settings: Settings) -> Session {
    let mut session = Session::new(&settings).unwrap();
    // Alone in a folder, a program has no symbols but its own.
    let folder = tempfile::tempdir().unwrap();
    std::fs::copy(path(program), folder.path().join("program")).unwrap();
    session.load(&Program::open(folder.path().join("program")).unwrap()).unwrap();
    session.send_input(input.as_bytes()).unwrap();
    session
}

fn run(program: &str, input: &str, settings: Settings) -> psxkit::Outcome {
    start(program, input, settings).run(&RunOptions::new().frames(30)).unwrap()
}

/// Runs the command line, and returns its status, its report and its stderr.
fn command(program: &Path, input: &str, options: &[&str]) -> (i32, Value, String) {
    let mut child = binary()
        .args(["run", "--json", "--timeout", "60"])
        .arg(program)
        .args(options)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    // A run that is refused may be gone already.
    _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    let output = child.wait_with_output().unwrap();
    let report = serde_json::from_slice(&output.stdout).unwrap_or_default();
    (output.status.code().unwrap(), report, String::from_utf8(output.stderr).unwrap())
}

fn assert_trips(program: &str, (name, rule, words): Case) {
    let outcome = run(program, &format!("{name}+"), Settings::new().check());
    let [finding] = outcome.findings() else { panic!("{name} in {program}: {:#?}", outcome.findings()) };
    assert!(finding.rule() == rule && finding.message().contains(words), "{name} in {program}: {finding}");
    assert_eq!((outcome.status(), outcome.reason()), (1, Reason::Check), "{name} in {program}");
}

fn assert_clean(program: &str, input: &str, settings: Settings) {
    let outcome = run(program, input, settings);
    assert!(outcome.findings().is_empty(), "{input} in {program}: {:#?}", outcome.findings());
    assert!(outcome.status() == 0 && outcome.text().contains("done"), "{input} in {program}: {outcome:?}");
}

fn assert_pairs(program: &str, cases: &[Case]) {
    for &case in cases {
        assert_trips(program, case);
        assert_clean(program, &format!("{}-", case.0), Settings::new().check());
    }
}

#[test]
fn each_fault_in_memory_is_reported_once_and_its_twin_is_not() {
    assert_pairs(MEMORY, &MEMORY_CASES);
    assert_pairs(MEMORY, &NAMED_CASES);
}

#[test]
fn the_same_holds_without_symbols() {
    assert_pairs(STRIPPED, &MEMORY_CASES);
    NAMED_CASES
        .iter()
        .for_each(|case| assert_clean(STRIPPED, &format!("{}-", case.0), Settings::new().check()));
}

#[test]
fn each_fault_with_a_device_is_reported_once_and_its_twin_is_not() {
    assert_pairs(DEVICES, &DEVICE_CASES);
}

#[test]
fn each_rule_has_a_case_and_can_be_switched_off_alone() {
    let cases =
        MEMORY_CASES.iter().map(|case| (MEMORY, case)).chain(DEVICE_CASES.iter().map(|case| (DEVICES, case)));
    for rule in psxkit::Finding::rules() {
        let (program, (name, ..)) = cases.clone().find(|(_, case)| case.1 == rule).expect(rule);
        assert_clean(program, &format!("{name}+"), Settings::new().check().skip_check(rule));
        let others = psxkit::Finding::rules().filter(|&other| other != rule);
        let outcome =
            run(program, &format!("{name}+"), others.fold(Settings::new().check(), Settings::skip_check));
        assert_eq!(outcome.status(), 1, "{rule}");
    }
}

#[test]
fn a_dev_board_has_the_ram_that_a_console_lacks() {
    assert_clean(MEMORY, "past_ram+", Settings::new().ram(psxkit::Ram::DevBoard).check());
}

#[test]
fn the_kernel_is_followed_in_another_rom_too() {
    let settings = || Settings::new().bios(path("../../../console/rom/kernel.rom")).check();
    for name in ["freed_twice", "interrupted", "threads"] {
        assert_eq!(run(MEMORY, &format!("{name}+"), settings()).findings().len(), 1, "{name}");
        assert_clean(MEMORY, &format!("{name}-"), settings());
    }
}

#[test]
fn what_the_host_reads_into_memory_counts_as_written() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("zeros"), [0; 16]).unwrap();
    let settings = || Settings::new().pcdrv(folder.path()).check();
    assert_clean(MEMORY, "host_file-", settings());
    assert_eq!(run(MEMORY, "host_file+", settings()).findings()[0].rule(), "uninitialised");
}

#[test]
fn checking_changes_no_result() {
    for (program, input) in [(MEMORY, "interrupted+"), (MEMORY, "stale+"), (DEVICES, "list_changed+")] {
        let [plain, checked] = [Settings::new(), Settings::new().check()].map(|settings| {
            let mut session = start(program, input, settings);
            let text = session.run(&RunOptions::new().frames(30)).unwrap().text().into_owned();
            (text, session.cycles(), session.read_memory(0x8000_0000, 2 << 20).unwrap())
        });
        assert!(plain == checked, "{input}");
    }
}

#[test]
fn the_report_has_each_finding_with_its_backtrace() {
    let (status, report, stderr) = command(&path(MEMORY), "copied_over+", &["--check"]);
    assert_eq!((status, &report["status"], &report["reason"]), (1, &1.into(), &"check".into()), "{stderr}");
    assert!(stderr.contains("check [heap]: ") && stderr.contains("elf_check_memory.c:"), "{stderr}");
    let finding = &report["findings"][0];
    let frames = finding["backtrace"].as_array().unwrap();
    let names: Vec<_> =
        frames.iter().map(|frame| frame["symbol"].as_str().unwrap().split('+').next()).collect();
    assert_eq!(names, ["copied_over", "main", "_start"].map(Some));
    assert!(
        finding["rule"] == "heap" && frames[0]["line"].is_u64() && frames[0]["address"].is_u64(),
        "{report}"
    );

    let (status, report, stderr) =
        command(&path(MEMORY), "copied_over+", &["--check", "--skip-check", "Heap,ot_loop"]);
    assert_eq!((status, &report["findings"], &*stderr), (0, &Value::Array(Vec::new()), ""));
    assert!(command(&path(MEMORY), "copied_over+", &[]).1.get("findings").is_none());
}

#[test]
fn another_failure_keeps_its_status() {
    let (status, report, _) = command(&path(MEMORY), "fresh+", &["--check", "--fail-on", "done"]);
    assert_eq!((status, &report["reason"]), (1, &"fail-on".into()));
    assert_eq!(report["findings"][0]["rule"], "uninitialised");
}

#[test]
fn an_unknown_rule_and_a_link_are_refused() {
    let (status, _, stderr) = command(&path(MEMORY), "", &["--check", "--skip-check", "leaks"]);
    assert!(status == 2 && stderr.contains("stale-code"), "{stderr}");
    let (status, _, stderr) = command(&path(MEMORY), "", &["--check", "--target", "deci:sim"]);
    assert!(status == 125 && stderr.contains("only on the virtual console"), "{stderr}");
}

#[test]
fn what_was_written_before_a_snapshot_counts_as_written() {
    let folder = tempfile::tempdir().unwrap();
    let snapshot = folder.path().join("snapshot");
    let options = ["--frames", "1", "--snapshot", snapshot.to_str().unwrap()];
    assert_eq!(command(&path(MEMORY), "", &options).0, 0);
    assert_eq!(command(&snapshot, "local-", &["--check"]).0, 0);
    assert_eq!(command(&snapshot, "local+", &["--check"]).0, 1);
}
