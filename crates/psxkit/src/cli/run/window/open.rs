//! Opening the window, and writing the files that its keys ask for.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use psxkit_console::gpu;
use psxkit_files::text::printable;
use psxkit_lab::Bench;
use psxkit_window::{Capture, Options, Window};

use super::{Context, WindowArgs};
use crate::{Error, Picture, Result, Session};

const EVENT_DEVICES: &str = "/dev/input";

impl WindowArgs {
    pub(super) fn open(&self, session: &mut Session, context: &Context) -> Result<Window> {
        let name = context.program.and_then(Path::file_name).unwrap_or(OsStr::new("disc"));
        let stem = context.snapshot.unwrap_or(Path::new(name)).with_extension("");
        let options = Options {
            name: printable(name.as_encoded_bytes()).to_string(),
            pads: session.pads.clone(),
            scripted: context.scripted,
            recording: context.recording.map(Path::to_owned),
            paused: self.paused,
            mute: self.mute,
            gamepads: self.gamepad_folder()?,
            saver: Box::new(move |capture, bench| match save(capture, bench, &stem) {
                Ok(path) => format!("saved {}", printable(path.as_os_str().as_encoded_bytes())),
                Err(error) => format!("warning: nothing was saved: {error}"),
            }),
        };
        Ok(Window::attach_to(session.console.lab("--window")?, options)?)
    }

    fn gamepad_folder(&self) -> Result<Option<PathBuf>> {
        match &self.gamepads {
            None => Ok(Some(EVENT_DEVICES.into())),
            Some(word) if word.as_os_str().eq_ignore_ascii_case("none") => Ok(None),
            Some(folder) if folder.is_dir() => Ok(Some(folder.clone())),
            Some(path) => Err(Error::in_file(path, "it is no folder; give --gamepads a folder, or `none`")),
        }
    }
}

fn save(capture: Capture, bench: &mut Bench, stem: &Path) -> Result<PathBuf> {
    let frame = bench.frame;
    let path = match capture {
        Capture::Snapshot => unused_name(stem, &frame.to_string(), "snap"),
        Capture::Screenshot => unused_name(stem, &frame.to_string(), "png"),
        Capture::Vram => unused_name(stem, &format!("{frame}-vram"), "png"),
    };
    match capture {
        Capture::Snapshot => psxkit_files::write(&path, &bench.snapshot())?,
        Capture::Screenshot => picture(bench.console.bus.gpu.screen()).save_png(&path)?,
        Capture::Vram => picture(bench.console.bus.gpu.vram_picture()).save_png(&path)?,
    }
    Ok(path)
}

fn picture(gpu::Picture { width, height, rgb }: gpu::Picture) -> Picture {
    Picture(psxkit_target::Picture { width, height, rgb })
}

/// `STEM-LABEL.EXTENSION`, with a count if that is taken: a key never replaces a file.
fn unused_name(stem: &Path, label: &str, extension: &str) -> PathBuf {
    let (mut count, mut suffix) = (1, String::new());
    loop {
        let mut name = stem.as_os_str().to_owned();
        name.push(format!("-{label}{suffix}.{extension}"));
        if Path::new(&name).symlink_metadata().is_err() {
            return name.into();
        }
        count += 1;
        suffix = format!("-{count}");
    }
}
