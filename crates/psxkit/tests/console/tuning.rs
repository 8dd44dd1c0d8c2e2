//! Every program in the project gives the same bytes on each engine, with any vector instructions and threads.

#[path = "../../../../xtask/src/bench/disc.rs"]
mod stream_disc;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use psxkit_console::cpu::Engine;
use psxkit_console::gpu::Instructions;

use crate::harness::binary;

/// `--cpu`, `PSXKIT_SIMD` and `PSXKIT_THREADS`.
type Way = [&'static str; 3];

const REFERENCE: Way = ["reference", "scalar", "1"];
const OUTPUTS: [(&str, &str); 5] = [
    ("--report", "report.json"),
    ("--ram-dump", "ram.bin"),
    ("--vram", "vram.png"),
    ("--audio", "sound.wav"),
    ("--card", "card.mcr"),
];

/// Each engine meets scalar and vector code, and both counts of threads. Each level of the host is used.
fn ways() -> Vec<Way> {
    let baseline = if cfg!(target_arch = "aarch64") { "neon" } else { "sse2" };
    let avx2 = if Instructions::best() >= Instructions::Avx2 { "avx2" } else { "auto" };
    let mut ways = vec![["interpreter", "scalar", "2"], ["interpreter", baseline, "1"]];
    if Engine::CAN_RECOMPILE {
        ways.extend([
            ["recompiler", "scalar", "1"],
            ["recompiler", avx2, "2"],
            ["recompiler", "auto", "auto"],
        ]);
    }
    ways
}

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn psxkit(program: &Path, [cpu, simd, threads]: Way) -> Command {
    let mut command = binary();
    command.env("PSXKIT_SIMD", simd).env("PSXKIT_THREADS", threads);
    command.arg("run").arg(program).args(["--cpu", cpu]);
    command
}

/// All that a run gives, by name. It has a disc, a card and a folder, so that most programs find work.
fn results(program: &Path, frames: u32, way: Way) -> Vec<(&'static str, Vec<u8>)> {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("files")).unwrap();
    let mut command = psxkit(program, way);
    command.current_dir(&folder).args(["--frames", &frames.to_string(), "--pcdrv", "files"]);
    if program.extension().is_some_and(|extension| extension == "exe") {
        command.arg("--disc").arg(root().join("examples/files"));
    }
    let Output { status, stdout, stderr } =
        command.args(OUTPUTS.iter().flat_map(|&(option, file)| [option, file])).output().unwrap();
    assert!(
        !matches!(status.code(), None | Some(2 | 101 | 125)),
        "{} with {way:?}: {status}\n{}",
        program.display(),
        String::from_utf8_lossy(&stderr)
    );
    let files = OUTPUTS.map(|(_, file)| (file, fs::read(folder.path().join(file)).expect(file)));
    [("the TTY", stdout)].into_iter().chain(files).collect()
}

fn compare(program: &Path, frames: u32) {
    let expected = results(program, frames, REFERENCE);
    for way in ways() {
        for (got, expected) in results(program, frames, way).iter().zip(&expected) {
            assert!(got == expected, "{}: {} differs with {way:?}", program.display(), got.0);
        }
    }
}

fn compare_all(folder: &str, frames: u32) {
    let mut programs: Vec<PathBuf> = (fs::read_dir(root().join(folder)).unwrap())
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "exe"))
        .collect();
    programs.sort();
    assert!(!programs.is_empty(), "{folder} has no programs");
    for program in programs {
        compare(&program, frames);
    }
}

#[test]
fn the_examples_agree() {
    compare_all("examples", 30);
}

#[test]
fn the_test_programs_agree() {
    compare_all("crates/psxkit/tests/programs", 60);
}

#[test]
fn our_workloads_agree() {
    compare_all("xtask/workloads", 40);
}

#[test]
fn a_streamed_disc_agrees() {
    // Its sound starts in the sixth second.
    let folder = tempfile::tempdir().unwrap();
    compare(&stream_disc::write(&root().join("xtask/workloads/stream.exe"), folder.path()).unwrap(), 360);
}

#[test]
fn the_outside_workloads_agree() {
    const FOLDER: &str = "../shared/bench/workloads";
    if !root().join(FOLDER).is_dir() {
        return println!("skipped: there is no {FOLDER}");
    }
    compare_all(FOLDER, 40);
}

#[test]
fn a_wrong_variable_is_named_with_its_choices() {
    let run = |way| psxkit(&root().join("examples/hello.exe"), way).output().unwrap();
    for (way, message) in [
        (["interpreter", "mmx", ""], "PSXKIT_SIMD is \"mmx\"; on this host it can be scalar, "),
        (["interpreter", "", "3"], "PSXKIT_THREADS is \"3\"; on this host it can be 1, 2 or auto"),
    ] {
        let output = run(way);
        assert_eq!(output.status.code(), Some(125));
        assert!(String::from_utf8_lossy(&output.stderr).contains(message), "{output:?}");
    }
    assert!(run(["interpreter", " Scalar\r", "AUTO"]).status.success());
}
