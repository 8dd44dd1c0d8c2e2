//! The DMA controller: seven channels that take the bus from the CPU (psx-spx, "DMA Channels").
//!
//! A block's words move at the moment that it starts. The bus then stays taken for as long as the
//! block would last, so the CPU cannot see RAM or a port in between, and the channel finishes after.
//!
//! The GPU's lists have thousands of short blocks in a frame. Since its FIFO tells when it will ask for
//! each, one event moves a run of them.

mod channel;
mod interrupt;
mod path;

use serde::{Deserialize, Serialize};

use crate::backplane::Backplane;
use crate::ram::Ram;
use crate::scheduler::{Cycles, Event, NEVER, Scheduler};
use channel::{Progress, Registers};
use interrupt::InterruptControl;
pub(crate) use path::ADDRESS;

/// A channel, by what it is wired to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "each variant is the chip of that name")]
pub enum Channel {
    MdecIn,
    MdecOut,
    Gpu,
    Cdrom,
    Spu,
    Expansion,
    /// No chip: the controller itself writes an empty ordering table.
    OrderingTable,
}

impl Channel {
    const ALL: [Self; 7] = [
        Self::MdecIn,
        Self::MdecOut,
        Self::Gpu,
        Self::Cdrom,
        Self::Spu,
        Self::Expansion,
        Self::OrderingTable,
    ];
}

/// The chips at the far end of the channels.
pub(crate) trait Devices {
    /// The moment from which the chip asks for a block, as things stand; [`NEVER`] if it does not.
    fn request(&mut self, channel: Channel, backplane: &mut Backplane) -> Cycles;
    /// Until when the chip can be given blocks ahead of the clock; zero if it cannot.
    fn steady_until(&self, channel: Channel, backplane: &Backplane) -> Cycles;
    /// Gives words to the chip. One that can run ahead takes them at `moment`, any other now.
    fn write(&mut self, channel: Channel, words: &[u32], moment: Cycles, backplane: &mut Backplane);
    /// Takes words from the chip, likewise.
    fn read(&mut self, channel: Channel, words: &mut [u32], moment: Cycles, backplane: &mut Backplane);
    /// How long the chip takes over a word.
    fn word_cycles(&self, channel: Channel, from_ram: bool) -> Cycles;
}

/// The near end of the channels.
pub(crate) struct Memory<'a> {
    /// Main RAM.
    pub ram: &'a mut Ram,
    /// Addresses from here on are a bus error.
    pub window: u32,
}

/// Offsets from 1F801080h.
const DPCR: u32 = 0x70;
const DICR: u32 = 0x74;
/// Two read-only words of unknown meaning.
const UNKNOWN: [(u32, u32); 2] = [(0x78, 0x7FFA_C68B), (0x7C, 0x00FF_FFF7)];

/// In a channel's four bits of DPCR.
const PRIORITY: u32 = 7;
const MASTER_ENABLE: u32 = 8;

/// The DMA controller.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Dma {
    channels: [Registers; Channel::ALL.len()],
    /// DPCR.
    priorities: u32,
    interrupts: InterruptControl,
    /// A bit for each channel that is started and enabled.
    running: u8,
    in_flight: Option<InFlight>,
}

/// A block whose words have moved, but whose time is not yet up.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct InFlight {
    channel: Channel,
    progress: Progress,
    ends: Cycles,
}

impl Default for Dma {
    fn default() -> Self {
        Self {
            channels: Channel::ALL.map(Registers::new),
            priorities: 0x0765_4321,
            interrupts: InterruptControl::default(),
            running: 0,
            in_flight: None,
        }
    }
}

impl Dma {
    /// Reads the word at `offset` from 1F801080h.
    pub fn read(&self, offset: u32) -> u32 {
        match offset {
            ..DPCR => self.channels[offset as usize / 16].read(offset % 16),
            DPCR => self.priorities,
            DICR => self.interrupts.read(),
            _ => UNKNOWN.iter().find(|(at, _)| *at == offset).map_or(0, |(_, word)| *word),
        }
    }

    /// Writes the word at `offset` from 1F801080h. `lanes` has the bits of the bytes that are enabled.
    pub(crate) fn write(&mut self, offset: u32, word: u32, lanes: u32, backplane: &mut Backplane) {
        match offset {
            ..DPCR => {
                let channel = Channel::ALL[offset as usize / 16];
                let restarted = self.channels[channel as usize].write(channel, offset % 16, word, lanes);
                if let Some(block) =
                    self.in_flight.as_mut().filter(|block| restarted && block.channel == channel)
                {
                    block.progress = Progress::Abandoned;
                }
            }
            DPCR => self.priorities = word,
            DICR => self.interrupts.write(word, &mut backplane.irq),
            _ => {}
        }
        self.update_running();
    }

