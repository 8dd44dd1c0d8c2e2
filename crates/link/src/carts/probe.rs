//! The self-test of a cart.

use psxkit_target::{Memory, Result};

use super::Cart;
use crate::selftest::{self, Step};
use crate::{BootMode, Check, Link};

const STEPS: [Step<Cart>; 5] = [
    ("find the cart", selftest::find),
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

fn read_rom(cart: &mut Cart) -> Result<String> {
    /// Where a BIOS has its date, in BCD.
    const DATE: u32 = 0xBFC0_0100;
    Ok(format!("the BIOS's date is {:08X}", cart.read_word(DATE)?))
}

fn test_ram(cart: &mut Cart) -> Result<String> {
    let moved = selftest::test_ram(cart)?;
    let noise = if cart.firmware.line().is_doubted() {
        "some were damaged and sent again"
    } else {
        "none was damaged"
    };
    Ok(format!("{moved}; {noise}"))
}

fn run_program(cart: &mut Cart) -> Result<String> {
    cart.load_with_agent(&selftest::program())?;
    selftest::await_program(cart)
}
