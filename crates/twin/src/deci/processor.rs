//! The console on the board: its reset line, and its time.

use std::time::Duration;

use psxkit_console::Console;
use psxkit_console::expansion::{DevBoard, Hardware};
use psxkit_console::ram::RamSize;
use psxkit_console::rom::Rom;
use psxkit_console::scheduler::{Cycles, NEVER};

use super::firmware;
use super::settings::Settings;
use crate::machine::{self, Setup, cycles};

/// The documented boot takes about 125 ms.
const BOOT: Cycles = cycles(Duration::from_millis(200));
/// How long the PC must have left the console alone before it is first asked whether it only waits.
const QUIET: Cycles = cycles(Duration::from_micros(500));
/// Proving that costs as much as running for a while. So a console that does not poll the PC, or has
/// been found busy many times, is asked only this often.
const RARELY: Cycles = cycles(Duration::from_millis(200));

pub struct Processor {
    setup: Setup,
    rom: Rom,
    console: Console,
    /// The board's time. The console's own clock stands still in reset and while it is idle.
    now: Cycles,
    /// What the console's clock should read. It may be ahead by part of an instruction.
    due: Cycles,
    /// When the reset line lets go.
    starts_at: Cycles,
    /// The console is proved to do nothing until the PC does something.
    idle: bool,
    /// When the PC last did something, and when the console was last found busy.
    touched_at: Cycles,
    busy_at: Cycles,
}

impl Processor {
    pub fn new(setup: Setup, settings: &Settings) -> Self {
        let rom = firmware::rom(setup.region, &settings.stub);
        let mut board = DevBoard::default();
        board.boot_mode = settings.first_mode;
        let console = build(&setup, &rom, board);
        let mut processor = Self {
            setup,
            rom,
            console,
            now: 0,
            due: 0,
            starts_at: 0,
            idle: false,
            touched_at: 0,
            busy_at: 0,
        };
        processor.pass(BOOT);
        (processor.now, processor.touched_at, processor.busy_at) = (0, 0, 0);
        processor
    }

    pub fn now(&self) -> Cycles {
        self.now
    }

    /// Whether nothing will change until the PC does something.
    pub fn is_idle(&self) -> bool {
        self.idle || self.starts_at == NEVER
    }

    /// The ports, for a look that the console cannot notice.
    pub fn board(&mut self) -> &mut DevBoard {
        self.console.bus.expansion.dev_board().expect("`build` fits one")
    }

    /// The ports, for a change that the console may be waiting for.
    pub fn touch(&mut self) -> &mut DevBoard {
        (self.idle, self.touched_at, self.busy_at) = (false, self.now, self.now);
        self.board()
    }

    /// Resets the console, and keeps it so for `hold` ([`NEVER`]: until it is released).
    pub fn reset(&mut self, hold: Cycles) {
        self.starts_at = self.now.saturating_add(hold);
        let board = std::mem::take(self.touch()).reset();
        if self.due == 0 {
            *self.board() = board;
            return;
        }
        let mut console = build(&self.setup, &self.rom, board);
        machine::keep_memory(&mut self.console, &mut console);
        (self.console, self.due) = (console, 0);
    }

    /// Ends a reset, if there is one.
    pub fn release(&mut self) {
        self.starts_at = self.starts_at.min(self.now);
        self.touch();
    }

    /// Lets time pass.
    pub fn pass(&mut self, time: Cycles) {
        let end = self.now.saturating_add(time);
        self.now = self.starts_at.clamp(self.now, end);
        while self.now < end && !self.idle {
            let step = (end - self.now).min(QUIET);
            self.now += step;
            self.due += step;
            machine::run_until(&mut self.console, self.due);
            self.look_for_idleness();
        }
        self.now = end;
    }

    fn look_for_idleness(&mut self) {
        let since_last_look = self.now - self.busy_at;
        if since_last_look < (self.busy_at - self.touched_at).clamp(QUIET, RARELY) {
            return;
        }
        if std::mem::take(&mut self.board().status_was_read) || since_last_look >= RARELY {
            self.idle = self.console.spin(|_| true).is_some();
            self.busy_at = self.now;
        }
    }
}

fn build(setup: &Setup, rom: &Rom, board: DevBoard) -> Console {
    let mut console = setup.switch_on(RamSize::EightMegabytes, rom.clone());
    console.bus.expansion.rom = firmware::boot_hooks().into();
    console.bus.expansion.hardware = Some(Hardware::DevBoard(board));
    console
}
