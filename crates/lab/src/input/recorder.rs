//! Turning play into a script.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use psxkit_console::sio0::{Controls, Socket};

use super::pads::kind_name;
use super::words::{self, Value};
use super::{HEADER, Pads, VERSION};

/// One control that stays in one position.
#[derive(Clone, Debug)]
struct Span {
    first: u64,
    last: u64,
    value: Value,
}

/// Collects what the controllers do, frame by frame. It displays as a script that does the same.
#[derive(Clone, Debug)]
pub struct Recorder {
    pads: Pads,
    /// By socket and by place in [`words::of`].
    spans: BTreeMap<(Socket, usize), Vec<Span>>,
}

impl Recorder {
    /// An empty recording of these controllers.
    pub fn new(pads: Pads) -> Self {
        Self { pads, spans: BTreeMap::new() }
    }

    /// Notes the controls that a socket is given before `frame`. In a frame with no call they are at rest.
    ///
    /// A frame that is not later than the last, as after a return to a snapshot, replaces all from it on.
    pub fn record(&mut self, frame: u64, socket: Socket, controls: &Controls) {
        let Some(kind) = self.pads.kind(socket) else { return };
        for (place, (_, control)) in words::of(kind).iter().enumerate() {
            let spans = self.spans.entry((socket, place)).or_default();
            spans.truncate(spans.partition_point(|span| span.first < frame));
            let value = control.get(controls);
            match spans.last_mut().filter(|span| span.last >= frame - 1) {
                Some(span) if Some(span.value) == value => span.last = frame,
                touching => {
                    if let Some(span) = touching {
                        span.last = frame - 1;
                    }
                    spans.extend(value.map(|value| Span { first: frame, last: frame, value }));
                }
            }
        }
    }

    /// The controls of each line, by its frames and its socket.
    fn lines(&self) -> BTreeMap<(u64, u64, Socket), String> {
        let mut lines = BTreeMap::<_, String>::new();
        for (&(socket, place), spans) in &self.spans {
            let Some(kind) = self.pads.kind(socket) else { continue };
            let (name, control) = words::of(kind)[place];
            for &Span { first, last, value: [x, y] } in spans {
                lines.entry((first, last, socket)).or_default().push_str(&match control.numbers().0 {
                    0 => format!(" {name}"),
                    1 => format!(" {name}={x}"),
                    _ => format!(" {name}={x},{y}"),
                });
            }
        }
        lines
    }
}

impl Display for Recorder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{HEADER} {VERSION}")?;
        for (socket, kind) in Socket::all().filter_map(|socket| Some((socket, self.pads.kind(socket)?))) {
            writeln!(f, "# --pad {socket}={}", kind_name(kind))?;
        }
        for ((first, last, socket), controls) in self.lines() {
            let end = if last == first { String::new() } else { format!("-{last}") };
            let port = if socket == Socket::ONE { String::new() } else { format!(" port {socket}") };
            writeln!(f, "{first}{end}{port}{controls}")?;
        }
        Ok(())
    }
}
