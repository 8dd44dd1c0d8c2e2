//! The self-test of a cart.

use psxkit_target::{Error, Memory, Result};

use super::Cart;
use crate::selftest::{self, Step, TEST_AREA};
use crate::{BootMode, Check, Link};

const TEST_LENGTH: usize = 3001;

const STEPS: [Step<Cart>; 5] = [
    ("find the cart", find),
    ("read the ROM", read_rom),
    ("write and read RAM", test_ram),
    ("run a program through the agent", run_program),
    ("reboot the console", |cart| cart.reset(BootMode::Debug).map(|_| "done".into())),
];

pub fn self_test(cart: &mut Cart) -> Vec<Check> {
    selftest::run(cart, &STEPS, 1, |cart, text| {
        let line = cart.firmware.line();
        line.remark(text);
        !line.pins.has_failed()
    })
}

fn find(cart: &mut Cart) -> Result<String> {
    let identity = cart.identify()?;
    Ok(identity.details.iter().fold(identity.model, |text, (name, value)| format!("{text}; {name}: {value}")))
}

fn read_rom(cart: &mut Cart) -> Result<String> {
    /// Where a BIOS has its date, in BCD.
    const DATE: u32 = 0xBFC0_0100;
    Ok(format!("the BIOS's date is {:08X}", cart.read_word(DATE)?))
}

fn test_ram(cart: &mut Cart) -> Result<String> {
    let pattern: Vec<_> = (0..TEST_LENGTH).map(|index| (index * 7 + index / 256) as u8).collect();
    let mut found = vec![0; TEST_LENGTH];
    cart.write(TEST_AREA + 1, &pattern)?;
    cart.read(TEST_AREA + 1, &mut found)?;
    if found != pattern {
        return Err(Error::Failed(format!("{TEST_AREA:08X}h does not keep what is written to it")));
    }
    let noise = if cart.firmware.line().is_doubted() {
        "some were damaged and sent again"
    } else {
        "none was damaged"
    };
    Ok(format!("{TEST_LENGTH} bytes; {noise}"))
}

fn run_program(cart: &mut Cart) -> Result<String> {
    cart.load_with_agent(&selftest::program())?;
    selftest::await_program(cart)
}
