//! A file call that comes by a vendor's protocol, in the form that the one PCDRV service takes.

use psxkit_mips::reg;
use psxkit_target::pcdrv::Call;
use psxkit_target::{Memory, Registers, Result};

const LONGEST_NAME: usize = 1024;

/// Takes a file's name up to its NUL. `refuse` makes the error for one that never ends.
pub(crate) fn receive_name<E>(
    mut next: impl FnMut() -> std::result::Result<u8, E>,
    refuse: fn(&'static str) -> E,
) -> std::result::Result<Vec<u8>, E> {
    let mut name = Vec::new();
    while name.len() <= LONGEST_NAME {
        match next()? {
            0 => return Ok(name),
            byte => name.push(byte),
        }
    }
    Err(refuse("the program sent a file name with no end; check the name that it opens"))
}

/// A file request that is being served. To the service it is the registers and the memory of a program, with
/// the name or the data at address 0.
#[derive(Debug)]
pub struct Request {
    pub(crate) call: Call,
    pub(crate) arguments: [u32; 3],
    pub(crate) data: Vec<u8>,
}

impl Request {
    /// The arguments of the call.
    pub fn registers(&self) -> Registers {
        let mut registers = Registers::default();
        registers.general[reg::A1..=reg::A3].copy_from_slice(&self.arguments);
        registers
    }
}

impl Memory for Request {
    fn read(&mut self, address: u32, bytes: &mut [u8]) -> Result<()> {
        let held = self.data.get(address as usize..).unwrap_or_default();
        let count = held.len().min(bytes.len());
        bytes[..count].copy_from_slice(&held[..count]);
        bytes[count..].fill(0);
        Ok(())
    }

    fn write(&mut self, _address: u32, bytes: &[u8]) -> Result<()> {
        self.data = bytes.into();
        Ok(())
    }
}
