//! Flashing, against a stub whose frames are whole and whose chips say anything.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use psxkit_link::Quiet;
use psxkit_link::flash::{CHIPS, Cart};
use psxkit_link::loaders::{Console, Line, USUAL_RATE};
use psxkit_link::psxserial::PsxSerial;
use psxkit_wire::{Error, Result, Serial, Wire};

use crate::Outcome;
use crate::drivers::handover;
use crate::input::Dice;

const STUB: &[u8] = include_bytes!("../../crates/link/flash/stub.bin");
/// Where the stub is told its port, and the serial one.
const PORT: (usize, u8) = (8, 2);
const KNOCK: u8 = 0x3F;
const HERE: u8 = 0xF1;
const REQUEST_START: u8 = 0xA5;
const REPLY_START: u8 = 0x5A;
const HELLO: u8 = 0;
const READ: u8 = 4;
const SUM: u8 = 5;
const OWN_SUM: u8 = 10;
const MOST_REQUESTS: u32 = 400;

struct MockStub {
    input: Vec<u8>,
    replies: VecDeque<u8>,
    requests: u32,
}

/// The status and the payload. With no input left, they are those of a chip that is all zeros.
fn answer(request: u8, arguments: &[u8], dice: &mut Dice) -> (u8, Vec<u8>) {
    let (choice, size) = (dice.byte(), Dice(arguments.get(4..).unwrap_or_default()).word());
    let payload = match request {
        _ if choice == 0xFF => dice.bytes().into(),
        HELLO => 1u32.to_le_bytes().into(),
        OWN_SUM => {
            crc32fast::hash(&[&STUB[..PORT.0], &[PORT.1], &STUB[PORT.0 + 1..]].concat()).to_le_bytes().into()
        }
        READ => {
            let fill = match choice % 4 {
                0 => 0,
                1 => !0,
                2 => dice.word(),
                _ => {
                    let id = CHIPS[usize::from(dice.byte()) % CHIPS.len()].id;
                    u32::from_le_bytes([id.0, id.1, 0, 0])
                }
            };
            [fill, size / 4].map(u32::to_le_bytes).concat()
        }
        SUM => crc32fast::hash(&vec![(choice & 1) * 0xFF; size as usize]).to_le_bytes().into(),
        _ => Vec::new(),
    };
    (if choice & 0xF0 == 0xE0 { choice % 4 } else { 0 }, payload)
}

impl Wire for MockStub {
    fn now(&mut self) -> Duration {
        Duration::from_secs(self.requests.into())
    }

    fn pause(&mut self, _: Duration) -> Result<()> {
        Ok(())
    }
}

impl Serial for MockStub {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.requests += 1;
        match *bytes {
            _ if self.requests > MOST_REQUESTS => return Err(Error::Lost("that is enough".into())),
            [KNOCK] => self.replies.push_back(HERE),
            [REQUEST_START, request, tag, _, _, ref arguments @ ..] => {
                let mut dice = Dice(&self.input);
                let (status, payload) = answer(request, arguments, &mut dice);
                self.input = dice.0.into();
                let frame = [&[status, tag], &(payload.len() as u16).to_le_bytes(), &payload[..]].concat();
                self.replies
                    .extend([&[REPLY_START], &frame[..], &crc32fast::hash(&frame).to_le_bytes()].concat());
            }
            _ => {}
        }
        Ok(())
    }

    fn read(&mut self, bytes: &mut [u8], _: Duration) -> Result<usize> {
        Ok(std::io::Read::read(&mut self.replies, bytes).unwrap_or(0))
    }

    fn set_baud(&mut self, _: u32) -> Result<()> {
        Ok(())
    }

    fn set_lines(&mut self, _: bool, _: bool) -> Result<()> {
        Ok(())
    }
}

/// The size of an image, then the stub's replies as the cart is detected, read and written.
pub fn stub(input: &[u8]) -> Outcome {
    let mut dice = Dice(input);
    let size = (usize::from(dice.half()) + 1) << (dice.byte() % 4);
    let wire = Box::new(MockStub { input: dice.0.into(), replies: VecDeque::new(), requests: 0 });
    let loader = PsxSerial::new(Line::new(wire, USUAL_RATE, Arc::new(Quiet)));
    let mut cart = Cart::open(&mut Console::new(loader, <_>::default(), handover()?), &Quiet)?;
    cart.header()?;
    cart.check_fit(size)?;
    let old = cart.read()?;
    cart.write(&old, &vec![0xFF; size])?;
    Ok(())
}
