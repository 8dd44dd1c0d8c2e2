//! Running backwards: the console goes to a keyframe, and plays forwards again to just before where it was.
//!
//! The host hears nothing of a replay. What it did the first time comes from the journal.

use std::collections::VecDeque;

use psxkit_console::cpu::Trap;
use psxkit_console::scheduler::{Cycles, NEVER};
use psxkit_console::{Console, Stop};
use psxkit_program::address::in_kernel;
use psxkit_target::Event;
use psxkit_target::debug::{Halt, Motion, Point};

use super::VirtualConsole;
use super::history::{History, Moment};
use super::lookout::Lookout;

/// The cycles before a moment that are searched for the start of its step. The longer are for a step with
/// an exception handler or a kernel call in it.
const WINDOWS: [Cycles; 4] = [1 << 8, 1 << 14, 1 << 18, 1 << 22];
/// A keyframe that is no further than this from a window is as good as a new one.
const NEAR: Cycles = 1 << 14;
/// How far a replay goes before the host gets a turn, as for Ctrl-C.
const STAGE: Cycles = 1 << 19;

/// The newest state of a run, set aside. Returning to it needs no replay, and keeps its compiled code.
pub(super) struct Present {
    console: Console,
    events: VecDeque<Event>,
    ending: Option<Event>,
    frame_begins: bool,
}

/// A motion backwards that is under way.
#[derive(Clone, Copy, Debug)]
pub(super) enum Back {
    Step(Stride),
    /// Nothing to stop at came after this moment.
    Search(Moment),
    /// Plays from the keyframe at `start` to `end`, to find the last halt between.
    Scan {
        start: Moment,
        end: Moment,
        last: Option<Sighting>,
    },
    /// Plays on to that halt.
    Approach(Sighting),
}

/// A halt that a scan has passed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sighting {
    halt: Halt,
    moment: Moment,
    /// The steps from before its cause to `moment`.
    steps: u8,
}

/// How far a step back goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stride {
    Instruction,
    /// The same, or a whole kernel call: GDB knows no function there, and `reverse-next` could not get out.
    OverKernel,
    /// To the instruction that raised the exception of a crash.
    OutOfCrash,
}

impl VirtualConsole {
    fn history(&mut self) -> &mut History {
        self.debugger.history.as_mut().expect("only a run with a history is replayed")
    }

    /// Takes the debugger's breakpoints out of a console that is set aside: they may change meanwhile.
    fn disarm(&self, mut console: Console) -> Console {
        self.debugger.addresses().for_each(|address| console.cpu.clear_breakpoint(address));
        self.progress.watches.arm(&mut console);
        console
    }

    /// Puts such a console in place, and returns the one that was there.
    pub(super) fn take_up(&mut self, mut console: Console) -> Console {
        self.debugger.addresses().for_each(|address| console.cpu.set_breakpoint(address));
        std::mem::replace(&mut self.console, console)
    }

    pub(super) fn keyframe(&self) -> Console {
        self.disarm(self.console.clone())
    }

    pub(super) fn keep_keyframe(&mut self) -> usize {
        let console = self.keyframe();
        self.history().keep(console)
    }

    /// A keyframe at a breakpoint would pass it, as one that has been reported.
    pub(super) fn keep_keyframe_if_due(&mut self) {
        let is_due =
            self.debugger.history.as_ref().is_some_and(|history| history.wants_keyframe(&self.console));
        if is_due && self.debugger.breakpoint_at(self.console.cpu.pc).is_none() {
            self.keep_keyframe();
        }
    }

    pub(super) fn turn_back(&mut self, motion: Motion) {
        let is_in_handler = matches!(&self.ending, Some(Event::Crashed(crash)) if crash.cause.is_none());
        self.debugger.back = Some(match motion {
            Motion::StepBack if is_in_handler => Back::Step(Stride::OutOfCrash),
            Motion::StepBack if self.is_in_kernel() => Back::Step(Stride::Instruction),
            Motion::StepBack => Back::Step(Stride::OverKernel),
            _ => Back::Search(Moment::of(&self.console)),
        });
    }

    fn is_in_kernel(&self) -> bool {
        in_kernel(self.console.cpu.pc)
    }

