//! Running the console from stop to stop, and what each stop means to the host.

use psxkit_console::cpu::Trap;
use psxkit_console::expansion::Signal;
use psxkit_console::scheduler::NEVER;
use psxkit_console::{Spin, Stop};
use psxkit_files::text;
use psxkit_mips::reg;
use psxkit_target::debug::Halt;
use psxkit_target::pcdrv::Call;
use psxkit_target::{Crash, Event, Registers, Result, Target};

use super::{EXIT_BREAK, VirtualConsole};
use crate::memory;

/// The fewest and the most frames between two looks for an endless loop. A look costs as much as half a
/// frame, so they thin out as a run goes on. The loop must be seen twice, so that drawing can finish.
const SPIN_CHECK_FRAMES: (u64, u64) = (4, 256);
/// The longest text that a program can send through the message port.
const LONGEST_MESSAGE: u32 = 500;

impl VirtualConsole {
    /// Runs the console to its next stop, and queues what that means.
    pub(super) fn advance(&mut self) -> Result<()> {
        self.at_shell = false;
        if self.travel() {
            return Ok(());
        }
        if self.frame_begins {
            let told = self.each_attachment(|attachment, bench| attachment.on_frame(bench));
            let told = told.and(self.each_observer(|observer, bench| observer.on_frame(bench)));
            (self.frame_begins, self.progress.in_frame) = (false, true);
            self.keep_keyframe_if_due();
            return told;
        }
        let limit = self.attachments.iter().map(|attachment| attachment.next_poll()).min().unwrap_or(NEVER);
        let lookout = Some(&mut self.debugger.lookout).filter(|lookout| !lookout.is_idle());
        let stop = self.observers.run(&mut self.console, limit, lookout.map(|lookout| lookout as _));
        self.each_observer(|observer, bench| observer.on_stop(bench))?;
        let event = match stop {
            Stop::Limit => return self.poll_attachments(),
            Stop::Frame => Some(Event::Frame),
            Stop::Trap(trap @ (Trap::Breakpoint | Trap::Probe)) => self.trapped(trap),
            Stop::Trap(Trap::Break(EXIT_BREAK)) => {
                Some(Event::Exited(self.registers()?.general[reg::A0] as i32))
            }
            Stop::Trap(Trap::Break(code)) => Call::from_code(code).map(Event::Call),
            Stop::Signal(Signal::Output) => Some(Event::Idle),
            Stop::Signal(Signal::InputWanted) => Some(Event::InputWanted),
            Stop::Signal(Signal::Post(code)) => Some(Event::Post(code)),
            Stop::Signal(Signal::Exit(code)) => Some(Event::Exited(code)),
            Stop::Signal(Signal::Message(address)) => Some(Event::Notice(self.message(address))),
            Stop::Signal(Signal::DebugBreak) if self.debugger.is_attached() => {
                Some(self.debugger.report(Halt::Asked))
            }
            Stop::Signal(Signal::DebugBreak) => {
                let pc = self.console.cpu.pc;
                Some(Event::Notice(format!("the program asks for a debugger at {pc:08X}; it runs on")))
            }
        };
        let Some(event) = event else { return Ok(()) };
        let output = self.console.bus.expansion.debug.take_output();
        if !output.is_empty() {
            self.events.push_back(Event::Output(output));
        }
        match event {
            Event::Exited(code) => (self.progress.exit, self.ending) = (Some(code), Some(event)),
            Event::Crashed(_) => self.ending = Some(event),
            Event::Frame => self.end_frame(),
            _ => self.events.push_back(event),
        }
        Ok(())
    }

    fn poll_attachments(&mut self) -> Result<()> {
        let now = self.console.cycles();
        self.events.push_back(Event::Idle);
        self.each_attachment(
            |attachment, bench| {
                if attachment.next_poll() <= now { attachment.on_poll(bench) } else { Ok(()) }
            },
        )
    }

    fn end_frame(&mut self) {
        (self.frame_begins, self.progress.in_frame) = (true, false);
        self.events.push_back(Event::Frame);
        let (fewest, most) = SPIN_CHECK_FRAMES;
        let interval = if self.was_spinning { fewest } else { (self.frames() / 4).next_power_of_two() };
        if !self.frames().is_multiple_of(interval.clamp(fewest, most)) {
            return;
        }
        let may_wake = self.attachments.iter().any(|each| each.may_interrupt_from(self.frames()));
        let is_for_host = |code| code == EXIT_BREAK || Call::from_code(code).is_some();
        let spin = self.console.spin(is_for_host).filter(|_| !may_wake);
        if matches!(spin, Some(Spin::Starved)) && !std::mem::replace(&mut self.told_starved, true) {
            self.events
                .push_back(Event::Notice("the program waits for TTY input, and the input has ended".into()));
        }
        match &spin {
            Some(Spin::Faulting(cpu)) => {
                let registers = Registers { pc: cpu.cop0.epc, ..memory::registers(cpu) };
                self.ending = Some(Event::Crashed(Box::new(Crash { registers, cause: None })));
            }
            Some(_) if self.was_spinning => self.events.push_back(Event::Stuck(self.console.cpu.pc)),
            Some(_) | None => {}
        }
        self.was_spinning = spin.is_some();
    }

    fn message(&self, address: u32) -> String {
        let bytes =
            (0..LONGEST_MESSAGE).map_while(|offset| self.console.bus.peek(address.wrapping_add(offset), 1));
        let bytes: Vec<_> = bytes.map(|byte| byte as u8).take_while(|&byte| byte != 0).collect();
        format!("the program says: {}", text::printable(&bytes))
    }
}