    /// Whether any transfer is under way, or waits for its chip.
    pub(crate) fn is_active(&self) -> bool {
        self.running != 0
    }

    /// Whether such a transfer goes to RAM.
    pub(crate) fn may_write_ram(&self) -> bool {
        self.running_channels().any(|channel| !self.channels[channel as usize].reads_ram())
    }

    /// Whether [`Self::service`] could do anything now. To be asked whenever a request may have changed:
    /// if a block is in flight, the controller then looks at the requests as soon as that ends.
    #[inline]
    pub(crate) fn needs_service(&self, clock: &mut Scheduler) -> bool {
        match self.in_flight {
            Some(block) if block.ends > clock.now() => {
                clock.schedule(Event::Dma, block.ends);
                false
            }
            Some(_) => true,
            None => self.running != 0,
        }
    }

    /// Ends the block whose time is up, and starts the next. Returns until when that holds the bus.
    pub(crate) fn service(
        &mut self,
        memory: Memory,
        devices: &mut impl Devices,
        backplane: &mut Backplane,
    ) -> Cycles {
        let now = backplane.clock.now();
        // The CPU sees an event only between instructions. The controller did not wait for that.
        let is_early = (now + 1..NEVER).contains(&backplane.clock.due(Event::Dma));
        let free_since = self.in_flight.take().map(|block| self.end_block(block, backplane));
        let free_since = free_since.filter(|_| !is_early);
        let mut next_request = NEVER;
        let mut winner: Option<(Channel, Cycles)> = None;
        for channel in self.running_channels() {
            let asks_at = self.channels[channel as usize].ready_at(|| devices.request(channel, backplane));
            next_request = next_request.min(asks_at);
            if asks_at <= now
                && winner.is_none_or(|(other, _)| self.priority(channel) <= self.priority(other))
            {
                winner = Some((channel, asks_at));
            }
        }
        let Some((channel, asked_at)) = winner else {
            backplane.clock.schedule(Event::Dma, next_request);
            return 0;
        };
        let unwatched = !self.interrupts.wants_every_block(channel);
        let start = free_since.map_or(now, |free| free.max(asked_at));
        let registers = &mut self.channels[channel as usize];
        let block = registers.transfer(channel, start, unwatched, memory, devices, backplane);
        // However late this is, the CPU gets a turn before the next block.
        let ends = (start + block.held + block.pause).max(now + 1);
        self.in_flight = Some(InFlight { channel, progress: block.progress, ends });
        // Where nothing hangs on the block's end, the next event is the next request.
        let goes_on_alone = unwatched && block.progress == Progress::More && self.running.is_power_of_two();
        let asks_at = goes_on_alone.then(|| registers.ready_at(|| devices.request(channel, backplane)));
        backplane
            .clock
            .schedule(Event::Dma, asks_at.filter(|&at| at != NEVER).map_or(ends, |at| at.max(ends)));
        start + block.held
    }

    fn end_block(&mut self, block: InFlight, backplane: &mut Backplane) -> Cycles {
        let InFlight { channel, progress, ends } = block;
        match progress {
            Progress::Abandoned => {}
            Progress::More if !self.interrupts.wants_every_block(channel) => {}
            Progress::More => self.interrupts.flag(channel, &mut backplane.irq),
            Progress::Done | Progress::BusError => {
                self.channels[channel as usize].stop();
                self.update_running();
                if progress == Progress::BusError {
                    self.interrupts.flag_bus_error(&mut backplane.irq);
                }
                self.interrupts.flag(channel, &mut backplane.irq);
            }
        }
        ends
    }

    fn running_channels(&self) -> impl Iterator<Item = Channel> + use<> {
        let running = self.running;
        Channel::ALL.into_iter().filter(move |&channel| running >> channel as u32 & 1 != 0)
    }

    fn update_running(&mut self) {
        let runs = |&channel: &Channel| {
            self.channels[channel as usize].is_started()
                && self.priorities >> (4 * channel as u32) & MASTER_ENABLE != 0
        };
        self.running = Channel::ALL.into_iter().filter(runs).map(|channel| 1 << channel as u32).sum();
    }

    /// The lowest number wins; among equals, the highest channel.
    fn priority(&self, channel: Channel) -> u32 {
        self.priorities >> (4 * channel as u32) & PRIORITY
    }
}