    fn rewind(&mut self, keyframe: usize) {
        let mut console = self.history().rewind(keyframe);
        console.bus.spu.set_listening(false);
        // What the host wrote at a keyframe is found at the end of the stretch before it.
        self.history().catch_up(&mut console, &mut Lookout::default());
        self.debugger.lookout.written = None;
        let left = self.take_up(console);
        if self.debugger.present.is_none() {
            self.debugger.present = Some(Box::new(Present {
                console: self.disarm(left),
                events: std::mem::take(&mut self.events),
                ending: self.ending.take(),
                frame_begins: std::mem::take(&mut self.frame_begins),
            }));
        }
    }

    pub(super) fn return_to_present(&mut self) {
        let Some(present) = self.debugger.present.take() else { return };
        let Present { console, events, ending, frame_begins } = *present;
        self.take_up(console);
        self.events.extend(events);
        (self.ending, self.frame_begins) = (ending, frame_begins);
        self.history().skip_to_end();
    }

    /// Makes the moment at which the console is the present.
    pub(super) fn forget_future(&mut self) {
        if self.debugger.present.take().is_some() {
            let now = self.console.cycles();
            self.history().forget_future(now);
            self.progress.exit = None;
        }
    }

    /// Plays on to the console's next stop, and no further than `goal`. Returns what the debugger would halt for.
    fn replay(&mut self, goal: Moment) -> Option<Halt> {
        let next = self.history().next_effect().map_or(goal.cycles, |effect| effect.cycles.min(goal.cycles));
        let debugger = &mut self.debugger;
        let stop = if self.console.cycles() < next {
            debugger.run(&mut self.console, next)
        } else {
            // Within one cycle, only single instructions can find a moment.
            let limit = debugger.lookout.limit.replace(debugger.lookout.count + 1);
            let stop = debugger.run(&mut self.console, NEVER);
            debugger.lookout.limit = limit;
            stop
        };
        let pc = self.console.cpu.pc;
        if stop == Stop::Trap(Trap::Breakpoint) {
            // The calls that the host makes for a foreign kernel depend on nothing outside the console.
            self.progress.watches.event(&mut self.console);
        }
        let mut is_skipped = self.console.cpu.pc != pc;
        self.console.bus.expansion.debug.take_output();
        if let Some(history) = &mut debugger.history {
            is_skipped |= history.catch_up(&mut self.console, &mut debugger.lookout);
        }
        let halt = if let Stop::Trap(trap) = stop { debugger.halt(trap, self.console.cpu.pc) } else { None };
        halt.or((is_skipped && debugger.lookout.step.is_some()).then_some(Halt::Step))
    }

    /// Plays on with another probe, to `goal` or to that probe's limit, and returns the probe.
    fn replay_with(&mut self, lookout: Lookout, goal: Moment) -> Lookout {
        let own = std::mem::replace(&mut self.debugger.lookout, lookout);
        while !goal.has_come(&self.console)
            && self.debugger.lookout.limit != Some(self.debugger.lookout.count)
        {
            self.replay(goal);
        }
        std::mem::replace(&mut self.debugger.lookout, own)
    }

    /// Moves a console that is in the past, or is going there, and says whether it is such a one.
    pub(super) fn travel(&mut self) -> bool {
        let halt = match (self.debugger.back, &self.debugger.present) {
            (Some(Back::Search(end)), _) => self.search_back(end),
            (Some(Back::Scan { start, end, last }), _) => {
                self.debugger.back = Some(self.scan(start, end, last));
                None
            }
            (Some(Back::Approach(sighting)), _) => self.approach(sighting),
            (Some(Back::Step(stride)), _) => Some(self.step_back(stride)),
            (None, Some(present)) => self.replay_towards(Moment::of(&present.console)),
            (None, None) => return false,
        };
        if halt.is_none() {
            self.keep_keyframe_if_due();
        }
        self.events.push_front(halt.map_or(Event::Idle, |halt| self.debugger.report(halt)));
        true
    }

    fn replay_towards(&mut self, present: Moment) -> Option<Halt> {
        let has_arrived = present.has_come(&self.console);
        let mut halt = if has_arrived { None } else { self.replay(present) };
        if present.has_come(&self.console) {
            self.return_to_present();
            // The present's console has met a breakpoint there already, and would pass it.
            let breakpoint = self.debugger.breakpoint_at(self.console.cpu.pc).filter(|_| !has_arrived);
            halt = halt.or(breakpoint.map(Halt::At));
        }
        halt
    }

