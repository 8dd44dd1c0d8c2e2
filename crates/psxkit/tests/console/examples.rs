//! The programs in `examples/`, run as a user runs them.

use std::f64::consts::TAU;
use std::fs::{self, File};
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use crate::harness::binary;

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

struct Run {
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

fn run(example: &str, options: &[&str]) -> Run {
    let output = binary()
        .current_dir(root())
        .args(["run", &format!("examples/{example}.exe")])
        .args(options)
        .stdin(Stdio::null())
        .output()
        .expect("psxkit starts");
    let text = |bytes| String::from_utf8(bytes).expect("the output is text");
    Run { status: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
}

#[track_caller]
fn assert_success(run: &Run, stdout: &str) {
    assert_eq!((run.status, run.stdout.as_str(), run.stderr.as_str()), (Some(0), stdout, ""));
}

fn text(path: &Path) -> &str {
    path.to_str().expect("the path is Unicode")
}

#[test]
fn hello_greets() {
    assert_success(&run("hello", &[]), "Hello, PlayStation!\n");
}

#[test]
fn hostfile_prints_the_example_message() {
    let message = fs::read_to_string(root().join("examples/files/message.txt")).unwrap();
    assert_success(&run("hostfile", &["--pcdrv", "examples/files"]), &message);
}

#[test]
fn hostfile_prints_a_file_of_any_length() {
    let folder = tempfile::tempdir().unwrap();
    // The program reads 256 bytes at a time.
    for length in [0, 1, 256, 1000] {
        let message: String = ('a'..='z').chain(['%', 's', '\n']).cycle().take(length).collect();
        fs::write(folder.path().join("message.txt"), &message).unwrap();
        assert_success(&run("hostfile", &["--pcdrv", text(folder.path())]), &message);
    }
}

#[test]
fn hostfile_says_what_it_lacks() {
    let empty = tempfile::tempdir().unwrap();
    let no_file = run("hostfile", &["--pcdrv", text(empty.path())]);
    let no_folder = run("hostfile", &[]);
    for run in [&no_file, &no_folder] {
        assert_eq!(run.status, Some(1), "{}", run.stderr);
        assert!(run.stdout.starts_with("Cannot open pcdrv:message.txt."), "{}", run.stdout);
    }
    assert!(no_folder.stderr.contains("--pcdrv"), "{}", no_folder.stderr);
}

const WIDTH: usize = 320;
const HEIGHT: usize = 240;

/// The RGB pixels of a screenshot, row by row.
fn pixels(path: &Path) -> Vec<[u8; 3]> {
    let mut reader = png::Decoder::new(BufReader::new(File::open(path).unwrap())).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let info = reader.next_frame(&mut bytes).unwrap();
    assert_eq!(
        (info.width as usize, info.height as usize, info.color_type),
        (WIDTH, HEIGHT, png::ColorType::Rgb)
    );
    bytes.as_chunks().0.to_vec()
}

/// Where a ray from the eye meets the cube.
#[derive(Clone, Copy)]
struct Hit {
    /// The axis that the face is square to.
    axis: usize,
    /// The distance from the middle of the face, where its edges are at 1.
    radius: f64,
}

/// Traces the ray through a pixel to the cube of `cube.c` in its last frame, scaled by `size`.
/// This is floating point and ray casting, so it shares no method with the program or the console.
fn trace(pixel: usize, size: f64) -> Option<Hit> {
    const LAST_FRAME: f64 = 119.0;
    const SCREEN_DISTANCE: f64 = 320.0;
    const HALF: f64 = 256.0;
    const EYE_FROM_CUBE: [f64; 3] = [0.0, 40.0, -1500.0];
    let [(sin_yaw, cos_yaw), (sin_pitch, cos_pitch)] =
        [38.0, 3.0].map(|step: f64| (LAST_FRAME * step / 4096.0 * TAU).sin_cos());
    let unturn = |[x, y, z]: [f64; 3]| {
        let (y, z) = (cos_pitch * y + sin_pitch * z, cos_pitch * z - sin_pitch * y);
        [cos_yaw * x - sin_yaw * z, y, sin_yaw * x + cos_yaw * z]
    };

    let from_middle = |position: usize, extent: usize| position as f64 + 0.5 - extent as f64 / 2.0;
    let ray =
        unturn([from_middle(pixel % WIDTH, WIDTH), from_middle(pixel / WIDTH, HEIGHT), SCREEN_DISTANCE]);
    let eye = unturn(EYE_FROM_CUBE).map(|coordinate| coordinate / (HALF * size));
    (0..3).find_map(|axis| {
        let distance = (-ray[axis].signum() - eye[axis]) / ray[axis];
        let [u, v] = [(axis + 1) % 3, (axis + 2) % 3].map(|other| eye[other] + distance * ray[other]);
        (u.abs() <= 1.0 && v.abs() <= 1.0).then(|| Hit { axis, radius: u.hypot(v) })
    })
}

#[test]
fn the_cube_is_where_the_projection_puts_it() {
    /// The sky and the floor have no more red than this, and every part of the cube has more.
    const BACKGROUND_RED: u8 = 20;

    let folder = tempfile::tempdir().unwrap();
    let (screenshot, report) = (folder.path().join("cube.png"), folder.path().join("report.json"));
    let run = run("cube", &["--screenshot", text(&screenshot), "--report", text(&report)]);
    assert_success(&run, "Drew 120 frames.\n");

    // One picture to each vertical blank, after a few frames to make the texture.
    let report: serde_json::Value = serde_json::from_slice(&fs::read(report).unwrap()).unwrap();
    assert!((120..135).contains(&report["frames"].as_u64().unwrap()), "{report}");

    // 2% of the cube's size is under two pixels.
    let picture = pixels(&screenshot);
    for (pixel, &[red, _, blue]) in picture.iter().enumerate() {
        let position = (pixel % WIDTH, pixel / WIDTH);
        if trace(pixel, 0.98).is_some() {
            assert!(red > BACKGROUND_RED, "the cube has a hole at {position:?}");
        } else if trace(pixel, 1.02).is_none() {
            assert!(red <= BACKGROUND_RED && blue > red, "the background is wrong at {position:?}");
        }
    }

    // The texture has a bright spot, a dark ring and a bright ring in the middle of each face.
    for axis in 0..3 {
        let mean_red = |radii: std::ops::Range<f64>| {
            let on_ring = |&pixel: &usize| {
                trace(pixel, 1.0).is_some_and(|hit| hit.axis == axis && radii.contains(&hit.radius))
            };
            let reds: Vec<f64> =
                (0..picture.len()).filter(on_ring).map(|pixel| picture[pixel][0].into()).collect();
            reds.iter().sum::<f64>() / reds.len() as f64
        };
        let (spot, dark, bright) = (mean_red(0.0..0.16), mean_red(0.25..0.33), mean_red(0.42..0.48));
        assert!(spot > 1.8 * dark && bright > 1.8 * dark, "axis {axis}: {spot}, {dark}, {bright}");
    }

    assert!(
        picture == pixels(&root().join("docs/images/cube.png")),
        "the README's picture is stale: psxkit run examples/cube.exe --screenshot docs/images/cube.png"
    );
}
