//! The CD drive (psx-spx, "CDROM Drive").
//!
//! The CPU sees only the decoder chip: its mailboxes (`host`), its sector buffer (`buffer`) and its sound
//! output (`audio`). Behind it a microcontroller obeys commands (`command`, `diagnostics`), moves the head
//! (`mechanism`) and passes on what the head reads (`stream`).

mod audio;
mod buffer;
mod command;
mod diagnostics;
mod host;
mod mechanism;
mod protocol;
mod resample;
mod stream;
mod timing;

use std::sync::Arc;

use psxkit_cd::{Disc, Lba};
use serde::{Deserialize, Serialize};

use crate::backplane::Backplane;
use crate::region::Region;
use crate::scheduler::{Cycles, Event, NEVER};
use audio::Audio;
use buffer::SectorBuffer;
use command::Completion;
use host::Host;
use mechanism::{Mechanism, Motor};
use protocol::{Failure, Interrupt, Response, mode, stat};

/// The CD drive.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Cdrom {
    region: Region,
    #[serde(skip)]
    disc: Option<Arc<dyn Disc>>,
    #[serde(skip)]
    read_error: Option<psxkit_cd::ReadError>,
    /// Whether there is a disc under a closed lid. Unlike the disc, this is in a snapshot.
    loaded: bool,
    lid_open: bool,
    /// The bits of the status that stay until something clears them.
    latched_status: u8,
    /// Until then the table of contents of a new disc is being read.
    ready_at: Cycles,
    host: Host,
    buffer: SectorBuffer,
    audio: Audio,
    mechanism: Mechanism,
    /// What Setmode and Setfilter have set.
    mode: u8,
    filter: [u8; 2],
    /// What Setloc has set, and whether a seek has yet to use it.
    target: Lba,
    target_is_new: bool,
    /// Whether the licence string has passed the head since the SCEx counters were reset.
    licence_seen: bool,
    /// The second response of the command in progress, and when it is ready.
    completion: Option<(Cycles, Completion)>,
    /// The microcontroller holds one response of each kind while the CPU has yet to acknowledge another.
    held_result: Option<Response>,
    held_data: Option<Response>,
    /// The sector that the buffer got last, for the journal.
    #[serde(skip)]
    newest_sector: Option<Lba>,
}

/// Timed business. What is due at the same moment happens in this order.
#[derive(Clone, Copy)]
enum Business {
    Mechanism,
    Completion,
    Command,
    HeldResponse,
    SoundMap,
}

impl Cdrom {
    /// An empty drive with its lid closed.
    pub fn new(region: Region) -> Self {
        Self { region, ..Self::default() }
    }

    /// Puts `disc` in the drive with no movement of the lid: at power-on, where it is then up to speed, or
    /// after a snapshot is loaded, where the drive carries on as it was.
    pub fn insert(&mut self, disc: Option<Arc<dyn Disc>>) {
        self.disc = disc.filter(|_| !self.lid_open);
        if self.loaded != self.disc.is_some() {
            self.load(0, 0);
        }
    }

    /// The disc in the drive.
    pub fn disc(&self) -> Option<&Arc<dyn Disc>> {
        self.disc.as_ref()
    }

    /// Opens the lid and takes the disc out.
    pub fn open_lid(&mut self, backplane: &mut Backplane) {
        if self.lid_open {
            return;
        }
        self.lid_open = true;
        self.disc = None;
        self.load(0, 0);
        self.latched_status = stat::SHELL_OPEN;
        self.held_result = Some(self.failure(Failure::LidOpened, backplane.clock.now()));
        self.settle(backplane);
    }

    /// Closes the lid on `disc`, which then spins up. A closed lid is opened first.
    pub fn close_lid(&mut self, disc: Option<Arc<dyn Disc>>, backplane: &mut Backplane) {
        self.open_lid(backplane);
        self.lid_open = false;
        self.disc = disc;
        self.detect_disc(backplane.clock.now());
    }

    /// Why the host could not supply a sector. The program has been told of a failed seek.
    pub fn take_read_error(&mut self) -> Option<psxkit_cd::ReadError> {
        self.read_error.take()
    }

