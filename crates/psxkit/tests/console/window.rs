//! `psxkit run --window`, on an X server of the test's own, with xdotool for hands.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use tempfile::TempDir;

use crate::harness::binary;

/// Prints the frame, the socket and the bytes of each controller reply that differs from the last.
const PAD_WATCH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/programs/pad_watch.exe");

/// A command that can reach no display, sound server or gamepad of the machine's.
fn psxkit(folder: &Path, program: &str) -> Command {
    let mut command = binary();
    command.current_dir(folder).env_clear().env("HOME", folder).env("XDG_RUNTIME_DIR", folder);
    command.env("PULSE_SERVER", format!("unix:{}/no-server", folder.display()));
    command.args(["run", program, "--gamepads", "none"]).stdin(Stdio::null());
    command
}

fn wait_for<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let found = (0..3000).find_map(|_| look().or_else(|| (sleep(Duration::from_millis(20)), None).1));
    found.unwrap_or_else(|| panic!("gave up waiting for {what}"))
}

/// A process that ends with the test.
struct Process(Child);

impl Process {
    fn signal(&self, name: &str) {
        let script = format!("kill -{name} {}", self.0.id());
        assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if let Ok(None) = self.0.try_wait() {
            // Asked politely, an X server removes its socket.
            self.signal("TERM");
            let _ = self.0.wait();
        }
    }
}

/// A paused run of [`PAD_WATCH`] in a window that has the focus.
struct Play {
    run: Process,
    server: Process,
    display: String,
    window: String,
    folder: TempDir,
}

impl Play {
    fn start(options: &[&str]) -> Option<Self> {
        let server = Command::new("xdotool").arg("version").output().and_then(|_| {
            let options = ["-displayfd", "1", "-screen", "0", "1024x768x24", "-nolisten", "tcp", "-noreset"];
            Command::new("Xvfb").args(options).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()
        });
        let Ok(mut server) = server.map(Process) else {
            eprintln!("skipped: Xvfb or xdotool is not installed");
            return None;
        };
        let number = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let (display, folder) = (format!(":{number}"), tempfile::tempdir().unwrap());
        let log = |name| File::create(folder.path().join(name)).unwrap();
        let mut command = psxkit(folder.path(), PAD_WATCH);
        command.env("DISPLAY", &display).args(["--window", "--paused"]).args(options);
        let run = Process(command.stdout(log("stdout")).stderr(log("stderr")).spawn().unwrap());
        let mut play = Self { run, server, display, window: String::new(), folder };
        play.window = play.wait_for_title("^pad_watch.exe - paused at frame 0");
        play.xdotool(&format!("windowfocus --sync {}", play.window));
        Some(play)
    }

    fn xdotool(&self, words: &str) {
        let status = Command::new("xdotool").env("DISPLAY", &self.display).args(words.split(' ')).status();
        assert!(status.unwrap().success(), "xdotool {words}");
    }

    /// Returns the window's number.
    fn wait_for_title(&mut self, pattern: &str) -> String {
        wait_for(pattern, || {
            assert!(self.run.0.try_wait().unwrap().is_none(), "{}", self.text("stderr"));
            let mut search = Command::new("xdotool");
            search.env("DISPLAY", &self.display).args(["search", "--onlyvisible", "--name", pattern]);
            String::from_utf8(search.output().unwrap().stdout).unwrap().lines().next().map(str::to_owned)
        })
    }

    /// Runs one frame, which brings the run to `frame`.
    fn step_to(&mut self, frame: u32) {
        self.xdotool("key n");
        self.wait_for_title(&format!("paused at frame {frame}[ ,]"));
    }

    fn status(&mut self) -> Option<i32> {
        wait_for("the run to end", || self.run.0.try_wait().unwrap()).code()
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap().replace('\r', "")
    }
}

