//! The past of a run, in bounded memory: copies of the console, and a journal of what the host did between.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use psxkit_console::Console;
use psxkit_console::scheduler::Cycles;

use super::effect::Effect;
use super::lookout::Lookout;

/// The host's time between keyframes. It bounds both their cost to a run and the replay for a step back.
const KEYFRAME_INTERVAL: Duration = Duration::from_millis(20);
/// A replay starts with no compiled code. From this many blocks on, that makes it so slow that the interval is halved.
const MANY_BLOCKS: usize = 1000;
/// Each has room for 8 MB of RAM, and 2 MB of other memories.
const MOST_KEYFRAMES: usize = 24;
const JOURNAL_BUDGET: usize = 32 << 20;

/// A point between two instructions. Cycles alone do not tell: those in a load's shadow take none.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    pub cycles: Cycles,
    /// `None` is whichever instruction comes first in that cycle.
    pub pc: Option<u32>,
}

impl Moment {
    pub fn of(console: &Console) -> Self {
        Self { cycles: console.cycles(), pc: Some(console.cpu.pc) }
    }

    pub fn has_come(self, console: &Console) -> bool {
        let now = console.cycles();
        now > self.cycles || now == self.cycles && self.pc.is_none_or(|pc| pc == console.cpu.pc)
    }
}

struct Keyframe {
    console: Console,
    /// The journal's entries that came before it.
    position: usize,
}

pub struct History {
    /// Oldest first, and never empty.
    keyframes: Vec<Keyframe>,
    journal: VecDeque<(Moment, Effect)>,
    journal_bytes: usize,
    /// The journal's entries that the console has had.
    position: usize,
    last_kept: Instant,
}

impl History {
    /// A history that starts with `console`, which like every keyframe must have no debugger's breakpoints.
    pub fn new(console: Console) -> Self {
        Self {
            keyframes: vec![Keyframe { console, position: 0 }],
            journal: VecDeque::new(),
            journal_bytes: 0,
            position: 0,
            last_kept: Instant::now(),
        }
    }

    pub fn record(&mut self, moment: Moment, effect: Effect) {
        self.journal_bytes += size_of::<Moment>() + effect.size();
        self.journal.push_back((moment, effect));
        self.position += 1;
    }

    /// Whether the journal is too long. The next keyframe lets its start be dropped.
    pub fn is_full(&self) -> bool {
        self.journal_bytes > JOURNAL_BUDGET
    }

    pub fn wants_keyframe(&self, console: &Console) -> bool {
        let waited = self.last_kept.elapsed();
        self.is_full()
            || waited >= KEYFRAME_INTERVAL
            || waited >= KEYFRAME_INTERVAL / 2 && console.compiled_blocks() >= MANY_BLOCKS
    }

    /// Keeps the console as it is now, in the past or the present. Returns that keyframe's index.
    pub fn keep(&mut self, console: Console) -> usize {
        let now = console.cycles();
        if self.keyframes.len() >= MOST_KEYFRAMES {
            self.thin_out(now);
        }
        let mut index = self.keyframes.partition_point(|keyframe| keyframe.console.cycles() <= now);
        self.keyframes.insert(index, Keyframe { console, position: self.position });
        while self.is_full() && index > 0 {
            self.forget_oldest();
            index -= 1;
        }
        self.last_kept = Instant::now();
        index
    }

    /// Drops the keyframe that is missed least, so that gaps grow with the distance from `now`.
    fn thin_out(&mut self, now: Cycles) {
        let time = |index: usize| self.keyframes[index].console.cycles();
        let loss = |index: usize| {
            (time(index + 1) - time(index - 1)) as f64 / (1 + time(index).abs_diff(now)) as f64
        };
        if let Some(index) = (1..self.keyframes.len() - 1).min_by(|&a, &b| loss(a).total_cmp(&loss(b))) {
            self.keyframes.remove(index);
        }
    }

    fn forget_oldest(&mut self) {
        self.keyframes.remove(0);
        let count = self.keyframes[0].position;
        self.journal.drain(..count);
        self.keyframes.iter_mut().for_each(|keyframe| keyframe.position -= count);
        self.position -= count;
        self.weigh_journal();
    }

    /// Forgets all that came after `now`, which becomes the present.
    pub fn forget_future(&mut self, now: Cycles) {
        self.keyframes.truncate(self.keyframe_before(now).unwrap_or(0) + 1);
        self.journal.truncate(self.position);
        self.weigh_journal();
    }

    fn weigh_journal(&mut self) {
        self.journal_bytes = self.journal.iter().map(|(_, effect)| size_of::<Moment>() + effect.size()).sum();
    }

    /// The index of the last keyframe that is earlier than `cycles`.
    pub fn keyframe_before(&self, cycles: Cycles) -> Option<usize> {
        self.keyframes.partition_point(|keyframe| keyframe.console.cycles() < cycles).checked_sub(1)
    }

    pub fn moment(&self, keyframe: usize) -> Moment {
        Moment::of(&self.keyframes[keyframe].console)
    }

    /// The console of a keyframe. The journal goes on from there.
    pub fn rewind(&mut self, keyframe: usize) -> Console {
        self.position = self.keyframes[keyframe].position;
        self.keyframes[keyframe].console.clone()
    }

    /// Says that the console is the present's again.
    pub fn skip_to_end(&mut self) {
        self.position = self.journal.len();
    }

    /// When the host next did something.
    pub fn next_effect(&self) -> Option<Moment> {
        self.journal.get(self.position).map(|&(moment, _)| moment)
    }

    /// Does again what the host had done by now. Says whether that ended a file call.
    pub fn catch_up(&mut self, console: &mut Console, lookout: &mut Lookout) -> bool {
        let mut answered = false;
        while let Some((_, effect)) =
            self.journal.get(self.position).filter(|entry| entry.0.has_come(console))
        {
            answered |= matches!(effect, Effect::Answer(..));
            // Only what worked is in the journal.
            let _ = effect.apply(console);
            if let Effect::Write(address, bytes) = effect {
                lookout.note_write(*address, bytes.len() as u32, &console.bus);
            }
            self.position += 1;
        }
        answered
    }
}
