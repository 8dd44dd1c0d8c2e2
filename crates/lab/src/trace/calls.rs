//! The program's calls of the kernel, seen at the documented gates, and so with any ROM.

use psxkit_console::cpu::Step;
use psxkit_mips::Op;
use psxkit_mips::reg::{A0, RA, SP, T1, V0};
use psxkit_program::address::in_kernel;
use psxkit_program::listing::Call;
use psxkit_trace::kernel::Signature;

use super::log::Log;
use super::scene::Scene;
use crate::kernel::CALL_SIZE;

const KIND: &str = "kernel";
/// Threads and callbacks have calls under way at once. One that `longjmp` left is forgotten in the end.
const MOST_PENDING: usize = 16;

/// A call that has yet to give its result.
struct Pending {
    call: Call,
    /// `pc` and `sp` when it is back.
    back_at: (u32, u32),
    /// Its line in the log.
    id: u64,
}

#[derive(Default)]
pub struct Calls(Vec<Pending>);

impl Calls {
    /// A gate is seen on arrival, since the host may do a foreign kernel's printing in its place.
    #[inline]
    pub fn look_for_call(&mut self, step: &Step, scene: &mut Scene, log: &mut Log) {
        let cpu = scene.cpu;
        if !in_kernel(cpu.pc) || in_kernel(step.pc) {
            return;
        }
        let registers = cpu.settled_registers();
        let (call, site, returns_to) = match Call::through_gate(cpu.pc, registers[T1]) {
            Some(call) => (call, registers[RA].wrapping_sub(CALL_SIZE), registers[RA]),
            None if step.instruction.op() == Op::Syscall => {
                (Call::syscall(registers[A0]), step.pc, cpu.cop0.epc.wrapping_add(4))
            }
            None => return,
        };
        let (signature, place) = (Signature::of(call.name()), format!(" from {}", scene.place(site)));
        let arguments = match call.name() {
            // Its number is in `a0`, and so its argument in `a1`.
            "ChangeThreadSubFunction" => format!("{:#X}", registers[A0 + 1]),
            _ => signature.arguments(scene),
        };
        let text = format!("{call}({arguments})");
        if !signature.has_result() {
            return log.line(scene.now(), KIND, text + &place);
        }
        let back_at = (returns_to, registers[SP]);
        self.0.retain(|pending| pending.back_at != back_at);
        self.0.drain(..self.0.len().saturating_sub(MOST_PENDING - 1));
        self.0.push(Pending { call, back_at, id: log.open_call(scene.now(), KIND, text, place) });
    }

    #[inline]
    pub fn look_for_return(&mut self, scene: &mut Scene, log: &mut Log) {
        let here = (scene.cpu.pc, scene.cpu.registers[SP]);
        let Some(index) = self.0.iter().position(|pending| pending.back_at == here) else { return };
        let Pending { call, id, .. } = self.0.remove(index);
        let value = Signature::of(call.name()).result(scene.cpu.settled_registers()[V0], scene);
        let result = format!(" = {value}");
        if !log.close_call(id, &result) {
            log.line(scene.now(), KIND, format!("... {call}{result}"));
        }
    }
}
