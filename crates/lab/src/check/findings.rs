//! Reports: who is to blame, each fault once, and its backtrace.

use std::collections::HashSet;
use std::fmt;

use psxkit_console::bus::Bus;
use psxkit_mips::reg;
use psxkit_program::{Symbols, listing};
use psxkit_target::{Error, Memory, Result, backtrace, crash};

use super::{Checker, Rule, Step};
use crate::kernel::CALL_SIZE;
use crate::memory;

/// A program that has run wild breaks a rule at every other instruction.
const MOST_PER_RULE: usize = 15;

/// One fault.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    /// The rule that was broken.
    pub rule: Rule,
    /// What happened, and what to do about it. Safe to print.
    pub message: String,
    /// The instruction, and then the calls that led to it.
    pub backtrace: Vec<Frame>,
    /// The backtrace as text.
    table: String,
    /// The rule has had its share of reports.
    is_last: bool,
}

/// A place in a backtrace.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    /// The instruction.
    pub address: u32,
    /// Its name, with an offset.
    pub symbol: Option<String>,
    /// Its file and line.
    pub source: Option<(String, u32)>,
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rule = self.rule.name();
        write!(f, "check [{rule}]: {}\n{}", self.message, self.table)?;
        if self.is_last {
            write!(f, "\nthat makes {MOST_PER_RULE} reports of {rule}; no more of them follow")?;
        }
        Ok(())
    }
}

pub struct Findings {
    pub list: Vec<Finding>,
    /// How many of those the user has heard of.
    told: usize,
    /// How many more reports each rule may make.
    left: [usize; Rule::ALL.len()],
    seen: HashSet<(Rule, u32)>,
    /// The places that have been reported as never written.
    origins: HashSet<u32>,
}

impl Findings {
    pub fn new(rules: &[Rule]) -> Self {
        let left = Rule::ALL.map(|rule| if rules.contains(&rule) { MOST_PER_RULE } else { 0 });
        Self { list: Vec::new(), told: 0, left, seen: HashSet::new(), origins: HashSet::new() }
    }

    /// Empties the list. What was in it is not reported again.
    pub fn clear(&mut self) {
        self.list.clear();
        self.told = 0;
    }

    pub fn take_untold(&mut self) -> &[Finding] {
        &self.list[std::mem::replace(&mut self.told, self.list.len())..]
    }

    fn wants(&self, rule: Rule) -> bool {
        self.left[rule as usize] != 0
    }

    pub fn is_new_origin(&mut self, place: u32) -> bool {
        self.origins.insert(place)
    }

    /// Whether `rule` is on, and has not met `key` before.
    fn is_new(&mut self, rule: Rule, key: u32) -> bool {
        self.wants(rule) && self.seen.insert((rule, key))
    }
}

/// Memory for the unwinder, which only reads.
struct Peek<'a>(&'a Bus);

impl Memory for Peek<'_> {
    fn read(&mut self, address: u32, bytes: &mut [u8]) -> Result<()> {
        memory::peek(self.0, address, bytes)
    }

    fn write(&mut self, address: u32, bytes: &[u8]) -> Result<()> {
        Err(Error::Unmapped { address, length: bytes.len() })
    }
}

impl Checker {
    /// Reports a fault of the program's, once for each instruction.
    #[cold]
    pub(super) fn report(&mut self, rule: Rule, step: &Step, message: impl FnOnce(&Self) -> String) {
        if let Some(site) = self.calls.blame(step.cpu.pc) {
            self.report_as(rule, site, step, message);
        }
    }

    /// The same, once for each `key`.
    #[cold]
    pub(super) fn report_as(
        &mut self,
        rule: Rule,
        key: u32,
        step: &Step,
        message: impl FnOnce(&Self) -> String,
    ) {
        if self.calls.blame(step.cpu.pc).is_some() && self.findings.is_new(rule, key) {
            let message = message(self);
            self.record(rule, message, step);
        }
    }

    fn record(&mut self, rule: Rule, mut message: String, step: &Step) {
        let mut registers = memory::registers(step.cpu);
        let call = self.calls.kernel_call.filter(|_| self.calls.in_kernel);
        if let Some(call) = call {
            // The user has no source for the kernel, so the backtrace starts at the call.
            registers.pc = call.ra;
            (registers.general[reg::SP], registers.general[reg::FP]) = (call.sp, call.fp);
            message = format!("in the kernel's {}: {message}", call.name());
        }
        let symbols = self.resident(step);
        let mut frames = backtrace::backtrace(&registers, &mut Peek(step.bus), &symbols);
        if let Some(call) = call {
            frames[0] = call.ra.wrapping_sub(CALL_SIZE);
        }
        let frame = |&address: &u32| Frame {
            address,
            symbol: listing::name(address, &symbols),
            source: symbols.line(address).map(|line| (line.file.into(), line.number)),
        };
        self.findings.left[rule as usize] -= 1;
        self.findings.list.push(Finding {
            rule,
            message,
            backtrace: frames.iter().map(frame).collect(),
            table: crash::frame_table(&frames, &symbols),
            is_last: !self.findings.wants(rule),
        });
    }

    fn resident(&self, step: &Step) -> Symbols {
        backtrace::resident(&self.symbols, &mut Peek(step.bus))
    }

    /// An address, with its name and line if it has them.
    pub(super) fn locate(&self, address: u32, step: &Step) -> String {
        crash::locate(address, &self.resident(step))
    }
}