    /// A keyframe that is a little earlier than `cycles`, or else the first. It makes one if need be, which
    /// then serves the steps that follow.
    fn keyframe_near(&mut self, cycles: Cycles) -> usize {
        let keyframe = self.history().keyframe_before(cycles).unwrap_or(0);
        if self.history().moment(keyframe).cycles + NEAR >= cycles {
            return keyframe;
        }
        self.rewind(keyframe);
        self.replay_with(Lookout::default(), Moment { cycles: cycles - NEAR / 2, pc: None });
        // One instruction can take very long, when it starts a DMA.
        if self.console.cycles() < cycles { self.keep_keyframe() } else { keyframe }
    }

    /// Plays the last stretch twice: to count its instructions, and to stop short of the last.
    fn step_back(&mut self, stride: Stride) -> Halt {
        let now = Moment::of(&self.console);
        let return_address = now.pc.filter(|_| stride == Stride::OverKernel);
        for window in WINDOWS {
            let is_widest = Some(&window) == WINDOWS.last();
            let keyframe = self.keyframe_near(now.cycles.saturating_sub(window));
            self.rewind(keyframe);
            let watchpoints = self.debugger.lookout.watchpoints.clone();
            let Lookout { trail, hit, .. } = self.replay_with(
                Lookout { limit: Some(u64::MAX), return_address, ..Lookout::watching(watchpoints) },
                now,
            );
            let start =
                if stride == Stride::OutOfCrash { trail.interrupted } else { trail.call.or(trail.last_own) };
            let Some(start) = start.or(trail.last.filter(|_| is_widest)) else {
                continue;
            };
            self.rewind(keyframe);
            self.replay_with(Lookout { limit: Some(start), ..Lookout::default() }, now);
            if stride == Stride::OverKernel && self.is_in_kernel() && !is_widest {
                continue;
            }
            let hit = hit.filter(|&(_, count)| count > start);
            return hit.map_or(Halt::Step, |(watchpoint, _)| Halt::At(Point::Watch(watchpoint)));
        }
        Halt::StartOfHistory
    }

    /// Goes to the keyframe before `end`, to look for halts from there.
    fn search_back(&mut self, end: Moment) -> Option<Halt> {
        let keyframe = self.history().keyframe_before(end.cycles);
        self.rewind(keyframe.unwrap_or(0));
        let Some(keyframe) = keyframe else { return Some(Halt::StartOfHistory) };
        self.debugger.back = Some(Back::Scan { start: self.history().moment(keyframe), end, last: None });
        None
    }

    fn scan(&mut self, start: Moment, end: Moment, last: Option<Sighting>) -> Back {
        if !end.has_come(&self.console) {
            let halt = self.replay(end);
            let steps = match halt {
                Some(Halt::At(Point::Watch(_))) => 1 + u8::from(self.debugger.lookout.hit_is_late),
                _ => 0,
            };
            // An access is before the moment that follows it. A breakpoint is at its own.
            let halt = halt.filter(|_| steps != 0 || !end.has_come(&self.console));
            let sighting = halt.map(|halt| Sighting { halt, moment: Moment::of(&self.console), steps });
            return Back::Scan { start, end, last: sighting.or(last) };
        }
        let written =
            self.debugger.lookout.written.take().map(|watchpoint| Halt::At(Point::Watch(watchpoint)));
        let written = written.map(|halt| Sighting { halt, moment: end, steps: 1 });
        let Some(sighting) = written.or(last) else { return Back::Search(start) };
        let keyframe = self.history().keyframe_before(sighting.moment.cycles).unwrap_or(0);
        self.rewind(keyframe);
        Back::Approach(sighting)
    }

    fn approach(&mut self, Sighting { halt, moment, steps }: Sighting) -> Option<Halt> {
        let stage = Moment { cycles: self.console.cycles() + STAGE, pc: None };
        self.replay_with(Lookout::default(), if stage.cycles < moment.cycles { stage } else { moment });
        if !moment.has_come(&self.console) {
            return None;
        }
        for _ in 0..steps {
            self.step_back(Stride::Instruction);
        }
        Some(halt)
    }
}