#[test]
fn with_no_display_it_says_so_and_names_the_way_on() {
    let folder = tempfile::tempdir().unwrap();
    let output = psxkit(folder.path(), PAD_WATCH).arg("--window").output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(125));
    assert!(message.contains("there is no display") && message.contains("leave out --window"), "{message}");
}

#[test]
fn play_is_recorded_and_replays_to_the_same_ram() {
    let Some(mut play) = Play::start(&["--record-input", "played.txt", "--ram-dump", "played.ram"]) else {
        return;
    };
    play.step_to(1);
    play.xdotool("key z keydown Right");
    (2..=3).for_each(|frame| play.step_to(frame));
    play.xdotool("keyup Right key F5 key F12 key v");
    play.wait_for_title("VRAM");
    play.xdotool("key v key p");
    play.wait_for_title("running");
    play.xdotool("key Return keydown Tab");
    play.wait_for_title("fast-forward");
    play.xdotool("key x keyup Tab key Escape");
    assert_eq!(play.status(), Some(0));

    let script = play.text("played.txt");
    assert!(script.contains("\n1 cross\n1-2 right\n") && script.contains(" start\n"), "{script}");
    // Right is bit 5 of the first byte and cross bit 6 of the second, low when pressed.
    assert!(play.text("stdout").contains("1a 41 5A DF BF\n"), "{}", play.text("stdout"));
    assert_eq!(play.text("stderr").matches("warning: no sound").count(), 1);
    assert!(fs::read(play.path("pad_watch-3.png")).unwrap().starts_with(b"\x89PNG"));

    let frames: u64 = script.rsplit_once("# --frames ").unwrap().1.trim().parse().unwrap();
    for (program, frames) in [(PAD_WATCH, frames), ("pad_watch-3.snap", frames - 3)] {
        let options =
            ["--input", "played.txt", "--ram-dump", "replayed.ram", "--frames", &frames.to_string()];
        let output = psxkit(play.folder.path(), program).args(options).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        let [played, replayed] =
            ["played.ram", "replayed.ram"].map(|name| fs::read(play.path(name)).unwrap());
        assert!(played == replayed, "{program}");
    }
}

#[test]
fn the_gun_follows_the_pointer_and_keys_are_released_with_the_focus() {
    let Some(mut play) = Play::start(&["--pad", "2=guncon", "--record-input", "played.txt"]) else { return };
    let window = play.window.clone();
    play.xdotool(&format!("mousemove --window {window} 480 360 click 1 keydown Up"));
    play.step_to(1);
    let root = Command::new("xdotool")
        .env("DISPLAY", &play.display)
        .args(["search", "--maxdepth", "0", "--name", ""])
        .output();
    let root = String::from_utf8(root.unwrap().stdout).unwrap();
    play.xdotool("mousemove 1023 767");
    play.xdotool(&format!("windowfocus {} keyup Up windowfocus --sync {window}", root.trim()));
    play.step_to(2);
    play.xdotool("key Escape");
    assert_eq!(play.status(), Some(0));
    let script = play.text("played.txt");
    assert!(script.contains("\n0 up\n0 port 2 trigger aim=") && script.contains(",120\n"), "{script}");
}

#[test]
fn an_interrupt_ends_a_paused_run_with_its_files_written() {
    let Some(mut play) = Play::start(&["--mute", "--ram-dump", "ram"]) else { return };
    play.run.signal("INT");
    assert_eq!(play.status(), Some(130));
    assert_eq!(fs::metadata(play.path("ram")).unwrap().len(), 2 << 20);
    assert!(!play.text("stderr").contains("sound"));
}

#[test]
fn a_recording_outlasts_the_display() {
    let Some(mut play) = Play::start(&["--record-input", "played.txt"]) else { return };
    play.xdotool("key z");
    play.step_to(1);
    play.server.signal("TERM");
    assert_eq!(play.status(), Some(125), "{}", play.text("stderr"));
    assert!(play.text("played.txt").contains("\n0 cross\n"));
}
