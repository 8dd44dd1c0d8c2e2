//! What the host does to a console. With these, a run can be played again without the host.

use std::sync::Arc;

use psxkit_console::Console;
use psxkit_console::cpu::Bus as _;
use psxkit_console::sio0::{Controls, Socket};
use psxkit_disc::Disc;
use psxkit_mips::reg;
use psxkit_target::Result;
use psxkit_target::debug::{Register, cop0};

use crate::memory;

#[derive(Clone, Debug)]
pub enum Effect {
    Write(u32, Vec<u8>),
    /// Stores to I/O ports, as the CPU would.
    Store(u32, Vec<u8>),
    FlushCache,
    Register(Register, u32),
    /// Ends a file call with `v0` and `v1`.
    Answer(u32, u32),
    Input(Vec<u8>),
    CloseInput,
    Controls(Socket, Controls),
    InsertDisc(Arc<dyn Disc>),
    OpenLid,
    CloseLid(Option<Arc<dyn Disc>>),
    SerialIn(Vec<u8>),
    /// Makes room at the far end of the serial cable.
    SerialTaken,
}

impl Effect {
    pub fn apply(&self, console: &mut Console) -> Result<()> {
        let (cpu, bus) = (&mut console.cpu, &mut console.bus);
        match *self {
            Self::Write(address, ref bytes) => memory::write(console, address, bytes)?,
            Self::Store(address, ref bytes) => {
                for (address, part) in memory::accesses(address, bytes.len()) {
                    let value =
                        bytes[part.clone()].iter().rfold(0, |value, &byte| value << 8 | u32::from(byte));
                    // Reading first has shown that something answers there.
                    let _ = bus.store(address, part.len() as u32, value);
                }
            }
            Self::FlushCache => cpu.flush_cache(),
            Self::Register(register, value) => match register {
                Register::General(number) => cpu.set_register(number, value),
                Register::Lo => cpu.multiplier.lo = value,
                Register::Hi => cpu.multiplier.hi = value,
                Register::Pc => cpu.jump_to(value),
                Register::Cop0(cop0::CAUSE) => cpu.cop0.cause = value,
                Register::Cop0(cop0::BAD_ADDRESS) => cpu.cop0.bad_address = value,
                Register::Cop0(cop0::EPC) => cpu.cop0.epc = value,
                Register::Cop0(number) => cpu.set_cop0_register(number, value),
                Register::Gte(number) => cpu.gte.write(number, value),
            },
            Self::Answer(v0, v1) => {
                cpu.skip();
                cpu.set_register(reg::V0, v0);
                cpu.set_register(reg::V1, v1);
                // The `break` takes its cycle, so that time passes for a program that does nothing else.
                bus.backplane.clock.advance(1);
            }
            Self::Input(ref bytes) => {
                bus.expansion.debug.set_input_closed(false);
                bus.expansion.debug.send_input(bytes);
            }
            Self::CloseInput => bus.expansion.debug.set_input_closed(true),
            Self::Controls(socket, controls) => bus.sio0.set_controls(socket, controls),
            Self::InsertDisc(ref disc) => bus.cdrom.insert(Some(disc.clone())),
            Self::OpenLid => bus.cdrom.open_lid(&mut bus.backplane),
            Self::CloseLid(ref disc) => bus.cdrom.close_lid(disc.clone(), &mut bus.backplane),
            Self::SerialIn(ref bytes) => _ = bus.sio1.send(bytes, &mut bus.backplane),
            Self::SerialTaken => _ = bus.sio1.receive(&mut bus.backplane),
        }
        Ok(())
    }

    /// The host's memory that it takes.
    pub fn size(&self) -> usize {
        match self {
            Self::Write(_, bytes) | Self::Store(_, bytes) | Self::Input(bytes) | Self::SerialIn(bytes) => {
                size_of::<Self>() + bytes.len()
            }
            _ => size_of::<Self>(),
        }
    }
}
