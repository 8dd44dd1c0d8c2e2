//! Where the agent stays in a retail console's RAM.

use std::ops::Range;

use psxkit_program::Program;
use psxkit_program::address::{MAX_RAM, RETAIL_RAM};
use psxkit_target::{Error, Result};
use psxkit_wire::Options;

use crate::cpu::{DEFAULT_STACK, PHYSICAL};

/// The same agent, linked for the first two pages.
const CART: [&[u8]; 2] = [include_bytes!("../../agent/cart0.bin"), include_bytes!("../../agent/cart1.bin")];
const SERIAL: [&[u8]; 2] =
    [include_bytes!("../../agent/serial0.bin"), include_bytes!("../../agent/serial1.bin")];
const PAGE_SIZE: u32 = 0x1_0000;
/// The agent has the end of its page, from here on.
const OFFSET: u32 = 0xC000;
/// The least that a stack needs above the agent.
const STACK_ROOM: u32 = 0x4000;

/// The page of 64 KB that ends with the agent. By default it is the kernel's, which no program loads into.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Place {
    page: u32,
}

impl Place {
    /// Takes the option `agent-at`.
    pub fn take_from(options: &mut Options) -> psxkit_wire::Result<Self> {
        let place = options.take_with("agent-at", |text| {
            let digits = text.trim_start_matches("0x").trim_start_matches("0X").trim_end_matches(['h', 'H']);
            let place = u32::from_str_radix(digits, 16).ok().and_then(Self::at);
            place.ok_or("write a hex address in the first 2 MB of RAM that ends in C000, such as 801EC000")
        })?;
        Ok(place.unwrap_or_default())
    }

    /// The place that starts at `address`, if the agent can.
    pub fn at(address: u32) -> Option<Self> {
        let is_ram =
            matches!(address & !PHYSICAL, 0 | 0x8000_0000 | 0xA000_0000) && address & PHYSICAL < RETAIL_RAM;
        (is_ram && address % PAGE_SIZE == OFFSET).then_some(Self { page: (address & PHYSICAL) / PAGE_SIZE })
    }

    fn range(self) -> Range<u32> {
        self.page * PAGE_SIZE + OFFSET..(self.page + 1) * PAGE_SIZE
    }

    /// A cart's agent for this place.
    pub(super) fn image(self) -> Vec<u8> {
        self.relocate(CART)
    }

    /// The serial agent for this place. It starts at its first word, wherever that is.
    pub fn serial_image(self) -> Vec<u8> {
        self.relocate(SERIAL)
    }

    /// A word that holds an address changes by the same amount with each page.
    fn relocate(self, images: [&[u8]; 2]) -> Vec<u8> {
        let [first, second] =
            images.map(|image| image.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)));
        let moved = |(first, second): (u32, u32)| first + (second - first) * self.page;
        first.zip(second).map(moved).flat_map(u32::to_le_bytes).collect()
    }

    /// What of `program` would lie on the agent.
    fn conflict(self, program: &Program) -> Option<&'static str> {
        let own = self.range();
        let loads_over = program.segments.iter().any(|segment| {
            let start = segment.address & PHYSICAL;
            let (first, size) = (u64::from(start % RETAIL_RAM), segment.size());
            start < MAX_RAM && size > 0 && first < own.end.into() && first + size > own.start.into()
        });
        let top_of_stack = program.stack.unwrap_or(DEFAULT_STACK).wrapping_sub(1) % RETAIL_RAM;
        let stack_is_near = self.page > 0 && (own.start..own.end + STACK_ROOM).contains(&top_of_stack);
        if loads_over { Some("loads over") } else { stack_is_near.then_some("has its stack on") }
    }

    /// Fails if the program and the agent cannot both be in RAM, and says where they can.
    pub(crate) fn check(self, program: &Program) -> Result<()> {
        let Some(conflict) = self.conflict(program) else { return Ok(()) };
        let pages = [0].into_iter().chain((1..RETAIL_RAM / PAGE_SIZE).rev());
        let advice = match pages.map(|page| Self { page }).find(|place| place.conflict(program).is_none()) {
            Some(free) => {
                format!("add `agent-at={:08X}` if the program leaves that free, or", free.address())
            }
            None => "no place is free, so add".into(),
        };
        Err(Error::Failed(format!(
            "the program {conflict} the 16 KB of psxkit's agent at {:08X}h; {advice} `agent=off` to the target",
            self.address()
        )))
    }

    fn address(self) -> u32 {
        0x8000_0000 | self.range().start
    }
}
