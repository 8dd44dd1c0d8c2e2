//! What watches a run from inside: the checker, the traces, coverage. Any number can watch at once.

use std::any::Any;
use std::ops::ControlFlow;

use psxkit_console::bus::Bus;
use psxkit_console::cpu::{Cpu, Needs, Probe, Step};
use psxkit_console::journal::Activity;
use psxkit_console::scheduler::Cycles;
use psxkit_console::{Console, Stop};
use psxkit_mips::Instruction;
use psxkit_target::Result;

use crate::Bench;

/// A [`Probe`] that stays for a whole run. It changes nothing that the program can see.
pub trait Observer: Probe + Any + Send {
    /// Runs the console under this observer alone, where it has a faster way than [`Console::run_probed`].
    fn run_alone(&mut self, _console: &mut Console, _limit: Cycles) -> Option<Stop> {
        None
    }

    /// Called before each frame, the first included. [`Probe::needs`] is asked after it.
    fn on_frame(&mut self, _bench: &mut Bench) -> Result<()> {
        Ok(())
    }

    /// Called whenever the console stops, and so after a probe has returned `Break`.
    fn on_stop(&mut self, _bench: &mut Bench) -> Result<()> {
        Ok(())
    }

    /// The host has written memory: it has loaded the program, read a file for it, or obeyed a debugger.
    fn host_wrote(&mut self, _address: u32, _length: usize) {}

    /// Called however a run ends. The console may run again afterwards.
    fn finish(&mut self, _bench: &mut Bench) -> Result<()> {
        Ok(())
    }
}

/// The observers of one console, in the order in which they came.
#[derive(Default)]
pub(crate) struct Observers(Vec<Box<dyn Observer>>);

impl Observers {
    pub fn add(&mut self, observer: impl Observer) {
        self.0.push(Box::new(observer));
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn find<T: Observer>(&mut self) -> Option<&mut T> {
        self.0.iter_mut().find_map(|observer| (observer.as_mut() as &mut dyn Any).downcast_mut())
    }

    pub fn take<T: Observer>(&mut self) -> Option<T> {
        let index = self.0.iter().position(|observer| (observer.as_ref() as &dyn Any).is::<T>())?;
        (self.0.remove(index) as Box<dyn Any>).downcast().ok().map(|observer| *observer)
    }

    /// Calls every one, even after one has failed: the others may have files to save.
    pub fn each(&mut self, mut call: impl FnMut(&mut dyn Observer) -> Result<()>) -> Result<()> {
        let results: Vec<_> = self.0.iter_mut().map(|observer| call(observer.as_mut())).collect();
        results.into_iter().collect()
    }

    pub fn host_wrote(&mut self, address: u32, length: usize) {
        self.0.iter_mut().for_each(|observer| observer.host_wrote(address, length));
    }

    /// Runs the console to its next stop, shown to those that need to see it and to `extra`.
    pub fn run(&mut self, console: &mut Console, limit: Cycles, extra: Option<&mut dyn Probe>) -> Stop {
        if let ([only], None) = (self.0.as_mut_slice(), &extra)
            && let Some(stop) = only.run_alone(console, limit)
        {
            return stop;
        }
        let own = self.0.iter_mut().map(|observer| observer.as_mut() as &mut dyn Probe);
        let all = own.chain(extra.map(|probe| probe as &mut dyn Probe)).map(|probe| (probe.needs(), probe));
        let mut watching: Vec<_> = all.filter(|(needs, _)| *needs != Needs::default()).collect();
        match watching.as_mut_slice() {
            [] => console.run(limit),
            [(_, only)] => console.run_probed(limit, *only),
            _ => console.run_probed(limit, &mut Several(watching)),
        }
    }
}

/// Shows each of several probes what it needs.
struct Several<'a>(Vec<(Needs, &'a mut dyn Probe)>);

impl Several<'_> {
    #[inline(always)]
    fn show(
        &mut self,
        is_needed: impl Fn(Needs) -> bool,
        call: impl Fn(&mut dyn Probe) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let mut flow = ControlFlow::Continue(());
        for (needs, probe) in &mut self.0 {
            if is_needed(*needs) && call(*probe).is_break() {
                flow = ControlFlow::Break(());
            }
        }
        flow
    }
}

fn sees_instructions(needs: Needs) -> bool {
    needs.instructions || needs.steps
}

impl Probe for Several<'_> {
    fn needs(&self) -> Needs {
        self.0.iter().fold(Needs::default(), |all, (needs, _)| all | *needs)
    }

    fn before(&mut self, instruction: Instruction, cpu: &Cpu, bus: &Bus) -> ControlFlow<()> {
        self.show(sees_instructions, |probe| probe.before(instruction, cpu, bus))
    }

    fn after(&mut self, step: &Step, cpu: &Cpu, bus: &Bus) -> ControlFlow<()> {
        self.show(|needs| needs.steps, |probe| probe.after(step, cpu, bus))
    }

    fn exception(&mut self, cycles: Cycles, cpu: &Cpu, bus: &Bus) {
        let watching = self.0.iter_mut().filter(|(needs, _)| sees_instructions(*needs));
        watching.for_each(|(_, probe)| probe.exception(cycles, cpu, bus));
    }

    fn activity(&mut self, activity: &Activity, cpu: &Cpu, bus: &Bus) -> ControlFlow<()> {
        self.show(|needs| needs.devices, |probe| probe.activity(activity, cpu, bus))
    }
}
