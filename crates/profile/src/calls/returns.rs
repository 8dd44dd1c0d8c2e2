//! The ways out of a call: a return, a `longjmp`, the end of an exception, and a change of thread.

use super::{Calls, Exit, Way};
use crate::tree::DEEPEST;

/// How many threads and coroutines can be out at once.
const MOST_PARKED: usize = 64;

impl Calls {
    /// A plain return.
    #[inline]
    pub(super) fn leave(&mut self, site: usize) {
        self.book();
        self.unwind(self.tail_start());
        if self.active.is_empty() {
            self.push_site(Way::Call, Exit::NONE, site);
        }
    }

    /// A `jr ra` that is no plain return.
    #[cold]
    pub(super) fn leave_otherwise(&mut self, place: Exit, site: usize) {
        self.book();
        if self.parked.iter().any(|&(exit, _)| exit == place) {
            return self.switch(self.tail_start(), place, site);
        }
        if self.top().exit.address == place.address {
            return self.leave(site);
        }
        // A `longjmp` lands in a function whose own call was made with this stack pointer.
        let handler = self.active.iter().rposition(|activation| activation.way == Way::Exception);
        let calls = (handler.map_or(1, |index| index + 1)..self.active.len()).rev();
        let mut made_here = calls
            .filter(|&index| self.active[index].way == Way::Call && self.active[index].exit.sp == place.sp);
        let landing = self.code.sites[site].function;
        let by_function = made_here.clone().find(|&index| Some(self.active[index - 1].function) == landing);
        match by_function.or_else(|| made_here.next()).or(handler.map(|index| index + 1)) {
            Some(keep) => self.unwind(keep),
            None => self.switch(self.tail_start(), place, site),
        }
    }

    pub(super) fn leave_exception(&mut self, place: Exit, site: usize) {
        self.book();
        match self.active.iter().rposition(|activation| activation.way == Way::Exception) {
            Some(handler) if self.active[handler].exit.is_resumed_at(place) => self.unwind(handler),
            Some(handler) => self.switch(handler, place, site),
            None => self.switch(self.tail_start(), place, site),
        }
    }

    /// Parks the activations below `switcher`, and takes up those that go on at `place`, or new ones.
    #[cold]
    fn switch(&mut self, switcher: usize, place: Exit, site: usize) {
        let exit = self.active[switcher].exit;
        self.unwind(switcher);
        let outgoing = std::mem::take(&mut self.active);
        outgoing.iter().take(DEEPEST as usize).for_each(|&activation| self.add_span(activation));
        let incoming = self.parked.iter().rposition(|(exit, _)| exit.is_resumed_at(place));
        match incoming.and_then(|index| self.parked.remove(index)) {
            Some((_, activations)) => {
                self.active = activations;
                self.active.iter_mut().for_each(|activation| activation.start = self.now);
                self.unwind(usize::MAX);
            }
            None => self.push_site(Way::Call, Exit { sp: place.sp, ..Exit::NONE }, site),
        }
        if !outgoing.is_empty() {
            if self.parked.len() == MOST_PARKED {
                self.parked.pop_front();
            }
            self.parked.push_back((exit, outgoing));
        }
    }
}