    /// The next left and right sample for the SPU, at 44.1 kHz.
    #[inline]
    pub fn take_sample(&mut self) -> [i16; 2] {
        self.audio.take_sample()
    }

    /// Whether sector data is waiting for DMA.
    pub(crate) fn requests_dma(&self) -> bool {
        self.buffer.has_data()
    }

    /// Reads sector data for DMA.
    pub fn dma_read(&mut self, words: &mut [u32]) {
        self.buffer.read_words(words);
    }

    /// Does all that is due, each thing as of its own moment.
    pub fn on_event(&mut self, backplane: &mut Backplane) {
        loop {
            let (moment, business) = self.next_business();
            if moment > backplane.clock.now() {
                return self.settle(backplane);
            }
            let was_silent = !self.host.awaits_acknowledgement();
            match business {
                Business::Mechanism => self.advance_mechanism(moment),
                Business::Completion => self.complete(moment),
                Business::Command => self.execute_command(moment),
                Business::HeldResponse => self.deliver_held_response(),
                Business::SoundMap => self.advance_sound_map(moment),
            }
            if was_silent && self.host.awaits_acknowledgement() {
                backplane.journal.note(|| self.host.last_response(self.newest_sector, moment));
            }
        }
    }

    fn next_business(&self) -> (Cycles, Business) {
        let holds_response = self.held_result.is_some() || self.held_data.is_some();
        [
            (self.mechanism.due(), Business::Mechanism),
            (self.completion.map_or(NEVER, |(due, _)| due), Business::Completion),
            (self.host.command_due(), Business::Command),
            (if holds_response { self.host.free_at() } else { NEVER }, Business::HeldResponse),
            (self.sound_map_due(), Business::SoundMap),
        ]
        .into_iter()
        .fold((NEVER, Business::Mechanism), |first, next| if next.0 < first.0 { next } else { first })
    }

    /// Drives the interrupt line and books the next event, after any change.
    fn settle(&mut self, backplane: &mut Backplane) {
        self.host.drive_line(&mut backplane.irq);
        backplane.clock.schedule(Event::Cdrom, self.next_business().0);
    }

    fn deliver_held_response(&mut self) {
        if let Some(response) = self.held_result.take() {
            self.host.respond(&response);
        } else if let Some(response) = self.held_data.take() {
            self.buffer.offer_newest();
            self.host.respond(&response);
        }
    }

    /// Forgets the old disc, and spins up the one that is there now.
    fn detect_disc(&mut self, now: Cycles) {
        self.load(now + timing::SPIN_UP, now + timing::SPIN_UP + timing::READ_TOC);
    }

    fn load(&mut self, up_to_speed_at: Cycles, ready_at: Cycles) {
        self.abort();
        self.loaded = self.disc.is_some();
        self.licence_seen = self.has_data_disc();
        self.ready_at = if self.loaded { ready_at } else { 0 };
        self.mechanism = Mechanism::default();
        if self.loaded {
            self.mechanism.motor = Motor::On { from: up_to_speed_at };
            self.park_at(0);
        }
    }

    /// Drops what the last command had yet to say.
    fn abort(&mut self) {
        (self.completion, self.held_result, self.held_data) = (None, None, None);
    }

    /// Every disc with a data track counts as licensed.
    fn has_data_disc(&self) -> bool {
        self.disc.as_ref().is_some_and(|disc| disc.toc().data_track().is_some())
    }

    fn has_mode(&self, bit: u8) -> bool {
        self.mode & bit != 0
    }

    fn sector_period(&self) -> Cycles {
        timing::SECTOR / if self.has_mode(mode::DOUBLE_SPEED) { 2 } else { 1 }
    }

    fn status(&self, now: Cycles) -> u8 {
        self.latched_status | self.mechanism.status(now)
    }

    fn status_response(&self, interrupt: Interrupt, now: Cycles) -> Response {
        Response::new(interrupt, [self.status(now)])
    }

    fn failure(&self, failure: Failure, now: Cycles) -> Response {
        Response::new(Interrupt::Error, [self.status(now) | stat::ERROR, failure as u8])
    }
}
