//! The console as a line of a trace describes it.

use psxkit_console::bus::Bus;
use psxkit_console::cpu::Cpu;
use psxkit_console::scheduler::Cycles;
use psxkit_mips::reg::{A0, SP};
use psxkit_program::address::{in_kernel, physical};
use psxkit_program::{Symbols, listing};
use psxkit_target::backtrace::Layouts;
use psxkit_target::{Error, Memory, Result, crash};
use psxkit_trace::kernel::Caller;

use crate::memory;
use crate::overlays::Residency;

/// How many callers of a writer are named.
const MOST_CALLERS: usize = 8;

pub struct Scene<'a> {
    pub cpu: &'a Cpu,
    pub bus: &'a Bus,
    pub residency: &'a mut Residency,
}

impl Scene<'_> {
    pub fn now(&self) -> Cycles {
        self.bus.backplane.clock.now()
    }

    /// An address of code, with its function and line.
    pub fn place(&mut self, address: u32) -> String {
        place(address, self.residency.look(self.bus))
    }

    /// Where the CPU is, and the calls that led there.
    pub fn callers(&mut self, layouts: &mut Layouts) -> String {
        let symbols = self.residency.look(self.bus);
        let frames =
            layouts.unwind(&memory::registers(self.cpu), &mut Peek(self.bus), symbols, 2 + MOST_CALLERS);
        let places = frames.iter().take(1 + MOST_CALLERS).map(|&address| place(address, symbols));
        let more = (frames.len() > 1 + MOST_CALLERS).then(|| "...".into());
        places.chain(more).collect::<Vec<_>>().join(" < ")
    }

    /// An address of data, with its symbol.
    pub fn variable(&mut self, address: u32) -> String {
        match listing::name(address, self.residency.look(self.bus)) {
            Some(name) => format!("{address:08X} {name}"),
            None => format!("{address:08X}"),
        }
    }
}

fn place(address: u32, symbols: &Symbols) -> String {
    match symbols.lookup(address) {
        None if in_kernel(address) => format!("{address:08X} (kernel)"),
        _ => crash::locate(address, symbols),
    }
}

/// A value of `size` bytes, in as many digits as those take.
pub fn hex(value: u32, size: u32) -> String {
    format!("{value:0digits$X}", digits = 2 * size as usize)
}

impl Caller for Scene<'_> {
    fn argument(&self, index: usize) -> u32 {
        let registers = self.cpu.settled_registers();
        match index {
            0..4 => registers[A0 + index],
            _ => self.bus.peek(registers[SP].wrapping_add(4 * index as u32) & !3, 4).unwrap_or_default(),
        }
    }

    fn byte(&self, address: u32) -> Option<u8> {
        self.bus.peek(address, 1).map(|byte| byte as u8)
    }

    /// A label of no size says nothing of what lies beyond it: the heap follows the last one.
    fn symbol(&self, address: u32) -> Option<String> {
        let symbols = self.residency.symbols();
        let (name, offset) = symbols.lookup(address)?;
        let is_inside = offset == 0 || symbols.find(name).is_some_and(|(symbol, _)| symbol.size > 0);
        listing::name(address, symbols).filter(|_| is_inside)
    }
}

struct Peek<'a>(&'a Bus);

impl Memory for Peek<'_> {
    fn read(&mut self, address: u32, bytes: &mut [u8]) -> Result<()> {
        let start =
            Some(physical(address)).filter(|&start| start < self.0.ram_window()).map(|start| start as usize);
        let in_ram = start.and_then(|start| self.0.ram.bytes().get(start..start + bytes.len()));
        let Some(in_ram) = in_ram else { return memory::peek(self.0, address, bytes) };
        bytes.copy_from_slice(in_ram);
        Ok(())
    }

    fn write(&mut self, _address: u32, _bytes: &[u8]) -> Result<()> {
        Err(Error::Failed("a trace changes no memory".into()))
    }
}
