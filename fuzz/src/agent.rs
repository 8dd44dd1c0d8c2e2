//! The monitor's host, behind the checksum and the seal that would stop nearly every mutation.

use psxkit_link::agent::Cards;
use psxkit_link::monitor::{Channel, Frame, Monitor, Received};
use psxkit_wire::{Bus, Result, Wire};

use crate::Outcome;
use crate::drivers::{use_card, use_target};
use crate::input::Dice;
use crate::mock_wire::MockWire;

const READ: u16 = 0x02;
const READ_VRAM: u16 = 0x102;
const ACK: u16 = 0x40;
const DATA: u16 = 0x41;
const REGS: u16 = 0x42;
const PONG: u16 = 0x43;
const ERROR: u16 = 0x4F;
const STOPPED: u16 = 0x81;
const VALUES: u16 = 0x140;
/// Every kind of reply, and its usual length in words.
const REPLIES: [(u16, usize); 7] =
    [(ACK, 0), (DATA, 4), (REGS, 76), (PONG, 4), (ERROR, 1), (STOPPED, 7), (VALUES, 10)];
/// A screen takes some hundreds.
const MOST_FRAMES: u32 = 1000;

struct MockAgent<'a> {
    dice: Dice<'a>,
    /// For its time, and to be lost in the end.
    wire: Box<MockWire>,
    is_stream: bool,
    request: Frame,
    /// That of the last request with a seal.
    tag: Option<u16>,
    frames: u32,
}

impl MockAgent<'_> {
    /// The plainest reply to the request.
    fn expected(&self) -> Frame {
        let [_, size] = self.request.longs_at(0).unwrap_or_default();
        let data = |size: u32| Frame::new(DATA).counted(&vec![0; size.min(8192) as usize]);
        match self.request.kind {
            READ => data(size),
            READ_VRAM => data(2 * (size >> 16) * (size & 0xFFFF)),
            _ => Frame::new(ACK),
        }
    }

    fn any(&mut self, choice: u8) -> Frame {
        let (kind, length) = self.dice.pick(&REPLIES);
        let mut words = Dice(self.dice.bytes());
        let length = if choice & 0x10 == 0 { length } else { words.0.len() / 2 };
        Frame { kind, payload: (0..length).map(|_| words.half()).collect() }
    }
}

impl Channel for MockAgent<'_> {
    fn wire(&mut self) -> &mut dyn Wire {
        &mut *self.wire
    }

    fn send(&mut self, frame: &Frame) -> Result<bool> {
        (self.request, self.tag) = frame.unseal().map_or((frame.clone(), None), |(it, tag)| (it, Some(tag)));
        Ok(true)
    }

    fn knock(&mut self, _: usize) -> Result<()> {
        Ok(())
    }

    /// Once the input is used up, each request gets the plainest reply.
    fn receive(&mut self, _: bool) -> Result<Received> {
        self.frames += 1;
        let choice = if self.frames < MOST_FRAMES { self.dice.byte() } else { 1 };
        let frame = match choice % 8 {
            0 => self.expected(),
            1 => return self.wire.read8(0).map(|_| Received::Silence),
            2 => return Ok(Received::Damage),
            3 => return Ok(Received::Text(self.dice.bytes().into())),
            _ => self.any(choice),
        };
        let tag = if choice & 0x20 == 0 { self.tag } else { Some(self.dice.half()) };
        Ok(Received::Frame(tag.map_or(frame.clone(), |tag| frame.seal(tag))))
    }

    fn discard(&mut self) -> Result<()> {
        Ok(())
    }

    fn send_text(&mut self, bytes: &[u8]) -> Result<usize> {
        Ok(bytes.len())
    }

    fn is_stream(&self) -> bool {
        self.is_stream
    }
}

/// Five jobs, the monitor's capabilities and limits, and then its frames.
pub fn monitor(input: &[u8]) -> Outcome {
    const ANY: u8 = 4;
    let mut dice = Dice(input);
    let (jobs, last, capabilities) = (dice.word().to_le_bytes(), dice.byte(), (!dice.half()).to_le_bytes());
    let greeting = [ANY, 3, 4, 2, 0, capabilities[0], capabilities[1]];
    let limits =
        [0, 8192, 256, 2 << 20, 0xC000].map(|usual: u32| (usual ^ dice.word()).to_le_bytes()).concat();
    let info = if capabilities[1] & 0x80 == 0 { Vec::new() } else { [&[ANY, 6, 20], &limits[..]].concat() };
    let replies = [&greeting, &info[..], dice.0].concat();
    let agent = MockAgent {
        dice: Dice(&replies),
        wire: MockWire::new(&[]),
        is_stream: last & 0x40 != 0,
        request: Frame::new(ACK),
        tag: None,
        frames: 0,
    };
    let mut monitor = Monitor::attach(agent, "monitor")?;
    for job in jobs {
        let _ = use_target(&mut monitor, job).map_err(|error| error.to_string());
    }
    if last & 0x80 == 0 { Ok(()) } else { use_card(&mut Cards::new(monitor)?, last) }
}
