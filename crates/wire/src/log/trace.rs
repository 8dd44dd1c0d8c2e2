//! The traffic as it happens, for a person to watch.

use super::entry::{Entry, Event, Micros};

/// Takes each line of a trace.
pub(super) type Sink = Box<dyn FnMut(&str) + Send>;

/// Shows an event at once, and its repeats as a count when they are over.
pub(super) struct Trace {
    sink: Sink,
    last: Option<Event>,
    repeats: u64,
}

impl Trace {
    pub fn new(sink: Sink) -> Self {
        Self { sink, last: None, repeats: 0 }
    }

    pub fn event(&mut self, time: Micros, event: &Event) {
        if self.last.as_ref() == Some(event) {
            self.repeats += 1;
            return;
        }
        self.end_repeats();
        let entry = Entry::once(time, event.clone());
        (self.sink)(&entry.to_string());
        self.last = Some(entry.event);
    }

    pub fn remark(&mut self, text: &str) {
        self.end_repeats();
        (self.sink)(&format!("# {text}"));
    }

    pub fn end_repeats(&mut self) {
        self.last = None;
        match std::mem::take(&mut self.repeats) {
            0 => {}
            repeats => (self.sink)(&format!("# and {repeats} more of the same")),
        }
    }
}
