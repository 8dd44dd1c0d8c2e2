//! The window's part in the run: between two frames it shows one, waits, and sets the controllers.

use std::mem;
use std::sync::Arc;
use std::time::{Duration, Instant};

use psxkit_console::scheduler::{Cycles, NEVER};
use psxkit_console::sio0::{Controls, PadKind, Socket};
use psxkit_lab::input::{Pads, Recorder};
use psxkit_lab::{Attachment, Bench};
use psxkit_target::{Error, Event, Result};

use crate::Options;
use crate::pace::{Meter, Pacer};
use crate::shared::Shared;
use crate::view::View;

/// How often a paused run returns to the run loop, which minds the timeout and Ctrl-C.
const PAUSE_SLICE: Duration = Duration::from_millis(50);
/// The least time between two pictures in fast-forward.
const FAST_PICTURE_PERIOD: Duration = Duration::from_millis(16);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Gait {
    Paused,
    RealTime,
    FastForward,
}

/// What the window was last given.
#[derive(Clone, Copy)]
struct Shown {
    frame: u64,
    is_vram: bool,
    at: Instant,
}

pub struct Driver {
    options: Options,
    shared: Arc<Shared>,
    recorder: Option<Recorder>,
    /// The controllers that the player works, and whether they were in use in the last frame.
    sockets: Vec<(Socket, PadKind, bool)>,
    /// The frame that is next may not begin yet.
    holding: bool,
    first_frame: Option<u64>,
    gait: Gait,
    pacer: Pacer,
    meter: Meter,
    shown: Option<Shown>,
    title: String,
}

/// The socket that the host's mouse works: the first with a mouse or a gun.
pub fn pointing_device(pads: &Pads) -> Option<(Socket, PadKind)> {
    plugged(pads).find(|&(_, kind)| points(kind))
}

fn plugged(pads: &Pads) -> impl Iterator<Item = (Socket, PadKind)> {
    Socket::all().filter_map(|socket| Some((socket, pads.kind(socket)?)))
}

fn points(kind: PadKind) -> bool {
    matches!(kind, PadKind::Mouse | PadKind::GunCon)
}

impl Driver {
    pub fn new(options: Options, shared: Arc<Shared>) -> Self {
        let pad = plugged(&options.pads).find(|&(_, kind)| !points(kind));
        let sockets = pad.into_iter().chain(pointing_device(&options.pads));
        Self {
            sockets: sockets.map(|(socket, kind)| (socket, kind, false)).collect(),
            recorder: options.recording.is_some().then(|| Recorder::new(options.pads.clone())),
            options,
            shared,
            holding: false,
            first_frame: None,
            gait: Gait::Paused,
            pacer: Pacer::default(),
            meter: Meter::default(),
            shown: None,
            title: String::new(),
        }
    }

    /// Does what the player has asked for, and lets the next frame begin if it may.
    fn attend(&mut self, bench: &mut Bench) -> Result<()> {
        self.holding = true;
        let mut state = self.shared.lock();
        if let Some(message) = state.failure.take() {
            return Err(Error::Failed(message));
        }
        bench.events.extend(state.notices.drain(..).map(Event::Notice));
        let captures = mem::take(&mut state.captures);
        let (closed, shows_vram) = (state.closed, state.shows_vram);
        let gait = match (state.paused || !state.shown, state.fast_forward) {
            (true, _) => Gait::Paused,
            (false, true) => Gait::FastForward,
            (false, false) => Gait::RealTime,
        };
        let steps = state.steps > 0;
        state.steps -= u32::from(steps);
        drop(state);

        for capture in captures {
            let message = (self.options.saver)(capture, bench);
            bench.events.push_back(Event::Notice(message));
        }
        if closed {
            bench.events.push_back(Event::Closed);
            return Ok(());
        }
        if mem::replace(&mut self.gait, gait) != gait {
            (self.pacer, self.meter) = Default::default();
        }
        self.show(bench, shows_vram);
        match gait {
            Gait::Paused if !steps => {
                self.rest();
                return Ok(());
            }
            Gait::RealTime => std::thread::sleep(self.pacer.delay(Instant::now(), bench.console.cycles())),
            Gait::Paused | Gait::FastForward => {}
        }
        self.holding = false;
        self.set_controls(bench);
        Ok(())
    }

    fn rest(&self) {
        let state = self.shared.lock();
        if (state.paused || !state.shown) && state.steps == 0 && !state.closed {
            self.shared.wait(state, PAUSE_SLICE);
        }
    }

    fn show(&mut self, bench: &Bench, is_vram: bool) {
        let now = Instant::now();
        let is_due = self.shown.is_none_or(|shown| match self.gait {
            Gait::FastForward => now - shown.at >= FAST_PICTURE_PERIOD,
            Gait::Paused | Gait::RealTime => (shown.frame, shown.is_vram) != (bench.frame, is_vram),
        });
        if is_due {
            let gpu = &bench.console.bus.gpu;
            let view = if is_vram { View::of_vram(gpu) } else { View::of_screen(gpu) };
            self.shared.lock().view = Some(view);
            self.shown = Some(Shown { frame: bench.frame, is_vram, at: now });
        }
        let title = self.title(bench, now, is_vram);
        let is_retitled = title != self.title;
        if is_retitled {
            self.shared.lock().title = Some(title.clone());
            self.title = title;
        }
        if is_due || is_retitled {
            self.shared.wake_window();
        }
    }

    fn title(&mut self, bench: &Bench, now: Instant, is_vram: bool) -> String {
        let speed = self.meter.read(now, bench.console.cycles());
        let speed = speed.map(|percent| format!(" {percent}%")).unwrap_or_default();
        let state = match self.gait {
            Gait::Paused => format!("paused at frame {}", bench.frame),
            Gait::RealTime => format!("running{speed}"),
            Gait::FastForward => format!("fast-forward{speed}"),
        };
        let vram = if is_vram { ", VRAM" } else { "" };
        let recording = if self.recorder.is_some() { ", recording" } else { "" };
        format!("{} - {state}{vram}{recording} - psxkit", self.options.name)
    }

    fn set_controls(&mut self, bench: &mut Bench) {
        let sample = self.shared.lock().hands.sample();
        for (socket, kind, in_use) in &mut self.sockets {
            let controls = sample.controls(*kind);
            let was_in_use = mem::replace(in_use, controls != Controls::default());
            if !self.options.scripted || *in_use || was_in_use {
                bench.set_controls(*socket, controls);
            }
            if let Some(recorder) = &mut self.recorder {
                recorder.record(bench.frame, *socket, &controls);
            }
        }
    }
}

impl Attachment for Driver {
    fn on_frame(&mut self, bench: &mut Bench) -> Result<()> {
        self.first_frame.get_or_insert(bench.frame);
        self.attend(bench)
    }

    /// A moment that is past keeps the console still.
    fn next_poll(&self) -> Cycles {
        if self.holding { 0 } else { NEVER }
    }

    fn on_poll(&mut self, bench: &mut Bench) -> Result<()> {
        self.attend(bench)
    }

    fn finish(&mut self, bench: &mut Bench) -> Result<()> {
        let (Some(path), Some(recorder)) = (&self.options.recording, &self.recorder) else { return Ok(()) };
        let frames = bench.frame.saturating_sub(self.first_frame.unwrap_or(bench.frame));
        let script = format!("{recorder}# --frames {frames}\n");
        Ok(psxkit_files::write(path, script.as_bytes())?)
    }
}
