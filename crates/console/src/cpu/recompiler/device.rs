//! The call through which compiled code reads and writes a chip.

use super::super::shadow::Shadow;
use super::super::{Bus as _, Cpu};
use crate::bus::Bus;

/// The fields of `Frame::temporaries` that the call uses.
pub const ADDRESS: u8 = 0;
pub const DATA: u8 = 1;
/// How many instructions a load hides.
pub const HIDDEN: u8 = 2;

pub type Access = extern "C" fn(&mut Cpu, &mut Bus, u32) -> bool;

/// Loads or stores `size` bytes at the moment in the frame. `false` means that the address is no chip's,
/// or would raise an exception, and that nothing has changed.
pub extern "C" fn access<const STORES: bool>(cpu: &mut Cpu, bus: &mut Bus, size: u32) -> bool {
    let [address, data] = [ADDRESS, DATA].map(|field| cpu.frame.temporaries[usize::from(field)]);
    if address & (size - 1) != 0 || !bus.is_chip(address) {
        return false;
    }
    cpu.export_time(bus);
    let (start, window) = (bus.backplane.clock.now(), bus.ram_window());
    if STORES {
        let _ = bus.store(address, size, data);
        if bus.ram_window() != window {
            bus.backplane.clock.end_slice();
        }
    } else {
        cpu.frame.temporaries[usize::from(DATA)] = bus.load(address, size).unwrap_or(0);
        cpu.frame.temporaries[usize::from(HIDDEN)] = Shadow::hidden(bus.backplane.clock.now() - start);
    }
    // The access may have moved the end of the slice.
    cpu.import_time(bus);
    true
}
