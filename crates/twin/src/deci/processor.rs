//! The console on the board: its reset line, and its time.

use std::time::Duration;

use psxkit_console::Console;
use psxkit_console::expansion::{DevBoard, Hardware};
use psxkit_console::ram::RamSize;
use psxkit_console::rom::Rom;
use psxkit_console::scheduler::Cycles;

use super::analyzer::Recording;
use super::firmware;
use super::settings::Settings;
use crate::machine::{self, Setup, cycles};
use crate::pace::Pace;

/// The documented boot takes about 125 ms.
const BOOT: Cycles = cycles(Duration::from_millis(200));

pub struct Processor {
    setup: Setup,
    rom: Rom,
    console: Console,
    pace: Pace,
    /// The analyzer's latest capture.
    recording: Option<Recording>,
}

impl Processor {
    pub fn new(setup: Setup, settings: &Settings) -> Self {
        let rom = firmware::rom(setup.region, &settings.stub);
        let mut board = DevBoard::default();
        board.boot_mode = settings.first_mode;
        let console = build(&setup, &rom, board);
        let mut processor = Self { setup, rom, console, pace: Pace::default(), recording: None };
        processor.pass(BOOT);
        processor.pace.start_counting();
        processor
    }

    pub fn now(&self) -> Cycles {
        self.pace.now()
    }

    /// Whether nothing will change until the PC does something.
    pub fn is_idle(&self) -> bool {
        self.pace.is_idle()
    }

    /// The ports, for a look that the console cannot notice.
    pub fn board(&mut self) -> &mut DevBoard {
        self.console.bus.expansion.dev_board().expect("`build` fits one")
    }

    /// The ports, for a change that the console may be waiting for.
    pub fn touch(&mut self) -> &mut DevBoard {
        self.pace.touch();
        self.board()
    }

    /// Resets the console, and keeps it so for `hold` (`NEVER`: until it is released).
    pub fn reset(&mut self, hold: Cycles) {
        let has_run = self.pace.reset(hold);
        let board = std::mem::take(self.board()).reset();
        if !has_run {
            *self.board() = board;
            return;
        }
        self.stop_recording();
        let mut console = build(&self.setup, &self.rom, board);
        machine::keep_memory(&mut self.console, &mut console);
        self.console = console;
    }

    /// Ends a reset, if there is one.
    pub fn release(&mut self) {
        self.pace.release();
    }

    pub fn recording(&self) -> Option<&Recording> {
        self.recording.as_ref()
    }

    pub fn start_recording(&mut self, frames: u32) {
        self.pace.touch();
        self.recording = Some(Recording::start(&self.console, frames));
    }

    pub fn stop_recording(&mut self) {
        self.recording.iter_mut().for_each(Recording::stop);
    }

    /// Lets time pass for the PC alone.
    pub fn skip(&mut self, time: Cycles) {
        self.pace.skip(time);
    }

    /// Lets time pass.
    pub fn pass(&mut self, mut time: Cycles) {
        if let Some(recording) = self.recording.as_mut().filter(|recording| recording.is_running()) {
            time = self.pace.pass_probed(&mut self.console, time, recording.full_at(), recording);
            recording.advance(self.console.cycles());
        }
        self.pace.pass(&mut self.console, time, |expansion| {
            expansion.dev_board().is_some_and(|board| std::mem::take(&mut board.status_was_read))
        });
    }
}

fn build(setup: &Setup, rom: &Rom, board: DevBoard) -> Console {
    let mut console = setup.switch_on(RamSize::EightMegabytes, rom.clone());
    console.bus.expansion.rom = firmware::boot_hooks().into();
    console.bus.expansion.hardware = Some(Hardware::DevBoard(board));
    console
}
