//! SingleStepTests/r3000: 1,000 random cases of each instruction, recorded from the interpreter of ares.

mod common;

use std::collections::BTreeMap;

use psxkit_console::backplane::Backplane;
use psxkit_console::cpu::{Bus, BusError, Cpu, DelaySlot, PendingLoad};
use psxkit_console::interrupts::Irq;

const REPOSITORY: &str = "SingleStepTests/r3000";
const NAME_SIZE: usize = 51;
const CAUSE_INTERRUPT_LINE: u32 = 1 << 10;
const READ: u32 = 1;
const WRITE: u32 = 2;

struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    fn word(&mut self) -> u32 {
        let (word, rest) = self.0.split_first_chunk().unwrap();
        self.0 = rest;
        u32::from_le_bytes(*word)
    }

    fn low_half_of_long(&mut self) -> u32 {
        [self.word(), self.word()][0]
    }
}

#[derive(Debug, PartialEq)]
struct State {
    registers: [u32; 32],
    hi_lo: [u32; 2],
    epc: u32,
    branch_target: u32,
    cause: u32,
    pc: u32,
    next_pc: u32,
    delay_slot: DelaySlot,
    pending_load: Option<PendingLoad>,
}

impl State {
    fn read(file: &mut Reader) -> Self {
        let registers = std::array::from_fn(|_| file.word());
        let [hi, lo, epc, branch_target, cause, pc, target, slot, taken, register, value] =
            std::array::from_fn(|_| file.word());
        let delay_slot = match (slot, taken) {
            (0, _) => DelaySlot::No,
            (_, 0) => DelaySlot::NotTaken,
            _ => DelaySlot::Taken,
        };
        let next_pc = if delay_slot == DelaySlot::Taken { target } else { pc.wrapping_add(4) };
        let pending_load =
            (1..32).contains(&register).then_some(PendingLoad { register: register as u8, value });
        Self { registers, hi_lo: [hi, lo], epc, branch_target, cause, pc, next_pc, delay_slot, pending_load }
    }

    fn of(cpu: &Cpu) -> Self {
        Self {
            registers: cpu.registers,
            hi_lo: [cpu.multiplier.hi, cpu.multiplier.lo],
            epc: cpu.cop0.epc,
            branch_target: cpu.cop0.branch_target,
            cause: cpu.cop0.cause,
            pc: cpu.pc,
            next_pc: cpu.next_pc,
            delay_slot: cpu.delay_slot,
            pending_load: Some(cpu.pending_load).filter(|load| load.register != 0),
        }
    }

    fn apply(&self, cpu: &mut Cpu) {
        cpu.jump_to(self.pc);
        cpu.set_status(0);
        cpu.registers = self.registers;
        [cpu.multiplier.hi, cpu.multiplier.lo] = self.hi_lo;
        (cpu.cop0.epc, cpu.cop0.branch_target, cpu.cop0.cause) = (self.epc, self.branch_target, self.cause);
        (cpu.next_pc, cpu.delay_slot) = (self.next_pc, self.delay_slot);
        cpu.pending_load = self.pending_load.unwrap_or_default();
    }
}

/// Memory that answers everywhere.
#[derive(Default)]
struct FlatBus {
    backplane: Backplane,
    instruction: u32,
    readable: BTreeMap<u32, u8>,
    written: BTreeMap<u32, u8>,
}

fn bytes(address: u32, size: u32, value: u32) -> impl Iterator<Item = (u32, u8)> {
    (0..size).map(move |n| (address.wrapping_add(n), (value >> (8 * n)) as u8))
}

impl Bus for FlatBus {
    fn backplane(&mut self) -> &mut Backplane {
        &mut self.backplane
    }

    fn load(&mut self, address: u32, size: u32) -> Result<u32, BusError> {
        let byte = |n| self.readable.get(&(address + n)).map(|&byte| u32::from(byte) << (8 * n));
        (0..size).map(byte).sum::<Option<u32>>().ok_or(BusError)
    }

    fn store(&mut self, address: u32, size: u32, value: u32) -> Result<(), BusError> {
        self.written.extend(bytes(address, size, value));
        Ok(())
    }

    fn fetch(&mut self, _address: u32, words: &mut [u32]) -> Result<(), BusError> {
        words.fill(self.instruction);
        Ok(())
    }
}

#[test]
fn every_vector_passes() {
    let Some(paths) = common::outside_files(REPOSITORY, "v1") else { return };
    let mut cpu = Cpu::default();
    let (mut total, mut failures) = (0, BTreeMap::<_, Vec<String>>::new());
    for path in paths.iter().filter(|path| path.ends_with(".json.bin")) {
        let contents = common::outside_file(REPOSITORY, path).unwrap();
        let mut file = Reader(&contents);
        for _ in 0..file.word() {
            file.0 = &file.0[NAME_SIZE..];
            let [instruction, _address] = [file.word(), file.word()];
            let (before, wanted) = (State::read(&mut file), State::read(&mut file));
            let mut bus = FlatBus { instruction, ..FlatBus::default() };
            let mut wanted_writes = BTreeMap::new();
            for _ in 0..file.word() {
                let (value, action) = (file.low_half_of_long(), file.word());
                let (address, size) = (file.low_half_of_long(), file.word());
                match action {
                    READ => bus.readable.extend(bytes(address, size, value)),
                    WRITE => wanted_writes.extend(bytes(address, size, value)),
                    _ => {}
                }
            }
            before.apply(&mut cpu);
            if before.cause & CAUSE_INTERRUPT_LINE != 0 {
                bus.backplane.irq.set_mask(Irq::Vblank.bit());
                bus.backplane.irq.raise(Irq::Vblank);
            }
            // A `break` first stops for the host.
            while cpu.step(&mut bus).is_some() {}
            let got = State::of(&cpu);
            total += 1;
            if got != wanted || bus.written != wanted_writes {
                let report = format!(
                    "{instruction:08X}\n from {before:X?}\n want {wanted:X?} {wanted_writes:X?}\n  got {got:X?} {:X?}",
                    bus.written
                );
                failures.entry(path).or_default().push(report);
            }
        }
    }
    let summary: Vec<_> =
        failures.iter().map(|(path, all)| format!("{path}: {} fail, as {}", all.len(), all[0])).collect();
    assert!(summary.is_empty(), "{}", summary.join("\n"));
    assert_eq!(total, 55_000);
}
