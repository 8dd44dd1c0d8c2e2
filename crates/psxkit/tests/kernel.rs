//! The kernel ROM, through the programs in `guest/tests/kernel_*.c`.

use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Output, Stdio};

fn run(program: &str, options: &[&str], input: &[u8]) -> Output {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/programs/kernel_{program}.exe"));
    let mut child = Command::new(env!("CARGO_BIN_EXE_psxkit"))
        .arg("run")
        .arg(path)
        .args(["--timeout", "60"])
        .args(options)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(input).unwrap();
    child.wait_with_output().unwrap()
}

/// Runs a program that checks itself. It must print only its summary, and make no unknown call.
fn passes(program: &str, options: &[&str]) {
    let output = run(program, options, b"");
    let (stdout, stderr) = (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    let checks = stdout.strip_suffix(" checks, 0 failed\n").and_then(|count| count.parse::<u32>().ok());
    assert!(checks > Some(0), "guest/tests/kernel_{program}.c:\n{stdout}{stderr}");
    assert!(!stderr.contains("unknown kernel call"), "{stderr}");
    assert_eq!(output.status.code(), Some(0), "{stderr}");
}

/// The status and stderr of `kernel_ends.c` for one of its letters.
fn ending(letter: u8) -> (Option<i32>, String) {
    let output = run("ends", &[], &[letter]);
    (output.status.code(), String::from_utf8_lossy(&output.stderr).into_owned())
}

#[test]
fn c_library() {
    passes("libc", &[]);
}

#[test]
fn printf_and_gets_on_a_replaced_tty() {
    passes("tty", &[]);
}

#[test]
fn events_threads_and_control_blocks() {
    passes("events", &[]);
}

#[test]
fn interrupts_and_root_counters() {
    passes("interrupts", &[]);
}

#[test]
fn files_and_drivers() {
    passes("files", &[]);
}

#[test]
fn documented_patches() {
    passes("patches", &[]);
}

#[test]
fn pads() {
    passes("pad", &[]);
}

#[test]
fn gpu_calls() {
    passes("gpu", &[]);
}

#[test]
fn host_files_and_programs_loaded_from_them() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("in.txt"), "0123456789").unwrap();
    passes("pcdrv", &["--pcdrv", folder.path().to_str().unwrap()]);
    assert_eq!(fs::read_to_string(folder.path().join("out.txt")).unwrap(), "hello host\n");
}

#[test]
fn stdout_is_exactly_what_the_program_prints() {
    assert_eq!(run("ends", &[], b"p").stdout, b"a\tb\r\n\xFF\0\n");
}

#[test]
fn gets_reads_stdin_and_echoes_it() {
    assert_eq!(run("ends", &[], b"gline\n").stdout, b"line\nline");
}

#[test]
fn both_exits_give_their_code() {
    assert_eq!(ending(b'x').0, Some(42));
    assert_eq!(ending(b'_').0, Some(43));
}

#[test]
fn an_unresolved_exception_is_a_crash_at_the_faulting_address() {
    let (status, stderr) = ending(b'f');
    assert_eq!(status, Some(139));
    assert!(stderr.contains("80010001"), "{stderr}");
}

#[test]
fn a_system_error_is_reported_with_its_code() {
    let (status, stderr) = ending(b's');
    assert_eq!(status, Some(139));
    assert!(stderr.contains("('D', 123h)"), "{stderr}");
}

#[test]
fn unknown_calls_are_named_and_return_zero() {
    let (status, stderr) = ending(b'u');
    assert_eq!(status, Some(0));
    for call in ["A(B5h)", "B(1234h)", "C(1Fh)"] {
        assert!(stderr.contains(call), "{stderr}");
    }
}

#[test]
fn a_wait_that_nothing_can_end_is_noticed() {
    let (status, stderr) = ending(b'w');
    assert_eq!(status, Some(124));
    assert!(stderr.contains("nothing can end"), "{stderr}");
}
