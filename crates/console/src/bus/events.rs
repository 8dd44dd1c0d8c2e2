//! Waking the chips whose time has come.

use super::Bus;
use crate::interrupts::Irq;
use crate::scheduler::{Event, NEVER};

impl Bus {
    /// Fires every event that is due.
    pub fn fire_events(&mut self) {
        while let Some(event) = self.backplane.clock.take_due() {
            match event {
                Event::Gpu => self.around_beam_change(|bus| bus.gpu.on_event(&mut bus.backplane)),
                Event::Timers => self.sync_timers(),
                Event::Sio0 => self.sio0.on_event(self.gpu.beam(), &mut self.backplane),
                Event::Sio1 => self.sio1.on_event(&mut self.backplane),
                Event::Spu => {
                    self.sync_spu();
                    self.spu.book(&mut self.backplane);
                }
                Event::Cdrom => {
                    self.sync_spu();
                    self.cdrom.on_event(&mut self.backplane);
                }
                Event::Mdec | Event::Dma => {}
            }
            self.run_dma();
        }
    }

    /// Whether a chip that I_MASK lets through may yet interrupt, if the CPU leaves all of them alone.
    pub fn can_interrupt(&self) -> bool {
        let booked = |event| self.backplane.clock.due(event) != NEVER;
        let sources = [
            (Irq::Vblank, true),
            (Irq::Gpu, self.gpu.will_interrupt() || self.dma.is_active()),
            (Irq::Cdrom, booked(Event::Cdrom)),
            (Irq::Dma, self.dma.is_active()),
            (Irq::Timer0, self.timers.may_interrupt(Irq::Timer0)),
            (Irq::Timer1, self.timers.may_interrupt(Irq::Timer1)),
            (Irq::Timer2, self.timers.may_interrupt(Irq::Timer2)),
            (Irq::Sio0, booked(Event::Sio0)),
            (Irq::Sio1, booked(Event::Sio1) || self.sio1.is_joined()),
            (Irq::Spu, booked(Event::Spu)),
        ];
        let irq = &self.backplane.irq;
        irq.pending() || sources.iter().any(|&(source, alive)| alive && irq.mask() & source.bit() != 0)
    }

    /// Mixes the sound that is due. This comes before any change to what the SPU hears.
    pub fn sync_spu(&mut self) {
        self.spu.sync(&mut self.backplane, || self.cdrom.take_sample());
    }

    /// Makes an access to a chip. The CPU may have stalled past some event, which must come first; and
    /// the access may raise an interrupt, or with `moves_data` a DMA request.
    #[inline]
    pub(super) fn with_chips<T>(&mut self, moves_data: bool, access: impl FnOnce(&mut Self) -> T) -> T {
        if !self.backplane.clock.in_slice() {
            self.fire_events();
        }
        let was_pending = self.backplane.irq.pending();
        let result = access(self);
        if moves_data {
            self.run_dma();
        }
        if self.backplane.irq.pending() && !was_pending {
            self.backplane.clock.end_slice();
        }
        result
    }

    /// The root counters count the beam's dots and lines, so they catch up before its timing changes,
    /// and book their next interrupt after.
    pub(super) fn around_beam_change(&mut self, change: impl FnOnce(&mut Self)) {
        self.sync_timers();
        change(self);
        self.sync_timers();
    }

    fn sync_timers(&mut self) {
        self.timers.sync(self.gpu.beam(), &mut self.backplane);
    }
}
